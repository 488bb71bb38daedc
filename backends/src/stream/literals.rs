//! Marks the lanes at which a literal ends, so that the feeder may drop the bytes before.

use pegmatite_compiler::byte_set::ByteSet;

use crate::netlist::Expr;
use crate::netlist::logic::{Logic, set, when};

/// `lanes_in` gives a class's lanes in the beat that `is_new` announces. The marks mean nothing
/// where the literal would begin before its frame.
pub fn ending_lanes(
    logic: &mut Logic,
    name: &str,
    literal: &[ByteSet],
    lanes_in: &impl Fn(ByteSet) -> Expr,
    is_new: &Expr,
) -> Expr {
    let (length, width) = (literal.len() as u32, lanes_in(literal[0]).bits());
    let spelled = Vec::from_iter(literal.iter().map(ToString::to_string)).join(" ");
    let comment = format!("bit n: the beat before ended with the first n bytes of {spelled}");
    let begun = logic.signal(&format!("{name}_begun"), length, &comment);
    // Whether the literal's first `bytes` end at `lane`.
    let ends_at = |bytes: u32, lane: u32| {
        let here = (0..bytes.min(lane + 1))
            .map(|back| lanes_in(literal[(bytes - 1 - back) as usize]).bit(lane - back));
        Expr::all(here.chain((bytes > lane + 1).then(|| begun.bit(bytes - lane - 1))))
    };
    let prefixes = Expr::concat((0..length).rev().map(|bytes| ends_at(bytes, width - 1)));
    let lanes = Expr::concat((0..width).rev().map(|lane| ends_at(length, lane)));
    logic.rules([when(is_new, [set(&begun, prefixes)])]);
    logic.wire(&format!("{name}_lanes"), lanes)
}
