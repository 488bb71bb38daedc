//! Random grammars, for testing the stages against each other.
//!
//! Their alphabet is small, so that alternatives overlap and random frames get far.

use fastrand::Rng;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg::grammar::{ExprKind, Grammar};
use pegmatite_compiler::peg::{self, analysis};

use super::derive;
use super::survey::Survey;
use crate::model::RunLimits;

/// What a grammar has besides a plain PEG's operators. It has each feature that is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    pub recursion: bool,
    pub captures: bool,
    /// `LET`, `TAKE`, `TIMES`, `IF`, `LEN` and `REPEAT`.
    pub calc: bool,
}

const TERMINALS: [&str; 22] = [
    "'a'", "'a'", "'a'", "'b'", "'b'", "'b'", "'c'", "'c'", "'ab'", "'ba'", "'aa'", "'abc'",
    "[ab]", "[bc]", "[^a]", ".", ".", "'a'i", "'Bc'i", "''", "0x01", "|60|fc|",
];
const QUANTIFIERS: [&str; 13] =
    ["?", "?", "?", "*", "*", "*", "+", "+", "^2", "^-2", "^2-", "^1-3", "^3"];
/// Each with its decoder. Some also match bytes that are no number.
const FIELDS: [(&str, &str); 20] = [
    (r"[\x00-\x03]", "be"),
    (r"[\x00-\x03]", "be"),
    (r"[\x01-\x05]", "le"),
    (".", "be"),
    (". .", "be"),
    (r"[\x00-\x03] [\x00\x01]", "le"),
    (r"0x00* [\x01-\x03]", "be"),
    (r"[\x00-\x03]^1-6", "le"),
    ("[0-3]", "dec"),
    ("[0-3]", "dec"),
    ("[0-9]+", "dec"),
    ("[0-2a]^-2", "dec"),
    ("[0-3aA]", "hex"),
    ("[0-2b]+", "hex"),
    (r"[\x80-\x83]* [\x00-\x03]", "varint"),
    (r"[\x80-\xff]^-3 [\x00-\x7f]", "varint"),
    (r"[\x00-\x02\x81]^1-2", "varint"),
    (r"[\x00-\x03] / 0x81 . / 0x82 . .", "ber"),
    (r"[\x00-\x02\x80-\x82] [\x00-\x02]?", "ber"),
    (".", "ber"),
];
const NAMES: [&str; 2] = ["n", "m"];

/// The source of a well-formed grammar that uses all its rules and accepts some frame.
pub fn grammar(rng: &mut Rng, features: Features) -> String {
    written(rng, features, false)
}

/// The same, with `LEN` as the one operator of Calc-PEG, and no capture.
pub fn grammar_with_lengths(rng: &mut Rng, recursion: bool) -> String {
    written(rng, Features { recursion, captures: false, calc: true }, true)
}

fn written(rng: &mut Rng, features: Features, lengths_only: bool) -> String {
    loop {
        let rules = rng.usize(1..=3);
        let mut author = Author { rng, features, lengths_only, rules, rule: 0, bound: vec![] };
        let text: String = (0..rules).map(|rule| author.rule(rule)).collect();
        let loaded = peg::load("random.peg", text.as_bytes(), |_, _| Err(String::new()));
        // Dead alternatives are worth testing too, but would otherwise be in most grammars.
        let wasteful =
            loaded.diagnostics.iter().any(|found| found.code == "W0201" || rng.u8(..4) > 0);
        if let Some(grammar) = loaded.grammar.filter(|grammar| features_of(grammar) == features)
            && !wasteful
            && is_lively(&grammar, rng)
        {
            return text;
        }
    }
}

fn features_of(grammar: &Grammar) -> Features {
    let is_calc = |kind: &_| {
        matches!(kind, ExprKind::Let { .. } | ExprKind::Counted { .. } | ExprKind::If(_))
    };
    Features {
        recursion: analysis::recursive_rules(grammar).contains(&true),
        captures: !grammar.slots.is_empty(),
        calc: grammar.exprs.iter().any(|expr| is_calc(&expr.kind)),
    }
}

/// Whether it is seen to consume bytes, and to keep a capture if it has any.
fn is_lively(grammar: &Grammar, rng: &mut Rng) -> bool {
    let survey = Survey::new(grammar);
    (0..12).any(|_| {
        let outcome = survey.model.run(&derive::frame(&survey, rng, 24), RunLimits::NONE).outcome;
        matches!(outcome, Outcome::Accept(found)
            if found.length > 0 && found.captures.is_empty() == grammar.slots.is_empty())
    })
}

struct Author<'r> {
    rng: &'r mut Rng,
    features: Features,
    lengths_only: bool,
    rules: usize,
    rule: usize,
    /// The names that some `LET` written so far binds.
    bound: Vec<&'static str>,
}

