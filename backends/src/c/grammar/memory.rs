//! The most memory that the coded grammar can use, in words of 32 bits.

use pegmatite_compiler::peg::analysis::{call_graph, callee};
use pegmatite_compiler::peg::grammar::{ExprId, ExprKind};

use super::survey::{Row, Survey, callees_first};

/// The sizes of the structures in the templates, which check them.
#[derive(Clone, Copy)]
pub struct Words {
    pub capture: u64,
    pub again: u64,
    /// Without its values.
    pub answer: u64,
}

/// The stack's words apart from recursive calls, and for each of those. `frames` has each rule's.
pub fn stack(survey: &Survey, frames: &[u64]) -> (u64, u64) {
    let graph = call_graph(survey.grammar, |_| true);
    let (mut chains, mut level) = (vec![0; frames.len()], 0);
    for group in callees_first(survey.grammar, |_| true) {
        let callees = group.iter().flat_map(|rule| graph.neighbors(rule.0.into()));
        let below = callees.map(|callee| chains[callee.index()]).max().unwrap_or(0);
        for rule in group.iter().map(|rule| rule.index()) {
            if survey.recursive[rule] {
                (chains[rule], level) = (below, level.max(frames[rule]));
            } else {
                chains[rule] = below + frames[rule];
            }
        }
    }
    // A call that goes too deep has already noted where it would return.
    (chains[survey.grammar.start.index()] + 1, level)
}

impl Words {
    pub fn new(survey: &Survey) -> Self {
        Self {
            capture: 4 + u64::from(survey.reads_captures),
            again: 7,
            answer: 2 + u64::from(!survey.is_plain) + 2 * u64::from(survey.has_log()),
        }
    }

    /// What a parse with the table uses once, and for each offset, if it works out each row at most
    /// once at each offset. That of a plain PEG does.
    pub fn with_table(&self, survey: &Survey) -> (u64, u64) {
        let grammar = survey.grammar;
        let has_row = |rule| survey.row(Row::Rule(rule)).is_some();
        let is_direct = |call| callee(survey.kind(call)).is_some_and(|rule| !has_row(rule));
        let mut logged = vec![0; grammar.exprs.len()];
        if !survey.reads_captures {
            for rule in callees_first(grammar, is_direct).into_iter().flatten() {
                self.weigh(survey, survey.body(rule), &mut logged);
            }
        }
        let answered = |body: ExprId| {
            let values = if survey.names[body.index()] { 2 * grammar.names.len() } else { 0 };
            logged[body.index()].saturating_add(1 + self.answer + values as u64)
        };
        let rows = survey.rows.iter().map(|row| match *row {
            Row::Rule(rule) => answered(survey.body(rule)),
            Row::Loop(body) => answered(body),
            Row::Run(_) => 1,
        });
        let once = logged[survey.body(grammar.start).index()].saturating_add(1);
        (once, rows.fold(0, u64::saturating_add))
    }

    /// What one match of each expression adds to the log, apart from the work of other rows.
    fn weigh(&self, survey: &Survey, id: ExprId, logged: &mut [u64]) {
        let kind = survey.kind(id);
        let mut inside = 0u64;
        for operand in kind.operands() {
            self.weigh(survey, operand, logged);
            inside = inside.saturating_add(logged[operand.index()]);
        }
        let called = callee(kind).map_or(0, |rule| match survey.row(Row::Rule(rule)) {
            Some(_) => self.again,
            None => logged[survey.body(rule).index()],
        });
        let (rounds, own) = match *kind {
            _ if !survey.captures[id.index()] => (0, 0),
            ExprKind::Repeat { min, max, .. } => (max.unwrap_or(min), self.again),
            ExprKind::Counted { .. } => (1, self.again),
            ExprKind::Capture { .. } => (1, called.saturating_add(self.capture)),
            _ => (1, called),
        };
        logged[id.index()] = inside.saturating_mul(rounds.into()).saturating_add(own);
    }
}
