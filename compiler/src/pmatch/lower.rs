//! A program as an automaton, with the rules for restarts that lie outside it. Patterns over
//! bytes take the same form, so that all which steps an automaton is written once.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

use super::{Field, Input, Interface, Node, Program, Reaction, Test, Unit, Value};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::nfa::{Activity, Nfa, Options, Pattern, State, passes};

/// An index into the units.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct UnitClass {
    pub index: usize,
    text: Arc<str>,
}

impl fmt::Display for UnitClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Clone, Debug)]
pub struct Matcher {
    pub interface: Interface,
    pub units: Vec<Unit>,
    pub nfa: Nfa<UnitClass>,
    /// It searches frames for patterns: an action fires once a frame, perhaps only at its end.
    pub has_frames: bool,
}

/// All that a matcher remembers between two inputs.
#[derive(Clone, Debug)]
pub struct Progress {
    pub activity: Activity,
    /// The patterns found in this frame.
    found: BTreeSet<u32>,
}

/// The automaton before any pass.
pub fn lower(program: &Program) -> Result<Matcher, Diagnostic> {
    let Program { interface, units, .. } = program.clone();
    let whole = pattern(program, &classes(&units), program.root());
    let nfa = Nfa::new("s", &whole, interface.is_anchored, Options { counts_in_loops: true });
    let nfa = nfa.map_err(|excess| {
        let message = format!("the automaton is too large: {excess}");
        Diagnostic::error("E0607", message, "use smaller counts")
            .label(program.nodes[program.root()].1, "")
    })?;
    Ok(Matcher { interface, units, nfa, has_frames: false })
}

fn classes(units: &[Unit]) -> Vec<UnitClass> {
    let class = |(index, unit): (usize, &Unit)| UnitClass { index, text: unit.text[..].into() };
    units.iter().enumerate().map(class).collect()
}

fn pattern(program: &Program, classes: &[UnitClass], node: usize) -> Pattern<UnitClass> {
    let part = |node: &usize| pattern(program, classes, *node);
    match &program.nodes[node].0 {
        &Node::Unit(unit) => Pattern::Class(classes[unit].clone()),
        &Node::Action(action) => Pattern::Mark(action),
        Node::Sequence(parts) => Pattern::Sequence(parts.iter().map(part).collect()),
        Node::Choice(parts) => Pattern::Choice(parts.iter().map(part).collect()),
        &Node::Repeat { ref body, least, most } => {
            Pattern::Repeat { body: Box::new(part(body)), least, most }
        }
    }
}

impl Matcher {
    /// From the automaton of so many regular expressions.
    pub fn of_patterns(nfa: &Nfa<ByteSet>, patterns: usize) -> Self {
        let sets: IndexSet<ByteSet> = nfa.states().map(|(_, set)| *set).collect();
        let unit = |&set: &ByteSet| {
            let is_inverted = set.len() > 128;
            let fields = Field::of_bytes(if is_inverted { !set } else { set }).collect();
            let alternatives = vec![vec![Test { input: 0, is_inverted, fields }]];
            Unit { text: set.to_string(), alternatives }
        };
        let units: Vec<Unit> = sets.iter().map(unit).collect();
        let classes = classes(&units);
        let state = |_, state: &State<ByteSet>| {
            let State { name, class, count, marks, final_marks } = state.clone();
            let class = class.and_then(|set| Some(classes[sets.get_index_of(&set)?].clone()));
            State { name, class, count, marks, final_marks }
        };
        let interface = Interface {
            inputs: vec![Input::character()],
            actions: patterns as u32,
            is_anchored: !nfa.is_continuous() && nfa.graph[nfa.anywhere].final_marks.is_empty(),
            ..Interface::default()
        };
        let graph = nfa.graph.map(state, |_, ()| ());
        let nfa = Nfa { graph, start: nfa.start, anywhere: nfa.anywhere };
        Self { interface, units, nfa, has_frames: true }
    }

    pub fn optimised(mut self) -> Self {
        passes::optimise(&mut self.nfa, self.interface.is_anchored);
        self
    }

    pub fn initial(&self) -> Progress {
        Progress { activity: self.nfa.initial(), found: BTreeSet::new() }
    }

    pub fn restart(&self, now: &mut Progress) -> Reaction {
        *now = self.initial();
        Reaction { actions: self.interface.on_restart.clone(), is_empty: false }
    }

    pub fn step(&self, now: &mut Progress, inputs: &[Value]) -> Reaction {
        let mut actions = self.nfa.step(&mut now.activity, |it| self.units[it.index].holds(inputs));
        if self.has_frames {
            actions.retain(|&pattern| now.found.insert(pattern));
        }
        if !actions.is_disjoint(&self.interface.restart_on) {
            actions.extend(self.restart(now).actions);
        }
        let is_empty = self.interface.is_anchored && self.nfa.is_empty(&now.activity);
        Reaction { actions, is_empty }
    }

    /// Fires what waited for the frame's end, and restarts.
    pub fn end_frame(&self, now: &mut Progress) -> Reaction {
        let late = &self.nfa.end(&now.activity) - &now.found;
        let mut reaction = self.restart(now);
        reaction.actions.extend(late);
        reaction
    }
}
