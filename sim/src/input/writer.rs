//! Writes frames as a pcap file, with the times and the lengths that they were captured with.

use std::io::{self, Write};

use pcap_parser::Linktype;

use super::Frame;

/// The most that libpcap reads of one packet.
const SNAP_LENGTH: usize = 262_144;

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("it has link type {0}, and the packets before it have {1}; a pcap file holds one")]
    OtherLink(i32, i32),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub struct CaptureWriter<W> {
    out: W,
    link: Linktype,
    in_nanoseconds: bool,
}

fn write_words(out: &mut impl Write, words: &[u32]) -> io::Result<()> {
    words.iter().try_for_each(|word| out.write_all(&word.to_le_bytes()))
}

impl<W: Write> CaptureWriter<W> {
    pub fn new(mut out: W, link: Linktype, in_nanoseconds: bool) -> io::Result<Self> {
        let mark = if in_nanoseconds { 0xa1b2_3c4d } else { 0xa1b2_c3d4 };
        let version = 2 | 4 << 16;
        write_words(&mut out, &[mark, version, 0, 0, SNAP_LENGTH as u32, link.0 as u32])?;
        Ok(Self { out, link, in_nanoseconds })
    }

    pub fn write(&mut self, frame: &Frame) -> Result<(), WriteError> {
        if frame.link != self.link {
            return Err(WriteError::OtherLink(frame.link.0, self.link.0));
        }
        let (time, kept) = (frame.time, &frame.bytes[..frame.bytes.len().min(SNAP_LENGTH)]);
        let fraction = if self.in_nanoseconds { time.subsec_nanos() } else { time.subsec_micros() };
        write_words(
            &mut self.out,
            &[time.as_secs() as u32, fraction, kept.len() as u32, frame.length],
        )?;
        // Readers take a loopback header to be in the byte order of the file.
        Ok(match kept {
            &[0, 0, 0, family, ref rest @ ..] if self.link == Linktype::NULL => {
                self.out.write_all(&[&[family, 0, 0, 0], rest].concat())
            }
            _ => self.out.write_all(kept),
        }?)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
