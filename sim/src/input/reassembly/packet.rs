//! The headers that reassembly needs. They are read here by offset, because the snap length may cut
//! a packet anywhere and what is left still says which bytes are lost.

use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, IpNumber};

use super::Flow;
use crate::input::payload::{network_layer, strip_tags};
use crate::input::{Frame, Linktype, UnknownLink};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hosts {
    source: IpAddr,
    destination: IpAddr,
    /// The ids of the innermost five tags. Two VLANs may use the same addresses.
    vlans: u64,
}

/// What an IP packet carries.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub protocol: IpNumber,
    pub captured: &'a [u8],
    /// On the wire.
    pub length: usize,
}

#[derive(Clone, Copy)]
pub struct Fragment {
    pub id: u32,
    pub offset: usize,
    pub is_last: bool,
}

pub struct Packet<'a> {
    pub hosts: Hosts,
    pub body: Body<'a>,
    pub fragment: Option<Fragment>,
}

/// A first fragment up to the end of its IP header, less any IPv6 extensions.
pub struct Head {
    frame: Frame,
    /// Where the IP header starts.
    start: usize,
}

pub struct Segment<'a> {
    pub flow: Flow,
    /// Of the first byte of data, so past any SYN.
    pub sequence: u32,
    pub syn: bool,
    pub fin: bool,
    pub rst: bool,
    pub captured: &'a [u8],
    /// On the wire.
    pub length: usize,
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

fn half_word(bytes: &[u8], at: usize) -> Option<u16> {
    field(bytes, at).map(u16::from_be_bytes)
}

/// `None` for a packet that cannot hold TCP.
pub fn parse(bytes: &[u8], link: Linktype) -> Result<Option<Packet<'_>>, UnknownLink> {
    Ok(network_layer(bytes, link)?.and_then(|tagged| {
        let (kind, packet) = strip_tags(tagged)?;
        let tags = tagged.1[..tagged.1.len() - packet.len()].chunks(4);
        let ids = tags.filter_map(|tag| half_word(tag, 0)).map(|tag| u64::from(tag & 0xfff));
        // A tag with id 0 only gives a priority.
        let vlans = ids.filter(|&id| id != 0).fold(0, |outer, id| outer << 12 | id);
        match kind {
            EtherType::IPV4 => ipv4(packet, vlans),
            EtherType::IPV6 => ipv6(packet, vlans),
            _ => None,
        }
    }))
}

fn ipv4(packet: &[u8], vlans: u64) -> Option<Packet<'_>> {
    let (source, destination) = (field::<4>(packet, 12)?.into(), field::<4>(packet, 16)?.into());
    let header = 4 * usize::from(packet[0] & 0xf);
    if packet[0] >> 4 != 4 || header < 20 || IpNumber(packet[9]) != IpNumber::TCP {
        return None;
    }
    let body = Body::whole(packet, half_word(packet, 2)?, 0).past(header, IpNumber::TCP)?;
    let (id, place) = (half_word(packet, 4)?.into(), half_word(packet, 6)?);
    let fragment = Fragment::new(id, place & 0x1fff, place & 0x2000 != 0);
    Some(Packet { hosts: Hosts { source, destination, vlans }, body, fragment })
}

fn ipv6(packet: &[u8], vlans: u64) -> Option<Packet<'_>> {
    let (source, destination) = (field::<16>(packet, 8)?.into(), field::<16>(packet, 24)?.into());
    let hosts = Hosts { source, destination, vlans };
    let body = Body::whole(packet, half_word(packet, 4)?, 40).past(40, IpNumber(packet[6]))?;
    let body = body.past_extensions().filter(|_| packet[0] >> 4 == 6)?;
    if body.protocol != IpNumber::IPV6_FRAGMENTATION_HEADER {
        return Some(Packet { hosts, body, fragment: None });
    }
    let (place, id) = (half_word(body.captured, 2)?, u32::from_be_bytes(field(body.captured, 4)?));
    let body = body.past(8, IpNumber(body.captured[0]))?;
    let fragment = Fragment::new(id, place >> 3, place & 1 != 0);
    (body.protocol == IpNumber::TCP || body.protocol.is_ipv6_ext_header_value()).then_some(Packet {
        hosts,
        body,
        fragment,
    })
}

