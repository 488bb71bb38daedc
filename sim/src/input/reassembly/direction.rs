//! One direction of one connection.

use std::collections::VecDeque;

use super::packet::Segment;
use super::pieces::{Conflict, Pieces, compare};
use super::{Event, EventKind, Flow, Gap};

/// How many of the latest bytes a retransmission is compared with.
const HISTORY: usize = 1 << 16;
/// A segment this far outside a finished stream belongs to another connection.
const NEARBY: i64 = 1 << 24;

/// Where events go.
#[derive(Default)]
pub struct Output {
    pub events: Vec<Event>,
    streams: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Open,
    Ended,
    /// A gap was reported, and nothing more will be.
    Broken,
}

pub struct Direction {
    flow: Flow,
    number: Option<u64>,
    phase: Phase,
    /// The sequence number of offset 0.
    origin: u32,
    has_syn: bool,
    delivered: u64,
    /// How far the stream is known to go.
    reach: u64,
    /// The furthest offset of a segment without data. It is one past the end if a FIN was lost.
    announced: u64,
    fin: Option<u64>,
    /// Where the first packet that is still incomplete was cut short.
    cut: Option<u64>,
    ahead: Pieces,
    history: VecDeque<u8>,
}

impl Direction {
    pub fn starting_at(segment: &Segment) -> Self {
        Self {
            flow: segment.flow,
            number: None,
            phase: Phase::Open,
            origin: segment.sequence,
            has_syn: segment.syn,
            delivered: 0,
            reach: 0,
            announced: 0,
            fin: None,
            cut: None,
            ahead: Pieces::default(),
            history: VecDeque::new(),
        }
    }

    /// Whether forgetting it would lose something.
    pub fn is_live(&self) -> bool {
        self.phase == Phase::Open && (self.reach > 0 || self.announced > 1)
    }

    pub fn waiting_memory(&self) -> usize {
        self.ahead.memory()
    }

    pub fn history_memory(&self) -> usize {
        self.history.capacity()
    }

    pub fn drop_history(&mut self) {
        self.history = VecDeque::new();
    }

    /// Of all the offsets with this sequence number, the nearest.
    fn offset(&self, sequence: u32) -> i64 {
        let position = if self.phase == Phase::Open { self.delivered } else { self.reach };
        let distance = sequence.wrapping_sub(self.origin).wrapping_sub(position as u32);
        position as i64 + i64::from(distance as i32)
    }

    /// Whether the segment shows that the ports now serve another connection.
    pub fn is_replaced_by(&self, segment: &Segment) -> bool {
        match self.phase {
            Phase::Open => segment.syn && segment.sequence != self.origin,
            _ if segment.syn => true,
            // Its sender may go on for any distance.
            Phase::Broken => false,
            Phase::Ended => {
                let near = -NEARBY..self.reach as i64 + NEARBY;
                segment.length > 0 && !near.contains(&self.offset(segment.sequence))
            }
        }
    }

    /// A receiver ignores a reset that is not at the next byte, which may lie past a FIN.
    pub fn honours_reset(&self, sequence: u32) -> bool {
        let furthest = self.announced.max(self.reach + u64::from(self.fin.is_some()));
        let next = self.delivered as i64..=furthest as i64;
        self.phase == Phase::Broken || next.contains(&self.offset(sequence))
    }

    pub fn push(&mut self, segment: &Segment, output: &mut Output) {
        let start = self.offset(segment.sequence);
        let end = start + segment.length as i64;
        // A keep-alive repeats the last sequence number, with a byte of any value.
        let next = self.delivered as i64 + i64::from(self.phase == Phase::Ended);
        if segment.length == 1 && end == next && !segment.fin {
            return;
        }
        let outcome = match self.phase {
            Phase::Open => self.accept(segment, start, end, output),
            Phase::Ended if segment.length > 0 && end > self.reach as i64 => {
                // The stream's last event has been given, so this needs a number of its own.
                self.number = None;
                Err(Gap::AfterEnd)
            }
            _ => Ok(()),
        };
        if let Err(why) = outcome {
            self.break_off(why, output);
        }
    }

