//! Both outcomes of each test in a filter's decision graph, and the numbers at its bounds.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::decision::interpret::Evaluator;
use pegmatite_compiler::decision::value::{Value, ValueId};
use pegmatite_compiler::decision::{Decision, Node, NodeId, Test};

use super::Probe;
use crate::coverage::Kind;
use crate::coverage::trace::{Goal, Read, Trace};

/// For each node: that it holds, that it fails, and then its bounds.
const GOALS: usize = 6;

pub struct Tests(pub Decision);

impl Tests {
    /// The numbers on both sides of each end of a test's range, where the value can be them.
    fn bounds(&self, Test { value, low, high }: Test) -> [Option<u32>; 4] {
        let (least, most) = self.0.values.bounds(value);
        let is_open = high >= most;
        let high = Some(high).filter(|_| !is_open);
        [low.checked_sub(1), Some(low), high, high.map(|it| it + 1)]
            .map(|bound| bound.filter(|it| (least..=most).contains(it)))
    }

    /// The bytes of the fields that `value` is made of.
    fn read(&self, value: ValueId, goal: usize, frame: &[u8], reads: &mut Vec<Read>) {
        let values = &self.0.values;
        match values[value] {
            Value::Load(load) => {
                let base = load.base.and_then(|base| Evaluator::new(values, frame).value(base));
                let start = base.unwrap_or(0) as usize + load.at as usize;
                let bytes = frame.iter().enumerate().skip(start).take(load.size as usize);
                reads.extend(bytes.map(|(at, &byte)| Read {
                    place: u64::from(value.0) << 8 | (at - start) as u64,
                    at,
                    taken: Some((goal, ByteSet::single(byte))),
                }));
            }
            Value::Binary(_, left, _) | Value::Equal(left, _) | Value::Less(left, _) => {
                self.read(left, goal, frame, reads);
            }
            _ => {}
        }
    }
}

impl Probe for Tests {
    fn goals(&self) -> Vec<Goal> {
        let goals = self.0.graph.node_indices().flat_map(|node| {
            let test = self.0.test(node);
            let is_impossible = test.is_none();
            let outcome = Goal { kind: test.map(|_| Kind::Outcomes), step: None, is_impossible };
            let bounds = test.map_or([None; 4], |test| self.bounds(test));
            let bounds = bounds.map(|it| Goal { is_impossible: it.is_none(), ..Goal::default() });
            [outcome; 2].into_iter().chain(bounds)
        });
        goals.collect()
    }

    fn name(&self, goal: usize) -> String {
        let (node, count) = (goal / GOALS, self.0.graph.node_count());
        let test = self.0.test(NodeId::new(node)).map(|test| {
            let field = self.0.values.names.get(&test.value);
            format!("{} {}", field.map_or("a number", String::as_str), test.condition())
        });
        let outcome = if goal % GOALS == 1 { "false" } else { "true" };
        format!("t{} of --emit ({}) as {outcome}", count - node, test.unwrap_or_default())
    }

    fn trace(&self, frame: &[u8]) -> Trace {
        let (decision, mut trace) = (&self.0, Trace::default());
        let (mut evaluator, mut node) = (Evaluator::new(&decision.values, frame), decision.entry);
        loop {
            trace.work += 1;
            let holds = match decision.graph[node] {
                Node::Clause(_) => true,
                Node::Test(test) => {
                    let (first, value) = (GOALS * node.index(), evaluator.value(test.value));
                    let holds = evaluator.holds(test) == Some(true);
                    let bounds = (2..).zip(self.bounds(test)).filter(|it| it.1.is_some());
                    let met = bounds.filter(|it| it.1 == value).map(|it| it.0);
                    let outcome = usize::from(!holds);
                    trace.met.extend(met.chain([outcome]).map(|it| (first + it, false)));
                    self.read(test.value, first + outcome, frame, &mut trace.reads);
                    holds
                }
                Node::Call { .. } => break trace.is_accepted = true,
                Node::Reject | Node::Limit => break,
            };
            node = decision.branches(node)[usize::from(!holds)];
        }
        // A reject rests on the last test, which would else have let the frame go on.
        let last = trace.met.last().map(|it| it.0 / GOALS);
        trace.met.iter_mut().for_each(|it| it.1 = trace.is_accepted || Some(it.0 / GOALS) == last);
        Trace { longest: frame.len(), work: trace.work + trace.reads.len(), ..trace }
    }
}
