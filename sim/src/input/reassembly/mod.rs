//! TCP reassembly: a capture's packets in, each direction of each connection out as a stream.
//!
//! No byte is guessed. A stream gives its data in order and then exactly one last event: its end,
//! or a gap, after which the rest of it is dropped. A direction that never carries a byte gives no
//! event. Checksums are not looked at, since a capturing host's own are rarely filled in yet.

mod direction;
mod fragments;
mod packet;
mod pieces;

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;
use std::{fmt, mem};

use super::{Frame, UnknownLink};
use direction::{Direction, Output};
use fragments::{Condition, Fragments, Joined};
use packet::{Packet, Segment};

/// Prints as `10.0.0.1:1234 > 10.0.0.2:80`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub source: SocketAddr,
    pub destination: SocketAddr,
    vlans: u64,
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} > {}", self.source, self.destination)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// Counts from 0, in the order of the streams' first events. Ports used again get a new one.
    pub stream: u64,
    pub flow: Flow,
    pub kind: EventKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EventKind {
    /// The next bytes, never none. Without `has_syn` the capture began in mid-connection, so the
    /// stream may begin in mid-message.
    Data { is_first: bool, has_syn: bool, bytes: Vec<u8> },
    /// By FIN, by reset, by a new connection on the same ports, or by the capture's end.
    End,
    /// It may be a stream's only event.
    Gap(Gap),
}

/// Why a stream cannot be followed further. Offsets count from the stream's first byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Gap {
    #[error("the capture lacks {length} of the stream's bytes, from offset {offset}")]
    Missing { offset: u64, length: u64 },
    #[error(
        "the capture holds only part of the packet at offset {offset}: its snap length is too \
         small, or an IP fragment is lost"
    )]
    CutShort { offset: u64 },
    #[error("the byte at offset {offset} had not come when the memory for later ones ran out")]
    Late { offset: u64 },
    #[error("two segments give different bytes for offset {offset}")]
    Conflict { offset: u64 },
    #[error("the IP fragments of one segment contradict each other")]
    ConflictingFragments,
    #[error("the capture has no SYN, and bytes came that belong before the first ones it holds")]
    BeforeStart,
    #[error("data goes on past a FIN or a reset")]
    AfterEnd,
    #[error("too many streams were open at once, and this one had been idle longest")]
    Forgotten,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Streams under way at once. As many more are remembered that have ended or not yet begun.
    pub streams: usize,
    /// Bytes for each of: segments that wait for earlier ones, fragments, and the history that
    /// retransmissions are compared with. One stream's waiting segments may take a quarter.
    pub memory: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { streams: 1 << 17, memory: 64 << 20 }
    }
}

#[derive(Default)]
pub struct Reassembler<'f> {
    limits: Limits,
    filter: Option<&'f dyn Fn(&Frame) -> bool>,
    packets: u64,
    touches: u64,
    /// Each with the time it was last touched.
    directions: HashMap<Flow, (u64, Direction)>,
    /// The directions that are not live and those that are, each by that time.
    by_age: [BTreeMap<u64, Flow>; 2],
    waiting_memory: usize,
    history_memory: usize,
    fragments: Fragments,
    output: Output,
}

