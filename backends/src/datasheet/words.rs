//! What the data sheet says of each port and each limit.

use crate::hdl::Reset;
use crate::hdl::interfaces::stream_of;
use crate::netlist::Signal;

pub const PORTS: &str =
    "No output depends combinationally on an input, but for an asynchronous reset.";
pub const RESULT: &str = "The fields of m_result_tdata. All but the status hold on an accept only.";
pub const HANDLERS: &str = "The result's code is one of these.";
pub const EVENTS: &str = "The fields of m_event_tdata. An end beat closes each result's events, \
                          which count only if that result is an accept.";
pub const CAPTURES: &str = "An event's slot is one of these.";
pub const LIMITS: &str = "Within these the core never says limit. Past one it says limit, or gives \
                          the right verdict.";
pub const INPUTS: &str = "Signed numbers are two's complement, and floats IEEE 754. A string has \
                          its first character in bits 7:0, and is padded with zeros.";

pub fn clock(hertz: f64) -> String {
    format!("constrained to {} MHz; only place and route says if that is met", hertz.round() / 1e6)
}

pub fn port(port: &Signal, reset: Reset) -> String {
    let meaning = match stream_of(&port.name).unwrap_or(("", &port.name)) {
        (_, "clk") => "The only clock; rising edge",
        (_, "rst" | "rst_n") => {
            let timing = if reset.asynchronous { "Asynchronous" } else { "Synchronous" };
            let level = if reset.active_low { "low" } else { "high" };
            return format!("{timing} reset, active {level}; one clock is enough");
        }
        ("s_axis", "tdata") => "AXI4-Stream frames, the first byte in bits 7:0",
        ("m_axis", "tdata") => "The frames that were accepted or skipped, unchanged",
        ("m_result", "tdata") => "A beat for each result, in order",
        ("m_event", "tdata") => "A beat for each event",
        ("s_program", "tdata") => "A program image, as one packet between frames",
        ("m_event", "tlast") => "The end of a result's events",
        (_, "tlast") => "The last beat",
        (_, "tkeep") => "All ones but on a last beat, where it is filled from bit 0",
        (_, "tvalid") => "A beat is offered",
        (_, "tready") => "The beat is taken; any stall is legal",
        (_, "tid") => "The flow's number",
        (_, "tdest") => "The handler's number; one more than the last for a skipped frame",
        (_, "tuser") => {
            "Bit 0 on a first beat starts the flow afresh; bit 1 on a last beat ends it"
        }
        (_, "step") => "Takes the inputs; it may be high on every clock",
        (_, "restart") => "Goes back to the start, and wins over step",
        (_, "valid") => "The answer to a step or a restart",
        (_, "actions") => "With valid, bit i says that action i fired",
        (_, "empty") => "No state is active, so nothing fires before a restart",
        (_, name) if name.starts_with("in_") => "An input of the expression",
        _ => &port.comment,
    };
    meaning.into()
}

/// By its key in the manifest.
pub fn limit(key: &str) -> &'static str {
    match key {
        "max_frame" => "Bytes of a frame, a payload, a stream or a message; a longer one is limit",
        "max_depth" => "Recursive calls, length fields or chained headers, if the source has any",
        "max_values" => "Value slots in the result",
        "max_steps" => "A machine's steps for a frame; PORC's steps round a loop without reading",
        "max_stack" => "Entries on the machine's stack",
        "max_log" => "Entries in the log of captures and names",
        "max_counters" => "Counted loops under way",
        "program_words" => "Words of a program",
        "program_sets" => "Sets of bytes in a program",
        _ => "",
    }
}
