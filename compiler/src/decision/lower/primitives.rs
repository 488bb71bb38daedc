//! Protocols, addresses and ports.

use super::numbers::Offset;
use super::{Exits, Lowering, Step};
use crate::decision::value::ValueId;
use crate::decision::{Node, NodeId, Test};
use crate::filter::link::{Framing, Layers, families, ppp_protocol};
use crate::filter::program::{
    AUTHENTICATION, IPV4, IPV6, IPV6_EXTENSIONS, Operator, SCTP, Side, TCP, UDP,
};

impl Lowering {
    fn one_of(&mut self, value: ValueId, numbers: &[u32], yes: NodeId, no: NodeId) -> NodeId {
        numbers.iter().rfold(no, |no, &number| self.branch(Test::equals(value, number), yes, no))
    }

    pub(super) fn carries(&mut self, layers: &Layers, protocol: u32, exits: Exits) -> NodeId {
        let mut steps = Vec::new();
        let (size, name, numbers) = match layers.framing {
            Framing::Typed => (2, "ether_type", vec![protocol]),
            Framing::Ppp => (2, "ppp_protocol", vec![ppp_protocol(protocol)]),
            Framing::Only(only) => return if only == protocol { exits.yes } else { exits.no },
            _ if protocol != IPV4 && protocol != IPV6 => return exits.no,
            Framing::Family { either_order } => {
                let mut numbers = families(protocol).to_vec();
                if either_order {
                    numbers.extend(families(protocol).iter().map(|it| it.swap_bytes()));
                }
                (4, "family", numbers)
            }
            Framing::Version | Framing::Labelled => {
                if layers.framing == Framing::Labelled {
                    let flags = self.field(&layers.kind, 1, "", &mut steps);
                    steps.push(Step::Check(self.masked_equals(flags, 1, 1)));
                }
                let first = self.field(&layers.network, 1, "ip_0", &mut steps);
                let version = if protocol == IPV4 { 0x40 } else { 0x60 };
                steps.push(Step::Check(self.masked_equals(first, 0xf0, version)));
                return self.sequence(steps, exits);
            }
        };
        let kind = self.field(&layers.kind, size, name, &mut steps);
        let yes = self.one_of(kind, &numbers, exits.yes, exits.no);
        self.sequence(steps, Exits { yes, ..exits })
    }

