//! A checked filter or pfmatch program. Names are numbers, implied qualifiers are written out, and
//! each primitive knows where the headers lie at its place in the text.
//!
//! A test is true, false, or aborted by a read past the packet's end or a zero divisor. An abort
//! fails the whole clause, so the order of the reads is part of the meaning.

use std::rc::Rc;

use super::link::{Layers, Link, Place};
use crate::source::Span;

pub const IPV4: u32 = 0x0800;
pub const ARP: u32 = 0x0806;
pub const RARP: u32 = 0x8035;
pub const IPV6: u32 = 0x86dd;

pub const TCP: u32 = 6;
pub const UDP: u32 = 17;
pub const IPV6_FRAGMENT: u32 = 44;
pub const AUTHENTICATION: u32 = 51;
pub const ICMP6: u32 = 58;
pub const SCTP: u32 = 132;
/// Hop-by-hop options, routing, fragment and destination options.
pub const IPV6_EXTENSIONS: [u32; 4] = [0, 43, IPV6_FRAGMENT, 60];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Pflang,
    Pfmatch,
}

/// A filter is one clause, which calls handler 0 and has no name for it.
#[derive(Clone, Debug)]
pub struct Program {
    pub dialect: Dialect,
    pub link: Link,
    pub clauses: Vec<Clause>,
    /// In the order of their first appearance.
    pub handlers: Vec<String>,
    /// The most that any call has.
    pub arguments: usize,
    pub names_vlan: bool,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub test: Test,
    pub action: Action,
    /// Of the test, and of the call if there is one.
    pub span: Span,
    /// That text on one line, without comments.
    pub text: String,
}

#[derive(Clone, Debug)]
pub enum Action {
    Call { handler: u32, arguments: Vec<Number> },
    Match(Vec<Clause>),
}

#[derive(Clone, Debug)]
pub enum Test {
    Constant(bool),
    Not(Box<Test>),
    /// Groups leftwards. It is flat, so that a list of any length is not deep.
    Chain(Box<Test>, Vec<(Junction, Test)>),
    /// False where the packet lacks the header of any accessor in it.
    Compare(Number, Relation, Number),
    /// The link layer announces this EtherType.
    Carries(Rc<Layers>, u32),
    /// `family` is [`IPV4`] or [`IPV6`]. With `chases`, extension headers are looked through.
    Protocol {
        layers: Rc<Layers>,
        family: u32,
        number: u32,
        chases: bool,
    },
    /// `family` is an EtherType. Each word of the address comes with its mask.
    Address {
        layers: Rc<Layers>,
        family: u32,
        side: Side,
        words: Vec<(u32, u32)>,
    },
    /// Without a transport: TCP, UDP or SCTP.
    Ports {
        layers: Rc<Layers>,
        transport: Option<u32>,
        side: Side,
        low: u32,
        high: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Junction {
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Source,
    Destination,
    Either,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// Unsigned, and 32 bits wide.
#[derive(Clone, Debug)]
pub enum Number {
    Constant(u32),
    Length,
    /// So many bytes, whatever the packet's protocols are.
    Field(Place, u32),
    Read(Box<Access>),
    AddressOf(Box<Access>),
    Binary(Operator, Box<[Number; 2]>),
    /// The third if the first two are equal, and else the fourth. All four are evaluated.
    IfEqual(Box<[Number; 4]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

/// `header[index:size]`.
#[derive(Clone, Debug)]
pub struct Access {
    /// The header, as it was written.
    pub name: String,
    pub layers: Rc<Layers>,
    pub header: Header,
    pub index: Number,
    pub size: u32,
}

#[derive(Clone, Debug)]
pub enum Header {
    Link,
    /// With the test for its presence.
    Network(Test),
    /// Of this protocol, behind IPv4, and not in a later fragment.
    Transport(u32),
    Icmp6,
}

impl Operator {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
        }
    }
}

impl Test {
    fn joined(junction: Junction, tests: impl IntoIterator<Item = Test>) -> Self {
        let mut tests = tests.into_iter();
        let first = tests.next().unwrap_or(Self::Constant(junction == Junction::And));
        Self::Chain(Box::new(first), tests.map(|test| (junction, test)).collect())
    }

    pub(super) fn all(tests: impl IntoIterator<Item = Test>) -> Self {
        Self::joined(Junction::And, tests)
    }

    pub(super) fn any(tests: impl IntoIterator<Item = Test>) -> Self {
        Self::joined(Junction::Or, tests)
    }

    pub(super) fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Side {
    pub(super) fn choose(self, source: Test, destination: Test) -> Test {
        match self {
            Self::Source => source,
            Self::Destination => destination,
            Self::Either => Test::any([source, destination]),
            Self::Both => Test::all([source, destination]),
        }
    }
}

impl Number {
    pub(super) fn binary(self, operator: Operator, right: Number) -> Self {
        Self::Binary(operator, Box::new([self, right]))
    }

    pub(super) fn with(self, operator: Operator, right: u32) -> Self {
        self.binary(operator, Self::Constant(right))
    }

    pub(super) fn masked(self, mask: u32) -> Self {
        self.with(Operator::And, mask)
    }

    pub(super) fn compared(self, relation: Relation, value: u32) -> Test {
        Test::Compare(self, relation, Self::Constant(value))
    }

    pub(super) fn is(self, value: u32) -> Test {
        self.compared(Relation::Equal, value)
    }
}
