//! Reads the source that a command names, with its imports, and prints its diagnostics.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::machine;
use pegmatite_compiler::peg::{self, Imported, grammar::Grammar};
use pegmatite_compiler::source::Sources;

use crate::arguments::{Language, SourceArguments};
use crate::bytecode;
use crate::failure::{Failure, tell};
use crate::filter::{self, Filter};
use crate::frontend::Frontend;
use crate::porc::Porc;
use crate::regex::Regexes;

const LONGEST_SOURCE: usize = 16 << 20;
/// Of regular expressions and PMatch, where nearly every byte is a state.
const LONGEST_PATTERNS: usize = 2 << 20;

pub enum Source {
    Grammar(Program),
    Bytecode { code: Vec<u8>, program: machine::Program },
    Regex(Regexes),
    Porc(Porc),
    Filter(Box<Filter>),
}

impl Source {
    pub fn grammar(&self) -> Option<&Program> {
        if let Self::Grammar(program) = self { Some(program) } else { None }
    }

    /// For the languages that have one engine.
    pub fn frontend(&self) -> Option<&dyn Frontend> {
        match self {
            Self::Grammar(_) | Self::Bytecode { .. } => None,
            Self::Regex(it) => Some(it),
            Self::Porc(it) => Some(it),
            Self::Filter(it) => Some(&**it),
        }
    }

    /// The names of the result's values. Bytecode has only numbers for them.
    pub fn values(&self) -> Vec<String> {
        match self {
            Self::Grammar(program) => program.grammar.names.clone(),
            Self::Bytecode { program, .. } => {
                (0..program.values).map(|it| format!("value{it}")).collect()
            }
            other => other.frontend().map_or(vec![], Frontend::values),
        }
    }

    /// The names of the capture slots.
    pub fn captures(&self) -> Vec<String> {
        match self {
            Self::Grammar(program) => program.grammar.slot_names(),
            Self::Bytecode { program, .. } => {
                (0..program.slots).map(|it| format!("slot{it}")).collect()
            }
            _ => vec![],
        }
    }
}

/// A grammar without errors.
pub struct Program {
    pub grammar: Grammar,
    /// The first is the main file.
    pub sources: Sources,
}

impl Program {
    pub fn report(&self, diagnostic: &Diagnostic) {
        report(diagnostic, &self.sources);
    }

    pub fn refuse(&self, reasons: impl IntoIterator<Item = Diagnostic>) -> Failure {
        reasons.into_iter().for_each(|reason| self.report(&reason));
        Failure::Silent
    }
}

pub fn report(diagnostic: &Diagnostic, sources: &Sources) {
    // The stream drops the colours where they are not wanted.
    tell(diagnostic.render(sources, true) + "\n");
}

/// The source's name and its bytes.
pub fn contents(arguments: &SourceArguments) -> Result<(String, Vec<u8>), Failure> {
    let (name, bytes) = match (arguments.file(), &arguments.text) {
        (Some(path), _) => (path.display().to_string(), read(path)?),
        (None, Some(text)) => ("<-e>".into(), text.clone().into_bytes()),
        (None, None) => (String::from("<stdin>"), read_standard_input()?),
    };
    let is_pattern = matches!(language(arguments), Ok(Language::Regex | Language::Pmatch));
    if is_pattern && bytes.len() > LONGEST_PATTERNS {
        return Err(Failure::new(format!("cannot read {name}: {}", too_long(LONGEST_PATTERNS))));
    }
    Ok((name, bytes))
}

fn too_long(most: usize) -> io::Error {
    io::Error::other(format!("a source has at most {} MiB; is this an input?", most >> 20))
}

/// It stops at the limit, since a device or a pipe may have no end.
pub fn read_source(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(LONGEST_SOURCE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LONGEST_SOURCE { Err(too_long(LONGEST_SOURCE)) } else { Ok(bytes) }
}

pub fn language(arguments: &SourceArguments) -> Result<Language, Failure> {
    Ok(match (arguments.language, arguments.file()) {
        (Some(language), _) => language,
        (None, Some(path)) => language_of(path)?,
        (None, None) => Language::Peg,
    })
}

pub fn load(arguments: &SourceArguments) -> Result<Source, Failure> {
    let ((name, bytes), language) = (contents(arguments)?, language(arguments)?);
    if language == Language::Byc {
        return Ok(Source::Bytecode { program: bytecode::program(&name, &bytes)?, code: bytes });
    }
    if let Some(dialect) = filter::dialect(language) {
        return Ok(Source::Filter(
            Filter::load(&name, &bytes, dialect, &arguments.filtering)?.into(),
        ));
    }
    if language == Language::Regex {
        return Ok(Source::Regex(Regexes::load(&name, &bytes)?));
    }
    if language == Language::Porc {
        return Ok(Source::Porc(Porc::load(&name, &bytes)?));
    }
    let mut importer = Importer::default();
    if let Some(path) = arguments.file() {
        importer.name_of(path);
    }
    let loaded = peg::load(&name, &bytes, |path, from| importer.import(path, from));
    loaded.diagnostics.iter().for_each(|diagnostic| report(diagnostic, &loaded.sources));
    let grammar = loaded.grammar.ok_or(Failure::Silent)?;
    Ok(Source::Grammar(Program { grammar, sources: loaded.sources }))
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    File::open(path).and_then(read_source).map_err(|error| {
        let is_grammar = path.to_string_lossy().contains("<-");
        let hint = if is_grammar { "; to give a grammar as text, put -e before it" } else { "" };
        Failure::new(format!("cannot read {}: {error}{hint}", path.display()))
    })
}

fn read_standard_input() -> Result<Vec<u8>, Failure> {
    read_source(io::stdin())
        .map_err(|error| Failure::new(format!("cannot read standard input: {error}")))
}

fn language_of(path: &Path) -> Result<Language, Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    Language::from_str(&extension, true).map_err(|_| {
        Failure::new(format!(
            "cannot tell the language of {} from its extension; name it *.peg, say, or pass --language peg",
            path.display()
        ))
    })
}

#[derive(Default)]
struct Importer {
    /// The name under which each file was first met. The front end tells files apart by name.
    names: HashMap<PathBuf, String>,
}

impl Importer {
    fn name_of(&mut self, path: &Path) -> String {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        self.names.entry(identity).or_insert_with(|| path.display().to_string()).clone()
    }

    /// Looks beside the importing file, and then in the working folder.
    fn import(&mut self, path: &str, from: &str) -> Result<Imported, String> {
        let beside = Path::new(from).with_file_name(path);
        let found = if beside.exists() { &beside } else { Path::new(path) };
        let bytes = File::open(found).and_then(read_source).map_err(|error| error.to_string())?;
        Ok(Imported { name: self.name_of(found), bytes })
    }
}
