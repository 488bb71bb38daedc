//! A `.regex` source, from its text to a core.

use pegmatite_backends::nfa::{self, Search};
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::nfa::{Nfa, Options, passes};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::regex::{self, Patterns};
use pegmatite_compiler::source::Sources;
use pegmatite_sim::generate;

use crate::coverage::Ir;
use crate::engine::staged;
use crate::failure::Failure;
use crate::frontend::{Built, Frontend};
use crate::options::CoreOptions;
use crate::source::report;

/// The longest generated frame, beyond the bytes that the longest pattern needs.
const SPARE_BYTES: usize = 400;
/// The model's time grows with the square of a pattern's length, if a frame is that long too.
const LONGEST_MATCH: usize = 4096;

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
        let narrow = lower(&patterns, &sources, 1)?;
        regex::warnings(&patterns, &narrow).iter().for_each(|warning| report(warning, &sources));
        Ok(Self { patterns, sources, narrow })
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
    fn sources(&self) -> &Sources {
        &self.sources
    }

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
        let (mut design, pace) = nfa::build(search, name, options.shape()).map_err(|excess| {
            let message = format!("the core is too large at --width {}: {excess}", options.width);
            let help =
                "use a narrower bus or smaller counts, or share the patterns among several cores";
            report(&Diagnostic::error("E0503", message, help), &self.sources);
            Failure::Silent
        })?;
        let listed = self.patterns.0.iter().enumerate();
        design
            .module
            .header
            .extend(listed.map(|(at, line)| format!("Pattern {at}: {}", line.text)));
        let reason = "all the patterns are followed at once, so no frame is buffered".into();
        Ok(Built { design, reason, size: nfa.summary(), pace, ir: Ir::Patterns(nfa.clone()) })
    }

    fn emit(&self, options: &CoreOptions, stage: &str) -> Result<String, Failure> {
        staged(self.lowered(options.width)?, passes::pipeline(false).into_iter(), stage)
    }

    fn frames(&self, seed: u64, count: usize, limits: Limits) -> Vec<Vec<u8>> {
        let facts = self.patterns.0.iter().map(|line| line.tree.properties());
        let needed = facts.filter_map(|it| it.maximum_len().or(it.minimum_len())).max();
        let longest = needed.unwrap_or(0).min(LONGEST_MATCH) + SPARE_BYTES;
        let longest = longest.min(limits.max_frame as usize);
        generate::patterns::frames(&self.patterns, seed, count, longest)
    }
}
