//! The layouts of the result and event ports, as the hexadecimal lines that testbenches read and
//! write. Both directions are here, so that they cannot drift apart.

use std::collections::HashMap;

use pegmatite_compiler::outcome::{Capture, Change, Edit, Match, Outcome};

const CAPTURE: u32 = 0;
const DELETE: u32 = 1;
const INSERT: u32 = 2;
const END: u32 = 3;

/// 32-bit words, the least significant first.
fn line(words: &[u32]) -> String {
    words.iter().rev().map(|word| format!("{word:08x}")).collect()
}

pub fn words(line: &str) -> Result<Vec<u32>, String> {
    let word = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let words: Option<Vec<u32>> = line.trim().as_bytes().rchunks(8).map(word).collect();
    words.ok_or_else(|| format!("`{line}` is not a beat"))
}

/// The beat of a core that has `values` values. Fields that do not hold are zero.
pub fn result_line(outcome: &Outcome, values: usize) -> String {
    let mut beat = match outcome {
        Outcome::Accept(found) => [&[found.code << 16, found.length], &found.values[..]].concat(),
        Outcome::Reject => vec![1],
        Outcome::Limit => vec![2],
        Outcome::Skipped => vec![3],
        Outcome::Fault => vec![4],
    };
    beat.resize(2 + values, 0);
    line(&beat)
}

fn capture_line(capture: &Capture) -> String {
    line(&[CAPTURE << 16 | capture.slot, capture.start, capture.length])
}

fn edit_line(edit: &Edit) -> String {
    let (head, length) = match edit.change {
        Change::Delete(length) => (DELETE, length),
        Change::Insert(byte) => (u32::from(byte) << 8 | INSERT, 0),
    };
    line(&[head << 16 | edit.slot, edit.start, length])
}

/// An accepted frame's events, without their end.
pub fn event_lines(found: &Match) -> Vec<String> {
    let mut edits = found.edits.iter().peekable();
    let mut lines = Vec::new();
    for (index, capture) in found.captures.iter().enumerate() {
        lines.push(capture_line(capture));
        lines.extend(
            std::iter::from_fn(|| edits.next_if(|it| it.after_captures <= index + 1))
                .map(edit_line),
        );
    }
    lines
}

pub fn end_line() -> String {
    line(&[END << 16, 0, 0])
}

/// Each frame's outcome, from the beats of the two ports. An event line starts with `tlast`.
pub fn outcomes(results: &str, events: Option<&str>) -> Result<Vec<Outcome>, String> {
    let mut events = events.map(str::lines);
    let outcome = |(frame, line)| {
        let events = events.as_mut().map_or(Ok(Match::default()), frame_events);
        let outcome = events.and_then(|events| match words(line)?[..] {
            [head, length, ref values @ ..] if head & 0xffff == 0 => Ok(Outcome::Accept(Match {
                length,
                code: head >> 16,
                values: values.into(),
                ..events
            })),
            [head, ..] if head & 0xff == 1 => Ok(Outcome::Reject),
            [head, ..] if head & 0xff == 2 => Ok(Outcome::Limit),
            [head, ..] if head & 0xff == 3 => Ok(Outcome::Skipped),
            [head, ..] if head & 0xff == 4 => Ok(Outcome::Fault),
            _ => Err(format!("the result {line} has no known status")),
        });
        outcome.map_err(|reason| format!("frame {frame}: {reason}"))
    };
    results.lines().enumerate().map(outcome).collect()
}

/// The beats of a core with flows, as one without would give them: no `tid`, and each result's
/// events together. Also gives each result's flow.
pub fn without_flows(
    results: &str,
    events: Option<&str>,
    values: usize,
) -> Result<(Vec<u32>, String, Option<String>), String> {
    let (mut flows, mut plain_results) = (Vec::new(), String::new());
    for beat in results.lines() {
        let mut beat = words(beat)?;
        flows.extend(beat.split_off(2 + values));
        plain_results += &(line(&beat) + "\n");
    }
    let (mut open, mut closed) = (HashMap::<u32, String>::new(), String::new());
    let mut answered = flows.iter();
    for beat in events.unwrap_or_default().lines() {
        let beat = words(beat)?;
        let (flow, last) = (beat[3] >> 1, beat[3] & 1);
        *open.entry(flow).or_default() += &format!("{last}{}\n", line(&beat[..3]));
        if last == 1 {
            if answered.next() != Some(&flow) {
                return Err(format!("the events of flow {flow} end out of step with the results"));
            }
            closed.extend(open.remove(&flow));
        }
    }
    Ok((flows, plain_results, events.map(|_| closed)))
}

fn frame_events(lines: &mut std::str::Lines) -> Result<Match, String> {
    let (mut captures, mut edits) = (Vec::new(), Vec::new());
    for line in lines {
        match words(line)?[..] {
            [head, _, _, 1] if head >> 16 & 0xff == END => {
                return Ok(Match { captures, edits, ..Match::default() });
            }
            [head, start, length, 0] if head >> 16 == CAPTURE => {
                captures.push(Capture { slot: head & 0xffff, start, length });
            }
            [head, start, length, 0] if head >> 16 == DELETE || head >> 16 & 0xff == INSERT => {
                let change = if head >> 16 == DELETE {
                    Change::Delete(length)
                } else {
                    Change::Insert((head >> 24) as u8)
                };
                edits.push(Edit {
                    slot: head & 0xffff,
                    start,
                    change,
                    after_captures: captures.len(),
                });
            }
            _ => {
                return Err(format!(
                    "the event {line} is neither a capture, an edit nor an end with tlast"
                ));
            }
        }
    }
    Err("its events have no end".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beats_have_the_documented_layout() {
        let capture = Capture { slot: 2, start: 5, length: 7 };
        let found = Match {
            length: 40,
            code: 9,
            values: vec![0xd43f, 1],
            captures: vec![capture],
            edits: vec![],
        };
        let result = "000000010000d43f0000002800090000";
        assert_eq!(result_line(&Outcome::Accept(found.clone()), 2), result);
        assert_eq!(result_line(&Outcome::Limit, 0), "0000000000000002");
        assert_eq!(capture_line(&capture), "000000070000000500000002");
        let events = format!("0{}\n1{}\n", capture_line(&capture), end_line());
        assert_eq!(outcomes(result, Some(&events)), Ok(vec![Outcome::Accept(found)]));
    }

    #[test]
    fn beats_outside_the_layout_are_errors() {
        let reason = |results, events| outcomes(results, events).unwrap_err();
        assert!(reason("0000000000000009", None).contains("no known status"));
        assert!(reason("0000000000000001", Some("")).contains("no end"));
        assert!(reason("0000000000000001", Some(&format!("0{}", end_line()))).contains("tlast"));
    }
}