impl Author<'_> {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn rule(&mut self, rule: usize) -> String {
        self.rule = rule;
        let depth = self.rng.u32(1..=if self.rules == 1 { 3 } else { 2 });
        let body = self.choice(depth);
        match rule == 0 && self.rng.u8(..3) == 0 {
            true => format!("R{rule} <- ({body}) !.\n"),
            false => format!("R{rule} <- {body}\n"),
        }
    }

    fn choice(&mut self, depth: u32) -> String {
        let count = self.pick(&[1, 1, 1, 2, 2, 3]);
        (0..count).map(|_| self.sequence(depth)).collect::<Vec<_>>().join(" / ")
    }

    fn sequence(&mut self, depth: u32) -> String {
        let count = self.pick(&[1, 1, 2, 2, 3]);
        (0..count).map(|_| self.term(depth)).collect::<Vec<_>>().join(" ")
    }

    fn term(&mut self, depth: u32) -> String {
        let primary = self.primary(depth);
        match self.rng.u8(..16) {
            0 => format!("&{primary}"),
            1 | 2 => format!("!{primary}"),
            3..8 => format!("{primary}{}", self.pick(&QUANTIFIERS)),
            _ => primary,
        }
    }

    fn primary(&mut self, depth: u32) -> String {
        let Features { recursion, captures, calc } = self.features;
        match self.rng.u8(..40) {
            0..7 if depth > 1 => format!("({})", self.choice(depth - 1)),
            7..13 if self.rule + 1 < self.rules => {
                format!("R{}", self.rng.usize(self.rule + 1..self.rules))
            }
            13..17 if recursion => {
                let callee = self.rng.usize(..=self.rule);
                let (before, after) = self.pick(&[
                    ("'('", " ')'"),
                    ("'('", "? ')'"),
                    ("'['", "* ']'"),
                    ("'a'", " 'b'"),
                    ("'c'", ""),
                    ("[ab]", "?"),
                ]);
                format!("({before} R{callee}{after})")
            }
            17..21 if captures && depth > 0 => format!("{{ {} }}", self.choice(depth - 1)),
            21..29 if calc && depth > 0 => self.calc(depth - 1),
            29 if self.rng.bool() => format!("(__end {})", self.rng.u8(..4)),
            _ => self.pick(&TERMINALS).into(),
        }
    }

    fn calc(&mut self, depth: u32) -> String {
        let (field, decoder) = self.pick(&FIELDS);
        match self.rng.u8(..if self.lengths_only { 3 } else { 10 }) {
            0..3 => format!("LEN({field}, {}, {decoder})", self.contents(depth)),
            3 => format!("REPEAT({field}, {}, {decoder})", self.sequence(depth)),
            4..8 => {
                let name = self.pick(&NAMES);
                self.bound.push(name);
                let binding = format!("LET({name}, {field}, {decoder})");
                match self.rng.u8(..4) {
                    0 => binding,
                    1 => format!("({binding} {} {})", self.term(0), self.reader(depth)),
                    _ => format!("({binding} {})", self.reader(depth)),
                }
            }
            _ => self.reader(depth),
        }
    }

    fn reader(&mut self, depth: u32) -> String {
        match self.rng.u8(..3) {
            0 => format!("TAKE({}, {})", self.number(2), self.contents(depth)),
            1 => format!("TIMES({}, {})", self.number(2), self.sequence(depth)),
            _ => format!("IF({})", self.condition(2)),
        }
    }

    /// The body of a length field, which is of little use unless it can have several lengths.
    fn contents(&mut self, depth: u32) -> String {
        match self.rng.u8(..7) {
            0 | 1 => ".*".into(),
            2 => format!("{} .*", self.sequence(depth)),
            3 => format!("({})*", self.choice(depth)),
            4 => format!("{} .*", self.calc(depth.saturating_sub(1))),
            5 if self.features.recursion => format!("R{}*", self.rng.usize(..self.rules)),
            _ => self.choice(depth),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        match (self.rng.u8(..10), self.bound.last().copied()) {
            (0..3, _) if depth > 0 => {
                let sign = self.pick(&["+", "+", "-", "-", "*", "&", "|", "<<", ">>"]);
                let right = if self.rng.bool() { self.constant() } else { self.number(0) };
                format!("({} {sign} {right})", self.number(depth - 1))
            }
            (3, _) | (_, None) => self.constant(),
            (4, _) => self.bound[self.rng.usize(..self.bound.len())].into(),
            (_, Some(latest)) => latest.into(),
        }
    }

    fn constant(&mut self) -> String {
        match self.rng.u8(..24) {
            0 => self.pick(&["31", "0xfffffffe"]).into(),
            _ => self.rng.u8(..4).to_string(),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.rng.u8(..8) {
            0 if depth > 0 => format!("not ({})", self.condition(depth - 1)),
            1 | 2 if depth > 0 => {
                let word = self.pick(&["and", "or"]);
                format!("({} {word} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
            _ => {
                let sign = self.pick(&["==", "!=", "<", "<=", ">", ">="]);
                let right = if self.rng.u8(..4) > 0 { self.constant() } else { self.number(1) };
                format!("{} {sign} {right}", self.number(1))
            }
        }
    }
}
