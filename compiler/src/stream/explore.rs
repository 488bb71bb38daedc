//! Finds every state and transition, from the start.
//!
//! The states that hold the most come first: where a grammar cannot stream they grow without end,
//! and that is then seen after a few dozen states rather than at the limit.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

use indexmap::IndexSet;
use petgraph::stable_graph::StableDiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::conflict::{Cause, Load};
use super::formula::Formula;
use super::outline::Outline;
use super::rewrite::Use;
use super::settle::{Level, OpenCall, Workshop};
use super::step::{Move, Stepper};
use super::task::{Arena, Frame, Rest, Scope, Task, Thread};
use super::{STATE_LIMIT, Settings, witness};
use crate::automaton::oracle::Oracle;
use crate::automaton::{
    Automaton, Effect, Guard, State, StateId, Storage, SymbolId, Transition, Value,
};
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;

/// Bounds on the work, for grammars whose states are few but huge.
const WORK_LIMIT: usize = 1500 * STATE_LIMIT;
const TASK_LIMIT: usize = 250 * STATE_LIMIT;
/// Each number that runs beside the others doubles the ways in which a state's tests can turn out.
const MOST_ANSWERS: usize = 512;

struct Explorer<'a> {
    stepper: Stepper<'a>,
    automaton: Automaton,
    /// State `n + 1` of the automaton; state 0 is `accept`.
    levels: IndexSet<Level, FxBuildHasher>,
    /// The level from which each was first reached.
    parents: Vec<Option<usize>>,
    /// How much each level holds, and each symbol.
    weights: Vec<usize>,
    symbol_weights: Vec<usize>,
    /// Symbols so far, by the rule that they are named after.
    namesakes: FxHashMap<String, usize>,
    unexplored: BinaryHeap<(usize, Reverse<usize>, Reverse<Guard>)>,
    /// The other answers to the questions that the latest step asked.
    cases: Vec<(usize, Guard)>,
    /// For each level, the ways in which its tests have turned out.
    answers: FxHashMap<usize, FxHashSet<BTreeMap<Value, bool>>>,
    /// The cases that return from each call, and so are due again for each new caller.
    returning: BTreeMap<OpenCall, Vec<(usize, Guard)>>,
}

fn state_id(level: usize) -> StateId {
    StateId::new(level + 1)
}

pub fn explore(
    outline: &Outline,
    settings: Settings,
    limits: Limits,
) -> Result<Automaton, Diagnostic> {
    let mut explorer = Explorer::new(outline, settings, limits);
    let result = explorer.run();
    explorer.name_storage();
    match result {
        Ok(()) => Ok(explorer.automaton),
        Err((cause, level)) => Err(explorer.explain(cause, level)),
    }
}

impl<'a> Explorer<'a> {
    fn new(outline: &'a Outline<'a>, settings: Settings, limits: Limits) -> Self {
        let grammar = outline.grammar;
        let mut graph = StableDiGraph::default();
        let accept = graph.add_node(State::new("accept".into(), String::new()));
        let automaton = Automaton {
            graph,
            start: state_id(0),
            accept,
            storage: BTreeMap::new(),
            symbols: BTreeMap::new(),
            classes: Vec::new(),
            values: grammar.names.clone(),
            captures: grammar.slot_names(),
            limits,
            cuts_messages: false,
            is_wide: false,
        };
        let (arena, symbols, places) = (Arena::default(), IndexSet::default(), BTreeMap::new());
        let shop = Workshop { arena, outline, symbols, places };
        let stepper = Stepper { shop, settings, followers: outline.followers() };
        Self {
            stepper,
            automaton,
            levels: IndexSet::default(),
            parents: vec![],
            weights: vec![],
            symbol_weights: vec![],
            namesakes: FxHashMap::default(),
            unexplored: BinaryHeap::new(),
            cases: vec![],
            answers: FxHashMap::default(),
            returning: BTreeMap::new(),
        }
    }

