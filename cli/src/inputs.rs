//! The frames of all the inputs on a command line, with a warning wherever some are incomplete.

use std::path::{Path, PathBuf};

use pegmatite_sim::input::{self, Frame, Frames, Place};

use crate::arguments::{InputArguments, InputFormat, SourceArguments};
use crate::failure::{Failure, warn};

/// Hands each frame to `visit` with its origin, such as `a.hex:3`, and stops at the first error.
pub fn each_frame(
    inputs: &InputArguments,
    source: &SourceArguments,
    mut visit: impl FnMut(&str, Frame) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let format = inputs.input_format.map(reader_format).transpose()?;
    for path in paths(inputs, source)? {
        let frames = Frames::open(&path, format);
        let file = frames.file().to_owned();
        let (mut count, mut snapped) = (0u64, 0u64);
        let mut plain_dump = PlainDump::default();
        for frame in frames {
            let mut frame = frame.map_err(Failure::new)?;
            count += 1;
            plain_dump.add(&frame);
            snapped += u64::from(frame.snapped);
            let origin = format!("{file}{}", frame.place);
            source.filtering.label(&origin, &mut frame)?;
            visit(&origin, frame)?;
        }
        if count == 0 {
            warn(format_args!("{file} holds no frame"));
        } else if plain_dump.is_likely() && format != Some(input::InputFormat::Lines) {
            warn(format_args!(
                "{file} has rows of 30 bytes, as from `xxd -p`, and each was taken as a frame; \
                 for one frame use `xxd`, or `xxd -p -c 0`"
            ));
        } else if snapped > 0 {
            warn(format_args!(
                "{file}: the snap length cut {snapped} of {count} packets short; \
                 they were parsed as captured"
            ));
        }
    }
    Ok(())
}

/// Watches for one frame wrapped over many lines, which nothing else tells from many frames.
#[derive(Default)]
struct PlainDump {
    full_rows: u64,
    rows: u64,
    is_unlike: bool,
}

impl PlainDump {
    const ROW: usize = 30;

    fn add(&mut self, frame: &Frame) {
        let follows_full_rows = self.full_rows == self.rows;
        self.rows += 1;
        self.full_rows += u64::from(frame.bytes.len() == Self::ROW);
        self.is_unlike |= !follows_full_rows
            || frame.bytes.len() > Self::ROW
            || frame.place != Place::Line(self.rows);
    }

    fn is_likely(&self) -> bool {
        self.rows > 1 && !self.is_unlike
    }
}

pub fn paths(inputs: &InputArguments, source: &SourceArguments) -> Result<Vec<PathBuf>, Failure> {
    let paths = inputs.paths(source);
    let source_is_piped = source.file().is_none() && source.text.is_none();
    let piped = paths.iter().filter(|path| *path == Path::new("-")).count();
    if piped + usize::from(source_is_piped) > 1 {
        return Err(Failure::new("standard input can be read only once, but `-` is given twice"));
    }
    Ok(paths)
}

pub fn reader_format(format: InputFormat) -> Result<input::InputFormat, Failure> {
    Ok(match format {
        InputFormat::Raw => input::InputFormat::Raw,
        InputFormat::Lines => input::InputFormat::Lines,
        InputFormat::Hex => input::InputFormat::Hex,
        InputFormat::Pcap => input::InputFormat::Pcap,
        InputFormat::Csv => {
            return Err(Failure::new(
                "this source reads bytes, not csv; use raw, lines, hex or pcap",
            ));
        }
    })
}