impl Head {
    pub fn of(frame: &Frame) -> Option<Self> {
        let (kind, packet) = strip_tags(network_layer(&frame.bytes, frame.link).ok()??)?;
        let start = frame.bytes.len() - packet.len();
        let size =
            if kind == EtherType::IPV4 { 4 * usize::from(packet.first()? & 0xf) } else { 40 };
        let bytes = frame.bytes.get(..start + size)?.to_vec();
        Some(Self { frame: Frame { bytes, ..frame.clone() }, start })
    }

    pub fn memory(&self) -> usize {
        self.frame.bytes.len()
    }

    /// The packet as it would be in one piece.
    pub fn with(&self, body: Body) -> Frame {
        let mut frame = self.frame.clone();
        let header = &mut frame.bytes[self.start..];
        let stated = |length: usize| u16::try_from(length).unwrap_or(u16::MAX).to_be_bytes();
        if header[0] >> 4 == 4 {
            let total = stated(header.len() + body.length);
            header[2..4].copy_from_slice(&total);
            header[6] &= !0x20;
        } else {
            header[4..6].copy_from_slice(&stated(body.length));
            header[6] = body.protocol.0;
        }
        frame.length = (frame.bytes.len() + body.length) as u32;
        frame.snapped = body.captured.len() < body.length;
        frame.bytes.extend(body.captured);
        frame
    }
}

impl Fragment {
    fn new(id: u32, units: u16, more: bool) -> Option<Self> {
        (units > 0 || more).then_some(Self { id, offset: 8 * usize::from(units), is_last: !more })
    }
}

impl<'a> Body<'a> {
    /// The packet with its IP header, and without the link's padding.
    fn whole(packet: &'a [u8], stated: u16, uncounted: usize) -> Self {
        // A host that leaves segmentation to its network card captures a length of zero.
        let length = if stated == 0 { packet.len() } else { uncounted + usize::from(stated) };
        Self { protocol: IpNumber::IPV4, captured: &packet[..length.min(packet.len())], length }
    }

    fn past(self, header: usize, protocol: IpNumber) -> Option<Self> {
        let captured = self.captured.get(header..).unwrap_or_default();
        Some(Self { protocol, captured, length: self.length.checked_sub(header)? })
    }

    fn past_extensions(mut self) -> Option<Self> {
        loop {
            let unit = match self.protocol {
                IpNumber::IPV6_HEADER_HOP_BY_HOP
                | IpNumber::IPV6_ROUTE_HEADER
                | IpNumber::IPV6_DESTINATION_OPTIONS => 8,
                IpNumber::AUTHENTICATION_HEADER => 4,
                _ => return Some(self),
            };
            let [next, units] = field(self.captured, 0)?;
            self = self.past(8 + unit * usize::from(units), IpNumber(next))?;
        }
    }

    pub fn segment(self, hosts: Hosts) -> Option<Segment<'a>> {
        let tcp = self.past_extensions().filter(|body| body.protocol == IpNumber::TCP)?;
        let [words, flags] = field(tcp.captured, 12)?;
        let header = Some(4 * usize::from(words >> 4)).filter(|&length| length >= 20)?;
        let Body { captured, length, .. } = tcp.past(header, IpNumber::TCP)?;
        let [fin, syn, rst] = [1, 2, 4].map(|bit| flags & bit != 0);
        let flow = Flow {
            source: SocketAddr::new(hosts.source, half_word(tcp.captured, 0)?),
            destination: SocketAddr::new(hosts.destination, half_word(tcp.captured, 2)?),
            vlans: hosts.vlans,
        };
        let sequence = u32::from_be_bytes(field(tcp.captured, 4)?).wrapping_add(syn.into());
        Some(Segment { flow, sequence, syn, fin, rst, captured, length })
    }
}
