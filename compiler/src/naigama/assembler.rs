//! Assembly to bytecode and a label map, and bytecode back to assembly.

use std::cell::Cell;

use indexmap::IndexMap;

use super::assembly::{NEXT, RULE, Target, is_label, parse, spell};
use super::bytecode::{Damage, decode, encode};
use super::instruction::Instruction;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mistake {
    #[error("line {line}: expected {expected}, but found {found}")]
    Syntax { line: usize, expected: &'static str, found: String },
    #[error("line {0}: there is no label `{RULE}{1}` or `{1}` to call")]
    UnknownRule(usize, String),
    #[error("line {0}: there is no label `{1}`")]
    UnknownLabel(usize, String),
    #[error("line {0}: the label `{1}` is defined twice")]
    RepeatedLabel(usize, String),
}

pub struct Assembled {
    pub bytecode: Vec<u8>,
    /// In the order of definition.
    pub labels: IndexMap<String, u32>,
}

impl Assembled {
    pub fn label_map(&self) -> Vec<u8> {
        let record = |(name, offset): (&String, &u32)| {
            [&offset.to_be_bytes(), name.as_bytes(), &[0]].concat()
        };
        self.labels.iter().flat_map(record).collect()
    }
}

/// Each word or other character, with its line.
fn words(text: &str) -> Vec<(usize, &str)> {
    let (mut words, mut line, mut at) = (Vec::new(), 1, 0);
    let last_block_close = text.rfind("]]").unwrap_or(0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let is_comment = rest.starts_with("--");
        let length = if rest.starts_with("--[[") && at < last_block_close {
            rest.find("]]").map(|close| close + 2)
        } else if is_comment {
            rest.find('\n')
        } else {
            let end = rest.find(|next: char| !next.is_ascii_alphanumeric() && next != '_');
            end.map(|end| end.max(first.len_utf8()))
        };
        let word = &rest[..length.unwrap_or(rest.len())];
        if !is_comment && !first.is_whitespace() && first != '\u{feff}' {
            words.push((line, word));
        }
        line += word.matches('\n').count();
        at += word.len();
    }
    words
}

pub fn assemble(text: &str) -> Result<Assembled, Mistake> {
    let words = words(text);
    let taken = Cell::new(0);
    let word = |index: usize| words.get(index).map_or("", |word| word.1);
    let mut next = || word(taken.replace(taken.get() + 1));
    let (mut bytecode, mut labels, mut instructions) = (Vec::new(), IndexMap::new(), Vec::new());
    while let Some(&(line, _)) = words.get(taken.get()) {
        let first = next();
        if is_label(first) && word(taken.get()) == ":" {
            next();
            if labels.insert(first.to_string(), bytecode.len() as u32).is_some() {
                return Err(Mistake::RepeatedLabel(line, first.into()));
            }
            continue;
        }
        let instruction = parse(first, &mut next).map_err(|expected| {
            let found = match word(taken.get() - 1) {
                "" => "the end of the text".into(),
                word => format!("`{}`", word.escape_debug()),
            };
            Mistake::Syntax { line, expected, found }
        })?;
        encode(instruction.clone().retargeted(|_| 0), &mut bytecode);
        instructions.push((line, instruction, bytecode.len() as u32));
    }

    // A disassembly may name offsets at which no instruction starts.
    let is_disassembly = !labels.is_empty() && labels.iter().all(|it| it.0.parse() == Ok(*it.1));
    bytecode.clear();
    for (line, instruction, after) in instructions {
        let (is_call, mut unknown) = (matches!(instruction, Instruction::Call(_)), None);
        let resolved = instruction.retargeted(|Target(name)| {
            let rule = is_call.then(|| labels.get(&format!("{RULE}{name}"))).flatten();
            let offset = rule.or(labels.get(&name)).copied().or((name == NEXT).then_some(after));
            let offset = offset.or(name.parse().ok().filter(|_| is_disassembly));
            unknown = offset.is_none().then_some(name);
            offset.unwrap_or(0)
        });
        match unknown {
            Some(name) if is_call => return Err(Mistake::UnknownRule(line, name)),
            Some(name) => return Err(Mistake::UnknownLabel(line, name)),
            None => encode(resolved, &mut bytecode),
        }
    }
    Ok(Assembled { bytecode, labels })
}

/// The assembly of as much as can be read, and what stopped the reading.
pub fn disassemble(bytecode: &[u8]) -> (String, Option<Damage>) {
    let (mut text, mut offset) = (String::new(), 0);
    while (offset as usize) < bytecode.len() {
        let (instruction, next) = match decode(bytecode, offset) {
            Ok(decoded) => decoded,
            Err(damage) => return (text, Some(damage)),
        };
        let mut remark = "";
        let named = instruction.retargeted(|to| {
            if to as usize >= bytecode.len() {
                remark = "-- ERROR: Jump out of bounds.\n";
            }
            Target(to.to_string())
        });
        text += &format!("{offset:4}: {}\n{remark}", spell(named));
        offset = next;
    }
    (text, None)
}
