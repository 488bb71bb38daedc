//! What the tests on a path say about a packet. A fact about a value holds wherever that value
//! can be read, so it outlives a join with a path on which the frame is too short for it.

use std::rc::Rc;

use super::Test;
use super::value::{LONGEST_FRAME, Value, ValueId, Values};
use crate::filter::program::Operator;

/// To forget is always safe, and keeps each step cheap.
const MOST_FACTS: usize = 32;
const MOST_RANGES: usize = 32;

/// In rising order, with gaps between them.
type Ranges = Rc<[(u32, u32)]>;

#[derive(Clone)]
pub struct Facts {
    length: Ranges,
    others: Vec<(ValueId, Ranges)>,
}

impl Default for Facts {
    fn default() -> Self {
        Self { length: Rc::new([(0, LONGEST_FRAME)]), others: vec![] }
    }
}

fn decided(ranges: &[(u32, u32)], test: Test) -> Option<bool> {
    if ranges.iter().all(|&(low, high)| high < test.low || low > test.high) {
        return Some(false);
    }
    ranges.iter().all(|&(low, high)| test.low <= low && high <= test.high).then_some(true)
}

fn narrow(ranges: &mut Ranges, test: Test, holds: bool) {
    let mut kept = Vec::new();
    for &(low, high) in ranges.iter() {
        if holds {
            kept.push((low.max(test.low), high.min(test.high)));
        } else {
            kept.extend(test.low.checked_sub(1).map(|below| (low, high.min(below))));
            kept.extend(test.high.checked_add(1).map(|above| (low.max(above), high)));
        }
    }
    kept.retain(|(low, high)| low <= high);
    if kept.len() <= MOST_RANGES {
        *ranges = kept.into();
    }
}

fn union(left: &Ranges, right: &Ranges) -> Ranges {
    if left == right {
        return left.clone();
    }
    let mut all = [&left[..], &right[..]].concat();
    all.sort_unstable();
    all.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1.saturating_add(1);
        kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
        touches
    });
    match all[..] {
        [(low, _), .., (_, high)] if all.len() > MOST_RANGES => Rc::new([(low, high)]),
        _ => all.into(),
    }
}

impl Facts {
    fn about(&self, value: ValueId) -> Option<&Ranges> {
        self.others.iter().find(|(known, _)| *known == value).map(|(_, ranges)| ranges)
    }

    fn longest(&self) -> u32 {
        self.length.last().map_or(0, |range| range.1)
    }

    /// The outcome of `test`, if it is certain.
    pub fn decide(&self, values: &Values, test: Test) -> Option<bool> {
        match values[test.value] {
            Value::Length => return decided(&self.length, test),
            Value::Room(offset) => {
                let ((nearest, furthest), shortest) =
                    (values.bounds(offset), self.length.first()?.0);
                let room =
                    (shortest.saturating_sub(furthest), self.longest().saturating_sub(nearest));
                if let Some(outcome) = decided(&[room], test) {
                    return Some(outcome);
                }
            }
            _ => {}
        }
        let direct = self.about(test.value).and_then(|ranges| decided(ranges, test));
        direct.or_else(|| self.decide_by_bits(values, test))
    }

    /// From a known value of the same field under a wider mask.
    fn decide_by_bits(&self, values: &Values, test: Test) -> Option<bool> {
        let (field, mask) = values.with_constant(test.value, Operator::And)?;
        self.others.iter().find_map(|&(known, ref ranges)| {
            let (whole, wider) =
                values.with_constant(known, Operator::And).unwrap_or((known, u32::MAX));
            match ranges[..] {
                [(low, high)] if low == high && whole == field && mask & !wider == 0 => {
                    Some((test.low..=test.high).contains(&(low & mask)))
                }
                _ => None,
            }
        })
    }

    pub fn assuming(&self, values: &Values, test: Test, holds: bool) -> Self {
        let mut facts = self.clone();
        match values[test.value] {
            Value::Length => {
                narrow(&mut facts.length, test, holds);
                return facts;
            }
            Value::Room(offset) if holds => {
                let low = test.low.saturating_add(values.bounds(offset).0);
                narrow(&mut facts.length, Test { low, ..test }, true);
            }
            _ => {}
        }
        if facts.about(test.value).is_none() && facts.others.len() < MOST_FACTS {
            facts.others.push((test.value, Rc::new([values.bounds(test.value)])));
        }
        if let Some((_, ranges)) = facts.others.iter_mut().find(|(known, _)| *known == test.value) {
            narrow(ranges, test, holds);
        }
        facts
    }

    /// What holds on both paths.
    pub fn joined(&self, values: &Values, other: &Self) -> Self {
        let cannot_read = |facts: &Self, value| facts.longest() < values.shortest_frame(value);
        let mut others = Vec::new();
        for &(value, ref ranges) in &self.others {
            match other.about(value) {
                _ if cannot_read(self, value) => {}
                _ if cannot_read(other, value) => others.push((value, ranges.clone())),
                Some(theirs) => others.push((value, union(ranges, theirs))),
                None => {}
            }
        }
        others.extend(other.others.iter().filter(|fact| cannot_read(self, fact.0)).cloned());
        others.retain(|(value, ranges)| ranges[..] != [values.bounds(*value)]);
        others.truncate(MOST_FACTS);
        Self { length: union(&self.length, &other.length), others }
    }
}
