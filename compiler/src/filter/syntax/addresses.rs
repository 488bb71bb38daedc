//! The values of `host` and `net`.

use std::net::{Ipv4Addr, Ipv6Addr};

use super::arithmetic::literal;
use super::keywords::keywords;
use super::qualified::Qualifiers;
use super::{Parsed, Parser, error, quoted};
use crate::filter::link::{Framing, Link};
use crate::filter::names::nearest;
use crate::filter::program::{ARP, IPV4, IPV6, RARP, Test};
use crate::filter::spell;
use crate::source::Span;

/// Six groups of one or two digits, three of four, or one of twelve.
fn mac_address(word: &str) -> Option<u64> {
    let groups: Vec<&str> = word.split([':', '.', '-']).collect();
    let digits = match groups.len() {
        6 => 1..=2,
        3 => 4..=4,
        1 => 12..=12,
        _ => return None,
    };
    groups.iter().try_fold(0, |address, group| {
        let value =
            u64::from_str_radix(group, 16).ok().filter(|_| digits.contains(&group.len()))?;
        Some(address << (4 * digits.end()) | value)
    })
}

/// One to four numbers with dots between: the address that they start, and the bits they give.
fn dotted(word: &str) -> Option<(u32, u32)> {
    let bytes: Vec<u8> = word.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let mut address = [0; 4];
    address.get_mut(..bytes.len())?.copy_from_slice(&bytes);
    Some((u32::from_be_bytes(address), 8 * bytes.len() as u32))
}

/// The first `length` of `bits` bits.
fn prefix(length: u32, bits: u32) -> u128 {
    !u128::MAX.checked_shr(length).unwrap_or(0) >> (128 - bits)
}

fn malformed<T>(word: &str, span: Span, what: &str, example: &str) -> Parsed<T> {
    error(
        "E0805",
        span,
        format!("{} is not {what}", quoted(word)),
        format!("one reads `{example}`"),
    )
}

fn host_name<T>(word: &str, span: Span) -> Parsed<T> {
    let help = match nearest(word, keywords()) {
        Some(keyword) => format!("write its address; or did you mean `{keyword}`?"),
        None => "write its address".into(),
    };
    error(
        "E0803",
        span,
        format!("{} is a host name, and none is ever looked up", quoted(word)),
        help,
    )
}

fn is_name(word: &str) -> bool {
    let is_hexadecimal = word.starts_with("0x") || word.starts_with("0X");
    !word.contains(':') && !is_hexadecimal && word.contains(|c: char| c.is_ascii_alphabetic())
}

