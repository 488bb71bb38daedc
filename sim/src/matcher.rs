//! PMatch expressions and regular expressions, stepped from Rust with a closure for each action.
//!
//! ```
//! use pegmatite_sim::matcher::Matcher;
//!
//! let mut alarms = Vec::new();
//! let mut machine = Matcher::pmatch("input level: i8  input armed: bool  <[100-]&1>{2}@0")?;
//! machine.on_action(0, |inputs| alarms.push(inputs))?;
//! for level in [-5, 100, 120, 127, 3] {
//!     machine.step(&[level.into(), true.into()])?;
//! }
//! drop(machine);
//! assert_eq!(alarms, [3, 4]);
//! # Ok::<(), pegmatite_sim::matcher::Error>(())
//! ```
//!
//! For regular expressions, action `i` is pattern `i` matching:
//!
//! ```
//! # use pegmatite_sim::matcher::Matcher;
//! let mut machine = Matcher::regex("^GET \n[0-9]$")?;
//! assert_eq!(machine.step_bytes(b"GET /7")?, [0]);
//! assert_eq!(machine.end_frame(), [1]);
//! # Ok::<(), pegmatite_sim::matcher::Error>(())
//! ```

use std::collections::BTreeMap;

use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::nfa::{Options, passes};
use pegmatite_compiler::pmatch::{self, Progress, Reaction};
use pegmatite_compiler::regex;
use pegmatite_compiler::source::Sources;

pub use pegmatite_compiler::pmatch::Value;

/// What was wrong with a source, an input or an action's index, as text for people.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn in_source(diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        let errors = diagnostics.iter().filter(|found| found.is_error());
        Self(errors.map(|error| error.render(sources, false)).collect::<Vec<_>>().join("\n\n"))
    }
}

/// A running machine. Each method that moves it calls the closures of the actions that fire, in
/// the order of their indices, and returns those indices too.
pub struct Matcher<'a> {
    automaton: pmatch::Matcher,
    progress: Progress,
    inputs: u64,
    is_empty: bool,
    closures: BTreeMap<u32, Box<dyn FnMut(u64) + 'a>>,
}

impl<'a> Matcher<'a> {
    /// From the text of a `.pmatch` file.
    pub fn pmatch(source: &str) -> Result<Self, Error> {
        let pmatch::Loaded { sources, program, diagnostics } =
            pmatch::load("<source>", source.as_bytes());
        let program = program.ok_or_else(|| Error::in_source(&diagnostics, &sources))?;
        let lowered = pmatch::lower(&program).map_err(|it| Error::in_source(&[it], &sources))?;
        Ok(Self::new(lowered.optimised()))
    }

    /// From the text of a `.regex` file, a pattern a line. The one input is a byte. A pattern's
    /// action fires once a frame: at the end of its first match, or a byte later if it looks ahead.
    pub fn regex(source: &str) -> Result<Self, Error> {
        let regex::Loaded { sources, patterns, diagnostics } =
            regex::load("<source>", source.as_bytes());
        let patterns = patterns.ok_or_else(|| Error::in_source(&diagnostics, &sources))?;
        let lowered = regex::lower(&patterns, Options { counts_in_loops: true });
        let mut nfa = lowered.map_err(|it| Error::in_source(&[it], &sources))?;
        passes::optimise(&mut nfa, false);
        Ok(Self::new(pmatch::Matcher::of_patterns(&nfa, patterns.0.len())))
    }

    fn new(automaton: pmatch::Matcher) -> Self {
        let progress = automaton.initial();
        Self { automaton, progress, inputs: 0, is_empty: false, closures: BTreeMap::new() }
    }

    /// Sets the closure of an action. It is given the number of inputs taken since the last call
    /// of [`Self::restart`] or [`Self::end_frame`].
    pub fn on_action(&mut self, index: u32, closure: impl FnMut(u64) + 'a) -> Result<(), Error> {
        let highest = self.automaton.interface.actions - 1;
        if index > highest {
            return Err(Error(format!("there is no action {index}; the highest is {highest}")));
        }
        self.closures.insert(index, Box::new(closure));
        Ok(())
    }

    /// Takes a value for each input, in the order of their declaration. Any integer will do for an
    /// integer type that can hold it, and either float for a float. After an error nothing has moved.
    pub fn step(&mut self, values: &[Value]) -> Result<Vec<u32>, Error> {
        let inputs = &self.automaton.interface.inputs;
        if values.len() != inputs.len() {
            let (wanted, given) = (inputs.len(), values.len());
            return Err(Error(format!("a step takes a value an input: {wanted}, not {given}")));
        }
        let fitted = inputs.iter().zip(values).map(|(input, value)| {
            let (name, ty) = (&input.name, input.ty);
            let misfit = || Error(format!("`{name}` cannot be {value}: {}", ty.description()));
            ty.fit(value).ok_or_else(misfit)
        });
        let row = fitted.collect::<Result<Vec<_>, _>>()?;
        let reaction = self.automaton.step(&mut self.progress, &row);
        self.inputs += 1;
        Ok(self.react(reaction))
    }

    /// A step for each byte, for a machine with one input.
    pub fn step_bytes(&mut self, bytes: &[u8]) -> Result<Vec<u32>, Error> {
        let mut fired = Vec::new();
        for &byte in bytes {
            fired.extend(self.step(&[byte.into()])?);
        }
        Ok(fired)
    }

    /// Goes back to the start.
    pub fn restart(&mut self) -> Vec<u32> {
        self.inputs = 0;
        let reaction = self.automaton.restart(&mut self.progress);
        self.react(reaction)
    }

    /// Fires the patterns that match only now that the frame has ended, and restarts.
    pub fn end_frame(&mut self) -> Vec<u32> {
        let reaction = self.automaton.end_frame(&mut self.progress);
        let fired = self.react(reaction);
        self.inputs = 0;
        fired
    }

    /// Whether no state is active, so that nothing fires before a restart.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    fn react(&mut self, Reaction { actions, is_empty }: Reaction) -> Vec<u32> {
        self.is_empty = is_empty;
        for action in &actions {
            if let Some(closure) = self.closures.get_mut(action) {
                closure(self.inputs);
            }
        }
        actions.into_iter().collect()
    }
}
