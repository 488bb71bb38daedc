//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, ValueEnum, value_parser};
use clap_complete::Shell;
use pegmatite_compiler::porc::program::Bounds;

use crate::failure::Failure;
use crate::filter::FilterOptions;
use crate::firewall::FramingOptions;
use crate::graph::GraphArguments;
use crate::help;
use crate::new::NewArguments;
use crate::options::{CoreOptions, EmitOption, Engine, Target};

/// Turns a protocol's grammar into a VHDL or Verilog parser that takes a byte every clock.
#[derive(Parser)]
#[command(name = "pegmatite", version, max_term_width = 100, after_help = help::MAIN)]
pub enum Command {
    /// Copy out an example, with sample input, to start from
    #[command(after_help = help::NEW)]
    New(NewArguments),
    /// Write a core or a parser in C, with its manifest and a self-checking testbench
    #[command(after_help = help::BUILD)]
    Build(BuildArguments),
    /// Parse inputs in software, with the golden model
    #[command(after_help = help::RUN)]
    Run(RunArguments),
    /// Simulate the core, and compare each of its results with the model's
    #[command(after_help = help::SIM)]
    Sim(SimArguments),
    /// Report errors and warnings, and which engine takes the grammar and why
    #[command(after_help = help::CHECK)]
    Check(CheckArguments),
    /// Measure area and clock rate with Yosys and nextpnr
    #[command(after_help = help::SYNTH)]
    Synth(SynthArguments),
    /// Draw the core's automaton, scaffold, bytecode or decision graph, as SVG or DOT
    #[command(after_help = help::GRAPH)]
    Graph(GraphArguments),
    /// Compile, assemble, run, disassemble and decompile for Naigama's parsing machine
    #[command(after_help = help::NAIGAMA)]
    Naigama(IgnoredArguments),
    /// Print a script with which a shell completes commands and options
    #[command(after_help = help::COMPLETIONS)]
    Completions { shell: Shell },
}

impl Command {
    pub fn refuse_unsupported(&self) -> Result<(), Failure> {
        match self {
            Self::Build(BuildArguments { core, .. })
            | Self::Check(CheckArguments { core, .. })
            | Self::Graph(GraphArguments { core, .. })
            | Self::Synth(SynthArguments { core, .. }) => core.refuse_unsupported(),
            Self::Sim(arguments) => arguments.source.refuse_unsupported(),
            Self::Run(arguments) => arguments.source.refuse_unsupported(),
            Self::New(_) | Self::Naigama(_) | Self::Completions { .. } => Ok(()),
        }
    }
}

#[derive(Args)]
pub struct SourceArguments {
    /// The grammar's file, or - for standard input
    #[arg(value_name = "SRC", required_unless_present = "text")]
    path: Option<PathBuf>,
    /// The grammar itself, in place of SRC
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// The source's language, where its extension does not name it
    #[arg(long, value_enum)]
    pub language: Option<Language>,
    #[command(flatten)]
    pub framing: FramingOptions,
    #[command(flatten)]
    pub filtering: FilterOptions,
}

impl SourceArguments {
    fn refuse_unsupported(&self) -> Result<(), Failure> {
        self.filtering.refuse_idle(crate::source::language(self).ok())
    }

