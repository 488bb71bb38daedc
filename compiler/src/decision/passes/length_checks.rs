//! Raises each check of the length to the least that its clause needs from there on to succeed.
//! The later checks are then implied, and go.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::implied_tests;
use crate::decision::value::{Value, ValueId};
use crate::decision::{Decision, Node, NodeId, Test};

/// For each clause. Each costs a walk over the clause.
const MOST_BASES: usize = 64;

pub fn run(decision: &mut Decision) {
    for (start, _) in decision.starts() {
        let tests = decision.tests_of(start);
        let tested = tests.iter().filter_map(|&node| Some(decision.test(node)?.value));
        let is_room =
            |&value: &ValueId| matches!(decision.values[value], Value::Length | Value::Room(_));
        for room in BTreeSet::from_iter(tested.filter(is_room)).into_iter().take(MOST_BASES) {
            raise(decision, &tests, decision.branches(start)[1], room);
        }
    }
    implied_tests::run(decision);
}

fn raise(decision: &mut Decision, tests: &[NodeId], failure: NodeId, room: ValueId) {
    // With less room than this, a node leads to the failure whatever the packet holds.
    let mut needs = FxHashMap::from_iter([(failure, u32::MAX)]);
    for &node in tests.iter().rev() {
        let branches = decision.branches(node);
        let [if_yes, if_no] = branches.map(|target| needs.get(&target).copied().unwrap_or(0));
        let need = match &mut decision.graph[node] {
            Node::Test(Test { value, low, high: u32::MAX })
                if *value == room && branches[1] == failure =>
            {
                *low = if_yes.max(*low);
                *low
            }
            _ => if_yes.min(if_no),
        };
        needs.insert(node, need);
    }
}
