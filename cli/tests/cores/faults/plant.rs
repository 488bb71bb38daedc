//! The faults that can be planted in a core's text, in either HDL.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    WrongConstant,
    /// One term of an OR is left out, which in the states' logic is a transition.
    DroppedTerm,
    /// A number that is added, taken away or compared with.
    OffByOne,
}

pub const KINDS: [Kind; 3] = [Kind::WrongConstant, Kind::DroppedTerm, Kind::OffByOne];

pub struct Fault {
    pub kind: Kind,
    place: Range<usize>,
    text: String,
}

impl Fault {
    pub fn planted_in(&self, source: &str) -> String {
        [&source[..self.place.start], &self.text, &source[self.place.end..]].concat()
    }

    pub fn describe(&self, source: &str) -> String {
        let start = source[..self.place.start].rfind('\n').unwrap_or(0);
        let line = source[start + 1..].lines().next().unwrap_or("").trim();
        format!("`{}` to `{}` in: {line}", source[self.place.clone()].trim(), self.text)
    }
}

/// All of them, in the statements of the top level.
pub fn faults(source: &str, is_vhdl: bool) -> Vec<Fault> {
    let (comment, opening) = if is_vhdl { ("--", "\nbegin\n") } else { ("//", "\n);\n") };
    let blank = |line: &str| {
        let code = line.split(comment).next().unwrap_or("").trim_end_matches('\n');
        format!("{code}{}", " ".repeat(line.len() - code.len()))
    };
    let code: String = source.split_inclusive('\n').map(blank).collect();
    let (mut faults, mut start) = (Vec::new(), source.rfind(opening).unwrap());
    for statement in code[start..].split_inclusive(';') {
        let assignment = [" <= ", "assign "].into_iter().find_map(|it| statement.find(it));
        if let Some(at) = assignment {
            let value = at + statement[at..].find("= ").unwrap() + 2;
            let (text, offset) = (&statement[value..statement.len() - 1], start + value);
            let found = constants(text, is_vhdl).into_iter().chain(terms(text, is_vhdl));
            faults.extend(
                found.map(|it| Fault {
                    place: offset + it.place.start..offset + it.place.end,
                    ..it
                }),
            );
        }
        start += statement.len();
    }
    faults
}

/// Each term after or before an OR outside all brackets.
fn terms(value: &str, is_vhdl: bool) -> Vec<Fault> {
    let or = if is_vhdl { " or " } else { " | " };
    let depth = |text: &str| {
        text.matches(['(', '{']).count() as i32 - text.matches([')', '}']).count() as i32
    };
    let ors = value.match_indices(or).map(|it| it.0).filter(|&at| depth(&value[..at]) == 0);
    let cuts: Vec<usize> = ors.chain([value.len()]).collect();
    let first = (cuts.len() > 1).then(|| 0..cuts[0] + or.len());
    let places = first.into_iter().chain(cuts.windows(2).map(|pair| pair[0]..pair[1]));
    places.map(|place| Fault { kind: Kind::DroppedTerm, place, text: String::new() }).collect()
}

/// Each constant with its lowest bit the other way round.
fn constants(value: &str, is_vhdl: bool) -> Vec<Fault> {
    let markers: &[&str] = match is_vhdl {
        true => &["\"", "'", "+ ", "- ", "< ", "> ", "= ", "to_unsigned("],
        false => &["'b", "'d", "'h"],
    };
    let starts = markers.iter().flat_map(|it| value.match_indices(it));
    let fault = |(at, marker): (usize, &str)| {
        let rest = &value[at + marker.len()..];
        let digits = &rest[..rest.find(|it: char| !it.is_alphanumeric()).unwrap_or(rest.len())];
        let radix = if ["\"", "'h"].contains(&marker) { 16 } else { 10 };
        let is_number = digits.chars().all(|it| it.is_digit(radix));
        let last = digits.chars().last().filter(|_| is_number)?.to_digit(radix)?;
        let before = value[..at + marker.len()]
            .trim_end_matches(|it: char| it.is_ascii_digit() || " '\"bdhx".contains(it));
        let counts = before.ends_with(['+', '-', '<', '>', '=']) && marker != "'";
        let kind = if counts && marker != "'h" { Kind::OffByOne } else { Kind::WrongConstant };
        let end = at + marker.len() + digits.len();
        Some(Fault { kind, place: end - 1..end, text: format!("{:X}", last ^ 1) })
    };
    starts.filter_map(fault).collect()
}
