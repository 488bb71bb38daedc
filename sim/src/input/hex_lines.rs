//! A frame a line or a dump, in hex as people and tools write it.

use std::io::{BufRead, Cursor};
use std::iter::{self, Peekable};

use pegmatite_compiler::text;

use super::hex_dump::{Dump, Row};
use super::{Fault, Frame, Place, Reader, hex_code, lines, whole};

pub fn read(head: &[u8], mut source: Box<dyn BufRead>) -> Result<Reader, Fault> {
    // Text with zeros is UTF-16 or UTF-32, with or without a byte-order mark.
    let is_wide = head.contains(&0);
    if is_wide {
        source = Box::new(Cursor::new(text::decode(&whole(source)?).text));
    }
    let lines = lines::read(if is_wide { &[] } else { head }, source)?;
    let lines = lines.flat_map(|line| line.map_or_else(|fault| vec![Err(fault)], texts));
    let mut lines = (Box::new(lines) as Box<dyn Iterator<Item = Line>>).peekable();
    Ok(Box::new(iter::from_fn(move || {
        Some(lines.next()?.and_then(|(place, line)| frame(place, &line, &mut lines)))
    })))
}

pub type Line = Result<(Place, String), Fault>;
pub type Lines = Peekable<Box<dyn Iterator<Item = Line>>>;

/// More than one only where a file mixes its line ends, and none for a blank line or a comment.
fn texts(Frame { bytes, place, .. }: Frame) -> Vec<Line> {
    let blank = |next: char| next.is_whitespace() || next == '\u{feff}';
    let decoded = text::decode(&bytes);
    let lines = decoded.text.lines().map(|line| line.trim_matches(blank));
    lines.filter(|line| !hex_code::code(line).is_empty()).map(|it| Ok((place, it.into()))).collect()
}

pub fn without_comment(line: &str) -> &str {
    let end = ["#", "//", "--"].iter().filter_map(|mark| line.find(mark)).min();
    line[..end.unwrap_or(line.len())].trim_end()
}

fn next_row(lines: &mut Lines) -> Option<Row<'_>> {
    Row::new(&lines.peek()?.as_ref().ok()?.1)
}

/// The frame that starts with `line`.
fn frame(place: Place, line: &str, lines: &mut Lines) -> Result<Frame, Fault> {
    let fault = |problem| Fault(place, problem);
    match Row::new(line) {
        Some(row) if row.is_first() && starts_dump(&row, lines).map_err(fault)? => {
            return rest_of_dump(Dump::new(&row).map_err(fault)?, place, lines);
        }
        Some(row) if row.is_unmistakable() => {
            return Err(fault("this row of a dump does not follow one with the offset 0".into()));
        }
        _ => {}
    }
    if let Some(bytes) = hex_code::frame(place, line, lines) {
        return Ok(Frame::new(bytes?, place));
    }
    match parse(without_comment(line)) {
        Ok(bytes) => Ok(Frame::new(bytes, place)),
        // tcpdump and Wireshark put a line of words above each dump.
        Err(problem) => match lines.next_if(|next| is_title(line) && is_first_row(next)) {
            Some(first) => first.and_then(|(place, first)| frame(place, &first, lines)),
            None => Err(fault(problem)),
        },
    }
}

fn is_first_row(line: &Line) -> bool {
    let row = line.as_ref().ok().and_then(|(_, line)| Row::new(line));
    row.is_some_and(|row| row.is_first() && row.stands_apart())
}

/// Words, and not a frame with a slip in it.
fn is_title(line: &str) -> bool {
    let is_foreign = |next: &char| next.is_alphabetic() && !"abcdefxABCDEFX".contains(*next);
    Row::new(line).is_none() && line.chars().filter(is_foreign).count() > 3
}

/// Zeros and one blank may be a frame's first bytes, so then the next line decides.
fn starts_dump(row: &Row, lines: &mut Lines) -> Result<bool, String> {
    if row.stands_apart() || row.is_from_od_or_hexdump() {
        return Ok(true);
    }
    let Ok(dump) = Dump::new(row) else { return Ok(false) };
    let is_star = matches!(lines.peek(), Some(Ok((_, line))) if line == "*");
    if is_star || row.has_text() || next_row(lines).is_some_and(|it| dump.is_followed_by(&it)) {
        return Ok(true);
    }
    if dump.bytes.len() == 16 {
        return Err("the zeros at this line's start may be an offset or data; put a colon after \
                    an offset, or no blank after data"
            .into());
    }
    Ok(false)
}

fn rest_of_dump(mut dump: Dump, first: Place, lines: &mut Lines) -> Result<Frame, Fault> {
    while let Some(Ok((place, line))) = lines.peek() {
        match Row::new(line) {
            Some(row) if dump.is_like(&row) => dump.add(&row).map_err(|it| Fault(*place, it))?,
            _ if line == "*" => dump.repeats = true,
            _ => break,
        }
        lines.next();
    }
    if dump.repeats {
        return Err(Fault(first, "this dump ends in `*`, so its length is not known".into()));
    }
    Ok(Frame::new(dump.bytes, first))
}

pub fn parse(line: &str) -> Result<Vec<u8>, String> {
    if line == "-" {
        return Ok(vec![]);
    }
    if line.starts_with(':') {
        return Err("this looks like Intel HEX, whose addresses would be taken for data; \
                    convert it with `objcopy -I ihex -O binary`"
            .into());
    }
    if line.contains("\x1b[") {
        return Err("this line holds a terminal's colour codes; save it without colour".into());
    }
    let mut bytes = Vec::new();
    let line = line.replace("\\x", " ");
    let groups = line.split(|next: char| next.is_whitespace() || [':', ',', '-'].contains(&next));
    for group in groups.filter(|group| !group.is_empty()) {
        let prefixed = group.strip_prefix("0x").or(group.strip_prefix("0X"));
        let digits = prefixed.filter(|digits| !digits.is_empty()).unwrap_or(group);
        if let Some(odd) = digits.chars().find(|next| !next.is_ascii_hexdigit()) {
            return Err(format!("{odd:?} is not a hex digit; a comment starts with `#`"));
        }
        let padded = if prefixed.is_some() { format!("{digits:0>2}") } else { digits.into() };
        bytes.extend(hex::decode(padded).map_err(|_| {
            let more = if digits.len() > 16 { "..." } else { "" };
            format!("`{digits:.16}{more}` has an odd number of hex digits; a byte has two")
        })?);
    }
    if bytes.is_empty() {
        return Err("no hex digits; an empty frame is a lone `-`".into());
    }
    Ok(bytes)
}
