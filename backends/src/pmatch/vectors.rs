//! The file that a testbench plays: a line a clock, with the inputs and the outputs that are due.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::Write;

use pegmatite_compiler::pmatch::{Interface, Reaction, Value};

use crate::hdl::{File, NOTICE};

/// What is asked of a machine in one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Idle = 0,
    Step = 1,
    Restart = 2,
    RestartAndStep = 3,
    /// With `step` high, which must not count.
    Reset = 5,
    EndFrame = 8,
}

pub struct Vectors<'a> {
    interface: &'a Interface,
    text: String,
    /// The answers that are on their way, the next first.
    pipeline: VecDeque<Option<Reaction>>,
    is_empty: bool,
    clocks: usize,
}

impl<'a> Vectors<'a> {
    pub fn new(interface: &'a Interface, latency: u32) -> Self {
        let text = format!(
            "# {NOTICE} Fields: step + 2*restart + 4*reset + 8*end, each input, valid + 2*empty, actions.\n"
        );
        let pipeline = (1..latency).map(|_| None).collect();
        Self { interface, text, pipeline, is_empty: false, clocks: 0 }
    }

    pub fn clocks(&self) -> usize {
        self.clocks
    }

    /// Adds a clock. `reaction` is the answer that the command must get in due time.
    pub fn push(&mut self, command: Command, inputs: &[Value], reaction: Option<Reaction>) {
        self.pipeline.push_back(reaction);
        if command == Command::Reset {
            self.pipeline.iter_mut().for_each(|answer| *answer = None);
            self.is_empty = false;
        }
        let due = self.pipeline.pop_front().flatten();
        self.is_empty = due.as_ref().map_or(self.is_empty, |due| due.is_empty);
        self.field(4, &[command as u8], ' ');
        for (input, value) in self.interface.inputs.iter().zip(inputs) {
            self.field(input.ty.bits(), &input.ty.encode(value), ' ');
        }
        self.field(2, &[u8::from(due.is_some()) + 2 * u8::from(self.is_empty)], ' ');
        let mut actions = vec![0; self.interface.actions.div_ceil(8) as usize];
        for action in due.map_or(BTreeSet::new(), |due| due.actions) {
            actions[action as usize / 8] |= 1 << (action % 8);
        }
        self.field(self.interface.actions, &actions, '\n');
        self.clocks += 1;
    }

    fn field(&mut self, bits: u32, bytes: &[u8], end: char) {
        for digit in (0..bits.div_ceil(4) as usize).rev() {
            write!(self.text, "{:x}", bytes[digit / 2] >> (4 * (digit % 2)) & 0xf).ok();
        }
        self.text.push(end);
    }

    /// Waits for the last answers, and one clock more.
    pub fn finish(mut self, top: &str) -> VectorFile {
        let idle: Vec<Value> = self.interface.inputs.iter().map(|it| it.ty.bounds().0).collect();
        (0..=self.pipeline.len()).for_each(|_| self.push(Command::Idle, &idle, None));
        let file = File { name: format!("{top}_tb_vectors.txt"), text: self.text };
        VectorFile { file, clocks: self.clocks }
    }
}

pub struct VectorFile {
    pub file: File,
    pub clocks: usize,
}
