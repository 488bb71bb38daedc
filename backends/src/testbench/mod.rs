//! The testbench and its vector files. It only plays what the files say, so all that is random is
//! decided beforehand, and every simulator sees the same clocks.

mod vectors;

use askama::Template;

pub use vectors::{
    Bus, Expected, Readiness, Step, Stimulus, expected_files, stimulus_files, vector_file,
};

use crate::design::Design;
use crate::hdl::{self, File, Hdl, NOTICE, Reset, aligned, rendered, separated};
use crate::netlist::{Role, Signal};
use vectors::Layout;

/// Far more clocks than a stall lasts or a core needs for one beat.
const PATIENCE: u32 = 20_000;
/// The clocks of a machine's slowest operation.
const LONGEST_STEP: u32 = 66;
/// More than a beat takes on average under the worst stalls, in a buffer of twice the needed size.
const CLOCKS_A_STALLED_BEAT: u32 = 40;

/// What the testbench does with the beats that come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Compares them with the files of expected results and events, for so many frames.
    Check(usize),
    /// Writes them to files of the same names.
    Record,
}

/// An output stream, in the words of one HDL.
struct Stream {
    name: &'static str,
    bits: u32,
    payload: String,
    /// The signal that marks a frame's last beat.
    closes: &'static str,
    /// The kind of its vector file.
    file: &'static str,
    /// Its bit in a line of the readiness file.
    ready_bit: u32,
    /// The testbench's count of the frames that it owes.
    due: &'static str,
}

/// The two templates are twins, with the same fields.
macro_rules! bench {
    ($name:ident, $path:literal) => {
        #[derive(Template)]
        #[template(path = $path, escape = "none")]
        struct $name<'a> {
            bench: &'a Bench<'a>,
        }

        impl<'a> std::ops::Deref for $name<'a> {
            type Target = Bench<'a>;
            fn deref(&self) -> &Bench<'a> {
                self.bench
            }
        }
    };
}
bench!(VhdlBench, "testbench.vhd");
bench!(VerilogBench, "testbench.v");

/// A core that buffers frames shows no progress while it parses one.
fn patience(design: &Design) -> u32 {
    let parsing = design.clocks_per_byte.unwrap_or(0).saturating_mul(design.limits.max_frame);
    let running = design.programmable.as_ref().map_or(0, |it| it.capacity.steps * LONGEST_STEP);
    let queued = design.lanes.map_or(0, |it| it.queue);
    // A beat or a lane's queue may pass, each byte of it behind a loop, before more is taken.
    let looping = design.max_steps.unwrap_or(0).saturating_mul(design.width() + 8 + queued);
    let stored = design.firewall.as_ref().map_or(0, |_| design.limits.max_frame.min(1 << 20));
    let draining = (stored / design.width() + queued) * CLOCKS_A_STALLED_BEAT;
    (PATIENCE + draining).saturating_add(parsing.max(running).max(looping)).min(i32::MAX as u32)
}

struct Bench<'a> {
    generated: &'a str,
    name: &'a str,
    patience: u32,
    epilogue: u32,
    frames: usize,
    checks: bool,
    signals: String,
    links: String,
    outputs: Vec<&'a str>,
    output_bits: u32,
    result_bits: u32,
    has_events: bool,
    forwards: bool,
    /// The digits of an expected beat on `m_axis`, as bits.
    axis_bits: u32,
    is_programmable: bool,
    layout: Layout,
    reads_streams: bool,
    /// Those of `s_axis_tid`; none without flows.
    flow_bits: u32,
    /// Where the digit that says whether `limit` is right too lies in an expected result.
    or_limit_bit: u32,
    streams: Vec<Stream>,
    reset_port: &'a str,
    active_low: bool,
}

pub fn source(design: &Design, hdl: Hdl, reset: Reset, purpose: Purpose) -> File {
    let ports = hdl::ports(&design.module, reset);
    let outputs = ports.iter().filter(|port| port.role == Role::Output);
    let result_bits = 64 + 32 * design.value_slots() as u32;
    let flow_bits = design.port_bits("s_axis_tid").unwrap_or(0);
    let stream = |name: &'static str, closes, file, ready_bit, due| {
        let ports = ["tid", "tdest", "tlast", "tkeep", "tdata"].map(|it| format!("m_{name}_{it}"));
        let present = ports.into_iter().filter_map(|it| Some((design.port_bits(&it)?, it)));
        let (bits, ports): (Vec<u32>, Vec<String>) = present.unzip();
        let payload = match hdl {
            Hdl::Verilog if ports.len() > 1 => format!("{{{}}}", ports.join(", ")),
            _ => ports.join(" & "),
        };
        Stream { name, bits: bits.iter().sum(), payload, closes, file, ready_bit, due }
    };
    let mut streams = vec![stream("result", "m_result_tvalid", "results", 12, "frames")];
    streams.extend(
        design.has_events().then(|| stream("event", "m_event_tlast", "events", 13, "frames")),
    );
    streams
        .extend(design.forwards().then(|| stream("axis", "m_axis_tlast", "frames", 15, "passed")));
    let (signals, links) = wiring(&ports, hdl);
    let bench = &Bench {
        generated: NOTICE,
        name: &design.module.name,
        patience: patience(design),
        epilogue: 56 + 8 * design.width() + design.firewall.as_ref().map_or(0, |_| 100),
        frames: if let Purpose::Check(frames) = purpose { frames } else { 0 },
        checks: purpose != Purpose::Record,
        signals,
        links,
        outputs: outputs.clone().map(|port| &*port.name).collect(),
        output_bits: outputs.map(|port| port.ty.bits()).sum(),
        result_bits,
        has_events: design.has_events(),
        forwards: design.forwards(),
        axis_bits: streams.last().map_or(0, |it| it.bits.next_multiple_of(4)),
        is_programmable: design.programmable.is_some(),
        layout: Layout::of(design),
        reads_streams: design.reads_streams(),
        flow_bits,
        or_limit_bit: result_bits + if flow_bits > 0 { 16 } else { 0 },
        streams,
        reset_port: reset.port(),
        active_low: reset.active_low,
    };
    let text = match hdl {
        Hdl::Vhdl => rendered(&VhdlBench { bench }),
        Hdl::Verilog => rendered(&VerilogBench { bench }),
    };
    File { name: format!("{}_tb.{}", design.module.name, hdl.extension()), text }
}

/// The declarations of a signal for each port, and the port map.
pub(crate) fn wiring(ports: &[Signal], hdl: Hdl) -> (String, String) {
    let row = |Signal { name, ty, role, .. }: &Signal| match hdl {
        Hdl::Vhdl => (
            [format!("  signal {name}"), format!(": {};", hdl::vhdl_type(*ty)), String::new()],
            [format!("      {name}"), format!("=> {name}")],
        ),
        Hdl::Verilog => {
            let kind = if *role == Role::Input { "  reg" } else { "  wire" };
            (
                [kind.into(), hdl::verilog_range(*ty), format!("{name};")],
                [format!("    .{name}"), format!("({name})")],
            )
        }
    };
    let (signals, links): (Vec<_>, Vec<_>) = ports.iter().map(row).unzip();
    (aligned(&signals).join("\n"), separated(aligned(&links), ',').join("\n"))
}
