//! The golden model. It follows every way through the expression's tree at once, counting repeats
//! as it goes, and so shares nothing with the automaton's construction.

use std::collections::{BTreeMap, BTreeSet};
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
    /// Of a continuous machine: the units that always wait, and the actions that always fire.
    always_waiting: BTreeMap<usize, Vec<usize>>,
    always_firing: BTreeSet<u32>,
}

impl Model {
    pub fn new(program: &Program) -> Self {
        let start = Place { node: program.root(), done: 0, then: None };
        let mut model = Self {
            program: program.clone(),
            places: IndexMap::from([(start, Notes::default())]),
            visits: 0,
            waiting: vec![],
            always_waiting: BTreeMap::new(),
            always_firing: BTreeSet::new(),
        };
        let actions = model.settle(vec![0]);
        if !program.interface.is_anchored {
            model.always_firing = actions;
            for (unit, then) in model.waiting.drain(..) {
                model.always_waiting.entry(unit).or_default().extend(then);
            }
        }
        model
    }

    pub fn restart(&mut self) -> Reaction {
        self.settle(if self.program.interface.is_anchored { vec![0] } else { vec![] });
        Reaction { actions: self.program.interface.on_restart.clone(), is_empty: false }
    }

    pub fn step(&mut self, inputs: &[Value]) -> Reaction {
        let holds = |unit: usize| self.program.units[unit].holds(inputs);
        self.waiting.retain(|&(unit, _)| holds(unit));
        let has_died = self.program.interface.is_anchored && self.waiting.is_empty();
        let begun = self.always_waiting.iter().filter(|it| holds(*it.0)).flat_map(|it| it.1);
        let reached = self.waiting.iter().flat_map(|it| &it.1).chain(begun).copied();
        let mut actions = self.settle(self.without_outdone(reached));
        actions.extend(&self.always_firing);
        let restarts = !actions.is_disjoint(&self.program.interface.restart_on);
        if restarts {
            actions.extend(self.restart().actions);
        }
        Reaction { actions, is_empty: has_died && !restarts }
    }

    /// Once a repeat has its least count, fewer rounds allow all that more would. Keeping only the
    /// fewest makes `{0,100000}` as quick as `*`.
    fn without_outdone(&self, reached: impl Iterator<Item = usize>) -> Vec<usize> {
        let (mut kept, mut fewest) = (Vec::new(), BTreeMap::new());
        for index in reached {
            let (&Place { node, done, then }, _) =
                self.places.get_index(index).expect("it was met");
            match self.program.nodes[node].0 {
                Node::Repeat { least, most: Some(_), .. } if done >= least => {
                    let best = fewest.entry((node, then)).or_insert((done, index));
                    *best = (done, index).min(*best);
                }
                _ => kept.push(index),
            }
        }
        kept.extend(fewest.into_values().map(|(_, index)| index));
        kept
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
