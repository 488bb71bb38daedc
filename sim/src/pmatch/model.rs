//! The golden model. It follows every way through the expression's tree at once, counting repeats
//! as it goes, and so shares nothing with the automaton's construction.

use std::collections::BTreeSet;
use std::mem;

use indexmap::IndexMap;
use pegmatite_compiler::pmatch::{Node, Program, Reaction, Value};

use super::Trace;

/// A node, how many of its parts or rounds are done, and the place that comes after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    node: usize,
    done: u32,
    then: Option<usize>,
}

#[derive(Default)]
struct Notes {
    /// The places that follow without an input, once they have been looked for.
    onward: Option<Vec<usize>>,
    last_visit: u64,
}

pub struct Model {
    program: Program,
    /// Those met so far. The first is the expression's start.
    places: IndexMap<Place, Notes>,
    visits: u64,
    /// The units that wait for the next input, each with the place after it.
    waiting: Vec<(usize, Option<usize>)>,
}

impl Model {
    pub fn new(program: &Program) -> Self {
        let start = Place { node: program.root(), done: 0, then: None };
        let places = IndexMap::from([(start, Notes::default())]);
        let mut model = Self { program: program.clone(), places, visits: 0, waiting: vec![] };
        model.restart();
        model
    }

    pub fn restart(&mut self) -> Reaction {
        self.settle(vec![0]);
        Reaction { actions: self.program.interface.on_restart.clone(), is_empty: false }
    }

    pub fn step(&mut self, inputs: &[Value]) -> Reaction {
        let mut taken = mem::take(&mut self.waiting);
        taken.retain(|&(unit, _)| self.program.units[unit].holds(inputs));
        let is_anchored = self.program.interface.is_anchored;
        let afresh = (!is_anchored).then_some(0);
        let mut actions = self.settle(taken.iter().filter_map(|it| it.1).chain(afresh).collect());
        let restarts = !actions.is_disjoint(&self.program.interface.restart_on);
        if restarts {
            actions.extend(self.restart().actions);
        }
        Reaction { actions, is_empty: is_anchored && taken.is_empty() && !restarts }
    }

    /// Restarts, and gives each action that fires with the number of inputs before it.
    pub fn run(&mut self, trace: &Trace) -> Vec<(usize, u32)> {
        trace.actions(self.restart(), |row| self.step(row))
    }

    /// Goes from these places as far as no input is needed, and gives the actions on the way.
    fn settle(&mut self, mut pending: Vec<usize>) -> BTreeSet<u32> {
        let mut actions = BTreeSet::new();
        self.visits += 1;
        self.waiting.clear();
        while let Some(index) = pending.pop() {
            let (&place, notes) = self.places.get_index_mut(index).expect("it has been met");
            if mem::replace(&mut notes.last_visit, self.visits) == self.visits {
                continue;
            }
            match self.program.nodes[place.node].0 {
                Node::Unit(unit) => self.waiting.push((unit, place.then)),
                Node::Action(action) => _ = actions.insert(action),
                _ => {}
            }
            let onward = notes.onward.take().unwrap_or_else(|| self.onward(place));
            pending.extend(&onward);
            self.places[index].onward = Some(onward);
        }
        actions
    }

    fn onward(&mut self, Place { node, done, then }: Place) -> Vec<usize> {
        let mut place = |node, done, then| {
            let entry = self.places.entry(Place { node, done, then });
            let index = entry.index();
            entry.or_default();
            index
        };
        match self.program.nodes[node].0 {
            Node::Unit(_) => vec![],
            Node::Action(_) => Vec::from_iter(then),
            Node::Choice(ref parts) => parts.iter().map(|&part| place(part, 0, then)).collect(),
            Node::Sequence(ref parts) => match parts.get(done as usize) {
                Some(&part) => {
                    let rest = place(node, done + 1, then);
                    vec![place(part, 0, Some(rest))]
                }
                None => Vec::from_iter(then),
            },
            Node::Repeat { body, least, most } => {
                let mut onward = Vec::from_iter(then.filter(|_| done >= least));
                if most != Some(done) {
                    // Without a greatest count, all rounds past the least are alike.
                    let rest = place(node, (done + 1).min(most.unwrap_or(least)), then);
                    onward.push(place(body, 0, Some(rest)));
                }
                onward
            }
        }
    }
}
