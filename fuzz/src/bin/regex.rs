//! Files of patterns, through their lowering.
#![no_main]

use pegmatite_compiler::nfa::{Options, passes};
use pegmatite_compiler::regex;
use pegmatite_fuzz::{FRAMES, LONGEST_FRAME, render};
use pegmatite_sim::generate::patterns::frames;
use pegmatite_sim::model::{PatternModel, RunLimits};

/// A larger automaton would take the time of a thousand others.
const MOST_STATES: usize = 200;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let loaded = regex::load("source", bytes);
    render(&loaded.diagnostics, &loaded.sources);
    let Some(patterns) = loaded.patterns else { return };
    let options = Options { counts_in_loops: bytes.len().is_multiple_of(2) };
    let mut nfa = match regex::lower(&patterns, options) {
        Ok(nfa) if nfa.graph.node_count() > MOST_STATES => return,
        Ok(nfa) => nfa,
        Err(refusal) => return render(&[refusal], &loaded.sources),
    };
    render(&regex::warnings(&patterns, &nfa), &loaded.sources);
    passes::optimise(&mut nfa, false);
    let model = PatternModel::new(&patterns);
    for frame in frames(&patterns, 1, FRAMES, LONGEST_FRAME) {
        assert_eq!(patterns.interpret(&nfa, &frame), model.run(&frame, RunLimits::NONE).outcome);
    }
});
