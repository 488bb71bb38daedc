//! Finds a packet's UDP or TCP payload.
//!
//! The order of the checks is part of the result: a packet of another protocol is skipped even if
//! its lengths are wrong. So the layers are walked here, and not by one call that checks them all.

use std::ops::Range;

use etherparse::{
    EtherType, IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice, TcpHeaderSlice, UdpHeaderSlice,
};
use pcap_parser::Linktype;

use super::Transport;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload<'a> {
    Found(&'a [u8]),
    /// Not IP, or not the transport that was asked for.
    Skipped,
    /// With the reason.
    Rejected(&'static str),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`--payload` cannot look into link type {}; it knows Ethernet, Linux cooked, loopback and raw IP",
    .0.0
)]
pub struct UnknownLink(Linktype);

const FRAGMENT: Payload = Payload::Rejected("the packet is an IP fragment");
const BAD_HEADER: Payload = Payload::Rejected("the IP header is cut short or invalid");
pub(crate) const CUT_SHORT: Payload = Payload::Rejected("the packet is shorter than its IP length");

/// Where the parts of a packet lie in its frame. All headers are there; the payload may not be.
pub(crate) struct Located {
    /// IPv6's extension headers.
    pub extensions: Range<usize>,
    pub payload: Range<usize>,
}

type Found = Result<Located, Payload<'static>>;

pub fn payload(
    bytes: &[u8],
    link: Linktype,
    transport: Transport,
) -> Result<Payload<'_>, UnknownLink> {
    let cut = |it: Located| bytes.get(it.payload).map_or(CUT_SHORT, Payload::Found);
    Ok(locate(bytes, link, transport, false)?.map_or_else(|refusal| refusal, cut))
}

pub(crate) fn locate(
    bytes: &[u8],
    link: Linktype,
    transport: Transport,
    skips_fragments: bool,
) -> Result<Found, UnknownLink> {
    let Some((kind, packet)) = network_layer(bytes, link)?.and_then(strip_tags) else {
        return Ok(Err(Payload::Skipped));
    };
    let protocol = IpNumber(transport.protocol());
    let segment = match kind {
        EtherType::IPV4 => ipv4(packet, protocol, skips_fragments),
        EtherType::IPV6 => ipv6(packet, protocol, skips_fragments),
        _ => Err(Payload::Skipped),
    };
    let start = bytes.len() - packet.len();
    Ok(segment.and_then(|Located { extensions, payload: segment }| {
        let header = transport_header(&packet[segment.start..], segment.len(), transport)?;
        Ok(Located {
            extensions: start + extensions.start..start + extensions.end,
            payload: start + segment.start + header..start + segment.end,
        })
    }))
}

/// Its length. `length` is what IP says of the whole segment.
fn transport_header(
    bytes: &[u8],
    length: usize,
    transport: Transport,
) -> Result<usize, Payload<'static>> {
    let segment = &bytes[..bytes.len().min(length)];
    let header = match transport {
        Transport::Udp => UdpHeaderSlice::from_slice(segment)
            .map_or(None, |it| (usize::from(it.length()) == length).then_some(it.slice().len()))
            .ok_or("the UDP length contradicts the IP length"),
        Transport::Tcp => TcpHeaderSlice::from_slice(segment)
            .map(|it| it.slice().len())
            .map_err(|_| "the TCP header's length is too short or passes the packet"),
    };
    header.map_err(
        |reason| if segment.len() < length { CUT_SHORT } else { Payload::Rejected(reason) },
    )
}

/// The same packet behind an Ethernet header, whose addresses are zero if it had none.
pub fn as_ethernet(bytes: &[u8], link: Linktype) -> Result<Vec<u8>, UnknownLink> {
    if link == Linktype::ETHERNET {
        return Ok(bytes.into());
    }
    let (kind, packet) = network_layer(bytes, link)?.unwrap_or((EtherType(0), bytes));
    Ok([&[0; 12][..], &kind.0.to_be_bytes(), packet].concat())
}

type Layer<'a> = (EtherType, &'a [u8]);

fn typed(bytes: &[u8], type_at: usize, header_length: usize) -> Option<Layer<'_>> {
    let kind = u16::from_be_bytes(*bytes.get(type_at..)?.first_chunk()?);
    Some((EtherType(kind), bytes.get(header_length..)?))
}

