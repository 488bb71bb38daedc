//! A frame a line, without its line end.

use std::io::{BufRead, Cursor};

use pegmatite_compiler::text;

use super::{Fault, Frame, Place, Reader, whole};

/// The bytes stay as they are, unless the file is UTF-16 or UTF-32: its lines become UTF-8.
pub fn read(head: &[u8], mut source: Box<dyn BufRead>) -> Result<Reader, Fault> {
    match head {
        [0xef, 0xbb, 0xbf, ..] => source.read_exact(&mut [0; 3])?,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 0, 0xfe, 0xff, ..] => {
            let decoded = text::decode(&whole(source)?);
            if decoded.guessed {
                let problem = "starts with a UTF-16 byte-order mark but is not valid UTF-16; \
                               for binary frames use `--input-format raw` or `hex`";
                return Err(Fault(Place::WholeFile, problem.into()));
            }
            source = Box::new(Cursor::new(decoded.text));
        }
        _ => {}
    }
    Ok(Box::new(source.split(b'\n').zip(1..).map(|(line, number)| {
        let mut line = line?;
        line.pop_if(|last| *last == b'\r');
        Ok(Frame::new(line, Place::Line(number)))
    })))
}
