//! The files of one grammar, and the limits that keep imports from running away.

use crate::diagnostic::Diagnostic;
use crate::peg::{Imported, Importer};
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::text::{self, Decoded};

use super::{Dialect, Parsed};

const MAX_SOURCE_BYTES: usize = 2 << 20;
const MAX_FILES: usize = 256;
const MAX_IMPORT_DEPTH: usize = 16;

pub struct Files<'i> {
    importer: &'i mut Importer<'i>,
    sources: Sources,
    bytes: usize,
    /// Imports that are being read.
    pub depth: usize,
    pub dialect: Dialect,
}

impl<'i> Files<'i> {
    pub fn new(importer: &'i mut Importer<'i>, dialect: Dialect) -> Self {
        Self { importer, sources: Sources::default(), bytes: 0, depth: 0, dialect }
    }

    /// Leaves this ready for another reading.
    pub fn take_sources(&mut self) -> Sources {
        self.bytes = 0;
        std::mem::take(&mut self.sources)
    }

    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Parsed<(FileId, Decoded)> {
        self.bytes += bytes.len();
        if self.bytes > MAX_SOURCE_BYTES {
            let message = format!("with `{name}` the grammar passes {MAX_SOURCE_BYTES} bytes");
            let help = "check that this file is a grammar and not an input";
            return Err(Diagnostic::error("E0110", message, help).into());
        }
        let decoded =
            if self.dialect.is_raw { text::decode_raw(bytes) } else { text::decode(bytes) };
        if decoded.text.contains('\0') {
            let help = "check that this file is a grammar and not an input; \
                        in a grammar, write a zero byte as `0x00` or `\\x00`";
            return Err(Diagnostic::error("E0111", format!("`{name}` is not text"), help).into());
        }
        self.sources.files.push(SourceFile { name: name.into(), text: decoded.text.clone() });
        Ok((FileId(self.sources.files.len() as u32 - 1), decoded))
    }

    pub fn import(&mut self, path: &str, span: Span) -> Parsed<(FileId, Decoded)> {
        let refuse = |code, why: &str, help: &str| {
            Diagnostic::error(code, format!("cannot import `{path}`"), help).label(span, why)
        };
        if self.depth == MAX_IMPORT_DEPTH || self.sources.files.len() == MAX_FILES {
            let why = format!("past {MAX_IMPORT_DEPTH} levels of imports or {MAX_FILES} files");
            return Err(refuse("E0110", &why, "check that no file imports itself").into());
        }
        let Imported { name, bytes } = (self.importer)(path, &self.sources.file(span.file).name)
            .map_err(|why| {
                let help = "an import is looked for beside the importing file, \
                            and then in the current directory";
                refuse("E0112", &why, help)
            })?;
        if !self.dialect.is_raw && self.sources.files.iter().any(|file| file.name == name) {
            let help = "all files share one set of names, so import each file once";
            return Err(refuse("E0112", "already part of this grammar", help).into());
        }
        self.add(&name, &bytes).map_err(|error| error.label(span, "imported here").into())
    }
}
