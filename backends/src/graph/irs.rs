//! The automata, the scaffold and the decision graph, labelled with their sources' names.

use std::collections::BTreeMap;

use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::decision::{self, Decision};
use pegmatite_compiler::nfa::{Class, Nfa};
use pegmatite_compiler::scaffold::{Column, Op, Scaffold};

use super::{Graph, Kind};

pub fn of_automaton(automaton: &Automaton) -> Graph {
    let mut graph = Graph::new(
        "A box is a state, named after its place in the source. An arrow is one step: what it \
         takes, and in braces what it does. Input that no arrow takes is rejected.",
    );
    let names = automaton.state_names();
    let others = automaton.graph.node_indices().filter(|&it| it != automaton.start);
    let mut numbers = BTreeMap::new();
    for state in [automaton.start].into_iter().chain(others) {
        let number = match names.get(&state) {
            Some(name) => graph.node(name, [automaton.graph[state].comment.clone()], Kind::Plain),
            // The results of such an automaton are on its arrows.
            None if automaton.cuts_messages => graph.node("end", [], Kind::Plain),
            None => graph.node("accept", [], Kind::Accept),
        };
        numbers.insert(state, number);
    }
    for (from, transition, to) in automaton.transitions() {
        let guard = automaton.show_guard(&transition.guard);
        let effect = automaton.show_effect(&transition.effect).join("; ");
        graph.edge_with_effect(numbers[&from], numbers[&to], &guard, &effect);
    }
    graph
}

/// `mark` says what a pattern's or an action's number stands for.
pub fn of_nfa<C: Class>(nfa: &Nfa<C>, mark: impl Fn(u32) -> String) -> Graph {
    let mut graph = Graph::new(
        "A box is a state, of which any number may be active. It becomes active on the input that \
         it names, if a box with an arrow to it was active. `start` is active before the first \
         input, and `anywhere` always.",
    );
    let mut numbers = BTreeMap::new();
    for id in nfa.graph.node_indices() {
        let state = &nfa.graph[id];
        let finals = state.final_marks.iter().map(|&it| format!("at the end: {}", mark(it)));
        let marks: Vec<String> = state.marks.iter().map(|&it| mark(it)).chain(finals).collect();
        let is_idle = marks.is_empty() && nfa.graph.neighbors(id).next().is_none();
        let (name, kind) = match (&state.class, marks.is_empty()) {
            (None, _) if is_idle => continue,
            (None, _) => (&state.name, Kind::Start),
            (_, true) => (&state.name, Kind::Plain),
            (_, false) => (&state.name, Kind::Accept),
        };
        numbers.insert(id, graph.node(name, [state.to_string()].into_iter().chain(marks), kind));
    }
    if graph.nodes.is_empty() {
        graph.node("start", ["nothing matches".into()], Kind::Start);
    }
    for (&id, &from) in &numbers {
        nfa.successors(id).iter().for_each(|next| graph.edge(from, numbers[next], ""));
    }
    graph
}

pub fn of_scaffold(scaffold: &Scaffold) -> Graph {
    let mut graph = Graph::new(
        "A box is a row of the table, named after its rule, with what it matches. An arrow leads \
         to a row that it reads: in the same column, unless the arrow names another.",
    );
    let names = scaffold.row_names();
    // Half of all arrows would lead to these rows, whose formulas say no more than their names.
    let is_leaf = |id: usize| matches!(scaffold.rows[id].op, Op::Fail | Op::Empty | Op::Byte(_));
    let short = |(id, name): (usize, &String)| match is_leaf(id) {
        true => scaffold.formula(id, &names),
        false => name.clone(),
    };
    let short: Vec<String> = names.iter().enumerate().map(short).collect();
    let others = (0..names.len()).rev().filter(|&id| id != scaffold.start && !is_leaf(id));
    let mut numbers = BTreeMap::new();
    for id in [scaffold.start].into_iter().chain(others) {
        numbers.insert(id, graph.node(&names[id], [scaffold.formula(id, &short)], Kind::Plain));
    }
    for (&id, &from) in &numbers {
        for (operand, column) in scaffold.rows[id].op.operands() {
            let label = match column {
                Column::Same => String::new(),
                Column::Next => "next".into(),
                Column::EndOf(row) => format!("after {}", short[row]),
            };
            numbers.get(&operand).inspect(|&&to| graph.edge(from, to, &label));
        }
    }
    graph
}

pub fn of_decision(decision: &Decision) -> Graph {
    use decision::Node::{Call, Clause, Limit, Reject, Test};
    let mut graph = Graph::new(
        "A box is a clause, a test or a verdict. A packet follows one path from the top.",
    );
    let printer = decision.printer();
    let mut pending = BTreeMap::from([(decision.entry, vec![])]);
    // Every edge leads to a lower index, so a node's turn comes after all that lead to it.
    while let Some((id, entries)) = pending.pop_last() {
        let [yes, no] = decision.branches(id);
        let name = printer.node(id);
        let (lines, kind, exits) = match &decision.graph[id] {
            Clause(clause) => {
                (Some(decision.clauses[*clause].text.clone()), Kind::Start, vec![(yes, "")])
            }
            Test(test) => (Some(printer.test(*test)), Kind::Plain, vec![(yes, "yes"), (no, "no")]),
            Call { .. } => (None, Kind::Accept, vec![]),
            Reject | Limit => (None, Kind::Reject, vec![]),
        };
        let number = graph.node(&name, lines, kind);
        entries.into_iter().for_each(|(from, label)| graph.edge(from, number, label));
        for (target, label) in exits {
            pending.entry(target).or_default().push((number, label));
        }
    }
    graph
}
