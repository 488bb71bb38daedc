//! Notes for rejects whose likely cause is how the input was saved or read, not what it says.

use std::io::Cursor;

use clap::builder::styling::Style;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::input::{self, Frame, Frames, InputFormat, Payload, Place, Transport};
use pegmatite_sim::model::{Model, RunLimits};

use crate::failure::tell;

/// Each look parses the frame again, so a long run of rejects is not looked at to its end.
const MOST_LOOKS: usize = 200;

const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];

pub struct Hints<'m> {
    model: &'m Model<'m>,
    /// A frame from a line is its text, and not what its hex digits spell.
    reads_lines: bool,
    looks: usize,
    /// Each hint, after the origin of the first frame that called for it.
    found: Vec<(String, &'static str)>,
}

impl<'m> Hints<'m> {
    pub fn new(model: &'m Model<'m>, reads_lines: bool) -> Self {
        Self { model, reads_lines, looks: 0, found: vec![] }
    }

    /// `frame` was rejected at `offset`.
    pub fn consider(&mut self, origin: &str, frame: &Frame, offset: usize) {
        self.looks += 1;
        let hint = match frame.place {
            _ if self.looks > MOST_LOOKS => None,
            Place::WholeFile => self.for_file(&frame.bytes, offset),
            Place::Line(_) if self.reads_lines => self.for_line(&frame.bytes, offset),
            Place::Line(_) | Place::Packet(_) => self.for_packet(frame),
        };
        if let Some(hint) = hint.filter(|hint| self.found.iter().all(|(_, old)| old != hint)) {
            self.found.push((origin.into(), hint));
        }
    }

    pub fn print(&self) {
        const BOLD: Style = Style::new().bold();
        for (origin, hint) in &self.found {
            tell(format_args!("{BOLD}note{BOLD:#}: {origin}: {hint}"));
        }
    }

    fn accepts(&self, bytes: &[u8]) -> bool {
        let outcome = self.model.run(bytes, RunLimits::NONE).outcome;
        !bytes.is_empty() && matches!(outcome, Outcome::Accept(_))
    }

    fn for_file(&self, bytes: &[u8], offset: usize) -> Option<&'static str> {
        let starts_well_as = |format| {
            let first = Frames::read("", Cursor::new(bytes.to_vec()), Some(format)).next();
            first.is_some_and(|frame| frame.is_ok_and(|frame| self.accepts(&frame.bytes)))
        };
        if BYTE_ORDER_MARKS.iter().any(|mark| bytes.starts_with(mark) && offset < mark.len()) {
            Some("this starts with a byte-order mark, which is part of the frame")
        } else if starts_well_as(InputFormat::Lines) {
            Some(
                "this is one frame, line ends included; `--input-format lines` accepts its first line",
            )
        } else if starts_well_as(InputFormat::Hex) {
            Some("this was read as raw bytes; `--input-format hex` accepts its first line")
        } else {
            None
        }
    }

    fn for_line(&self, bytes: &[u8], offset: usize) -> Option<&'static str> {
        let near_offset = |at: usize| (at..at + 4).contains(&offset);
        if bytes.trim_ascii().is_empty() {
            Some("a blank line is a frame too")
        } else if str::from_utf8(bytes).is_err_and(|error| near_offset(error.valid_up_to())) {
            Some("this line is not UTF-8, and its bytes were parsed as they are")
        } else if self.accepts(bytes.trim_ascii()) {
            Some("the blanks round this line are part of the frame; without them it is accepted")
        } else {
            None
        }
    }

    fn for_packet(&self, frame: &Frame) -> Option<&'static str> {
        let accepts_payload = |transport| {
            let payload = input::payload(&frame.bytes, frame.link, transport);
            matches!(payload, Ok(Payload::Found(bytes)) if self.accepts(bytes))
        };
        if accepts_payload(Transport::Udp) {
            Some("the frame is the whole packet; `--payload udp` accepts what it carries")
        } else if accepts_payload(Transport::Tcp) {
            Some("the frame is the whole packet; `--payload tcp` accepts what it carries")
        } else {
            None
        }
    }
}