    fn accept(
        &mut self,
        segment: &Segment,
        start: i64,
        end: i64,
        output: &mut Output,
    ) -> Result<(), Gap> {
        self.has_syn |= segment.syn;
        if start < 0 && segment.length > 0 && !self.has_syn {
            return Err(Gap::BeforeStart);
        }
        // What lies before the SYN is left over from an earlier connection.
        let Ok(end) = u64::try_from(end) else { return Ok(()) };
        let bytes = segment.captured.get((-start).max(0) as usize..).unwrap_or_default();
        let start = start.max(0) as u64;
        if segment.length > 0 || segment.fin {
            self.reach = self.reach.max(end);
        } else if end < self.reach + NEARBY as u64 {
            self.announced = self.announced.max(end);
        }
        // Some hosts repeat a FIN with the number after it.
        if segment.fin && segment.length == 0 && self.fin.is_some_and(|fin| fin + 1 == end) {
            self.reach -= u64::from(self.reach == end);
        } else if segment.fin {
            self.fin = Some(self.fin.map_or(end, |fin| fin.min(end)));
        }
        if self.fin.is_some_and(|fin| fin < self.reach) {
            return Err(Gap::AfterEnd);
        }
        self.store(start, bytes).map_err(|Conflict(offset)| Gap::Conflict { offset })?;
        while let Some(bytes) = self.ahead.take(self.delivered) {
            self.deliver(bytes, output);
        }
        let captured_end = start + bytes.len() as u64;
        let cuts = [self.cut, (captured_end < end).then_some(captured_end)];
        self.cut = cuts.into_iter().flatten().filter(|&cut| cut >= self.delivered).min();
        if self.fin == Some(self.delivered) {
            self.close(output);
        }
        Ok(())
    }

    fn store(&mut self, start: u64, bytes: &[u8]) -> Result<(), Conflict> {
        let from = |offset: u64| bytes.get((offset - start) as usize..).unwrap_or_default();
        let remembered = self.delivered - self.history.len() as u64;
        if start < self.delivered {
            let first = start.max(remembered);
            compare(first, self.history.range((first - remembered) as usize..), from(first))?;
        }
        let first_new = start.max(self.delivered);
        self.ahead.insert(first_new, from(first_new))
    }

    fn deliver(&mut self, bytes: Vec<u8>, output: &mut Output) {
        let latest = &bytes[bytes.len().saturating_sub(HISTORY)..];
        self.history.drain(..(self.history.len() + latest.len()).saturating_sub(HISTORY));
        self.history.extend(latest);
        let (is_first, has_syn) = (self.delivered == 0, self.has_syn);
        self.delivered += bytes.len() as u64;
        self.report(EventKind::Data { is_first, has_syn, bytes }, output);
    }

    /// No more will come.
    pub fn close(&mut self, output: &mut Output) {
        if self.phase != Phase::Open {
            return;
        }
        let offset = self.delivered;
        if self.cut == Some(offset) {
            return self.break_off(Gap::CutShort { offset }, output);
        }
        if self.fin.is_none() && self.announced > self.reach + 1 {
            self.reach = self.announced;
        }
        if offset < self.reach {
            let length = self.ahead.start().unwrap_or(self.reach) - offset;
            return self.break_off(Gap::Missing { offset, length }, output);
        }
        if self.number.is_some() {
            self.report(EventKind::End, output);
        }
        self.phase = Phase::Ended;
        self.drop_history();
    }

    /// Too much waits behind the next byte.
    pub fn stop_waiting(&mut self, output: &mut Output) {
        let offset = self.delivered;
        let is_cut = self.cut == Some(offset);
        self.break_off(
            if is_cut { Gap::CutShort { offset } } else { Gap::Late { offset } },
            output,
        );
    }

    pub fn break_if_open(&mut self, why: Gap, output: &mut Output) {
        if self.phase == Phase::Open {
            self.break_off(why, output);
        }
    }

    fn break_off(&mut self, why: Gap, output: &mut Output) {
        self.report(EventKind::Gap(why), output);
        (self.phase, self.ahead) = (Phase::Broken, Pieces::default());
        self.drop_history();
    }

    fn report(&mut self, kind: EventKind, output: &mut Output) {
        let stream = *self.number.get_or_insert_with(|| {
            output.streams += 1;
            output.streams - 1
        });
        output.events.push(Event { stream, flow: self.flow, kind });
    }
}
