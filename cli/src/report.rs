//! Prints the results of `run` and `sim`: for people, or as one JSON object a line.

use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use pegmatite_compiler::outcome::{Match, Outcome};
use pegmatite_sim::model::{Rejection, Report};
use serde_json::{Map, Value, json};

use crate::arguments::Format;
use crate::source::{Program, Source};
use crate::streams::Answer;

/// How much of a capture, or of the frame on each side of a reject, people are shown.
const SHOWN_BYTES: usize = 16;
const SHOWN_CHARACTERS: usize = 40;

/// Each status, what the summary calls it, and its colour.
const STATUSES: [(&str, &str, AnsiColor); 5] = [
    ("accept", "accepted", AnsiColor::Green),
    ("reject", "rejected", AnsiColor::Red),
    ("limit", "past a limit", AnsiColor::Yellow),
    ("skipped", "skipped", AnsiColor::Cyan),
    ("fault", "met a damaged program", AnsiColor::Red),
];

fn status(outcome: &Outcome) -> usize {
    match outcome {
        Outcome::Accept(_) => 0,
        Outcome::Reject => 1,
        Outcome::Limit => 2,
        Outcome::Skipped => 3,
        Outcome::Fault => 4,
    }
}

/// Where a result of a stream was decided.
pub struct Place {
    pub frame: u64,
    pub origin: String,
    pub flow: Option<String>,
}

/// Numbers the results from 0, and counts them.
pub struct Printer<'p> {
    source: &'p Source,
    values: Vec<String>,
    captures: Vec<String>,
    has_length: bool,
    has_code: bool,
    format: Format,
    counts: [u64; STATUSES.len()],
    /// What the summary counts.
    noun: &'static str,
}

impl<'p> Printer<'p> {
    pub fn new(source: &'p Source, format: Format) -> Self {
        let (has_length, has_code) =
            source.frontend().map_or((true, true), |it| it.has_length_and_code());
        Self {
            source,
            has_length,
            has_code,
            values: source.values(),
            captures: source.captures(),
            format,
            counts: Default::default(),
            noun: "frames",
        }
    }

    pub fn accepted_all(&self) -> bool {
        self.counts[0] == self.total()
    }

    fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// `origin` tells people where `frame` came from.
    pub fn result(
        &mut self,
        out: &mut impl Write,
        origin: &str,
        frame: &[u8],
        report: &Report,
    ) -> io::Result<()> {
        self.begin(out, self.total(), origin, &report.outcome)?;
        self.details(out, frame, report)
    }

