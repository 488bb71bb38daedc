//! pcap and pcapng, a record at a time. Records are cut out here and decoded by `pcap-parser`,
//! whose own readers need a fixed buffer and a first read that a pipe may not satisfy.

use std::io::{BufRead, Read};

use pcap_parser::{Block, Linktype, parse_block_be, parse_block_le, parse_pcap_header};

use super::{Fault, Frame, Place, Reader};

const SECTION_MARK: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const BYTE_ORDER_MARK: u32 = 0x1a2b_3c4d;
/// Microseconds, nanoseconds, and a variant with a longer record header.
const PCAP_MARKS: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34];
const OBSOLETE_PACKET_BLOCK: u32 = 2;
/// Far above any link's packets: a larger length is damage.
const LONGEST_RECORD: u32 = 1 << 28;

fn word(bytes: &[u8], at: usize, big_endian: bool) -> Option<u32> {
    let bytes = *bytes.get(at..)?.first_chunk()?;
    Some(if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
}

fn has_mark(head: &[u8], at: usize, mark: u32) -> bool {
    [false, true].into_iter().any(|big_endian| word(head, at, big_endian) == Some(mark))
}

fn is_pcapng(head: &[u8]) -> bool {
    head.starts_with(&SECTION_MARK) && has_mark(head, 8, BYTE_ORDER_MARK)
}

pub fn is_capture(head: &[u8]) -> bool {
    is_pcapng(head) || PCAP_MARKS.iter().any(|&mark| has_mark(head, 0, mark))
}

pub fn read(head: &[u8], source: Box<dyn BufRead>) -> Result<Reader, Fault> {
    if !is_capture(head) {
        let problem = match head {
            [0x1f, 0x8b, ..] => {
                "is compressed; unpack it, or pipe it in with `zcat FILE |` and `-`"
            }
            _ => "is not a pcap or pcapng capture; `--input-format raw` reads it as one frame",
        };
        return Err(Fault(Place::WholeFile, problem.into()));
    }
    let mut capture =
        Capture { source, record: vec![], packets: 0, big_endian: false, interfaces: vec![] };
    if is_pcapng(head) {
        return Ok(Box::new(std::iter::from_fn(move || capture.pcapng_packet().transpose())));
    }
    capture.fill(24)?;
    let (_, header) = parse_pcap_header(&capture.record).map_err(|_| capture.damaged())?;
    capture.big_endian = header.is_bigendian();
    // The upper bits tell of a frame check sequence.
    let link = Linktype(header.network.0 & 0xffff);
    let header_length = if header.is_modified_format() { 24 } else { 16 };
    Ok(Box::new(std::iter::from_fn(move || capture.pcap_packet(link, header_length).transpose())))
}

struct Capture {
    source: Box<dyn BufRead>,
    record: Vec<u8>,
    packets: u64,
    big_endian: bool,
    /// Each with its snap length, for this section of a pcapng file.
    interfaces: Vec<(Linktype, u32)>,
}

impl Capture {
    fn fault(&self, problem: &str) -> Fault {
        Fault(Place::Packet(self.packets + 1), problem.into())
    }

    fn damaged(&self) -> Fault {
        self.fault("the capture is damaged here; was it copied as text?")
    }

    /// Reads on until the record has `length` bytes.
    fn fill(&mut self, length: u32) -> Result<(), Fault> {
        let missing = u64::from(length).checked_sub(self.record.len() as u64);
        let missing = missing.filter(|_| length <= LONGEST_RECORD).ok_or_else(|| self.damaged())?;
        if (&mut self.source).take(missing).read_to_end(&mut self.record)? as u64 != missing {
            return Err(self.fault("the capture is cut off here; the packets before are whole"));
        }
        Ok(())
    }

    /// False at the end of the file.
    fn start_record(&mut self, header_length: u32) -> Result<bool, Fault> {
        self.record.clear();
        if self.source.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.fill(header_length).map(|()| true)
    }

    fn word(&self, at: usize) -> u32 {
        word(&self.record, at, self.big_endian).unwrap_or(0)
    }

    fn frame(&mut self, bytes: Vec<u8>, link: Linktype, length_on_wire: u32) -> Option<Frame> {
        self.packets += 1;
        let snapped = bytes.len() < length_on_wire as usize;
        Some(Frame { bytes, place: Place::Packet(self.packets), link, snapped })
    }

    fn pcap_packet(&mut self, link: Linktype, header_length: u32) -> Result<Option<Frame>, Fault> {
        if !self.start_record(header_length)? {
            return Ok(None);
        }
        self.fill(self.word(8).saturating_add(header_length))?;
        Ok(self.frame(self.record[header_length as usize..].to_vec(), link, self.word(12)))
    }

    fn pcapng_packet(&mut self) -> Result<Option<Frame>, Fault> {
        while self.start_record(12)? {
            if is_pcapng(&self.record) {
                self.big_endian = word(&self.record, 8, true) == Some(BYTE_ORDER_MARK);
                self.interfaces.clear();
            }
            self.fill(self.word(4))?;
            if self.word(0) == OBSOLETE_PACKET_BLOCK {
                return Err(self.fault("an obsolete kind of packet block; `editcap` converts it"));
            }
            let parse = if self.big_endian { parse_block_be } else { parse_block_le };
            let (_, block) = parse(&self.record).map_err(|_| self.damaged())?;
            let interface =
                |id: u32| self.interfaces.get(id as usize).ok_or_else(|| self.damaged());
            let (link, data, captured, on_wire) = match block {
                Block::InterfaceDescription(found) => {
                    self.interfaces.push((found.linktype, found.snaplen));
                    continue;
                }
                Block::EnhancedPacket(packet) => {
                    (interface(packet.if_id)?.0, packet.data, packet.caplen, packet.origlen)
                }
                Block::SimplePacket(packet) => {
                    let &(link, snap) = interface(0)?;
                    let captured =
                        if snap == 0 { packet.origlen } else { packet.origlen.min(snap) };
                    (link, packet.data, captured, packet.origlen)
                }
                _ => continue,
            };
            let bytes = data.get(..captured as usize).ok_or_else(|| self.damaged())?.to_vec();
            return Ok(self.frame(bytes, link, on_wire));
        }
        Ok(None)
    }
}
