//! Runs other programs in a scratch folder, so that every driver fails in the same helpful way.

use std::env;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pegmatite_backends::hdl::File;
use tempfile::TempDir;

/// How much of a failed tool's output is shown.
const SHOWN_LINES: usize = 30;

#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    #[error("{program} is not on the PATH; install it with `{install}`")]
    Missing { program: String, install: &'static str },
    #[error("the compiler cannot find {library}; install it with `{install}`")]
    NoLibrary { library: &'static str, install: &'static str },
    #[error("{program} failed:\n{}", last_lines(output))]
    Failed { program: String, output: String },
    #[error("cannot {action}: {error}")]
    Io { action: String, error: io::Error },
    #[error("cannot understand {0}")]
    Unreadable(String),
}

fn last_lines(output: &str) -> String {
    let lines: Vec<&str> = output.lines().collect();
    lines[lines.len().saturating_sub(SHOWN_LINES)..].join("\n")
}

pub(crate) fn failed_to(action: impl Into<String>) -> impl FnOnce(io::Error) -> ToolError {
    move |error| ToolError::Io { action: action.into(), error }
}

pub fn is_installed(program: &str) -> bool {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .any(|path| path.join(&file).is_file())
}

/// The first of `programs` that is installed; `install` is the command that gets one.
pub(crate) fn find(
    programs: &[&'static str],
    install: &'static str,
) -> Result<&'static str, ToolError> {
    let found = programs.iter().copied().find(|program| is_installed(program));
    found.ok_or_else(|| ToolError::Missing { program: programs.join(" or "), install })
}

/// A folder that is removed with its contents when it is dropped.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub fn with(files: &[File]) -> Result<Self, ToolError> {
        let scratch =
            Self(TempDir::with_prefix("pegmatite").map_err(failed_to("make a scratch folder"))?);
        scratch.write(files)?;
        Ok(scratch)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, files: &[File]) -> Result<(), ToolError> {
        files.iter().try_for_each(|file| {
            let path = self.path(&file.name);
            fs::write(&path, &file.text).map_err(failed_to(format!("write {}", path.display())))
        })
    }

    pub fn read(&self, name: &str) -> Result<String, ToolError> {
        fs::read_to_string(self.path(name)).map_err(failed_to(format!("read {name}")))
    }

    /// Runs a program here, and gives its standard output.
    pub fn run<'a>(
        &self,
        program: impl AsRef<Path>,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Result<String, ToolError> {
        let name = program.as_ref().file_name().unwrap_or_default().display().to_string();
        let mut command = Command::new(program.as_ref());
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        let done = command.output().map_err(failed_to(format!("start {name}")))?;
        let output = String::from_utf8_lossy(&done.stdout).into_owned();
        if done.status.success() {
            Ok(output)
        } else {
            let output = output + &String::from_utf8_lossy(&done.stderr);
            Err(ToolError::Failed { program: name, output })
        }
    }
}
