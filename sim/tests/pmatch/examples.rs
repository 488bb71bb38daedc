//! The examples give the results that the thesis prints.

use std::cell::{Cell, RefCell};
use std::fs;

use pegmatite_sim::input::csv;
use pegmatite_sim::matcher::Matcher;
use pegmatite_sim::pmatch::{Model, Trace};
use pegmatite_test_support::{have, repository};

use crate::{check_cores, parse};

pub const NAMES: [&str; 5] =
    ["double_ones", "request_fields", "two_actions", "nand_xor", "overheat"];

/// The source and its sample.
pub fn example(name: &str) -> (String, Trace) {
    let read = |ending| fs::read(repository().join(format!("examples/{name}.{ending}")));
    let source = String::from_utf8(read("pmatch").unwrap()).unwrap();
    let trace = match read("csv") {
        Ok(table) => {
            Trace::Rows(csv::read(name, &table, &parse(&source).interface.inputs).unwrap().rows)
        }
        Err(_) => Trace::Bytes(read("txt").unwrap()),
    };
    (source, trace)
}

fn actions(name: &str) -> Vec<(usize, u32)> {
    let (source, trace) = example(name);
    Model::new(&parse(&source)).run(&trace)
}

#[test]
fn the_datapath_prints_21_and_82() {
    // The data word that comes with the nth input is n.
    let compute = |(n, action)| match action {
        0 => (n - 2) * (n - 1) + n,
        _ => (n - 3 + n - 2) * (n - 1 + n),
    };
    assert_eq!(actions("double_ones").into_iter().map(compute).collect::<Vec<_>>(), [21, 82]);
}

#[test]
fn the_request_gives_its_method_address_version_and_host() {
    let (source, Trace::Bytes(request)) = example("request_fields") else { panic!("it is raw") };
    let (start, parts) = (Cell::new(0), RefCell::new(Vec::new()));
    let note = |text: &[u8]| parts.borrow_mut().push(String::from_utf8_lossy(text).into_owned());
    let mut machine = Matcher::pmatch(&source).unwrap();
    machine.on_action(0, |inputs| start.set(inputs as usize)).unwrap();
    for (action, text) in [(1, "GET"), (2, "HEAD"), (4, "1.0"), (5, "1.1"), (7, "done")] {
        machine.on_action(action, move |_| note(text.as_bytes())).unwrap();
    }
    for action in [3, 6] {
        machine.on_action(action, |end| note(&request[start.get()..end as usize - 1])).unwrap();
    }
    let fired = machine.step_bytes(&request).unwrap();
    assert_eq!(*parts.borrow(), ["GET", "/index.html", "1.1", "example.com", "done"]);
    assert_eq!(actions("request_fields").into_iter().map(|it| it.1).collect::<Vec<_>>(), fired);
    assert!(!machine.is_empty());
    machine.step(&['x'.into()]).unwrap();
    assert!(machine.is_empty());
}

#[test]
fn the_two_numbers_become_13_and_15() {
    let mut numbers = [10, 20];
    for (_, action) in actions("two_actions") {
        numbers[action as usize] += [3, -5][action as usize];
    }
    assert_eq!(numbers, [13, 15]);
}

/// Each of the 64 pairs of inputs.
pub fn nand_xor_pairs() -> Vec<Trace> {
    let row = |bits: u8| (0..3).map(|bit| (bits >> bit & 1).into()).collect();
    (0..64).map(|pair| Trace::Rows(vec![row(pair / 8), row(pair % 8)])).collect()
}

#[test]
fn nand_then_xor_has_its_truth_table() {
    let mut model = Model::new(&parse(&example("nand_xor").0));
    for (pair, trace) in (0u8..).zip(nand_xor_pairs()) {
        let fires = pair / 8 != 7 && (pair % 8).count_ones() % 2 == 1;
        assert_eq!(model.run(&trace), Vec::from_iter(fires.then_some((2, 0))), "{pair:06b}");
    }
}

#[test]
fn the_motor_overheats() {
    assert_eq!(actions("overheat"), [(5, 0), (6, 1), (7, 2)]);
}

#[test]
fn both_hdls_agree_on_the_samples() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for (seed, name) in (0..).zip(NAMES) {
        let (source, sample) = example(name);
        let pairs = if name == "nand_xor" { nand_xor_pairs() } else { vec![] };
        check_cores(&source, &[vec![sample], pairs].concat(), seed);
    }
}
