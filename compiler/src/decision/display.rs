//! The graph as `--emit` prints it: the values in use, then the nodes in source order.

use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::FxHashMap;

use super::value::{Value, ValueId};
use super::{Decision, Node, NodeId, Test};

/// Values share operands, so spelling one out in full could take exponential room.
const SPELT_DEPTH: u32 = 4;

type Spelling<'a> = &'a dyn Fn(ValueId) -> String;

impl Decision {
    /// What the tests and calls need, each after its operands.
    pub fn live_values(&self) -> BTreeSet<ValueId> {
        let mut pending = Vec::new();
        for node in self.graph.node_weights() {
            match node {
                Node::Test(test) => pending.push(test.value),
                Node::Call { arguments, .. } => pending.extend(arguments),
                _ => {}
            }
        }
        let mut live = BTreeSet::new();
        while let Some(value) = pending.pop() {
            if live.insert(value) {
                pending.extend(self.values[value].operands());
            }
        }
        live
    }
}

impl Test {
    /// What it asks of its value, such as `== 6`.
    pub fn condition(self) -> String {
        let number =
            |number: u32| if number > 0x5ff { format!("{number:#x}") } else { number.to_string() };
        match (self.low, self.high) {
            (low, high) if low == high => format!("== {}", number(low)),
            (low, u32::MAX) => format!(">= {}", number(low)),
            (low, high) => format!("in {}..{}", number(low), number(high)),
        }
    }
}

/// Spells out a graph's parts.
pub struct Printer<'a> {
    decision: &'a Decision,
    /// The values that get a line of their own.
    listed: Vec<ValueId>,
    numbers: FxHashMap<ValueId, usize>,
}

impl Decision {
    pub fn printer(&self) -> Printer<'_> {
        let is_inline =
            |id| matches!(self.values[id], Value::Constant(_) | Value::Length | Value::Room(_));
        let listed: Vec<ValueId> =
            self.live_values().into_iter().filter(|&id| !is_inline(id)).collect();
        Printer { decision: self, numbers: listed.iter().copied().zip(0..).collect(), listed }
    }
}

impl Printer<'_> {
    /// By the source's name for its value, or else by how that is computed.
    pub fn test(&self, test: Test) -> String {
        format!("{} {}", self.in_full(test.value, SPELT_DEPTH), test.condition())
    }

    fn in_full(&self, id: ValueId, depth: u32) -> String {
        let inner = |id| match (self.decision.values[id], self.in_full(id, depth - 1)) {
            (Value::Constant(_) | Value::Load(_), text) => text,
            (_, text) if text.contains(' ') => format!("({text})"),
            (_, text) => text,
        };
        match (self.decision.values.names.get(&id), self.decision.values[id]) {
            (Some(name), _) => name.to_string(),
            (_, Value::Constant(_) | Value::Length) => self.operand(id),
            _ if depth == 0 => "…".into(),
            (_, Value::Room(offset)) => format!("len - {}", inner(offset)),
            _ => self.definition(id, &inner),
        }
    }

    /// Its name in the listing, or the call with its arguments in full.
    pub fn node(&self, node: NodeId) -> String {
        self.target(node, &|id| self.in_full(id, SPELT_DEPTH))
    }

    fn operand(&self, id: ValueId) -> String {
        match self.decision.values[id] {
            Value::Constant(number) => number.to_string(),
            Value::Length => "len".into(),
            Value::Room(offset) => format!("len - {}", self.operand(offset)),
            _ => format!("v{}", self.numbers[&id]),
        }
    }

    fn definition(&self, id: ValueId, operand: Spelling) -> String {
        let infix = |left, sign, right| format!("{} {sign} {}", operand(left), operand(right));
        match self.decision.values[id] {
            Value::Load(load) => {
                let base = load.base.map(|base| operand(base) + " + ").unwrap_or_default();
                format!("frame[{base}{}:{}]", load.at, load.size)
            }
            Value::Binary(operator, left, right) => infix(left, operator.sign(), right),
            Value::Equal(left, right) => infix(left, "==", right),
            Value::Less(left, right) => infix(left, "<", right),
            Value::Select(flag, then, other) => {
                format!("{} ? {}", operand(flag), infix(then, ":", other))
            }
            _ => self.operand(id),
        }
    }

    fn target(&self, node: NodeId, operand: Spelling) -> String {
        match &self.decision.graph[node] {
            Node::Clause(clause) => format!("clause {}", clause + 1),
            Node::Test(_) => format!("t{}", self.decision.graph.node_count() - node.index()),
            Node::Reject => "reject".into(),
            Node::Limit => "limit".into(),
            Node::Call { handler, arguments } => {
                let arguments: Vec<String> = arguments.iter().map(|&it| operand(it)).collect();
                let name = self.decision.handlers.get(*handler as usize);
                name.map_or("accept".into(), |name| format!("{name}({})", arguments.join(", ")))
            }
        }
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = self.printer();
        let operand = &|id| printer.operand(id);
        for &id in &printer.listed {
            let name = self.values.names.get(&id).map(|name| format!("  -- {name}"));
            let (id, definition) = (printer.operand(id), printer.definition(id, operand));
            writeln!(f, "{id} = {definition}{}", name.unwrap_or_default())?;
        }
        writeln!(f, "start at {}", printer.target(self.entry, operand))?;
        for node in self.graph.node_indices().rev() {
            let [yes, no] = self.branches(node).map(|target| printer.target(target, operand));
            match self.graph[node] {
                Node::Clause(clause) => {
                    writeln!(f, "clause {}: {yes}  -- {}", clause + 1, self.clauses[clause].text)?;
                }
                Node::Test(test) => {
                    let (label, value) =
                        (printer.target(node, operand), printer.operand(test.value));
                    writeln!(f, "  {label}: {value} {} ? {yes} : {no}", test.condition())?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
