//! Wraps payloads in packets: plain ones, ones with all that could hide a payload, and damaged ones.

use fastrand::Rng;
use pegmatite_backends::firewall::{Firewall, Transport};

use super::Screen;
use crate::input::Linktype;

const TAGS: [[u8; 2]; 3] = [[0x81, 0], [0x88, 0xa8], [0x91, 0]];
const IPV4: [u8; 2] = [0x08, 0];
const IPV6: [u8; 2] = [0x86, 0xdd];
const FRAGMENT: u8 = 44;
const AUTHENTICATION: u8 = 51;
const EXTENSIONS: [u8; 12] =
    [0, 43, 60, 60, 135, 139, 140, 253, 254, FRAGMENT, FRAGMENT, AUTHENTICATION];
/// ICMP, TCP, UDP, ESP and "no next header".
const PROTOCOLS: [u8; 5] = [1, 6, 17, 50, 59];
/// Ethernet, a few tags, and IP and TCP with all their options.
const LONGEST_PATTERN: usize = 160;
const PATTERNS: usize = 60;
const LONGEST_PAYLOAD: usize = 60_000;

/// A frame for each payload. Most of them get past the filter, if packets that do can be found.
pub fn packets(firewall: &Firewall, payloads: Vec<Vec<u8>>, seed: u64) -> Vec<Vec<u8>> {
    let (mut rng, screen) = (Rng::with_seed(seed), Screen::of(firewall));
    let mut patterns = vec![vec![]];
    if let Some(filter) = &firewall.filter {
        patterns.extend(crate::filter::frames(&filter.decision, seed, PATTERNS, LONGEST_PATTERN));
    }
    let wrap = |payload: Vec<u8>| {
        let tries = if rng.u8(..5) == 0 { 1 } else { PATTERNS };
        let mut attempt = || {
            let pattern = &patterns[rng.usize(..patterns.len())];
            match firewall.transport {
                Some(transport) => {
                    Packet::new(&mut rng, pattern, transport, &payload).roughened(&mut rng)
                }
                None if pattern.is_empty() || rng.u8(..3) > 0 => payload.clone(),
                None => [pattern, payload.get(pattern.len()..).unwrap_or_default()].concat(),
            }
        };
        let matches = |it: &Vec<u8>| screen.matches(it, Linktype::ETHERNET, it.len() as u32);
        (1..tries).map(|_| attempt()).find(matches).unwrap_or_else(attempt)
    };
    let mut frames: Vec<Vec<u8>> = payloads.into_iter().map(wrap).collect();
    if firewall.transport.is_some() {
        frames.iter_mut().skip(1).step_by(3).for_each(|frame| damage(&mut rng, frame));
    }
    frames
}

/// The layers of a frame. Their lengths and their links to each other are filled in last.
struct Packet<'a> {
    /// Up to the EtherType.
    ethernet: Vec<u8>,
    ip: Vec<u8>,
    is_ipv6: bool,
    extensions: Vec<(u8, Vec<u8>)>,
    protocol: u8,
    transport: Transport,
    header: Vec<u8>,
    payload: &'a [u8],
    padding: usize,
}

fn noise(rng: &mut Rng, length: usize) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..)).collect()
}

impl<'a> Packet<'a> {
    /// Every field that it is free to choose is that of `pattern`, as far as that goes.
    fn new(rng: &mut Rng, pattern: &[u8], transport: Transport, payload: &'a [u8]) -> Self {
        let bytes = [pattern, &noise(rng, 2 * LONGEST_PATTERN)].concat();
        let tags = bytes[12..].chunks(4).take_while(|it| TAGS.contains(&[it[0], it[1]])).count();
        let (ethernet, rest) = bytes.split_at(12 + 4 * tags);
        let is_ipv6 = rest.starts_with(&IPV6) || !rest.starts_with(&IPV4) && rng.bool();
        let words = |nibble: u8| 4 * usize::from(nibble.max(5));
        let (ip, rest) = rest[2..].split_at(if is_ipv6 { 40 } else { words(rest[2] & 15) });
        let header = &rest[..if transport == Transport::Udp { 8 } else { words(rest[12] >> 4) }];
        let mut ip = ip.to_vec();
        if !is_ipv6 {
            (ip[6], ip[7]) = (ip[6] & 0xc0, 0);
        }
        Self {
            ethernet: ethernet.into(),
            ip,
            is_ipv6,
            extensions: vec![],
            protocol: transport.protocol(),
            transport,
            header: header.into(),
            payload: &payload[..payload.len().min(LONGEST_PAYLOAD)],
            padding: 0,
        }
    }

