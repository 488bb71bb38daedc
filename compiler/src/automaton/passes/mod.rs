//! The passes, each of which keeps every result but may turn a `limit` into the true verdict.

mod chains;
mod classes;
mod dead_states;
mod dead_stores;
mod duplicate_states;
mod fixed_tests;
mod flags;
mod runs;
mod widths;

use super::Automaton;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Automaton),
}

pub const PIPELINE: &[Pass] = &[
    // First, as a test that cannot fail strands the states behind its failure.
    Pass { name: "fixed-tests", run: fixed_tests::run },
    Pass { name: "dead-states", run: dead_states::run },
    // States that differ only in a useless store are duplicates.
    Pass { name: "dead-stores", run: dead_stores::run },
    Pass { name: "duplicate-states", run: duplicate_states::run },
    // Merged states have parallel transitions.
    Pass { name: "classes", run: classes::run },
    // After the merging of states, which would not tell their literals apart.
    Pass { name: "chains", run: chains::run },
    Pass { name: "runs", run: runs::run },
    // Late, as it hides what a test means from the passes above.
    Pass { name: "flags", run: flags::run },
    Pass { name: "widths", run: widths::run },
];

pub fn optimise(automaton: &mut Automaton) {
    PIPELINE.iter().for_each(|pass| (pass.run)(automaton));
}
