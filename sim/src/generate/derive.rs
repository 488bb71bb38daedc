//! Writes one frame by walking the grammar with random choices.
//!
//! Chance alone almost never gets a length field right. So a field's body is either written first
//! and the field then corrected, or is stretched to the length that the field already gives.

use std::ops::Range;

use fastrand::Rng;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{
    AfterCapture, Count, Counting, Decoder, ExprId, ExprKind, NameId, Number, RuleId, SlotId,
};

use super::encode::{WIDEST, encode};
use super::spread;
use super::survey::{Leaves, Survey};
use crate::model::numbers;

/// Bounds the native stack.
const MAX_DEPTH: usize = 600;
/// Expressions to try for each byte. Past the first bytes they are earned by getting that far, so
/// that a grammar that leads nowhere costs no more where frames may be long.
const FUEL_PER_BYTE: usize = 30;
const PREPAID_BYTES: usize = 256;
const RETRIES: usize = 3;
/// A formula's constants rarely put a name further than this from the length it gives.
const SOLVER_REACH: u32 = 300;

/// Where an expression must stop: by `end`, and just there if `fill` is set.
#[derive(Clone, Copy)]
struct Room {
    end: usize,
    fill: bool,
}

impl Room {
    fn loose(self) -> Self {
        Self { fill: false, ..self }
    }
}

/// A number that has been written.
#[derive(Clone)]
struct Field {
    expr: ExprId,
    decoder: Decoder,
    place: Range<usize>,
}

struct Binding {
    name: NameId,
    field: Field,
    /// Something depends on its value, which therefore has to stay.
    read: bool,
}

struct Captured {
    slot: SlotId,
    calls: usize,
    field: Field,
}

struct Writer<'a> {
    survey: &'a Survey<'a>,
    rng: &'a mut Rng,
    /// Runs past `at` where a look-ahead has already decided the bytes.
    bytes: Vec<u8>,
    at: usize,
    bindings: Vec<Binding>,
    captures: Vec<Captured>,
    /// What `AT` wants at an offset; written over the rest at the end.
    overlays: Vec<(usize, Vec<u8>)>,
    /// The most that was written before a dead end.
    longest_miss: Vec<u8>,
    depth: usize,
    calls: usize,
    fuel: usize,
    /// The bytes for which fuel has been given.
    paid: usize,
}

/// Likely, but not sure, to be valid.
pub fn frame(survey: &Survey, rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let start = survey.grammar.rule(survey.grammar.start).body;
    let least = survey.size(start).least.min(max_len);
    let end = least + spread(rng, max_len - least).max(spread(rng, max_len - least));
    let mut writer = Writer {
        survey,
        rng,
        bytes: vec![],
        at: 0,
        bindings: vec![],
        captures: vec![],
        overlays: vec![],
        longest_miss: vec![],
        depth: 0,
        calls: 0,
        fuel: end.min(PREPAID_BYTES) * FUEL_PER_BYTE + 500,
        paid: end.min(PREPAID_BYTES),
    };
    let fill = writer.rng.u8(..8) == 0;
    let written = writer.attempt(|writer| writer.write(start, Room { end, fill }));
    let mut frame = if written.is_some() { writer.bytes } else { writer.longest_miss };
    for (offset, bytes) in writer.overlays {
        frame.resize(frame.len().max(offset + bytes.len()), 0);
        frame[offset..][..bytes.len()].copy_from_slice(&bytes);
    }
    frame.truncate(max_len);
    frame
}

