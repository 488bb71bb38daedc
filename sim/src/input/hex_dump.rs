//! Dumps whose rows start with an offset, as xxd, hexdump, od, tcpdump and Wireshark write them.

use super::hex_lines::without_comment;

/// The most that a `*` may stand for, since a short file could otherwise fill the memory.
const LONGEST_REPEAT: usize = 1 << 24;

/// A line that has the shape of a dump's row. It may still be a frame that starts alike.
pub struct Row<'a> {
    offset: &'a str,
    has_colon: bool,
    /// With the blanks before it.
    body: &'a str,
}

impl<'a> Row<'a> {
    pub fn new(line: &'a str) -> Option<Self> {
        let line = line.strip_prefix("0x").unwrap_or(line);
        let rest = line.trim_start_matches(|next: char| next.is_ascii_hexdigit());
        let offset = &line[..line.len() - rest.len()];
        let body = rest.strip_prefix(':').unwrap_or(rest);
        let is_apart = body.is_empty() || body.starts_with(char::is_whitespace);
        let has_colon = body.len() < rest.len();
        ((4..=8).contains(&offset.len()) && is_apart).then_some(Self { offset, has_colon, body })
    }

    pub fn is_first(&self) -> bool {
        self.offset() == Some(0) && !self.body.is_empty()
    }

    /// Whether more than one blank parts the offset from the bytes.
    pub fn stands_apart(&self) -> bool {
        self.has_colon || is_wide_gap(&self.body[..self.body.len() - self.body.trim_start().len()])
    }

    /// Whether only a dump is written like this, wherever the row stands in it.
    pub fn is_unmistakable(&self) -> bool {
        self.has_colon && self.offset.starts_with("00") && self.body.trim().contains(' ')
    }

    /// An odd number of digits is no frame's start. od's offsets are octal.
    pub fn is_from_od_or_hexdump(&self) -> bool {
        self.offset.len() == 7
    }

    fn offset(&self) -> Option<usize> {
        usize::from_str_radix(self.offset, if self.is_from_od_or_hexdump() { 8 } else { 16 }).ok()
    }

    pub fn has_text(&self) -> bool {
        !without_comment(self.body).chars().all(|it| it.is_ascii_hexdigit() || it.is_whitespace())
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        // A comment's mark may be a character of the text column, so the whole row goes first.
        let uncommented = |_| self.read(without_comment(self.body));
        self.read(self.body).or_else(uncommented).map_err(String::from)
    }

    fn read(&self, body: &str) -> Result<Vec<u8>, &'static str> {
        let (mut bytes, mut rest, mut group_digits) = (Vec::new(), body.trim_end(), None);
        let mut before_column = None;
        loop {
            let column = rest.trim_start();
            let gap = &rest[..rest.len() - column.len()];
            if column.is_empty() {
                return Ok(bytes);
            }
            if !bytes.is_empty() && shows(column, &bytes) {
                if is_wide_gap(gap) {
                    return Ok(bytes);
                }
                // A web page leaves one blank of several, and the column may look like digits.
                before_column = Some(bytes.clone());
            }
            let group = column.split(char::is_whitespace).next().unwrap_or(column);
            let digits = *group_digits.get_or_insert(group.len());
            let is_middle = bytes.len() == 8 && gap.chars().count() == 2;
            let goes_on = bytes.is_empty() || is_middle || !is_wide_gap(gap);
            match hex::decode(group) {
                Ok(_) if digits > if self.has_colon { 4 } else { 2 } => return Err(WORDS),
                Ok(more) if goes_on && group.len() <= digits => bytes.extend(more),
                _ if bytes.is_empty() => return Err(NO_BYTES),
                _ => return before_column.ok_or(WRONG_COLUMN),
            }
            rest = &column[group.len()..];
        }
    }
}

const WORDS: &str = "this dump shows words, and does not say in which order their bytes are; \
                     use `xxd`, `hexdump -C` or `od -t x1`";
const NO_BYTES: &str = "this row of a dump has no hex bytes after its offset; \
                        use `xxd`, `hexdump -C` or `od -t x1`";
const WRONG_COLUMN: &str = "what follows the bytes in this row of a dump is neither hex nor those \
                            bytes as text; if you edited them, delete the text column";

fn is_wide_gap(blanks: &str) -> bool {
    blanks.chars().count() > 1 || blanks == "\t"
}

/// Whether `column` is these bytes as text.
fn shows(column: &str, bytes: &[u8]) -> bool {
    let column = column.replace('·', ".").replace('\u{a0}', " ");
    // Tools differ in what a blank becomes, and in whether one parts the row's halves.
    [(' ', ""), (' ', " "), ('.', ""), ('.', " ")].into_iter().any(|(blank, middle)| {
        let show = |&byte: &u8| match byte {
            b' ' => blank,
            _ if byte.is_ascii_graphic() => char::from(byte),
            _ => '.',
        };
        let (left, right) = bytes.split_at(bytes.len().min(8));
        let [left, right] = [left, right].map(|half| half.iter().map(show).collect::<String>());
        let text = if right.is_empty() { left } else { format!("{left}{middle}{right}") };
        column == text.trim() || column == format!("|{text}|") || column == format!(">{text}<")
    })
}

/// The frame that some rows add up to.
pub struct Dump {
    pub bytes: Vec<u8>,
    offset_digits: usize,
    last_row: usize,
    /// A `*` stands for copies of the last row, up to the next offset.
    pub repeats: bool,
}

impl Dump {
    pub fn new(first: &Row) -> Result<Self, String> {
        let bytes = first.bytes()?;
        Ok(Self { last_row: bytes.len(), bytes, offset_digits: first.offset.len(), repeats: false })
    }

    /// Whether `row` is written as this dump's rows are.
    pub fn is_like(&self, row: &Row) -> bool {
        row.offset.len() == self.offset_digits && row.offset() != Some(0)
    }

    pub fn is_followed_by(&self, row: &Row) -> bool {
        self.is_like(row) && row.offset() == Some(self.bytes.len())
    }

    pub fn add(&mut self, row: &Row) -> Result<(), String> {
        let missing = row.offset().and_then(|offset| offset.checked_sub(self.bytes.len()));
        match missing {
            Some(0) => {}
            Some(missing) if self.repeats && missing.checked_rem(self.last_row) == Some(0) => {
                if self.bytes.len() + missing > LONGEST_REPEAT {
                    return Err(format!("a `*` may fill a dump up to {LONGEST_REPEAT} bytes"));
                }
                let last = self.bytes[self.bytes.len() - self.last_row..].to_vec();
                self.bytes.extend(last.iter().cycle().take(missing));
            }
            _ => {
                return Err(format!(
                    "this row of a dump has the offset {}, but {} bytes come before it",
                    row.offset,
                    self.bytes.len()
                ));
            }
        }
        let bytes = row.bytes()?;
        (self.last_row, self.repeats) = (bytes.len(), false);
        self.bytes.extend(bytes);
        Ok(())
    }
}
