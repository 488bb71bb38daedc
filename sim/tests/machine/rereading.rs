//! Dense grammars over four bytes, of the operators that read the frame or its captures again.

use fastrand::Rng;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::peg;
use pegmatite_sim::simulate::Traffic;
use pegmatite_test_support::{count_program, round, seeds};

use crate::grammars::{SMALL, is_limit};
use crate::{Trial, compiled, program};

const LEAVES: [&str; 16] = [
    "0x00",
    "0x01",
    "0x02",
    "0x01 0x02",
    ".",
    r"[\x00\x02]",
    r"[\x01-\x03]",
    "''",
    "R1",
    "R2",
    "R0",
    "{ . }",
    "LET(n, ., be)",
    "IF(n > 1)",
    "(!.)",
    "(!0x01 .)",
];

/// Each `@` stands for an expression.
const PLAIN: [&str; 15] = [
    "@ @",
    "@ @",
    "@ @ @",
    "@ / @",
    "@ / @",
    "@ / @ / @",
    "@?",
    "@*",
    "@+",
    "@^2",
    "@^1-3",
    "@^2-",
    "&@",
    "!@",
    "{ @ }",
];

const REREADING: [&str; 16] = [
    "AT(1, @)",
    "AT(n, @)",
    "SEEK(., @, be)",
    "LEN(., @ .*, le)",
    "TAKE(2, @)",
    "TIMES(n, @)",
    "{ @ } => R1",
    "{ @ } => R2",
    "{ @ } -> 'x' $0",
    "{ @ } $0",
    "@ $1",
    "{ . } <<ruint32:$_:R1>>",
    "@ <<ruint32:$_:R2>>",
    "{ . } @ <<ruint32:$0:R2>>",
    "@ __end 3",
    "__end 4",
];

fn expression(rng: &mut Rng, rare: &[&str], depth: u32) -> String {
    if depth == 0 || rng.u8(..6) == 0 {
        return format!("({})", rng.choice(LEAVES).unwrap());
    }
    let forms = if rng.u8(..3) == 0 { rare } else { &PLAIN };
    let mut parts = rng.choice(forms).unwrap().split('@');
    let first = format!("({}", parts.next().unwrap());
    parts.fold(first, |text, part| text + &expression(rng, rare, depth - 1) + part) + ")"
}

/// Only a few of the rare operators at once, as some of them turn optimisations off.
fn grammar(rng: &mut Rng) -> String {
    let rare = rng.choose_multiple(REREADING, 3);
    let mut rules = vec![("R0", 3), ("R1", 2), ("R2", 2)];
    if rng.u8(..6) == 0 {
        rules.insert(1, ("__prefix", 1));
    }
    let rule = |(name, depth)| format!("{name} <- {}\n", expression(rng, &rare, depth));
    rules.into_iter().map(rule).collect()
}

#[test]
fn random_grammars_that_read_again() {
    const GRAMMARS: u64 = 2000;
    let mut trial = Trial::new(&program(&[]), SMALL, Traffic::rough(round()));
    let (mut accepts, mut limits, mut total) = (0, 0, 0);
    for seed in seeds(GRAMMARS) {
        let mut rng = Rng::with_seed(seed);
        let (text, grammar) = std::iter::repeat_with(|| grammar(&mut rng))
            .find_map(|text| peg::parse(&text).ok().map(|grammar| (text, grammar)))
            .unwrap();
        let (program, mut sample) = (compiled(&grammar), vec![]);
        for _ in 0..30 {
            let frame = Vec::from_iter((0..rng.usize(..8)).map(|_| rng.u8(..4)));
            let outcome = program.run(&frame, &trial.capacity).outcome;
            let is_accepted = matches!(outcome, Outcome::Accept(_));
            (accepts, total) = (accepts + usize::from(is_accepted), total + 1);
            // The model has no budget, and may take for ever where the machine gives up.
            if outcome == Outcome::Limit || is_limit(&text, &grammar, &frame, outcome) {
                limits += 1;
            } else if sample.len() < 4 || is_accepted && sample.len() < 8 {
                sample.push(frame);
            }
        }
        count_program("peg-machine", "IR");
        if seed % 50 == 0 && program.words.len() <= trial.capacity.words as usize {
            trial.parse(&text, &grammar, &sample);
            count_program("peg-machine", "HDL");
        }
    }
    assert!(accepts * 5 > total && limits * 20 < total, "{accepts} and {limits} of {total}");
    trial.simulate_both();
}

#[test]
fn a_jump_to_itself_is_limit_even_where_what_follows_cannot_match() {
    let text = "S <- 'a' (AT(0, S) 'x' / !AT(0, S) 'z' / 'y')";
    let mut trial = Trial::new(&program(&[]), SMALL, Traffic::default());
    assert_eq!(trial.parse(text, &peg::parse(text).unwrap(), &[b"ay".into(), b"b".into()]), 1);
}
