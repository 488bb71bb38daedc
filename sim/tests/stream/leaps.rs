//! Long literals and fixed fields, over which a wide core leaps.

use fastrand::Rng;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_sim::generate;
use pegmatite_sim::simulate::{self, Simulator, Traffic};
use pegmatite_test_support::{count_program, have, seeds};

use crate::{BOTH_HDLS, Core};

/// Of few letters, so that a literal overlaps itself and the others.
fn literal(rng: &mut Rng) -> String {
    let (letters, length) = (rng.u8(1..4), [13, 14, 17, 24, 40, 70][rng.usize(..6)]);
    let text: String = (0..length).map(|_| char::from(b'a' + rng.u8(..letters))).collect();
    format!("'{text}'{}", if rng.u8(..4) == 0 { "i" } else { "" })
}

fn field(rng: &mut Rng, depth: u32) -> String {
    let inner = |rng: &mut Rng| layout(rng, depth - 1);
    match rng.u8(..if depth == 0 { 9 } else { 16 }) {
        0..=2 => literal(rng),
        3 => format!(".^{}", rng.u8(11..40)),
        4 => format!("{}^{}", ["[a-c]", "(. .)", "(Byte Byte .)"][rng.usize(..3)], rng.u8(6..40)),
        5 => ".^7 [a-b] .^8".into(),
        6 => format!("REPEAT([\\x00-\\x30], {}, be)", ["Byte", "[a-c]"][rng.usize(..2)]),
        7 => "[0-9]* ';'".into(),
        8 => "LET(n, [\\x00-\\x1f], be) TIMES(n + 3, .)".into(),
        9 | 10 => format!("LEN(., {}, be)", inner(rng)),
        11 => format!("{{ {} }}", inner(rng)),
        12 => format!("('<' {})* '>'", inner(rng)),
        13 => format!("('x' {} / 'y' {})", inner(rng), inner(rng)),
        14 => format!("({} / {})", inner(rng), inner(rng)),
        _ => "('(' Body ')')? '.'".into(),
    }
}

fn layout(rng: &mut Rng, depth: u32) -> String {
    (0..rng.u8(1..3)).map(|_| field(rng, depth)).collect::<Vec<_>>().join(" ")
}

/// Each frame as it is, with one bit wrong, and cut short.
fn with_damage(frames: Vec<Vec<u8>>, rng: &mut Rng) -> Vec<Vec<u8>> {
    let kinds = |frame: Vec<u8>| {
        let (mut wrong, cut) = (frame.clone(), frame[..rng.usize(..=frame.len())].to_vec());
        if let Some(byte) = wrong.get_mut(rng.usize(..frame.len().max(1))) {
            *byte ^= 1 << rng.u8(..8);
        }
        [frame, wrong, cut]
    };
    frames.into_iter().flat_map(kinds).collect()
}

#[test]
fn random_layouts_on_wide_buses() {
    let can_simulate = have(&["ghdl", "iverilog"]);
    let (mut with_literals, mut with_accepts) = (0, 0);
    for seed in seeds(100) {
        let mut rng = Rng::with_seed(seed);
        let end = ["!.", "", ".*"][rng.usize(..3)];
        let body = layout(&mut rng, 2);
        let text = format!("S <- LET(n, ., be) Body {end}\nBody <- {body}\nByte <- .");
        let limits = Limits { max_frame: [63, 200, 65535][rng.usize(..3)], max_depth: 3 };
        let Ok(core) = Core::try_new(&text, limits) else { continue };
        let frames = with_damage(generate::frames(&core.grammar, seed, 24, 250), &mut rng);
        let (wide, expected) = (core.widened(), core.expected(&frames));
        for (frame, expected) in frames.iter().zip(&expected) {
            assert!(expected.allows(&wide.run(frame)), "{}\n{}", core.label, frame.escape_ascii());
        }
        count_program("peg-wide", "IR");
        with_literals += u32::from(wide.graph.node_weights().any(|it| !it.literal.is_empty()));
        with_accepts +=
            u32::from(expected.iter().any(|it| matches!(it.outcome, Outcome::Accept(_))));
        if can_simulate && seed % 5 == 0 && wide.graph.edge_count() < 500 {
            let shape = Shape { width: 2 << rng.u8(..6), ..Shape::default() };
            core.simulate_as(BOTH_HDLS[seed as usize % 2], shape, &frames, seed);
            count_program("peg-wide", "HDL");
        }
    }
    assert!(with_literals >= 30 && with_accepts >= 50, "{with_literals} and {with_accepts}");
}

#[test]
fn every_byte_of_a_literal_is_checked_in_every_lane() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    let core = Core::new(r"S <- ' '* 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n' .*", Limits::default());
    let mut frames = Vec::new();
    for indent in 0..8 {
        for wrong in 0..=PREFACE.len() {
            let mut frame = [&b"        "[..indent], PREFACE, b"."].concat();
            frame[indent + wrong] ^= 0x40;
            frames.push(frame);
        }
    }
    for (simulator, width) in BOTH_HDLS.into_iter().zip([4, 8]) {
        core.simulate_as(simulator, Shape { width, ..Shape::default() }, &frames, 1);
    }
}

#[test]
fn a_wide_bus_takes_several_bytes_a_clock() {
    if !have(&["iverilog"]) {
        return;
    }
    let letters = "abcdefghijklmnopqrstuvwxyz012345".repeat(2);
    let bodies = [
        format!("'{letters}'"),
        ".^64".into(),
        "(. . . .)^16".into(),
        ".^8 ".repeat(7) + "'yz012345'",
        "LET(n, ., be) TIMES(n - 34, .)".into(),
        format!("TAKE(64, '{letters}')"),
    ];
    for body in bodies {
        let core = Core::new(&format!("S <- {body} !."), Limits::default());
        let design = core.design(Shape { width: 16, ..Shape::default() });
        let frames = vec![letters.as_bytes(); 40];
        let run = simulate::simulate(&design, Simulator::Icarus, &frames, Traffic::default());
        let run = run.unwrap();
        assert!(run.outcomes.iter().all(|it| matches!(it, Outcome::Accept(_))), "{body}");
        assert!(run.bytes >= 4 * run.clocks_to_answer, "{body}: {}", run.clocks_to_answer);
    }
}
