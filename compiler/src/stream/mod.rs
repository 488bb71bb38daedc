//! Lowers a grammar to an automaton that reads each byte once, or says why there is none.
//!
//! `derive` says what a byte does to the parses that are alive. `settle` turns the result into a
//! state, by moving numbers into registers and shared calls onto the stack. `explore` repeats that
//! until no new state appears. Every step is exact, so a grammar that does not stream shows as
//! states without end, never as a wrong automaton.

mod arithmetic;
mod conflict;
mod decode;
mod derive;
mod explore;
mod formula;
mod length_calls;
mod outline;
mod rewrite;
mod settle;
mod step;
mod task;
mod unsupported;
mod wide;
mod witness;

use crate::automaton::{Automaton, bits_for};
use crate::diagnostic::Diagnostic;
use crate::outcome::Limits;
use crate::peg::grammar::{ExprKind, Grammar};
pub(crate) use derive::spellings;
pub(crate) use outline::{Outline, Property};

/// The most states, before any are merged.
pub const STATE_LIMIT: usize = 8192;

/// The code of the diagnostic for a grammar that passes [`STATE_LIMIT`].
pub const TOO_LARGE: &str = "E0305";

/// A quantifier of more rounds gets a counter.
const LONGEST_UNROLLED: u32 = 8;

/// Deriving recurses once for each expression that an input passes through.
const STACK_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
struct Settings {
    position_bits: u32,
    longest_unrolled: u32,
}

/// The automaton as it comes, before any pass.
pub fn lower(grammar: &Grammar, limits: Limits) -> Result<Automaton, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        match thread.spawn_scoped(scope, || lower_here(grammar, limits)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => lower_here(grammar, limits),
        }
    })
}

/// What [`lower`] gave for `grammar`, in the form that is fastest on a wide bus without flows.
pub fn widened(grammar: &Grammar, lowered: &Automaton) -> Automaton {
    // Fields that overlap may need more states than their counters did, or states without end.
    let is_modest = |it: &Automaton| it.graph.node_count() <= 2 * lowered.graph.node_count();
    let with_fields = wide::rewritten(grammar).and_then(|it| lower(&it, lowered.limits).ok());
    Automaton { is_wide: true, ..with_fields.filter(is_modest).unwrap_or_else(|| lowered.clone()) }
}

fn lower_here(grammar: &Grammar, limits: Limits) -> Result<Automaton, Diagnostic> {
    if let Some(rewritten) = length_calls::rewritten(grammar) {
        let mut automaton = lower_here(&rewritten, limits)?;
        // The name that holds those lengths is not the user's.
        automaton.values.pop();
        let results = automaton.graph.edge_weights_mut().filter_map(|it| it.effect.result.as_mut());
        results.for_each(|result| result.values.truncate(grammar.names.len()));
        return Ok(automaton);
    }
    let outline = Outline::new(grammar);
    unsupported::check(&outline)?;
    let attempt = |longest_unrolled| {
        let position_bits = bits_for(limits.max_frame.into());
        explore::explore(&outline, Settings { position_bits, longest_unrolled }, limits)
    };
    let has_counters = outline.used.iter().any(|&id| {
        matches!(*outline.kind(id), ExprKind::Repeat { min, max, .. } if max.unwrap_or(min) > LONGEST_UNROLLED)
    });
    // Runs of one quantifier that overlap need a counter each, but share their unrolled states.
    match attempt(LONGEST_UNROLLED) {
        Err(_) if has_counters => attempt(u32::MAX),
        result => result,
    }
}
