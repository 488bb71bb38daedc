//! Input files to frames. Captures, lines and hex are read as they are used, so their size is free.

mod bounded;
mod capture;
pub mod csv;
mod hex_code;
mod hex_dump;
mod hex_lines;
mod lines;
pub(crate) mod payload;
pub mod reassembly;
mod writer;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::time::Duration;
use std::{fmt, iter};

pub use payload::{Payload, UnknownLink, as_ethernet, payload};
pub use pcap_parser::Linktype;
pub use pegmatite_backends::firewall::Transport;
pub use writer::CaptureWriter;

/// Enough of a file's start to tell its kind.
const HEAD_LENGTH: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputFormat {
    Raw,
    Lines,
    Hex,
    /// Both pcap and pcapng.
    Pcap,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub bytes: Vec<u8>,
    pub place: Place,
    /// Ethernet, unless a capture says otherwise.
    pub link: Linktype,
    /// The capture holds only the start of this packet.
    pub snapped: bool,
    /// On the wire.
    pub length: u32,
    /// Since 1970, if it is from a capture.
    pub time: Duration,
    /// The capture's clock is finer than a microsecond.
    pub has_fine_time: bool,
}

impl Frame {
    pub fn new(bytes: Vec<u8>, place: Place) -> Self {
        let (length, time) = (bytes.len().try_into().unwrap_or(u32::MAX), Duration::ZERO);
        let link = Linktype::ETHERNET;
        Self { bytes, place, link, snapped: false, length, time, has_fine_time: false }
    }
}

/// Where in a file. Lines and packets count from 1, as editors and Wireshark do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    WholeFile,
    Line(u64),
    Packet(u64),
}

/// What follows the file's name.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WholeFile => Ok(()),
            Self::Line(line) => write!(f, ":{line}"),
            Self::Packet(packet) => write!(f, "#{packet}"),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{file}{place}: {problem}")]
pub struct InputError {
    pub file: String,
    pub place: Place,
    pub problem: String,
}

/// An [`InputError`] that lacks its file.
struct Fault(Place, String);

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self(Place::WholeFile, format!("cannot read this input: {error}"))
    }
}

type Reader = Box<dyn Iterator<Item = Result<Frame, Fault>>>;

/// The frames of one file. It ends after an error.
pub struct Frames {
    file: String,
    reader: Reader,
}

impl Frames {
    /// `-` is standard input. Without a format, the contents and then the extension decide.
    pub fn open(path: &Path, format: Option<InputFormat>) -> Self {
        if path == Path::new("-") {
            return Self::read("<stdin>", io::stdin(), format);
        }
        let file = path.display().to_string();
        match File::open(path) {
            Ok(source) => Self::read(&file, source, format),
            Err(error) => Self { file, reader: Box::new(iter::once(Err(error.into()))) },
        }
    }

    pub fn read(file: &str, source: impl Read + 'static, format: Option<InputFormat>) -> Self {
        let reader = reader(file, source, format);
        let reader = reader.unwrap_or_else(|fault| Box::new(iter::once(Err(fault))));
        Self { file: file.into(), reader }
    }

    /// As messages should name it.
    pub fn file(&self) -> &str {
        &self.file
    }
}

impl Iterator for Frames {
    type Item = Result<Frame, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.reader.next()?.map_err(|Fault(place, problem)| {
            self.reader = Box::new(iter::empty());
            InputError { file: self.file.clone(), place, problem }
        }))
    }
}

fn reader(
    file: &str,
    source: impl Read + 'static,
    format: Option<InputFormat>,
) -> Result<Reader, Fault> {
    let (mut source, mut head) = (BufReader::new(source), Vec::new());
    let mut start = source.by_ref().take(HEAD_LENGTH);
    match format {
        // Someone may be typing, and waits for the verdict on a short first line.
        Some(InputFormat::Lines | InputFormat::Hex) => start.read_until(b'\n', &mut head)?,
        _ => start.read_to_end(&mut head)?,
    };
    let name = file.to_ascii_lowercase();
    let named = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    // Better an error than a verdict on a damaged or compressed capture as one frame.
    let is_capture =
        capture::is_capture(&head) || named(&[".pcap", ".pcapng", ".pcap.gz", ".pcapng.gz"]);
    let format = match format {
        Some(format) => format,
        None if is_capture => InputFormat::Pcap,
        None if named(&[".hex"]) => InputFormat::Hex,
        None => InputFormat::Raw,
    };
    let source = Cursor::new(head.clone()).chain(source);
    let source = Box::new(BufReader::new(bounded::Bounded::new(source, format)));
    Ok(match format {
        InputFormat::Raw => Box::new(iter::once(Ok(Frame::new(whole(source)?, Place::WholeFile)))),
        InputFormat::Lines => lines::read(&head, source)?,
        InputFormat::Hex => hex_lines::read(&head, source)?,
        InputFormat::Pcap => capture::read(&head, source)?,
    })
}

fn whole(mut source: Box<dyn BufRead>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).map(|_| bytes)
}