impl Parser<'_> {
    pub(super) fn address(
        &mut self,
        qualifiers: Qualifiers,
        word: &str,
        span: Span,
    ) -> Parsed<Test> {
        let Qualifiers { protocol, side, .. } = qualifiers;
        let mac = mac_address(word);
        let families: &[u32] = match protocol {
            "ether" if qualifiers.kind == "net" => return qualifiers.misfit("`net`", "use `host`"),
            "ether" => {
                self.needs(&[Link::Ethernet], qualifiers.span)?;
                return match mac {
                    Some(address) => Ok(spell::ether_host(&self.context.layers, side, address)),
                    None if is_name(word) => host_name(word, span),
                    None => malformed(word, span, "an Ethernet address", "00:1b:21:3c:4d:5e"),
                };
            }
            _ if mac.is_some() => {
                let message = "an Ethernet address needs `ether`";
                return error("E0806", span, message, format!("write `ether host {word}`"));
            }
            "tcp" | "udp" | "sctp" if word.parse::<u16>().is_ok() => {
                return qualifiers.misfit("addresses", &format!("for a port, write `port {word}`"));
            }
            _ if is_name(word) => return host_name(word, span),
            "decnet" => return self.decnet_address(qualifiers, word, span),
            "" | "ip6" if word.contains(':') => &[IPV6],
            "ip" | "arp" | "rarp" if word.contains(':') => {
                return qualifiers.misfit("an IPv6 address", "write `ip6`");
            }
            "ip6" => return qualifiers.misfit("an IPv4 address", "write `ip`"),
            "" if self.context.layers.framing == Framing::Labelled => &[IPV4],
            "" => &[IPV4, ARP, RARP],
            "ip" => &[IPV4],
            "arp" => &[ARP],
            "rarp" => &[RARP],
            _ => {
                return qualifiers.misfit("addresses", &format!("write `{protocol} and host ...`"));
            }
        };
        // It refuses ARP behind a label.
        self.link_protocol(families[0], qualifiers.span)?;
        let words = self.masked_address(qualifiers.kind == "net", word, span)?;
        let layers = self.layers(span);
        let in_family =
            |&family| Test::Address { layers: layers.clone(), family, side, words: words.clone() };
        Ok(Test::any(families.iter().map(in_family)))
    }

    /// Each 32 bits of an address, with their mask.
    fn masked_address(&mut self, is_net: bool, word: &str, span: Span) -> Parsed<Vec<(u32, u32)>> {
        let bits = if word.contains(':') { 128 } else { 32 };
        let (address, given) = if bits == 128 {
            let parsed = word.parse::<Ipv6Addr>();
            (
                parsed.or_else(|_| malformed(word, span, "an IPv6 address", "2001:db8::1"))?.into(),
                128,
            )
        } else if word.contains('.') {
            let invalid = || malformed(word, span, "an IPv4 address", "192.0.2.1");
            dotted(word).map_or_else(invalid, |(address, given)| Ok((address.into(), given)))?
        } else {
            let Some(number) = literal(word, span)? else {
                return malformed(word, span, "an address", "192.0.2.1");
            };
            // A network's number stands for its leading bytes.
            let missing = if is_net && number != 0 { number.leading_zeros() / 8 * 8 } else { 0 };
            (u128::from(number << missing), 32 - missing)
        };
        let mask = self.mask(bits)?;
        let (span, whole) = (self.cursor.since(span.start), prefix(bits, bits));
        if !is_net && mask.is_some_and(|mask| mask != whole) {
            return error("E0806", span, "only a network has a mask", "write `net` before it");
        }
        let mask = mask.unwrap_or(prefix(given, bits));
        if address & !mask != 0 {
            let network = match bits {
                32 => Ipv4Addr::from((address & mask) as u32).to_string(),
                _ => Ipv6Addr::from(address & mask).to_string(),
            };
            let help = format!("the network's address is {network}");
            return error("E0805", span, "this address has bits set outside its mask", help);
        }
        let part = |word: u32| ((address >> (32 * word)) as u32, (mask >> (32 * word)) as u32);
        Ok((0..bits / 32).rev().map(part).collect())
    }

    fn mask(&mut self, bits: u32) -> Parsed<Option<u128>> {
        if self.cursor.eat("/") {
            let here = self.cursor.here();
            return match self.required_number()? {
                length if length <= bits => Ok(Some(prefix(length, bits))),
                _ => error("E0805", here, format!("this address has only {bits} bits"), ""),
            };
        }
        if !self.cursor.eat("mask") {
            return Ok(None);
        }
        let word = self.cursor.word();
        let Some((mask, _)) = dotted(word).filter(|_| bits == 32) else {
            return self
                .expected("the mask of an IPv4 network", "IPv6 takes a length, as in `/64`");
        };
        self.cursor.take(word.len());
        Ok(Some(mask.into()))
    }

    fn decnet_address(&mut self, qualifiers: Qualifiers, word: &str, span: Span) -> Parsed<Test> {
        let address = match word.split_once('.').map(|(area, node)| (area.parse(), node.parse())) {
            Some((Ok::<u16, _>(area @ ..64), Ok::<u16, _>(node @ ..1024))) => {
                Some(area << 10 | node)
            }
            Some(_) => None,
            None => literal(word, span)?.and_then(|number| number.try_into().ok()),
        };
        let Some(address) = address else {
            return malformed(word, span, "a DECnet address", "10.123");
        };
        Ok(spell::decnet_host(&self.unlabelled_layers(qualifiers.span)?, qualifiers.side, address))
    }
}