pub(crate) fn network_layer(
    bytes: &[u8],
    link: Linktype,
) -> Result<Option<Layer<'_>>, UnknownLink> {
    Ok(match link {
        Linktype::ETHERNET => typed(bytes, 12, 14),
        Linktype::LINUX_SLL => typed(bytes, 14, 16),
        Linktype::LINUX_SLL2 => typed(bytes, 0, 20),
        // The address family is in the byte order of the machine that captured, and each BSD has
        // its own number for IPv6.
        Linktype::NULL | Linktype::LOOP => match bytes {
            [2, 0, 0, 0, rest @ ..] | [0, 0, 0, 2, rest @ ..] => Some((EtherType::IPV4, rest)),
            [24 | 28 | 30, 0, 0, 0, rest @ ..] | [0, 0, 0, 24 | 28 | 30, rest @ ..] => {
                Some((EtherType::IPV6, rest))
            }
            _ => None,
        },
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => match bytes.first().map(|b| b >> 4) {
            Some(4) => Some((EtherType::IPV4, bytes)),
            Some(6) => Some((EtherType::IPV6, bytes)),
            _ => None,
        },
        _ => return Err(UnknownLink(link)),
    })
}

pub(crate) fn strip_tags(mut layer: Layer<'_>) -> Option<Layer<'_>> {
    while let EtherType::VLAN_TAGGED_FRAME
    | EtherType::PROVIDER_BRIDGING
    | EtherType::VLAN_DOUBLE_TAGGED_FRAME = layer.0
    {
        layer = typed(layer.1, 2, 4)?;
    }
    Some(layer)
}

/// The payload that it gives is IP's, as is that of [`ipv6`].
fn ipv4(packet: &[u8], protocol: IpNumber, skips_fragments: bool) -> Found {
    if packet.get(9).is_some_and(|&found| IpNumber(found) != protocol) {
        return Err(Payload::Skipped);
    }
    let header = Ipv4HeaderSlice::from_slice(packet).map_err(|_| BAD_HEADER)?;
    let (start, end) = (header.slice().len(), usize::from(header.total_len()));
    match (start <= end, header.is_fragmenting_payload()) {
        (true, false) => Ok(Located { extensions: start..start, payload: start..end }),
        (true, true) if skips_fragments => Err(Payload::Skipped),
        (_, true) => Err(FRAGMENT),
        (false, false) => Err(BAD_HEADER),
    }
}

/// The size of an extension header with this length field (RFC 7045). ESP hides what follows it.
fn extension_size(kind: IpNumber, units: usize) -> Option<usize> {
    match kind.0 {
        0 | 43 | 60 | 135 | 139 | 140 | 253 | 254 => Some(8 + 8 * units),
        51 => Some(8 + 4 * units),
        44 => Some(8),
        _ => None,
    }
}

fn ipv6(packet: &[u8], protocol: IpNumber, skips_fragments: bool) -> Found {
    const FIXED: usize = 40;
    let header = Ipv6HeaderSlice::from_slice(packet).ok();
    let end = header.map(|it| FIXED + usize::from(it.payload_length()));
    let sound_end = |at: usize| end.filter(|&end| at <= end.min(packet.len()));
    let (mut next, mut at, mut is_fragment) = (packet.get(6).copied().map(IpNumber), FIXED, false);
    while next != Some(protocol) {
        let kind = next.ok_or(BAD_HEADER)?;
        let rest = packet.get(at..).unwrap_or_default();
        let units = usize::from(rest.get(1).copied().unwrap_or(0));
        at += extension_size(kind, units).ok_or(Payload::Skipped)?;
        next = rest.first().copied().map(IpNumber);
        if let (IpNumber::IPV6_FRAGMENTATION_HEADER, &[_, _, high, low, ..]) = (kind, rest) {
            let (offset, more) = (u16::from_be_bytes([high, low]) >> 3, low & 1 == 1);
            is_fragment |= offset > 0 || more;
            if is_fragment && skips_fragments && sound_end(at).is_some() {
                return Err(Payload::Skipped);
            }
            // A later fragment holds no headers, so what they would name cannot be known.
            if offset > 0 && next.and_then(|next| extension_size(next, 0)).is_some() {
                return Err(FRAGMENT);
            }
        }
    }
    match sound_end(at) {
        _ if is_fragment => Err(FRAGMENT),
        Some(end) => Ok(Located { extensions: FIXED..at, payload: at..end }),
        None => Err(BAD_HEADER),
    }
}
