//! A parser inside a firewall: results and forwarded frames are the model's, whatever the headers.

use fastrand::Rng;
use pegmatite_backends::design::Design;
use pegmatite_backends::firewall::{self, Filter, Firewall, Transport};
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::filter::{self, link::Link, program::Dialect};
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_sim::firewall::{Guard, packets};
use pegmatite_sim::simulate::{self, Run, Simulator, Traffic};
use pegmatite_test_support::{count_program, have, seeds};

use crate::{BOTH_HDLS, Core};

/// Its captures show which bytes the parser got.
const ECHO: &str = "S <- { [a-y]* } LET(last, ., be) !. / !.";
const FILTERS: [&str; 9] = [
    "port 53",
    "src portrange 1000-40000 or ip6",
    "vlan and (udp or tcp)",
    "ether src 02:00:00:00:00:01 or ip[8] > 100",
    "udp[8] = 0x61 or tcp[((tcp[12] & 0xf0) >> 2)] = 0x61 or ip6[41] < 200",
    "len > 70",
    "ether[len - 1] < 0x70",
    "ip6 protochain 17 or ip",
    "not net 128.0.0.0/1",
];
const MAX_FRAME: u32 = 40;

fn filter(text: &str) -> Filter {
    let loaded = filter::load("filter", text.as_bytes(), Dialect::Pflang, Link::Ethernet, &[]);
    Filter::new(text, loaded.program.unwrap())
}

fn guarded(core: &Core, width: u32, firewall: Firewall) -> Design {
    firewall::build(core.design(Shape { width, ..Shape::default() }), firewall).unwrap()
}

/// Asserts that the HDL agrees with the model. The simulation itself checks `m_axis`.
fn simulate(
    core: &Core,
    design: &Design,
    frames: &[Vec<u8>],
    simulator: Simulator,
    traffic: Traffic,
) -> Run {
    let options = design.firewall.as_ref().unwrap().options();
    let label = format!("--width {}{options} in {simulator:?}, {traffic:?}", design.width());
    let run = simulate::simulate(design, simulator, frames, traffic);
    let run = run.unwrap_or_else(|error| panic!("{label}\n{error}"));
    let guard = Guard::of(design).unwrap();
    for (frame, outcome) in frames.iter().zip(&run.outcomes) {
        let expected = guard.expected(frame, |payload| core.expected(&[payload])).remove(0);
        assert!(
            expected.allows(outcome),
            "{label}\n{}\n{outcome:?}, not {expected:?}",
            hex::encode(frame)
        );
    }
    run
}

fn payload(rng: &mut Rng) -> Vec<u8> {
    let length = match rng.u8(..16) {
        0 => rng.usize(MAX_FRAME as usize - 1..MAX_FRAME as usize + 3),
        1 => rng.usize(..300),
        _ => rng.usize(..24),
    };
    (0..length).map(|_| if rng.u8(..40) == 0 { b'z' } else { rng.u8(b'a'..b'd') }).collect()
}

#[test]
fn random_firewalls_on_random_packets() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new(ECHO, Limits { max_frame: MAX_FRAME, max_depth: 8 });
    let mut seen = [0; 4];
    for seed in seeds(21) {
        let mut rng = Rng::with_seed(seed);
        let transport =
            [None, Some(Transport::Tcp), Some(Transport::Udp)][[0, 1, 1, 2, 2][rng.usize(..5)]];
        let firewall = Firewall {
            transport,
            skips_fragments: transport.is_some() && rng.bool(),
            filter: (rng.u8(..4) > 0).then(|| filter(FILTERS[rng.usize(..FILTERS.len())])),
            forwards: rng.u8(..4) > 0,
        };
        let width = 1 << (seed % 7);
        let payloads = (0..if width < 4 { 40 } else { 80 }).map(|_| payload(&mut rng)).collect();
        let mut frames = packets(&firewall, payloads, seed);
        // Padding round the end of the buffer.
        let room = firewall.buffer_bytes(MAX_FRAME, width).unwrap_or(300) as usize;
        frames
            .iter_mut()
            .skip(9)
            .step_by(10)
            .for_each(|it| it.resize(room + rng.usize(..3) * rng.usize(..70), 0));
        let design = guarded(&core, width, firewall);
        let traffic = if seed % 3 == 0 { Traffic::default() } else { Traffic::rough(seed) };
        for outcome in
            simulate(&core, &design, &frames, BOTH_HDLS[seed as usize % 2], traffic).outcomes
        {
            let statuses = [Outcome::Reject, Outcome::Limit, Outcome::Skipped];
            seen[statuses.iter().position(|it| *it == outcome).unwrap_or(3)] += 1;
        }
        count_program("firewall", "HDL");
    }
    assert!(seen.iter().all(|&count| count >= 20), "{seen:?}");
}

/// A UDP packet to port 53, behind `tags` tags and IPv6 with these extension headers.
fn query(tags: usize, extensions: &[(u8, [u8; 7])], payload: &[u8]) -> Vec<u8> {
    let mut kinds = extensions.iter().map(|it| it.0).chain([17]);
    let (udp, first) = (8 + payload.len() as u16, kinds.next().unwrap());
    let [high, low] = (udp + 8 * extensions.len() as u16).to_be_bytes();
    let mut frame = [vec![2; 12], [0x81, 0, 0, 5].repeat(tags)].concat();
    frame.extend([0x86, 0xdd, 0x60, 0, 0, 0, high, low, first, 64].into_iter().chain([1; 32]));
    extensions
        .iter()
        .zip(kinds)
        .for_each(|((_, rest), next)| frame.extend([&[next][..], rest].concat()));
    [&frame, &[4, 0, 0, 53][..], &udp.to_be_bytes(), &[0, 0], payload].concat()
}

#[test]
fn nothing_carries_a_packet_past_the_parser() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let core = Core::new("S <- 'good' !.", Limits { max_frame: 64, max_depth: 8 });
    let (empty, first, later) = ([0; 7], [0, 0, 1, 0, 0, 0, 0], [0, 0, 8, 0, 0, 0, 0]);
    let chain = [0, 43, 44, 51, 60, 135, 139, 140, 253, 254].map(|kind| (kind, empty));
    let mut other_port = query(1, &[], &[b'x'; 1500]);
    other_port[61] = 54;
    let cases = [
        (query(9, &chain, b"good"), "accept"),
        (query(9, &[], b"evil"), "reject"),
        (query(0, &chain, b"evil"), "reject"),
        (query(0, &[(44, first)], b"good"), "reject"),
        (query(0, &[(44, later), (60, empty)], b"good"), "reject"),
        (query(0, &[], &[b'g'; 65]), "limit"),
        (query(300, &[], b"evil"), "limit"),
        (query(0, &[(60, empty); 150], b"evil"), "limit"),
        (other_port, "skipped"),
    ];
    let frames: Vec<Vec<u8>> = cases.iter().map(|it| it.0.clone()).collect();
    for (width, simulator) in [1, 8].into_iter().zip(BOTH_HDLS) {
        let (transport, filter) = (Some(Transport::Udp), Some(filter("udp dst port 53")));
        let design = guarded(
            &core,
            width,
            Firewall { transport, filter, forwards: true, skips_fragments: false },
        );
        let run = simulate(&core, &design, &frames, simulator, Traffic::default());
        for (number, (outcome, (_, status))) in run.outcomes.iter().zip(&cases).enumerate() {
            assert!(
                format!("{outcome:?}").to_lowercase().starts_with(status),
                "{number}: {outcome:?}"
            );
        }
    }
}
