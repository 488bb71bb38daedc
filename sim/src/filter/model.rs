//! The golden model of filters and pfmatch. It reads the packet as the checked source says, and
//! shares nothing with the decision graph.

use pegmatite_compiler::filter::link::{Framing, Layers, Place, families, ppp_protocol};
use pegmatite_compiler::filter::program::{
    AUTHENTICATION, Access, Action, Clause, Dialect, Header, ICMP6, IPV4, IPV6, IPV6_EXTENSIONS,
    Junction, Number, Operator, Program, Relation, SCTP, Side, TCP, Test, UDP,
};
use pegmatite_compiler::outcome::{Match, Outcome};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub handler: u32,
    pub arguments: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub call: Option<Call>,
    /// The most extension headers that a `protochain` set out to look through.
    pub depth: u32,
}

impl Verdict {
    /// As a core gives it, with a value for each argument of the longest call.
    pub fn outcome(&self, program: &Program) -> Outcome {
        let Some(Call { handler, arguments }) = &self.call else { return Outcome::Reject };
        let mut values = arguments.clone();
        values.resize(program.arguments, 0);
        Outcome::Accept(Match { code: *handler, values, ..Match::default() })
    }
}

/// `length` is what `len` gives. It is more than the bytes where a capture kept only their start.
pub fn classify(program: &Program, bytes: &[u8], length: u32) -> Verdict {
    let mut packet = Packet { bytes, length, dialect: program.dialect, depth: 0 };
    let call = packet.dispatch(&program.clauses);
    Verdict { call, depth: packet.depth }
}

/// Why a number or a test has no value.
enum Stop {
    /// The comparison is false.
    Absent,
    /// The clause fails.
    Abort,
}

type Read<T> = Result<T, Stop>;

struct Packet<'a> {
    bytes: &'a [u8],
    length: u32,
    dialect: Dialect,
    depth: u32,
}

fn on_sides(
    side: Side,
    [source, destination]: [u64; 2],
    holds: impl Fn(u64) -> Read<bool>,
) -> Read<bool> {
    Ok(match side {
        Side::Source => holds(source)?,
        Side::Destination => holds(destination)?,
        Side::Either => holds(source)? || holds(destination)?,
        Side::Both => holds(source)? && holds(destination)?,
    })
}

