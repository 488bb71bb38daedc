//! The transitions of the stream engine's automaton.

use std::collections::BTreeMap;

use pegmatite_compiler::automaton::analysis::untakeable;
use pegmatite_compiler::automaton::{Automaton, StateId, Step, SymbolId, TransitionId, Value};
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg::grammar::Decoder;
use rustc_hash::FxHashMap;

use super::Probe;
use crate::coverage::Kind;
use crate::coverage::trace::{Goal, Number, Read, Trace};

pub struct Transitions {
    automaton: Automaton,
    names: BTreeMap<StateId, String>,
    /// Each transition, and then each with each symbol that it allows on top, if there are several.
    ways: Vec<(TransitionId, Option<SymbolId>)>,
    indices: FxHashMap<(TransitionId, Option<SymbolId>), usize>,
    /// Of a PORC program: the states that store the byte, with the index of their length.
    latches: BTreeMap<StateId, usize>,
}

impl Transitions {
    pub fn new(automaton: Automaton) -> Self {
        let graph = &automaton.graph;
        let mut ways: Vec<_> = graph.edge_indices().map(|it| (it, None)).collect();
        for id in graph.edge_indices() {
            let tops = graph[id].guard.top.iter().filter(|it| it.len() > 1).flatten();
            ways.extend(tops.map(|&symbol| (id, Some(symbol))));
        }
        let mut latches = BTreeMap::new();
        for (state, transition, _) in automaton.transitions().filter(|_| automaton.cuts_messages) {
            if transition.effect.stores.values().any(|it| it.leaves().contains(&&Value::Byte)) {
                let index = latches.len();
                latches.entry(state).or_insert(index);
            }
        }
        let indices = ways.iter().copied().zip(0..).collect();
        Self { names: automaton.state_names(), automaton, ways, indices, latches }
    }

    fn ends(&self, transition: TransitionId) -> (StateId, StateId) {
        self.automaton.graph.edge_endpoints(transition).expect("it is one of the graph's")
    }
}

impl Probe for Transitions {
    fn goals(&self) -> Vec<Goal> {
        let impossible = untakeable(&self.automaton);
        let goal = |&(id, top): &(TransitionId, Option<SymbolId>)| {
            let ((from, to), input) = (self.ends(id), self.automaton.graph[id].guard.input);
            Goal {
                kind: top.is_none().then_some(Kind::Transitions),
                step: Some((from.index() as u64, input, to.index() as u64)),
                is_impossible: impossible.contains(&id),
            }
        };
        self.ways.iter().map(goal).collect()
    }

    fn name(&self, goal: usize) -> String {
        let (id, _) = self.ways[goal];
        let ((from, to), guard) = (self.ends(id), &self.automaton.graph[id].guard);
        let to = self.names.get(&to).map_or("accept", String::as_str);
        let guard = self.automaton.show_guard(guard);
        format!("the transition {} -> {to} on {guard}", self.names[&from])
    }

    fn lengths(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.latches.len()];
        for (state, &index) in &self.latches {
            names[index] = format!("the number that {} reads", self.names[state]);
        }
        names
    }

    fn trace(&self, frame: &[u8]) -> Trace {
        let automaton = &self.automaton;
        let (mut trace, mut now, mut at) = (Trace::default(), automaton.initial(), 0);
        // The goals met before this many belong to a message that was accepted.
        let mut decided = 0;
        let most = automaton.limits.max_frame as usize;
        let ending = loop {
            let (byte, state) = (frame.get(at).copied(), now.state);
            if byte.is_some() && now.position() as usize == most {
                trace.longest = most;
                break Outcome::Limit;
            }
            let enabled = automaton.enabled(&now, byte);
            let taken = enabled
                .map(|(id, _)| (self.indices[&(id, None)], automaton.graph[id].guard.input.bytes));
            trace.reads.push(Read { place: state.index() as u64, at, taken });
            let Some(enabled @ (id, _)) = enabled else { break Outcome::Reject };
            let under = now.top().and_then(|top| self.indices.get(&(id, Some(top))).copied());
            trace.met.extend(taken.map(|it| it.0).into_iter().chain(under).map(|it| (it, false)));
            if let Some(&length) = self.latches.get(&state).filter(|_| byte.is_some()) {
                let (bytes, decoder) = (at..at + 1, Decoder::BigEndian);
                trace.numbers.push(Number { length, bytes, decoder, syntax: None, covers: None });
            }
            match automaton.take(enabled, &mut now, byte, &mut vec![]) {
                Step::Ended(outcome) => break outcome,
                _ if now.state == automaton.accept => break Outcome::Accept(Default::default()),
                Step::Stalled => {}
                Step::Consumed => at += 1,
                Step::Cut(outcome, stalls) => {
                    if let Outcome::Accept(message) = outcome {
                        trace.longest = trace.longest.max(message.length as usize);
                    }
                    (decided, at) = (trace.met.len(), at + usize::from(!stalls));
                }
            }
        };
        if let Outcome::Accept(found) = &ending {
            (trace.is_accepted, decided) = (true, trace.met.len());
            trace.longest = trace.longest.max(found.length as usize);
        }
        trace.is_limit = ending == Outcome::Limit;
        trace.met[..decided].iter_mut().for_each(|it| it.1 = true);
        Trace { work: trace.reads.len(), ..trace }
    }
}
