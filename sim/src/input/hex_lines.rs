//! A frame a line, in hex as people and tools write it.

use pegmatite_compiler::text;

use super::{Fault, Frame, Place, Reader};

pub fn read(bytes: &[u8]) -> Reader {
    let text = text::decode(bytes).text;
    let frames = text.split(['\n', '\r']).zip(1..).filter_map(|(line, number)| {
        let place = Place::Line(number);
        let frame = parse(content(line)?).map(|bytes| Frame::new(bytes, place));
        Some(frame.map_err(|problem| Fault(place, problem)))
    });
    Box::new(frames.collect::<Vec<_>>().into_iter())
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

/// The first line of a dump from xxd, hexdump, tcpdump or Wireshark, or of Intel HEX.
fn starts_with_offset(line: &str) -> bool {
    let digits = line.strip_prefix("0x").unwrap_or(line);
    let rest = digits.trim_start_matches('0');
    let gap = [": ", ":\t", "  ", "\t"].iter().any(|gap| rest.starts_with(gap));
    line.starts_with(':') || (4..=8).contains(&(digits.len() - rest.len())) && gap
}