impl Packet<'_> {
    fn dispatch(&mut self, clauses: &[Clause]) -> Option<Call> {
        for clause in clauses {
            match (self.test(&clause.test), &clause.action) {
                (Ok(true), Action::Match(inner)) => return self.dispatch(inner),
                (Ok(true), Action::Call { handler, arguments }) => {
                    if let Ok(arguments) = self.numbers(arguments.iter()) {
                        return Some(Call { handler: *handler, arguments });
                    }
                }
                _ => {}
            }
        }
        None
    }

    fn test(&mut self, test: &Test) -> Read<bool> {
        Ok(match test {
            Test::Constant(holds) => *holds,
            Test::Not(inner) => !self.test(inner)?,
            Test::Chain(first, rest) => {
                let mut holds = self.test(first)?;
                for (junction, next) in rest {
                    if holds == (*junction == Junction::And) {
                        holds = self.test(next)?;
                    }
                }
                holds
            }
            Test::Compare(left, relation, right) => match self.numbers([left, right].into_iter()) {
                Err(Stop::Absent) => false,
                sides => {
                    let order = sides.map(|sides| sides[0].cmp(&sides[1]))?;
                    match relation {
                        Relation::Equal => order.is_eq(),
                        Relation::Unequal => order.is_ne(),
                        Relation::Less => order.is_lt(),
                        Relation::AtMost => order.is_le(),
                        Relation::Greater => order.is_gt(),
                        Relation::AtLeast => order.is_ge(),
                    }
                }
            },
            Test::Carries(layers, protocol) => self.carries(layers, *protocol)?,
            Test::Protocol { layers, family, number, chases: false } => {
                self.protocol(layers, *family)? == Some(*number)
            }
            Test::Protocol { layers, family, number, .. } => {
                self.chase(layers, *family, *number)?
            }
            Test::Address { layers, family, side, words } => {
                self.carries(layers, *family)? && self.has_address(layers, *family, *side, words)?
            }
            Test::Ports { layers, transport, side, low, high } => {
                let Some(start) = self.ports(layers, *transport)? else { return Ok(false) };
                on_sides(*side, [start, start + 2], |at| {
                    Ok((*low..=*high).contains(&self.read(at, 2)?))
                })?
            }
        })
    }

    fn read(&self, at: u64, size: u32) -> Read<u32> {
        let rest = usize::try_from(at).ok().and_then(|at| self.bytes.get(at..));
        let field = rest.and_then(|rest| rest.get(..size as usize)).ok_or(Stop::Abort)?;
        Ok(field.iter().fold(0, |number, &byte| number * 256 + u32::from(byte)))
    }

    fn offset(&self, place: &Place) -> Read<u64> {
        let varying = place.varying.as_ref().map_or(Ok(0), |varying| self.number(varying))?;
        Ok(u64::from(varying) + u64::from(place.fixed))
    }

    fn field(&self, place: &Place, at: u64, size: u32) -> Read<u32> {
        self.read(self.offset(place)? + at, size)
    }

    fn carries(&self, layers: &Layers, protocol: u32) -> Read<bool> {
        let kind = |size| self.field(&layers.kind, 0, size);
        let has_version =
            || Ok(self.field(&layers.network, 0, 1)? >> 4 == if protocol == IPV4 { 4 } else { 6 });
        let is_ip = protocol == IPV4 || protocol == IPV6;
        Ok(match layers.framing {
            Framing::Typed => kind(2)? == protocol,
            Framing::Ppp => kind(2)? == ppp_protocol(protocol),
            Framing::Only(only) => only == protocol,
            Framing::Version => is_ip && has_version()?,
            Framing::Labelled => is_ip && kind(1)? % 2 == 1 && has_version()?,
            Framing::Family { either_order } => {
                let is_it = |family| families(protocol).contains(&family);
                is_ip && (is_it(kind(4)?) || either_order && is_it(kind(4)?.swap_bytes()))
            }
        })
    }

    /// What the IP header says comes next. None in a packet of another family.
    fn protocol(&self, layers: &Layers, family: u32) -> Read<Option<u32>> {
        let at = if family == IPV4 { 9 } else { 6 };
        self.carries(layers, family)?.then(|| self.field(&layers.network, at, 1)).transpose()
    }

    fn is_later_fragment(&self, layers: &Layers) -> Read<bool> {
        Ok(self.field(&layers.network, 6, 2)? % 0x2000 != 0)
    }

    fn ip_payload(&self, layers: &Layers, family: u32) -> Read<u64> {
        let length = if family == IPV4 { self.field(&layers.network, 0, 1)? % 16 * 4 } else { 40 };
        Ok(self.offset(&layers.network)? + u64::from(length))
    }

    fn has_address(
        &self,
        layers: &Layers,
        family: u32,
        side: Side,
        words: &[(u32, u32)],
    ) -> Read<bool> {
        let places = match family {
            IPV4 => [12, 16],
            IPV6 => [8, 24],
            _ => [14, 24],
        };
        on_sides(side, places, |start| {
            for (at, (word, mask)) in (start..).step_by(4).zip(words) {
                if self.field(&layers.network, at, 4)? & mask != *word {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    /// Where the ports are, if the packet has any.
    fn ports(&self, layers: &Layers, transport: Option<u32>) -> Read<Option<u64>> {
        for family in [IPV6, IPV4] {
            if let Some(found) = self.protocol(layers, family)?
                && transport.map_or([TCP, UDP, SCTP].contains(&found), |wanted| found == wanted)
                && !(family == IPV4 && self.is_later_fragment(layers)?)
            {
                return self.ip_payload(layers, family).map(Some);
            }
        }
        Ok(None)
    }

    fn chase(&mut self, layers: &Layers, family: u32, wanted: u32) -> Read<bool> {
        let Some(mut next) = self.protocol(layers, family)? else { return Ok(false) };
        let (mut at, mut passed) = (self.ip_payload(layers, family)?, 0);
        while next != wanted {
            let unit = match next {
                AUTHENTICATION => 4,
                _ if family == IPV6 && IPV6_EXTENSIONS.contains(&next) => 8,
                _ => return Ok(false),
            };
            passed += 1;
            self.depth = self.depth.max(passed);
            next = self.read(at, 1)?;
            at += u64::from(8 + unit * self.read(at + 1, 1)?);
        }
        Ok(true)
    }

    fn numbers<'n>(&mut self, numbers: impl Iterator<Item = &'n Number> + Clone) -> Read<Vec<u32>> {
        numbers.clone().try_for_each(|number| self.find_headers(number))?;
        numbers.map(|number| self.number(number)).collect()
    }

    fn find_headers(&mut self, number: &Number) -> Read<()> {
        let access = match number {
            Number::Binary(_, operands) => {
                return operands.iter().try_for_each(|it| self.find_headers(it));
            }
            Number::Read(access) | Number::AddressOf(access) => access,
            _ => return Ok(()),
        };
        self.find_headers(&access.index)?;
        let is_present = match &access.header {
            Header::Link => true,
            Header::Network(test) => self.test(test)?,
            Header::Icmp6 => self.protocol(&access.layers, IPV6)? == Some(ICMP6),
            Header::Transport(protocol) => {
                self.protocol(&access.layers, IPV4)? == Some(*protocol)
                    && !self.is_later_fragment(&access.layers)?
            }
        };
        if is_present { Ok(()) } else { Err(Stop::Absent) }
    }

    fn address(&self, access: &Access) -> Read<u64> {
        let (layers, index) = (&access.layers, self.number(&access.index)?);
        let network = u64::from(layers.network.fixed);
        let (start, fixed) = match access.header {
            Header::Link => (self.offset(&layers.link)?, layers.link.fixed.into()),
            Header::Network(_) => (self.offset(&layers.network)?, network),
            Header::Icmp6 => (self.ip_payload(layers, IPV6)?, network + 40),
            Header::Transport(_) => (self.ip_payload(layers, IPV4)?, network),
        };
        Ok(match self.dialect {
            // libpcap adds the index to the lengths of earlier headers in a 32-bit register.
            Dialect::Pflang => fixed + u64::from(((start - fixed) as u32).wrapping_add(index)),
            Dialect::Pfmatch => start + u64::from(index),
        })
    }

    fn number(&self, number: &Number) -> Read<u32> {
        Ok(match number {
            Number::Constant(number) => *number,
            Number::Length => self.length,
            Number::Field(place, size) => self.field(place, 0, *size)?,
            Number::Read(access) => self.read(self.address(access)?, access.size)?,
            Number::AddressOf(access) => {
                let address = self.address(access)?;
                self.read(address, access.size).map_err(|_| Stop::Absent)?;
                address as u32
            }
            Number::IfEqual(operands) => {
                let [left, right, then, otherwise] = operands.each_ref().map(|it| self.number(it));
                let (is_equal, then, otherwise) = (left? == right?, then?, otherwise?);
                if is_equal { then } else { otherwise }
            }
            Number::Binary(operator, operands) => {
                let left = u64::from(self.number(&operands[0])?);
                let right = u64::from(self.number(&operands[1])?);
                (match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => (1 << 32) + left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left.checked_div(right).ok_or(Stop::Abort)?,
                    Operator::Remainder => left.checked_rem(right).ok_or(Stop::Abort)?,
                    Operator::And => left & right,
                    Operator::Or => left | right,
                    Operator::Xor => left ^ right,
                    Operator::ShiftLeft => left << right.min(32),
                    Operator::ShiftRight => left >> right.min(32),
                }) as u32
            }
        })
    }
}
