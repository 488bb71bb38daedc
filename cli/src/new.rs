//! The `new` command: an example and its sample input, copied out to be edited.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};
use pegmatite_examples::{ALL, Example};

use crate::failure::{Failure, Verdict};

#[derive(Args)]
pub struct NewArguments {
    /// The example [default: list them]
    #[arg(value_parser = names(), ignore_case = true, hide_possible_values = true)]
    protocol: Option<String>,
    /// The folder to write into [default: the working folder]
    #[arg(short, long, value_name = "DIR", requires = "protocol")]
    output: Option<PathBuf>,
}

/// Its file's stem, unless an earlier example has that.
fn name(example: &Example) -> &'static str {
    let stem = |it: &Example| it.source.name.split('.').next().unwrap_or_default();
    let first = ALL.iter().find(|it| stem(it) == stem(example));
    match first.is_some_and(|it| it.source.name == example.source.name) {
        true => stem(example),
        false => example.source.name,
    }
}

fn value(example: &Example) -> PossibleValue {
    PossibleValue::new(name(example)).alias(example.source.name).help(example.summary)
}

fn names() -> PossibleValuesParser {
    ALL.iter().map(value).into()
}

pub fn new(arguments: &NewArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let wish = arguments.protocol.as_deref();
    let Some(example) =
        ALL.iter().find(|it| wish.is_some_and(|wish| value(it).matches(wish, true)))
    else {
        for example in ALL {
            writeln!(out, "{:17} {:22} {}", name(example), example.source.name, example.summary)?;
        }
        return Ok(Verdict::Passed);
    };
    let folder = arguments.output.as_deref().unwrap_or(Path::new(""));
    let files = [&example.source].into_iter().chain(example.samples);
    let mut files: Vec<_> = files.map(|file| (folder.join(file.name), file.bytes)).collect();
    let paths = Vec::from_iter(files.iter().map(|(path, _)| path.display().to_string()));
    // Two examples may share a sample.
    files.retain(|(path, bytes)| !path.is_file() || fs::read(path).ok().as_deref() != Some(bytes));
    if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let path = path.display();
        return Err(Failure::new(format!("{path} is in the way; choose another folder with -o")));
    }
    for (path, bytes) in files {
        fs::create_dir_all(folder)
            .and_then(|()| fs::File::create_new(&path)?.write_all(bytes))
            .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))?;
    }
    writeln!(out, "wrote {}; beside them, try", paths.join(", "))?;
    let (source, sample) = (example.source.name, example.samples[0].name);
    writeln!(out, "  pegmatite run {source} {sample}")?;
    writeln!(out, "  pegmatite sim {source}")?;
    writeln!(out, "  pegmatite build {source}")?;
    Ok(Verdict::Passed)
}
