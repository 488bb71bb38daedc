//! A frame a line, in hex as people and tools write it.

use std::io::{BufRead, Cursor};

use pegmatite_compiler::text;

use super::{Fault, Frame, Reader, lines, whole};

pub fn read(head: &[u8], mut source: Box<dyn BufRead>) -> Result<Reader, Fault> {
    // Text with zeros is UTF-16 or UTF-32, with or without a byte-order mark.
    let is_wide = head.contains(&0);
    if is_wide {
        source = Box::new(Cursor::new(text::decode(&whole(source)?).text));
    }
    let lines = lines::read(if is_wide { &[] } else { head }, source)?;
    Ok(Box::new(lines.flat_map(|line| line.map_or_else(|fault| vec![Err(fault)], frames))))
}

/// More than one only where a file mixes its line ends.
fn frames(Frame { bytes, place, .. }: Frame) -> Vec<Result<Frame, Fault>> {
    let frame = |digits| match parse(digits) {
        Ok(bytes) => Ok(Frame::new(bytes, place)),
        Err(problem) => Err(Fault(place, problem)),
    };
    text::decode(&bytes).text.lines().filter_map(content).map(frame).collect()
}

/// The line without its comment and outer blanks, if anything is left.
fn content(line: &str) -> Option<&str> {
    let end = ["#", "//", "--"].iter().filter_map(|mark| line.find(mark)).min();
    let blank = |next: char| next.is_whitespace() || next == '\u{feff}';
    Some(line[..end.unwrap_or(line.len())].trim_matches(blank)).filter(|rest| !rest.is_empty())
}

fn parse(line: &str) -> Result<Vec<u8>, String> {
    if line == "-" {
        return Ok(vec![]);
    }
    if starts_with_offset(line) {
        return Err("this looks like a dump with offsets, which would be taken for data; \
                    write each frame as one line of hex (`xxd -p -c 0`, or Wireshark's \
                    \"Copy as Hex Stream\")"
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

/// The first line of a dump from xxd, od, hexdump, tcpdump or Wireshark, or of Intel HEX.
fn starts_with_offset(line: &str) -> bool {
    let digits = line.strip_prefix("0x").unwrap_or(line);
    let rest = digits.trim_start_matches('0');
    let gap = [": ", ":\t", "  ", "\t"].iter().any(|gap| rest.starts_with(gap));
    let widths = rest.split(' ').map(str::len);
    let is_row = widths.eq([0].into_iter().chain([2; 16]));
    let zeros = digits.len() - rest.len();
    let is_octal_offset = zeros == 7 && rest.starts_with(' ');
    line.starts_with(':') || is_octal_offset || (4..=8).contains(&zeros) && (gap || is_row)
}
