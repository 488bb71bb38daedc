//! What a testbench does clock by clock, with the model's answers.

use std::collections::BTreeSet;

use fastrand::Rng;
use pegmatite_backends::pmatch::vectors::{Command, VectorFile, Vectors};
use pegmatite_compiler::outcome::{Match, Outcome};
use pegmatite_compiler::pmatch::{Interface, Program, Reaction, Value};

use super::generate::any_value;
use super::{Model, Trace};

/// What a script must know of the machine that it drives.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub name: &'a str,
    pub latency: u32,
    pub has_reset: bool,
}

pub struct Script {
    pub vectors: VectorFile,
    /// The clock at which each trace begins, with its index.
    starts: Vec<(usize, usize)>,
    /// The clock from which there are stalls, restarts and resets.
    rough_from: usize,
    latency: usize,
}

/// Where a wrong answer belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blame {
    pub trace: usize,
    /// How many of its inputs had been taken, if they came back to back.
    pub inputs: Option<usize>,
}

struct Writer<'a> {
    vectors: Vectors<'a>,
    interface: &'a Interface,
    rng: Rng,
}

impl Writer<'_> {
    /// A clock whose inputs must not matter.
    fn control(&mut self, command: Command, reaction: Option<Reaction>) {
        let inputs = self.interface.inputs.iter();
        let noise: Vec<Value> = inputs.map(|input| any_value(input.ty, &mut self.rng)).collect();
        self.vectors.push(command, &noise, reaction);
    }

    fn stall(&mut self) {
        while self.rng.u8(..4) == 0 {
            self.control(Command::Idle, None);
        }
    }
}

impl Script {
    /// The traces back to back; and with a `rough_seed` again, with stalls, restarts and resets.
    pub fn new(
        program: &Program,
        subject: Subject,
        traces: &[Trace],
        rough_seed: Option<u64>,
    ) -> Self {
        let (interface, mut model) = (&program.interface, Model::new(program));
        let vectors = Vectors::new(interface, subject.latency);
        let mut writer =
            Writer { vectors, interface, rng: Rng::with_seed(rough_seed.unwrap_or(0)) };
        if subject.has_reset {
            writer.control(Command::Reset, None);
        }
        let mut starts = Vec::new();
        for (index, trace) in traces.iter().enumerate() {
            starts.push((writer.vectors.clocks(), index));
            writer.control(Command::Restart, Some(model.restart()));
            for row in trace.rows() {
                writer.vectors.push(Command::Step, &row, Some(model.step(&row)));
            }
        }
        // A reset would drop the answers that are still on their way.
        (0..subject.latency).for_each(|_| writer.control(Command::Idle, None));
        let rough_from = writer.vectors.clocks();
        for (index, trace) in traces.iter().enumerate().filter(|_| rough_seed.is_some()) {
            starts.push((writer.vectors.clocks(), index));
            let interruption = writer.rng.usize(..=4 * trace.length());
            for (taken, row) in trace.rows().enumerate() {
                if taken == 0 || taken == interruption {
                    let commands = [Command::Restart, Command::RestartAndStep, Command::Reset];
                    let command = commands[writer.rng.usize(..2 + usize::from(subject.has_reset))];
                    writer.vectors.push(command, &row, Some(model.restart()));
                }
                writer.stall();
                writer.vectors.push(Command::Step, &row, Some(model.step(&row)));
            }
        }
        let vectors = writer.vectors.finish(subject.name);
        Self { vectors, starts, rough_from, latency: subject.latency as usize }
    }

    /// For a SystemC module that searches frames, with the model's outcome for each.
    pub fn of_frames(
        interface: &Interface,
        name: &str,
        frames: &[Vec<u8>],
        outcomes: &[Outcome],
        rough_seed: Option<u64>,
    ) -> Self {
        let (vectors, rng) = (Vectors::new(interface, 1), Rng::with_seed(rough_seed.unwrap_or(0)));
        let mut writer = Writer { vectors, interface, rng };
        let (mut starts, mut rough_from) = (Vec::new(), 0);
        let nothing = || Some(Reaction::default());
        for is_rough in [false].into_iter().chain(rough_seed.map(|_| true)) {
            for (index, (frame, outcome)) in frames.iter().zip(outcomes).enumerate() {
                starts.push((writer.vectors.clocks(), index));
                if is_rough && writer.rng.u8(..4) == 0 {
                    for &byte in &frame[..writer.rng.usize(..=frame.len())] {
                        writer.vectors.push(Command::Step, &[byte.into()], nothing());
                    }
                    writer.control(Command::RestartAndStep, nothing());
                }
                for &byte in frame {
                    writer.vectors.push(Command::Step, &[byte.into()], nothing());
                    is_rough.then(|| writer.stall());
                }
                let found = Reaction { actions: patterns_in(outcome), is_empty: false };
                writer.control(Command::EndFrame, Some(found));
            }
            rough_from = if is_rough { rough_from } else { writer.vectors.clocks() };
        }
        Self { vectors: writer.vectors.finish(name), starts, rough_from, latency: 1 }
    }

    pub fn blame(&self, clock: usize) -> Option<Blame> {
        let cause = (clock + 1).saturating_sub(self.latency);
        let &(start, trace) = self.starts.iter().rfind(|(start, _)| *start <= cause)?;
        Some(Blame { trace, inputs: (cause < self.rough_from).then_some(cause - start) })
    }
}

fn patterns_in(outcome: &Outcome) -> BTreeSet<u32> {
    let Outcome::Accept(Match { values, .. }) = outcome else { return BTreeSet::new() };
    (0..32 * values.len() as u32)
        .filter(|it| values[*it as usize / 32] >> (it % 32) & 1 == 1)
        .collect()
}
