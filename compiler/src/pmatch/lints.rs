//! What only the whole expression shows.

use std::collections::BTreeSet;

use super::{Node, Program};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// `is_guessed` says that the file is not Unicode.
pub fn check(program: &Program, restarts: &[(u32, Span)], is_guessed: bool) -> Vec<Diagnostic> {
    let (mut found, mut marked) = (Vec::new(), BTreeSet::new());
    for (node, span) in &program.nodes {
        match *node {
            Node::Action(action) => _ = marked.insert(action),
            Node::Unit(unit) if is_guessed && program.units[unit].text.contains("\\u{") => {
                let message = "this file is not Unicode, and was read as Windows-1252";
                let help =
                    "a character beyond ASCII means its UTF-8 bytes; write others as `\\xHH`";
                found.push(Diagnostic::warning("W0603", message, help).label(*span, ""));
            }
            _ => {}
        }
    }
    for (action, span) in restarts.iter().filter(|(action, _)| !marked.contains(action)) {
        let message = format!("the expression has no action {action}");
        let help = format!("put `@{action}` where the machine is to restart");
        found.push(Diagnostic::error("E0601", message, help).label(*span, ""));
    }
    if marked.is_empty() {
        let help = "put `@0` after the units whose match is to be reported";
        found.push(Diagnostic::warning("W0601", "the expression has no action", help));
    }
    if !program.interface.is_anchored {
        at_start(program, program.root(), &mut found);
    }
    found
}

/// Warns of the actions that are reached without an input. Gives whether the node's end is too.
fn at_start(program: &Program, node: usize, found: &mut Vec<Diagnostic>) -> bool {
    let (node, span) = &program.nodes[node];
    match node {
        Node::Unit(_) => false,
        Node::Action(action) => {
            if !program.interface.on_restart.contains(action) {
                let message = "this action fires after every input";
                let help = "all that comes before it may be left out; did you mean `+` for `*`?";
                found.push(Diagnostic::warning("W0602", message, help).label(*span, ""));
            }
            true
        }
        Node::Sequence(parts) => parts.iter().all(|&part| at_start(program, part, found)),
        Node::Choice(parts) => {
            parts.iter().filter(|&&part| at_start(program, part, found)).count() > 0
        }
        Node::Repeat { most: Some(0), .. } => true,
        &Node::Repeat { body, least, .. } => at_start(program, body, found) || least == 0,
    }
}
