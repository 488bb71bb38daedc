//! Runs an automaton, so that a wrong core can be traced to the lowering, a pass or the engine.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{Class, Count, Nfa, StateId};

/// All that an automaton remembers between two inputs.
#[derive(Clone, Debug)]
pub struct Activity {
    pub active: BTreeSet<StateId>,
    inputs: u64,
    /// For each counted state that is under way, after how many inputs it was entered.
    entries: BTreeMap<StateId, VecDeque<u64>>,
}

impl<C: Class> Nfa<C> {
    pub fn initial(&self) -> Activity {
        Activity { active: [self.start, self.anywhere].into(), inputs: 0, entries: BTreeMap::new() }
    }

    /// Takes one input, of which `holds` says whether it is in a class. Gives the marks that fire.
    pub fn step(&self, now: &mut Activity, holds: impl Fn(&C) -> bool) -> BTreeSet<u32> {
        let takes = |state: &StateId| self.graph[*state].class.as_ref().is_some_and(&holds);
        let followers = now.active.iter().flat_map(|&state| self.graph.neighbors(state));
        let entered: BTreeSet<StateId> = followers.filter(takes).collect();
        now.entries.retain(|state, _| takes(state));
        now.active = [self.anywhere].into();
        for state in entered {
            match self.graph[state].count {
                Count::One => _ = now.active.insert(state),
                Count::Exactly(_) => now.entries.entry(state).or_default().push_back(now.inputs),
                Count::UpTo(_) => _ = now.entries.insert(state, [now.inputs].into()),
            }
        }
        now.inputs += 1;
        now.entries.retain(|&state, entries| {
            let count = self.graph[state].count;
            let (Count::Exactly(most) | Count::UpTo(most)) = count else { return false };
            if now.inputs - entries[0] > most.into() {
                entries.pop_front();
            }
            let Some(oldest) = entries.front() else { return false };
            if count == Count::UpTo(most) || now.inputs - oldest == most.into() {
                now.active.insert(state);
            }
            true
        });
        now.active.iter().flat_map(|&state| &self.graph[state].marks).copied().collect()
    }

    /// The marks that fire if the frame ends here.
    pub fn end(&self, now: &Activity) -> BTreeSet<u32> {
        now.active.iter().flat_map(|&state| &self.graph[state].final_marks).copied().collect()
    }

    /// Whether nothing can fire again before a restart.
    pub fn is_empty(&self, now: &Activity) -> bool {
        now.active.len() == 1 && now.entries.is_empty() && !self.is_continuous()
    }
}
