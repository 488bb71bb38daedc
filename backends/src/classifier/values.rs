//! The graph's values and tests as signals. Each is made once, whichever clauses use it.

use std::collections::BTreeSet;

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::decision::Test;
use pegmatite_compiler::decision::value::{Load, Value, ValueId, filled};
use pegmatite_compiler::filter::program::Operator;

use super::Engine;
use super::arithmetic::number;
use crate::timed::{Pipelined, Timed};

/// From so many tests of one value on, they share a decoder for each byte.
const MANY_TESTS: usize = 12;

impl Engine<'_> {
    fn name(&self, id: ValueId) -> String {
        let values = &self.decision.values;
        let derived = |operand, suffix: &str| {
            let name = self.values.get(&operand).map_or("length", |it| &it.name);
            // The names of a long calculation would grow without end.
            format!("{}_{suffix}", name.get(..24).unwrap_or(name))
        };
        values.names.get(&id).cloned().unwrap_or_else(|| match values[id] {
            Value::Constant(number) => number.to_string(),
            Value::Length => "length".into(),
            Value::Room(base) => derived(base, "room"),
            Value::Load(Load { base: None, at, .. }) => format!("frame_{at}"),
            Value::Load(Load { base: Some(base), at, .. }) => derived(base, &format!("field_{at}")),
            Value::Equal(left, _) => derived(left, "equal"),
            Value::Less(left, _) => derived(left, "less"),
            Value::Select(_, then, _) => derived(then, "chosen"),
            Value::Binary(Operator::And, left, _) => derived(left, "masked"),
            Value::Binary(operator, left, _) => {
                derived(left, &format!("{operator:?}").to_lowercase())
            }
        })
    }

    /// The length is counted only if something needs more of it than a test.
    pub(super) fn operand(&mut self, id: ValueId) -> Timed {
        if self.decision.values[id] == Value::Length && !self.values.contains_key(&id) {
            let length = self.beats.length(&mut self.pipeline);
            self.values.insert(id, length);
        }
        self.values[&id].clone()
    }

    pub(super) fn make_values(&mut self) {
        let values = &self.decision.values;
        let fixed_at = |id: &ValueId| match values[*id] {
            Value::Load(Load { base: None, at, .. }) => Some(at),
            _ => None,
        };
        let (mut fixed, others): (Vec<_>, Vec<_>) =
            self.decision.live_values().into_iter().partition(|id| fixed_at(id).is_some());
        fixed.sort_by_key(fixed_at);
        fixed.into_iter().for_each(|id| self.make_value(id));
        self.pipeline.logic.process("Fields at fixed offsets.");
        for id in others {
            self.make_value(id);
            let kind =
                if matches!(values[id], Value::Load(_)) { "Take the field" } else { "Compute" };
            self.pipeline.logic.process(&format!("{kind} {}.", self.name(id)));
        }
    }

    fn make_value(&mut self, id: ValueId) {
        let value = self.decision.values[id];
        let operands: Vec<Timed> =
            value.operands().into_iter().map(|it| self.operand(it)).collect();
        let (name, bits) = (self.name(id), bits_for(self.decision.values.bounds(id).1.into()));
        let pipeline = &mut self.pipeline;
        let made = match value {
            Value::Length | Value::Room(_) => return,
            Value::Constant(constant) => number(constant.into()),
            Value::Load(load) => self.load(&name, load),
            Value::Binary(operator, ..) => {
                pipeline.operation(&name, operator, [&operands[0], &operands[1]], bits)
            }
            Value::Equal(..) => pipeline.equal(&name, &operands[0], &operands[1]).resize(1),
            Value::Less(..) => pipeline.less(&name, &operands[0], &operands[1]).resize(1),
            Value::Select(..) => pipeline.mux(
                &name,
                &operands[0].bit(0),
                &operands[1].resize(bits),
                &operands[2].resize(bits),
            ),
        };
        self.values.insert(id, made);
    }

    pub(super) fn make_tests(&mut self) {
        let nodes = self.decision.graph.node_indices();
        let tests =
            Vec::from_iter(BTreeSet::from_iter(nodes.filter_map(|node| self.decision.test(node))));
        let latest = self.values.values().map(Timed::settled).max().unwrap_or(0);
        for tests in tests.chunk_by(|one, next| one.value == next.value) {
            let (id, are_many) = (tests[0].value, tests.len() >= MANY_TESTS);
            let name = self.name(id);
            // It is cheaper for the value to wait than for all its tests.
            if let Some(value) = self.values.get_mut(&id).filter(|_| are_many) {
                *value = self.pipeline.moved(value, latest);
            }
            for &test in tests {
                let condition = test
                    .condition()
                    .replace("==", "is")
                    .replace(">=", "from")
                    .replace("..", " to ");
                let name = format!("{name} {condition}").replace(' ', "_");
                let made = self.make_test(&name, test, are_many);
                let made = self.pipeline.named(&name, &made);
                self.tests.insert(test, made);
            }
            self.pipeline.logic.process(&format!("Tests of {name}."));
        }
    }

    fn make_test(&mut self, name: &str, test: Test, are_many: bool) -> Timed {
        let (low, high) = (u64::from(test.low), u64::from(test.high));
        let value = match self.decision.values[test.value] {
            Value::Room(base) => return self.has_room(name, base, test.low),
            Value::Length => {
                let [enough, too_many] =
                    [low, high + 1].map(|it| self.beats.has(&mut self.pipeline, it));
                return self.pipeline.all(name, [enough, too_many.inverted()]);
            }
            _ => self.values[&test.value].clone(),
        };
        let top = u32::MAX >> (32 - value.bits());
        let high = test.high.min(top);
        let free = test.low ^ high;
        if test.low > high {
            Timed::flag(false)
        } else if free == filled(free) && test.low & free == 0 {
            // The range is a prefix, so only the bits above it count.
            let (skipped, prefix) = (free.count_ones(), low >> free.count_ones());
            let bits = value.slice(skipped, (value.bits() - skipped).max(1));
            if are_many && skipped % 8 == 0 && skipped < 32 {
                return self.pipeline.equal_by_bytes(name, &bits, prefix as u32);
            }
            self.pipeline.equal(name, &bits, &number(prefix))
        } else {
            let below = self.pipeline.less(name, &value, &number(low));
            let above = self.pipeline.less(name, &number(high.into()), &value);
            self.pipeline.all(name, [below.inverted(), above.inverted()])
        }
    }
}
