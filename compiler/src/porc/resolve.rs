//! Looks up the names of states and labels. Each label starts a graph with states of its own.

use std::collections::{BTreeSet, HashMap};

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::program::{Action, Condition, Operand, Program, State, Transition};
use super::syntax::{Line, Name, Written};
use crate::diagnostic::Diagnostic;

const MOST_TRANSITIONS: usize = 10_000;
/// Each pair of a state's conditions is checked for an overlap.
const MOST_IN_A_STATE: usize = 1024;
/// Calls within calls multiply, and even the model would not get through them.
const MOST_INLINED: usize = 1_000_000;

#[derive(Default)]
struct Graph {
    label: Option<Name>,
    lines: Vec<Written>,
}

impl Graph {
    fn has_main(&self) -> bool {
        self.lines.iter().any(|line| line.source.text == "main")
    }
}

pub fn program(lines: Vec<Line>, found: &mut Vec<Diagnostic>) -> Option<Program> {
    let (mut graphs, mut count) = (vec![Graph::default()], 0);
    for line in lines {
        match line {
            Line::Label(name) => graphs.push(Graph { label: Some(name), lines: vec![] }),
            Line::Transition(line) if count == MOST_TRANSITIONS => {
                let message = format!("a program may have up to {MOST_TRANSITIONS} transitions");
                found.push(
                    Diagnostic::error("E0709", message, "")
                        .label(line.span, "this is one too many"),
                );
                return None;
            }
            Line::Transition(line) => {
                count += 1;
                graphs.last_mut()?.lines.push(*line);
            }
        }
    }
    let labels = labels(&graphs, found);
    let main = main_graph(&graphs, found)?;
    nesting(&graphs, &labels, found);

    let (mut program, mut ids) = (Program::default(), HashMap::new());
    let mut id = |states: &mut Vec<State>, graph: usize, name: &Name| {
        *ids.entry((graph, name.text.clone())).or_insert_with(|| {
            let label = graphs[graph].label.as_ref().map(|it| it.text.clone());
            states.push(State {
                name: name.text.clone(),
                graph: label,
                span: name.span,
                transitions: vec![],
            });
            states.len() - 1
        })
    };
    let mut written = BTreeSet::new();
    for (index, graph) in graphs.iter().enumerate() {
        for line in &graph.lines {
            found.extend(misuse(line, index == main));
            let source = id(&mut program.states, index, &line.source);
            if index == main && line.source.text == "main" {
                program.start = source;
            }
            let goes_on = line.target.text != "end" && line.action != Action::Return;
            let target = goes_on.then(|| id(&mut program.states, index, &line.target));
            let callee = line.callee.as_ref().and_then(|it| labels.get(it.text.as_str()));
            let entry = callee.and_then(|&it| {
                Some(id(&mut program.states, it, &graphs[it].lines.first()?.source))
            });
            let transition = Transition {
                condition: line.condition.clone(),
                action: entry.map_or(line.action, Action::Call),
                target,
                is_looping: false,
                span: line.span,
                condition_span: line.condition_span,
            };
            written.extend(line.action.writes());
            found.extend(add(&mut program.states[source], transition));
        }
    }
    program.written = written.into_iter().collect();
    Some(program)
}

fn add(state: &mut State, new: Transition) -> Option<Diagnostic> {
    let is_same = |old: &&Transition| {
        (&old.condition, old.action, old.target) == (&new.condition, new.action, new.target)
    };
    if let Some(old) = state.transitions.iter().find(is_same) {
        let warning = Diagnostic::warning("W0701", "this transition is given twice", "remove one");
        return Some(warning.label(new.span, "").label(old.span, "first given here"));
    }
    if state.transitions.len() == MOST_IN_A_STATE {
        let message = format!("a state may have up to {MOST_IN_A_STATE} transitions");
        return Some(
            Diagnostic::error("E0709", message, "").label(new.span, "this is one too many"),
        );
    }
    state.transitions.push(new);
    None
}

fn misuse(line: &Written, is_in_main: bool) -> Option<Diagnostic> {
    let found = match line.action {
        _ if line.source.text == "end" => {
            let help = "`$end` closes the message, and the next one starts in `$main`";
            return Some(
                Diagnostic::error("E0702", "no transition leaves `$end`", help)
                    .label(line.source.span, ""),
            );
        }
        Action::JumpMatch if !matches!(line.condition, Condition::Match(_)) => {
            let help =
                "it moves past the string that was matched; to skip some bytes, write `jmp #n`";
            let error = Diagnostic::error("E0704", "`jmp_match` without `match`", help);
            return Some(
                error
                    .label(line.action_span, "")
                    .label(line.condition_span, "this matches no string"),
            );
        }
        Action::Return if is_in_main => {
            let help = "nothing called this graph; to close the message, go to `$end` with `nop`";
            Diagnostic::error("E0705", "`ret` outside a subgraph", help)
        }
        Action::LatchBinary(_, Operand::Number(count @ 5..)) => {
            let message = format!("a register keeps only the last 4 of these {count} bytes");
            Diagnostic::warning("W0703", message, "the count is in bytes, not bits")
        }
        _ => return None,
    };
    Some(found.label(line.action_span, ""))
}