    fn next_header<'a>(
        &mut self,
        layers: &'a Layers,
        family: u32,
        steps: &mut Vec<Step<'a>>,
    ) -> ValueId {
        steps.push(Step::Carries(layers, family));
        let (at, name) = if family == IPV4 { (9, "ip_protocol") } else { (6, "ip6_next_header") };
        self.field(&layers.network.plus(at), 1, name, steps)
    }

    pub(super) fn protocol<'a>(
        &mut self,
        layers: &'a Layers,
        family: u32,
        number: u32,
        steps: &mut Vec<Step<'a>>,
    ) {
        let found = self.next_header(layers, family, steps);
        steps.push(Step::Check(Test::equals(found, number)));
    }

    pub(super) fn first_fragment(&mut self, layers: &Layers, steps: &mut Vec<Step>) {
        let field = self.field(&layers.network.plus(6), 2, "ip_6", steps);
        steps.push(Step::Check(self.masked_equals(field, 0x1fff, 0)));
    }

    fn behind_ip(&mut self, layers: &Layers, family: u32, steps: &mut Vec<Step>) -> Offset {
        match family {
            IPV4 => self.behind_ipv4(layers, steps),
            _ => self.offset(&layers.network.plus(40), steps),
        }
    }

    /// `one` lowers the test of the source or of the destination, and is told which by name.
    fn sides(
        &mut self,
        side: Side,
        mut exits: Exits,
        mut one: impl FnMut(&mut Self, &str, Exits) -> NodeId,
    ) -> NodeId {
        match side {
            Side::Destination => return one(self, "dst", exits),
            Side::Source => {}
            Side::Either => exits.no = one(self, "dst", exits),
            Side::Both => exits.yes = one(self, "dst", exits),
        }
        one(self, "src", exits)
    }

    pub(super) fn address(
        &mut self,
        layers: &Layers,
        family: u32,
        side: Side,
        words: &[(u32, u32)],
        exits: Exits,
    ) -> NodeId {
        let (header, source, destination) = match family {
            IPV4 => ("ip", 12, 16),
            IPV6 => ("ip6", 8, 24),
            _ => ("arp", 14, 24),
        };
        let yes = self.sides(side, exits, |this, side, exits| {
            let start = layers.network.plus(if side == "src" { source } else { destination });
            let mut steps = Vec::new();
            for (index, &(number, mask)) in (0..).zip(words) {
                let part = if family == IPV6 { format!("_{index}") } else { String::new() };
                let name = format!("{header}_{side}{part}");
                let word = this.field(&start.plus(4 * index), 4, &name, &mut steps);
                steps.push(Step::Check(this.masked_equals(word, mask, number)));
            }
            this.sequence(steps, exits)
        });
        self.carries(layers, family, Exits { yes, ..exits })
    }

    pub(super) fn ports(
        &mut self,
        layers: &Layers,
        transport: Option<u32>,
        side: Side,
        (low, high): (u32, u32),
        exits: Exits,
    ) -> NodeId {
        let transports = transport.map_or(vec![TCP, UDP, SCTP], |only| vec![only]);
        [IPV6, IPV4].into_iter().fold(exits.no, |other_family, family| {
            let compared = self.sides(side, exits, |this, side, exits| {
                let mut steps = Vec::new();
                let start = this.behind_ip(layers, family, &mut steps);
                let name = format!("{}{side}_port", if family == IPV6 { "ip6_" } else { "" });
                let value =
                    this.read(start.plus(if side == "src" { 0 } else { 2 }), 2, &name, &mut steps);
                steps.push(Step::Check(Test { value, low, high }));
                this.sequence(steps, exits)
            });
            let mut steps = Vec::new();
            if family == IPV4 {
                self.first_fragment(layers, &mut steps);
            }
            let unfragmented = self.sequence(steps, Exits { yes: compared, ..exits });
            let mut steps = Vec::new();
            let protocol = self.next_header(layers, family, &mut steps);
            let yes = self.one_of(protocol, &transports, unfragmented, exits.no);
            self.sequence(steps, Exits { yes, no: other_family, ..exits })
        })
    }

    /// The walk along the extension headers, unrolled.
    pub(super) fn protochain(
        &mut self,
        layers: &Layers,
        family: u32,
        number: u32,
        exits: Exits,
    ) -> NodeId {
        let mut passed = vec![AUTHENTICATION];
        passed.extend(IPV6_EXTENSIONS.iter().filter(|_| family == IPV6));
        let mut steps = Vec::new();
        let mut next = self.next_header(layers, family, &mut steps);
        let mut start = self.behind_ip(layers, family, &mut steps);
        let mut rounds = vec![(steps, next)];
        for _ in 0..self.max_depth {
            let mut steps = Vec::new();
            let following = self.read(start, 1, "next_header", &mut steps);
            let units = self.read(start.plus(1), 1, "header_units", &mut steps);
            let values = &mut self.decision.values;
            let [short, long] = [4, 8].map(|unit| values.with(units, Operator::Multiply, unit));
            let authentication = values.constant(AUTHENTICATION);
            let length = if family == IPV4 {
                short
            } else {
                self.if_equal([next, authentication], short, long)
            };
            (start, next) = (self.moved(start.plus(8), length), following);
            rounds.push((steps, next));
        }
        let limit = self.decision.graph.add_node(Node::Limit);
        rounds.into_iter().rfold(limit, |further, (steps, next)| {
            let other = self.one_of(next, &passed, further, exits.no);
            let yes = self.branch(Test::equals(next, number), exits.yes, other);
            self.sequence(steps, Exits { yes, ..exits })
        })
    }
}
