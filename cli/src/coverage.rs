//! The frames that `sim` and `build` make for a core, and what any frames cover of it.

use std::collections::HashSet;

use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::decision::Decision;
use pegmatite_compiler::nfa::Nfa;
use pegmatite_compiler::scaffold::Scaffold;
use pegmatite_sim::coverage::{self, Amount, Coverage, Plan, Subject};
use pegmatite_sim::firewall::Guard;
use pegmatite_sim::input::Payload;

use crate::arguments::SimArguments;
use crate::compile::Core;
use crate::source::Source;

const USUAL_FRAMES: usize = 200;
/// For the testbench that `build` writes.
pub const TESTBENCH: Wish = Wish { seed: 1, amount: Amount::AtLeast(100), has_long_frames: false };
const NAMED_MISSES: usize = 10;
/// The packets that a payload may get, until one carries it to the parser.
const WRAPPINGS: u64 = 12;
/// The longest frame that is made to meet a limit, without and with `--long-frames`.
const USUAL_REACH: usize = 4096;
const LONG_REACH: usize = 1 << 20;
/// About what a machine core takes.
const MACHINE_CLOCKS_PER_BYTE: u32 = 8;

/// The IR that a core was built from.
pub enum Ir {
    Automaton(Automaton),
    Patterns(Nfa<ByteSet>),
    Filter(Decision),
    Scaffold(Scaffold),
    /// A machine keeps its program in [`Core::program`].
    Other,
}

/// Which frames to make.
#[derive(Clone, Copy)]
pub struct Wish {
    pub seed: u64,
    pub amount: Amount,
    pub has_long_frames: bool,
}

impl SimArguments {
    pub fn wish(&self) -> Wish {
        let exactly = self.frames.map(|it| Amount::Exactly(it as usize));
        let amount = exactly.unwrap_or(Amount::AtLeast(USUAL_FRAMES));
        Wish { seed: self.seed, amount, has_long_frames: self.long_frames }
    }

    /// An input of the user's own was not meant to reach everything, so its gaps are only counted.
    pub fn coverage_report(&self, coverage: &Coverage) -> String {
        let is_generated = self.inputs.paths(&self.source).is_empty();
        let usual = if is_generated { NAMED_MISSES } else { 0 };
        coverage.report(if self.coverage { usize::MAX } else { usual })
    }
}

impl Core {
    pub fn subject(&self) -> Subject<'_> {
        match (&self.source, &self.ir) {
            (Source::Grammar(it), Ir::Automaton(automaton)) => {
                Subject::grammar(&it.grammar, &it.sources, Some(automaton))
            }
            (Source::Grammar(it), _) => Subject::grammar(&it.grammar, &it.sources, None),
            (_, Ir::Automaton(automaton)) => Subject::automaton(automaton.clone()),
            (_, Ir::Patterns(nfa)) => Subject::patterns(nfa.clone()),
            (_, Ir::Filter(decision)) => Subject::filter(decision.clone()),
            (_, Ir::Scaffold(_) | Ir::Other) => {
                let (program, capacity) = self.machine().expect("bytecode has no other engine");
                Subject::program(program, *capacity)
            }
        }
    }

    /// Frames, or streams, as they go on the bus, and what they cover of the parser.
    pub fn generated_frames(&self, wish: Wish) -> (Vec<Vec<u8>>, Coverage) {
        let slow = self.program.as_ref().map(|_| MACHINE_CLOCKS_PER_BYTE);
        let plan = Plan {
            seed: wish.seed,
            amount: wish.amount,
            limits: self.design.limits,
            reach: if wish.has_long_frames { LONG_REACH } else { USUAL_REACH },
            clocks_per_byte: self.design.clocks_per_byte.or(slow).unwrap_or(1) as usize,
            literals: &self.literals,
            random: &|seed, count| self.random_frames(seed, count),
            is_affordable: &|frame| self.is_affordable(frame),
        };
        let subject = self.subject();
        let (mut waiting, aims) = coverage::generate(&subject, &plan);
        let mut frames = Vec::new();
        // Some packets are damaged on purpose, so their payloads get another.
        let wrappings = if let Amount::AtLeast(_) = wish.amount { WRAPPINGS } else { 1 };
        for round in 0..wrappings {
            let packets = self.wrapped(waiting.clone(), wish.seed.wrapping_add(round));
            let arrived: HashSet<&[u8]> = self.payloads(&packets).into_iter().collect();
            let is_useful = round == 0 || !arrived.is_empty();
            waiting.retain(|payload| is_useful && !arrived.contains(&payload[..]));
            frames.extend(packets.into_iter().filter(|_| is_useful));
        }
        let coverage = coverage::measure(&subject, &self.payloads(&frames), aims);
        (frames, coverage)
    }

    /// What any frames on the bus cover of the parser.
    pub fn coverage(&self, frames: &[Vec<u8>]) -> Coverage {
        coverage::measure(&self.subject(), &self.payloads(frames), vec![])
    }

    fn payloads<'f>(&self, frames: &'f [Vec<u8>]) -> Vec<&'f [u8]> {
        let guard = Guard::of(&self.design);
        let payload = |frame: &'f Vec<u8>| match guard.as_ref().map(|it| it.select(frame)) {
            None => Some(&frame[..]),
            Some(Payload::Found(bytes)) => Some(bytes),
            Some(_) => None,
        };
        frames.iter().filter_map(payload).collect()
    }
}
