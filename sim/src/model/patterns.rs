//! The golden model of a file of patterns. It is the `regex` crate's own engine, run on the checked
//! source, so it has nothing in common with the automaton that becomes hardware.

use pegmatite_compiler::regex::Patterns;
use regex_automata::meta::{Config, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, MatchKind, PatternSet};

use super::{Exceeded, Report, RunLimits};

pub struct PatternModel<'p> {
    patterns: &'p Patterns,
    regex: Regex,
}

impl<'p> PatternModel<'p> {
    /// The patterns must be within the compiler's limits, which are then the only ones.
    pub fn new(patterns: &'p Patterns) -> Self {
        let config = Config::new()
            .match_kind(MatchKind::All)
            .utf8_empty(false)
            .nfa_size_limit(None)
            .which_captures(WhichCaptures::None);
        let trees: Vec<_> = patterns.0.iter().map(|line| &line.tree).collect();
        let regex = Regex::builder().configure(config).build_many_from_hir(&trees);
        Self { patterns, regex: regex.expect("checked patterns have no other limit") }
    }

    pub fn run(&self, frame: &[u8], limits: impl Into<RunLimits>) -> Report {
        if limits.into().max_frame.is_some_and(|most| frame.len() > most as usize) {
            return Exceeded::Frame(frame.len()).into();
        }
        let mut found = PatternSet::new(self.regex.pattern_len());
        self.regex.which_overlapping_matches(&Input::new(frame), &mut found);
        self.patterns.outcome(found.iter().map(|pattern| pattern.as_u32())).into()
    }
}
