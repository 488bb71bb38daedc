//! Numbers and comparisons, with the checks that their reads need.

use super::{Exits, Lowering, Step};
use crate::decision::value::{LONGEST_FRAME, Load, Value, ValueId, filled};
use crate::decision::{NodeId, Test};
use crate::filter::link::{Layers, Place};
use crate::filter::program::{
    Access, Dialect, Header, ICMP6, IPV4, IPV6, Number, Operator, Relation,
};

/// `base + at`, which does not wrap.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    base: Option<ValueId>,
    at: u32,
}

impl Offset {
    pub(super) fn plus(self, bytes: u32) -> Self {
        Self { at: self.at.saturating_add(bytes), ..self }
    }
}

impl Lowering {
    /// All their headers are looked for before any of them is read.
    pub(super) fn numbers<'a>(
        &mut self,
        numbers: impl Iterator<Item = &'a Number> + Clone,
        steps: &mut Vec<Step<'a>>,
    ) -> Vec<ValueId> {
        numbers.clone().for_each(|number| self.find_headers(number, steps));
        numbers.map(|number| self.number(number, steps)).collect()
    }

    fn find_headers<'a>(&mut self, number: &'a Number, steps: &mut Vec<Step<'a>>) {
        match number {
            Number::Binary(_, operands) => {
                operands.iter().for_each(|it| self.find_headers(it, steps))
            }
            Number::Read(access) | Number::AddressOf(access) => {
                self.find_headers(&access.index, steps);
                match &access.header {
                    Header::Link => {}
                    Header::Network(test) => steps.push(Step::Holds(test)),
                    Header::Icmp6 => self.protocol(&access.layers, IPV6, ICMP6, steps),
                    Header::Transport(protocol) => {
                        self.protocol(&access.layers, IPV4, *protocol, steps);
                        self.first_fragment(&access.layers, steps);
                    }
                }
            }
            _ => {}
        }
    }

    fn number(&mut self, number: &Number, steps: &mut Vec<Step>) -> ValueId {
        match number {
            Number::Constant(number) => self.decision.values.constant(*number),
            Number::Length => self.decision.values.add(Value::Length),
            Number::Field(place, size) => self.field(place, *size, "", steps),
            Number::Read(access) => {
                let offset = self.accessed(access, steps, Step::Demand);
                let name = match access.index {
                    Number::Constant(index) => format!("{}_{index}", access.name),
                    _ => format!("{}_field", access.name),
                };
                self.read(offset, access.size, &name, steps)
            }
            Number::AddressOf(access) => {
                let offset = self.accessed(access, steps, Step::Check);
                steps.push(Step::Check(self.within(offset.plus(access.size))));
                let base = offset.base.unwrap_or_else(|| self.decision.values.constant(0));
                self.decision.values.with(base, Operator::Add, offset.at)
            }
            Number::Binary(operator, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.number(operand, steps));
                if matches!(operator, Operator::Divide | Operator::Remainder) {
                    steps.push(Step::Demand(Test::at_least(right, 1)));
                }
                self.decision.values.binary(left, *operator, right)
            }
            Number::IfEqual(operands) => {
                let [left, right, then, otherwise] =
                    operands.each_ref().map(|it| self.number(it, steps));
                self.if_equal([left, right], then, otherwise)
            }
        }
    }

    pub(super) fn if_equal(
        &mut self,
        [left, right]: [ValueId; 2],
        then: ValueId,
        otherwise: ValueId,
    ) -> ValueId {
        let flag = self.decision.values.add(Value::Equal(left, right));
        self.decision.values.add(Value::Select(flag, then, otherwise))
    }

    /// `outside` makes the step for an index that no frame reaches.
    fn accessed<'a>(
        &mut self,
        access: &Access,
        steps: &mut Vec<Step<'a>>,
        outside: fn(Test) -> Step<'a>,
    ) -> Offset {
        let index = self.number(&access.index, steps);
        let start = match access.header {
            Header::Link => self.offset(&access.layers.link, steps),
            Header::Network(_) => self.offset(&access.layers.network, steps),
            Header::Icmp6 => self.offset(&access.layers.network.plus(40), steps),
            Header::Transport(_) => self.behind_ipv4(&access.layers, steps),
        };
        // libpcap lets the sum of a header's length and an index wrap.
        if self.dialect == Dialect::Pfmatch && start.base.is_some() {
            steps.push(outside(Test { value: index, low: 0, high: LONGEST_FRAME }));
        }
        self.moved(start, index)
    }

    pub(super) fn moved(&mut self, start: Offset, by: ValueId) -> Offset {
        let values = &mut self.decision.values;
        let sum = start.base.map_or(by, |base| values.binary(base, Operator::Add, by));
        let (base, at) = values.split(sum);
        Offset { base, at }.plus(start.at)
    }

    pub(super) fn offset(&mut self, place: &Place, steps: &mut Vec<Step>) -> Offset {
        Offset { base: place.varying.as_ref().map(|it| self.number(it, steps)), at: place.fixed }
    }

    pub(super) fn behind_ipv4(&mut self, layers: &Layers, steps: &mut Vec<Step>) -> Offset {
        let start = self.offset(&layers.network, steps);
        let first = self.read(start, 1, "ip_0", steps);
        let words = self.decision.values.with(first, Operator::And, 0xf);
        let length = self.decision.values.with(words, Operator::Multiply, 4);
        self.decision.values.names.insert(length, "ip_header_length".into());
        self.moved(start, length)
    }

    /// The test that the frame reaches `end`.
    fn within(&mut self, end: Offset) -> Test {
        let values = &mut self.decision.values;
        let from_end = |base| match values.with_constant(base, Operator::Subtract) {
            Some((left, back)) if values[left] == Value::Length && back <= LONGEST_FRAME => {
                Some(back)
            }
            _ => (values[base] == Value::Length).then_some(0),
        };
        let (room, least) = match end.base.map(|base| (base, from_end(base))) {
            None => (Value::Length, end.at),
            Some((_, Some(back))) => (Value::Length, if end.at <= back { back } else { u32::MAX }),
            Some((base, None)) => (Value::Room(base), end.at),
        };
        Test::at_least(values.add(room), least)
    }

    pub(super) fn read(
        &mut self,
        offset: Offset,
        size: u32,
        name: &str,
        steps: &mut Vec<Step>,
    ) -> ValueId {
        steps.push(Step::Demand(self.within(offset.plus(size))));
        let Offset { base, at } = offset;
        let load = self.decision.values.add(Value::Load(Load { base, at, size }));
        if !name.is_empty() {
            self.decision.values.names.insert(load, name.into());
        }
        load
    }

    pub(super) fn field(
        &mut self,
        place: &Place,
        size: u32,
        name: &str,
        steps: &mut Vec<Step>,
    ) -> ValueId {
        let offset = self.offset(place, steps);
        self.read(offset, size, name, steps)
    }

    /// A mask of leading bits makes a range, which passes can compare with other tests of the field.
    pub(super) fn masked_equals(&mut self, field: ValueId, mask: u32, number: u32) -> Test {
        if number & !mask != 0 {
            return Test::equals(self.decision.values.constant(0), 1);
        }
        let free = filled(self.decision.values.bounds(field).1) & !mask;
        if free == filled(free) {
            return Test { value: field, low: number, high: number | free };
        }
        Test::equals(self.decision.values.with(field, Operator::And, mask), number)
    }

    pub(super) fn comparison(
        &mut self,
        left: &Number,
        relation: Relation,
        right: &Number,
        exits: Exits,
    ) -> NodeId {
        let mut steps = Vec::new();
        let sides = self.numbers([left, right].into_iter(), &mut steps);
        let (left, right) = match relation {
            Relation::AtMost | Relation::Greater => (sides[1], sides[0]),
            _ => (sides[0], sides[1]),
        };
        let (test, holds) = match relation {
            Relation::Equal | Relation::Unequal => {
                (self.equal(left, right), relation == Relation::Equal)
            }
            _ => {
                let (test, means_less) = self.less(left, right);
                (test, means_less == matches!(relation, Relation::Less | Relation::Greater))
            }
        };
        steps.push(if holds { Step::Check(test) } else { Step::Exclude(test) });
        self.sequence(steps, exits)
    }

    fn equal(&mut self, left: ValueId, right: ValueId) -> Test {
        let values = &mut self.decision.values;
        let (value, number) = match (values.as_constant(left), values.as_constant(right)) {
            (_, Some(number)) => (left, number),
            (Some(number), _) => (right, number),
            _ => return Test::equals(values.add(Value::Equal(left, right)), 1),
        };
        match values.with_constant(value, Operator::And) {
            Some((field, mask)) => self.masked_equals(field, mask, number),
            None => Test::equals(value, number),
        }
    }

    /// A test, and whether it holds or fails where `left < right`.
    fn less(&mut self, left: ValueId, right: ValueId) -> (Test, bool) {
        let values = &mut self.decision.values;
        match (values.as_constant(left), values.as_constant(right)) {
            (_, Some(number)) => (Test::at_least(left, number), false),
            (Some(u32::MAX), _) => (Test::at_least(right, 0), false),
            (Some(number), _) => (Test::at_least(right, number + 1), true),
            _ => (Test::equals(values.add(Value::Less(left, right)), 1), true),
        }
    }
}
