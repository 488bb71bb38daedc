//! What an accepting run gives: the capture tree, the output table and the replaced text.

use std::ops::Range;

use pegmatite_compiler::outcome::{Capture, Match, Outcome};

use super::log::{Edit, Event, Log};

const CAPTURE_RECORD: u32 = 0xe300_0001;
const DELETE_RECORD: u32 = 0x0058_0025;
const BYTE_RECORD: u32 = 0x0100_2702;
const QUAD_RECORD: u32 = 0x920f_00e7;

/// The result of a run that accepted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parse {
    /// The operand of the `end` instruction.
    pub code: u32,
    /// The number of bytes consumed.
    pub length: usize,
    /// The last value of each `LET` name, in the grammar's order.
    pub values: Vec<u32>,
    /// In the order of opening.
    records: Vec<Record>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Record {
    capture: Capture,
    /// How many of the records after it lie inside it.
    inside: usize,
    edits: Vec<Edit>,
}

/// A capture, and the way to those inside it.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a>(&'a Record, &'a [Record]);

impl<'a> Node<'a> {
    /// Captures are numbered from 0, in the order of their opening braces.
    pub fn slot(self) -> u32 {
        self.0.capture.slot
    }

    /// Where it lies in the input.
    pub fn range(self) -> Range<usize> {
        let Capture { start, length, .. } = self.0.capture;
        start as usize..(start + length) as usize
    }

    /// The captures directly inside this one, in order.
    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        siblings(self.1)
    }
}

fn siblings(mut records: &[Record]) -> impl Iterator<Item = Node<'_>> {
    std::iter::from_fn(move || {
        let (first, rest) = records.split_first()?;
        let inside;
        (inside, records) = rest.split_at(first.inside);
        Some(Node(first, inside))
    })
}

impl Parse {
    /// `None` if the openings and closings do not pair up.
    pub(super) fn new(code: u32, length: usize, log: &Log) -> Option<Self> {
        let (mut records, mut open, mut closed) = (Vec::new(), Vec::new(), 0);
        for &event in &log.events {
            match event {
                Event::Open { slot, at, calls, .. } => {
                    open.push((records.len(), calls));
                    let capture = Capture { slot, start: at, length: 0 };
                    records.push(Record { capture, inside: 0, edits: Vec::new() });
                }
                Event::Close { slot, at, calls, .. } => {
                    (closed, _) = open.pop().filter(|opening| opening.1 == calls)?;
                    let inside = records.len() - closed - 1;
                    let record = Some(&mut records[closed]).filter(|it| it.capture.slot == slot)?;
                    record.capture.length = at.checked_sub(record.capture.start)?;
                    record.inside = inside;
                }
                Event::Edit(edit) => records.get_mut(closed)?.edits.push(edit),
                Event::Bind { .. } => {}
            }
        }
        // Those still open lie inside no closed one, so no count changes.
        let (mut open, mut indices) = (open.into_iter().peekable(), 0..);
        records.retain(|_| {
            let index = indices.next();
            open.next_if(|opening| Some(opening.0) == index).is_none()
        });
        Some(Self { code, length, values: log.values.clone(), records })
    }

    /// The outermost captures, in order.
    pub fn tree(&self) -> impl Iterator<Item = Node<'_>> {
        siblings(&self.records)
    }

    /// Every capture, in the order of opening.
    #[doc(hidden)]
    pub fn opened(&self) -> Vec<Capture> {
        self.records.iter().map(|record| record.capture).collect()
    }

    #[doc(hidden)]
    pub fn outcome(self) -> Outcome {
        let mut order: Vec<usize> = (0..self.records.len()).collect();
        order.sort_by_key(|&index| (index + self.records[index].inside, !index));
        let captures = order.into_iter().map(|index| self.records[index].capture).collect();
        let (length, code, values) = (self.length as u32, self.code, self.values);
        Outcome::Accept(Match { length, code, values, captures, ..Match::default() })
    }

    /// Naigama's output table.
    #[doc(hidden)]
    pub fn table(&self) -> Vec<u8> {
        let mut rows = vec![[self.code, 0, 0, 0]];
        for Record { capture: Capture { slot, start, length }, edits, .. } in &self.records {
            rows.push([CAPTURE_RECORD, *slot, *start, *length]);
            rows.extend(edits.iter().map(|edit| match *edit {
                Edit::Delete => [DELETE_RECORD, *slot, *start, *length],
                Edit::Byte(byte) => [BYTE_RECORD, *slot, start + length, byte.into()],
                Edit::Quad(quad) => [QUAD_RECORD, *slot, start + length, u32::from_le_bytes(quad)],
            }));
        }
        rows[0][1] = rows.len() as u32 - 1;
        rows.into_iter().flatten().flat_map(u32::to_be_bytes).collect()
    }

    /// Of two replacements that overlap, the one that opened first wins.
    #[doc(hidden)]
    pub fn replaced(&self, input: &[u8]) -> Vec<u8> {
        let (mut text, mut copied, mut index) = (Vec::new(), 0, 0);
        while let Some(record) = self.records.get(index) {
            let range = Node(record, &[]).range();
            index += 1;
            if record.edits.is_empty() || range.start < copied {
                continue;
            }
            text.extend(&input[copied..range.start]);
            for edit in &record.edits {
                match edit {
                    Edit::Delete => {}
                    Edit::Byte(byte) => text.push(*byte),
                    Edit::Quad(quad) => text.extend(quad),
                }
            }
            (copied, index) = (range.end, index + record.inside);
        }
        text.extend(&input[copied..]);
        text
    }
}
