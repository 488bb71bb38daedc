//! Random grammars against the model. `PEGMATITE_ROUND` chooses other seeds.

use fastrand::Rng;
use pegmatite_compiler::naigama::compile::Flags;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg;
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::model::{Model, RunLimits};
use pegmatite_sim::naigama::Program;
use pegmatite_test_support::{count_program, seeds};

use crate::{OPTIMISED, PLAIN, assert_decompiles, assert_reassembles, bytecode};

/// What `generate` never writes, to stand in the place of a terminal.
const REREADING: [&str; 9] = [
    "AT(1, 'a' / R0)",
    r"SEEK([\x00-\x03], R0, be)",
    "({ [a-c]+ } => R0)",
    "({ [ab] } -> 'x')",
    "({ [a-c]? } $0?)^2",
    "$0",
    "('c' __end 7)",
    r"({ [\x00-\x03] } <<ruint32:$_:R0>>)",
    "<<ruint32:$0:R1>>",
];

fn agree(count: u64, write: impl Fn(&mut Rng) -> String) {
    let mut accepted = 0;
    for seed in seeds(count) {
        let text = write(&mut Rng::with_seed(seed));
        let grammar = peg::parse(&text).unwrap();
        let (model, frames) = (Model::new(&grammar), generate::frames(&grammar, seed, 30, 20));
        let reports: Vec<_> = frames.iter().map(|it| model.run(it, RunLimits::NONE)).collect();
        for flags in [PLAIN, OPTIMISED, Flags { unrolls: true, traps: true, ..PLAIN }] {
            let code = bytecode(&text, flags);
            assert_reassembles(&code);
            if !flags.optimises {
                assert_decompiles(&code, &text);
            }
            let program = Program::from_bytecode(&code);
            for (frame, report) in frames.iter().zip(&reports) {
                // A test of the next byte may skip a look-ahead that would never end.
                if flags.optimises && report.outcome == Outcome::Limit {
                    continue;
                }
                let mut outcome = program.outcome(frame);
                if let Outcome::Accept(found) = &mut outcome {
                    found.values.resize(grammar.names.len(), 0);
                    assert_eq!(program.run(frame).unwrap().opened(), report.opened, "{text}");
                    accepted += 1;
                }
                assert_eq!(outcome, report.outcome, "{text}\non {frame:?} with {flags:?}");
            }
        }
        count_program("peg-bytecode", "IR");
    }
    assert!(accepted > 10 * count, "only {accepted} frames were accepted");
}

fn grammar(rng: &mut Rng, calc: bool) -> String {
    let features = Features { recursion: rng.bool(), captures: rng.bool(), calc };
    generate::grammar(rng, features)
}

#[test]
fn plain() {
    agree(300, |rng| grammar(rng, false));
}

#[test]
fn with_numbers() {
    agree(300, |rng| grammar(rng, true));
}

#[test]
fn shaped_like_protocols() {
    agree(50, generate::protocol);
}

#[test]
fn reading_the_frame_again() {
    let mutant = |rng: &mut Rng| {
        let calc = rng.bool();
        let (text, terminal) = (grammar(rng, calc), rng.choice([" 'a'", " 'b'", " [ab]"])?);
        let changed = text.replacen(terminal, &format!(" {}", rng.choice(REREADING)?), 2);
        (changed != text && peg::parse(&changed).is_ok()).then_some(changed)
    };
    agree(200, |rng| std::iter::repeat_with(|| mutant(rng)).flatten().next().unwrap());
}
