//! The primitives that are one keyword, perhaps with a number.

use std::rc::Rc;

use super::arithmetic::literal;
use super::qualified::QUALIFIERS;
use super::{Parsed, Parser, error};
use crate::filter::link::{Framing, Layers, Link, Place};
use crate::filter::names::Names;
use crate::filter::program::{ICMP6, IPV4, IPV6, Number, Relation, SCTP, TCP, Test, UDP};
use crate::filter::spell::{self, Opened};
use crate::source::Span;

/// Each names the link layer, whatever that is.
pub const LINK_NAMES: [&str; 7] = ["ether", "link", "fddi", "tr", "wlan", "ppp", "slip"];

/// Each with the only family that it is looked for in, if there is one, and its number.
const IP_PROTOCOLS: [(&str, Option<u32>, u32); 12] = [
    ("tcp", None, TCP),
    ("udp", None, UDP),
    ("sctp", None, SCTP),
    ("pim", None, 103),
    ("ah", None, 51),
    ("esp", None, 50),
    ("icmp", Some(IPV4), 1),
    ("igmp", Some(IPV4), 2),
    ("igrp", Some(IPV4), 9),
    ("vrrp", Some(IPV4), 112),
    ("carp", Some(IPV4), 112),
    ("icmp6", Some(IPV6), ICMP6),
];

const ISIS_TYPES: [(&str, &[u32]); 7] = [
    ("l1", &[15, 17, 18, 24, 26]),
    ("l2", &[16, 17, 20, 25, 27]),
    ("iih", &[15, 16, 17]),
    ("lsp", &[18, 20]),
    ("snp", &[24, 25, 26, 27]),
    ("csnp", &[24, 25]),
    ("psnp", &[26, 27]),
];

/// Each with a mask, and what that leaves of the control field.
const LLC_TYPES: [(&str, u32, u32); 14] = [
    ("i", 0x01, 0x00),
    ("s", 0x03, 0x01),
    ("u", 0x03, 0x03),
    ("rr", 0x0f, 0x01),
    ("rnr", 0x0f, 0x05),
    ("rej", 0x0f, 0x09),
    ("ui", 0xef, 0x03),
    ("ua", 0xef, 0x63),
    ("disc", 0xef, 0x43),
    ("dm", 0xef, 0x0f),
    ("sabme", 0xef, 0x6f),
    ("test", 0xef, 0xe3),
    ("xid", 0xef, 0xaf),
    ("frmr", 0xef, 0x87),
];

const OTHER_LINKS: [(&str, &str); 4] = [
    (
        "802.11",
        "type subtype dir direction ra ta addr1 addr2 addr3 addr4 address1 address2 address3 address4 radio",
    ),
    ("pf log", "ifname on rnr rulenum reason rset ruleset srnr subrulenum action"),
    (
        "ATM",
        "vpi vci lane oam oamf4 oamf4s oamf4e oamf4sc oamf4ec metac bcc sc ilmic connectmsg metaconnect",
    ),
    ("SS7", "fisu lssu lsu msu hfisu hlssu hmsu sio opc dpc sls hsio hopc hdpc hsls"),
];

const OTHER_KEYWORDS: &str = "less greater vlan mpls pppoed pppoes geneve llc inbound outbound ifindex and or not len otherwise";

pub const ONE_NUMBER: &str =
    "an encapsulation takes one number; for several, compare a field such as `ether[14:2] & 0xfff`";

/// Tags, labels and tunnels in one filter.
const MOST_SHIFTS: usize = 64;

pub fn ip_protocol(name: &str) -> Option<(Option<u32>, u32)> {
    IP_PROTOCOLS.iter().find(|entry| entry.0 == name).map(|&(_, family, number)| (family, number))
}

