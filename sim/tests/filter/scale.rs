//! Long lists of addresses and ports.

use fastrand::Rng;
use pegmatite_backends::netlist::Item;
use pegmatite_sim::simulate::Simulator;

use crate::{Subject, tally};

fn rules(count: usize) -> impl Iterator<Item = String> {
    let mut rng = Rng::with_seed(1);
    (0..count).map(move |index| {
        let (address, port) = (std::net::Ipv4Addr::from(rng.u32(..)), rng.u16(1..));
        match index % 3 {
            0 => format!("ip src {address} and tcp dst port {port}"),
            1 => format!("host {address} and udp port {port}"),
            _ => format!("dst net 10.{}.0.0/16 and dst portrange {}-{port}", index % 251, port / 2),
        }
    })
}

fn program(count: usize) -> Subject {
    let clauses =
        rules(count).enumerate().map(|(index, rule)| format!("{rule} => h{}\n", index % 9));
    Subject::new(&format!("match {{\n{}}}", String::from_iter(clauses)))
}

fn filter(count: usize) -> Subject {
    Subject::new(&rules(count).map(|rule| format!("({rule})")).collect::<Vec<_>>().join(" or "))
}

/// The bits that all the logic reads.
fn size(subject: &Subject) -> u32 {
    let (design, mut bits) = (subject.design(64), 0);
    for (_, exprs) in design.module.items().flat_map(Item::drivers) {
        exprs.iter().for_each(|expr| expr.for_each_read(&mut |_, read| bits += read.len() as u32));
    }
    bits
}

#[test]
fn the_netlist_grows_no_faster_than_the_list() {
    for make in [program, filter] {
        let (short, long) = (make(125), make(1000));
        assert!(size(&long) <= 8 * size(&short), "{} and {}", size(&short), size(&long));
        assert!(tally(&long.interpreted(long.frames(1, 20)))[0] > 5);
    }
}

#[test]
fn long_lists_are_right_in_hardware() {
    for (subject, simulator) in [(program(60), Simulator::Ghdl), (filter(60), Simulator::Icarus)] {
        let cases = subject.interpreted(subject.frames(2, 150));
        assert!(tally(&cases).iter().all(|&count| count > 20), "{:?}", tally(&cases));
        subject.simulated(&cases, 64, simulator);
    }
}
