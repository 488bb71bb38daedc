//! PORC programs, through their lowering.
#![no_main]

use pegmatite_compiler::automaton::passes;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::{self, program::Bounds};
use pegmatite_fuzz::{FRAMES, LONGEST_FRAME, render};
use pegmatite_sim::generate::messages::streams;
use pegmatite_sim::model::Cutter;

/// A longer program is only read: lowering it would take the time of a thousand others.
const LONGEST_LOWERED: usize = 400;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let loaded = porc::load("source", bytes);
    render(&loaded.diagnostics, &loaded.sources);
    let Some(program) = loaded.program.filter(|_| bytes.len() <= LONGEST_LOWERED) else { return };
    let bounds = Bounds { max_steps: 50, ..Bounds::default() };
    let mut automaton = match porc::lower(&program, bounds) {
        Ok(automaton) => automaton,
        Err(refusal) => return render(&[refusal], &loaded.sources),
    };
    passes::optimise(&mut automaton);
    for stream in streams(&program, bounds, 1, FRAMES, LONGEST_FRAME) {
        let messages = Cutter::new(&program, bounds).cut(&stream);
        let expected: Vec<Outcome> = messages.into_iter().map(|it| it.outcome).collect();
        if !expected.contains(&Outcome::Limit) {
            assert_eq!(automaton.cut(&stream), expected, "{stream:?}");
        }
    }
});
