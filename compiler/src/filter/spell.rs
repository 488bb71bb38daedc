//! The primitives that are abbreviations, spelt out as comparisons of fields. The order of the
//! reads is libpcap's, since it decides the verdict on a packet that is cut short.

use std::rc::Rc;

use super::link::{Framing, Layers, Link, Place};
use super::program::{IPV4, IPV6, IPV6_FRAGMENT, Number, Operator, Relation, Side, Test, UDP};

/// A larger number in Ethernet's third field is a type.
const LONGEST_PAYLOAD: u32 = 1500;
const APPLETALK: u32 = 0x809b;
const APPLETALK_ARP: u32 = 0x80f3;
const DECNET: u32 = 0x6003;
const IPX: u32 = 0x8137;
const MPLS: u32 = 0x8847;
const PPPOE_SESSION: u32 = 0x8864;
const BRIDGED_ETHERNET: u32 = 0x6558;
const SAP_IP: u32 = 0x06;
const SAP_IPX: u32 = 0xe0;
const SAP_NETBEUI: u32 = 0xf0;
const SAP_ISO: u32 = 0xfe;
const ISIS: u32 = 0x83;
const GENEVE_PORT: u32 = 6081;

/// `ether proto`, whose small numbers are the service access points of LLC.
pub fn link_protocol(layers: &Rc<Layers>, protocol: u32) -> Test {
    let (kind, payload) = (|| layers.kind.field(0, 2), &layers.network);
    let is_cooked = layers.link_type == Some(Link::Cooked);
    let has_llc = match layers.link_type {
        Some(Link::Cooked) => kind().is(4),
        Some(Link::Ethernet) if layers.framing == Framing::Typed => {
            kind().compared(Relation::AtMost, LONGEST_PAYLOAD)
        }
        _ => return Test::Carries(layers.clone(), protocol),
    };
    let snap = |vendor: u32, protocol: u32| {
        let low = payload.field(4, 4).is((vendor & 0xffff) << 16 | protocol);
        Test::all([low, payload.field(0, 4).is(0xaaaa_0300 | vendor >> 16)])
    };
    let in_llc = |test| Test::all([has_llc, test]);
    let to_sap = payload.field(0, 1).is(protocol);
    match protocol {
        SAP_IP | SAP_ISO | SAP_NETBEUI => in_llc(payload.field(0, 2).is(protocol * 0x101)),
        SAP_IPX if is_cooked => {
            Test::any([kind().is(IPX), kind().is(1), in_llc(Test::any([to_sap, snap(0, IPX)]))])
        }
        SAP_IPX => {
            let bare = payload.field(0, 2).is(0xffff);
            Test::any([kind().is(IPX), in_llc(Test::any([snap(0, IPX), to_sap, bare]))])
        }
        APPLETALK => Test::any([kind().is(protocol), in_llc(snap(0x08_0007, protocol))]),
        APPLETALK_ARP => Test::any([kind().is(protocol), in_llc(snap(0, protocol))]),
        ..=LONGEST_PAYLOAD => in_llc(layers.kind.field(2, 1).is(protocol)),
        _ => Test::Carries(layers.clone(), protocol),
    }
}

/// Without a family, either. IPv6 is looked into through one fragment header.
pub fn ip_protocol(layers: &Rc<Layers>, family: Option<u32>, number: u32, chases: bool) -> Test {
    let is = |family, number| Test::Protocol { layers: layers.clone(), family, number, chases };
    let in_family = |family| match family {
        IPV6 if !chases => {
            let behind = layers.network.field(40, 1).is(number);
            Test::any([is(IPV6, number), Test::all([is(IPV6, IPV6_FRAGMENT), behind])])
        }
        _ => is(family, number),
    };
    family.map_or_else(|| Test::any([IPV4, IPV6].map(in_family)), in_family)
}

/// The offset of an OSI header from the network layer's: only Ethernet has LLC in between.
fn iso_offset(layers: &Layers) -> u32 {
    if layers.link_type == Some(Link::Ethernet) { 3 } else { 0 }
}

pub fn iso_protocol(layers: &Rc<Layers>, protocol: u32) -> Test {
    let first = layers.network.field(iso_offset(layers), 1);
    Test::all([link_protocol(layers, SAP_ISO), first.is(protocol)])
}

pub fn isis_types(layers: &Rc<Layers>, types: &[u32]) -> Test {
    let is = |&kind| layers.network.field(iso_offset(layers) + 4, 1).is(kind);
    Test::all([iso_protocol(layers, ISIS), Test::any(types.iter().map(is))])
}

/// `control` is a mask, and what it must leave of the control field.
pub fn llc(layers: &Layers, control: Option<(u32, u32)>) -> Test {
    let has_length = layers.kind.field(0, 2).compared(Relation::AtMost, LONGEST_PAYLOAD);
    let is_bare_ipx = layers.network.field(0, 2).is(0xffff);
    let control = control.map(|(mask, value)| layers.network.field(2, 1).masked(mask).is(value));
    Test::all([has_length, is_bare_ipx.negated()].into_iter().chain(control))
}

/// A tunnel need not hold an Ethernet header.
fn with_link_header(layers: &Layers, test: Test) -> Test {
    match layers.link.varying {
        None => test,
        Some(_) => {
            let (link, network) = (layers.link.offset(), layers.network.offset());
            Test::all([Test::Compare(link, Relation::Unequal, network), test])
        }
    }
}

