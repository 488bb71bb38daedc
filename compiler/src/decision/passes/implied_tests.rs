//! Leads each edge past the tests whose outcome is known on it. What is known flows on from one
//! clause into the next: after `not ip => forward`, no clause asks for the EtherType again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rebuild::{all_branches, rebuild};
use crate::decision::facts::Facts;
use crate::decision::value::ValueId;
use crate::decision::{Decision, Node, NodeId};

/// A field that one clause tests in more ways than this is a key of a list, such as an address.
/// To remember which entry matched would give each entry its own way through the rest of the
/// list, and hardware would grow with the square of it.
const MOST_TESTS: usize = 12;
/// Tests passed in all. Edges stay as they are once this is spent.
const BUDGET: u64 = 50_000_000;

fn keys_of_lists(decision: &Decision, start: NodeId) -> FxHashSet<ValueId> {
    let tests = decision.tests_of(start).into_iter().filter_map(|node| decision.test(node));
    let mut counts: FxHashMap<ValueId, usize> = FxHashMap::default();
    for test in FxHashSet::from_iter(tests) {
        *counts.entry(test.value).or_default() += 1;
    }
    counts.into_iter().filter(|&(_, count)| count > MOST_TESTS).map(|(value, _)| value).collect()
}

pub fn run(decision: &mut Decision) {
    let (values, mut branches) = (&decision.values, all_branches(decision));
    let mut arriving: Vec<Option<Facts>> = vec![None; branches.len()];
    arriving[decision.entry.index()] = Some(Facts::default());
    let mut reached = vec![false; branches.len()];
    let (mut keys, mut budget) = (FxHashSet::default(), BUDGET);
    for node in decision.graph.node_indices().rev() {
        let Some(facts) = arriving[node.index()].take() else { continue };
        reached[node.index()] = true;
        let leaving = match decision.graph[node] {
            Node::Clause(_) => {
                keys = keys_of_lists(decision, node);
                vec![facts]
            }
            Node::Test(test) if test.high != u32::MAX && keys.contains(&test.value) => {
                let failed = facts.assuming(values, test, false);
                vec![facts, failed]
            }
            Node::Test(test) => {
                [true, false].map(|holds| facts.assuming(values, test, holds)).into()
            }
            _ => continue,
        };
        for (branch, facts) in leaving.into_iter().enumerate() {
            let mut target = branches[node.index()][branch];
            while budget > 0
                && let Some(holds) =
                    decision.test(target).and_then(|test| facts.decide(values, test))
            {
                (target, budget) = (branches[target.index()][usize::from(!holds)], budget - 1);
            }
            branches[node.index()][branch] = target;
            let slot = &mut arriving[target.index()];
            *slot = Some(slot.as_ref().map(|other| other.joined(values, &facts)).unwrap_or(facts));
        }
    }
    for (start, _) in decision.starts() {
        let next = &mut branches[start.index()][1];
        if !reached[next.index()] {
            *next = Decision::no_match();
        }
    }
    rebuild(decision, &branches);
}
