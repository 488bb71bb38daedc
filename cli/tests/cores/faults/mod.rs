//! Plants faults in cores of each engine, and counts those that the built testbench catches.
//!
//! Many a fault changes nothing, as in a register that is not in use. One that the testbench lets
//! pass is therefore given to `sim`, with other seeds and more and longer frames. It counts as
//! missed if that finds it.

mod plant;

use std::fs;

use fastrand::Rng;
use pegmatite_test_support::{attempt, have, repository, round};

use crate::support::{Build, Desk, finish};
use plant::{Fault, KINDS, faults};

/// CI takes the first few, and any other `PEGMATITE_ROUND` all.
const CORES: [&str; 9] = [
    "lists.peg --max-frame 300 --max-depth 8",
    "lists.peg --max-frame 40 --width 4",
    "pop3.porc --max-frame 300",
    "http_get.pflang --max-frame 200 --width 4",
    "netstrings.peg --max-frame 600",
    "json.peg --max-frame 24 --engine scaffold",
    "web_attacks.regex --max-frame 300 --width 2",
    "mqtt.peg --max-frame 600",
    "lists.peg --max-frame 40 --engine machine",
];
const IN_CI: usize = 4;

#[derive(Debug, Default)]
struct Tally {
    caught: usize,
    harmless: usize,
    missed: Vec<String>,
}

impl Tally {
    /// Plants `count` faults of each kind, one at a time.
    fn try_core(&mut self, desk: &Desk, core: &str, count: usize, rng: &mut Rng) {
        let build = desk.build(core);
        build.assert_passes();
        let source = fs::read_to_string(build.top_file()).unwrap();
        let mut all = faults(&source, build.is_vhdl());
        let [compile, simulate] = build.test_commands();
        rng.shuffle(&mut all);
        for kind in KINDS {
            let compiles = |fault: &&Fault| {
                fs::write(build.top_file(), fault.planted_in(&source)).unwrap();
                attempt(build.folder.path(), &compile).0
            };
            for fault in all.iter().filter(|it| it.kind == kind).filter(compiles).take(count) {
                if !attempt(build.folder.path(), &simulate).0 {
                    self.caught += 1;
                } else if shows_elsewhere(desk, core, &build) {
                    self.missed.push(format!("{core}: {}", fault.describe(&source)));
                } else {
                    self.harmless += 1;
                }
            }
        }
    }
}

fn shows_elsewhere(desk: &Desk, core: &str, build: &Build) -> bool {
    let (file, top) = (build.top_file(), build.sources().pop().unwrap());
    let (simulator, condition) =
        if build.is_vhdl() { ("ghdl", "[ \"$1\" != -a ] ||") } else { ("iverilog", "") };
    let swap = format!("{condition} cp '{}' {top}", file.display());
    let (frames, seeds) = if round() == 0 { (200, 2..3) } else { (500, 2..4) };
    seeds.into_iter().any(|seed| {
        let line = format!("sim {core} --simulator {simulator} --seed {seed} --frames {frames}");
        let printed = finish(&mut desk.command_with_prelude(&line, simulator, &swap));
        assert!(printed.status < 2, "{}", printed.error);
        printed.status == 1
    })
}

#[test]
fn the_testbench_catches_95_percent_of_random_faults() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let (desk, mut rng, mut tally) = (Desk::new(), Rng::with_seed(round()), Tally::default());
    let (cores, count) = if round() == 0 { (&CORES[..IN_CI], 4) } else { (&CORES[..], 8) };
    for (number, core) in (round()..).zip(cores) {
        let file = core.split(' ').next().unwrap();
        if !desk.path(file).exists() {
            fs::copy(repository().join("examples").join(file), desk.path(file)).unwrap();
        }
        let target = ["verilog", "vhdl"][number as usize % 2];
        tally.try_core(&desk, &format!("{core} --target {target}"), count, &mut rng);
    }
    let Tally { caught, harmless, missed } = &tally;
    let changing = caught + missed.len();
    println!("planted faults: {caught} of {changing} caught, and {harmless} more showed nowhere");
    missed.iter().for_each(|it| println!("missed in {it}"));
    assert!(*caught > *harmless && 100 * caught >= 95 * changing, "{tally:#?}");
}
