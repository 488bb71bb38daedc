//! The parser's results, with the front end's status where that has one, and its events as they are.

use pegmatite_compiler::automaton::bits_for;

use super::{Plan, fate};
use crate::channel::Channel;
use crate::netlist::logic::{Logic, any_bit, joined, pick, set, when};
use crate::netlist::{Expr, Type};
use crate::unit::Unit;

/// The verdicts that may wait for their frames to leave.
const WAITING: u32 = 24;

/// With `--forward`, returns for each frame its `tdest`, if it has one, above whether it passes.
pub fn merge(
    logic: &mut Logic,
    plan: &Plan,
    parser: &Unit,
    statuses: Channel,
    handlers: u32,
) -> Option<Channel> {
    let (result, last) = (parser.port("m_result_tdata"), parser.find("m_result_tlast"));
    let is_replaced = logic.wire("is_replaced", any_bit(&statuses.data));
    let status =
        logic.wire("result_status", pick(&is_replaced, &statuses.data, result.slice(0, 8)));
    let is_skipped = status.equals(fate::SKIP.into());
    // A parser that cuts messages may close a frame with this status, which is no result.
    let is_filler = &is_skipped & !is_replaced & Expr::flag(last.is_some());
    let last = last.cloned().unwrap_or(Expr::flag(true));

    let pass_room = logic.signal("pass_credit", 0, "");
    let may_take = logic.wire("may_take", &statuses.valid & &pass_room);
    let is_offered = parser.port("m_result_tvalid") & &may_take;
    let word = joined([&result.slice(8, result.bits() - 8), &status]);
    let (held, moves) = Channel::register(logic, "result", &is_offered & !is_filler, word);
    let is_taken = logic.wire("result_taken", is_offered & &moves);
    logic.drive(parser.port("m_result_tready"), may_take & moves);
    logic.drive(&statuses.ready, &is_taken & &last);
    let leaving = held.leave(logic, "m_result");
    logic.output("m_result_tdata", leaving);

    let passes = plan.firewall.forwards.then(|| {
        let has_failed = logic.signal("has_failed", 0, "an earlier message of this frame");
        let fails = &has_failed | !(status.equals(0) | &is_skipped);
        logic.rules([when(&is_taken, [set(&has_failed, &fails & !&last)])]);
        let can_skip = plan.firewall.transport.is_some() || plan.firewall.filter.is_some();
        let destination = (handlers > 0).then(|| {
            let handler = result.slice(16, bits_for((handlers - u32::from(!can_skip)).into()));
            pick(is_skipped & Expr::flag(can_skip), handlers, handler)
        });
        let word =
            logic.delayed("pass_word", Expr::concat(destination.into_iter().chain([!fails])));
        let writes = logic.delayed("pass_write", is_taken & last);
        logic.reset_to_zero(&[&has_failed, &writes]);
        Channel::queue(logic, "pass", (writes, word), WAITING, 1)
    });
    logic.drive(&pass_room, passes.as_ref().map_or(Expr::flag(true), |(_, room)| room.clone()));

    if let Some(ready) = parser.find("m_event_tready") {
        for port in ["m_event_tdata", "m_event_tlast", "m_event_tvalid"] {
            logic.output(port, parser.port(port).clone());
        }
        let outer = logic.input("m_event_tready", Type::Bit);
        logic.drive(ready, outer);
    }
    logic.process("Results. The headers and the filter come before the parser.");
    passes.map(|(channel, _)| channel)
}
