//! Makes equal values one value. A field is then loaded once and a test made once, however many
//! clauses ask for them.

use rustc_hash::FxHashMap;

use super::rebuild::{all_branches, rebuild};
use crate::decision::value::{ValueId, Values};
use crate::decision::{Decision, Node};

pub fn run(decision: &mut Decision) {
    share_values(decision);
    rebuild(decision, &all_branches(decision));
}

/// Keeps every node.
pub fn share_values(decision: &mut Decision) {
    let (old, mut values) = (&decision.values, Values::default());
    let (mut made, mut moved) = (FxHashMap::default(), Vec::<ValueId>::new());
    let mut names: FxHashMap<ValueId, Option<&String>> = FxHashMap::default();
    for id in old.ids() {
        let value = old[id].mapped(|operand| moved[operand.0 as usize]);
        let shared = *made.entry(value).or_insert_with(|| values.add(value));
        moved.push(shared);
        // Bytes that mean two things are called after neither.
        if let Some(name) = old.names.get(&id) {
            names.entry(shared).or_insert(Some(name)).take_if(|first| *first != name);
        }
    }
    values.names = names.into_iter().filter_map(|(id, name)| Some((id, name?.clone()))).collect();
    decision.values = values;
    for node in decision.graph.node_weights_mut() {
        let used = match node {
            Node::Test(test) => std::slice::from_mut(&mut test.value),
            Node::Call { arguments, .. } => arguments,
            _ => continue,
        };
        used.iter_mut().for_each(|value| *value = moved[value.0 as usize]);
    }
}
