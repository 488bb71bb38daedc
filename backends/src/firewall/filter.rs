//! `--filter`: a classifier that sees a frame only as far as it can matter, so that its verdict is
//! there before the parser or the frame buffer must wait for long.

use pegmatite_compiler::decision::value::{Load, Value};
use pegmatite_compiler::decision::{self, DEFAULT_DEPTH, Decision, passes};
use pegmatite_compiler::filter::program::Program;

use super::intake::has_offset;
use super::{SLACK, fate};
use crate::channel::Channel;
use crate::classifier::{self, Input, TooLarge};
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, joined, set};

/// A filter that looks further holds each payload until its frame has ended.
const FARTHEST_HORIZON: u32 = 10_000;
/// So many frames may be between the filter and the parser.
const WAITING: u32 = 8;

#[derive(Clone, Debug)]
pub struct Filter {
    pub text: String,
    pub program: Program,
    pub decision: Decision,
    /// The bytes that decide it however the frame goes on, if a few do.
    pub horizon: Option<u32>,
}

impl Filter {
    pub fn new(text: &str, program: Program) -> Self {
        let mut decision = decision::lower(&program, DEFAULT_DEPTH);
        passes::optimise(&mut decision);
        Self { text: text.into(), program, horizon: horizon(&decision), decision }
    }

    pub(super) fn one_line(&self) -> String {
        self.text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

fn horizon(decision: &Decision) -> Option<u32> {
    let (values, live) = (&decision.values, decision.live_values());
    let most = |id| u64::from(values.bounds(id).1);
    let mut horizon = 1;
    for &id in &live {
        if values[id].operands().iter().any(|&it| values[it] == Value::Length) {
            return None;
        }
        if let Value::Load(Load { base, at, size }) = values[id] {
            horizon = horizon.max(base.map_or(0, most) + u64::from(at) + u64::from(size));
        }
    }
    for test in decision.graph.node_indices().filter_map(|node| decision.test(node)) {
        let edge = if test.high == u32::MAX { test.low } else { test.high + 1 };
        match values[test.value] {
            Value::Length => horizon = horizon.max(edge.into()),
            Value::Room(offset) => horizon = horizon.max(most(offset) + u64::from(edge)),
            _ => {}
        }
    }
    u32::try_from(horizon).ok().filter(|&it| it <= FARTHEST_HORIZON)
}

/// The frames as the filter is to see them.
pub struct View {
    pub is_beat: Expr,
    pub data: Expr,
    pub keep: Expr,
    /// This beat is the frame's last.
    pub ends: Expr,
    /// Its verdict on this frame will not count.
    pub is_moot: Expr,
    /// The frame buffer is full, so the verdict cannot wait.
    pub overflows: Expr,
}

pub struct Seen {
    input: Input,
    gives_up: Expr,
    pub is_done: Expr,
}

pub fn watch(logic: &mut Logic, filter: &Filter, view: View) -> Seen {
    let View { is_beat, data, keep, ends, is_moot, overflows } = view;
    let has_enough = match filter.horizon {
        Some(bytes) => &is_beat & has_offset(logic, "horizon", [&is_beat, &ends, &keep], bytes - 1),
        None => Expr::flag(false),
    };
    let is_done = logic.signal("filter_done", 0, "it has had its last beat of this frame");
    let is_decided = logic.wire("filter_has_enough", has_enough | &ends);
    let closes = logic.wire("filter_closes", &is_decided | is_moot | overflows);
    logic.rules([set(&is_done, (&is_done | &closes) & !ends)]);
    let input = Input {
        taken: logic.delayed("filter_taken", (is_beat | &closes) & !&is_done),
        data: logic.delayed("filter_data", data),
        keep: logic.delayed("filter_keep", keep),
        last: logic.delayed("filter_last", closes),
    };
    let gives_up = logic.delayed("filter_gives_up", !is_decided);
    logic.reset_to_zero(&[&is_done, &input.taken]);
    logic.process(&format!("The filter: {}", filter.one_line()));
    Seen { input, gives_up, is_done }
}

/// For each frame `PARSE`, `SKIP` or `LIMIT`, and the credit for more.
pub fn decide(
    logic: Logic,
    filter: &Filter,
    reach: u32,
    seen: Seen,
) -> Result<(Logic, Channel, Expr), TooLarge> {
    let width = seen.input.keep.bits();
    let longest = if filter.horizon.is_some() { reach.next_multiple_of(width) } else { reach };
    let (mut logic, decided) = classifier::classify(logic, &filter.decision, &seen.input, longest)?;
    let gave_up = logic.signal("filter_gave_up", decided.latency, "a bit for each stage");
    logic.rules([set(&gave_up, joined([&gave_up, &seen.gives_up]))]);
    let status = decided.status.resize(fate::STATUS_BITS);
    let verdict = fate::first_of(
        [
            (gave_up.bit(decided.latency - 1) | status.bit(1), fate::LIMIT),
            (status.bit(0), fate::SKIP),
        ],
        Expr::word(fate::STATUS_BITS, fate::PARSE.into()),
    );
    let slack = SLACK + decided.latency;
    let (verdicts, room) =
        Channel::queue(&mut logic, "matches", (decided.valid, verdict), WAITING, slack);
    logic.process("The filter's verdicts wait for their payloads.");
    Ok((logic, verdicts, room))
}