fn labels<'g>(graphs: &'g [Graph], found: &mut Vec<Diagnostic>) -> HashMap<&'g str, usize> {
    let mut labels: HashMap<&str, usize> = HashMap::new();
    for (index, graph) in graphs.iter().enumerate() {
        let Some(label) = &graph.label else { continue };
        if let Some(first) =
            labels.insert(&label.text, index).and_then(|it| graphs[it].label.as_ref())
        {
            let error = Diagnostic::error(
                "E0702",
                format!("`@{}` is defined twice", label.text),
                "rename one",
            );
            found.push(error.label(label.span, "").label(first.span, "first defined here"));
        } else if graph.lines.is_empty() {
            let help = "a subgraph starts in the state that its first line leaves";
            found.push(
                Diagnostic::error("E0702", "this subgraph has no transition", help)
                    .label(label.span, ""),
            );
        }
    }
    let calls = graphs.iter().flat_map(|it| &it.lines).filter_map(|line| line.callee.as_ref());
    for callee in
        calls.filter(|it| !labels.contains_key(it.text.as_str())).take(super::MOST_DIAGNOSTICS)
    {
        let help = match nearest(&callee.text, labels.keys().copied()) {
            Some(label) => format!("did you mean `@{label}`?"),
            None => format!("start it with a line `@{}:`", callee.text),
        };
        let message = format!("there is no subgraph `@{}`", callee.text);
        found.push(Diagnostic::error("E0702", message, help).label(callee.span, ""));
    }
    labels
}

/// The one of `names` of which `name` is most likely a misspelling.
pub fn nearest<'n>(name: &str, names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let distance =
        |other: &str| strsim::damerau_levenshtein(&other.to_lowercase(), &name.to_lowercase());
    let near = names.filter(|it| it.len().max(name.len()) < 100).map(|it| (distance(it), it));
    near.filter(|(distance, _)| *distance <= name.len().div_ceil(4)).min().map(|(_, it)| it)
}

/// The lines before any label if they have `$main`, and else the one labelled graph that has.
fn main_graph(graphs: &[Graph], found: &mut Vec<Diagnostic>) -> Option<usize> {
    let candidates: Vec<usize> =
        (0..graphs.len()).filter(|&index| graphs[index].has_main()).collect();
    let error = match candidates[..] {
        [only] | [only @ 0, ..] => return Some(only),
        [] => {
            let help = "a message starts there; the shortest program is `$main $end true (jmp #1)`";
            Diagnostic::error("E0702", "no transition leaves `$main`", help)
        }
        [first, second, ..] => {
            let help = "put the lines that start a message before the first label";
            let labels = [second, first].into_iter().filter_map(|it| graphs[it].label.as_ref());
            let error = Diagnostic::error("E0702", "two graphs have a state `$main`", help);
            labels.fold(error, |error, label| error.label(label.span, ""))
        }
    };
    found.push(error);
    None
}

/// Reports recursion, and calls that come to too many copies.
fn nesting(graphs: &[Graph], labels: &HashMap<&str, usize>, found: &mut Vec<Diagnostic>) {
    let mut calls = DiGraphMap::<usize, &Name, rustc_hash::FxBuildHasher>::default();
    for (caller, graph) in graphs.iter().enumerate() {
        for callee in graph.lines.iter().filter_map(|line| line.callee.as_ref()) {
            labels.get(callee.text.as_str()).map(|&index| calls.add_edge(caller, index, callee));
        }
    }
    let mut sizes: Vec<usize> = graphs.iter().map(|it| it.lines.len()).collect();
    // Callees come before their callers.
    for cycle in kosaraju_scc(&calls) {
        let caller = cycle[0];
        let members: BTreeSet<usize> = cycle.into_iter().collect();
        let inner =
            members.iter().flat_map(|&it| calls.edges(it)).filter(|it| members.contains(&it.1));
        let inner: Vec<&Name> = inner.map(|(.., name)| *name).take(8).collect();
        if let Some(first) = inner.first() {
            let help =
                "subgraphs are inlined, so none may call itself; loop with a count in a register";
            let error =
                Diagnostic::error("E0703", format!("recursion through `@{}`", first.text), help);
            found.push(
                inner
                    .iter()
                    .fold(error, |error, call| error.label(call.span, "this call is part of it")),
            );
            continue;
        }
        for callee in graphs[caller].lines.iter().filter_map(|line| line.callee.as_ref()) {
            sizes[caller] += labels.get(callee.text.as_str()).map_or(0, |&it| sizes[it]);
            if sizes[caller] > MOST_INLINED {
                let message =
                    format!("with its subgraphs inlined, this has over {MOST_INLINED} transitions");
                let help = "each call is a copy; share work with a loop";
                let error = Diagnostic::error("E0709", message, help);
                return found.push(error.label(callee.span, "the limit is passed here"));
            }
        }
    }
}
