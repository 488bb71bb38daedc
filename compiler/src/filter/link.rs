//! Link types, and where the headers of a packet lie.

use std::rc::Rc;
use std::str::FromStr;

use super::program::{Number, Operator};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Link {
    #[default]
    Ethernet,
    Raw,
    Ipv4,
    Ipv6,
    Cooked,
    Cooked2,
    /// BSD loopback, in the byte order of the machine that captured.
    Null,
    /// The same, big-endian.
    Loop,
}

/// Each with libpcap's name, and its number in a capture file.
const LINKS: [(Link, &str, u32); 8] = [
    (Link::Ethernet, "EN10MB", 1),
    (Link::Raw, "RAW", 101),
    (Link::Ipv4, "IPV4", 228),
    (Link::Ipv6, "IPV6", 229),
    (Link::Cooked, "LINUX_SLL", 113),
    (Link::Cooked2, "LINUX_SLL2", 276),
    (Link::Null, "NULL", 0),
    (Link::Loop, "LOOP", 108),
];

impl Link {
    pub const ALL: [Link; 8] = {
        let (mut all, mut index) = ([Link::Ethernet; 8], 0);
        while index < all.len() {
            all[index] = LINKS[index].0;
            index += 1;
        }
        all
    };

    pub fn name(self) -> &'static str {
        LINKS[self as usize].1
    }

    pub fn number(self) -> u32 {
        LINKS[self as usize].2
    }

    pub fn from_number(number: u32) -> Option<Self> {
        // Old captures give raw IP the number that it has inside their own system.
        let number = if number == 12 || number == 14 { Self::Raw.number() } else { number };
        Self::ALL.into_iter().find(|link| link.number() == number)
    }

    pub fn known() -> String {
        Self::ALL.map(Self::name).join(", ")
    }
}

impl FromStr for Link {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let upper = text.to_ascii_uppercase().replace('-', "_");
        let name = match upper.trim_start_matches("DLT_").trim_start_matches("LINKTYPE_") {
            "ETHERNET" | "ETHER" => "EN10MB",
            "SLL" => "LINUX_SLL",
            "SLL2" => "LINUX_SLL2",
            name => name,
        };
        let named = Self::ALL.into_iter().find(|link| link.name() == name);
        named.or_else(|| Self::from_number(name.parse().ok()?)).ok_or_else(|| {
            format!("filters do not know the link type `{text}`; they know {}", Self::known())
        })
    }
}

/// An offset in the frame. Only a tunnel gives it a part that varies.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub varying: Option<Rc<Number>>,
    pub fixed: u32,
}

impl Place {
    pub fn plus(&self, bytes: u32) -> Self {
        Self { varying: self.varying.clone(), fixed: self.fixed + bytes }
    }

    pub(super) fn at(offset: Number) -> Self {
        Self { varying: Some(Rc::new(offset)), fixed: 0 }
    }

    pub(super) fn offset(&self) -> Number {
        match &self.varying {
            Some(varying) => Number::clone(varying).with(Operator::Add, self.fixed),
            None => Number::Constant(self.fixed),
        }
    }

    pub(super) fn field(&self, at: u32, size: u32) -> Number {
        Number::Field(self.plus(at), size)
    }
}

/// How a packet says which network protocol it carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// Two bytes: an EtherType.
    Typed,
    /// Two bytes: a protocol of PPP.
    Ppp,
    /// Four bytes: an address family.
    Family { either_order: bool },
    /// The first four bits of IP.
    Version,
    /// The same, if the byte at `kind` marks the last MPLS label.
    Labelled,
    /// It is always this EtherType.
    Only(u32),
}

/// `vlan`, `mpls`, `pppoes` and `geneve` each make new layers for the text on their right.
#[derive(Clone, Debug)]
pub struct Layers {
    /// None inside PPPoE.
    pub link_type: Option<Link>,
    pub framing: Framing,
    pub link: Place,
    /// Of the field that `framing` describes.
    pub kind: Place,
    pub network: Place,
}

impl Layers {
    pub(super) fn of(link: Link) -> Self {
        use super::program::{IPV4, IPV6};
        let (framing, kind, network) = match link {
            Link::Ethernet => (Framing::Typed, 12, 14),
            Link::Cooked => (Framing::Typed, 14, 16),
            Link::Cooked2 => (Framing::Typed, 0, 20),
            Link::Raw => (Framing::Version, 0, 0),
            Link::Ipv4 => (Framing::Only(IPV4), 0, 0),
            Link::Ipv6 => (Framing::Only(IPV6), 0, 0),
            Link::Null | Link::Loop => (Framing::Family { either_order: link == Link::Null }, 0, 4),
        };
        let [start, kind, network] = [0, kind, network].map(|at| Place::default().plus(at));
        Self { link_type: Some(link), framing, link: start, kind, network }
    }
}

/// PPP's number for an EtherType or a service access point.
pub fn ppp_protocol(protocol: u32) -> u32 {
    match protocol {
        0x0800 => 0x21,
        0x86dd => 0x57,
        0x6003 => 0x27,
        0x809b => 0x29,
        0x0600 => 0x25,
        0xfe => 0x23,
        0x42 => 0x31,
        0xe0 => 0x2b,
        0x8847 => 0x0281,
        other => other,
    }
}

/// The address families of an EtherType. Each BSD has its own for IPv6.
pub fn families(ether_type: u32) -> &'static [u32] {
    match ether_type {
        0x0800 => &[2],
        0x86dd => &[24, 28, 30],
        _ => &[],
    }
}
