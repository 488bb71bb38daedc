//! The options that shape a core, which are the same for every command that makes one.

use std::collections::HashSet;
use std::iter;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum, value_parser};
use pegmatite_backends::hdl::{Hdl, Reset};
use pegmatite_backends::inlet::Shape;
use pegmatite_backends::project::Settings;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::porc::program::Bounds;
use pegmatite_compiler::{automaton, decision, nfa, scaffold};

use crate::failure::Failure;
use crate::rate::quantity;

/// A stack this deep already fills the memory of a mid-sized FPGA.
const DEEPEST: i64 = 65536;

/// `s_axis_tid` then has 16 bits.
const MOST_FLOWS: i64 = 65536;

/// The default of `--max-frame` for a core that keeps the frame.
const BUFFERED_FRAME: u32 = 2048;

/// What `--emit` calls the IR before any pass, and after all.
pub const LOWERED: &str = "lowered";
pub const FINAL: &str = "final";

#[derive(Args, Clone)]
#[command(next_help_heading = "Core options")]
pub struct CoreOptions {
    /// The top-level unit, and the prefix of every other [default: the file's stem, made legal]
    #[arg(long)]
    pub name: Option<String>,
    /// The engine; auto takes the first that fits
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
    /// The bus width: 1, 2, 4, 8, 16, 32 or 64
    #[arg(long, value_name = "BYTES", default_value_t = 1, value_parser = width)]
    pub width: u32,
    /// Copies of the engine behind the one bus; results stay in order
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=64))]
    pub lanes: u32,
    /// The width of each lane's own bus [default: what suits the source]
    #[arg(long, value_name = "BYTES", value_parser = width)]
    pub lane_width: Option<u32>,
    /// The bytes that can wait for each lane; a longer frame holds up the bus [default: what suits the source]
    #[arg(long, value_name = "BYTES", value_parser = value_parser!(u32).range(1..=65536))]
    pub lane_queue: Option<u32>,
    /// Choose the width and the lanes to carry so many bits a second, such as 10G
    #[arg(long, value_name = "BITS", value_parser = quantity, requires = "clock")]
    #[arg(conflicts_with_all = ["width", "lanes", "lane_width"])]
    pub rate: Option<f64>,
    /// The clock rate, such as 200M: for the clock constraint, and for --rate to count on
    #[arg(long, value_name = "HZ", value_parser = quantity)]
    pub clock: Option<f64>,
    /// Typical frames, on which --rate simulates the core [default: the inputs of `sim`]
    #[arg(long, value_name = "FILE", requires = "rate")]
    pub sample: Vec<PathBuf>,
    /// The longest frame; a longer one is `limit` [default: 65535; 2048 where it is buffered]
    #[arg(long, value_name = "BYTES", value_parser = value_parser!(u32).range(1..))]
    pub max_frame: Option<u32>,
    /// Recursive calls that may be open at once; likewise length fields [default: 64; 4 for the
    /// headers that a filter's protochain looks through]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u32).range(1..=DEEPEST))]
    pub max_depth: Option<u32>,
    /// The value slots of a machine core [default: 8, or more if the source needs them]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=1024))]
    pub max_values: Option<u32>,
    /// For PORC: the steps round a loop without reading, after which it says `limit`
    #[arg(long, value_name = "N", default_value_t = Bounds::default().max_steps)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_steps: u32,
    /// Keep the parser's state for this many interleaved streams, told apart by s_axis_tid
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=MOST_FLOWS))]
    pub flows: Option<u32>,
    /// The reset's style; an active-low port is rst_n
    #[arg(long, value_enum, value_name = "STYLE", default_value = "sync-high")]
    reset: ResetStyle,
    /// The core is to be a part of a firewall.
    #[arg(skip)]
    pub is_unit: bool,
}

impl CoreOptions {
    pub fn limits(&self) -> Limits {
        let max_frame = self.max_frame.unwrap_or(Limits::default().max_frame);
        Limits { max_frame, max_depth: self.max_depth.unwrap_or(Limits::default().max_depth) }
    }

    pub fn limits_if_buffered(&self) -> Limits {
        Limits { max_frame: self.max_frame.unwrap_or(BUFFERED_FRAME), ..self.limits() }
    }

    pub fn shape(&self) -> Shape {
        Shape { width: self.width, flows: self.flows, is_lane: self.lanes > 1 || self.is_unit }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { max_message: self.limits().max_frame, max_steps: self.max_steps }
    }

    pub fn settings(&self, hdl: Hdl) -> Settings {
        Settings { hdl, reset: self.reset(), clock: self.clock }
    }

    pub fn reset(&self) -> Reset {
        use ResetStyle::{AsyncHigh, AsyncLow, SyncLow};
        Reset {
            asynchronous: matches!(self.reset, AsyncHigh | AsyncLow),
            active_low: matches!(self.reset, SyncLow | AsyncLow),
        }
    }
}

fn width(text: &str) -> Result<u32, &'static str> {
    let width = text.parse().ok().filter(|it: &u32| it.is_power_of_two() && *it <= 64);
    width.ok_or("a bus has 1, 2, 4, 8, 16, 32 or 64 bytes")
}

pub fn unsupported(what: &str, instead: &str) -> Failure {
    Failure::new(format!("this version does not support `{what}`; {instead}"))
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    Auto,
    Stream,
    Scaffold,
    Machine,
}

impl Engine {
    /// For a `language` that only the stream engine takes.
    pub fn must_stream(self, language: &str) -> Result<(), Failure> {
        match self {
            Self::Auto | Self::Stream => Ok(()),
            _ => Err(Failure::new(format!(
                "{language} runs on the stream engine; leave out --engine"
            ))),
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ResetStyle {
    SyncHigh,
    SyncLow,
    AsyncHigh,
    AsyncLow,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    Vhdl,
    Verilog,
    C,
    Systemc,
}

impl Target {
    pub fn hdl(self) -> Result<Hdl, Failure> {
        match self {
            Self::Vhdl => Ok(Hdl::Vhdl),
            Self::Verilog => Ok(Hdl::Verilog),
            Self::C => {
                Err(Failure::new("only `build` takes `--target c`; it writes a test program too"))
            }
            Self::Systemc => Err(Failure::new("SystemC is not an HDL; use vhdl or verilog")),
        }
    }
}

#[derive(Args)]
pub struct EmitOption {
    /// Only print the IR: after all passes, after the one named, or as lowered
    #[arg(long = "emit", value_name = "PASS", num_args = 0..=1, default_missing_value = FINAL)]
    #[arg(value_parser = stages())]
    pub stage: Option<String>,
}

fn stages() -> PossibleValuesParser {
    let stream = automaton::passes::PIPELINE.iter().map(|pass| pass.name);
    let scaffold = scaffold::passes::PIPELINE.iter().map(|pass| pass.name);
    let all = iter::once(LOWERED).chain(stream).chain(scaffold).chain(nfa::passes::NAMES);
    let all = all.chain(decision::passes::PIPELINE.iter().map(|pass| pass.name));
    // Some passes have their like in another IR.
    let mut seen = HashSet::new();
    all.chain([FINAL]).filter(|name| seen.insert(*name)).into()
}
