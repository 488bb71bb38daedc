//! A frame a line, without its line end.

use std::io::{self, BufRead, Cursor, Read};
use std::iter;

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
    let lines = lines(source).zip(1..);
    Ok(Box::new(lines.map(|(line, number)| Ok(Frame::new(line?, Place::Line(number))))))
}

/// A line ends in LF or CR LF; in a file that has no LF, in CR.
fn lines(mut source: Box<dyn BufRead>) -> Box<dyn Iterator<Item = io::Result<Vec<u8>>>> {
    let mut first = Vec::new();
    if let Err(error) = source.read_until(b'\n', &mut first) {
        return Box::new(iter::once(Err(error)));
    }
    if !first.ends_with(b"\n") {
        return Box::new(Cursor::new(first).split(b'\r'));
    }
    Box::new(Cursor::new(first).chain(source).split(b'\n').map(|line| {
        let mut line = line?;
        line.pop_if(|last| *last == b'\r');
        Ok(line)
    }))
}
