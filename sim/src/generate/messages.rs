//! Streams for PORC programs, and whole programs.

use fastrand::Rng;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::{Bounds, Condition, Operand, Program};

use super::{damage, spread};
use crate::model::Cutter;
use crate::streams::Reader;

/// A stream that takes more would keep a simulator busy for seconds.
const MOST_STEPS: u64 = 2000;
const ATTEMPTS: usize = 8;

/// Streams of a few messages each. Every third is damaged, and the second is empty.
pub fn streams(
    program: &Program,
    bounds: Bounds,
    seed: u64,
    count: usize,
    max_len: usize,
) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(seed);
    let stream = |index: usize| {
        let mut stream = if index == 1 { vec![] } else { grow(program, bounds, &mut rng, max_len) };
        if index % 3 == 2 {
            stream = damage(&stream, &mut rng);
        }
        while !is_affordable(program, bounds, &stream) {
            stream.truncate(stream.len() / 2);
        }
        stream
    };
    (0..count).map(stream).collect()
}

pub fn is_affordable(program: &Program, bounds: Bounds, stream: &[u8]) -> bool {
    let messages = Cutter::new(program, bounds).cut(stream);
    messages.iter().map(|it| it.steps).sum::<u64>() <= MOST_STEPS
}

/// Adds pieces that the program has a use for, and takes back those that it rejects.
fn grow(program: &Program, bounds: Bounds, rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let (mut cutter, mut stream, mut wanted) =
        (Cutter::new(program, bounds), Vec::new(), rng.usize(1..=4));
    while stream.len() < max_len {
        for attempt in 1..=ATTEMPTS {
            let (mut tried, piece) = (cutter.clone(), piece(&cutter, program, rng));
            let messages = tried.push(&piece);
            let is_lost = messages.iter().any(|it| !matches!(it.outcome, Outcome::Accept(_)));
            if is_lost && attempt < ATTEMPTS {
                continue;
            }
            cutter = tried;
            stream.extend(piece);
            wanted = wanted.saturating_sub(messages.len());
            if is_lost || wanted == 0 {
                return stream;
            }
            break;
        }
    }
    stream
}

fn piece(cutter: &Cutter, program: &Program, rng: &mut Rng) -> Vec<u8> {
    let state = if rng.u8(..8) == 0 {
        &program.states[rng.usize(..program.states.len())]
    } else {
        cutter.state()
    };
    let strings: Vec<_> = state.strings().collect();
    let bounds =
        program.states.iter().flat_map(|it| &it.transitions).filter_map(|it| match it.condition {
            Condition::Compare(.., Operand::Number(number)) => Some(number as u8),
            _ => None,
        });
    match rng.u8(..10) {
        0..=7 if cutter.wants_digits() => match rng.u8(..30) {
            0 => (u64::from(u32::MAX) + rng.u64(..3) - 1).to_string().into(),
            _ => format!("{}{}", spread(rng, 90), ["", " ", "\r\n"][rng.usize(..3)]).into(),
        },
        0..=5 if !strings.is_empty() => {
            let (_, string) = strings[rng.usize(..strings.len())];
            let length = if rng.u8(..4) == 0 { rng.usize(1..=string.len()) } else { string.len() };
            string[..length]
                .iter()
                .filter_map(|set| set.iter().nth(rng.usize(..set.len())))
                .collect()
        }
        4..=8 if state.searches() => vec![b'-'; 1 + spread(rng, 80)],
        0..=6 => vec![0],
        7 => vec![spread(rng, 40) as u8],
        8 => vec![rng.choice(bounds.collect::<Vec<_>>()).unwrap_or(1).wrapping_sub(rng.u8(..2))],
        _ => vec![b"ab1A"[rng.usize(..4)]],
    }
}

/// A program, which may well have errors.
pub fn text(rng: &mut Rng) -> String {
    let has_subgraph = rng.u8(..3) == 0;
    let main = graph(rng, "main", has_subgraph);
    if has_subgraph { format!("{main}@inner:\n{}", graph(rng, "first", false)) } else { main }
}

fn graph(rng: &mut Rng, first: &str, may_call: bool) -> String {
    const STRINGS: [&str; 12] = [
        r#""a""#,
        r#""ab""#,
        r#""aab"i"#,
        r#""b"i"#,
        r#""abab1""#,
        r#""ba""#,
        r#""A1""#,
        r#""1""#,
        r#""12a"i"#,
        r#""Bab""#,
        r#""\0\0""#,
        r#""aaaaaaaaab"i"#,
    ];
    const SIGNS: [[&str; 2]; 3] = [["<", ">="], ["==", "!="], [">", "<="]];
    let count = rng.usize(1..=6);
    let name = |index: usize| match index {
        0 => format!("${first}"),
        _ if index >= count => "$end".into(),
        _ => format!("$s{index}"),
    };
    let register = |rng: &mut Rng| format!("r{}", rng.u8(1..=2));
    let operand = |rng: &mut Rng| match rng.u8(..8) {
        0..=2 => register(rng),
        3 => format!("#{}", rng.u8(..70)),
        _ => format!("#{}", rng.u8(..4)),
    };
    let mut text = String::new();
    for index in 0..count {
        let mut conditions: Vec<String> = match rng.u8(..10) {
            0..=3 => (0..rng.usize(1..=3))
                .map(|_| format!("match {}", STRINGS[rng.usize(..STRINGS.len())]))
                .collect(),
            4..=6 => {
                let (left, right) = (register(rng), operand(rng));
                SIGNS[rng.usize(..3)][..1 + usize::from(rng.u8(..4) > 0)]
                    .iter()
                    .map(|sign| format!("{left} {sign} {right}"))
                    .collect()
            }
            _ => vec!["true".into()],
        };
        conditions.extend((conditions[0] != "true" && rng.u8(..3) == 0).then(|| "else".into()));
        for (order, condition) in conditions.iter().enumerate() {
            let target = name(if order == 0 { index + 1 } else { rng.usize(..=count) });
            let action = match rng.u8(..16) {
                _ if target == "$end" && first != "main" && rng.u8(..4) > 0 => "ret".into(),
                _ if condition.starts_with("match") && rng.u8(..3) > 0 => "jmp_match".into(),
                0..=2 if may_call => "call @inner".into(),
                0..=4 => format!("jmp {}", operand(rng)),
                5 | 6 => format!("latch_num_bin {} #{}", register(rng), rng.u8(1..=2)),
                7 => format!("latch_num_bin {} {}", register(rng), operand(rng)),
                8 => format!("latch_num_ascii {}", register(rng)),
                9 | 10 => format!("add {} {} {}", register(rng), register(rng), operand(rng)),
                11..=13 => format!("sub {} {} {}", register(rng), register(rng), operand(rng)),
                _ => "nop".into(),
            };
            text += &format!("{} {target} ({condition}) ({action})\n", name(index));
        }
    }
    text
}
