//! The types of inputs and their values, spelt alike in a source and in a table of inputs.

use std::fmt;

pub const WIDEST_NUMBER: u32 = 128;
pub const LONGEST_STRING: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Char,
    Unsigned(u32),
    Signed(u32),
    F32,
    F64,
    /// Of at most so many bytes.
    String(u32),
}

/// The value of one input. Values of one type compare as numbers do, floats as IEEE 754 says, and
/// strings byte by byte.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Value {
    /// Also a `bool`, as 0 or 1, and a `char`, as its byte.
    Unsigned(u128),
    Signed(i128),
    F32(f32),
    F64(f64),
    /// Without the zeros that pad it.
    String(Vec<u8>),
}

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        let size = |text: &str, most| text.parse().ok().filter(|size| (1..=most).contains(size));
        Some(match (name, name.split_at_checked(1)?) {
            ("bool", _) => Self::Bool,
            ("char", _) => Self::Char,
            ("f32", _) => Self::F32,
            ("f64", _) => Self::F64,
            (_, ("u", bits)) => Self::Unsigned(size(bits, WIDEST_NUMBER)?),
            (_, ("i", bits)) => Self::Signed(size(bits, WIDEST_NUMBER)?),
            _ => {
                let length = name.strip_prefix("string(")?.strip_suffix(')')?;
                Self::String(size(length, LONGEST_STRING)?)
            }
        })
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Char => 8,
            Self::Unsigned(bits) | Self::Signed(bits) => bits,
            Self::F32 => 32,
            Self::F64 => 64,
            Self::String(length) => 8 * length,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Char | Self::String(_))
    }

    /// The least value and the greatest.
    pub fn bounds(self) -> (Value, Value) {
        match self {
            Self::Bool | Self::Char | Self::Unsigned(_) => {
                (Value::Unsigned(0), Value::Unsigned(u128::MAX >> (128 - self.bits())))
            }
            Self::Signed(bits) => {
                (Value::Signed(i128::MIN >> (128 - bits)), Value::Signed(i128::MAX >> (128 - bits)))
            }
            Self::F32 => (Value::F32(f32::NEG_INFINITY), Value::F32(f32::INFINITY)),
            Self::F64 => (Value::F64(f64::NEG_INFINITY), Value::F64(f64::INFINITY)),
            Self::String(length) => {
                (Value::String(vec![]), Value::String(vec![0xff; length as usize]))
            }
        }
    }

    /// The same number or text as a value of this type, if it is one. Floats are rounded.
    pub fn fit(self, value: &Value) -> Option<Value> {
        let (least, greatest) = self.bounds();
        let value = match (value, &least) {
            (&Value::F32(number), Value::F32(_)) => return Some(Value::F32(number)),
            (&Value::F32(number), Value::F64(_)) => return Some(Value::F64(number.into())),
            (&Value::F64(number), Value::F32(_)) => return Some(Value::F32(number as f32)),
            (&Value::F64(number), Value::F64(_)) => return Some(Value::F64(number)),
            (Value::String(bytes), _) if self.is_text() => return self.parse(bytes).ok(),
            (&Value::Unsigned(number), Value::Signed(_)) => Value::Signed(number.try_into().ok()?),
            (&Value::Signed(number), Value::Unsigned(_)) => {
                Value::Unsigned(number.try_into().ok()?)
            }
            _ => value.clone(),
        };
        // Values of different kinds are ordered by their kinds, so no other lies between these.
        (least <= value && value <= greatest).then_some(value)
    }

    /// Reads a value, or says what a value of this type is like.
    pub fn parse(self, bytes: &[u8]) -> Result<Value, String> {
        let text = String::from_utf8_lossy(bytes).to_ascii_lowercase();
        // A number that is too large parses as infinity.
        let is_meant = |is_infinite: bool| !is_infinite || text.contains("inf");
        let value = match (self, bytes) {
            (Self::Char, &[byte]) => Some(Value::Unsigned(byte.into())),
            (Self::Char, _) => None,
            (Self::String(length), _) => {
                (bytes.len() <= length as usize).then(|| Value::unpadded(bytes))
            }
            (Self::Bool, _) if text == "true" || text == "false" => Some((text == "true").into()),
            (Self::F32, _) => {
                text.parse().ok().filter(|it: &f32| is_meant(it.is_infinite())).map(Value::F32)
            }
            (Self::F64, _) => {
                text.parse().ok().filter(|it: &f64| is_meant(it.is_infinite())).map(Value::F64)
            }
            _ => integer(&text).and_then(|number| self.fit(&number)),
        };
        value.ok_or_else(|| self.description())
    }

    pub fn description(self) -> String {
        let (least, greatest) = self.bounds();
        match self {
            Self::Bool => "`bool` is 0, 1, true or false".into(),
            Self::Char => "`char` is one byte".into(),
            Self::F32 => "`f32` is a number such as 1.5, up to about 3.4e38, or inf or nan".into(),
            Self::F64 => "`f64` is a number such as 1.5, up to about 1.8e308, or inf or nan".into(),
            Self::String(length) => format!("`{self}` holds at most {length} bytes"),
            _ => format!("`{self}` is a whole number from {least} to {greatest}"),
        }
    }

    /// The bits of its port, the least significant byte first.
    pub fn encode(self, value: &Value) -> Vec<u8> {
        let mut bytes = match value {
            Value::Unsigned(number) => number.to_le_bytes().to_vec(),
            Value::Signed(number) => number.to_le_bytes().to_vec(),
            Value::F32(number) => number.to_le_bytes().to_vec(),
            Value::F64(number) => number.to_le_bytes().to_vec(),
            Value::String(bytes) => bytes.clone(),
        };
        let length = self.bits().div_ceil(8);
        bytes.resize(length as usize, 0);
        bytes[length as usize - 1] &= 0xff >> (8 * length - self.bits());
        bytes
    }

    /// The reverse of [`Self::encode`]. Spare bits are ignored.
    pub fn decode(self, bytes: &[u8]) -> Value {
        let word = bytes.iter().take(16).rev().fold(0, |word, &byte| word << 8 | u128::from(byte));
        let spare = 128u32.saturating_sub(self.bits());
        match self {
            Self::Bool | Self::Char | Self::Unsigned(_) => Value::Unsigned(word << spare >> spare),
            Self::Signed(_) => Value::Signed((word << spare) as i128 >> spare),
            Self::F32 => Value::F32(f32::from_bits(word as u32)),
            Self::F64 => Value::F64(f64::from_bits(word as u64)),
            Self::String(_) => Value::unpadded(bytes),
        }
    }
}

