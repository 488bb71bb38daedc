//! Random grammars shaped like protocols: a tag decides each choice, so they stream although they
//! nest deeply. They reach what overlapping ones seldom do: numbers and marks saved across calls,
//! many stack symbols, counters, and wide arithmetic.

use fastrand::Rng;

const FIELDS: [(&str, &str); 8] = [
    (".", "be"),
    (".", "be"),
    ("[0-9]", "dec"),
    (". .", "le"),
    (". . . .", "be"),
    ("[0-9a-f]^2", "hex"),
    (r"[\x80-\xff]* [\x00-\x7f]", "varint"),
    (r"[\x00-\x7f] / 0x81 . / 0x85 .^5", "ber"),
];
const QUANTIFIERS: [&str; 8] = ["?", "*", "+", "^2", "^9", "^-9", "^9-", "^2-12"];
const CONSTANTS: [&str; 10] = ["0", "1", "2", "3", "7", "10", "31", "32", "0x10001", "0xffffffff"];

/// The source of a well-formed grammar.
pub fn protocol(rng: &mut Rng) -> String {
    let captures = rng.u8(..3) == 0;
    let mut author = Author { rng, captures, tags: 0, names: vec![] };
    let start = author.part(3);
    let end = author.pick(&["", "", " !.", " .*"]);
    let mut text = format!("S <- {start}{end}\n");
    for rule in ["A", "B"] {
        let alternatives: Vec<_> = (0..author.rng.u8(1..=2)).map(|_| author.tagged(2)).collect();
        text += &format!("{rule} <- {} / 'x'\n", alternatives.join(" / "));
    }
    text
}

struct Author<'r> {
    rng: &'r mut Rng,
    captures: bool,
    tags: u8,
    names: Vec<&'static str>,
}

impl Author<'_> {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn tag(&mut self) -> String {
        self.tags = (self.tags + 1) % 26;
        format!("'{}'", char::from(b'A' + self.tags))
    }

    fn tagged(&mut self, depth: u32) -> String {
        format!("{} {}", self.tag(), self.part(depth))
    }

    fn part(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.pick(&["A", "A", "B", "B", "'y'", "[yz]*", ".", "!."]).into();
        };
        let (field, decoder) = self.pick(&FIELDS);
        match self.rng.u8(..16) {
            0..4 => {
                let rest = self.pick(&["", "", " .*", " 'z'?"]);
                format!("LEN({field}, {}{rest}, {decoder})", self.part(depth))
            }
            4 => format!("REPEAT({field}, {}, {decoder})", self.part(depth)),
            5..7 => {
                let name = self.pick(&["n", "m"]);
                self.names.push(name);
                format!("LET({name}, {field}, {decoder}) {}", self.reader(depth))
            }
            7 if !self.names.is_empty() => self.reader(depth),
            8 => format!("({}){} {}", self.tagged(depth), self.pick(&QUANTIFIERS), self.tag()),
            9 => format!("({} / {})", self.tagged(depth), self.tagged(depth)),
            10 => format!("{} {}", self.pick(&["!'xx'", "&.", "!(. . 'z')"]), self.part(depth)),
            11..14 if self.captures => format!("{{ {} }}", self.part(depth)),
            11 => self.part(0),
            _ => format!("{} {}", self.part(depth), self.part(depth)),
        }
    }

    fn reader(&mut self, depth: u32) -> String {
        let (number, part) = (self.number(2), self.part(depth));
        let sign = self.pick(&["==", "!=", "<", ">="]);
        match self.rng.u8(..5) {
            0 => format!("TAKE({number}, {part})"),
            1 => format!("TIMES({number}, {part})"),
            2 => format!("{part} TAKE({number}, .*)"),
            3 => format!("{part} IF({number} {sign} {})", self.number(1)),
            _ => format!("(IF({number} {sign} {}) 'y' / 'z') {part}", self.number(1)),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        match self.rng.u8(..6) {
            0..3 if depth > 0 => {
                let sign = self.pick(&["+", "-", "*", "&", "|", "<<", ">>"]);
                format!("({} {sign} {})", self.number(depth - 1), self.number(depth - 1))
            }
            0 | 3 => self.pick(&CONSTANTS).into(),
            _ => self.names[self.rng.usize(..self.names.len())].into(),
        }
    }
}
