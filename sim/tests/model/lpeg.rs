//! The model against LPeg, an independent PEG matcher, on random plain grammars.

use fastrand::Rng;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{ExprId, ExprKind, Grammar};
use pegmatite_sim::generate::{self, Features};
use pegmatite_sim::model::{Model, RunLimits};
use pegmatite_test_support::{attempt, have, require};

use crate::{accepted, grammar, triples};

const GRAMMARS: u64 = 1200;
const FRAMES: usize = 24;

/// The expression in Lua, with the helpers of `lpeg.lua`.
fn pattern(grammar: &Grammar, id: ExprId) -> String {
    let inner = |id: &ExprId| pattern(grammar, *id);
    let joined = |parts: Vec<String>, sign| format!("({})", parts.join(sign));
    let set = |set: ByteSet| format!("set'{}'", hex::encode(set.iter().collect::<Vec<_>>()));
    match &grammar.expr(id).kind {
        ExprKind::Literal { bytes, ignore_case: false } => {
            format!("P(from_hex'{}')", hex::encode(bytes))
        }
        ExprKind::Literal { bytes, ignore_case: true } => {
            let cases = |byte: &u8| [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()];
            joined(bytes.iter().map(|byte| set(ByteSet::from_iter(cases(byte)))).collect(), " * ")
        }
        ExprKind::Byte(bytes) => set(*bytes),
        ExprKind::Call(rule) => format!("V({})", rule.0 + 1),
        ExprKind::Sequence(items) => joined(items.iter().map(inner).collect(), " * "),
        ExprKind::Choice(items) => joined(items.iter().map(inner).collect(), " + "),
        ExprKind::And(body) => format!("(#{})", inner(body)),
        ExprKind::Not(body) => format!("(-{})", inner(body)),
        ExprKind::Repeat { body, min, max } => {
            let max = max.map_or("nil".into(), |max| max.to_string());
            format!("rounds({}, {min}, {max})", inner(body))
        }
        ExprKind::Capture { slot, body, then: None } => {
            format!("capture({}, {})", slot.0, inner(body))
        }
        other => panic!("not a plain PEG: {other:?}"),
    }
}

fn lua_case(grammar: &Grammar, frames: &[Vec<u8>]) -> String {
    let rules: Vec<_> = grammar.rules.iter().map(|rule| pattern(grammar, rule.body)).collect();
    let frames: Vec<_> = frames.iter().map(|frame| format!("'{}'", hex::encode(frame))).collect();
    format!("case(function() return {{{}}} end, {{{}}})\n", rules.join(", "), frames.join(", "))
}

/// As `lpeg.lua` prints it.
fn verdict(grammar: &Grammar, frame: &[u8]) -> String {
    let report = Model::new(grammar).run(frame, RunLimits::NONE);
    let accept = |length| format!("{length} {:?}", triples(&report.opened));
    accepted(&report).map_or("reject".into(), |found| accept(found.length))
}

#[test]
fn the_model_agrees_with_lpeg() {
    let folder = tempfile::tempdir().unwrap();
    let lua = |script: &str| {
        std::fs::write(folder.path().join("script.lua"), script).unwrap();
        attempt(folder.path(), "lua5.4 script.lua")
    };
    if !have(&["lua5.4"]) || !require(lua("require 'lpeg'").0, "LPeg for Lua 5.4") {
        return;
    }
    let (mut script, mut cases) = (String::from(include_str!("lpeg.lua")), Vec::new());
    for seed in 0..GRAMMARS {
        let features = Features { recursion: seed & 1 != 0, captures: seed & 2 != 0, calc: false };
        let text = generate::grammar(&mut Rng::with_seed(seed), features);
        // LPeg has nothing like it.
        if text.contains("__end") {
            continue;
        }
        let grammar = grammar(&text);
        // Long frames reach the model's remembered results. LPeg remembers none, and so can take
        // exponential time on a recursive grammar.
        let longest = if features.recursion || seed & 4 == 0 { 14 } else { 200 };
        let frames = generate::frames(&grammar, seed, FRAMES, longest);
        script += &lua_case(&grammar, &frames);
        cases.extend(
            frames.into_iter().map(|frame| (verdict(&grammar, &frame), text.clone(), frame)),
        );
    }
    let (succeeded, printed) = lua(&script);
    assert!(succeeded, "{}", &printed[printed.rfind("lua5.4:").unwrap_or(0)..]);
    assert_eq!(printed.lines().count(), cases.len());

    let (mut accepts, mut rejects) = (0, 0);
    for (theirs, (ours, text, frame)) in printed.lines().zip(&cases) {
        // LPeg's test for endless loops is coarser than the front end's.
        if !theirs.starts_with("refused") {
            assert_eq!(ours, theirs, "{text}on \"{}\"", frame.escape_ascii());
            *(if ours == "reject" { &mut rejects } else { &mut accepts }) += 1;
        }
    }
    assert!(accepts > 10_000 && rejects > 3_000, "{accepts} accepts and {rejects} rejects");
}