impl<'f> Reassembler<'f> {
    pub fn with_limits(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Takes only the packets that `filter` picks. It sees a fragmented one put together, since
    /// only then has it its ports.
    pub fn with_filter(filter: &'f dyn Fn(&Frame) -> bool) -> Self {
        Self { filter: Some(filter), ..Self::default() }
    }

    /// What this packet lets out. One that is not TCP, or whose headers are invalid, is passed over.
    pub fn push(&mut self, frame: &Frame) -> Result<Vec<Event>, UnknownLink> {
        self.packets += 1;
        match packet::parse(&frame.bytes, frame.link)? {
            Some(Packet { hosts, body, fragment: Some(place) }) => {
                if let Some(joined) = self.fragments.push(self.packets, frame, hosts, place, body) {
                    self.take_joined(&joined);
                }
            }
            Some(Packet { hosts, body, fragment: None }) => {
                if let Some(segment) = body.segment(hosts)
                    && self.filter.is_none_or(|picks| picks(frame))
                {
                    self.take_segment(&segment, None);
                }
            }
            None => {}
        }
        self.expire_fragments(self.packets);
        Ok(mem::take(&mut self.output.events))
    }

    /// The last event of every stream that is still open.
    pub fn finish(mut self) -> Vec<Event> {
        self.expire_fragments(u64::MAX);
        for flow in mem::take(&mut self.by_age[1]).into_values() {
            if let Some(mut direction) = self.remove(flow) {
                direction.close(&mut self.output);
            }
        }
        self.output.events.sort_by_key(|event| event.stream);
        self.output.events
    }

    fn expire_fragments(&mut self, now: u64) {
        while let Some(joined) = self.fragments.expire(now, self.limits.memory) {
            self.take_joined(&joined);
        }
    }

    fn take_joined(&mut self, joined: &Joined) {
        let Some(segment) = joined.body().segment(joined.hosts) else { return };
        if self.filter.is_some_and(|picks| !picks(&joined.frame())) {
            return;
        }
        // It comes late, so it says no more than that these bytes were sent.
        let lost = Segment { syn: false, fin: false, rst: false, captured: &[], ..segment };
        match joined.condition {
            Condition::Whole => self.take_segment(&segment, None),
            Condition::Incomplete => self.take_segment(&lost, None),
            Condition::Conflicting => self.take_segment(&lost, Some(Gap::ConflictingFragments)),
        }
    }

    fn take_segment(&mut self, segment: &Segment, fault: Option<Gap>) {
        if segment.rst {
            return self.reset(segment);
        }
        let mut direction = match self.remove(segment.flow) {
            Some(mut old) if old.is_replaced_by(segment) => {
                old.close(&mut self.output);
                Direction::starting_at(segment)
            }
            Some(direction) => direction,
            None if segment.syn || segment.length > 0 => Direction::starting_at(segment),
            None => return,
        };
        match fault {
            Some(why) => direction.break_if_open(why, &mut self.output),
            None => direction.push(segment, &mut self.output),
        }
        let room = self.limits.memory.saturating_sub(self.waiting_memory);
        if direction.waiting_memory() > room.min(self.limits.memory / 4) {
            direction.stop_waiting(&mut self.output);
        }
        self.insert(segment.flow, direction);
    }

    fn reset(&mut self, segment: &Segment) {
        let flow = segment.flow;
        if self.directions.get(&flow).is_some_and(|(_, own)| !own.honours_reset(segment.sequence)) {
            return;
        }
        for flow in [flow, Flow { source: flow.destination, destination: flow.source, ..flow }] {
            if let Some(mut direction) = self.remove(flow) {
                direction.close(&mut self.output);
                self.insert(flow, direction);
            }
        }
    }

    fn remove(&mut self, flow: Flow) -> Option<Direction> {
        let (touched, direction) = self.directions.remove(&flow)?;
        self.by_age[usize::from(direction.is_live())].remove(&touched);
        self.waiting_memory -= direction.waiting_memory();
        self.history_memory -= direction.history_memory();
        Some(direction)
    }

    fn insert(&mut self, flow: Flow, direction: Direction) {
        let is_live = direction.is_live();
        self.touches += 1;
        self.waiting_memory += direction.waiting_memory();
        self.history_memory += direction.history_memory();
        self.directions.insert(flow, (self.touches, direction));
        if self.history_memory > self.limits.memory {
            self.directions.values_mut().for_each(|(_, direction)| direction.drop_history());
            self.history_memory = 0;
        }
        let peers = &mut self.by_age[usize::from(is_live)];
        peers.insert(self.touches, flow);
        if peers.len() > self.limits.streams
            && let Some((_, idlest)) = peers.pop_first()
            && let Some(mut direction) = self.remove(idlest)
            && is_live
        {
            // It is kept as broken, so that its next segment does not pass for a stream's start.
            direction.break_if_open(Gap::Forgotten, &mut self.output);
            self.insert(idlest, direction);
        }
    }
}
