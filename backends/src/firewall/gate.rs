//! Hands each payload to the parser, or an empty one where its verdict would not count.

use super::{Cut, Plan, SLACK, fate};
use crate::channel::Channel;
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, joined, pick, set, split, when};
use crate::unit::Unit;

/// Enough to keep a beat moving in every clock.
const WAITING: u32 = 16;
/// The frames that may be inside the parser.
const UNDER_WAY: u32 = 48;

pub struct Fed {
    /// For each frame, the status that replaces the parser's; `PARSE` for none.
    pub statuses: Channel,
    pub rooms: [Expr; 2],
    /// The parser takes a last beat in this clock.
    pub has_fed: Expr,
}

pub fn feed(
    logic: &mut Logic,
    plan: &Plan,
    cut: Cut,
    matches: Option<Channel>,
    parser: &Unit,
) -> Fed {
    let horizon = plan.firewall.filter.as_ref().and_then(|it| it.horizon).unwrap_or(0);
    // So much of one payload must fit before it may move.
    let held = horizon.max(if plan.holds { plan.max_frame } else { 0 }).div_ceil(plan.width) + 2;
    let beat = (cut.write.clone(), joined([&cut.last, &cut.keep, &cut.data]));
    let (beats, beat_room) = Channel::queue(logic, "payload", beat, held.max(WAITING), SLACK);
    let (fates, fate_room) =
        Channel::queue(logic, "fate", (cut.write & cut.last, cut.fate), WAITING, SLACK);
    let [last, keep, data] = split(&beats.data, [1, plan.width, 8 * plan.width]);
    let (last, own) = (last.bit(0), fates.data.slice(0, fate::STATUS_BITS));

    let filtered = matches.as_ref().map_or(Expr::word(fate::STATUS_BITS, 0), |it| it.data.clone());
    let is_matched = filtered.equals(fate::PARSE.into());
    let status = logic.wire(
        "frame_status",
        pick(fates.data.bit(fate::STATUS_BITS) | &is_matched, &own, filtered),
    );
    let is_parsed = if plan.holds { status.equals(fate::PARSE.into()) } else { is_matched };
    let is_known = Expr::all(matches.iter().map(|it| it.valid.clone()))
        & (&fates.valid | (!&last & Expr::flag(!plan.holds)));
    let status_room = logic.signal("status_credit", 0, "");
    let is_offered = logic.wire("payload_offered", &beats.valid & is_known & &status_room);
    let word = joined([&last, &pick(!&is_parsed, 0, keep), &data]);
    let (out, moves) = Channel::register(logic, "fed", &is_offered & (is_parsed | &last), word);
    let passes = logic.wire("payload_passes", is_offered & moves);
    logic.drive(&beats.ready, passes.clone());
    for per_frame in matches.iter().chain([&fates]) {
        logic.drive(&per_frame.ready, &passes & &last);
    }

    // A parser that cuts messages gives results long before it has the last beat.
    let inside = logic.signal("inside_payload", 0, "");
    logic.rules([when(&passes, [set(&inside, !&last)])]);
    let writes = logic.delayed("status_write", passes & if plan.holds { !&inside } else { last });
    let status = logic.delayed("status_word", status);
    let (statuses, has_room) =
        Channel::queue(logic, "status", (writes.clone(), status), UNDER_WAY, 1);
    logic.drive(&status_room, has_room);
    logic.reset_to_zero(&[&inside, &writes]);

    let [last, keep, data] = split(&out.data, [1, plan.width, 8 * plan.width]);
    let has_fed = &out.valid & &out.ready & last.bit(0);
    for (port, value) in
        [("tdata", data), ("tkeep", keep), ("tlast", last.bit(0)), ("tvalid", out.valid)]
    {
        logic.drive(parser.port(&format!("s_axis_{port}")), value);
    }
    logic.drive(&out.ready, parser.port("s_axis_tready").clone());
    logic.process("Payloads wait here for the filter. The parser gets an empty one for each that it need not see.");
    Fed { statuses, rooms: [beat_room, fate_room], has_fed }
}
