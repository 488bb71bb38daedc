//! The nondeterministic automaton that regular expressions and PMatch share. Any number of its
//! states may be active, so it is never determinised, and its size follows the source's.
//!
//! It has no epsilon moves, and all the edges into a state test the same class of inputs, which the
//! state therefore holds. In hardware a state is then one flip-flop: its class, and any predecessor.

mod draft;
mod interpret;
pub mod passes;

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::hash::Hash;

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};

pub use draft::{Contexts, LONG_REPEAT, MOST_EDGES, MOST_STATES, Options, Pattern, TooLarge};
pub(crate) use draft::{Draft, Target};
pub use interpret::Activity;

pub type StateId = NodeIndex;

/// A set of inputs. Two that compare equal share their logic.
pub trait Class: Clone + Eq + Hash + Display {}
impl<Any: Clone + Eq + Hash + Display> Class for Any {}

#[derive(Clone, Debug)]
pub struct Nfa<C> {
    pub graph: DiGraph<State<C>, ()>,
    /// Active before the first input only. It has no class, and nothing enters it.
    pub start: StateId,
    /// Likewise, but always active.
    pub anywhere: StateId,
}

#[derive(Clone, Debug)]
pub struct State<C> {
    pub name: String,
    pub class: Option<C>,
    pub count: Count,
    /// The actions or patterns that fire after an input that leaves this state active.
    pub marks: BTreeSet<u32>,
    /// Those that fire if it is active when the frame ends.
    pub final_marks: BTreeSet<u32>,
}

/// How many inputs of its class in a row make a state active, counted from a predecessor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Count {
    One,
    /// A shift register.
    Exactly(u32),
    /// One, or any more up to this many. Only the latest entry matters, so it is a counter.
    UpTo(u32),
}

impl<C> State<C> {
    pub fn new(name: String, class: Option<C>, count: Count) -> Self {
        Self { name, class, count, marks: BTreeSet::new(), final_marks: BTreeSet::new() }
    }
}

impl<C: Class> Nfa<C> {
    /// One that matches nothing.
    pub fn empty() -> Self {
        let mut graph = DiGraph::new();
        let [start, anywhere] =
            ["start", "anywhere"].map(|it| graph.add_node(State::new(it.into(), None, Count::One)));
        Self { graph, start, anywhere }
    }

    /// The automaton of a pattern that has no [`Pattern::Look`], before any pass. Its states are
    /// `name` and a number.
    pub fn new(
        name: &str,
        pattern: &Pattern<C>,
        is_anchored: bool,
        options: Options,
    ) -> Result<Self, TooLarge> {
        let draft = Draft::new(pattern, options, &mut Default::default())?;
        let mut nfa = Self::empty();
        let mut ids = vec![if is_anchored { nfa.start } else { nfa.anywhere }];
        for (number, position) in draft.positions.iter().enumerate().skip(1) {
            let state =
                State::new(format!("{name}_{number}"), position.class.clone(), position.count);
            ids.push(nfa.graph.add_node(state));
        }
        for (&source, position) in ids.iter().zip(&draft.positions) {
            for &target in position.follow.keys() {
                match target {
                    Target::Position(next) => _ = nfa.graph.add_edge(source, ids[next], ()),
                    // No input leaves `start` active.
                    Target::Mark(_) if source == nfa.start => {}
                    Target::Mark(mark) => _ = nfa.graph[source].marks.insert(mark),
                }
            }
        }
        Ok(nfa)
    }

    /// Each state that has a class, with it.
    pub fn states(&self) -> impl Iterator<Item = (StateId, &C)> {
        self.graph.node_indices().filter_map(|id| Some((id, self.graph[id].class.as_ref()?)))
    }

    pub fn predecessors(&self, state: StateId) -> Vec<StateId> {
        self.neighbours(state, Direction::Incoming)
    }

    pub fn successors(&self, state: StateId) -> Vec<StateId> {
        self.neighbours(state, Direction::Outgoing)
    }

    fn neighbours(&self, state: StateId, direction: Direction) -> Vec<StateId> {
        let mut all: Vec<StateId> = self.graph.neighbors_directed(state, direction).collect();
        all.sort_unstable();
        all
    }

    /// Whether a match may begin at any input, so that the automaton is never empty.
    pub fn is_continuous(&self) -> bool {
        self.graph.neighbors(self.anywhere).next().is_some()
            || !self.graph[self.anywhere].marks.is_empty()
    }

    /// Its size, in one line.
    pub fn summary(&self) -> String {
        let count = |n: usize, what: &str| format!("{n} {what}{}", if n == 1 { "" } else { "s" });
        let counted = self.graph.node_weights().filter(|it| it.count != Count::One).count();
        let states = count(self.states().count(), "state");
        match counted {
            0 => states,
            _ => format!("{states}, with {}", count(counted, "counted repeat")),
        }
    }
}

impl<C: Display> Display for State<C> {
    /// What it takes.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.class, self.count) {
            (None, _) => Ok(()),
            (Some(class), Count::One) => write!(f, "{class}"),
            (Some(class), Count::Exactly(count)) => write!(f, "{class}{{{count}}}"),
            (Some(class), Count::UpTo(count)) => write!(f, "{class}{{1,{count}}}"),
        }
    }
}

impl<C: Class> Display for Nfa<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# {}", self.summary())?;
        for id in self.graph.node_indices() {
            let state = &self.graph[id];
            write!(f, "{}", format!("{} {state}", state.name).trim_end())?;
            state.marks.iter().try_for_each(|mark| write!(f, " @{mark}"))?;
            state.final_marks.iter().try_for_each(|mark| write!(f, " end@{mark}"))?;
            for (index, next) in self.successors(id).into_iter().enumerate() {
                write!(f, "{} {}", if index == 0 { " ->" } else { "," }, self.graph[next].name)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
