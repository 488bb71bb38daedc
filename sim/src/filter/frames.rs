//! Frames that exercise a filter. Random bytes match almost nothing, so each frame is steered along
//! a path through one clause, by writing into it what the tests on that path ask for.

use std::collections::HashMap;

use fastrand::Rng;
use pegmatite_compiler::decision::facts::Facts;
use pegmatite_compiler::decision::interpret::Evaluator;
use pegmatite_compiler::decision::value::{Value, ValueId, Values};
use pegmatite_compiler::decision::{Decision, NodeId, Test};
use pegmatite_compiler::filter::program::Operator;

/// A frame grows past this only for a test of its length alone.
const USUAL_REACH: u32 = 2000;
const ATTEMPTS: usize = 12;

/// `count` frames of at most `longest` bytes: ones that match each clause, and near misses. They
/// are best made before the passes have dropped any test.
pub fn frames(decision: &Decision, seed: u64, count: usize, longest: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(seed);
    let mut starts = vec![None; decision.clauses.len()];
    decision.starts().into_iter().for_each(|(start, clause)| starts[clause] = Some(start));
    let mut targets: Vec<usize> = (0..starts.len()).filter(|&it| starts[it].is_some()).collect();
    rng.shuffle(&mut targets);
    let mut routes = HashMap::new();
    let make = |index: usize| {
        let mut lineage = Vec::new();
        let mut clause = targets.get(index / 2 % targets.len().max(1)).copied();
        while let Some(inner) = clause {
            lineage.extend(starts[inner]);
            clause = decision.clauses[inner].parent;
        }
        let mut draft = Draft {
            values: &decision.values,
            rng: &mut rng,
            bytes: vec![],
            longest,
            touched: vec![],
        };
        for _ in 0..ATTEMPTS {
            draft.start();
            for &start in lineage.iter().rev() {
                draft.pass(
                    decision,
                    routes.entry(start).or_insert_with(|| Route::new(decision, start)),
                );
            }
            if lineage.first().is_none_or(|&start| draft.arrives(decision, start)) {
                break;
            }
        }
        if index % 2 == 1 {
            draft.damage();
        }
        draft.bytes
    };
    (0..count).map(make).collect()
}

/// The ways through a clause.
struct Route {
    body: NodeId,
    /// The fewest tests from each node to a match.
    distances: HashMap<NodeId, u32>,
    /// Where a test fails, the next alternative starts.
    alternatives: Vec<NodeId>,
}

impl Route {
    fn new(decision: &Decision, start: NodeId) -> Self {
        let ([body, failure], tests) = (decision.branches(start), decision.tests_of(start));
        let mut distances = HashMap::from([(failure, u32::MAX)]);
        for &test in tests.iter().rev() {
            let [yes, no] =
                decision.branches(test).map(|it| distances.get(&it).copied().unwrap_or(0));
            distances.insert(test, yes.min(no).saturating_add(1));
        }
        let failed = tests.iter().map(|&test| decision.branches(test)[1]);
        Self {
            body,
            distances,
            alternatives: failed.filter(|&it| decision.test(it).is_some()).collect(),
        }
    }
}

struct Draft<'a> {
    values: &'a Values,
    rng: &'a mut Rng,
    bytes: Vec<u8>,
    longest: usize,
    /// The offsets that tests have looked at.
    touched: Vec<usize>,
}

