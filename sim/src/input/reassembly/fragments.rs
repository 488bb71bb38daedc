//! IP fragments to whole packets.

use std::collections::{BTreeMap, HashMap};

use etherparse::IpNumber;

use super::packet::{Body, Fragment, Head, Hosts};
use super::pieces::Pieces;
use crate::input::Frame;

/// How many packets a fragment waits for the others. It is well below the 65,536 ids of IPv4, so
/// that a stale fragment does not join a later packet.
const PATIENCE: u64 = 8192;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Whole,
    Incomplete,
    Conflicting,
}

/// A packet's body; unless it is whole, only the start of it.
pub struct Joined {
    pub hosts: Hosts,
    pub condition: Condition,
    head: Head,
    protocol: IpNumber,
    bytes: Vec<u8>,
    length: usize,
}

impl Joined {
    pub fn body(&self) -> Body<'_> {
        Body { protocol: self.protocol, captured: &self.bytes, length: self.length }
    }

    pub fn frame(&self) -> Frame {
        self.head.with(self.body())
    }
}

type Key = (Hosts, u32);

struct Waiting {
    since: u64,
    head: Option<Head>,
    protocol: IpNumber,
    pieces: Pieces,
    length: Option<usize>,
    conflicting: bool,
}

impl Waiting {
    fn memory(&self) -> usize {
        self.pieces.memory() + self.head.as_ref().map_or(0, Head::memory)
    }
}

#[derive(Default)]
pub struct Fragments {
    waiting: HashMap<Key, Waiting>,
    by_age: BTreeMap<u64, Key>,
    memory: usize,
}

impl Fragments {
    /// `now` counts packets.
    pub fn push(
        &mut self,
        now: u64,
        frame: &Frame,
        hosts: Hosts,
        place: Fragment,
        body: Body,
    ) -> Option<Joined> {
        let key = (hosts, place.id);
        let waiting = self.waiting.entry(key).or_insert_with(|| {
            self.by_age.insert(now, key);
            let pieces = Pieces::default();
            Waiting {
                since: now,
                head: None,
                protocol: body.protocol,
                pieces,
                length: None,
                conflicting: false,
            }
        });
        self.memory -= waiting.memory();
        if waiting.pieces.insert(place.offset as u64, body.captured).is_err() {
            waiting.conflicting = true;
            if place.offset == 0 {
                waiting.pieces = Pieces::of(body.captured);
            }
        }
        if place.offset == 0 {
            (waiting.head, waiting.protocol) = (Head::of(frame), body.protocol);
        }
        self.memory += waiting.memory();
        if place.is_last {
            let end = place.offset + body.length;
            waiting.conflicting |= *waiting.length.get_or_insert(end) != end;
        }
        waiting.conflicting |= waiting.length.is_some_and(|end| waiting.pieces.end() > end as u64);
        // A conflict can be reported once the TCP header says whose it is.
        let is_settled = match waiting.conflicting {
            true => waiting.pieces.start() == Some(0),
            false => waiting.length == Some(waiting.pieces.bytes()),
        };
        if is_settled { self.remove(key) } else { None }
    }

    /// Gives up on the oldest packet, if it has waited too long or all take more than `memory`.
    /// One without its first fragment names no stream, and is passed over.
    pub fn expire(&mut self, now: u64, memory: usize) -> Option<Joined> {
        while let Some((&since, &key)) = self.by_age.first_key_value()
            && (now - since > PATIENCE || self.memory > memory)
        {
            if let Some(joined) = self.remove(key) {
                return Some(joined);
            }
        }
        None
    }

    fn remove(&mut self, key: Key) -> Option<Joined> {
        let waiting = self.waiting.remove(&key)?;
        self.memory -= waiting.memory();
        let Waiting { since, head, protocol, mut pieces, length, conflicting } = waiting;
        self.by_age.remove(&since);
        let length = length.unwrap_or(pieces.end() as usize + 1);
        let mut bytes = Vec::new();
        while let Some(piece) = pieces.take(bytes.len() as u64) {
            bytes.extend(piece);
        }
        let condition = match conflicting {
            true => Condition::Conflicting,
            false if bytes.len() == length => Condition::Whole,
            false => Condition::Incomplete,
        };
        let length = length.max(bytes.len());
        Some(Joined { hosts: key.0, condition, head: head?, protocol, bytes, length })
    }
}
