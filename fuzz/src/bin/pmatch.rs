//! PMatch sources, through their lowering.
#![no_main]

use pegmatite_compiler::pmatch;
use pegmatite_sim::pmatch::{Model, generate};

/// A larger automaton would take the time of a thousand others.
const MOST_STATES: usize = 100;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let loaded = pmatch::load("source", bytes);
    pegmatite_fuzz::render(&loaded.diagnostics, &loaded.sources);
    let Some(program) = loaded.program else { return };
    let matcher = pmatch::lower(&program).expect("loading checks the size");
    if matcher.nfa.graph.node_count() > MOST_STATES {
        return;
    }
    let (matcher, mut model) = (matcher.optimised(), Model::new(&program));
    for trace in generate::traces(&matcher, 1, 2).iter().filter(|it| it.length() < 200) {
        let mut now = matcher.initial();
        let first = matcher.restart(&mut now);
        assert_eq!(trace.actions(first, |row| matcher.step(&mut now, row)), model.run(trace));
    }
});
