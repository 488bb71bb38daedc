//! Runs a decision graph, so that a disagreement with the model points at one stage.

use rustc_hash::FxHashMap;

use super::value::{Value, ValueId, Values, apply};
use super::{Decision, Node, Test};
use crate::outcome::{Match, Outcome};

/// The values of one frame.
pub struct Evaluator<'a> {
    values: &'a Values,
    frame: &'a [u8],
    known: FxHashMap<ValueId, u32>,
}

impl<'a> Evaluator<'a> {
    pub fn new(values: &'a Values, frame: &'a [u8]) -> Self {
        Self { values, frame, known: FxHashMap::default() }
    }

    /// None if it reads past the frame's end.
    pub fn value(&mut self, id: ValueId) -> Option<u32> {
        if let Some(&known) = self.known.get(&id) {
            return Some(known);
        }
        let length = self.frame.len() as u32;
        let number = match self.values[id] {
            Value::Constant(number) => number,
            Value::Length => length,
            Value::Room(offset) => length.saturating_sub(self.value(offset)?),
            Value::Load(load) => {
                let start =
                    load.base.map_or(Some(0), |base| self.value(base))?.checked_add(load.at)?;
                let bytes = self.frame.get(start as usize..)?.get(..load.size as usize)?;
                bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
            }
            Value::Binary(operator, left, right) => {
                apply(operator, self.value(left)?, self.value(right)?)
            }
            Value::Equal(left, right) => (self.value(left)? == self.value(right)?).into(),
            Value::Less(left, right) => (self.value(left)? < self.value(right)?).into(),
            Value::Select(flag, then, otherwise) => {
                [self.value(otherwise)?, self.value(then)?][self.value(flag)? as usize]
            }
        };
        self.known.insert(id, number);
        Some(number)
    }

    pub fn holds(&mut self, test: Test) -> Option<bool> {
        Some((test.low..=test.high).contains(&self.value(test.value)?))
    }
}

/// A read that no check guards, which is a fault of the compiler, gives `Fault`.
pub fn run(decision: &Decision, frame: &[u8]) -> Outcome {
    follow(decision, &mut Evaluator::new(&decision.values, frame)).unwrap_or(Outcome::Fault)
}

fn follow(decision: &Decision, evaluator: &mut Evaluator) -> Option<Outcome> {
    let mut node = decision.entry;
    loop {
        let holds = match &decision.graph[node] {
            Node::Clause(_) => true,
            Node::Test(test) => evaluator.holds(*test)?,
            Node::Reject => return Some(Outcome::Reject),
            Node::Limit => return Some(Outcome::Limit),
            Node::Call { handler, arguments } => {
                let mut values: Vec<u32> =
                    arguments.iter().map(|&it| evaluator.value(it)).collect::<Option<_>>()?;
                values.resize(decision.arguments, 0);
                return Some(Outcome::Accept(Match { code: *handler, values, ..Match::default() }));
            }
        };
        node = decision.branches(node)[usize::from(!holds)];
    }
}
