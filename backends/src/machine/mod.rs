//! The machine engine: a processor for the operations of `pegmatite_compiler::machine`, whose logic
//! depends on its capacity and not on its program.
//!
//! `fetch` reads both successors of the operation under way, so the common ones take one clock.
//! The others go through phases, and then spend a clock `leaving`. `stack`, `log`, `numbers` and
//! `reader` each hold the operations on their part of the state, `closing` sends the events and the
//! result, and `loader` takes a new program.

mod closing;
mod fetch;
mod loader;
mod log;
mod numbers;
mod reader;
mod sets;
mod stack;

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::machine::{Capacity, Op, Program};
use std::collections::HashMap;

use crate::design::{Design, Programmable};
use crate::netlist::logic::{self, Logic, set, split, when};
use crate::netlist::{Expr, Module, Statement};

pub const PACE: &str = "about a clock an instruction, and how many those are depends on the input";

const OP_BITS: u32 = 6;

/// Added to a phase, it makes that wait a clock for a RAM.
const LATER: u32 = 4;

const REJECT: u32 = 1;
const LIMIT: u32 = 2;
const FAULT: u32 = 4;

/// The widths that the capacity asks for.
#[derive(Clone, Copy)]
struct Bits {
    position: u32,
    address: u32,
    set: u32,
    height: u32,
    log: u32,
}

macro_rules! registers {
    ($bits:ident, $($name:ident: $width:expr, $comment:literal;)*) => {
        /// The signals that several parts use.
        struct Signals { $($name: Expr),* }

        impl Signals {
            fn declare(logic: &mut Logic, $bits: Bits) -> Self {
                Self { $($name: logic.signal(stringify!($name), $width, $comment)),* }
            }
        }
    };
}

registers! { bits,
    starts: 0, "a frame's turn has come";
    running: 0, "a frame is being parsed";
    closing: 3, "the phase of sending its events and its result";
    status: 3, "0 accept, 1 reject, 2 limit, 4 fault";
    word: 1 + OP_BITS + 2 * bits.address + 32, "the operation under way: parity, kind, next, alt, operand";
    phase: 3, "of an operation that takes several clocks";
    leaving: 0, "the operation is over, and the next has yet to come";
    by_alt: 0, "that is its second successor";
    searches: 0, "an entry of the log or a counter is looked at";
    position: bits.position, "in the frame";
    limit: bits.position, "where the input ends for now";
    frame_length: bits.position, "";
    ahead: bits.position, "the next byte to read from the buffer";
    refilling: 3, "a bit for each clock until the byte at the position is there";
    data: 8, "the byte at the position";
    next_data: 8, "and the one after it";
    first: bits.position, "the stretch: bytes that are read a second time";
    stop: bits.position, "";
    digit: 8, "the byte last taken from the stretch";
    target: bits.position, "where a length leads";
    accumulator: 32, "";
    height: bits.height, "of the stack";
    depth: bits.height, "the calls on it";
    logged: bits.log, "the entries in the log";
    open_entry: bits.log, "that of the innermost open capture";
    scan: bits.log, "the entry that a search has come to";
}

struct Engine<'a> {
    logic: Logic,
    s: &'a Signals,
    bits: Bits,
    capacity: Capacity,
    program: &'a Program,
    /// The fields of the operation under way.
    op: Expr,
    alt: Expr,
    operand: Expr,
    /// Whether each kind of operation is the one under way.
    decoded: HashMap<Op, Expr>,
}

/// `values` and `captures` are the names that the program's own numbers stand for.
pub fn build(
    program: &Program,
    capacity: Capacity,
    name: &str,
    values: Vec<String>,
    captures: Vec<String>,
) -> Design {
    let mut module = Module::new(name);
    let Capacity { words, sets, stack, log, steps, .. } = capacity;
    module.header = vec![
        format!("Program: {}; there is room for {words} and {sets}.", program.summary()),
        format!(
            "Bounds: {steps} steps; {} entries on the stack, {} in the log.",
            stack - 1,
            log - 1
        ),
    ];
    let bits = Bits {
        position: bits_for(capacity.limits.max_frame.into()),
        address: words.ilog2(),
        set: sets.ilog2(),
        height: stack.ilog2(),
        log: log.ilog2(),
    };
    let mut logic = Logic::new(module);
    let s = &Signals::declare(&mut logic, bits);
    let received =
        crate::buffer::receive(&mut logic.module, capacity.limits.max_frame, s.starts.clone());
    let [_, op, _, alt, operand] = split(&s.word, [1, OP_BITS, bits.address, bits.address, 32]);
    let decoded = HashMap::default();
    let mut engine = Engine { logic, s, bits, capacity, program, op, alt, operand, decoded };

    let writes = engine.loader(&received);
    for phase in [&s.phase, &s.closing] {
        engine.logic.rules([when(phase.bit(LATER.ilog2()), [set(phase, phase.slice(0, 2))])]);
    }
    let top = engine.stack();
    engine.numbers(&top);
    let log = engine.log();
    engine.counters();
    let hit = engine.logic.signal("hit", 0, "the byte at the position fits the operation");
    let sets = engine.reader(&received, &hit, &writes.member);
    engine.closing(&log);
    engine.fetch(&writes, &top, &hit, &sets, &received);
    engine.logic.process("The state of the machine. A later rule wins.");

    let programmable = Programmable { capacity, image: program.image() };
    Design {
        values,
        captures,
        programmable: Some(programmable),
        ..Design::new(engine.logic.module, "machine", capacity.limits)
    }
}

impl Engine<'_> {
    /// Whether one of `ops` is under way.
    fn is(&mut self, ops: &[Op]) -> Expr {
        for &op in ops {
            if !self.decoded.contains_key(&op) {
                let is = &self.s.running & !&self.s.leaving & self.op.equals(op as u64);
                let words = format!("{op:?}").chars().fold(String::from("is"), |name, letter| {
                    name + if letter.is_uppercase() { "_" } else { "" }
                        + &letter.to_lowercase().to_string()
                });
                self.decoded.insert(op, self.logic.wire(&words, is));
            }
        }
        Expr::any(ops.iter().map(|op| self.decoded[op].clone()))
    }

    fn in_phase(&mut self, ops: &[Op], phase: u64) -> Expr {
        self.is(ops) & self.s.phase.equals(phase)
    }

    /// Ends an operation that does not go on by itself.
    fn leave(&self, by_alt: impl logic::Source) -> Statement {
        let s = self.s;
        when(Expr::flag(true), [set(&s.leaving, 1), set(&s.by_alt, by_alt), set(&s.phase, 0)])
    }

    /// Ends the frame, where `condition` holds.
    fn stop(&self, condition: Expr, status: u32) -> Statement {
        let s = self.s;
        when(condition, [set(&s.running, 0), set(&s.closing, 1), set(&s.status, status)])
    }

    fn go_to(&self, position: &Expr) -> Statement {
        let s = self.s;
        when(
            Expr::flag(true),
            [set(&s.position, position), set(&s.ahead, position), set(&s.refilling, 7)],
        )
    }
}