    fn roughened(mut self, rng: &mut Rng) -> Vec<u8> {
        let few = |rng: &mut Rng| [0, 0, 0, 1, 1, 2, 3][rng.usize(..7)];
        for _ in 0..few(rng) {
            self.ethernet.extend([&TAGS[rng.usize(..TAGS.len())][..], &noise(rng, 2)].concat());
        }
        for _ in 0..few(rng) * usize::from(self.is_ipv6) {
            let (kind, units) = (EXTENSIONS[rng.usize(..EXTENSIONS.len())], few(rng));
            let mut bytes = match kind {
                FRAGMENT => noise(rng, 8),
                AUTHENTICATION => noise(rng, 8 + 4 * units),
                _ => noise(rng, 8 + 8 * units),
            };
            if kind == FRAGMENT {
                // With neither an offset nor more to come, it is a whole packet.
                (bytes[2], bytes[3]) = (0, [0, 0, 6, 1, 8, 9][rng.usize(..6)]);
            } else {
                bytes[1] = units as u8;
            }
            self.extensions.push((kind, bytes));
        }
        match rng.u8(..16) {
            0 if !self.is_ipv6 => self.ip[6] |= 0x20,
            1 if !self.is_ipv6 => self.ip[6 + rng.usize(..2)] |= 1 << rng.u8(..5),
            2 => self.protocol = PROTOCOLS[rng.usize(..PROTOCOLS.len())],
            3..=8 => self.padding = rng.usize(1..40),
            _ => {}
        }
        let padding = noise(rng, self.padding);
        [self.bytes(), padding].concat()
    }

    fn bytes(mut self) -> Vec<u8> {
        let put = |bytes: &mut [u8], at: usize, length: usize| {
            bytes[at..at + 2].copy_from_slice(&(length as u16).to_be_bytes());
        };
        let mut length = self.header.len() + self.payload.len();
        match self.transport {
            Transport::Udp => put(&mut self.header, 4, length),
            Transport::Tcp => {
                self.header[12] = (self.header.len() as u8) << 2 | self.header[12] & 15
            }
        }
        let mut next = self.protocol;
        for (kind, bytes) in self.extensions.iter_mut().rev() {
            (bytes[0], next) = (next, *kind);
            length += bytes.len();
        }
        if self.is_ipv6 {
            (self.ip[0], self.ip[6]) = (0x60 | self.ip[0] & 15, next);
            put(&mut self.ip, 4, length);
        } else {
            (self.ip[0], self.ip[9]) = (0x40 | (self.ip.len() / 4) as u8, next);
            length += self.ip.len();
            put(&mut self.ip, 2, length);
        }
        let kind = if self.is_ipv6 { IPV6 } else { IPV4 };
        let extensions: Vec<u8> = self.extensions.into_iter().flat_map(|it| it.1).collect();
        [&self.ethernet, &kind[..], &self.ip, &extensions, &self.header, self.payload].concat()
    }
}

/// Cuts the frame, or changes a byte of its headers by a little or by much.
fn damage(rng: &mut Rng, frame: &mut Vec<u8>) {
    let reach = frame.len().min([28, 48, 72, 120][rng.usize(..4)]);
    let at = rng.usize(12..reach);
    match rng.u8(..8) {
        0 => frame.truncate(frame.len() - rng.usize(1..=4)),
        1 => frame.truncate(rng.usize(..frame.len())),
        2 | 3 => frame.truncate(at),
        4 => frame[at] = frame[at].wrapping_add(1),
        5 => frame[at] = frame[at].wrapping_sub(1),
        6 => frame[at] ^= 1 << rng.u8(..8),
        _ => frame[at] = [0, 0, 4, 7, 0xff][rng.usize(..5)],
    }
}
