//! Frames that were copied as C: the arrays of `xxd -i` and Wireshark, and Wireshark's escaped
//! strings.

use super::hex_lines::{Lines, parse, without_comment};
use super::{Fault, Place};

/// `xxd -i` leaves out the braces when it reads a pipe, but always has so many bytes in a full row.
const XXD_ROW: usize = 12;

/// What stands outside comments of any kind.
pub fn code(line: &str) -> String {
    let (mut code, mut rest) = (String::new(), line);
    while let Some((before, after)) = rest.split_once("/*")
        && let Some((_, after)) = after.split_once("*/")
    {
        code = code + before + " ";
        rest = after;
    }
    without_comment(&(code + rest)).trim().into()
}

/// The frame that starts with `line`, if that is C.
pub fn frame(place: Place, line: &str, lines: &mut Lines) -> Option<Result<Vec<u8>, Fault>> {
    let line = code(line);
    let is_declaration = |head: &str| head.is_empty() || head.trim_end().ends_with('=');
    match line.split_once('{') {
        Some((head, rest)) if is_declaration(head) => Some(array(place, rest.into(), lines)),
        _ if line.starts_with('"') => Some(joined(place, line, lines, string_row)),
        _ if is_full_row(&line) => {
            Some(joined(place, line, lines, |row| Ok((parse(row)?, is_full_row(row)))))
        }
        _ => None,
    }
}

fn is_full_row(row: &str) -> bool {
    let is_byte = |group: &str| group.len() == 5 && group.starts_with("0x") && group.ends_with(',');
    row.split(' ').count() == XXD_ROW && row.split(' ').all(is_byte)
}

/// `read` gives a row's bytes, and whether the frame goes on.
fn joined(
    mut place: Place,
    mut row: String,
    lines: &mut Lines,
    read: impl Fn(&str) -> Result<(Vec<u8>, bool), String>,
) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    loop {
        let (more, goes_on) = read(&row).map_err(|problem| Fault(place, problem))?;
        bytes.extend(more);
        if !goes_on {
            return Ok(bytes);
        }
        let unended = || Fault(place, "the file ends here, inside an array or a string".into());
        let (next, line) = lines.next().ok_or_else(unended)??;
        (place, row) = (next, code(&line));
    }
}

fn array(place: Place, first: String, lines: &mut Lines) -> Result<Vec<u8>, Fault> {
    let bytes = joined(place, first, lines, |row| {
        let (items, after) = row.split_once('}').unzip();
        let items = items.unwrap_or(row).split(',').map(str::trim).filter(|it| !it.is_empty());
        if after.is_some_and(|it| !matches!(it.trim(), "" | ";" | ",")) {
            return Err("put what follows this array on a line of its own".into());
        }
        let byte = |item: &str| {
            let digits = item.strip_prefix("0x").or(item.strip_prefix("0X"));
            let byte = digits.and_then(|it| u8::from_str_radix(it, 16).ok());
            let shown = || item.escape_debug().to_string();
            byte.ok_or_else(|| format!("`{:.16}` in an array is not a byte such as 0x4a", shown()))
        };
        Ok((items.map(byte).collect::<Result<_, _>>()?, after.is_none()))
    })?;
    let length = format!("_len = {};", bytes.len());
    lines.next_if(|line| line.as_ref().is_ok_and(|(_, line)| line.ends_with(&length)));
    Ok(bytes)
}

fn string_row(row: &str) -> Result<(Vec<u8>, bool), String> {
    let quoted = row.trim_end_matches(['\\', ';', ' ']);
    let text = quoted.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    let byte = |escape: &[u8]| match escape {
        [b'\\', b'x', high, low] => hex::decode([*high, *low]).ok().map(|it| it[0]),
        _ => None,
    };
    let bytes = text.and_then(|it| it.as_bytes().chunks(4).map(byte).collect());
    let problem = "a string in a hex file holds only escapes such as \\x4a; \
                   for text, use --input-format lines";
    Ok((bytes.ok_or(problem)?, row.ends_with('\\')))
}
