//! Walks Ethernet, any number of tags, IP and any number of extension headers, a word a clock.
//!
//! Every header behind the EtherType starts in the middle of a word. So a "boundary" word holds the
//! last two bytes of one header and the first two of the next.

use super::filter::View;
use super::words::{TYPE_WORD, Turn};
use super::{Plan, Transport, fate};
use crate::netlist::Expr;
use crate::netlist::logic::{Logic, joined, less, minus, pick, plus, same, set, when};

const TAGS: [u64; 3] = [0x8100, 0x88a8, 0x9100];
const IPV4: u64 = 0x0800;
const IPV6: u64 = 0x86dd;
/// The extension headers whose length counts 8 bytes (RFC 7045, less ESP, which hides the rest).
const EXTENSIONS: [u64; 8] = [0, 43, 60, 135, 139, 140, 253, 254];
const FRAGMENT: u64 = 44;
const AUTHENTICATION: u64 = 51;
/// The longest extension header has 512 words.
const GAP_BITS: u32 = 10;

pub struct Walk {
    pub marked: Marked,
    pub view: View,
    /// The frame under way needs no more words, and no later frame has begun.
    pub is_done: Expr,
}

/// A turn, with what it has decided. One turn of each frame has `starts` or `is_refused`.
pub struct Marked {
    pub turn: Turn,
    /// The payload starts in the middle of this word, and has `length` bytes.
    pub starts: Expr,
    pub length: Expr,
    pub is_refused: Expr,
    pub fate: Expr,
}

/// What a byte says as the number of the next header.
struct Next {
    is_transport: Expr,
    is_plain: Expr,
    is_fragment: Expr,
    is_authentication: Expr,
}

impl Next {
    fn decode(logic: &mut Logic, name: &str, byte: Expr, protocol: u64) -> Self {
        let mut is = |kind: &str, numbers: &[u64]| {
            let test = Expr::any(numbers.iter().map(|&it| byte.equals(it)));
            logic.delayed(&format!("{name}_is_{kind}"), test)
        };
        Self {
            is_transport: is("transport", &[protocol]),
            is_plain: is("extension", &EXTENSIONS),
            is_fragment: is("fragment", &[FRAGMENT]),
            is_authentication: is("authentication", &[AUTHENTICATION]),
        }
    }

    fn all(&self) -> [&Expr; 4] {
        [&self.is_transport, &self.is_plain, &self.is_fragment, &self.is_authentication]
    }

    fn is_other(&self) -> Expr {
        !Expr::any(self.all().map(Expr::clone))
    }
}

/// The word's meaning in each place where it could stand, decoded a clock ahead.
struct Decoded {
    is_tag: Expr,
    is_ipv4: Expr,
    is_ipv6: Expr,
    is_bad_ip: Expr,
    is_ipv4_fragment: Expr,
    is_ipv4_transport: Expr,
    is_later_fragment: Expr,
    has_more_fragments: Expr,
    is_short_tcp: Expr,
    /// The words of the header that starts here, if it is of each kind.
    extension_words: Expr,
    authentication_words: Expr,
    tcp_words_left: Expr,
    ipv6_next: Next,
    extension_next: Next,
}

fn byte(word: &Expr, at: u32) -> Expr {
    word.slice(8 * at, 8)
}

fn half(word: &Expr, at: u32) -> Expr {
    joined([&byte(word, at), &byte(word, at + 1)])
}

