//! Changes to a frame that keep its length fields right.

use std::cmp::Reverse;
use std::ops::Range;

use super::Subject;
use super::trace::{Number, Sample};
use crate::generate::encode::{WIDEST, encode};
use crate::model::numbers::decode;

impl Subject<'_> {
    /// The bytes of a number of `frame` with `change` added: as many as before, if that can be.
    /// The second says whether the grammar allows them.
    pub(super) fn respell(
        &self,
        frame: &[u8],
        number: &Number,
        change: i64,
    ) -> Option<(Vec<u8>, bool)> {
        let value = i64::from(decode(number.decoder, &frame[number.bytes.clone()])?) + change;
        let widths = [number.bytes.len()].into_iter().chain(1..=WIDEST);
        let value = u32::try_from(value).ok()?;
        let mut spellings = widths.filter_map(|width| encode(number.decoder, value, width, false));
        let is_allowed = |bytes: &Vec<u8>| {
            let rule = self.model.as_ref().zip(number.syntax);
            rule.is_none_or(|(model, syntax)| model.consumes(syntax, bytes) == Some(bytes.len()))
        };
        let allowed = spellings.clone().find(is_allowed).map(|it| (it, true));
        allowed.or_else(|| Some((spellings.next()?, false)))
    }

    /// The frame without a part.
    pub fn without(&self, frame: &[u8], part: Range<usize>) -> Vec<u8> {
        self.replace(&Sample { trace: self.trace(frame), frame: frame.into() }, part, &[])
    }

    /// The sample's frame with `bytes` in place of `old`.
    pub(super) fn replace(&self, sample: &Sample, old: Range<usize>, bytes: &[u8]) -> Vec<u8> {
        self.replace_within(sample, 0..sample.frame.len(), old, bytes)
    }

    /// Likewise, of only the `part` of the frame.
    pub(super) fn replace_within(
        &self,
        sample: &Sample,
        part: Range<usize>,
        old: Range<usize>,
        bytes: &[u8],
    ) -> Vec<u8> {
        let Sample { frame, trace } = sample;
        let mut edited = [&frame[part.start..old.start], bytes, &frame[old.end..part.end]].concat();
        let is_around = |it: &&Number| {
            let covers = |it: &Range<usize>| it.start <= old.start && old.end <= it.end;
            it.bytes.start >= part.start && it.covers.as_ref().is_some_and(covers)
        };
        let mut numbers: Vec<&Number> = trace.numbers.iter().filter(is_around).collect();
        // From the right, since a number may change its width.
        numbers.sort_by_key(|it| Reverse(it.bytes.start));
        let mut unchanged = old.start;
        for number in numbers {
            let growth = edited.len() as i64 - part.len() as i64;
            if number.bytes.end <= unchanged
                && let Some((bytes, true)) = self.respell(frame, number, growth)
            {
                edited
                    .splice(number.bytes.start - part.start..number.bytes.end - part.start, bytes);
                unchanged = number.bytes.start;
            }
        }
        edited
    }
}
