//! Random filters and programs through the graph, the warnings, the HDL and the C.

use fastrand::Rng;
use pegmatite_compiler::decision::lints;
use pegmatite_compiler::filter::program::{Action, Dialect};
use pegmatite_compiler::filter::{self, link::Link};
use pegmatite_compiler::outcome::Outcome;
use pegmatite_test_support::count_program;

use crate::source::Writer;
use crate::{BOTH_HDLS, Subject, round, tally};

/// The first `count` of this round that are free of errors, each with its seed.
fn subjects(count: usize, first: u64) -> impl Iterator<Item = (u64, Subject)> {
    let subject = |seed| {
        let mut rng = Rng::with_seed(seed);
        let link = if rng.bool() { Link::Ethernet } else { rng.choice(Link::ALL)? };
        let max_frame = rng.choice([65535, 65535, 2048, 100, 64, 37])?;
        let mut writer = Writer { rng, link, for_libpcap: false };
        let (text, dialect) = match seed % 2 {
            0 => (writer.filter(1), Dialect::Pflang),
            _ => (writer.program(), Dialect::Pfmatch),
        };
        filter::parse(&text, dialect, link).ok()?;
        Some((seed, Subject::on(link, &text, max_frame)))
    };
    (first + 100_000 * round()..).filter_map(subject).take(count)
}

#[test]
fn no_pass_changes_a_result() {
    let mut totals = [0; 2];
    for (seed, subject) in subjects(1000, 0) {
        let mut frames = subject.frames(seed, 30);
        let whole = frames[2 * (seed as usize % 15)].clone();
        frames.extend((0..whole.len().min(100)).map(|cut| whole[..cut].to_vec()));
        let counts = tally(&subject.interpreted(frames));
        totals = [0, 1].map(|kind| totals[kind] + counts[kind]);
        count_program("filter", "IR");
    }
    assert!(totals.iter().all(|&total| total > 20_000), "{totals:?}");
}

#[test]
fn no_packet_matches_a_clause_that_is_warned_of() {
    let mut warned = 0;
    for (seed, mut subject) in subjects(400, 10_000) {
        let dead: Vec<_> = lints::check(&subject.program).iter().map(|it| it.labels[0].0).collect();
        for clause in &mut subject.program.clauses {
            if let Action::Call { handler, .. } = &mut clause.action {
                *handler = if dead.contains(&clause.span) { u32::MAX } else { 0 };
                warned += usize::from(*handler != 0);
            }
        }
        let cases = pegmatite_sim::filter::cases(
            &subject.program,
            subject.limits,
            subject.frames(seed, 60),
        );
        let is_dead =
            |outcome: &Outcome| matches!(outcome, Outcome::Accept(found) if found.code == u32::MAX);
        assert!(
            cases.expected.iter().all(|it| it.or_limit || !is_dead(&it.outcome)),
            "{}",
            subject.text
        );
    }
    assert!(warned > 50, "{warned}");
}

#[test]
fn cores_agree_with_the_model() {
    for (seed, subject) in subjects(if round() == 0 { 14 } else { 140 }, 20_000) {
        let cases = subject.interpreted(subject.frames(seed, 24));
        subject.simulated(&cases, 1 << (seed % 7), BOTH_HDLS[seed as usize / 2 % 2]);
        count_program("filter", "HDL");
    }
}

#[test]
fn the_c_agrees_with_the_model() {
    for (seed, subject) in subjects(if round() == 0 { 8 } else { 40 }, 30_000) {
        subject.compiled(&subject.interpreted(subject.frames(seed, 100)));
        count_program("filter", "C");
    }
}

#[test]
fn damaged_text_gets_an_error_or_a_program() {
    let mut errors = 0;
    for seed in 3000 * round()..3000 * (round() + 1) {
        let mut writer =
            Writer { rng: Rng::with_seed(seed), link: Link::Ethernet, for_libpcap: false };
        let (mut text, mut rng) = (writer.program().into_bytes(), writer.rng);
        let at = rng.usize(..text.len());
        match rng.u8(..3) {
            0 => text.truncate(at),
            1 => drop(text.drain(at..text.len().min(at + rng.usize(1..9)))),
            _ => text.insert(at, rng.choice(*b"()[]{}:.-$\\/&9x\xe9\x07").unwrap()),
        }
        let loaded = filter::load("damaged", &text, Dialect::Pfmatch, Link::Ethernet, &[]);
        let shown = loaded.diagnostics.iter().map(|it| it.render(&loaded.sources, false));
        let has_error = shown.filter(|text| text.starts_with("error[E08")).count() == 1;
        assert_eq!(loaded.program.is_none(), has_error);
        errors += usize::from(has_error);
    }
    assert!(errors > 2000);
}