fn integer(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    match text.starts_with('-') {
        true => i128::from_str_radix(&format!("-{digits}"), radix).map(Value::Signed),
        false => u128::from_str_radix(&format!("+{digits}"), radix).map(Value::Unsigned),
    }
    .ok()
}

impl Value {
    fn unpadded(bytes: &[u8]) -> Self {
        let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Self::String(bytes[..length].to_vec())
    }

    pub fn is_nan(&self) -> bool {
        self.partial_cmp(self).is_none()
    }
}

macro_rules! value_from {
    ($variant:ident: $($source:ty),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
value_from!(Unsigned: bool, u8, u16, u32, u64, u128);
value_from!(Signed: i8, i16, i32, i64, i128);
value_from!(F32: f32);
value_from!(F64: f64);
value_from!(String: &str, String, &[u8]);

impl From<char> for Value {
    fn from(character: char) -> Self {
        character.to_string().into()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsigned(number) => write!(f, "{number}"),
            Self::Signed(number) => write!(f, "{number}"),
            Self::F32(number) => write!(f, "{number:?}"),
            Self::F64(number) => write!(f, "{number:?}"),
            Self::String(bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => f.write_str("bool"),
            Self::Char => f.write_str("char"),
            Self::Unsigned(bits) => write!(f, "u{bits}"),
            Self::Signed(bits) => write!(f, "i{bits}"),
            Self::F32 | Self::F64 => write!(f, "f{}", self.bits()),
            Self::String(length) => write!(f, "string({length})"),
        }
    }
}
