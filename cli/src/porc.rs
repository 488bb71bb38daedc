//! A `.porc` source, from its text to a core or to C.

use std::io::Write;

use pegmatite_backends::c::messages::{self, Sample};
use pegmatite_backends::design::Design;
use pegmatite_backends::stream;
use pegmatite_compiler::automaton::{Automaton, passes};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::porc::program::{Bounds, Program};
use pegmatite_compiler::porc::{self, Loaded};
use pegmatite_compiler::source::Sources;
use pegmatite_sim::generate;
use pegmatite_sim::model::Cutter;

use crate::arguments::BuildArguments;
use crate::compile::{origin, top_name};
use crate::coverage::Ir;
use crate::engine::staged;
use crate::failure::{Failure, Verdict};
use crate::frontend::{Built, Frontend};
use crate::options::CoreOptions;
use crate::output;
use crate::source::report;

const LONGEST_GENERATED: usize = 300;
const TEST_STREAMS: usize = 100;

pub struct Porc {
    pub program: Program,
    sources: Sources,
}

impl Porc {
    pub fn load(name: &str, bytes: &[u8]) -> Result<Self, Failure> {
        let Loaded { sources, program, diagnostics } = porc::load(name, bytes);
        diagnostics.iter().for_each(|diagnostic| report(diagnostic, &sources));
        Ok(Self { program: program.ok_or(Failure::Silent)?, sources })
    }

    fn lowered(&self, options: &CoreOptions) -> Result<Automaton, Failure> {
        options.engine.must_stream("a PORC program")?;
        porc::lower(&self.program, options.bounds()).map_err(|refusal| {
            report(&refusal, &self.sources);
            Failure::Silent
        })
    }

    /// Only a program with a loop that may not read has a budget.
    fn max_steps(&self, options: &CoreOptions) -> Option<u32> {
        self.program.loops().then(|| options.bounds().max_steps)
    }

    pub fn streams(&self, bounds: Bounds, seed: u64, count: usize) -> Vec<Vec<u8>> {
        generate::messages::streams(&self.program, bounds, seed, count, LONGEST_GENERATED)
    }

    pub fn build_c(
        &self,
        arguments: &BuildArguments,
        out: &mut impl Write,
    ) -> Result<Verdict, Failure> {
        let (source, options) = (&arguments.core.source, &arguments.core.options);
        let (name, bounds, lowered) =
            (&top_name(source, options), options.bounds(), self.lowered(options)?);
        let sample = |stream: Vec<u8>| {
            let messages = Cutter::new(&self.program, bounds).cut(&stream);
            Sample { results: messages.into_iter().map(|it| it.outcome).collect(), stream }
        };
        let samples: Vec<_> =
            self.streams(bounds, 1, TEST_STREAMS).into_iter().map(sample).collect();
        let files =
            messages::files(name, &origin(source), lowered, self.max_steps(options), &samples);
        let folder = output::write(arguments, name, &files)?;
        let path = |file: String| folder.join(file).display().to_string();
        let source = path(format!("{name}.c"));
        writeln!(
            out,
            "wrote {source} and {name}.h: it cuts a stream that comes whole or in pieces"
        )?;
        writeln!(out, "{} says how to test and call it", path(format!("{name}_README.md")))?;
        Ok(Verdict::Passed)
    }
}

impl Frontend for Porc {
    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn values(&self) -> Vec<String> {
        self.program.values()
    }

    fn has_length_and_code(&self) -> (bool, bool) {
        (true, false)
    }

    fn build(&self, options: &CoreOptions, name: &str) -> Result<Built, Failure> {
        let mut automaton = self.lowered(options)?;
        passes::optimise(&mut automaton);
        let design = stream::build(&automaton, name, options.shape());
        Ok(Built {
            design: Design { max_steps: self.max_steps(options), ..design },
            reason: "a PORC program reads left to right, so no frame is buffered".into(),
            size: automaton.summary(),
            pace: stream::pace(&automaton, options.shape()),
            ir: Ir::Automaton(automaton),
        })
    }

    fn emit(&self, options: &CoreOptions, stage: &str) -> Result<String, Failure> {
        staged(self.lowered(options)?, passes::PIPELINE.iter().map(|it| (it.name, it.run)), stage)
    }

    fn frames(&self, seed: u64, count: usize, limits: Limits) -> Vec<Vec<u8>> {
        self.streams(Bounds { max_message: limits.max_frame, ..Bounds::default() }, seed, count)
    }
}