/// The keywords that name a protocol.
pub fn protocols() -> impl Iterator<Item = &'static str> {
    let of_links = Names::LinkProtocols.all().filter(|&name| name != "loopback");
    let listed = IP_PROTOCOLS.iter().map(|it| it.0).chain(ISIS_TYPES.iter().map(|it| it.0));
    let synonyms = ["osi", "es-is", "is-is"];
    LINK_NAMES
        .into_iter()
        .chain(of_links)
        .chain(Names::IsoProtocols.all())
        .chain(listed)
        .chain(synonyms)
}

pub fn keywords() -> impl Iterator<Item = &'static str> {
    protocols().chain(QUALIFIERS).chain(OTHER_KEYWORDS.split(' '))
}

pub fn link_of(word: &str) -> Option<&'static str> {
    OTHER_LINKS.iter().find(|(_, words)| words.split(' ').any(|it| it == word)).map(|it| it.0)
}

impl Parser<'_> {
    pub(super) fn other_link<T>(&self, span: Span, needed: &str) -> Parsed<T> {
        let message = format!("`{}` is a primitive of {needed} links", self.cursor.text(span));
        let help = "filters here are for Ethernet, raw IP, Linux cooked and BSD loopback links";
        error("E0804", span, message, help)
    }

    /// Refuses the primitive at `span`, unless the link is one of `links`.
    pub(super) fn needs(&self, links: &[Link], span: Span) -> Parsed<()> {
        let (what, needed) = (self.cursor.text(span), links[0].name());
        match self.context.layers.link_type {
            Some(link) if links.contains(&link) => Ok(()),
            Some(link) => {
                let message = format!("`{what}` is not a primitive of {} links", link.name());
                let help = format!("it needs the link type {needed}, from a capture or `--dlt`");
                error("E0804", span, message, help)
            }
            None => {
                error("E0804", span, format!("`{what}` cannot follow `pppoes`"), "put it first")
            }
        }
    }

    fn not_behind_labels(&self, span: Span) -> Parsed<()> {
        if self.context.layers.framing == Framing::Labelled {
            let message = format!("`{}` cannot follow `mpls`", self.cursor.text(span));
            return error("E0804", span, message, "only IPv4 and IPv6 are known behind a label");
        }
        Ok(())
    }

    pub(super) fn link_protocol(&mut self, protocol: u32, span: Span) -> Parsed<Test> {
        if protocol != IPV4 && protocol != IPV6 {
            self.not_behind_labels(span)?;
        }
        Ok(spell::link_protocol(&self.layers(span), protocol))
    }

    pub(super) fn unlabelled_layers(&mut self, span: Span) -> Parsed<Rc<Layers>> {
        self.not_behind_labels(span).map(|()| self.layers(span))
    }

    /// What a protocol's name means when it stands alone.
    pub(super) fn protocol(&mut self, name: &str, span: Span) -> Parsed<Test> {
        if let Some((family, number)) = ip_protocol(name) {
            Ok(spell::ip_protocol(&self.layers(span), family, number, false))
        } else if let Some(protocol) = Names::LinkProtocols.number(name) {
            self.link_protocol(protocol, span)
        } else if let Some(protocol) = Names::IsoProtocols.number(name) {
            Ok(spell::iso_protocol(&self.unlabelled_layers(span)?, protocol))
        } else if let Some((_, types)) = ISIS_TYPES.iter().find(|entry| entry.0 == name) {
            Ok(spell::isis_types(&self.unlabelled_layers(span)?, types))
        } else {
            self.expected(
                "`host`, `src`, `dst`, `proto` or `[`",
                &format!("`{name}` is no test by itself"),
            )
        }
    }

    /// None if no such keyword comes next.
    pub(super) fn keyword(&mut self) -> Parsed<Option<Test>> {
        let (word, span) = (self.cursor.word(), self.cursor.here());
        if let Some(link) = link_of(word) {
            return self.other_link(span, link);
        }
        let before = self.cursor;
        self.cursor.take(word.len());
        Ok(Some(match word {
            "less" => Number::Length.compared(Relation::AtMost, self.required_number()?),
            "greater" => Number::Length.compared(Relation::AtLeast, self.required_number()?),
            "pppoed" => self.link_protocol(0x8863, span)?,
            "vlan" => {
                self.needs(&[Link::Ethernet], span)?;
                self.not_behind_labels(span)?;
                self.names_vlan = true;
                self.open(span, 12, spell::vlan)?
            }
            "mpls" => {
                if self.context.layers.link_type.is_some() {
                    self.needs(&[Link::Ethernet], span)?;
                }
                self.open(span, 20, spell::mpls)?
            }
            "pppoes" => self
                .not_behind_labels(span)
                .and_then(|()| self.open(span, 16, spell::pppoe_session))?,
            "geneve" if self.context.layers.network.varying.is_some() => {
                return error("E0809", span, "a filter can look into one tunnel only", "");
            }
            "geneve" => self.open(span, 24, spell::geneve)?,
            "llc" => self.llc(span)?,
            "inbound" | "outbound" => {
                self.needs(&[Link::Cooked, Link::Cooked2], span)?;
                let (at, size) = if self.link == Link::Cooked { (0, 2) } else { (10, 1) };
                let is_sent = Place::default().field(at, size).is(4);
                if word == "outbound" { is_sent } else { is_sent.negated() }
            }
            "ifindex" => {
                self.needs(&[Link::Cooked2], span)?;
                Place::default().field(4, 4).is(self.required_number()?)
            }
            _ => {
                self.cursor = before;
                return Ok(None);
            }
        }))
    }

    pub(super) fn required_number(&mut self) -> Parsed<u32> {
        let word = self.cursor.word();
        let Some(number) = literal(word, self.cursor.here())? else {
            return self.expected("a number", "");
        };
        self.cursor.take(word.len());
        Ok(number)
    }

    fn bracketed_number(&mut self) -> Parsed<u32> {
        let opening = self.cursor.here();
        if !self.cursor.eat("(") {
            return self.required_number();
        }
        let number = self.nested(Self::bracketed_number)?;
        self.close(")", opening, ONE_NUMBER).map(|()| number)
    }

    /// An encapsulation, whose optional number has `bits` bits.
    fn open(
        &mut self,
        span: Span,
        bits: u32,
        spell: fn(&Rc<Layers>, Option<u32>) -> Opened,
    ) -> Parsed<Test> {
        let here = self.cursor.here();
        let is_given = self.cursor.rest().starts_with(|c: char| c.is_ascii_digit() || c == '(');
        let number = is_given.then(|| self.bracketed_number()).transpose()?;
        let keyword = self.cursor.text(span);
        if number.is_some_and(|number| number >> bits != 0) {
            let message = format!("the number of `{keyword}` is at most {}", (1 << bits) - 1);
            return error("E0805", here, message, "");
        }
        if self.context.shifts.len() == MOST_SHIFTS {
            let message = format!("this looks behind more than {MOST_SHIFTS} tags or labels");
            let help = format!(
                "each `{keyword}` tests the next one; for a list, compare a field such as `ether[14:2] & 0xfff`"
            );
            return error("E0809", span, message, help);
        }
        let (test, inside) = spell(&self.layers(span), number);
        self.context.layers = Rc::new(inside);
        self.context.shifts.push(span);
        Ok(test)
    }

    fn llc(&mut self, span: Span) -> Parsed<Test> {
        self.needs(&[Link::Ethernet], span)?;
        let word = self.cursor.word();
        let control = LLC_TYPES.iter().find(|entry| entry.0.eq_ignore_ascii_case(word));
        if control.is_some() {
            self.cursor.take(word.len());
        }
        Ok(spell::llc(
            &*self.unlabelled_layers(span)?,
            control.map(|&(_, mask, value)| (mask, value)),
        ))
    }
}
