//! The frames of all the inputs on a command line, with a warning wherever some are incomplete.

use std::path::{Path, PathBuf};

use pegmatite_sim::input::{self, Frame, Frames};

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
        for frame in frames {
            let mut frame = frame.map_err(Failure::new)?;
            count += 1;
            snapped += u64::from(frame.snapped);
            let origin = format!("{file}{}", frame.place);
            source.filtering.label(&origin, &mut frame)?;
            visit(&origin, frame)?;
        }
        if count == 0 {
            warn(format_args!("{file} holds no frame"));
        } else if snapped > 0 {
            warn(format_args!(
                "{file}: the snap length cut {snapped} of {count} packets short; \
                 they were parsed as captured"
            ));
        }
    }
    Ok(())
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
