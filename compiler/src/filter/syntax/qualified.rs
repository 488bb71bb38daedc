//! The primitives made of qualifiers and a value, such as `tcp dst port 80`.

use super::arithmetic::literal;
use super::keywords::{LINK_NAMES, ONE_NUMBER, ip_protocol, keywords, link_of, protocols};
use super::{Parsed, Parser, error, quoted, unknown};
use crate::filter::link::Link;
use crate::filter::names::{Names, nearest, transport_of};
use crate::filter::program::{Dialect, IPV4, IPV6, Junction, Side, TCP, Test};
use crate::filter::spell;
use crate::source::Span;

pub const QUALIFIERS: [&str; 11] = [
    "src",
    "dst",
    "host",
    "net",
    "port",
    "portrange",
    "proto",
    "protochain",
    "gateway",
    "broadcast",
    "multicast",
];

#[derive(Clone, Copy)]
pub struct Qualifiers<'a> {
    /// Empty if none is given, and `ether` for each name of the link layer.
    pub protocol: &'a str,
    pub side: Side,
    /// `host`, `net`, `port`, `portrange`, `proto` or `protochain`.
    pub kind: &'a str,
    pub span: Span,
}

impl Qualifiers<'_> {
    pub fn misfit<T>(&self, what: &str, help: &str) -> Parsed<T> {
        error("E0806", self.span, format!("`{}` does not go with {what}", self.protocol), help)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn qualified(&mut self) -> Parsed<Test> {
        let (start, word) = (self.cursor.at(), self.cursor.word());
        let mut protocol = "";
        if protocols().any(|name| name == word) {
            let span = self.cursor.take(word.len());
            protocol = match word {
                "osi" => "iso",
                "es-is" => "esis",
                "is-is" => "isis",
                _ if LINK_NAMES.contains(&word) => "ether",
                _ => word,
            };
            let next = self.cursor.word();
            if let Some(link) = link_of(next) {
                return self.other_link(self.cursor.here(), link);
            }
            if !QUALIFIERS.contains(&next) {
                self.qualifiers = None;
                let test = self.protocol(protocol, span)?;
                // pfmatch takes `ip tcp` for `ip and tcp`.
                let goes_on = self.dialect == Dialect::Pfmatch && protocols().any(|it| it == next);
                return Ok(if goes_on {
                    Test::all([test, self.nested(Self::term)?])
                } else {
                    test
                });
            }
        } else if !QUALIFIERS.contains(&word) {
            return self.bare_value();
        }
        let side = self.side();
        let kind = match self.cursor.word() {
            "gateway" => {
                let help = "write `ether host MAC and not host ADDRESS`";
                let message = "`gateway` takes a host name, and none is ever looked up";
                return error("E0803", self.cursor.here(), message, help);
            }
            "host" | "net" | "port" | "portrange" => self.cursor.word(),
            kind if side.is_none() => kind,
            _ => "",
        };
        if !kind.is_empty() {
            self.cursor.take(kind.len());
        }
        let (side, span) = (side.unwrap_or(Side::Either), self.cursor.since(start));
        let kind = if kind.is_empty() { "host" } else { kind };
        let qualifiers = Qualifiers { protocol, side, kind, span };
        if kind.ends_with("cast") {
            self.qualifiers = None;
            return self.cast(qualifiers);
        }
        self.qualifiers = Some(qualifiers);
        self.values(qualifiers)
    }

    fn side(&mut self) -> Option<Side> {
        let (side, other) = match self.cursor.word() {
            "src" => (Side::Source, "dst"),
            "dst" => (Side::Destination, "src"),
            _ => return None,
        };
        self.cursor.take(3);
        let alone = self.cursor;
        match self.junction() {
            Some((Junction::Or, _)) if self.cursor.eat(other) => Some(Side::Either),
            Some((Junction::And, _)) if self.cursor.eat(other) => Some(Side::Both),
            _ => {
                self.cursor = alone;
                Some(side)
            }
        }
    }

    fn bare_value(&mut self) -> Parsed<Test> {
        let word = self.cursor.word();
        match self.qualifiers {
            _ if self.cursor.rest().starts_with(['"', '\'']) => {
                self.expected("a test", "only a shell needs quotes around a filter")
            }
            _ if self.cursor.sign().starts_with(['<', '>']) => {
                self.expected("a test", "for the packet's length, put `len` before it")
            }
            _ if ["", "\\"].contains(&word) || keywords().any(|keyword| keyword == word) => {
                self.expected("a test", "such as `tcp`, `host 10.0.0.1`, `port 53` or `ip[8] < 2`")
            }
            Some(qualifiers) => self.value(qualifiers),
            None => {
                let help = match nearest(word, keywords()) {
                    Some(keyword) => format!("did you mean `{keyword}`?"),
                    None if protocols()
                        .any(|it| word.split_once('.').is_some_and(|(head, _)| head == it)) =>
                    {
                        "that is a display filter of Wireshark; here it reads like `tcp port 80`"
                            .into()
                    }
                    None if !self.context.shifts.is_empty() && word.parse::<u32>().is_ok() => {
                        ONE_NUMBER.into()
                    }
                    None => "a value needs `host`, `net` or `port` before it".into(),
                };
                error("E0801", self.cursor.here(), format!("{} is not a test", quoted(word)), help)
            }
        }
    }

    /// What follows the qualifiers: a value, or several in brackets, perhaps negated.
    fn values(&mut self, qualifiers: Qualifiers<'a>) -> Parsed<Test> {
        match self.cursor.peek() {
            "(" | "not" | "!" => self.nested(Self::term),
            _ => self.value(qualifiers),
        }
    }

    fn value(&mut self, qualifiers: Qualifiers) -> Parsed<Test> {
        let (word, kind) = (self.cursor.word(), qualifiers.kind);
        if ["", "and", "or"].contains(&word.trim_start_matches('\\')) {
            let wanted = match kind {
                "host" | "net" => "an address",
                "port" => "a port",
                "portrange" => "a range of ports",
                _ => "a protocol",
            };
            return self.expected(wanted, "");
        }
        let span = self.cursor.take(word.len());
        // The backslash keeps a name from being a keyword.
        let word = word.trim_start_matches('\\');
        match kind {
            "host" | "net" => self.address(qualifiers, word, span),
            "port" | "portrange" => self.ports(qualifiers, word, span),
            _ => self.protocol_number(qualifiers, word, span),
        }
    }

    fn cast(&mut self, qualifiers: Qualifiers) -> Parsed<Test> {
        let (span, is_broadcast) = (qualifiers.span, qualifiers.kind == "broadcast");
        match qualifiers.protocol {
            "" | "ether" => self.needs(&[Link::Ethernet], span).map(|()| match is_broadcast {
                true => spell::ether_host(&self.context.layers, Side::Destination, u64::MAX >> 16),
                false => spell::ether_multicast(&self.context.layers),
            }),
            "ip" if is_broadcast => Ok(spell::ip_broadcast(&self.layers(span))),
            "ip" => Ok(spell::ip_multicast(&self.layers(span), IPV4)),
            "ip6" if !is_broadcast => Ok(spell::ip_multicast(&self.layers(span), IPV6)),
            _ => qualifiers.misfit(&format!("`{}`", qualifiers.kind), "try `ether` or `ip`"),
        }
    }

    fn ports(&mut self, qualifiers: Qualifiers, word: &str, span: Span) -> Parsed<Test> {
        let Qualifiers { protocol, side, kind, .. } = qualifiers;
        if !["", "tcp", "udp", "sctp"].contains(&protocol) {
            return qualifiers.misfit("ports", &format!("write `{protocol} and {kind} ...`"));
        }
        let is_port = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_digit()) || Names::Ports.number(word).is_some()
        };
        // Names have hyphens too.
        let mut cuts =
            word.match_indices('-').take(8).map(|(at, _)| (&word[..at], &word[at + 1..]));
        let ends = match cuts.find(|&(low, high)| is_port(low) && is_port(high)) {
            Some((low, high)) if kind == "portrange" => [low, high],
            Some(_) if Names::Ports.number(word).is_none() => {
                return error("E0806", span, "`port` takes one port", "use `portrange`");
            }
            _ => [word; 2],
        };
        let number = |end: &str| {
            // Both ends of a range are decimal, whatever they start with.
            let decimal = end.parse().ok().filter(|_| end != word);
            match decimal.map_or_else(|| named(end, span, "port", Names::Ports), Ok)? {
                port @ ..=0xffff => Ok(port),
                port => {
                    error("E0805", span, format!("there is no port {port}"), "the last is 65535")
                }
            }
        };
        let (first, second) = (number(ends[0])?, number(ends[1])?);
        let [one, other] = ends.map(transport_of);
        let transport = match (ip_protocol(protocol), one.filter(|_| one == other)) {
            (Some((_, given)), Some(only)) if given != only => {
                let owner = if only == TCP { "TCP" } else { "UDP" };
                let message = format!("{} is known for {owner} only", quoted(word));
                return error("E0806", span, message, format!("write its number, {first}"));
            }
            (given, only) => given.map(|(_, number)| number).or(only),
        };
        let (low, high) = (first.min(second), first.max(second));
        Ok(Test::Ports { layers: self.layers(span), transport, side, low, high })
    }

    fn protocol_number(&mut self, qualifiers: Qualifiers, word: &str, span: Span) -> Parsed<Test> {
        let chases = qualifiers.kind == "protochain";
        let number = |names| named(word, span, "protocol", names);
        let family = match qualifiers.protocol {
            "" => None,
            "ip" => Some(IPV4),
            "ip6" => Some(IPV6),
            "ether" if !chases => return self.link_protocol(number(Names::LinkProtocols)?, span),
            "iso" if !chases => {
                return Ok(spell::iso_protocol(
                    &self.unlabelled_layers(span)?,
                    number(Names::IsoProtocols)?,
                ));
            }
            "isis" if !chases => {
                return Ok(spell::isis_types(
                    &self.unlabelled_layers(span)?,
                    &[number(Names::Constants)?],
                ));
            }
            _ => return qualifiers.misfit(&format!("`{}`", qualifiers.kind), "try `ip` or `ip6`"),
        };
        let number = ip_protocol(word).map_or_else(|| number(Names::IpProtocols), |it| Ok(it.1))?;
        Ok(spell::ip_protocol(&self.layers(span), family, number, chases))
    }
}

/// A number, or one of `names`.
fn named(word: &str, span: Span, what: &str, names: Names) -> Parsed<u32> {
    if let Some(number) = names.number(word) {
        return Ok(number);
    }
    literal(word, span)?.map_or_else(|| unknown(span, word, what, names), Ok)
}
