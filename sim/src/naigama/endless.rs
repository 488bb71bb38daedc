//! Runs the machine to its end, or to proof that it has none.
//!
//! Long stretches at full speed alternate with short ones under watch, and both double. A loop is
//! endless if it comes back to the same state without having used up anything older than itself.

use pegmatite_compiler::naigama::instruction::Instruction;
use rustc_hash::FxHashSet;

use super::machine::{Machine, Registers, Step};
use super::predecode::offset;
use super::{Error, Parse};

/// Memory is checked after this many steps.
const STRIDE: u64 = 1 << 14;
const STEPS_PER_WATCHED: u64 = 256;
const LAST_WATCH: u64 = 1 << 20;

type Observer<'a> = Option<&'a mut dyn FnMut(&Step)>;

/// Where a run stops early.
type Stop = Result<Parse, Error>;

pub fn run(mut machine: Machine, most_steps: Option<u64>, mut observer: Observer) -> Stop {
    let room = ((1 << 23) + 64 * machine.input.len() as u64).min(1 << 30);
    let (mut steps, mut next_watch) = (0, STRIDE);
    loop {
        if let Some(stop) = advance(&mut machine, STRIDE, &mut observer) {
            return stop;
        }
        steps += STRIDE;
        let is_full = (machine.stack.len() + machine.log.events.len()) as u64 > room;
        if is_full || steps >= next_watch {
            next_watch *= 2;
            let watched = if is_full { LAST_WATCH } else { steps / STEPS_PER_WATCHED };
            if let Some(stop) = watch(&mut machine, watched, &mut observer) {
                return stop;
            }
        }
        if is_full || most_steps.is_some_and(|most| steps > most) {
            return Err(Error::Exhausted);
        }
    }
}

fn advance(machine: &mut Machine, steps: u64, observer: &mut Observer) -> Option<Stop> {
    let Some(observer) = observer else { return machine.advance(steps).transpose() };
    (0..steps).find_map(|_| {
        observer(&machine.step());
        machine.advance(1).transpose()
    })
}

/// A state that may come again.
struct Suspect {
    registers: Registers,
    values: Vec<u32>,
    height: usize,
    /// The counters started since, by register and height.
    counters: FxHashSet<(u32, usize)>,
    /// The log's mark at each visit.
    marks: Vec<u32>,
}

impl Suspect {
    fn new(machine: &Machine) -> Self {
        Self {
            registers: machine.registers,
            values: machine.log.values.clone(),
            height: machine.stack.len(),
            counters: FxHashSet::default(),
            marks: vec![machine.log.mark()],
        }
    }
}

fn watch(machine: &mut Machine, steps: u64, observer: &mut Observer) -> Option<Stop> {
    let mut suspect = Suspect::new(machine);
    for _ in 0..steps {
        let height = machine.stack.len();
        let counts_down = match machine.code.rare_at(machine.registers.pc) {
            Some(Instruction::Counter { register, .. }) => {
                suspect.counters.insert((register, height));
                false
            }
            Some(Instruction::CondJump { register, .. }) => {
                !suspect.counters.contains(&(register, height))
            }
            Some(Instruction::CountDown(_)) => height == suspect.height,
            _ => false,
        };
        if let Some(stop) = advance(machine, 1, observer) {
            return Some(stop);
        }
        if counts_down || machine.stack.len() < suspect.height {
            suspect = Suspect::new(machine);
        } else if machine.registers == suspect.registers && machine.log.values == suspect.values {
            // References read the log, so two rounds must also have captured the same.
            suspect.marks.push(machine.log.mark());
            if suspect.marks.last_chunk().is_some_and(|&marks| machine.log.repeats(marks)) {
                return Some(Err(Error::EndlessLoop(offset(machine.registers.pc))));
            }
        }
    }
    None
}