impl Decoded {
    fn new(logic: &mut Logic, word: &Expr, protocol: u64) -> Self {
        let (first, high, low) = (half(word, 0), word.slice(20, 4), word.slice(16, 4));
        let is_below_5 = |nibble: &Expr| less(nibble, &Expr::word(4, 5));
        let is_bad_ipv4 = !high.equals(4) | is_below_5(&low);
        let units = byte(word, 3).resize(GAP_BITS - 1);
        let mut later = |name: &str, value: Expr| logic.delayed(name, value);
        Self {
            is_tag: later("is_tag", Expr::any(TAGS.map(|it| first.equals(it)))),
            is_ipv4: later("is_ipv4", first.equals(IPV4)),
            is_ipv6: later("is_ipv6", first.equals(IPV6)),
            is_bad_ip: later("is_bad_ip", pick(first.bit(15), !high.equals(6), is_bad_ipv4)),
            is_ipv4_fragment: later("is_ipv4_fragment", !first.slice(0, 14).equals(0)),
            is_ipv4_transport: later("is_ipv4_transport", byte(word, 3).equals(protocol)),
            is_later_fragment: later("is_later_fragment", !first.slice(3, 13).equals(0)),
            has_more_fragments: later("has_more_fragments", first.bit(0)),
            is_short_tcp: later("is_short_tcp", is_below_5(&high)),
            extension_words: later(
                "extension_words",
                joined([&plus(&units, 1), &Expr::flag(false)]),
            ),
            authentication_words: later("authentication_words", plus(&units, 2)),
            tcp_words_left: later("tcp_words_left", minus(&high, 3)),
            ipv6_next: Next::decode(logic, "ipv6_next", byte(word, 0), protocol),
            extension_next: Next::decode(logic, "extension_next", byte(word, 2), protocol),
        }
    }
}

