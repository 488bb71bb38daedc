//! The `pegmatite` binary. It reads arguments and prints; the libraries do the work.

mod arguments;
mod build;
mod build_c;
mod bytecode;
mod cases;
mod check;
mod compile;
mod engine;
mod failure;
mod filter;
mod frontend;
mod inputs;
mod naigama;
mod options;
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

use clap::Parser;

use arguments::Command;
use failure::{Failure, Verdict};

fn main() -> ExitCode {
    if let Some(status) = naigama::intercept() {
        return status;
    }
    let mut command = Command::parse();
    filter::adopt_link(&mut command);
    let mut out = BufWriter::new(anstream::stdout());
    let verdict = execute(command, &mut out);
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

fn execute(command: Command, out: &mut impl Write) -> Result<Verdict, Failure> {
    const COMMANDS: &str = "its commands are build, run, sim, check, synth and naigama";
    command.refuse_unsupported()?;
    if let Some(verdict) = pmatch::execute(&command, out) {
        return verdict;
    }
    match command {
        Command::Build(arguments) => build::build(&arguments, out),
        Command::Run(arguments) => run::run(&arguments, out),
        Command::Sim(arguments) => sim::sim(&arguments, out),
        Command::Check(arguments) => check::check(&arguments, out),
        Command::Synth(arguments) => synth::synth(&arguments, out),
        Command::Graph(_) => Err(options::unsupported("graph", COMMANDS)),
        Command::Naigama(_) => Err(naigama::unknown_command("")),
    }
}
