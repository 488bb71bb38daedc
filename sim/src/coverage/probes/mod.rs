//! The probes, one for each form that a source takes, and the subject that joins them.

mod automaton;
mod decision;
mod grammar;
mod nfa;
mod program;

use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::decision::Decision;
use pegmatite_compiler::machine::{Capacity, Program};
use pegmatite_compiler::nfa::Nfa;
use pegmatite_compiler::peg::grammar::Grammar;
use pegmatite_compiler::source::Sources;

use super::trace::{Goal, Trace};
use crate::model::Model;
pub use nfa::of_traces;

trait Probe {
    fn goals(&self) -> Vec<Goal>;

    fn name(&self, goal: usize) -> String;

    /// The names of the lengths that its traces have numbers for.
    fn lengths(&self) -> Vec<String> {
        vec![]
    }

    fn trace(&self, frame: &[u8]) -> Trace;
}

/// What is to be covered.
pub struct Subject<'a> {
    /// It says where bytes are read.
    main: Box<dyn Probe + 'a>,
    /// Beside an automaton, which knows neither alternatives nor length fields. Its goals come last.
    grammar: Option<(usize, grammar::Rules<'a>)>,
    pub(super) goals: Vec<Goal>,
    pub(super) lengths: Vec<String>,
    pub(super) model: Option<Model<'a>>,
    pub(super) is_recursive: bool,
    pub(super) cuts_messages: bool,
}

impl<'a> Subject<'a> {
    fn new(main: impl Probe + 'a) -> Self {
        let (goals, lengths, main) = (main.goals(), main.lengths(), Box::new(main));
        let (grammar, model, is_recursive, cuts_messages) = (None, None, false, false);
        Self { main, grammar, goals, lengths, model, is_recursive, cuts_messages }
    }

    /// With its automaton, if it is on the stream engine.
    pub fn grammar(grammar: &'a Grammar, sources: &'a Sources, stream: Option<&Automaton>) -> Self {
        let rules = grammar::Rules::new(grammar, sources);
        let (is_recursive, lengths) = (rules.is_recursive(), rules.lengths());
        let subject = match stream {
            None => Self::new(rules),
            Some(automaton) => {
                let mut subject = Self::automaton(automaton.clone());
                let first = subject.goals.len();
                subject.goals.extend(rules.goals());
                Self { grammar: Some((first, rules)), ..subject }
            }
        };
        Self { model: Some(Model::new(grammar)), is_recursive, lengths, ..subject }
    }

    pub fn automaton(automaton: Automaton) -> Self {
        let cuts_messages = automaton.cuts_messages;
        Self { cuts_messages, ..Self::new(automaton::Transitions::new(automaton)) }
    }

    pub fn patterns(nfa: Nfa<ByteSet>) -> Self {
        Self::new(nfa::Edges::new(nfa))
    }

    pub fn filter(decision: Decision) -> Self {
        Self::new(decision::Tests(decision))
    }

    /// For bytecode, which has no grammar.
    pub fn program(program: &'a Program, capacity: Capacity) -> Self {
        Self::new(program::Words { program, capacity })
    }

    pub(super) fn name(&self, goal: usize) -> String {
        match &self.grammar {
            Some((first, rules)) if goal >= *first => rules.name(goal - first),
            _ => self.main.name(goal),
        }
    }

    pub(super) fn trace(&self, frame: &[u8]) -> Trace {
        let mut trace = self.main.trace(frame);
        if let Some((first, rules)) = &self.grammar {
            let Trace { met, numbers, calls, work, .. } = rules.trace(frame);
            trace.met.extend(met.into_iter().map(|(goal, decides)| (first + goal, decides)));
            trace = Trace { numbers, calls, work: trace.work + work / 4, ..trace };
        }
        trace.met.sort_unstable_by_key(|&(goal, decides)| (goal, !decides));
        trace.met.dedup_by_key(|it| it.0);
        trace
    }
}
