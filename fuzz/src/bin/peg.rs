//! Grammars, through the stream engine's lowering.
#![no_main]

use pegmatite_compiler::automaton::passes;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::{peg, stream};
use pegmatite_fuzz::{FRAMES, LONGEST_FRAME, render};
use pegmatite_sim::generate;
use pegmatite_sim::verify::Cases;

/// A longer grammar is only read: lowering it would take the time of a thousand others.
const LONGEST_LOWERED: usize = 120;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let loaded = peg::load("source", bytes, |_, _| Err("there are no files".into()));
    render(&loaded.diagnostics, &loaded.sources);
    let Some(grammar) = loaded.grammar.filter(|_| bytes.len() <= LONGEST_LOWERED) else { return };
    let limits = Limits::default();
    let mut automaton = match stream::lower(&grammar, limits) {
        Ok(automaton) => automaton,
        Err(refusal) => return render(&[refusal], &loaded.sources),
    };
    passes::optimise(&mut automaton);
    let cases = Cases::new(&grammar, limits, generate::frames(&grammar, 1, FRAMES, LONGEST_FRAME));
    for (frame, expected) in cases.frames.iter().zip(&cases.expected) {
        assert!(expected.allows(&automaton.run(frame)), "{frame:?}");
    }
});
