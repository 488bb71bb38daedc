//! Runs Naigama bytecode in software.
//!
//! ```
//! use pegmatite_sim::naigama::Program;
//!
//! let program = Program::compile("Pair <- { { [a-z]+ } '=' { [0-9]+ } } !.")?;
//! let input = b"width=64";
//! let parse = program.run(input)?;
//! let pair = parse.tree().next().expect("the outer capture");
//! let parts: Vec<&[u8]> = pair.children().map(|part| &input[part.range()]).collect();
//! assert_eq!(parts, [&b"width"[..], b"64"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod endless;
mod error;
mod log;
mod machine;
mod parse;
mod predecode;

use pegmatite_compiler::naigama::optimised;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg;

pub use error::{CompileError, Error};
use machine::Machine;
#[doc(hidden)]
pub use machine::{Entry, Kind, Step};
pub use parse::{Node, Parse};
use predecode::Code;

/// Bytecode, ready to run on any number of inputs.
pub struct Program {
    code: Code,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Carries replacements out, where a plain run jumps over them.
    pub replace: bool,
    /// Gives up after about this many instructions.
    pub most_steps: Option<u64>,
}

impl Program {
    /// Compiles a grammar that has no imports, with every optimisation.
    pub fn compile(grammar: &str) -> Result<Self, CompileError> {
        let no_files = |_: &str, _: &str| Err("this grammar was given as text".into());
        let loaded = peg::load("grammar", grammar.as_bytes(), no_files);
        let Some(grammar) = &loaded.grammar else {
            let errors = loaded.diagnostics.iter().map(|it| it.render(&loaded.sources, false));
            return Err(CompileError(errors.collect::<Vec<_>>().join("\n")));
        };
        Ok(Self::from_bytecode(&optimised::compile(grammar).assemble().0))
    }

    /// Takes any bytes. Damage in them is the error of each run that comes upon it.
    pub fn from_bytecode(bytecode: &[u8]) -> Self {
        Self { code: Code::new(bytecode, true) }
    }

    /// Matches a prefix of `input`.
    pub fn run(&self, input: &[u8]) -> Result<Parse, Error> {
        self.run_with(input, Options::default())
    }

    /// Matches likewise, and gives the whole input with the grammar's replacements made.
    pub fn replace(&self, input: &[u8]) -> Result<Vec<u8>, Error> {
        Ok(self.run_with(input, Options { replace: true, most_steps: None })?.replaced(input))
    }

    #[doc(hidden)]
    pub fn run_with(&self, input: &[u8], options: Options) -> Result<Parse, Error> {
        endless::run(Machine::new(&self.code, input, options.replace)?, options.most_steps, None)
    }

    /// Shows `observer` each instruction before it runs.
    #[doc(hidden)]
    pub fn observe(
        &self,
        input: &[u8],
        options: Options,
        observer: &mut dyn FnMut(&Step),
    ) -> Result<Parse, Error> {
        let code = Code::new(&self.code.bytes, false);
        let machine = Machine::new(&code, input, options.replace)?;
        endless::run(machine, options.most_steps, Some(observer))
    }

    /// The values reach to the highest name that the bytecode binds. There are no edits.
    #[doc(hidden)]
    pub fn outcome(&self, frame: &[u8]) -> Outcome {
        self.run(frame).map_or_else(Error::outcome, Parse::outcome)
    }
}