pub fn ether_host(layers: &Layers, side: Side, address: u64) -> Test {
    let at = |at| {
        let low = layers.link.field(at + 2, 4).is(address as u32);
        Test::all([low, layers.link.field(at, 2).is((address >> 32) as u32)])
    };
    with_link_header(layers, side.choose(at(6), at(0)))
}

pub fn ether_multicast(layers: &Layers) -> Test {
    with_link_header(layers, layers.link.field(0, 1).masked(1).is(1))
}

/// No netmask is known, so only the two addresses that are broadcasts on every network count.
pub fn ip_broadcast(layers: &Rc<Layers>) -> Test {
    let to = |address| layers.network.field(16, 4).is(address);
    Test::all([Test::Carries(layers.clone(), IPV4), Test::any([0, u32::MAX].map(to))])
}

pub fn ip_multicast(layers: &Rc<Layers>, family: u32) -> Test {
    let (at, lowest) = if family == IPV4 { (16, 224) } else { (24, 255) };
    let is_group = layers.network.field(at, 1).compared(Relation::AtLeast, lowest);
    Test::all([Test::Carries(layers.clone(), family), is_group])
}

/// The routing header is short or long, and may follow one byte of padding.
pub fn decnet_host(layers: &Rc<Layers>, side: Side, address: u16) -> Test {
    let header = layers.network.plus(2);
    let at = |short, long| {
        let forms = [(2, short), (6, long)].into_iter().flat_map(|(flags, at)| {
            let is_at = |at| header.field(at, 2).is(address.swap_bytes().into());
            let plain = header.field(0, 1).masked(7).is(flags);
            let padded = header.field(0, 2).masked(0xff07).is(0x8100 | flags);
            [Test::all([plain, is_at(at)]), Test::all([padded, is_at(at + 1)])]
        });
        Test::all([link_protocol(layers, DECNET), Test::any(forms)])
    };
    side.choose(at(3, 15), at(1, 7))
}

/// A test for an encapsulation, and the layers inside it.
pub type Opened = (Test, Layers);

pub fn vlan(layers: &Rc<Layers>, id: Option<u32>) -> Opened {
    let tagged = Test::any([0x8100, 0x88a8, 0x9100].map(|tag| Test::Carries(layers.clone(), tag)));
    let id = id.map(|id| layers.network.field(0, 2).masked(0xfff).is(id));
    let (kind, network) = (layers.kind.plus(4), layers.network.plus(4));
    let test = Test::all([tagged].into_iter().chain(id));
    (test, Layers { kind, network, ..Layers::clone(layers) })
}

pub fn mpls(layers: &Rc<Layers>, label: Option<u32>) -> Opened {
    let present = match layers.framing {
        Framing::Labelled => layers.kind.field(0, 1).masked(1).is(0),
        _ => Test::Carries(layers.clone(), MPLS),
    };
    let label = label.map(|label| layers.network.field(0, 4).masked(0xffff_f000).is(label << 12));
    let (kind, network) = (layers.network.plus(2), layers.network.plus(4));
    let inside = Layers { framing: Framing::Labelled, kind, network, ..Layers::clone(layers) };
    (Test::all([present].into_iter().chain(label)), inside)
}

pub fn pppoe_session(layers: &Rc<Layers>, session: Option<u32>) -> Opened {
    let session = session.map(|session| layers.network.field(2, 2).is(session));
    let test = Test::all([Test::Carries(layers.clone(), PPPOE_SESSION)].into_iter().chain(session));
    let ppp = layers.network.plus(6);
    let (network, kind) = (ppp.plus(2), ppp.clone());
    (test, Layers { link_type: None, framing: Framing::Ppp, link: ppp, kind, network })
}

pub fn geneve(layers: &Rc<Layers>, network_id: Option<u32>) -> Opened {
    let choose = |field, value, then, otherwise| {
        Number::IfEqual(Box::new([field, Number::Constant(value), then, otherwise]))
    };
    let words = |field: Number, mask| field.masked(mask).with(Operator::Multiply, 4);
    let first = || layers.network.field(0, 1);
    let (mark, ipv4) = match layers.framing {
        Framing::Typed => (layers.kind.field(0, 2), IPV4),
        _ => (first().masked(0xf0), 0x40),
    };
    let ip_length = choose(mark, ipv4, words(first(), 0xf), Number::Constant(40));
    let header = Place::at(ip_length).plus(layers.network.fixed + 8);
    let (transport, side) = (Some(UDP), Side::Destination);
    let (low, high) = (GENEVE_PORT, GENEVE_PORT);
    let mut tests = vec![
        Test::Ports { layers: layers.clone(), transport, side, low, high },
        header.field(0, 1).masked(0xc0).is(0),
    ];
    tests.extend(network_id.map(|id| header.field(4, 4).masked(0xffff_ff00).is(id << 8)));
    // The protocol is read even if nothing asks for it.
    tests.push(header.field(2, 2).compared(Relation::AtLeast, 0));

    let link = header.plus(8).offset().binary(Operator::Add, words(header.field(0, 1), 0x3f));
    let link = Place::at(link);
    let if_bridged = |then: Place, otherwise: &Place| {
        Place::at(choose(header.field(2, 2), BRIDGED_ETHERNET, then.offset(), otherwise.offset()))
    };
    let (kind, network) =
        (if_bridged(link.plus(12), &header.plus(2)), if_bridged(link.plus(14), &link));
    let link_type = Some(Link::Ethernet);
    (Test::all(tests), Layers { link_type, framing: Framing::Typed, link, kind, network })
}
