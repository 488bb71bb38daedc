//! Naigama's four tools, with their own flags and exit statuses, and a decompiler.

mod compile;
mod flags;
mod run;
mod translate;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Arg, ArgAction};

use crate::failure::{Failure, tell};
use flags::{Flags, Stop};

pub struct Tool {
    command: &'static str,
    /// The name of Naigama's own program.
    alias: Option<&'static str>,
    summary: &'static str,
    /// Each flag, the name of its value if it takes one, and what it does.
    flags: &'static [(&'static str, &'static str, &'static str)],
    usage_status: u8,
    work: fn(&Flags) -> Result<(), Stop>,
}

const TOOLS: [&Tool; 5] = [
    &compile::COMPILE,
    &translate::ASSEMBLE,
    &run::RUN,
    &translate::DISASSEMBLE,
    &translate::DECOMPILE,
];

/// Does the whole job, if the command line names one of these tools.
pub fn intercept() -> Option<ExitCode> {
    let words: Vec<OsString> = std::env::args_os().collect();
    let called = Path::new(words.first()?).file_stem()?;
    if let Some(tool) = TOOLS.iter().find(|tool| tool.alias.is_some_and(|alias| called == alias)) {
        return Some(execute(tool, &called.to_string_lossy(), &words[1..]));
    }
    if words.get(1)? != "naigama" {
        return None;
    }
    let command = words.get(2).map(|word| word.to_string_lossy()).unwrap_or_default();
    Some(match TOOLS.iter().find(|tool| tool.command == command) {
        Some(tool) => execute(tool, &format!("pegmatite naigama {command}"), &words[3..]),
        None if ["-h", "--help", "help"].contains(&&*command) => {
            ExitCode::from(u8::from(flags::print(overview().as_bytes()).is_err()) * 2)
        }
        None => {
            unknown_command(&command).print();
            ExitCode::from(2)
        }
    })
}

pub fn unknown_command(command: &str) -> Failure {
    match command {
        "" => Failure::new(format!("`naigama` needs a command\n\n{}", overview())),
        _ => Failure::new(format!("`naigama` has no command `{command}`\n\n{}", overview())),
    }
}

fn overview() -> String {
    let line = |tool: &Tool| {
        format!("  {:12} {:5} {}\n", tool.command, tool.alias.unwrap_or(""), tool.summary)
    };
    let tools = TOOLS.map(line).concat();
    format!("Usage: pegmatite naigama COMMAND [FLAGS]\n\n{tools}\n{}\n", crate::help::NAIGAMA)
}

/// The tools as a shell should complete them. Their own flags are not clap's to parse.
pub fn outline() -> [clap::Command; 5] {
    TOOLS.map(|tool| {
        let flags = tool.flags.iter().filter_map(|&(flag, value, help)| {
            let action = if value.is_empty() { ArgAction::SetTrue } else { ArgAction::Set };
            Some(Arg::new(flag).short(flag.chars().nth(1)?).help(help).action(action))
        });
        clap::Command::new(tool.command).about(tool.summary).disable_help_flag(true).args(flags)
    })
}

fn usage(tool: &Tool, name: &str) -> String {
    let line = |(flag, value, help): &(_, _, _)| format!("  {flag} {value:5} {help}\n");
    let lines: String = tool.flags.iter().map(line).collect();
    let call = format!("  pegmatite naigama {} ", tool.command);
    let example = crate::help::NAIGAMA.lines().find_map(|line| line.strip_prefix(&call));
    let example = example.map(|it| format!("\nExample:\n  {name} {it}\n")).unwrap_or_default();
    format!("{}\n\nUsage: {name} [FLAGS]\n\n{lines}{example}", tool.summary)
}

fn execute(tool: &Tool, name: &str, words: &[OsString]) -> ExitCode {
    let done = match Flags::parse(tool, words) {
        Ok(flags) => (tool.work)(&flags),
        // Naigama's own spellings of the request end as a mistake does.
        Err(_) if words.iter().any(|word| word == "--help") => {
            flags::print(usage(tool, name).as_bytes())
                .map_err(|it| Stop::new(tool.usage_status, it))
        }
        Err(mistake) => {
            tell(usage(tool, name));
            Err(Stop { status: tool.usage_status, failure: mistake })
        }
    };
    done.map_or_else(
        |stop| {
            stop.failure.print();
            ExitCode::from(stop.status)
        },
        |()| ExitCode::SUCCESS,
    )
}
