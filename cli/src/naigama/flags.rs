//! A command line in Naigama's style, and the files that it names.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;

use super::Tool;
use crate::failure::Failure;

/// A failure, with the exit status that Naigama has for it.
pub struct Stop {
    pub status: u8,
    pub failure: Failure,
}

impl Stop {
    pub fn new(status: u8, message: impl Display) -> Self {
        Self { status, failure: Failure::new(message) }
    }

    pub fn silent(status: u8) -> Self {
        Self { status, failure: Failure::Silent }
    }
}

/// In the order given. The value of a flag that takes none is empty.
pub struct Flags(Vec<(&'static str, OsString)>);

impl Flags {
    pub fn parse(tool: &Tool, words: &[OsString]) -> Result<Self, Failure> {
        let (mut words, mut flags) = (words.iter(), Vec::new());
        while let Some(word) = words.next() {
            let Some(&(flag, value, _)) = tool.flags.iter().find(|flag| word == flag.0) else {
                return Err(match &*word.to_string_lossy() {
                    "-h" | "-?" => Failure::Silent,
                    word if word.starts_with('-') => Failure::new(format!("unknown flag {word}")),
                    word => Failure::new(format!("{word} needs a flag before it, such as -i")),
                });
            };
            let missing = || Failure::new(format!("{flag} needs a {value} after it"));
            let value = match value {
                "" => OsString::new(),
                _ => words.next().ok_or_else(missing)?.clone(),
            };
            flags.push((flag, value));
        }
        Ok(Self(flags))
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|given| given.0)
    }

    pub fn all(&self, flag: &str) -> impl Iterator<Item = &Path> {
        self.0.iter().filter(move |given| given.0 == flag).map(|given| Path::new(&given.1))
    }

    pub fn has(&self, flag: &str) -> bool {
        self.names().any(|name| name == flag)
    }

    /// `None` stands for standard input or output.
    pub fn file(&self, flag: &str) -> Option<&Path> {
        self.all(flag).last().filter(|&path| path != Path::new("-"))
    }

    pub fn name(&self, flag: &str) -> String {
        self.file(flag).map_or("<stdin>".into(), |path| path.display().to_string())
    }

    pub fn read(&self, flag: &str, status: u8) -> Result<Vec<u8>, Stop> {
        let mut bytes = Vec::new();
        match self.file(flag) {
            Some(path) => fs::read(path),
            None => io::stdin().read_to_end(&mut bytes).map(|_| bytes),
        }
        .map_err(|error| Stop::new(status, format!("cannot read {}: {error}", self.name(flag))))
    }

    /// Reads `-i`, which must hold something.
    pub fn source(&self, unreadable: u8, empty: u8) -> Result<Vec<u8>, Stop> {
        let bytes = Some(self.read("-i", unreadable)?).filter(|bytes| !bytes.is_empty());
        bytes.ok_or_else(|| Stop::new(empty, format!("{} is empty", self.name("-i"))))
    }

    /// Only `-o` is written when it is not given.
    pub fn write(&self, flag: &str, bytes: &[u8], status: u8) -> Result<(), Stop> {
        match self.file(flag) {
            Some(path) => fs::write(path, bytes).map_err(|error| {
                Stop::new(status, format!("cannot write {}: {error}", path.display()))
            }),
            None if flag == "-o" || self.has(flag) => {
                print(bytes).map_err(|error| Stop { status, failure: error.into() })
            }
            None => Ok(()),
        }
    }
}

pub fn print(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush())
}
