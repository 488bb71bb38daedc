//! Naigama's length call on the stream engine.

use fastrand::Rng;
use pegmatite_compiler::outcome::Limits;
use pegmatite_sim::generate;
use pegmatite_sim::simulate::Traffic;
use pegmatite_test_support::have;

use crate::{BOTH_HDLS, Core};

fn frames(core: &Core, rng: &mut Rng) -> Vec<Vec<u8>> {
    let noise = |_| (0..rng.usize(..8)).map(|_| b"\0\x01\x02\x03ab"[rng.usize(..6)]).collect();
    generate::frames(&core.grammar, 1, 60, 30).into_iter().chain((0..300).map(noise)).collect()
}

#[test]
fn usual_uses_stream() {
    for grammar in [
        "S <- { . } <<ruint32:$_:B>> { .* }\nB <- { .* }",
        "S <- {:n: . . } 'a' [ab] <<ruint32:$n:B>> LET(m, ., be)\nB <- 'a'* !.",
        "S <- T !.\nT <- 'a' N <<ruint32:$_:L>> / 'b'\nN <- { [\\x00-\\x7f] } / 0x81 { . }\nL <- T* !.",
    ] {
        let core = Core::new(grammar, Limits { max_frame: 40, max_depth: 3 });
        let frames = frames(&core, &mut Rng::with_seed(1));
        core.interpret(&frames);
        for simulator in BOTH_HDLS.into_iter().filter(|_| have(&["ghdl", "iverilog"])) {
            core.simulate(simulator, &frames, Traffic::rough(1));
        }
    }
}

/// A field that does not fit ends the parse, where that of a `LEN` would only fail.
#[test]
fn in_any_context_a_call_agrees_or_is_refused() {
    let mut rng = Rng::with_seed(1);
    let calls =
        ["{ . } <<ruint32:$_:B>>", "'a' { . } <<ruint32:$_:B>>", "'a' N 'b'? <<ruint32:$_:B>>"];
    let contexts = [
        "X",
        "X / 'a' .*",
        "X / 'b'",
        "X / !(. __end 1) 'b'",
        "'b' / X",
        "(X)* !.",
        "(X)*",
        "(X)? 'b'",
        "(X)? .",
        "(X / '') 'a'",
        "!(X) .",
        "&(X) . / 'b'",
        "LEN(., (X)*, be)",
        "LEN(., (X)? .*, be)",
        "(X)^2 / 'b'",
        "(X)+ 'b'",
        "(&(X) 'a')? 'b'",
    ];
    let bodies = [".*", "'a'* !.", "'a'*", "('a' { . } <<ruint32:$_:B>>)* !.", "{ .* }"];
    let (mut streamed, mut refused) = (0, 0);
    for (call, body) in calls.iter().flat_map(|call| bodies.map(|body| (call, body))) {
        for context in contexts {
            let text = format!(
                "S <- {}\nB <- {body}\nN <- {{ 0x01 }} / {{ [\\x00\\x02] }}",
                context.replace('X', call)
            );
            match Core::try_new(&text, Limits { max_frame: 40, max_depth: 3 }) {
                Ok(core) => {
                    core.interpret(&frames(&core, &mut rng));
                    streamed += 1;
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(streamed >= 60 && refused >= 60, "{streamed} stream, and {refused} are refused");
}
