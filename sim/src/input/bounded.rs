//! Ends the reading of an input whose one frame would take all memory, as from a device.

use std::io::{self, Read};

use super::InputFormat;

/// A result's length has 32 bits.
const LONGEST_FILE: u64 = u32::MAX as u64;
const LONGEST_LINE: u64 = 64 << 20;

pub struct Bounded<R> {
    source: R,
    format: InputFormat,
    /// The bytes of the frame so far.
    run: u64,
}

impl<R> Bounded<R> {
    pub fn new(source: R, format: InputFormat) -> Self {
        Self { source, format, run: 0 }
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let (most, problem, line_end) = match self.format {
            // Each record says how long it is.
            InputFormat::Pcap => return Ok(count),
            InputFormat::Raw => (LONGEST_FILE, "as one frame it passes the limit of 4 GiB", None),
            InputFormat::Lines | InputFormat::Hex => {
                let end = buffer[..count].iter().rposition(|byte| b"\r\n".contains(byte));
                (LONGEST_LINE, "a line passes the limit of 64 MiB", end)
            }
        };
        self.run = line_end.map_or(self.run + count as u64, |end| (count - end - 1) as u64);
        if self.run > most { Err(io::Error::other(problem)) } else { Ok(count) }
    }
}