    /// The source's file, unless it comes from `-e` or from standard input.
    pub fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|&path| self.text.is_none() && path != "-")
    }

    /// With `-e`, what stands in the place of SRC is no source.
    pub fn spare_path(&self) -> Option<&PathBuf> {
        self.path.as_ref().filter(|_| self.text.is_some())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Language {
    #[value(alias = "naig", alias = "niag")]
    Peg,
    Byc,
    Porc,
    Pmatch,
    Regex,
    Pfmatch,
    Pflang,
}

/// What `run` and `sim` share.
#[derive(Args)]
pub struct InputArguments {
    /// Files of frames, or - for standard input
    #[arg(value_name = "INPUT")]
    paths: Vec<PathBuf>,
    /// How to cut an input into frames [default: pcap for a capture, hex for *.hex, else raw;
    /// for PMatch, csv unless it has one char]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub input_format: Option<InputFormat>,
    /// With --payload tcp: parse each direction of each connection as one stream
    #[arg(long)]
    pub reassemble: bool,
    /// Write the accepted packets as a pcap capture, and with --forward the skipped ones too; - is
    /// standard output
    #[arg(short, long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

impl InputArguments {
    pub fn paths(&self, source: &SourceArguments) -> Vec<PathBuf> {
        source.spare_path().into_iter().chain(&self.paths).cloned().collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum InputFormat {
    Raw,
    Lines,
    Hex,
    Pcap,
    Csv,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub inputs: InputArguments,
    /// Say `limit` of a longer frame [default: no limit]
    #[arg(long, value_name = "BYTES")]
    pub max_frame: Option<u32>,
    /// Say `limit` where more recursive calls or length fields are open [default: no limit]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<u32>,
    /// For PORC: say `limit` after so many steps round a loop without reading
    #[arg(long, value_name = "N", default_value_t = Bounds::default().max_steps)]
    pub max_steps: u32,
    /// Interpret this engine's IR; auto runs the golden model
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
    /// With --engine scaffold: print each frame's filled table
    #[arg(long)]
    pub trace: bool,
    /// For PMatch and regex: write the inputs, active states and actions as a waveform
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
}

/// What the commands that make a core and read no input share.
#[derive(Args)]
pub struct CoreArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub options: CoreOptions,
}

impl CoreArguments {
    fn refuse_unsupported(&self) -> Result<(), Failure> {
        if let Some(path) = self.source.spare_path() {
            let path = path.display();
            return Err(Failure::new(format!(
                "there are two sources: give {path} or -e, not both"
            )));
        }
        if self.source.framing.transport().is_some() {
            self.source.filtering.require_ethernet()?;
        }
        self.source.refuse_unsupported()
    }
}

#[derive(Args)]
pub struct BuildArguments {
    /// The language to write
    #[arg(long, value_enum, default_value = "vhdl")]
    pub target: Target,
    /// The folder to write into [default: build/NAME]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub emit: EmitOption,
    #[command(flatten)]
    pub core: CoreArguments,
}

#[derive(Args)]
pub struct CheckArguments {
    /// How to print the report
    #[arg(long, value_enum, default_value = "text", conflicts_with = "stage")]
    pub format: Format,
    #[command(flatten)]
    pub emit: EmitOption,
    #[command(flatten)]
    pub core: CoreArguments,
}

#[derive(Args)]
pub struct SimArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub inputs: InputArguments,
    /// The simulator [default: the first of these that is installed]
    #[arg(long, value_enum)]
    pub simulator: Option<SimulatorName>,
    /// The language to simulate [default: the simulator's]
    #[arg(long, value_enum)]
    pub target: Option<Target>,
    /// Write a waveform of the last run
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Only send the frames back to back, and not again with random stalls and resets
    #[arg(long)]
    pub no_stalls: bool,
    /// Decides the stalls, and the frames that are made
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// How many frames to make where there is no input [default: what coverage needs, at least 200]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub frames: Option<u32>,
    /// Also make frames at a --max-frame of more than 4096 bytes, which takes longer
    #[arg(long)]
    pub long_frames: bool,
    /// Name everything that the frames did not reach
    #[arg(long)]
    pub coverage: bool,
    #[command(flatten)]
    pub options: CoreOptions,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SimulatorName {
    Ghdl,
    #[value(alias = "icarus")]
    Iverilog,
    Verilator,
    Systemc,
}

#[derive(Args)]
pub struct SynthArguments {
    /// The FPGA family
    #[arg(long, value_enum, default_value = "ecp5")]
    pub device: DeviceName,
    /// Placements to take the median clock rate of; 0 for the area alone
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(..=100))]
    pub placements: u32,
    /// How to print the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub core: CoreArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DeviceName {
    Ecp5,
    Ice40,
}

#[derive(Args)]
#[command(disable_help_flag = true)]
pub struct IgnoredArguments {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<OsString>,
}
