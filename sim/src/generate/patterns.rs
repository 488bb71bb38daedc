//! Frames for regular expressions, and whole regular expressions.

use fastrand::Rng;
use pegmatite_compiler::regex::Patterns;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::{damage, spread};

/// A few of each kind that `\b`, `^` and `$` tell apart.
const FILLER: &[u8] = b"abx_0 .\n\r";

/// Matches and near misses of each pattern in turn, alone or amid other bytes.
pub fn frames(patterns: &Patterns, seed: u64, count: usize, max_len: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(seed);
    let frame = |index: usize| {
        let mut frame = Vec::new();
        for _ in 0..if index == 1 { 0 } else { 1 + usize::from(rng.u8(..4) == 0) } {
            let is_bare = rng.bool();
            let filler = |frame: &mut Vec<u8>, rng: &mut Rng| {
                let length = if is_bare || rng.u8(..3) == 0 { 0 } else { spread(rng, 70) };
                frame.extend((0..length).map(|_| FILLER[rng.usize(..FILLER.len())]));
            };
            filler(&mut frame, &mut rng);
            let line = if frame.is_empty() { index / 2 } else { rng.usize(..) } % patterns.0.len();
            let mut sample = Vec::new();
            write(&patterns.0[line].tree, &mut rng, max_len, &mut sample);
            frame.extend(if index % 2 == 1 { damage(&sample, &mut rng) } else { sample });
            filler(&mut frame, &mut rng);
        }
        frame.truncate(max_len);
        frame
    };
    (0..count).map(frame).collect()
}

/// Appends what `tree` matches if its assertions hold, or at times a count that is off by one.
fn write(tree: &Hir, rng: &mut Rng, max_len: usize, out: &mut Vec<u8>) {
    match tree.kind() {
        _ if out.len() > max_len => {}
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => out.extend(&literal.0),
        HirKind::Class(Class::Bytes(class)) => {
            let has = |byte: &u8| class.iter().any(|it| (it.start()..=it.end()).contains(byte));
            let familiar = Some(FILLER[rng.usize(..FILLER.len())]).filter(has);
            let any = rng.choice(class.ranges()).map(|it| rng.u8(it.start()..=it.end()));
            out.extend(familiar.or(any));
        }
        HirKind::Class(Class::Unicode(class)) => {
            let any = rng.choice(class.ranges()).map(|it| rng.char(it.start()..=it.end()));
            out.extend(any.map(String::from).unwrap_or_default().bytes());
        }
        HirKind::Capture(capture) => write(&capture.sub, rng, max_len, out),
        HirKind::Concat(parts) => parts.iter().for_each(|part| write(part, rng, max_len, out)),
        HirKind::Alternation(parts) => write(&parts[rng.usize(..parts.len())], rng, max_len, out),
        HirKind::Repetition(it) => {
            let (least, most) = (it.min as usize, it.max.map(|most| most as usize));
            let count = match (rng.u8(..8), most) {
                (0, Some(most @ 2..)) => most + 1,
                (1 | 2, Some(most)) => most,
                _ => least + spread(rng, most.map_or(40, |most| most - least)),
            };
            (0..count.min(max_len)).for_each(|_| write(&it.sub, rng, max_len, out));
        }
    }
}

/// A file of one or more patterns over a small alphabet, so that they often overlap.
pub fn text(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let line = |rng: &mut Rng| {
        let mut sometimes = |parts: &[&'static str]| {
            if rng.u8(..3) == 0 { parts[rng.usize(..parts.len())] } else { "" }
        };
        let flags = sometimes(&["(?i)", "(?m)", "(?s)", "(?mR)"]);
        let (start, end) = (sometimes(&["^", "x", r"\b"]), sometimes(&["$", "x", r"\b"]));
        format!("{flags}{start}{}{}{end}\n", expression(rng, 3), expression(rng, 1))
    };
    (0..rng.usize(1..=4)).map(|_| line(&mut rng)).collect()
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    const CLASSES: [&str; 12] =
        ["a", "b", "x", "[ab]", "[^a]", ".", r"\w", r"\s", r"\n", r"\r", r"[^\n]", r"\xff"];
    const OTHERS: [&str; 14] = [
        "ab",
        "aab",
        "A",
        "^",
        "$",
        r"\b",
        r"\B",
        r"\b{start}",
        r"\b{end}",
        r"\b{start-half}",
        r"\b{end-half}",
        r"\z",
        "(?u:[aé-ő])",
        "(?:)",
    ];
    const SHORT: [&str; 8] = ["*", "+", "?", "*?", "{2}", "{0,2}", "{1,3}", "{2,}"];
    let class = CLASSES[rng.usize(..CLASSES.len())];
    match rng.u8(..if depth == 0 { 4 } else { 14 }) {
        0..=2 => class.into(),
        3 => OTHERS[rng.usize(..OTHERS.len())].into(),
        4..=7 => (0..rng.usize(2..=3)).map(|_| expression(rng, depth - 1)).collect(),
        8 | 9 => format!("({}|{})", expression(rng, depth - 1), expression(rng, depth - 1)),
        10..=12 => format!("({}){}", expression(rng, depth - 1), SHORT[rng.usize(..SHORT.len())]),
        _ => {
            let (least, more) =
                (spread(rng, 20), 7 + spread(rng, if depth == 3 { 150 } else { 12 }));
            match rng.u8(..4) {
                0 => format!("{class}{{{more}}}"),
                1 => format!("{class}{{{more},}}"),
                _ => format!("{class}{{{least},{}}}", least + more),
            }
        }
    }
}
