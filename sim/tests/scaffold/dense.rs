//! Random grammars over three bytes, each both a letter and a length, on every short frame. Here
//! length fields nest and cut their bodies short far more often than in frames that are derived.

use fastrand::Rng;
use pegmatite_compiler::peg;
use pegmatite_test_support::{count_program, seeds};

use crate::{Subject, accepted, all_strings};

const GRAMMARS: u64 = 150;
const SIMULATED: u64 = 75;
const LEAVES: [&str; 14] = [
    "0x00",
    "0x01",
    "0x02",
    r"[\x00\x01]",
    r"[\x01\x02]",
    ".",
    ".*",
    "0x00*",
    "(0x01 0x00)",
    "(&0x01 .?)",
    "''",
    "A",
    "B",
    "Large",
];
/// It has too many terms to be copied to each of its uses.
const LARGE: &str = "(0x02^12 0x01^12 0x00^12 0x02^12 0x01^12)";

fn expression(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return rng.choice(LEAVES).unwrap().into();
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| expression(rng, depth));
    match rng.u8(..16) {
        0..3 => format!("({a} {b})"),
        3..5 => format!("({b} {a})"),
        5 => format!("({a} / {b})"),
        6 => format!("({b} / {a})"),
        7 => format!("(0x00 {a} / 0x01 {b})"),
        8 => format!("({}{a})", rng.choice(["&", "!"]).unwrap()),
        9 | 10 => format!("({a}{} {b})", rng.choice(["?", "*", "+", "^-2", "^2", "^-18"]).unwrap()),
        11 => format!("((0x01 {a}){} 0x00)", rng.choice(["?", "*", "^-3"]).unwrap()),
        _ => {
            let number = rng.choice([".", ".", ".", "0x00* .", ". 0x00?", "!0x00 ."]).unwrap();
            format!("LEN({number}, {a}, {})", rng.choice(["be", "le"]).unwrap())
        }
    }
}

#[test]
fn every_short_frame() {
    let (mut parallel, mut lively) = (0, 0);
    for seed in seeds(GRAMMARS) {
        let mut rng = Rng::with_seed(seed);
        let mut texts = std::iter::repeat_with(|| {
            let [s, a, b, large] = [3, 2, 2, 1].map(|depth| expression(&mut rng, depth));
            format!("S <- {s}\nA <- {a}\nB <- {b}\nLarge <- {LARGE} / {large}")
        });
        let text = texts.find(|text| peg::parse(text).is_ok()).unwrap();
        let subject = Subject::lower(&text, if seed % 2 == 0 { 20 } else { 5 }).expect(&text);
        let mut frames = all_strings(&[0, 1, 2], 4);
        frames.extend((0..100).map(|it| (0..5 + it % 5).map(|_| rng.u8(..4 + it / 50)).collect()));
        let cases = subject.interpreted(frames);
        count_program("peg-scaffold", "IR");
        parallel += u64::from(subject.optimised.is_parallel());
        lively += u64::from(!accepted(&cases).is_empty());
        if seed % SIMULATED == 1 {
            subject.simulated(&cases);
            count_program("peg-scaffold", "HDL");
        }
    }
    assert!(parallel > GRAMMARS / 5 && lively > GRAMMARS / 2, "{parallel} and {lively}");
}
