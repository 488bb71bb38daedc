//! pcap and pcapng, a record at a time. Records are cut out here and decoded by `pcap-parser`,
//! whose own readers need a fixed buffer and a first read that a pipe may not satisfy.

use std::io::{BufRead, Read};
use std::time::Duration;

use pcap_parser::{Block, Linktype, parse_block_be, parse_block_le, parse_pcap_header};

use super::{Fault, Frame, Place, Reader};

const SECTION_MARK: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const BYTE_ORDER_MARK: u32 = 0x1a2b_3c4d;
/// Microseconds, nanoseconds, and a variant with a longer record header.
const PCAP_MARKS: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34];
const MICROSECONDS: u64 = 1_000_000;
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
    let ticks = if has_mark(head, 0, PCAP_MARKS[1]) { 1_000_000_000 } else { MICROSECONDS };
    let link = Interface { link, snap: 0, ticks, epoch: 0 };
    let header_length = if header.is_modified_format() { 24 } else { 16 };
    Ok(Box::new(std::iter::from_fn(move || capture.pcap_packet(link, header_length).transpose())))
}

#[derive(Clone, Copy)]
struct Interface {
    link: Linktype,
    snap: u32,
    /// Of its clock, in a second.
    ticks: u64,
    /// The second at which that clock reads zero.
    epoch: i64,
}

struct Capture {
    source: Box<dyn BufRead>,
    record: Vec<u8>,
    packets: u64,
    big_endian: bool,
    /// For this section of a pcapng file.
    interfaces: Vec<Interface>,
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

    fn frame(
        &mut self,
        bytes: Vec<u8>,
        from: Interface,
        on_wire: u32,
        clock: u64,
    ) -> Option<Frame> {
        self.packets += 1;
        let Interface { link, ticks, epoch, .. } = from;
        let nanoseconds = u128::from(clock % ticks) * 1_000_000_000 / u128::from(ticks);
        let time = Duration::new((clock / ticks).saturating_add_signed(epoch), nanoseconds as u32);
        let (snapped, length) = (bytes.len() < on_wire as usize, on_wire.max(bytes.len() as u32));
        let (place, has_fine_time) = (Place::Packet(self.packets), ticks > MICROSECONDS);
        Some(Frame { bytes, place, link, snapped, length, time, has_fine_time })
    }

    fn pcap_packet(&mut self, link: Interface, header_length: u32) -> Result<Option<Frame>, Fault> {
        if !self.start_record(header_length)? {
            return Ok(None);
        }
        self.fill(self.word(8).saturating_add(header_length))?;
        let clock = u64::from(self.word(0)) * link.ticks + u64::from(self.word(4));
        Ok(self.frame(self.record[header_length as usize..].to_vec(), link, self.word(12), clock))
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
            let (link, data, captured, on_wire, clock) = match block {
                Block::InterfaceDescription(found) => {
                    let (link, snap, epoch) = (found.linktype, found.snaplen, found.ts_offset());
                    let ticks = found.ts_resolution().unwrap_or(MICROSECONDS).max(1);
                    self.interfaces.push(Interface { link, snap, ticks, epoch });
                    continue;
                }
                Block::EnhancedPacket(packet) => {
                    let clock = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                    (*interface(packet.if_id)?, packet.data, packet.caplen, packet.origlen, clock)
                }
                Block::SimplePacket(packet) => {
                    let link @ Interface { snap, .. } = *interface(0)?;
                    let captured =
                        if snap == 0 { packet.origlen } else { packet.origlen.min(snap) };
                    (link, packet.data, captured, packet.origlen, 0)
                }
                _ => continue,
            };
            let bytes = data.get(..captured as usize).ok_or_else(|| self.damaged())?.to_vec();
            return Ok(self.frame(bytes, link, on_wire, clock));
        }
        Ok(None)
    }
}
