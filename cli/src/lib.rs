//! Pegmatite compiles a protocol's description into a parser in VHDL, Verilog or C. This package is
//! the `pegmatite` command, and [`build`] is its `build` for a Cargo build script.
//!
//! With `pegmatite` among the `[build-dependencies]`, this `build.rs` keeps a core in step with its
//! grammar:
//!
//! ```
//! # let scratch = tempfile::tempdir()?;
//! # std::env::set_current_dir(&scratch)?;
//! # std::fs::write("digits.peg", "Digits <- [0-9]+ !.")?;
//! # mod env { pub fn var(_: &str) -> std::io::Result<&'static str> { Ok("out") } }
//! println!("cargo::rerun-if-changed=digits.peg");
//! let folder = env::var("OUT_DIR")?;
//! pegmatite::build("digits.peg", folder, &["--target", "verilog", "--width", "8"])?;
//! # assert!(std::fs::read_to_string("out/digits.v")?.contains("[63:0] s_axis_tdata"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To parse in Rust itself, see the modules `naigama` and `matcher` of `pegmatite-sim`.

mod arguments;
mod build;
mod build_c;
mod bytecode;
mod cases;
mod check;
mod compile;
mod coverage;
mod datasheet;
mod diagnose;
mod engine;
mod failure;
mod filter;
mod firewall;
mod frontend;
mod graph;
mod help;
mod inputs;
mod interrupt;
mod library;
mod naigama;
mod new;
mod options;
mod output;
mod pmatch;
mod porc;
mod rate;
mod reference;
mod regex;
mod report;
mod run;
mod sim;
mod source;
mod streams;
mod synth;

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use arguments::Command;
use failure::{Failure, Verdict};
pub use library::{Error, build};

/// The whole of the binary.
#[doc(hidden)]
pub fn main() -> ExitCode {
    if let Some(status) = naigama::intercept() {
        return status;
    }
    interrupt::own_process();
    hush_layout();
    pegmatite_sim::progress::allow();
    let matches = Command::command().get_matches();
    let mut out = BufWriter::new(standard_output());
    let verdict = execute(&matches, &mut out);
    // What was printed before an error is flushed too, so that it comes first.
    let flushed = out.flush().map_err(Failure::from);
    match verdict.and_then(|verdict| flushed.map(|()| verdict)) {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(failure) => {
            failure.print();
            ExitCode::from(2)
        }
    }
}

/// `Graph::picture` recovers from a rare panic in `layout-rs`, whose message would only alarm.
fn hush_layout() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|it| it.file().contains("layout-rs")) {
            report(panic);
        }
    }));
}

/// Stripping the colours cuts the text into pieces, each line of which would be a system call.
fn standard_output() -> Box<dyn Write> {
    if AutoStream::choice(&std::io::stdout()) != ColorChoice::Never {
        return Box::new(anstream::stdout());
    }
    let pieces: Box<dyn Write> = Box::new(BufWriter::new(std::io::stdout()));
    Box::new(AutoStream::never(pieces))
}

fn execute(matches: &ArgMatches, out: &mut impl Write) -> Result<Verdict, Failure> {
    let mut command = Command::from_arg_matches(matches).map_err(Failure::new)?;
    filter::adopt_link(&mut command);
    command.refuse_unsupported()?;
    if let Some(verdict) = pmatch::execute(&command, matches, out) {
        return verdict;
    }
    match command {
        Command::Build(arguments) => build::build(&arguments, out),
        Command::Run(arguments) => run::run(&arguments, out),
        Command::Sim(arguments) => sim::sim(&arguments, out),
        Command::Check(arguments) => check::check(&arguments, out),
        Command::Synth(arguments) => synth::synth(&arguments, out),
        Command::Graph(arguments) => graph::graph(&arguments, out),
        Command::New(arguments) => new::new(&arguments, out),
        Command::Completions { shell } => help::completions(shell, out),
        Command::Naigama(_) => Err(naigama::unknown_command("")),
    }
}