    fn first_level(&mut self) -> Level {
        let Workshop { arena, outline, .. } = &mut self.stepper.shop;
        let body = outline.grammar.rule(outline.grammar.start).body;
        let bindings = vec![Value::Constant(0); outline.grammar.names.len()];
        let scope =
            Rc::new(Scope { bindings, captures: outline.may_capture.of(body), ..Scope::default() });
        let rest = arena.push(outline, Frame::Match(body), Rest::NOTHING);
        let task = arena.intern(Task::Run { rest, scope });
        Level::new(vec![Thread { guard: Formula::TRUE, task }], None)
    }

    fn run(&mut self) -> Result<(), (Cause, usize)> {
        let first = self.first_level();
        self.reach(first, None)?;
        while let Some((level, case)) = self.next_case() {
            self.follow(level, case)?;
            let shop = &self.stepper.shop;
            if self.levels.len() + shop.symbols.len() > STATE_LIMIT
                || shop.arena.spent() > WORK_LIMIT
                || shop.arena.task_count() > TASK_LIMIT
                || shop.arena.formulas.is_exhausted()
            {
                return Err((Cause::Size, level));
            }
        }
        Ok(())
    }

    fn next_case(&mut self) -> Option<(usize, Guard)> {
        let unexplored = |(_, Reverse(level), Reverse(case))| (level, case);
        self.cases.pop().or_else(|| self.unexplored.pop().map(unexplored))
    }

    fn follow(&mut self, from: usize, case: Guard) -> Result<(), (Cause, usize)> {
        let mut oracle = Oracle::new(case);
        let level = self.levels[from].clone();
        let old_symbols = self.stepper.shop.symbols.len();
        let result = self.stepper.step(&level, &mut oracle);
        let guard = oracle.known;
        let answers = self.answers.entry(from).or_default();
        if answers.insert(guard.tests.clone()) && answers.len() > MOST_ANSWERS {
            return Err((Cause::Numbers, from));
        }
        self.cases.extend(oracle.other_cases.into_iter().rev().map(|case| (from, case)));
        for symbol in old_symbols..self.stepper.shop.symbols.len() {
            self.add_symbol(symbol);
        }
        let (target, effect) = match result {
            Move::To(next, effect) => (state_id(self.reach(next, Some(from))?), effect),
            Move::Accept(result) => {
                (self.automaton.accept, Effect { result: Some(result), ..Effect::default() })
            }
            Move::Reject => return Ok(()),
            Move::TooDeep => return Err((Cause::Depth, from)),
            Move::AskCaller => {
                let symbols = self.stepper.shop.symbols.iter().enumerate();
                let callers = symbols.filter(|(_, (_, open))| Some(*open) == level.inside);
                for symbol in callers.map(|(symbol, _)| symbol).collect::<Vec<_>>() {
                    self.return_to(symbol, from, &guard);
                }
                if let Some(open) = level.inside {
                    self.returning.entry(open).or_default().push((from, guard));
                }
                return Ok(());
            }
        };
        self.automaton.graph.add_edge(state_id(from), target, Transition { guard, effect });
        Ok(())
    }

    fn add_symbol(&mut self, symbol: usize) {
        let (caller, open) = self.stepper.shop.symbols[symbol].clone();
        self.symbol_weights.push(Load::of(&mut self.stepper.shop, &caller.threads).weight());
        for (level, case) in self.returning.get(&open).cloned().unwrap_or_default() {
            self.return_to(symbol, level, &case);
        }
        let rule = self.describe(&caller).rule;
        let number = self.namesakes.entry(rule.clone()).and_modify(|it| *it += 1).or_insert(0);
        self.automaton.symbols.insert(SymbolId(symbol as u32), format!("{rule}_{number}"));
    }

    fn return_to(&mut self, symbol: usize, level: usize, case: &Guard) {
        let case = Guard { top: Some([SymbolId(symbol as u32)].into()), ..case.clone() };
        let weight = self.weights[level] + self.symbol_weights[symbol];
        self.stepper.shop.arena.spend(1);
        self.unexplored.push((weight, Reverse(level), Reverse(case)));
    }