pub fn walk(logic: &mut Logic, plan: &Plan, transport: Transport, early: Turn) -> Walk {
    let is_udp = transport == Transport::Udp;
    let protocol = u64::from(transport.protocol());
    let says = Decoded::new(logic, &early.word, protocol);
    let turn = early.delayed(logic, "decoded");
    logic.process("What the word would mean, wherever it stands.");

    let mut flag = |name: &str, comment: &str| logic.signal(name, 0, comment);
    let [at_type, at_ipv4_length, at_ipv4_protocol, at_ipv6_length, at_ipv6_next] =
        ["type", "ipv4_length", "ipv4_protocol", "ipv6_length", "ipv6_next"]
            .map(|it| flag(&format!("at_{it}"), ""));
    let [at_boundary, at_fragment_offset, at_udp_length] =
        ["boundary", "fragment_offset", "udp_length"].map(|it| flag(&format!("at_{it}"), ""));
    let due = Next {
        is_transport: flag("transport_due", "what starts at the next boundary"),
        is_plain: flag("extension_due", ""),
        is_fragment: flag("fragment_due", ""),
        is_authentication: flag("authentication_due", ""),
    };
    let [tcp_offset_due, payload_due] = ["tcp_offset_due", "payload_due"].map(|it| flag(it, ""));
    let is_done = flag("walk_done", "the frame's fate is known, or its payload has begun");
    let is_moot = flag("walk_refused", "the parser gets nothing of this frame");
    let (is_ip, is_fragment) = (flag("is_ip", ""), flag("is_fragment", ""));
    let is_bad = flag("is_bad", "a version or a length is wrong");
    let counts = flag("counts", "IP's length includes this word");
    let in_extension = flag("in_extension", "");
    let gap = logic.signal("gap", GAP_BITS, "words up to the next boundary");
    let left = logic.signal("left", 17, "the packet's bytes from the middle of this word on");
    let left_before = logic.signal("left_before", 16, "");
    let addresses: Vec<Expr> = (plan.first_word()..TYPE_WORD)
        .map(|at| logic.signal(&format!("at_address{at}"), 0, ""))
        .collect();

    let (word, has) = (&turn.word, |at: u32| turn.has.bit(at));
    let extension_due = &due.is_plain | &due.is_fragment | &due.is_authentication;
    let at_extension = logic.wire("at_extension", &at_boundary & extension_due);
    let at_transport = logic.wire("at_transport", &at_boundary & &due.is_transport);
    let at_tcp_offset = &at_boundary & &tcp_offset_due & Expr::flag(!is_udp);
    let is_unsound = logic.wire("is_unsound", &is_bad | left.bit(16));
    let take_next = |next: &Next| {
        due.all().into_iter().zip(next.all()).map(|(due, is)| set(due, is)).collect::<Vec<_>>()
    };
    let only_transport = || due.all().into_iter().zip([1, 0, 0, 0]).map(|(due, is)| set(due, is));
    let header_words = pick(
        &due.is_plain,
        &says.extension_words,
        pick(&due.is_fragment, 2, says.authentication_words.resize(GAP_BITS)),
    );
    // IPv4's length arrives two words into the bytes that it counts.
    let passed = pick(&at_ipv4_protocol, 12, Expr::word(17, 4));
    let ip_words = pick(&says.is_ipv6, 10, word.slice(16, 4));

    let mut steps: Vec<_> = (addresses.iter().zip([Expr::flag(false)].iter().chain(&addresses)))
        .map(|(state, before)| set(state, before))
        .collect();
    let after_addresses = addresses.last().cloned().unwrap_or(Expr::flag(false));
    steps.extend([
        set(&at_type, after_addresses | (&at_type & &says.is_tag)),
        set(&at_ipv4_length, &at_type & &says.is_ipv4),
        set(&at_ipv4_protocol, &at_ipv4_length),
        set(&at_ipv6_length, &at_type & &says.is_ipv6),
        set(&at_ipv6_next, &at_ipv6_length),
        set(&at_boundary, &is_ip & gap.equals(2) & !&at_boundary & !&at_type),
        set(&at_fragment_offset, &at_boundary & &due.is_fragment),
        set(&at_udp_length, &at_transport & Expr::flag(is_udp)),
        set(&gap, minus(&gap, 1)),
        set(&left_before, &left),
        when(
            &counts | &at_boundary,
            [set(&left, minus(&left, passed)), set(&counts, 1), set(&is_bad, &is_unsound)],
        ),
        when(&at_type, [set(&gap, ip_words), set(&is_bad, &says.is_bad_ip), set(&left, 0)]),
        when(&at_ipv4_length, [set(&left, half(word, 0)), set(&counts, 1)]),
        when(
            &at_ipv4_protocol,
            Vec::from_iter(only_transport().chain([set(&is_fragment, &says.is_ipv4_fragment)])),
        ),
        when(&at_ipv6_length, [set(&left, half(word, 2))]),
        when(&at_ipv6_next, take_next(&says.ipv6_next)),
        when(
            &at_extension,
            [take_next(&says.extension_next), vec![set(&gap, header_words), set(&in_extension, 1)]]
                .concat(),
        ),
        when(
            &at_fragment_offset & (&says.is_later_fragment | &says.has_more_fragments),
            [set(&is_fragment, 1)],
        ),
        // A later fragment holds no headers.
        when(&at_fragment_offset & &says.is_later_fragment, Vec::from_iter(only_transport())),
        when(
            &at_transport,
            [
                set(&due.is_transport, 0),
                set(if is_udp { &payload_due } else { &tcp_offset_due }, 1),
                set(&gap, if is_udp { 2 } else { 3 }),
                set(&in_extension, 0),
            ],
        ),
        when(&at_udp_length & !same(&half(word, 2), &left_before), [set(&is_bad, 1)]),
        when(
            &at_tcp_offset,
            [set(&tcp_offset_due, 0), set(&payload_due, 1), set(&gap, &says.tcp_words_left)],
        ),
    ]);

    let is_ip_type = &says.is_ipv4 | &says.is_ipv6;
    let skips = Expr::any([
        &at_type & has(1) & !&says.is_tag & !&is_ip_type,
        &at_ipv4_protocol & has(3) & !&says.is_ipv4_transport,
        &at_ipv6_next & has(0) & says.ipv6_next.is_other(),
        &at_extension & has(2) & says.extension_next.is_other(),
        &at_boundary
            & has(1)
            & &is_fragment
            & !&is_unsound
            & Expr::flag(plan.firewall.skips_fragments),
        &turn.ends & !&is_ip,
    ]);
    let at_payload = &at_boundary & &payload_due & has(1);
    let rejects = Expr::any([
        &at_ipv4_protocol & has(3) & &is_bad,
        &at_transport & has(1) & (&is_unsound | &is_fragment),
        &at_tcp_offset & has(2) & &says.is_short_tcp,
        &at_payload & &is_unsound,
        turn.ends.clone(),
    ]);
    let [skips, rejects] =
        [("skips", skips), ("rejects", rejects)].map(|(name, it)| logic.wire(name, it));
    let starts = logic.wire("payload_starts", at_payload & !is_unsound & !&is_done);
    let refuses =
        logic.wire("refuses", (&skips | &rejects | &turn.overflows) & !&starts & !&is_done);
    let status = fate::first_of(
        [(skips, fate::SKIP), (rejects, fate::REJECT)],
        Expr::word(fate::STATUS_BITS, fate::LIMIT.into()),
    );

    let first = addresses.first().unwrap_or(&at_type);
    let states = [
        &at_type,
        &at_ipv4_length,
        &at_ipv4_protocol,
        &at_ipv6_length,
        &at_ipv6_next,
        &at_boundary,
        &at_fragment_offset,
        &at_udp_length,
    ];
    let flags = [
        &tcp_offset_due,
        &payload_due,
        &is_done,
        &is_moot,
        &is_ip,
        &is_fragment,
        &counts,
        &in_extension,
    ];
    let cleared: Vec<&Expr> =
        states.into_iter().chain(flags).chain(&addresses).filter(|&it| it != first).collect();
    logic.rules([
        when(has(3), steps),
        when(&at_type & has(1) & is_ip_type, [set(&is_ip, 1)]),
        when(&starts | &refuses, [set(&is_done, 1)]),
        when(&refuses, [set(&is_moot, 1)]),
        when(
            &turn.ends,
            Vec::from_iter(cleared.iter().map(|it| set(it, 0)).chain([set(first, 1)])),
        ),
    ]);
    logic.reset_to_zero(&cleared);
    logic.reset_to(first, 1);
    let marked = Marked {
        starts: logic.delayed("marked_starts", starts),
        length: logic.delayed("marked_length", left.slice(0, 16)),
        is_refused: logic.delayed("marked_refused", refuses),
        fate: joined([&Expr::flag(true), &logic.delayed("marked_status", status)]),
        turn: turn.delayed(logic, "marked"),
    };
    logic.reset_to_zero(&[&marked.starts, &marked.is_refused]);
    logic.process("The walk through the headers. A field counts once its last byte is there.");

    let sees_tags = plan.firewall.filter.as_ref().is_none_or(|it| it.program.names_vlan);
    let is_hidden = (at_type & says.is_tag & Expr::flag(!sees_tags))
        | (&at_extension | (&in_extension & !at_transport)) & !&is_done;
    let kept_half = logic.signal("last_ipv6_bytes", 16, "before the extension headers");
    let had = logic.signal("word_had", 3, "the bytes of a word that is not yet whole");
    logic.rules([
        when(!&in_extension, [set(&kept_half, word.slice(0, 16))]),
        set(&had, pick(has(3) | &turn.ends, 0, &had | turn.has.slice(0, 3))),
    ]);
    logic.reset_to_zero(&[&had]);
    let low =
        pick(at_ipv6_next, joined([&byte(word, 1), &Expr::word(8, protocol)]), word.slice(0, 16));
    let view = View {
        is_beat: (has(3) & !is_hidden) | &turn.ends,
        data: joined([&word.slice(16, 16), &pick(in_extension, kept_half, low)]),
        keep: pick(&turn.ends, had, Expr::word(4, 0xf)),
        ends: turn.ends.clone(),
        is_moot,
        overflows: turn.overflows.clone(),
    };
    logic.process("The filter sees the packet as it would be without tags and extension headers.");
    Walk { marked, view, is_done: is_done & !early.ends & !turn.ends }
}
