//! The constructs that need the frame kept, or that the lowering does not follow.

use super::outline::{Outline, Property};
use crate::diagnostic::Diagnostic;
use crate::peg::grammar::{Count, Counting, ExprId, ExprKind};

const HELP: &str = "for a stream core, write the grammar without that";

pub fn check(outline: &Outline) -> Result<(), Diagnostic> {
    let mut refusal = Diagnostic::error("E0301", "the stream engine cannot build this", HELP);
    let nests = Property::reaches(
        outline.grammar,
        |kind| matches!(kind, ExprKind::Call(rule) if outline.stacked[rule.index()]),
    );
    for &id in &outline.used {
        if let Some(reason) = obstacle(outline, id, &nests) {
            refusal = refusal.label(outline.grammar.expr(id).span, reason);
        }
    }
    if refusal.labels.is_empty() { Ok(()) } else { Err(refusal) }
}

fn obstacle(outline: &Outline, id: ExprId, nests: &Property) -> Option<&'static str> {
    use ExprKind::*;
    let ends = &outline.may_end;
    Some(match outline.kind(id) {
        Counted { operator: Counting::At, .. } => {
            "this reads another part of the frame, and a stream keeps none"
        }
        LengthCall { .. } => {
            "a length call streams only where each one follows a capture of 1 to 4 bytes, calls a \
             rule that ends in `!.` or `.*`, and leaves no other way to match"
        }
        Reference(_) => "this reads a capture's bytes again, and a stream keeps none",
        Capture { then: Some(_), .. } => {
            "a stream can neither replace a capture nor parse it again"
        }
        Let { body: field, .. } | Counted { count: Count::Field { field, .. }, .. }
            if nests.of(*field) =>
        {
            "the bytes of this number are matched by a recursive rule"
        }
        Counted { operator: Counting::Times, body, .. }
            if outline.may_be_empty.of(*body) && outline.may_capture.of(*body) =>
        {
            "a round may capture without reading, so one byte could need any number of events"
        }
        Capture { .. } | Let { .. } | Counted { .. } if ends.of(id) => {
            "`__end` would stop the parse with this still open"
        }
        Call(rule) if outline.stacked[rule.index()] && ends.of(id) => {
            "`__end` would stop the parse with this recursive call still open"
        }
        _ => return None,
    })
}
