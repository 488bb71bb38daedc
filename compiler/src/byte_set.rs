//! A set of byte values, as four words so that it is `Copy` and cheap to compare and hash.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Not, Sub};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    pub const EMPTY: Self = Self([0; 4]);
    pub const ALL: Self = Self([u64::MAX; 4]);

    pub fn single(byte: u8) -> Self {
        let mut set = Self::EMPTY;
        set.insert(byte);
        set
    }

    /// Both ends belong to the range; it is empty if `low > high`.
    pub fn range(low: u8, high: u8) -> Self {
        (low..=high).collect()
    }

    pub fn matching(test: impl Fn(u8) -> bool) -> Self {
        (0..=u8::MAX).filter(|&byte| test(byte)).collect()
    }

    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte >> 6)] |= 1 << (byte & 63);
    }

    pub fn contains(self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn intersects(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    pub fn is_subset(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = u8> {
        (0..=u8::MAX).filter(move |&byte| self.contains(byte))
    }

    /// The maximal runs, in ascending order, with both ends included.
    pub fn ranges(self) -> Vec<(u8, u8)> {
        let mut ranges: Vec<(u8, u8)> = Vec::new();
        for byte in self.iter() {
            match ranges.last_mut() {
                Some((_, high)) if *high + 1 == byte => *high = byte,
                _ => ranges.push((byte, byte)),
            }
        }
        ranges
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::EMPTY;
        bytes.into_iter().for_each(|byte| set.insert(byte));
        set
    }
}

impl BitAnd for ByteSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for ByteSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for ByteSet {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl Not for ByteSet {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0.map(|word| !word))
    }
}

impl Sub for ByteSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

/// As a grammar would write it: `.`, `'a'`, `0x00`, `[0-9a-f]` or `[^"]`. Always printable ASCII.
impl fmt::Display for ByteSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let member = |byte: u8| match byte {
            b'\\' | b']' | b'-' => format!("\\{}", char::from(byte)),
            b' '..=b'~' if byte != b'^' => char::from(byte).to_string(),
            _ => format!("\\x{byte:02x}"),
        };
        let (caret, ranges) = match self.ranges()[..] {
            [(0, u8::MAX)] => return f.write_str("."),
            [(byte, high)] if byte == high => {
                return match byte {
                    b'\'' | b'\\' => write!(f, "'\\{}'", char::from(byte)),
                    b' '..=b'~' => write!(f, "'{}'", char::from(byte)),
                    _ => write!(f, "0x{byte:02x}"),
                };
            }
            _ if self.len() > 128 || self.is_empty() => ("^", (!*self).ranges()),
            _ => ("", self.ranges()),
        };
        write!(f, "[{caret}")?;
        for (low, high) in ranges {
            match high - low {
                0 => write!(f, "{}", member(low))?,
                1 => write!(f, "{}{}", member(low), member(high))?,
                _ => write!(f, "{}-{}", member(low), member(high))?,
            }
        }
        f.write_str("]")
    }
}

impl fmt::Debug for ByteSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_as_a_grammar_would() {
        let hex = ByteSet::range(b'0', b'9') | ByteSet::range(b'a', b'f');
        assert_eq!(hex.to_string(), "[0-9a-f]");
        assert_eq!((!ByteSet::single(b']')).to_string(), "[^\\]]");
        assert_eq!(ByteSet::single(0xff).to_string(), "0xff");
        assert_eq!(ByteSet::single(b'\'').to_string(), "'\\''");
        assert_eq!(ByteSet::ALL.to_string(), ".");
        assert_eq!(ByteSet::EMPTY.to_string(), "[^\\x00-\\xff]");
    }
}
