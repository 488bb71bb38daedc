//! Joins parallel transitions that have one effect, and lists the sets of bytes that are left, so
//! that an engine decodes each once for all the states that test it.

use std::collections::{BTreeMap, BTreeSet};

use crate::automaton::{Automaton, Transition, merge_guards};
use crate::byte_set::ByteSet;

pub fn run(automaton: &mut Automaton) {
    let mut parallel: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (source, Transition { guard, effect }, target) in automaton.transitions() {
        parallel.entry((source, target, effect.clone())).or_default().push(guard.clone());
    }
    automaton.graph.clear_edges();
    let mut classes = BTreeSet::new();
    for ((source, target, effect), guards) in parallel {
        for guard in merge_guards(guards) {
            classes.insert(guard.input.bytes);
            automaton.graph.add_edge(source, target, Transition { guard, effect: effect.clone() });
        }
    }
    classes.retain(|&class| class != ByteSet::EMPTY && class != ByteSet::ALL);
    automaton.classes = classes.into_iter().collect();
    automaton.classes.sort_by_cached_key(|class| class.ranges());
}