impl Writer<'_> {
    /// Takes back what `step` wrote if it fails.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (at, length) = (self.at, self.bytes.len());
        let lists = (self.bindings.len(), self.captures.len(), self.overlays.len());
        let result = step(self);
        if result.is_none() {
            if self.bytes.len() > self.longest_miss.len() {
                self.longest_miss.clone_from(&self.bytes);
            }
            self.at = at;
            self.bytes.truncate(length);
            self.bindings.truncate(lists.0);
            self.captures.truncate(lists.1);
            self.overlays.truncate(lists.2);
        }
        result
    }

    fn retry(&mut self, step: impl Fn(&mut Self) -> Option<()>) -> Option<()> {
        (0..RETRIES).find_map(|_| self.attempt(&step))
    }

    fn write(&mut self, id: ExprId, room: Room) -> Option<()> {
        let gained = self.at.saturating_sub(self.paid);
        self.paid += gained;
        self.fuel = (self.fuel + gained * FUEL_PER_BYTE).checked_sub(1)?;
        if self.depth == MAX_DEPTH || self.survey.size(id).least > room.end.checked_sub(self.at)? {
            return None;
        }
        self.depth += 1;
        let written = self.construct(id, room);
        self.depth -= 1;
        written.filter(|()| self.at == room.end || self.at < room.end && !room.fill)
    }

    fn construct(&mut self, id: ExprId, room: Room) -> Option<()> {
        let (survey, start) = (self.survey, self.at);
        match &survey.grammar.expr(id).kind {
            ExprKind::Byte(set) => self.byte(*set),
            ExprKind::Literal { bytes, ignore_case: false } => self.literal(bytes),
            ExprKind::Literal { bytes, .. } => bytes.iter().try_for_each(|byte| {
                self.byte(ByteSet::from_iter([
                    byte.to_ascii_lowercase(),
                    byte.to_ascii_uppercase(),
                ]))
            }),
            ExprKind::Call(rule) => self.call(*rule, room),
            ExprKind::Sequence(items) => self.retry(|writer| writer.sequence(items, room)),
            ExprKind::Choice(items) => self.choice(items, room),
            ExprKind::And(body) => {
                let (bindings, captures) = (self.bindings.len(), self.captures.len());
                self.write(*body, room.loose())?;
                self.at = start;
                self.bindings.truncate(bindings);
                self.captures.truncate(captures);
                Some(())
            }
            ExprKind::Not(_) | ExprKind::End(_) => Some(()),
            &ExprKind::Repeat { body, min, max } => {
                self.rounds(body, min as usize, max.map_or(usize::MAX, |max| max as usize), room)
            }
            &ExprKind::Capture { slot, body, ref then } => {
                if let Some(AfterCapture::Recycle(rule)) = then {
                    self.call(*rule, room)?;
                    self.at = start;
                }
                self.write(body, room)?;
                let field =
                    Field { expr: body, decoder: Decoder::BigEndian, place: start..self.at };
                self.captures.push(Captured { slot, calls: self.calls, field });
                Some(())
            }
            ExprKind::Reference(slot) => {
                let bytes = self.bytes[self.captured(Some(*slot))?.place].to_vec();
                self.literal(&bytes)
            }
            ExprKind::LengthCall { length, rule } => {
                let field = self.captured(*length)?;
                self.call(*rule, room)?;
                self.correct(&field, (self.at - start) as u32)
            }
            &ExprKind::Let { name, body, decoder } => {
                let field = self.number(body, decoder, survey.read_names.contains(&name), room)?;
                self.bindings.push(Binding { name, field, read: false });
                Some(())
            }
            &ExprKind::Counted { operator, count: Count::Field { field, decoder }, body } => {
                self.retry(|writer| writer.with_field(operator, field, decoder, body, room))
            }
            ExprKind::Counted { operator, count: Count::Computed(number), body } => {
                self.computed(*operator, number, *body, room)
            }
            ExprKind::If(condition) => {
                let mut leaves = Leaves::default();
                leaves.condition(condition);
                let holds = |values: &[u32]| numbers::holds(condition, values) == Some(true);
                let guesses: Vec<u32> = (0..8).map(|_| self.likely_value(room)).collect();
                self.solve(&leaves.names, guesses.into_iter(), holds)
            }
        }
    }

    fn byte(&mut self, set: ByteSet) -> Option<()> {
        if self.at == self.bytes.len() {
            let notable = self.rng.choice(&self.survey.notable_bytes).copied();
            let byte = match notable.filter(|&byte| set.contains(byte) && self.rng.bool()) {
                Some(byte) => byte,
                None => set.iter().nth(self.rng.usize(..set.len().max(1)))?,
            };
            self.bytes.push(byte);
        }
        self.at += 1;
        set.contains(self.bytes[self.at - 1]).then_some(())
    }

    fn literal(&mut self, bytes: &[u8]) -> Option<()> {
        let decided = &self.bytes[self.at..];
        let (old, new) = bytes.split_at(decided.len().min(bytes.len()));
        decided.starts_with(old).then(|| {
            self.bytes.extend(new);
            self.at += bytes.len();
        })
    }

    fn call(&mut self, rule: RuleId, room: Room) -> Option<()> {
        self.calls += 1;
        let written = self.write(self.survey.grammar.rule(rule).body, room);
        self.calls -= 1;
        written
    }

    fn sequence(&mut self, items: &[ExprId], room: Room) -> Option<()> {
        let survey = self.survey;
        let mut reserved: usize = items.iter().map(|&id| survey.size(id).least).sum();
        let last_elastic = items.iter().rposition(|&id| survey.size(id).elastic).unwrap_or(0);
        let mut forbidden = Vec::new();
        for (index, &item) in items.iter().enumerate() {
            reserved -= survey.size(item).least;
            let own = Room { end: room.end - reserved, fill: room.fill && index >= last_elastic };
            match survey.grammar.expr(item).kind {
                ExprKind::Not(body) => forbidden.push((body, self.at)),
                ExprKind::And(_) => self.write(item, room.loose())?,
                _ => self.write(item, own)?,
            }
        }
        let is_there = |&(body, at): &(ExprId, usize)| {
            survey.model.consumes(body, &self.bytes[at..]).is_some_and(|length| length > 0)
        };
        (!forbidden.iter().any(is_there)).then_some(())
    }

    fn choice(&mut self, items: &[ExprId], room: Room) -> Option<()> {
        let mut order = items.to_vec();
        self.rng.shuffle(&mut order);
        // Without this, most frames of most grammars would be tiny.
        if room.end - self.at > 8 && self.rng.bool() {
            order.sort_by_key(|&id| !self.survey.size(id).elastic);
        }
        order.into_iter().find_map(|id| self.attempt(|writer| writer.write(id, room)))
    }

    fn rounds(&mut self, body: ExprId, min: usize, max: usize, room: Room) -> Option<()> {
        let least = self.survey.size(body).least;
        let most = if self.rng.u8(..6) == 0 { room.end - self.at } else { 3 };
        let wanted = min.saturating_add(self.rng.usize(..=most));
        for round in 0..max {
            let (start, optional) = (self.at, round >= min);
            // A loop is greedy, so it takes what a look-ahead has put there.
            let compelled = start < self.bytes.len() || room.fill && start < room.end;
            if optional && round >= wanted && !compelled {
                break;
            }
            let end = room.end.checked_sub(least.saturating_mul(min.saturating_sub(round + 1)))?;
            let is_last = round + 1 == max || round + 1 >= wanted && self.rng.bool();
            let inner = Room { end, fill: room.fill && is_last };
            let written = self.attempt(|writer| writer.write(body, inner)).or_else(|| {
                inner.fill.then(|| self.attempt(|writer| writer.write(body, inner.loose())))?
            });
            if written.is_none() || self.at == start && round >= min.min(8) {
                return (optional || written.is_some()).then_some(());
            }
        }
        Some(())
    }

    fn captured(&self, slot: Option<SlotId>) -> Option<Field> {
        let wanted = |found: &&Captured| {
            slot.is_none_or(|slot| (slot, self.calls) == (found.slot, found.calls))
        };
        self.captures.iter().rfind(wanted).map(|found| found.field.clone())
    }

    fn value(&self, field: &Field) -> Option<u32> {
        numbers::decode(field.decoder, &self.bytes[field.place.clone()])
    }

    fn values(&self) -> Vec<u32> {
        let mut values = vec![0; self.survey.grammar.names.len()];
        for binding in &self.bindings {
            values[binding.name.index()] = self.value(&binding.field).unwrap_or(0);
        }
        values
    }

    /// A value that a count, a length or a condition may well be content with.
    fn likely_value(&mut self, room: Room) -> u32 {
        match (self.rng.u8(..8), self.rng.choice(&self.survey.constants)) {
            (0 | 1, Some(&constant)) => constant,
            (2, Some(&constant)) => constant.saturating_add_signed(self.rng.i32(-1..=1)),
            (3 | 4, _) => spread(self.rng, room.end.saturating_sub(self.at)) as u32,
            _ => self.rng.u32(..4),
        }
    }

    /// `value` as bytes that `expr` matches.
    fn spell(
        &mut self,
        expr: ExprId,
        decoder: Decoder,
        value: u32,
        width: usize,
    ) -> Option<Vec<u8>> {
        let upper = self.rng.bool();
        let mut spellings =
            [upper, !upper].into_iter().filter_map(|upper| encode(decoder, value, width, upper));
        spellings.find(|bytes| self.survey.model.consumes(expr, bytes) == Some(width))
    }

    fn number(
        &mut self,
        expr: ExprId,
        decoder: Decoder,
        modest: bool,
        room: Room,
    ) -> Option<Field> {
        let start = self.at;
        let value = self.likely_value(room);
        let narrowest = self.survey.size(expr).least + usize::from(self.rng.u8(..4) == 0);
        let widths = (narrowest..=WIDEST).chain([self.survey.size(expr).least]);
        let spelled =
            widths.filter(|_| modest).find_map(|width| self.spell(expr, decoder, value, width));
        if spelled.and_then(|bytes| self.literal(&bytes)).is_none() {
            self.write(expr, room)?;
        }
        let field = Field { expr, decoder, place: start..self.at };
        self.value(&field).filter(|_| self.at <= room.end).map(|_| field)
    }

    /// Makes a number that was written say `value` instead, in as many bytes.
    fn correct(&mut self, field: &Field, value: u32) -> Option<()> {
        let bytes = self.spell(field.expr, field.decoder, value, field.place.len())?;
        self.bytes[field.place.clone()].copy_from_slice(&bytes);
        Some(())
    }

    /// Makes `holds` true, if need be by correcting one of `names` to one of `guesses`.
    fn solve(
        &mut self,
        names: &[NameId],
        guesses: impl Iterator<Item = u32> + Clone,
        holds: impl Fn(&[u32]) -> bool,
    ) -> Option<()> {
        let values = self.values();
        let mut solved = holds(&values);
        let latest = |name: &NameId| self.bindings.iter().rposition(|bound| bound.name == *name);
        let bindings: Vec<usize> = names.iter().filter_map(latest).collect();
        for &index in &bindings {
            let Binding { name, ref field, read } = self.bindings[index];
            let (field, mut trial) = (field.clone(), values.clone());
            solved = solved
                || !read
                    && guesses.clone().any(|guess| {
                        trial[name.index()] = guess;
                        holds(&trial) && self.correct(&field, guess).is_some()
                    });
        }
        solved.then(|| bindings.into_iter().for_each(|index| self.bindings[index].read = true))
    }

    fn with_field(
        &mut self,
        operator: Counting,
        field: ExprId,
        decoder: Decoder,
        body: ExprId,
        room: Room,
    ) -> Option<()> {
        let field = self.number(field, decoder, true, room.loose())?;
        let (start, count) = (self.at, self.value(&field)?);
        if operator != Counting::Take || self.rng.u8(..4) == 0 {
            return self.counted(operator, count, body, room);
        }
        let body_first = self.attempt(|writer| {
            writer.write(body, room)?;
            writer.correct(&field, (writer.at - start) as u32)
        });
        body_first.or_else(|| self.counted(operator, count, body, room))
    }

    fn computed(
        &mut self,
        operator: Counting,
        number: &Number,
        body: ExprId,
        room: Room,
    ) -> Option<()> {
        let mut leaves = Leaves::default();
        leaves.number(number);
        let start = self.at;
        let body_first = |writer: &mut Self| {
            (operator == Counting::Take && !leaves.names.is_empty()).then_some(())?;
            writer.write(body, room)?;
            let length = (writer.at - start) as u32;
            let guesses = (length..length.saturating_add(SOLVER_REACH)).chain(0..length);
            writer.solve(&leaves.names, guesses, |values| {
                numbers::compute(number, values) == Some(length)
            })
        };
        let count_first = |writer: &mut Self| {
            let left = room.end.saturating_sub(start).max(3) as u32;
            let fits = |values: &[u32]| {
                numbers::compute(number, values)
                    .is_some_and(|count| count <= left || operator == Counting::At)
            };
            if !leaves.names.is_empty() {
                writer.solve(&leaves.names, 0..SOLVER_REACH, fits)?;
            }
            writer.counted(operator, numbers::compute(number, &writer.values())?, body, room)
        };
        match self.rng.bool() {
            true => self.attempt(body_first).or_else(|| self.attempt(count_first)),
            false => self.attempt(count_first).or_else(|| self.attempt(body_first)),
        }
    }

    fn counted(&mut self, operator: Counting, count: u32, body: ExprId, room: Room) -> Option<()> {
        let count = count as usize;
        match operator {
            Counting::Times => self.rounds(body, count, count, room),
            Counting::Take => {
                let end = Some(self.at + count).filter(|&end| end <= room.end)?;
                self.retry(|writer| writer.write(body, Room { end, fill: true }))
            }
            Counting::At => {
                let start = self.at;
                let mut overlay = None;
                self.attempt(|writer| {
                    writer.write(body, room.loose())?;
                    overlay = Some(writer.bytes[start..writer.at].to_vec());
                    None::<()>
                });
                self.overlays.push((count, overlay.filter(|_| count <= room.end)?));
                Some(())
            }
        }
    }
}