    fn reach(&mut self, level: Level, parent: Option<usize>) -> Result<usize, (Cause, usize)> {
        let (index, is_new) = self.levels.insert_full(level);
        if is_new {
            let state = self.describe(&self.levels[index]);
            self.automaton.graph.add_node(state);
            self.parents.push(parent);
            let load = Load::of(&mut self.stepper.shop, &self.levels[index].threads);
            if let Some(cause) = load.excess(self.stepper.shop.outline) {
                return Err((cause, index));
            }
            self.weights.push(load.weight());
            self.unexplored.push((load.weight(), Reverse(index), Reverse(Guard::ALWAYS)));
        }
        Ok(index)
    }

    /// Names a level after the rules that one of its parses is in.
    fn describe(&self, level: &Level) -> State {
        let Workshop { arena, outline, .. } = &self.stepper.shop;
        let grammar = outline.grammar;
        let mut rules = Vec::new();
        let surest = level.threads.iter().min_by_key(|thread| thread.guard != Formula::TRUE);
        match surest.map(|thread| arena.task(thread.task)) {
            Some(Task::Run { rest, .. } | Task::Wait { rest, .. }) => {
                rules.extend(arena.frames(*rest).map(|frame| grammar.expr(frame.expr()).rule));
            }
            Some(Task::Done { .. }) => {
                return State::new("done".into(), "the grammar has matched".into());
            }
            None => {}
        }
        rules.push(level.inside.map_or(grammar.start, |open| open.callee.rule));
        rules.dedup();
        let names: Vec<&str> =
            rules.iter().take(4).map(|&it| grammar.rule(it).name.as_str()).collect();
        State::new(names[0].into(), format!("in {}", names.join(" in ")))
    }

    fn name_storage(&mut self) {
        let shop = &self.stepper.shop;
        for (&(is_saved, purpose, index), &place) in &shop.places {
            let (stem, comment) = match purpose {
                Use::WindowEnd => ("field_end", "where a length field's bytes end"),
                Use::Number => ("number", "the number being decoded"),
                Use::Counter => ("rounds", "the rounds left, with this one"),
                Use::Mark => ("mark", "where a capture or a match starts or ends"),
                Use::Binding(name) => (shop.outline.grammar.names[name].as_str(), "bound by LET"),
            };
            let prefix = if is_saved { "saved_" } else { "" };
            let name = match (purpose, index) {
                (Use::Binding(_), 0) => format!("{prefix}{stem}"),
                _ => format!("{prefix}{stem}_{index}"),
            };
            // One more bit than a number has, for a saturated one.
            self.automaton
                .storage
                .insert(place, Storage { name, comment: comment.into(), bits: 33 });
        }
    }

    /// Goes back from `last` to where the conflict began.
    fn explain(&mut self, cause: Cause, last: usize) -> Diagnostic {
        let path: Vec<usize> = std::iter::successors(Some(last), |&it| self.parents[it]).collect();
        let shop = &mut self.stepper.shop;
        let cause = cause.refined(shop, &self.levels[last]);
        let mut rivals = path.iter().map(|&level| (level, cause.rivals(shop, &self.levels[level])));
        let latest = rivals.find(|(_, places)| places.is_some());
        // Conflicts that were over in a few bytes may lie before the one that never ends.
        let culprit = latest.and_then(|(_, places)| places).map(|[culprit, _]| culprit);
        let first = rivals.take_while(|(_, places)| places.map(|it| it[0]) == culprit).last();
        let (level, places) = first.or(latest).unwrap_or((last, None));
        let route = path.iter().skip_while(|&&it| it != level).map(|&it| state_id(it));
        let input = witness::input_along(&self.automaton, &route.collect::<Vec<_>>());
        cause.diagnostic(shop.outline.grammar, places, &input)
    }
}
