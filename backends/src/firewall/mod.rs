//! `--payload`, `--filter` and `--forward`: what stands round a finished core, the parser.
//!
//! A front end turns each frame into a payload, which may be empty, and a fate. The parser gets
//! every payload, so its results and events stay in step with the frames; where the fate or the
//! filter says otherwise, only the status is replaced. Forwarded frames wait for that status.

mod cutter;
mod fate;
mod filter;
mod forward;
mod gate;
mod headers;
mod intake;
mod results;
mod whole;
mod words;

use serde_json::json;

use crate::channel::{Channel, depth_bits};
use crate::classifier::TooLarge;
use crate::design::Design;
use crate::netlist::logic::Logic;
use crate::netlist::{Expr, Module};
use crate::unit::{self, PARSER, Unit};
pub use filter::Filter;

/// Room in the frame buffer for what comes before a payload.
const HEADER_BYTES: u32 = 128;
/// IP's length field allows no longer payload.
const LONGEST_PAYLOAD: u32 = 65535;
/// The clocks from the front end's credit to the last write that it allows.
const SLACK: u32 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Udp,
    Tcp,
}

#[derive(Clone, Debug, Default)]
pub struct Firewall {
    pub transport: Option<Transport>,
    pub skips_fragments: bool,
    pub filter: Option<Filter>,
    pub forwards: bool,
}

impl Transport {
    pub fn name(self) -> &'static str {
        if self == Self::Udp { "udp" } else { "tcp" }
    }

    /// Its number in an IP header.
    pub fn protocol(self) -> u8 {
        if self == Self::Udp { 17 } else { 6 }
    }
}

impl Firewall {
    /// Whether a payload waits until its whole frame is in: the filter needs that, or the parser
    /// answers early and could not take its answers back.
    pub fn holds_payloads(&self, cuts_messages: bool) -> bool {
        cuts_messages || self.filter.as_ref().is_some_and(|it| it.horizon.is_none())
    }

    /// With `forwards`: so many bytes of a frame can wait for its verdict.
    pub fn buffer_bytes(&self, max_frame: u32, width: u32) -> Option<u32> {
        let payload = self.longest_payload(max_frame);
        let near = self.filter.as_ref().and_then(|it| it.horizon).unwrap_or(0);
        let wanted = payload.max(near) + self.transport.map_or(0, |_| HEADER_BYTES);
        let depth = 1 << depth_bits(wanted.div_ceil(width) + 1, intake::SLACK);
        // The beat that shows a frame to be longer must still get in.
        self.forwards.then_some((depth - intake::SLACK - 4) * width)
    }

    /// The bytes that the filter needs of a frame. One that has no horizon says `limit` of more.
    pub fn reach(&self, max_frame: u32) -> u32 {
        let whole = self.longest_payload(max_frame) + self.transport.map_or(0, |_| HEADER_BYTES);
        self.filter.as_ref().map_or(0, |it| it.horizon.unwrap_or(whole))
    }

    fn longest_payload(&self, max_frame: u32) -> u32 {
        self.transport.map_or(max_frame, |_| max_frame.min(LONGEST_PAYLOAD))
    }

    /// As on the command line.
    pub fn options(&self) -> String {
        let options = [
            self.transport.map(|it| format!(" --payload {}", it.name())),
            self.skips_fragments.then(|| " --fragments skip".into()),
            self.filter.as_ref().map(|it| format!(" --filter '{}'", it.one_line())),
            self.forwards.then(|| " --forward".into()),
        ];
        options.into_iter().flatten().collect()
    }

    /// In a sentence or two.
    pub fn description(&self, max_frame: u32, width: u32) -> Vec<String> {
        let takes = match self.transport {
            Some(it) => format!("the {} payload of each Ethernet frame", it.name().to_uppercase()),
            None => "each frame".into(),
        };
        let filter = self.filter.as_ref().map_or("", |_| " that the filter matches");
        let forwards = self.buffer_bytes(max_frame, width).map(|bytes| {
            format!("Accepted and skipped frames leave on m_axis; {bytes} bytes can wait for their verdict.")
        });
        [format!("The parser gets {takes}{filter}.")].into_iter().chain(forwards).collect()
    }

