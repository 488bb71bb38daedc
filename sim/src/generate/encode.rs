//! The decoders in reverse, for writing length fields.

use pegmatite_compiler::peg::grammar::Decoder;

/// The widest field that is tried.
pub const WIDEST: usize = 10;

/// `value` in exactly `width` bytes, if it fits. `upper` is the case of hex digits.
pub fn encode(decoder: Decoder, value: u32, width: usize, upper: bool) -> Option<Vec<u8>> {
    let digit = |digit: u8| match digit {
        0..10 => b'0' + digit,
        _ => digit - 10 + if upper { b'A' } else { b'a' },
    };
    Some(match decoder {
        Decoder::LittleEndian => low_first(value, 256, width)?,
        Decoder::BigEndian => low_first(value, 256, width)?.into_iter().rev().collect(),
        Decoder::Decimal => low_first(value, 10, width)?.into_iter().rev().map(digit).collect(),
        Decoder::Hex => low_first(value, 16, width)?.into_iter().rev().map(digit).collect(),
        Decoder::Varint => {
            let mut groups = low_first(value, 128, width)?;
            groups[..width - 1].iter_mut().for_each(|group| *group |= 0x80);
            groups
        }
        Decoder::Ber if width == 1 => low_first(value, 128, 1)?,
        Decoder::Ber => {
            let count = u8::try_from(width.checked_sub(1)?).ok().filter(|&count| count < 0x7f)?;
            [vec![0x80 | count], encode(Decoder::BigEndian, value, width - 1, upper)?].concat()
        }
    })
}

fn low_first(mut value: u32, radix: u32, width: usize) -> Option<Vec<u8>> {
    let mut digits = Vec::new();
    for _ in 0..width {
        digits.push((value % radix) as u8);
        value /= radix;
    }
    (value == 0 && width > 0).then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::numbers::decode;

    #[test]
    fn decodes_to_the_same_value() {
        use Decoder::*;
        for decoder in [BigEndian, LittleEndian, Decimal, Hex, Varint, Ber] {
            for value in [0, 9, 10, 127, 128, 255, 256, 70_000, u32::MAX] {
                assert!(encode(decoder, value, WIDEST, false).is_some());
                for bytes in (0..=WIDEST).filter_map(|width| encode(decoder, value, width, true)) {
                    assert_eq!(decode(decoder, &bytes), Some(value), "{decoder:?} {bytes:?}");
                }
            }
        }
    }
}
