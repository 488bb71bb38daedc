//! `build` as a function. It takes the command's own options, so that there is one set to learn.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use clap::CommandFactory;

use crate::arguments::Command;
use crate::failure::Failure;

/// Why [`build`] wrote nothing.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// Does what `pegmatite build SOURCE -o FOLDER OPTIONS...` does, and prints no summary.
///
/// `options` has one word an element, such as `["--target", "verilog", "--width", "8"]`. The
/// source's errors and warnings go to standard error, which Cargo shows when a build script fails.
/// `NAME.json` in `folder` lists what was written.
///
/// # Errors
///
/// If an option is wrong, the source cannot be read or compiled, or the folder cannot be written.
/// What an earlier build wrote there is then unchanged.
pub fn build(
    source: impl AsRef<Path>,
    folder: impl AsRef<Path>,
    options: &[&str],
) -> Result<(), Error> {
    let source = source.as_ref();
    // Joined to its flag, and behind `--`, neither path can be taken for an option.
    let output = [OsStr::new("--output="), folder.as_ref().as_os_str()].join(OsStr::new(""));
    let words = ["pegmatite", "build"].iter().chain(options).map(OsStr::new);
    let words = words.chain([&output, OsStr::new("--"), source.as_os_str()]);
    let matches = Command::command().try_get_matches_from(words);
    let matches = matches.map_err(|error| Error(error.to_string()))?;
    if matches.subcommand().is_some_and(|(_, given)| given.contains_id("stage")) {
        return Err(Error("--emit writes no files; it is for the command line".into()));
    }
    match crate::execute(&matches, &mut io::sink()) {
        Ok(_) => Ok(()),
        Err(Failure::Message(message)) => Err(Error(message)),
        Err(Failure::Silent) => {
            Err(Error(format!("{} has errors, which are on standard error", source.display())))
        }
    }
}