    pub fn manifest(&self, design: &Design) -> serde_json::Value {
        json!({
            "payload": self.transport.map(Transport::name),
            "fragments": if self.skips_fragments { "skip" } else { "reject" },
            "filter": self.filter.as_ref().map(|it| &it.text),
            "forward": self.forwards,
            "buffer_bytes": self.buffer_bytes(design.limits.max_frame, design.width()),
        })
    }
}

/// What a front end is built to.
struct Plan<'a> {
    firewall: &'a Firewall,
    width: u32,
    max_frame: u32,
    holds: bool,
    buffer_bytes: Option<u32>,
}

/// What a front end writes in this clock. All come from registers.
struct Cut {
    write: Expr,
    data: Expr,
    keep: Expr,
    last: Expr,
    /// With `last`.
    fate: Expr,
}

/// `core` has no flows, and if it cuts messages, it marks the end of each frame's results.
pub fn build(core: Design, firewall: Firewall) -> Result<Design, TooLarge> {
    let (width, max_frame) = (core.width(), core.limits.max_frame);
    let plan = Plan {
        firewall: &firewall,
        width,
        max_frame: firewall.longest_payload(max_frame),
        holds: firewall.holds_payloads(core.cuts_messages),
        buffer_bytes: firewall.buffer_bytes(max_frame, width),
    };
    let mut logic = Logic::new(Module::new(&core.module.name));
    let room = logic.signal("room", 0, "all that the front end may still write will fit");
    let intake = intake::Intake::declare(&mut logic, width);
    let (cut, seen, front_room) = match firewall.transport {
        Some(transport) => {
            let is_done = logic.signal("words_done", 0, "the rest of the frame can go by");
            let (word, has_space) = words::split(&mut logic, &plan, &intake, &room, &is_done);
            let walk = headers::walk(&mut logic, &plan, transport, word);
            let seen = firewall.filter.as_ref().map(|it| filter::watch(&mut logic, it, walk.view));
            let readers = seen.iter().map(|it| it.is_done.clone()).chain([walk.is_done]);
            logic.drive(&is_done, Expr::all(readers));
            (cutter::cut(&mut logic, &plan, walk.marked), seen, has_space)
        }
        None => {
            let (cut, view) = whole::pass(&mut logic, &plan, &intake);
            let seen = firewall.filter.as_ref().map(|it| filter::watch(&mut logic, it, view));
            (cut, seen, room.clone())
        }
    };
    let mut rooms = Vec::new();
    let mut matches: Option<Channel> = None;
    if let Some((seen, filter)) = seen.zip(firewall.filter.as_ref()) {
        let (verdicts, has_room);
        (logic, verdicts, has_room) =
            filter::decide(logic, filter, firewall.reach(max_frame), seen)?;
        matches = Some(verdicts);
        rooms.push(has_room);
    }

    let parser = Unit::new(&mut logic, &core.module, PARSER, PARSER.into());
    logic.section("The parser.");
    let fed = gate::feed(&mut logic, &plan, cut, matches, &parser);
    let all_rooms = logic.delayed("all_rooms", Expr::all(rooms.into_iter().chain(fed.rooms)));
    logic.drive(&room, all_rooms.clone());
    logic.reset_to_zero(&[&all_rooms]);
    logic.process("Credit for the front end.");

    let handlers = core.handlers.len() as u32;
    let passes = results::merge(&mut logic, &plan, &parser, fed.statuses, handlers);
    let buffer_room = passes.map(|passes| forward::send(&mut logic, &plan, &intake, passes));
    intake.finish(&mut logic, front_room, buffer_room, &parser, &fed.has_fed);

    let mut module = logic.module;
    module.header = firewall.description(max_frame, width);
    module.header.push("What follows is of the parser.".into());
    unit::adopt(&mut module, core.module, PARSER);
    Ok(Design { module, firewall: Some(firewall), ..core })
}
