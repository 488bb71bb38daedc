//! A `.regex` source, from its text to a core.

use pegmatite_backends::nfa::{self, Search};
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::{Nfa, Options, passes};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::regex::{self, Patterns};
use pegmatite_compiler::source::Sources;
use pegmatite_sim::generate;

use crate::engine::staged;
use crate::failure::Failure;
use crate::frontend::{Built, Frontend};
use crate::options::CoreOptions;
use crate::source::report;

/// The longest generated frame, beyond the bytes that the shortest match needs.
const SPARE_BYTES: usize = 400;

/// Patterns without errors, and within the limits.
pub struct Regexes {
    pub patterns: Patterns,
    sources: Sources,
    /// For a byte a clock, before any pass.
    narrow: Nfa<ByteSet>,
}

fn lower(patterns: &Patterns, sources: &Sources, width: u32) -> Result<Nfa<ByteSet>, Failure> {
    regex::lower(patterns, Options { counts_in_loops: width == 1 }).map_err(|refusal| {
        report(&refusal, sources);
        Failure::Silent
    })
}

impl Regexes {
    pub fn load(name: &str, bytes: &[u8]) -> Result<Self, Failure> {
        let regex::Loaded { sources, patterns, diagnostics } = regex::load(name, bytes);
        diagnostics.iter().for_each(|diagnostic| report(diagnostic, &sources));
        let patterns = patterns.ok_or(Failure::Silent)?;
        Ok(Self { narrow: lower(&patterns, &sources, 1)?, patterns, sources })
    }

    fn lowered(&self, width: u32) -> Result<Nfa<ByteSet>, Failure> {
        match width {
            1 => Ok(self.narrow.clone()),
            _ => lower(&self.patterns, &self.sources, width),
        }
    }

    pub fn automaton(&self, width: u32) -> Result<Nfa<ByteSet>, Failure> {
        let mut nfa = self.lowered(width)?;
        passes::optimise(&mut nfa, false);
        Ok(nfa)
    }
}

impl Frontend for Regexes {
    fn values(&self) -> Vec<String> {
        self.patterns.values()
    }

    fn has_length_and_code(&self) -> (bool, bool) {
        (false, true)
    }

    fn build(&self, options: &CoreOptions, name: &str) -> Result<Built, Failure> {
        options.engine.must_stream("a regular expression")?;
        let (nfa, patterns) = (&self.automaton(options.width)?, self.patterns.0.len() as u32);
        let search = Search { nfa, patterns, values: self.values(), limits: options.limits() };
        let (mut design, pace) = nfa::build(search, name, options.shape());
        let listed = self.patterns.0.iter().enumerate();
        design
            .module
            .header
            .extend(listed.map(|(at, line)| format!("Pattern {at}: {}", line.text)));
        let reason = "all the patterns are followed at once, so no frame is buffered".into();
        Ok(Built { design, reason, size: nfa.summary(), pace })
    }

    fn emit(&self, options: &CoreOptions, stage: &str) -> Result<String, Failure> {
        staged(self.lowered(options.width)?, passes::pipeline(false).into_iter(), stage)
    }

    fn frames(&self, seed: u64, count: usize, limits: Limits) -> Vec<Vec<u8>> {
        let needed = self.patterns.0.iter().filter_map(|it| it.tree.properties().minimum_len());
        let longest = (needed.min().unwrap_or(0) + SPARE_BYTES).min(limits.max_frame as usize);
        generate::patterns::frames(&self.patterns, seed, count, longest)
    }
}
