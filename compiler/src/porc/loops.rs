//! Loops that read nothing. One that changes no register either can never be left, and is an
//! error; any other is bounded by the step budget.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::overlap::Situation;
use super::paths::least_solution;
use super::program::{Action, Condition, Operand, Program, State, Transition};
use crate::diagnostic::Diagnostic;

/// The search for an endless loop gives up after so many transitions; the budget then bounds it.
const MOST_VISITS: usize = 2_000;
const LONGEST_LOOP: usize = 32;

type Step<'p> = (&'p State, &'p Transition);

/// For each state, a number that it shares with those on a cycle of `is_followed` transitions.
fn cycles(program: &Program, is_followed: impl Fn(&Transition) -> bool) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::default();
    let nodes: Vec<_> = program.states.iter().map(|_| graph.add_node(())).collect();
    for (state, &node) in program.states.iter().zip(&nodes) {
        for next in state.transitions.iter().filter(|it| is_followed(it)).filter_map(|it| it.target)
        {
            graph.add_edge(node, nodes[next], ());
        }
    }
    let mut numbers = vec![0; nodes.len()];
    for (number, members) in kosaraju_scc(&graph).iter().enumerate() {
        members.iter().for_each(|it| numbers[it.index()] = number);
    }
    numbers
}

/// Sets [`Transition::is_looping`].
pub fn mark(program: &mut Program) {
    let may_idle = |it: &Transition, returns_idle: &[bool]| match it.action {
        Action::Call(entry) => returns_idle[entry],
        action => !action.always_reads(),
    };
    let returns_idle = least_solution(program, |it, returns| {
        it.action == Action::Return
            || may_idle(it, returns) && it.target.is_some_and(|next| returns[next])
    });
    let numbers = cycles(program, |it| may_idle(it, &returns_idle));
    for (id, state) in program.states.iter_mut().enumerate() {
        for it in &mut state.transitions {
            it.is_looping = may_idle(it, &returns_idle)
                && it.target.is_some_and(|next| numbers[next] == numbers[id]);
        }
    }
}

fn does_nothing(transition: &Transition) -> bool {
    matches!(transition.action, Action::Nop | Action::Jump(Operand::Number(0)))
}

pub fn check(program: &Program, found: &mut Vec<Diagnostic>) {
    let numbers = cycles(program, does_nothing);
    let mut search = Search { program, numbers: &numbers, path: vec![], visits: 0 };
    let mut reported = Vec::new();
    for (head, number) in numbers.iter().enumerate() {
        if !reported.contains(number)
            && let Some(situation) = search.endless(head, head)
        {
            let help = "nothing changes on the way round, so it is never left; read a byte or change a register";
            let error = Diagnostic::error("E0708", "this loop can never read a byte", help);
            let error = error.note(format!("it goes round for ever {}", situation.describe()));
            found
                .push(search.path.drain(..).fold(error, |error, (_, it)| error.label(it.span, "")));
            reported.push(*number);
        }
    }
    found.extend(empty_messages(program));
}

struct Search<'p> {
    program: &'p Program,
    numbers: &'p [usize],
    path: Vec<Step<'p>>,
    visits: usize,
}

impl Search<'_> {
    /// Extends the path from `id` back to `head`, through later states only.
    fn endless(&mut self, head: usize, id: usize) -> Option<Situation> {
        let state = &self.program.states[id];
        for transition in state.transitions.iter().filter(|it| does_nothing(it)) {
            let Some(next) = transition
                .target
                .filter(|&it| it >= head && self.numbers[it] == self.numbers[head])
            else {
                continue;
            };
            self.visits += 1;
            self.path.push((state, transition));
            let is_new =
                self.path.iter().all(|(seen, _)| !std::ptr::eq(*seen, &self.program.states[next]));
            let found = match next == head {
                _ if self.visits > MOST_VISITS => None,
                true => self.situation(),
                false if is_new && self.path.len() < LONGEST_LOOP => self.endless(head, next),
                false => None,
            };
            if found.is_some() {
                return found;
            }
            self.path.pop();
        }
        None
    }

    /// One in which every state on the path takes its transition.
    fn situation(&mut self) -> Option<Situation> {
        let holding: Vec<&Condition> = self.path.iter().map(|(_, it)| &it.condition).collect();
        let by_else = self.path.iter().filter(|(_, it)| it.condition == Condition::Else);
        let others = by_else.flat_map(|(state, _)| &state.transitions).map(|it| &it.condition);
        let failing: Vec<&Condition> = others.filter(|it| **it != Condition::Else).collect();
        // A question about many conditions is slow.
        self.visits += (holding.len() + failing.len()).pow(2);
        Situation::find(&holding, &failing)
    }
}

/// The loop from `$end` back to `$main`, where registers alone lead to `$end`.
fn empty_messages(program: &Program) -> Option<Diagnostic> {
    let (mut registers, mut callers, mut id) = ([0u32; 256], Vec::new(), program.start);
    for _ in 0..MOST_VISITS {
        let state = &program.states[id];
        let read = |register: u8| registers[usize::from(register)];
        let holds = |it: &&Transition| match it.condition {
            Condition::Compare(left, sign, right) => sign.holds(read(left), right.value(read)),
            ref other => *other != Condition::Else,
        };
        let taken = state
            .transitions
            .iter()
            .find(holds)
            .or(state.otherwise().map(|it| &state.transitions[it]))?;
        let (mut next, mut value) = (taken.target, 0);
        match taken.action {
            _ if state.strings().next().is_some() => return None,
            Action::Nop => {}
            Action::Jump(count) | Action::LatchBinary(_, count) if count.value(read) == 0 => {}
            Action::Add(_, left, right) => value = read(left).wrapping_add(right.value(read)),
            Action::Subtract(_, left, right) => value = read(left).wrapping_sub(right.value(read)),
            Action::Call(entry) => callers.push(next.replace(entry)),
            Action::Return => next = callers.pop()?,
            _ => return None,
        }
        if let Some(register) = taken.action.writes() {
            registers[usize::from(register)] = value;
        }
        let Some(next) = next else {
            let message = "the loop from `$end` back to `$main` can never read a byte";
            let help =
                "registers are zero at the start of a message; read something before it ends";
            return Some(
                Diagnostic::error("E0708", message, help)
                    .label(taken.span, "every message ends here, empty"),
            );
        };
        id = next;
    }
    None
}
