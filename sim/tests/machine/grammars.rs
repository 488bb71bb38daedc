//! Grammars, compiled with every optimisation: random ones, real ones, and damaged images.

use fastrand::Rng;
use pegmatite_backends::inlet::Shape;
use pegmatite_compiler::machine::Program;
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::peg::{self, grammar::Grammar};
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::model::{Model, RunLimits};
use pegmatite_sim::simulate::{Expected, Simulator, Traffic};
use pegmatite_test_support::{count_program, records, round, seeds, share};
use pegmatite_test_support::{have, repository, shared};

use crate::{BOTH_HDLS, Trial, compiled};

pub const SMALL: Limits = Limits { max_frame: 64, max_depth: 16 };
const USUAL: Limits = Limits { max_frame: 2048, max_depth: 64 };

fn example(name: &str) -> Grammar {
    let path = repository().join(format!("examples/{name}.peg"));
    peg::parse(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn frames(path: &str) -> Option<Vec<Vec<u8>>> {
    Some(
        records(path)?.iter().map(|it| hex::decode(it["hex"].as_str().unwrap()).unwrap()).collect(),
    )
}

/// Asserts that `outcome` is the model's, but for `limit` and the edits. Says whether it is `limit`.
pub fn is_limit(label: &str, grammar: &Grammar, frame: &[u8], mut outcome: Outcome) -> bool {
    if let Outcome::Accept(found) = &mut outcome {
        found.edits.clear();
    }
    let model = Model::new(grammar).run(frame, RunLimits::NONE).outcome;
    let expected = Expected { outcome: model, or_limit: true };
    assert!(
        expected.allows(&outcome),
        "{label}\non \"{}\": {outcome:?}, not {expected:?}",
        frame.escape_ascii()
    );
    outcome == Outcome::Limit
}

impl Trial {
    /// Loads the grammar, and sends the frames. Gives how many of them are `limit`.
    pub fn parse(&mut self, label: &str, grammar: &Grammar, frames: &[Vec<u8>]) -> usize {
        let program = compiled(grammar);
        self.load(&program.image());
        let mut send =
            |frame: &&Vec<u8>| is_limit(label, grammar, frame, self.send(label, &program, frame));
        frames.iter().filter(&mut send).count()
    }

    pub fn simulate_both(&self) {
        if have(&["ghdl", "iverilog"]) {
            BOTH_HDLS.into_iter().for_each(|simulator| drop(self.simulate(simulator)));
        }
    }
}

#[test]
fn random_grammars_of_every_kind() {
    let mut trial = Trial::new(&compiled(&example("json")), SMALL, Traffic::rough(round()));
    let (mut limits, mut total) = (0, 0);
    for seed in seeds(share(1200)) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { recursion: rng.bool(), captures: rng.bool(), calc: rng.bool() };
        let text = if seed % 7 == 0 {
            generate::protocol(&mut rng)
        } else {
            generate::grammar(&mut rng, features)
        };
        let grammar = peg::parse(&text).unwrap();
        let (program, mut frames) = (compiled(&grammar), generate::frames(&grammar, seed, 40, 40));
        let run = |frame: &[u8]| program.run(frame, &trial.capacity).outcome;
        limits += frames.iter().filter(|it| is_limit(&text, &grammar, it, run(it))).count();
        total += frames.len();
        count_program("peg-machine", "IR");
        // Each frame that spends the budget would take a simulator a second.
        frames.retain(|frame| run(frame) != Outcome::Limit);
        if seed % 10 == 0 && program.words.len() <= trial.capacity.words as usize {
            trial.parse(&text, &grammar, &frames[..frames.len().min(12)]);
            count_program("peg-machine", "HDL");
        }
    }
    assert!(limits * 50 < total, "{limits} of {total} frames are past a limit");
    trial.simulate_both();
}

#[test]
fn arithmetic_at_its_edges() {
    let mut trial = Trial::new(&compiled(&example("json")), SMALL, Traffic::default());
    let edges = [0u32, 1, 2, 31, 32, 33, 0xffff, 0x1_0001, 0x7fff_ffff, 0x8000_0000, u32::MAX];
    let pairs =
        edges.iter().flat_map(|a| edges.map(|b| [a.to_be_bytes(), b.to_le_bytes()].concat()));
    let pairs: Vec<_> = pairs.collect();
    for formula in [
        "a + b >= 65536",
        "a - b > 0",
        "a * b == 0xffffffff or a * b < 64",
        "a << b <= a or a << b == 0x80000000",
        "a >> b != 1",
    ] {
        let text = format!(
            "S <- LET(a, .^4, be) LET(b, .^4, le) (IF({formula}) __end 1 / IF(not ({formula})))"
        );
        assert_eq!(trial.parse(&text, &peg::parse(&text).unwrap(), &pairs), 0);
    }
    trial.simulate_both();
}

#[test]
fn json_and_then_dns_with_no_reset_between() {
    let Some((texts, messages)) = frames("json/cases.jsonl").zip(frames("messages/dns.jsonl"))
    else {
        return;
    };
    let short = |frames: Vec<Vec<u8>>| {
        Vec::from_iter(frames.into_iter().filter(|it| it.len() < 300).step_by(2))
    };
    let mut trial = Trial::new(&compiled(&example("netstrings")), USUAL, Traffic::default());
    trial.resets = false;
    assert_eq!(trial.parse("json", &example("json"), &short(texts)), 0);
    assert_eq!(trial.parse("dns", &example("dns_pointers"), &short(messages)), 0);
    let accepts = trial.expected.iter().filter(|it| matches!(it.1, Outcome::Accept(_)));
    assert!(accepts.count() > 80);
    trial.simulate_both();
}

#[test]
fn each_bound_gives_limit_and_the_next_frame_is_clean() {
    let mut trial = Trial::new(&compiled(&example("json")), SMALL, Traffic::default());
    let pointer_to_itself =
        b"\x00\x01\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\xc0\x0c\x00\x01\x00\x01";
    assert_eq!(trial.parse("pointers", &example("dns_pointers"), &[pointer_to_itself.into()]), 1);
    for (text, frame) in [
        ("S <- A !. / 'x'\nA <- 'a' A 'b' / 'a' A 'c' / ''", "a".repeat(30)),
        ("S <- ({ { { 'a' } } })* 'x'?", "a".repeat(60)),
        ("S <- 'x' / 'a'*", "a".repeat(65)),
    ] {
        let frames = [frame.into_bytes(), b"x".into()];
        assert_eq!(trial.parse(text, &peg::parse(text).unwrap(), &frames), 1, "{text}");
    }
    trial.simulate_both();
}

#[test]
fn every_lane_gets_a_new_program_after_the_frames_before_it() {
    let programs =
        ["S <- { [a-c]+ } !.", "S <- 'a'* { 'x' }"].map(|it| compiled(&peg::parse(it).unwrap()));
    let mut trial = Trial::new(&programs[0], SMALL, Traffic::rough(3));
    trial.design = pegmatite_backends::lanes::build(
        trial.design,
        Shape { width: 4, ..Shape::default() },
        3,
        None,
    );
    for turn in 0..4 {
        for frame in ["abc", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaax", "", "x", "cabbaccabbac"] {
            trial.send("in a lane", &programs[turn % 2], frame.as_bytes());
        }
        trial.load(&programs[1 - turn % 2].image());
    }
    trial.simulate_both();
}

#[test]
fn a_damaged_image_gives_fault_until_a_sound_one_comes() {
    let program = compiled(&peg::parse("S <- [a-cx]+ !.").unwrap());
    let mut trial = Trial::new(&program, SMALL, Traffic::default());
    let (image, steady, mut rng) = (program.image(), Traffic::default(), Rng::with_seed(1));
    let flipped = (0..image.len()).step_by(4).chain([image.len() - 1]).map(|at| {
        let mut image = image.clone();
        image[at] ^= 1 << rng.u32(..32);
        image
    });
    let too_large = compiled(&peg::parse(&format!("S <- '{}'", "a".repeat(1100))).unwrap()).image();
    let cut = (1..5).map(|words| image[..image.len() - words].to_vec());
    for damaged in flipped.chain(cut).chain([too_large, vec![0]]) {
        trial.load(&damaged);
        trial.expect("damaged", b"abx", Traffic { resets: true, ..steady }, Outcome::Fault);
        trial.load(&image);
        assert!(matches!(trial.send("sound", &program, b"abx"), Outcome::Accept(_)));
    }
    trial.simulate_both();
}

#[test]
fn a_bit_that_flips_in_the_memory_gives_fault() {
    let program = compiled(&peg::parse("S <- [a-cx]+ !.").unwrap());
    let upsets =
        [("after_next", 2, 0), ("after_next", 1, 45), ("after_alt", 4, 55), ("sets_0_next", 97, 1)];
    for (memory, word, bit) in upsets {
        let mut trial = Trial::new(&program, SMALL, Traffic::default());
        // Both copies, as only one of them may ever supply this word.
        for (label, words) in &mut trial.design.module.contents {
            if label[..5] == memory[..5] {
                words[word] ^= 1 << bit;
            }
        }
        trial.expect(memory, b"abx", Traffic::default(), Outcome::Fault);
        trial.simulate_both();
    }
}

/// The clocks that each copy of `frame` takes when they come back to back.
fn clocks(program: &Program, frame: &[u8]) -> u64 {
    let [few, more] = [3, 4].map(|copies| {
        let mut trial = Trial::new(program, USUAL, Traffic::default());
        let outcome = program.run(frame, &trial.capacity).outcome;
        assert!(matches!(outcome, Outcome::Accept(_)));
        (0..copies).for_each(|_| trial.expect("pace", frame, Traffic::default(), outcome.clone()));
        trial.simulate(Simulator::Icarus).clocks
    });
    more - few
}

#[test]
fn json_takes_few_clocks_an_instruction_and_a_span_one_a_byte() {
    let Some(path) = shared("benchmarks/json.peg") else { return };
    let Some(cases) = frames("json/cases.jsonl").filter(|_| have(&["iverilog"])) else { return };
    let grammar = peg::parse(&std::fs::read_to_string(path).unwrap()).unwrap();
    let (program, model) = (compiled(&grammar), Model::new(&grammar));
    let valid =
        cases.into_iter().filter(|it| matches!(model.run(it, SMALL).outcome, Outcome::Accept(_)));
    let frame = [b"[".to_vec(), valid.collect::<Vec<_>>().join(&b','), b"]".into()].concat();
    let run = program.run(&frame, &Trial::new(&program, USUAL, Traffic::default()).capacity);
    let pace = (clocks(&program, &frame) - run.spanned) as f64 / run.instructions as f64;
    println!("{pace:.2} clocks an instruction, on {} bytes", frame.len());
    assert!(pace <= 1.5, "{pace}");

    let [short, long] =
        [500, 1500].map(|it| clocks(&program, format!("\"{}\"", "a".repeat(it)).as_bytes()));
    assert_eq!(long - short, 1000);
}
