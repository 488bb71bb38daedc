//! The command line. Every name of the contract is known here, so that one which this version
//! does not support gets an error that says what it does support.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, ValueEnum};

/// Turns a protocol's grammar into a VHDL or Verilog parser that takes a byte every clock.
#[derive(Parser)]
#[command(name = "pegmatite", version, max_term_width = 100, after_help = EXAMPLES)]
pub enum Command {
    /// Parse inputs in software, with the golden model
    Run(RunArguments),
}

const EXAMPLES: &str = "\
Examples:
  pegmatite build json.peg --target verilog
  pegmatite run dns.peg capture.pcap --payload udp
  pegmatite sim -e \"S <- [0-9]+ !.\" --vcd digits.vcd

Exit status: 0 for success; 1 if `run` did not accept every frame, or `sim` saw the core disagree \
with the model; 2 for an error.";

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
}

impl SourceArguments {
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
    #[value(hide = true)]
    Byc,
    #[value(hide = true)]
    Porc,
    #[value(hide = true)]
    Pmatch,
    #[value(hide = true)]
    Regex,
    #[value(hide = true)]
    Pfmatch,
    #[value(hide = true)]
    Pflang,
}

/// What `run` and `sim` share.
#[derive(Args)]
pub struct InputArguments {
    /// Files of frames, or - for standard input
    #[arg(value_name = "INPUT")]
    paths: Vec<PathBuf>,
    /// How to cut an input into frames [default: pcap for a capture, hex for *.hex, else raw]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub input_format: Option<InputFormat>,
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
    #[value(hide = true)]
    Csv,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Payload {
    Udp,
    Tcp,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub source: SourceArguments,
    #[command(flatten)]
    pub inputs: InputArguments,
    /// Take frames as Ethernet packets, and parse each one's payload
    #[arg(long, value_enum, value_name = "PROTOCOL")]
    pub payload: Option<Payload>,
    /// Say `limit` of a longer frame [default: no limit]
    #[arg(long, value_name = "BYTES")]
    pub max_frame: Option<u32>,
    /// Say `limit` where more recursive calls or length fields are open [default: no limit]
    #[arg(long, value_name = "N")]
    pub max_depth: Option<u32>,
}
