//! Warns of an encapsulation under `or` or `not`, which moves offsets whether or not it matches.

use std::collections::BTreeMap;

use super::cursor::Cursor;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A keyword that need not have matched, and the `or` or `not` to blame.
#[derive(Clone, Copy)]
pub struct Doubt {
    pub shift: Span,
    pub operator: Span,
}

/// By the keyword's place: each doubt, and the first test that it moves.
#[derive(Default)]
pub struct Doubts(BTreeMap<usize, (Doubt, Option<Span>)>);

impl Doubts {
    pub fn note(&mut self, doubt: Doubt, moved: Option<Span>) {
        let noted = self.0.entry(doubt.shift.start).or_insert((doubt, moved));
        if noted.1.is_none() && moved.is_some() {
            *noted = (doubt, moved);
        }
    }

    /// One for each doubt that moves a test. If none does, the first stands for all.
    pub fn warnings(self, cursor: Cursor) -> impl Iterator<Item = Diagnostic> {
        let (mut told, harmless): (Vec<_>, Vec<_>) =
            self.0.into_values().partition(|(_, moved)| moved.is_some());
        if told.is_empty() {
            told.extend(harmless.first());
        }
        told.into_iter().map(move |(Doubt { shift, operator }, moved)| {
            let [keyword, operator] = [shift, operator].map(|span| cursor.text(span));
            let message = format!(
                "`{keyword}` under `{operator}` moves the offsets of all text on its right"
            );
            let help = match moved {
                Some(_) => format!(
                    "put the tests of packets without it first, as in `ip or ({keyword} and ip)`"
                ),
                None => {
                    "no test is moved yet; keep it last, or test the type with `ether proto`".into()
                }
            };
            let warning = Diagnostic::warning("W0801", message, help)
                .label(shift, "whether or not this matches");
            match moved {
                Some(test) => {
                    warning.label(test, format!("this looks behind the `{keyword}` header"))
                }
                None => warning,
            }
        })
    }
}