impl Draft<'_> {
    fn start(&mut self) {
        self.bytes.clear();
        self.touched.clear();
        let length = if self.rng.bool() { 60 } else { self.rng.usize(20..150) };
        self.resize(length);
    }

    /// Small bytes are common, since they keep computed offsets inside the frame.
    fn resize(&mut self, length: usize) {
        let rng = &mut *self.rng;
        let byte = || if rng.u8(..3) == 0 { rng.u8(..8) } else { rng.u8(..) };
        self.bytes.resize_with(length.min(self.longest), byte);
    }

    fn damage(&mut self) {
        let near = self.rng.choice(&self.touched).copied().unwrap_or(0);
        match self.rng.u8(..4) {
            0 => self.bytes.truncate(self.rng.usize(..=self.bytes.len())),
            1 => self.bytes.truncate(near + self.rng.usize(..2)),
            _ => {
                self.bytes.get_mut(near).into_iter().for_each(|byte| *byte ^= 1 << self.rng.u8(..8))
            }
        }
    }

    /// Tries to lead the frame through a clause, mostly by the shortest way.
    fn pass(&mut self, decision: &Decision, route: &Route) -> Option<()> {
        let Route { body, distances, alternatives } = route;
        let mut node =
            *self.rng.choice(alternatives).filter(|_| self.rng.u8(..3) > 0).unwrap_or(body);
        let mut facts = Facts::default();
        while let Some(test) = decision.test(node) {
            let ways = decision.branches(node);
            if facts.decide(self.values, test).is_none() {
                let [yes, no] = ways.map(|it| distances.get(&it).copied().unwrap_or(0));
                let strays = yes.max(no) < u32::MAX && self.rng.u8(..4) == 0;
                self.steer(test, (yes <= no) != strays);
            }
            let holds = Evaluator::new(self.values, &self.bytes).holds(test)?;
            facts = facts.assuming(self.values, test, holds);
            node = ways[usize::from(!holds)];
        }
        Some(())
    }

    /// Whether the frame matches the clause at `start`. Where an earlier clause takes it, that
    /// one's last test is turned round.
    fn arrives(&mut self, decision: &Decision, start: NodeId) -> bool {
        for _ in 0..ATTEMPTS {
            let mut evaluator = Evaluator::new(self.values, &self.bytes);
            let (mut node, mut last, mut has_arrived) = (decision.entry, None, false);
            while let ways @ [yes, _] = decision.branches(node)
                && yes != node
                && (decision.test(node).is_some() || !has_arrived)
            {
                has_arrived |= node == start;
                let outcome =
                    decision.test(node).map(|test| (test, evaluator.holds(test) == Some(true)));
                last = outcome.or(last);
                node = ways[usize::from(outcome.is_some_and(|it| !it.1))];
            }
            match last {
                Some((test, held)) if !has_arrived => _ = self.steer(test, !held),
                _ => return has_arrived && node != decision.branches(start)[1],
            }
        }
        false
    }

    fn value(&self, id: ValueId) -> Option<u32> {
        Evaluator::new(self.values, &self.bytes).value(id)
    }

    fn steer(&mut self, test: Test, holds: bool) -> Option<()> {
        let (least, most) = self.values.bounds(test.value);
        let (low, high) = (test.low.max(least), test.high.min(most));
        // Random bytes would always leave a tunnel's offsets on one side of their choice.
        if let Value::Room(offset) | Value::Equal(_, offset) = self.values[test.value]
            && let Value::Select(flag, ..) = self.values[offset]
            && self.rng.bool()
        {
            self.set(flag, 1);
        }
        let now = self.value(test.value)?;
        let is_room = matches!(self.values[test.value], Value::Length | Value::Room(_));
        let wanted = match holds {
            _ if holds == (low..=high).contains(&now) && (is_room || self.rng.bool()) => now,
            true if is_room => low.saturating_add(self.rng.u32(..4)).min(high),
            true => [low, high, self.rng.u32(low.min(high)..=high)][self.rng.usize(..3)],
            false if low > least && (high == most || self.rng.bool()) => low - 1,
            false => high.checked_add(1)?,
        };
        self.set(test.value, wanted)
    }

    /// Tries to make the value `wanted`, through its left operands.
    fn set(&mut self, id: ValueId, wanted: u32) -> Option<()> {
        match self.values[id] {
            Value::Constant(_) | Value::Select(..) => {}
            Value::Length => self.resize(wanted as usize),
            Value::Room(_) if self.value(id)? == wanted => {}
            Value::Room(offset) => {
                if self.value(offset)? > USUAL_REACH {
                    let near = self.rng.u32(..40);
                    self.set(offset, near);
                }
                let start = self.value(offset).filter(|&start| start <= USUAL_REACH)?;
                self.resize(start.saturating_add(wanted) as usize);
            }
            Value::Load(load) => {
                let start =
                    load.base.map_or(Some(0), |base| self.value(base))?.checked_add(load.at)?;
                let field = start as usize..start as usize + load.size as usize;
                self.touched.extend(field.clone());
                let bytes = &wanted.to_be_bytes()[4 - load.size as usize..];
                self.bytes.get_mut(field)?.copy_from_slice(bytes);
            }
            Value::Equal(left, right) => self.set(left, self.value(right)? ^ wanted ^ 1)?,
            Value::Less(left, right) => self.set(left, self.value(right)?.wrapping_sub(wanted))?,
            Value::Binary(operator, left, right) => {
                let (now, other) = (self.value(left)?, self.value(right)?);
                let operand = match operator {
                    Operator::Add => wanted.wrapping_sub(other),
                    Operator::Subtract => wanted.wrapping_add(other),
                    Operator::Multiply => wanted.checked_div(other)?,
                    Operator::Divide => wanted.checked_mul(other)?,
                    Operator::Remainder => (now - now.checked_rem(other)?).wrapping_add(wanted),
                    Operator::And => now & !other | wanted,
                    Operator::Or => wanted,
                    Operator::Xor => wanted ^ other,
                    Operator::ShiftLeft => wanted.checked_shr(other)?,
                    Operator::ShiftRight => wanted.checked_shl(other)? | now & ((1 << other) - 1),
                };
                if self.values[left] != Value::Length || operand <= USUAL_REACH {
                    self.set(left, operand)?;
                }
            }
        }
        Some(())
    }
}
