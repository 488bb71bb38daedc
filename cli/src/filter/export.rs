//! `-w`: the packets that pass, as a capture.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::firewall::passes;
use pegmatite_sim::input::{CaptureWriter, Frame, Linktype};

use crate::arguments::{InputArguments, SourceArguments};
use crate::failure::Failure;

pub struct Export {
    path: PathBuf,
    forwards: bool,
    /// For a capture with no packet in it.
    link: Linktype,
    /// The file is made once an input has been read, since its header needs the link type.
    writer: Option<CaptureWriter<BufWriter<Box<dyn Write>>>>,
}

/// What every name of a file has in common: a hard link, and standard input redirected from it.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
    path.metadata().ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

impl Export {
    pub fn new(source: &SourceArguments, inputs: &InputArguments) -> Result<Option<Self>, Failure> {
        let Some(path) = inputs.write.clone() else { return Ok(None) };
        if inputs.reassemble {
            return Err(Failure::new("-w writes packets, and --reassemble judges whole streams"));
        }
        let mut read = inputs.paths(source);
        read.extend(source.file().map(Path::to_path_buf));
        if path != Path::new("-")
            && let Some(written) = identity(&path)
            && read.iter().any(|it| identity(it).is_some_and(|it| it == written))
        {
            return Err(Failure::new(format!(
                "-w would replace {}, which is being read",
                path.display()
            )));
        }
        let link = Linktype(source.filtering.link().number() as i32);
        Ok(Some(Self { path, forwards: source.framing.forward, link, writer: None }))
    }

    /// The results are then not printed.
    pub fn takes_standard_output(&self) -> bool {
        self.path == Path::new("-")
    }

    fn failure(&self, error: impl std::fmt::Display) -> Failure {
        Failure::new(format!("cannot write {}: {error}", self.path.display()))
    }

    fn open(
        &mut self,
        link: Linktype,
        in_nanoseconds: bool,
    ) -> io::Result<&mut CaptureWriter<BufWriter<Box<dyn Write>>>> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => {
                let out: Box<dyn Write> = match self.takes_standard_output() {
                    true => Box::new(io::stdout()),
                    false => Box::new(File::create(&self.path)?),
                };
                CaptureWriter::new(BufWriter::new(out), link, in_nanoseconds)?
            }
        };
        Ok(self.writer.insert(writer))
    }

    /// With `is_live`, a reader at the other end of a pipe gets the packet at once.
    pub fn add<'a>(
        &mut self,
        origin: &str,
        frame: &Frame,
        results: impl Iterator<Item = &'a Outcome> + Clone,
        is_live: bool,
    ) -> Result<(), Failure> {
        let is_accepted = matches!(results.clone().last(), Some(Outcome::Accept(_)));
        if !(is_accepted || self.forwards && passes(results)) {
            self.link = frame.link;
            return Ok(());
        }
        let written =
            self.open(frame.link, frame.has_fine_time).map_err(Into::into).and_then(|writer| {
                writer
                    .write(frame)
                    .and_then(|()| Ok(if is_live { writer.flush() } else { Ok(()) }?))
            });
        written.map_err(|error| self.failure(format_args!("{origin}: {error}")))
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        let flushed = self.open(self.link, false).and_then(CaptureWriter::flush);
        flushed.map_err(|error| self.failure(error))
    }
}
