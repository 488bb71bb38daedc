//! Frames for a program that has no grammar, from random walks through its operations.

use fastrand::Rng;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::machine::{Capacity, Op, Program};
use pegmatite_compiler::outcome::Outcome;

use super::damage;

/// Walks tried for one valid frame.
const ATTEMPTS: usize = 40;

/// Like [`super::frames`]: valid ones where they can be found, and damaged copies, in turn.
pub fn frames(
    program: &Program,
    capacity: &Capacity,
    seed: u64,
    count: usize,
    max_len: usize,
) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(seed);
    // A walk that meets an endless loop should not spend a whole budget.
    let capacity = Capacity { steps: capacity.steps.min(1 << 14), ..*capacity };
    let mut frames: Vec<Vec<u8>> = Vec::new();
    for index in 0..count {
        let mut frame = frames.last().map(|it| damage(it, &mut rng)).unwrap_or_default();
        for _ in 0..if index % 2 == 0 { ATTEMPTS } else { 0 } {
            frame = walk(program, &mut rng, max_len);
            if matches!(program.run(&frame, &capacity).outcome, Outcome::Accept(_)) {
                break;
            }
        }
        frame.truncate(max_len);
        frames.push(frame);
    }
    frames
}

/// The bytes that one path consumes. It follows no number, so lengths are right only by luck.
fn walk(program: &Program, rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let (mut frame, mut returns, mut allowed, mut at) = (Vec::new(), Vec::new(), ByteSet::ALL, 0);
    for _ in 0..20 * max_len {
        let word = program.words[at as usize];
        let is_hopeless =
            |word: u32| matches!(program.words[word as usize].op, Op::Fail | Op::Error);
        let turns = !is_hopeless(word.alt) && (is_hopeless(word.next) || rng.u8(..5) < 2);
        at = if turns { word.alt } else { word.next };
        match word.op {
            Op::Consume | Op::Test => {
                let [low, high, ..] = word.operand.to_le_bytes();
                let set = program.sets[word.operand as usize >> 16] & ByteSet::range(low, high);
                allowed = if turns { allowed - set } else { allowed & set };
                if word.op == Op::Consume && !turns {
                    let few = if rng.bool() { 4 } else { 256 };
                    let bytes: Vec<u8> = allowed.iter().take(few).collect();
                    frame.extend(rng.choice(bytes));
                    allowed = ByteSet::ALL;
                }
            }
            Op::Call => {
                returns.push(word.alt);
                at = word.next;
            }
            Op::Return => at = returns.pop().unwrap_or(word.next),
            Op::End | Op::Fail | Op::Error => break,
            _ => {}
        }
    }
    frame.truncate(max_len);
    frame
}
