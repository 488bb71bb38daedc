//! The edges of the automaton of regular expressions, and of PMatch.

use pegmatite_compiler::automaton::Input;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::{Class, Count, Nfa, StateId};
use pegmatite_compiler::pmatch::Matcher;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Probe;
use crate::coverage::trace::{Goal, Read, Trace};
use crate::coverage::{Coverage, Kind};
use crate::pmatch;

/// Of active states, in one frame. What the rest of it covers is not counted.
const MOST_VISITS: usize = 100_000;

pub struct Edges {
    nfa: Nfa<ByteSet>,
    edges: Vec<(StateId, StateId)>,
    indices: FxHashMap<(StateId, StateId), usize>,
}

fn edges<C: Class>(nfa: &Nfa<C>) -> impl Iterator<Item = (StateId, StateId)> {
    let leaving = |from| nfa.successors(from).into_iter().map(move |to| (from, to));
    nfa.graph.node_indices().flat_map(leaving)
}

fn name<C: Class>(nfa: &Nfa<C>, (from, to): (StateId, StateId)) -> String {
    let (from, to) = (&nfa.graph[from], &nfa.graph[to]);
    format!("the transition {} -> {} on {to}", from.name, to.name)
}

impl Edges {
    pub fn new(nfa: Nfa<ByteSet>) -> Self {
        let mut edges: Vec<_> = edges(&nfa).collect();
        edges.dedup();
        Self { indices: edges.iter().copied().zip(0..).collect(), edges, nfa }
    }

    fn class(&self, state: StateId) -> ByteSet {
        self.nfa.graph[state].class.unwrap_or_default()
    }
}

impl Probe for Edges {
    fn goals(&self) -> Vec<Goal> {
        let goal = |&(from, to): &(StateId, StateId)| Goal {
            kind: Some(Kind::Transitions),
            step: Some((from.index() as u64, Input::bytes(self.class(to)), to.index() as u64)),
            is_impossible: false,
        };
        self.edges.iter().map(goal).collect()
    }

    fn name(&self, goal: usize) -> String {
        name(&self.nfa, self.edges[goal])
    }

    fn trace(&self, frame: &[u8]) -> Trace {
        let (nfa, mut trace) = (&self.nfa, Trace::default());
        let mut now = nfa.initial();
        let mut active = vec![now.active.clone()];
        let mut visits = 0;
        for &byte in frame {
            nfa.step(&mut now, |class| class.contains(byte));
            active.push(now.active.clone());
            visits += now.active.len();
            if visits > MOST_VISITS {
                break;
            }
        }
        // Going back from the end: at which offsets each state leads to a match.
        let mut useful: FxHashMap<StateId, Vec<usize>> = FxHashMap::default();
        for (at, states) in active.iter().enumerate().rev() {
            let mut found = Vec::new();
            for &from in states {
                let (state, place) = (&nfa.graph[from], from.index() as u64);
                let mut is_useful =
                    !state.marks.is_empty() || at == frame.len() && !state.final_marks.is_empty();
                trace.is_accepted |= is_useful;
                trace.reads.push(Read { place, at, taken: None });
                for to in nfa.graph.neighbors(from) {
                    trace.work += 1;
                    if !frame.get(at).is_some_and(|&byte| self.class(to).contains(byte)) {
                        continue;
                    }
                    let (least, most) = match nfa.graph[to].count {
                        Count::One => (1, 1),
                        Count::Exactly(count) => (count as usize, count as usize),
                        Count::UpTo(count) => (1, count as usize),
                    };
                    let offsets = useful.get(&to).map_or(&[][..], Vec::as_slice);
                    let late_enough = &offsets[..offsets.partition_point(|&it| it >= at + least)];
                    let decides = late_enough.last().is_some_and(|&it| it <= at + most);
                    let goal = self.indices[&(from, to)];
                    is_useful |= decides;
                    trace.met.push((goal, decides));
                    trace.reads.extend(decides.then(|| Read {
                        place,
                        at,
                        taken: Some((goal, self.class(to))),
                    }));
                }
                found.extend(is_useful.then_some(from));
            }
            found.into_iter().for_each(|state| useful.entry(state).or_default().push(at));
        }
        Trace { longest: frame.len(), work: trace.work + trace.reads.len(), ..trace }
    }
}

/// What some traces take of a PMatch machine's transitions.
pub fn of_traces(matcher: &Matcher, traces: &[pmatch::Trace]) -> Coverage {
    let (nfa, mut taken) = (&matcher.nfa, FxHashSet::default());
    for trace in traces {
        let mut now = matcher.initial();
        for row in trace.rows() {
            let holds = |to: &StateId| {
                nfa.graph[*to].class.as_ref().is_some_and(|it| matcher.units[it.index].holds(&row))
            };
            for &from in &now.activity.active {
                taken.extend(nfa.graph.neighbors(from).filter(holds).map(|to| (from, to)));
            }
            matcher.step(&mut now, &row);
        }
    }
    let mut coverage = Coverage::default();
    edges(nfa)
        .for_each(|it| coverage.count(Kind::Transitions, taken.contains(&it), || name(nfa, it)));
    coverage
}
