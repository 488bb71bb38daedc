//! Which states a message can reach, and from which it can still end.

use super::program::{Action, Program, Transition};
use super::resolve::nearest;
use crate::diagnostic::Diagnostic;

/// For each state, whether `holds` of one of its transitions, given the same of all states.
pub fn least_solution(
    program: &Program,
    holds: impl Fn(&Transition, &[bool]) -> bool,
) -> Vec<bool> {
    let mut users = vec![Vec::new(); program.states.len()];
    for (index, state) in program.states.iter().enumerate() {
        state.transitions.iter().flat_map(successors).for_each(|next| users[next].push(index));
    }
    let (mut solution, mut due) = (vec![false; users.len()], (0..users.len()).collect::<Vec<_>>());
    while let Some(state) = due.pop() {
        if !solution[state]
            && program.states[state].transitions.iter().any(|it| holds(it, &solution))
        {
            solution[state] = true;
            due.extend(&users[state]);
        }
    }
    solution
}

fn successors(transition: &Transition) -> impl Iterator<Item = usize> {
    let callee = if let Action::Call(entry) = transition.action { Some(entry) } else { None };
    callee.into_iter().chain(transition.target)
}

pub fn check(program: &Program, found: &mut Vec<Diagnostic>) {
    let returns = least_solution(program, |it, returns| match it.action {
        Action::Return => true,
        Action::Call(entry) => returns[entry] && it.target.is_some_and(|next| returns[next]),
        _ => it.target.is_some_and(|next| returns[next]),
    });
    let ends = least_solution(program, |it, ends| match it.action {
        Action::Return => false,
        Action::Call(entry) => {
            ends[entry] || returns[entry] && it.target.is_none_or(|next| ends[next])
        }
        _ => it.target.is_none_or(|next| ends[next]),
    });
    let (mut is_reached, mut due) = (vec![false; ends.len()], vec![program.start]);
    while let Some(state) = due.pop() {
        if !std::mem::replace(&mut is_reached[state], true) {
            due.extend(program.states[state].transitions.iter().flat_map(successors));
        }
    }

    let states = || program.states.iter().enumerate();
    let stuck = || states().filter(|&(id, _)| is_reached[id] && !returns[id] && !ends[id]);
    // A state without transitions is the likely cause for all that lead to it.
    let has_dead_end = stuck().any(|(_, state)| state.transitions.is_empty());
    let causes = stuck().filter(|(_, it)| !has_dead_end || it.transitions.is_empty());
    for (_, state) in causes.take(super::MOST_DIAGNOSTICS) {
        let siblings = program
            .states
            .iter()
            .filter(|it| it.graph == state.graph && !it.transitions.is_empty());
        let help = match nearest(&state.name, siblings.map(|it| it.name.as_str()).chain(["end"])) {
            Some(name) if has_dead_end => format!("did you mean `${name}`?"),
            _ if state.graph.is_some() => {
                "add a way to `ret` or to `$end`; each subgraph has its own states".into()
            }
            _ => "add a transition that leads there".into(),
        };
        let label =
            if has_dead_end { "no transition leaves it" } else { "it only leads round a loop" };
        let message = format!("there is no way from `${}` to `$end`", state.name);
        found.push(Diagnostic::error("E0707", message, help).label(state.span, label));
    }

    let mut is_target = vec![false; ends.len()];
    program
        .states
        .iter()
        .flat_map(|it| &it.transitions)
        .filter_map(|it| it.target)
        .for_each(|id| is_target[id] = true);
    let mut graphs = Vec::new();
    for (id, state) in states().filter(|&(id, _)| !is_reached[id]) {
        let is_graphs_first = !graphs.contains(&&state.graph);
        if is_graphs_first || !is_target[id] {
            let help = "lead a transition or a call to it, or remove it";
            let message = format!("no message reaches `${}`", state.name);
            found.push(Diagnostic::warning("W0702", message, help).label(state.span, ""));
        }
        graphs.extend(is_graphs_first.then_some(&state.graph));
    }
}
