//! Warns of clauses that no packet matches. Each warning is a proof: a search of the graph that
//! runs out of its budget says nothing.

use super::facts::Facts;
use super::{DEFAULT_DEPTH, Decision, Node, NodeId, lower, passes};
use crate::diagnostic::Diagnostic;
use crate::filter::program::{Dialect, Program};

/// Steps of the search.
const PROGRAM_BUDGET: usize = 30_000_000;
const CLAUSE_BUDGET: usize = 200_000;

#[derive(PartialEq)]
enum Finding {
    MayMatch,
    Contradiction,
    /// It could match, but no such packet comes to it.
    Shadowed,
}

pub fn check(program: &Program) -> Vec<Diagnostic> {
    let mut decision = lower(program, DEFAULT_DEPTH);
    passes::share_values(&mut decision);
    let (mut warnings, mut budget) = (Vec::new(), PROGRAM_BUDGET);
    let mut is_dead: Vec<bool> = Vec::new();
    for (clause, (start, _)) in decision.clauses.iter().zip(decision.starts()) {
        if clause.parent.is_some_and(|parent| is_dead[parent]) {
            is_dead.push(true);
            continue;
        }
        let finding = search(&decision, start, &mut budget);
        is_dead.push(finding != Finding::MayMatch);
        let warning = match finding {
            Finding::MayMatch => continue,
            Finding::Contradiction => {
                let what = if program.dialect == Dialect::Pflang { "filter" } else { "clause" };
                let help = "look for an `and` that should be `or`; and `tcp[...]` and its like are for IPv4 only";
                Diagnostic::warning("W0802", format!("this {what} can never match"), help)
                    .note(format!("the link type is {}", program.link.name()))
            }
            Finding::Shadowed => {
                let help = match clause.parent {
                    None => "an earlier clause takes them all; move this one up, or remove it",
                    Some(_) => "an earlier clause takes them all, or one around it keeps them out",
                };
                let message = "this clause cannot be reached by a packet that matches it";
                Diagnostic::warning("W0803", message, help)
            }
        };
        warnings.push(warning.label(clause.span, ""));
    }
    warnings
}

/// Looks for a way through the clause at `start`, and then for a way to it that agrees with that.
fn search(decision: &Decision, start: NodeId, budget: &mut usize) -> Finding {
    let (values, [body, failure]) = (&decision.values, decision.branches(start));
    let floor = budget.saturating_sub(CLAUSE_BUDGET);
    let mut finding = Finding::Contradiction;
    let mut pending = vec![(body, Facts::default(), false)];
    while let Some((mut node, mut facts, mut has_matched)) = pending.pop() {
        loop {
            if *budget == floor || has_matched && node == start {
                return Finding::MayMatch;
            }
            *budget -= 1;
            let [yes, no] = decision.branches(node);
            node = match decision.graph[node] {
                _ if has_matched && node < start => break,
                Node::Test(test) => match facts.decide(values, test) {
                    Some(holds) => {
                        if holds {
                            yes
                        } else {
                            no
                        }
                    }
                    // The clause itself should hold, and those before it should fail.
                    None => {
                        let (first, second) = if has_matched { (no, yes) } else { (yes, no) };
                        pending.push((
                            second,
                            facts.assuming(values, test, has_matched),
                            has_matched,
                        ));
                        facts = facts.assuming(values, test, !has_matched);
                        first
                    }
                },
                Node::Clause(_) if has_matched => yes,
                _ if has_matched || node == failure => break,
                _ => {
                    (has_matched, finding) = (true, Finding::Shadowed);
                    decision.entry
                }
            };
        }
    }
    finding
}