    pub fn answer(
        &mut self,
        out: &mut impl Write,
        place: &Place,
        answer: &Answer,
    ) -> io::Result<()> {
        self.noun = if matches!(self.source, Source::Porc(_)) { "results" } else { "streams" };
        let start = answer.start.map(|start| format!("at {start}"));
        let words: Vec<&str> = [Some(&place.origin), place.flow.as_ref(), start.as_ref()]
            .into_iter()
            .flatten()
            .map(String::as_str)
            .collect();
        self.begin(out, place.frame, &words.join(", "), &answer.report.outcome)?;
        if self.format == Format::Json {
            place.flow.iter().try_for_each(|flow| write!(out, r#","flow":{}"#, json!(flow)))?;
            answer.start.iter().try_for_each(|start| write!(out, r#","start":{start}"#))?;
            write!(out, "{}", if answer.is_gap { r#","gap":true"# } else { "" })?;
        }
        match answer.reason.as_str() {
            "" => self.details(out, &answer.bytes, &answer.report),
            reason => self.reason(out, reason),
        }
    }

    /// The rest of a line, after the status.
    fn details(&self, out: &mut impl Write, frame: &[u8], report: &Report) -> io::Result<()> {
        let rejection = report.rejection.as_ref().zip(self.source.grammar());
        match (self.format, &report.outcome, rejection) {
            (Format::Text, Outcome::Accept(found), _) => self.accept(out, frame, found, report),
            (Format::Text, _, Some((why, program))) => Self::reject(out, frame, why, program),
            (Format::Text, ..) => match report.exceeded {
                Some(what) => writeln!(out, ": {what}"),
                None => writeln!(out),
            },
            (Format::Json, Outcome::Accept(found), _) => self.accept_json(out, found, report),
            (Format::Json, _, Some((why, Program { grammar, sources }))) => {
                let (rule, expected) =
                    (&grammar.rule(why.rule).name, why.describe(grammar, sources));
                let (offset, rule, expected) = (why.offset, json!(rule), json!(expected));
                writeln!(out, r#","offset":{offset},"rule":{rule},"expected":{expected}}}"#)
            }
            (Format::Json, ..) => writeln!(out, "}}"),
        }
    }

    /// A packet that is rejected before the grammar sees it.
    pub fn bad_packet(
        &mut self,
        out: &mut impl Write,
        origin: &str,
        reason: &str,
    ) -> io::Result<()> {
        self.begin(out, self.total(), origin, &Outcome::Reject)?;
        self.reason(out, reason)
    }

    fn reason(&self, out: &mut impl Write, reason: &str) -> io::Result<()> {
        match self.format {
            Format::Text => writeln!(out, ": {reason}"),
            Format::Json => writeln!(out, r#","reason":{}}}"#, json!(reason)),
        }
    }

    /// For people, and only after several results.
    pub fn summary(&self, out: &mut impl Write) -> io::Result<()> {
        if self.format == Format::Json || self.total() < 2 {
            return Ok(());
        }
        let seen = self.counts.iter().zip(STATUSES).filter(|(count, _)| **count > 0);
        let parts: Vec<String> =
            seen.map(|(count, (_, word, _))| format!("{count} {word}")).collect();
        writeln!(out, "{} {}: {}", self.total(), self.noun, parts.join(", "))
    }

    /// The start of a line, up to the status.
    fn begin(
        &mut self,
        out: &mut impl Write,
        number: u64,
        origin: &str,
        outcome: &Outcome,
    ) -> io::Result<()> {
        let (name, _, color) = STATUSES[status(outcome)];
        self.counts[status(outcome)] += 1;
        let style: Style = color.on_default().bold();
        match self.format {
            Format::Text => write!(out, "frame {number} ({origin}): {style}{name}{style:#}"),
            Format::Json => write!(out, r#"{{"frame":{number},"status":"{name}""#),
        }
    }

    fn handler(&self, found: &Match) -> Option<&str> {
        let Source::Filter(filter) = self.source else { return None };
        filter.program.handlers.get(found.code as usize).map(String::as_str)
    }

    fn accept_json(&self, out: &mut impl Write, found: &Match, report: &Report) -> io::Result<()> {
        if self.has_length {
            write!(out, r#","length":{}"#, found.length)?;
        }
        if self.has_code {
            write!(out, r#","code":{}"#, found.code)?;
        }
        if !self.values.is_empty() {
            let values = found.values.iter().map(|&value| Value::from(value));
            let values: Map<_, _> = self.values.iter().cloned().zip(values).collect();
            write!(out, r#","values":{}"#, Value::Object(values))?;
        }
        if let Some(handler) = self.handler(found) {
            write!(out, r#","handler":{},"args":{}"#, json!(handler), json!(found.values))?;
        }
        if !self.captures.is_empty() {
            let captures = report.opened.iter().map(|one| [one.slot, one.start, one.length]);
            write!(out, r#","captures":"#)?;
            serde_json::to_writer(&mut *out, &captures.collect::<Vec<_>>())?;
        }
        writeln!(out, "}}")
    }

    fn accept(
        &self,
        out: &mut impl Write,
        frame: &[u8],
        found: &Match,
        report: &Report,
    ) -> io::Result<()> {
        if let Some(handler) = self.handler(found) {
            let arguments: Vec<String> = found.values.iter().map(u32::to_string).collect();
            return writeln!(out, ", {handler}({})", arguments.join(", "));
        }
        if let Source::Regex(_) = self.source {
            return writeln!(out, ", {}", patterns(&found.values));
        }
        match frame.len() {
            _ if !self.has_length => {}
            _ if matches!(self.source, Source::Porc(_)) => {
                write!(out, ", {}", bytes(found.length as usize))?
            }
            whole if whole == found.length as usize => write!(out, ", {}", bytes(whole))?,
            whole => write!(out, ", {} of {}", found.length, bytes(whole))?,
        }
        if found.code != 0 {
            write!(out, ", code {}", found.code)?;
        }
        for (name, value) in self.values.iter().zip(&found.values) {
            write!(out, ", {name}={value}")?;
        }
        writeln!(out)?;
        for capture in &report.opened {
            let name = self.captures.get(capture.slot as usize).map_or("unknown", String::as_str);
            // A faulty core's capture may reach past the frame.
            let rest = frame.get(capture.start as usize..).unwrap_or_default();
            let held = &rest[..rest.len().min(capture.length as usize)];
            let (length, start) = (bytes(capture.length as usize), capture.start);
            let shown = &held[..held.len().min(shown_length(held))];
            let more = if shown.len() < held.len() { "..." } else { "" };
            let text = match is_text(shown) {
                true => format!("\"{}\"", spell(shown, true)),
                false => spell(shown, false).trim_end().into(),
            };
            writeln!(
                out,
                "  capture {} ({name}), {length} at {start}: {text}{more}",
                capture.slot
            )?;
        }
        Ok(())
    }

    fn reject(
        out: &mut impl Write,
        frame: &[u8],
        why: &Rejection,
        program: &Program,
    ) -> io::Result<()> {
        let Program { grammar, sources } = program;
        let (before, after) = frame.split_at(why.offset as usize);
        write!(out, " at offset {}", why.offset)?;
        let as_text = is_text(frame);
        if frame.is_empty() {
            write!(out, " (the frame is empty)")?;
        } else if after.is_empty() {
            write!(out, " (the end)")?;
        } else if why.ends_field {
            write!(out, " (the end of a length field)")?;
        } else if as_text && before.contains(&b'\n') {
            write!(out, " (line {})", before.split(|&byte| byte == b'\n').count())?;
        }
        let rules = why.callers.iter().chain([&why.rule]);
        let names: Vec<&str> = rules.map(|&rule| grammar.rule(rule).name.as_str()).collect();
        write!(out, " in {}", names.join(" > "))?;
        match why.describe(grammar, sources).split_last() {
            None => writeln!(out)?,
            Some((only, [])) => writeln!(out, ": expected {only}")?,
            Some((last, others)) => writeln!(out, ": expected {} or {last}", others.join(", "))?,
        }
        if frame.is_empty() {
            return Ok(());
        }
        let most = if as_text { SHOWN_CHARACTERS } else { SHOWN_BYTES };
        let dots = |part: &[u8]| if part.len() > most { "..." } else { "" };
        let left =
            dots(before).to_owned() + &spell(&before[before.len().saturating_sub(most)..], as_text);
        let right = spell(&after[..after.len().min(most)], as_text) + dots(after);
        writeln!(
            out,
            "  {}\n  {:indent$}^",
            (left.clone() + &right).trim_end(),
            "",
            indent = left.len()
        )
    }
}

/// The numbers of the bits that are set.
fn patterns(words: &[u32]) -> String {
    let numbers = (0..32 * words.len()).filter(|bit| words[bit / 32] >> (bit % 32) & 1 == 1);
    let numbers: Vec<String> = numbers.map(|number| number.to_string()).collect();
    format!("pattern{} {}", if numbers.len() == 1 { "" } else { "s" }, numbers.join(", "))
}

fn bytes(count: usize) -> String {
    format!("{count} byte{}", if count == 1 { "" } else { "s" })
}

fn shown_length(bytes: &[u8]) -> usize {
    if is_text(&bytes[..bytes.len().min(SHOWN_CHARACTERS)]) {
        SHOWN_CHARACTERS
    } else {
        SHOWN_BYTES
    }
}

fn is_text(bytes: &[u8]) -> bool {
    let is_printable = |next: char| !next.is_control() || "\t\r\n".contains(next);
    str::from_utf8(bytes).is_ok_and(|text| text.chars().all(is_printable))
}

/// Always ASCII, so that a frame cannot steer the terminal and columns can be counted.
fn spell(bytes: &[u8], as_text: bool) -> String {
    let spell = |byte: &u8| match byte {
        _ if !as_text => format!("{byte:02x} "),
        b' '..=b'~' => char::from(*byte).into(),
        _ => byte.escape_ascii().to_string(),
    };
    bytes.iter().map(spell).collect()
}
