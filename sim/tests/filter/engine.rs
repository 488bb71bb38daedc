//! The corners of the classifier engine: offsets that point back, limits, and the pace.

use pegmatite_backends::classifier::{Memory, memory};
use pegmatite_compiler::filter::link::Link;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_test_support::shared;

use crate::{BOTH_HDLS, Subject, tally};

#[test]
fn only_an_offset_that_can_point_back_needs_memory() {
    for (text, needed) in [
        ("tcp port 80 and ip[(ip[0] & 15) * 4] = 1", Memory::Window(0)),
        ("udp[udp[8] + 9] = 1 and ip6 protochain 6", Memory::Window(0)),
        ("tcp[(tcp[12] >> 4) * 4 : 4] = 1", Memory::Window(9)),
        ("ether[len - 4] = 1", Memory::Window(3)),
        ("ether[ether[100]] = 1", Memory::Buffer(256)),
        ("ether[len / 2] = 1", Memory::Buffer(65535)),
    ] {
        assert_eq!(memory(Subject::new(text).optimised(), 65535), needed, "{text}");
    }
}

/// Each field is an argument, so every bit of it is seen.
#[test]
fn fields_are_right_wherever_their_offsets_point() {
    let fields = "ether[ether[0] & 63 : 4], ether[ether[20] & 31 : 2], ether[len - 5 : 4], \
        ether[ether[(ether[3] & 15) + 9] & 63], ether[len / 2 : 4], ether[len - (ether[1] & 127) : 2], len";
    let subject =
        Subject::on(Link::Ethernet, &format!("match {{ len > 0 => all({fields}) }}"), 140);
    let mut rng = fastrand::Rng::with_seed(3);
    let lengths = (0..145).step_by(4).chain([63, 65, 127, 129, 139, 141, 300]);
    let frames = lengths.map(|length| (0..length).map(|_| rng.u8(..)).collect());
    let cases = subject.interpreted(frames.collect());
    assert!(tally(&cases).iter().all(|&count| count > 10));
    for (index, width) in [1, 2, 4, 8, 16, 32, 64].into_iter().enumerate() {
        subject.simulated(&cases, width, BOTH_HDLS[index % 2]);
    }
    subject.compiled(&cases);
}

#[test]
fn a_frame_is_limit_however_far_its_count_wraps() {
    let subject = Subject::on(Link::Raw, "ether[3] = 0 or greater 16", 16);
    let cases = subject.interpreted((0..70).map(|length| vec![0; length]).collect());
    assert_eq!(tally(&cases), [13, 57]);
    for (width, simulator) in [1, 8, 16, 64].into_iter().zip(BOTH_HDLS.into_iter().cycle()) {
        subject.simulated(&cases, width, simulator);
    }
}

/// The limit makes these constants, which the graph does not know.
#[test]
fn bits_above_the_longest_length_are_zero() {
    let text = "match { (len >> 20) - 1 > 5 and len > 3 => a(len / ((len >> 20) + 3), (len >> 9) * 77 + 1) }";
    for (max_frame, width) in [(30, 64), (1, 1), (6, 4)] {
        let subject = Subject::on(Link::Raw, text, max_frame);
        let cases = subject.interpreted((0..32).map(|length| vec![1; length]).collect());
        assert_eq!(tally(&cases)[0], max_frame.saturating_sub(3) as usize);
        BOTH_HDLS.into_iter().for_each(|it| _ = subject.simulated(&cases, width, it));
    }
}

#[test]
fn protochain_says_limit_only_past_its_depth() {
    let subject = Subject::on(Link::Ipv6, "ip6 protochain 6", 200);
    let packet = |chain: &[u8]| {
        let mut bytes = [&[0x60, 0, 0, 0, 0, 0, chain[0]][..], &[0; 33]].concat();
        for pair in chain.windows(2) {
            bytes.extend(
                [pair[1], 2].into_iter().chain(vec![0; if pair[0] == 51 { 14 } else { 22 }]),
            );
        }
        bytes
    };
    let chains = [&[6][..], &[51, 60, 6], &[0, 51, 17], &[0, 43, 60, 6]];
    let cases = subject.interpreted(chains.map(packet).into());
    for simulator in BOTH_HDLS {
        let Some(run) = subject.simulated(&cases, 8, simulator) else { return };
        let accept = Outcome::Accept(Default::default());
        assert_eq!(run.outcomes, [accept.clone(), accept, Outcome::Reject, Outcome::Limit]);
    }
}

#[test]
fn the_edge_benchmark_takes_a_short_packet_every_clock() {
    let Some(path) = shared("benchmarks/edge.pfmatch") else { return };
    let subject = Subject::new(&std::fs::read_to_string(path).unwrap());
    let mut frames = subject.frames(1, 200);
    frames.iter_mut().for_each(|frame| frame.resize(60, 0));
    let cases = subject.interpreted(frames);
    let is_called = |handler| {
        cases
            .expected
            .iter()
            .any(|it| matches!(&it.outcome, Outcome::Accept(found) if found.code == handler))
    };
    assert!((0..6).all(is_called));
    for simulator in BOTH_HDLS {
        let Some(run) = subject.simulated(&cases, 64, simulator) else { return };
        assert_eq!((run.bytes, run.clocks), (200 * 60, 200));
    }
}
