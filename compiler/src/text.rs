//! Text files as editors really save them, turned into one form: UTF-8 with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub struct Decoded {
    pub text: String,
    /// The bytes were not Unicode, so characters beyond ASCII may have been misread.
    pub guessed: bool,
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let (text, guessed) = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => (utf32(rest, u32::from_le_bytes), false),
        [0, 0, 0xfe, 0xff, rest @ ..] => (utf32(rest, u32::from_be_bytes), false),
        _ => {
            let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (sniff(bytes), 0));
            let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
            (text.into_owned(), damaged || encoding == WINDOWS_1252)
        }
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.strip_suffix('\x1a').unwrap_or(&text);
    let text = match text.contains('\n') {
        true => text.replace("\r\r\n", "\n").replace("\r\n", "\n"),
        false => text.replace('\r', "\n"),
    };
    Decoded { text, guessed }
}

/// Private-use characters from here on stand for the bytes of a file that are not UTF-8.
const RAW_BYTES: u32 = 0x10_ff00;

/// Keeps every byte, for [`raw_bytes`] to give back. Only UTF-16 and UTF-32 are converted, and
/// lines that all end in CR alone.
pub fn decode_raw(bytes: &[u8]) -> Decoded {
    if bytes.contains(&0) {
        return decode(bytes);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        let stand_in = |&byte| char::from_u32(RAW_BYTES + u32::from(byte));
        text.extend(chunk.invalid().iter().filter_map(stand_in));
    }
    // Otherwise a first comment would take in the whole file.
    if text.ends_with('\r') && !text.contains('\n') {
        text = text.replace('\r', "\n");
    }
    Decoded { text, guessed: false }
}

pub fn raw_bytes(character: char) -> Vec<u8> {
    match u32::from(character).checked_sub(RAW_BYTES) {
        Some(byte @ 0x80..) => vec![byte as u8],
        _ => character.to_string().into_bytes(),
    }
}

/// UTF-16 without a byte-order mark shows by the zero half of each ASCII character.
fn sniff(bytes: &[u8]) -> &'static Encoding {
    let mostly_zero = |half: usize| {
        bytes.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

fn utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> String {
    let character = |unit: &[u8]| char::from_u32(word(unit.try_into().ok()?));
    bytes.chunks(4).map(|unit| character(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn raw_text_keeps_a_carriage_return_that_ends_no_line() {
        assert_eq!(decode_raw(b"-- a\r'b'\r").text, "-- a\n'b'\n");
        assert_eq!(decode_raw(b"'a\rb'").text, "'a\rb'");
    }

    #[test]
    fn every_form_gives_the_same_text() {
        let text = "A <- 'é'\nB\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let wide = text.chars().flat_map(|c| u32::from(c).to_le_bytes());
        for bytes in [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [&b"\xff\xfe"[..], &little].concat(),
            [&b"\xfe\xff"[..], &big].concat(),
            [0xff, 0xfe, 0, 0].into_iter().chain(wide).collect(),
            little,
            big,
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
        ] {
            let decoded = decode(&bytes);
            assert_eq!((decoded.text.as_str(), decoded.guessed), (text, false), "{bytes:?}");
        }
        let latin = decode(b"A <- '\xe9'\nB\n");
        assert_eq!((latin.text.as_str(), latin.guessed), (text, true));
    }
}
