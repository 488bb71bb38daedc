//! How a command ends, which decides the exit status.

use std::fmt::Display;
use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use pegmatite_sim::tool::ToolError;

/// A command that ran to its end: exit status 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    /// `run` did not accept every frame, or `sim` saw the core disagree with the model.
    Failed,
}

/// An error: exit status 2.
#[derive(Debug)]
pub enum Failure {
    Message(String),
    /// Its diagnostics have been printed, or nobody is reading any more.
    Silent,
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Message(message.to_string())
    }

    pub fn print(&self) {
        const RED: Style = AnsiColor::BrightRed.on_default().bold();
        if let Self::Message(message) = self {
            tell(format_args!("{RED}error{RED:#}: {message}"));
        }
    }
}

/// For writes to standard output. Any other I/O error needs a message that names its file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::Silent,
            _ => Self::new(format!("cannot write the output: {error}")),
        }
    }
}

impl From<ToolError> for Failure {
    fn from(error: ToolError) -> Self {
        Self::new(error)
    }
}

/// Prints a line on standard error, whose own failure there is nowhere to report.
pub fn tell(line: impl Display) {
    writeln!(anstream::stderr(), "{line}").ok();
}

pub fn warn(message: impl Display) {
    const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
    tell(format_args!("{YELLOW}warning{YELLOW:#}: {message}"));
}
