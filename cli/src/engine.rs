//! Chooses the engine for a grammar, and takes its IR through the passes to a design.

use std::fmt::Display;

use pegmatite_backends::scaffold::{Cost, fitting};
use pegmatite_compiler::automaton::{self, Automaton};
use pegmatite_compiler::diagnostic::{Diagnostic, Severity};
use pegmatite_compiler::scaffold::{self, Scaffold};
use pegmatite_compiler::stream;

use crate::compile::Core;
use crate::failure::Failure;
use crate::options::{CoreOptions, Engine, FINAL, LOWERED, no_machine};
use crate::source::Program;

/// A grammar as an engine takes it, before any pass.
pub enum Lowered {
    Stream(Automaton),
    Scaffold { scaffold: Scaffold, reason: String },
}

impl Lowered {
    pub fn new(program: &Program, options: &CoreOptions) -> Result<Self, Failure> {
        let grammar = &program.grammar;
        let obstacle = match options.engine {
            Engine::Machine => return Err(no_machine()),
            Engine::Scaffold => None,
            _ => match stream::lower(grammar, options.limits()) {
                Ok(automaton) => return Ok(Self::Stream(automaton)),
                Err(obstacle) if options.engine == Engine::Auto => Some(obstacle),
                Err(obstacle) => return Err(program.refuse([obstacle])),
            },
        };
        let limits = options.limits_if_buffered();
        let scaffold = fitting(grammar, limits)
            .and_then(|_| scaffold::lower(grammar, limits))
            .map_err(|refusal| program.refuse(obstacle.clone().into_iter().chain([refusal])))?;
        let Some(obstacle) = obstacle else {
            return Ok(Self::Scaffold { scaffold, reason: "--engine asks for it".into() });
        };
        let reason = format!("{} ({})", obstacle.message, obstacle.code);
        let instead = format!(
            "the scaffold engine takes it, and buffers frames of up to {} bytes; \
             `--engine scaffold` silences this",
            limits.max_frame
        );
        program.report(&Diagnostic { severity: Severity::Warning, ..obstacle }.note(instead));
        Ok(Self::Scaffold { scaffold, reason })
    }

    /// The IR as it is at `stage`, one of the values of `--emit`.
    pub fn emit(self, stage: &str) -> Result<String, Failure> {
        match self {
            Self::Stream(it) => {
                staged(it, automaton::passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
            }
            Self::Scaffold { scaffold: it, .. } => {
                staged(it, scaffold::passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
            }
        }
    }

    pub fn build(self, program: Program, name: &str) -> Core {
        match self {
            Self::Stream(mut automaton) => {
                automaton::passes::optimise(&mut automaton);
                Core {
                    program,
                    design: pegmatite_backends::stream::build(&automaton, name),
                    reason: "every choice can be followed left to right, so no frame is buffered"
                        .into(),
                    size: automaton.summary(),
                    pace: pegmatite_backends::stream::pace(&automaton).into(),
                    estimate: None,
                }
            }
            Self::Scaffold { mut scaffold, reason } => {
                scaffold::passes::optimise(&mut scaffold);
                let design = pegmatite_backends::scaffold::build(&scaffold, name);
                let pace = pegmatite_backends::scaffold::pace(design.clocks_per_byte.unwrap_or(1));
                let (size, estimate) = (scaffold.summary(), Some(Cost::of(&scaffold)));
                Core { program, design, reason, size, pace, estimate }
            }
        }
    }
}

fn staged<Ir: Display>(
    mut ir: Ir,
    passes: impl Iterator<Item = (&'static str, fn(&mut Ir))>,
    stage: &str,
) -> Result<String, Failure> {
    let mut names = Vec::new();
    for (name, run) in passes.take_while(|_| stage != LOWERED) {
        run(&mut ir);
        if name == stage {
            return Ok(ir.to_string());
        }
        names.push(name);
    }
    match stage {
        LOWERED | FINAL => Ok(ir.to_string()),
        _ => Err(Failure::new(format!(
            "this grammar's engine has no pass `{stage}`; its passes are {}",
            names.join(", ")
        ))),
    }
}
