//! The golden model of a file of patterns. It is the `regex` crate's own engine, run on the checked
//! source, so it has nothing in common with the automaton that becomes hardware.

use pegmatite_compiler::regex::{Line, Patterns};
use regex_automata::meta::{Config, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, MatchKind, PatternSet};

use super::{Exceeded, Report, RunLimits};

/// With thousands of patterns in one, the engine's cache overflows and it gets very slow.
const GROUP: usize = 64;

pub struct PatternModel<'p> {
    patterns: &'p Patterns,
    groups: Vec<Regex>,
}

impl<'p> PatternModel<'p> {
    /// The patterns must be within the compiler's limits, which are then the only ones.
    pub fn new(patterns: &'p Patterns) -> Self {
        let config = Config::new()
            .match_kind(MatchKind::All)
            .utf8_empty(false)
            .nfa_size_limit(None)
            .which_captures(WhichCaptures::None);
        let group = |lines: &[Line]| {
            let trees: Vec<_> = lines.iter().map(|line| &line.tree).collect();
            let regex = Regex::builder().configure(config.clone()).build_many_from_hir(&trees);
            regex.expect("checked patterns have no other limit")
        };
        Self { patterns, groups: patterns.0.chunks(GROUP).map(group).collect() }
    }

    pub fn run(&self, frame: &[u8], limits: impl Into<RunLimits>) -> Report {
        if limits.into().max_frame.is_some_and(|most| frame.len() > most as usize) {
            return Exceeded::Frame(frame.len()).into();
        }
        let found = self.groups.iter().enumerate().flat_map(|(index, group)| {
            let mut found = PatternSet::new(group.pattern_len());
            group.which_overlapping_matches(&Input::new(frame), &mut found);
            found
                .iter()
                .map(|pattern| (index * GROUP + pattern.as_usize()) as u32)
                .collect::<Vec<_>>()
        });
        self.patterns.outcome(found).into()
    }
}
