//! `run --engine`: the verdicts of an engine's IR, in place of the model's.

use pegmatite_compiler::automaton::{self, Automaton};
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::machine::{self, Capacity};
use pegmatite_compiler::nfa::Nfa;
use pegmatite_compiler::outcome::{Limits, Match, Outcome};
use pegmatite_compiler::regex::Patterns;
use pegmatite_compiler::scaffold::{self, Scaffold};
use pegmatite_compiler::stream;

use crate::arguments::{Format, RunArguments};
use crate::bytecode;
use crate::engine::needs_grammar;
use crate::failure::Failure;
use crate::filter::refuse_engine;
use crate::options::Engine;
use crate::source::Source;

/// A table of this many cells takes about a gigabyte.
const MOST_CELLS: u64 = 1 << 26;
/// A longer frame's table is too wide to read.
const LONGEST_TRACED: usize = 256;

pub enum Interpreter<'s> {
    Patterns(&'s Patterns, Nfa<ByteSet>, Limits),
    Automaton(Automaton),
    Scaffold(Scaffold),
    Machine(machine::Program, Capacity),
}

impl<'s> Interpreter<'s> {
    /// `None` where the model is to run.
    pub fn new(source: &'s Source, arguments: &RunArguments) -> Result<Option<Self>, Failure> {
        if arguments.trace && arguments.engine != Engine::Scaffold {
            return Err(Failure::new("--trace prints a scaffold; add `--engine scaffold`"));
        }
        if arguments.trace && arguments.inputs.format == Format::Json {
            return Err(Failure::new("--trace prints for people; leave out `--format json`"));
        }
        let limits = Limits {
            max_frame: arguments.max_frame.unwrap_or(u32::MAX),
            max_depth: arguments.max_depth.unwrap_or(u32::MAX),
        };
        let machine = |program: machine::Program| {
            let capacity = Capacity::new(&program, limits, source.values().len() as u32);
            Ok(Some(Self::Machine(program, capacity)))
        };
        let program = match (source, arguments.engine) {
            (_, Engine::Auto) => return Ok(None),
            (Source::Bytecode { program, .. }, Engine::Machine) => return machine(program.clone()),
            (Source::Bytecode { .. }, _) => return Err(needs_grammar("that engine")),
            (Source::Grammar(program), _) => program,
            (Source::Filter(_), engine) => return refuse_engine(engine).map(|()| None),
            (Source::Porc(_), _) => unreachable!("`streams` runs PORC"),
            (Source::Regex(it), engine) => {
                engine.must_stream("a regular expression")?;
                return Ok(Some(Self::Patterns(&it.patterns, it.automaton(1)?, limits)));
            }
        };
        let lowered = match arguments.engine {
            Engine::Auto | Engine::Machine => {
                return machine(bytecode::compiled(&program.grammar)?);
            }
            Engine::Stream => stream::lower(&program.grammar, limits).map(|mut it| {
                automaton::passes::optimise(&mut it);
                Self::Automaton(it)
            }),
            Engine::Scaffold => scaffold::lower(&program.grammar, limits).map(|mut it| {
                scaffold::passes::optimise(&mut it);
                Self::Scaffold(it)
            }),
        };
        lowered.map(Some).map_err(|refusal| program.refuse([refusal]))
    }

    pub fn run(&self, frame: &[u8]) -> Result<Outcome, String> {
        match self {
            Self::Patterns(.., limits) if frame.len() > limits.max_frame as usize => {
                Ok(Outcome::Limit)
            }
            Self::Patterns(patterns, nfa, _) => Ok(patterns.interpret(nfa, frame)),
            Self::Automaton(automaton) => Ok(automaton.run(frame)),
            Self::Machine(program, capacity) => Ok(match program.run(frame, capacity).outcome {
                // `run` prints no edits.
                Outcome::Accept(found) => Outcome::Accept(Match { edits: vec![], ..found }),
                other => other,
            }),
            Self::Scaffold(it) if frame.len() > it.limits.max_frame as usize => Ok(Outcome::Limit),
            Self::Scaffold(it) => has_room(it, frame).map(|()| it.run(frame)),
        }
    }

    pub fn trace(&self, frame: &[u8]) -> Result<String, String> {
        match self {
            // The rows hold only for frames within the limit.
            Self::Scaffold(it) if frame.len() > it.limits.max_frame as usize => Ok(String::new()),
            Self::Scaffold(it) if frame.len() <= LONGEST_TRACED => {
                has_room(it, frame).map(|()| it.fill(frame).to_string())
            }
            _ => Err(format!("--trace takes up to {LONGEST_TRACED} bytes, not {}", frame.len())),
        }
    }
}

fn has_room(scaffold: &Scaffold, frame: &[u8]) -> Result<(), String> {
    if scaffold.cells(frame.len()) <= MOST_CELLS {
        return Ok(());
    }
    Err(format!("the table for {} bytes is too large to hold; leave out --engine", frame.len()))
}
