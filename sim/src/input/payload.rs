//! Finds a packet's UDP or TCP payload.
//!
//! The order of the checks is part of the result: a packet of another protocol is skipped even if
//! its lengths are wrong. So the layers are walked here, and not by one call that checks them all.

use etherparse::{EtherType, IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice, TcpSlice, UdpHeaderSlice};
use pcap_parser::Linktype;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Udp,
    Tcp,
}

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
const CUT_SHORT: Payload = Payload::Rejected("the packet is shorter than its IP length");

pub fn payload(
    bytes: &[u8],
    link: Linktype,
    transport: Transport,
) -> Result<Payload<'_>, UnknownLink> {
    let protocol = if transport == Transport::Udp { IpNumber::UDP } else { IpNumber::TCP };
    let segment = match network_layer(bytes, link)?.and_then(strip_tags) {
        Some((EtherType::IPV4, packet)) => ipv4(packet, protocol),
        Some((EtherType::IPV6, packet)) => ipv6(packet, protocol),
        _ => Payload::Skipped,
    };
    let Payload::Found(segment) = segment else { return Ok(segment) };
    Ok(match transport {
        Transport::Udp => match UdpHeaderSlice::from_slice(segment) {
            Ok(udp) if usize::from(udp.length()) == segment.len() => Payload::Found(&segment[8..]),
            _ => Payload::Rejected("the UDP length contradicts the IP length"),
        },
        Transport::Tcp => match TcpSlice::from_slice(segment) {
            Ok(tcp) => Payload::Found(tcp.payload()),
            Err(_) => {
                Payload::Rejected("the TCP header's length is too short or passes the packet")
            }
        },
    })
}

type Layer<'a> = (EtherType, &'a [u8]);

fn typed(bytes: &[u8], type_at: usize, header_length: usize) -> Option<Layer<'_>> {
    let kind = u16::from_be_bytes(*bytes.get(type_at..)?.first_chunk()?);
    Some((EtherType(kind), bytes.get(header_length..)?))
}

pub(super) fn network_layer(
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

pub(super) fn strip_tags(mut layer: Layer<'_>) -> Option<Layer<'_>> {
    while let EtherType::VLAN_TAGGED_FRAME
    | EtherType::PROVIDER_BRIDGING
    | EtherType::VLAN_DOUBLE_TAGGED_FRAME = layer.0
    {
        layer = typed(layer.1, 2, 4)?;
    }
    Some(layer)
}

fn ipv4(packet: &[u8], protocol: IpNumber) -> Payload<'_> {
    if packet.get(9).is_some_and(|&found| IpNumber(found) != protocol) {
        return Payload::Skipped;
    }
    match Ipv4HeaderSlice::from_slice(packet) {
        Ok(header) if header.is_fragmenting_payload() => FRAGMENT,
        Ok(header) if usize::from(header.total_len()) >= header.slice().len() => {
            let segment = packet.get(header.slice().len()..header.total_len().into());
            segment.map_or(CUT_SHORT, Payload::Found)
        }
        _ => BAD_HEADER,
    }
}

fn ipv6(packet: &[u8], protocol: IpNumber) -> Payload<'_> {
    let (mut next, mut at, mut is_fragment) = (packet.get(6).copied().map(IpNumber), 40, false);
    while next != Some(protocol) {
        let Some(kind) = next else { return BAD_HEADER };
        let rest = packet.get(at..).unwrap_or_default();
        let units = usize::from(rest.get(1).copied().unwrap_or(0));
        at += match kind {
            IpNumber::IPV6_HEADER_HOP_BY_HOP
            | IpNumber::IPV6_ROUTE_HEADER
            | IpNumber::IPV6_DESTINATION_OPTIONS => 8 + 8 * units,
            IpNumber::AUTHENTICATION_HEADER => 8 + 4 * units,
            IpNumber::IPV6_FRAGMENTATION_HEADER => 8,
            _ => return Payload::Skipped,
        };
        next = rest.first().copied().map(IpNumber);
        if let (IpNumber::IPV6_FRAGMENTATION_HEADER, &[_, _, high, low, ..]) = (kind, rest) {
            let (offset, more) = (u16::from_be_bytes([high, low]) >> 3, low & 1 == 1);
            is_fragment |= offset > 0 || more;
            // A later fragment holds no headers, so what they would name cannot be known.
            if offset > 0 && next.is_some_and(|next| next.is_ipv6_ext_header_value()) {
                return FRAGMENT;
            }
        }
    }
    match Ipv6HeaderSlice::from_slice(packet).map(|header| usize::from(header.payload_length())) {
        Ok(_) if is_fragment => FRAGMENT,
        Ok(length) if at <= 40 + length => {
            packet.get(at..40 + length).map_or(CUT_SHORT, Payload::Found)
        }
        _ => BAD_HEADER,
    }
}
