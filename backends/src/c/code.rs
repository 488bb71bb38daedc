//! The statements of one C function, and the helpers and byte tables that they turn out to need.
//!
//! C compilers warn of a label or a static function that nothing uses, so each use is noted.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use pegmatite_compiler::byte_set::ByteSet;

/// Each byte of a table has a bit for this many sets.
const SETS_A_TABLE: usize = 8;
const LONGEST_COMMENT: usize = 160;

enum Line {
    Text(String),
    Label(String),
}

pub struct Code {
    /// What every name outside a function starts with.
    name: String,
    lines: Vec<Line>,
    indent: usize,
    targets: BTreeSet<String>,
    helpers: BTreeSet<String>,
    sets: IndexSet<ByteSet>,
}

/// What a template needs of the [`Code`].
pub struct Finished {
    pub statements: String,
    pub helpers: BTreeSet<String>,
    pub tables: Vec<Table>,
}

pub struct Table {
    pub legend: Vec<String>,
    pub rows: Vec<String>,
}

impl Code {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            lines: Vec::new(),
            indent: 1,
            targets: BTreeSet::new(),
            helpers: BTreeSet::new(),
            sets: IndexSet::new(),
        }
    }

    pub fn line(&mut self, text: impl AsRef<str>) {
        let line = format!("{}{}", "    ".repeat(self.indent), text.as_ref());
        self.lines.push(Line::Text(line.trim_end().into()));
    }

    pub fn comment(&mut self, text: &str) {
        self.line(comment(text));
    }

    /// Starts a block, after a head such as `if (x)`.
    pub fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()).trim_start());
        self.indent += 1;
    }

    pub fn close(&mut self) {
        self.indent -= 1;
        self.line("}");
    }

    pub fn label(&mut self, label: &str) {
        self.lines.push(Line::Label(label.into()));
    }

    /// The statement that goes to `label`.
    pub fn goto(&mut self, label: &str) -> String {
        self.targets.insert(label.into());
        format!("goto {label};")
    }

    pub fn is_target(&self, label: &str) -> bool {
        self.targets.contains(label)
    }

    pub fn jump(&mut self, label: &str) {
        let goto = self.goto(label);
        self.line(goto);
    }

    pub fn jump_if(&mut self, condition: impl AsRef<str>, label: &str) {
        let goto = self.goto(label);
        self.line(format!("if ({}) {goto}", condition.as_ref()));
    }

    /// A call of one of the template's static functions.
    pub fn call(&mut self, helper: &str, arguments: impl AsRef<str>) -> String {
        self.helpers.insert(helper.into());
        format!("{}_{helper}({})", self.name, arguments.as_ref())
    }

    /// [`Code::call`] as a statement.
    pub fn perform(&mut self, helper: &str, arguments: impl AsRef<str>) {
        let call = self.call(helper, arguments);
        self.line(call + ";");
    }

    pub fn local(&self, name: &str) -> String {
        format!("{}_{name}", self.name)
    }

    /// One of the header's constants.
    pub fn constant(&self, name: &str) -> String {
        format!("{}_{name}", self.name.to_ascii_uppercase())
    }

    /// The table that has a bit for `set`, and that bit.
    pub fn table(&mut self, set: ByteSet) -> (String, String) {
        let index = self.sets.insert_full(set).0;
        let table = self.local(&format!("sets_{}", index / SETS_A_TABLE));
        (table, format!("{:#04x}", 1 << (index % SETS_A_TABLE)))
    }

    /// The condition that `byte` is in `set`, fit to be an operand of `&&` or `||`.
    pub fn is_in(&mut self, byte: &str, set: ByteSet) -> String {
        match (&set.ranges()[..], &(!set).ranges()[..]) {
            ([], _) => "0".into(),
            (_, []) => "1".into(),
            (&[(low, high)], _) if low == high => format!("{byte} == {}", character(low)),
            (_, &[(low, high)]) if low == high => format!("{byte} != {}", character(low)),
            (&[(0, high)], _) => format!("{byte} <= {}", character(high)),
            (&[(low, u8::MAX)], _) => format!("{byte} >= {}", character(low)),
            (&[(low, high)], _) => {
                format!("({byte} >= {} && {byte} <= {})", character(low), character(high))
            }
            (_, &[(low, high)]) => {
                format!("({byte} < {} || {byte} > {})", character(low), character(high))
            }
            _ => {
                let (table, bit) = self.table(set);
                format!("({table}[{byte}] & {bit})")
            }
        }
    }

    /// The opposite of [`Code::is_in`], with the same bit of a table.
    pub fn is_outside(&mut self, byte: &str, set: ByteSet) -> String {
        match set.ranges().len().min((!set).ranges().len()) {
            0 | 1 => self.is_in(byte, !set),
            _ => format!("!{}", self.is_in(byte, set)),
        }
    }

    pub fn finish(self) -> Finished {
        let lines = self.lines.into_iter().filter_map(|line| match line {
            Line::Text(text) => Some(text),
            Line::Label(label) => self.targets.contains(&label).then(|| label + ":"),
        });
        let sets = Vec::from_iter(self.sets);
        Finished {
            statements: lines.collect::<Vec<_>>().join("\n").trim_matches('\n').into(),
            helpers: self.helpers,
            tables: sets.chunks(SETS_A_TABLE).map(table).collect(),
        }
    }
}

fn table(sets: &[ByteSet]) -> Table {
    let bits = || sets.iter().enumerate().map(|(index, set)| (1u8 << index, set));
    let entry = |byte| bits().filter(|(_, set)| set.contains(byte)).map(|(bit, _)| bit).sum::<u8>();
    let entries: Vec<_> = (0..=u8::MAX).map(|byte| format!("{:#04x},", entry(byte))).collect();
    Table {
        legend: bits().map(|(bit, set)| comment(&format!("{bit:#04x}: {set}"))).collect(),
        rows: entries.chunks(16).map(|row| row.join(" ")).collect(),
    }
}

pub fn character(byte: u8) -> String {
    match byte {
        b'\'' | b'\\' => format!("'\\{}'", char::from(byte)),
        b' '..=b'~' => format!("'{}'", char::from(byte)),
        _ => format!("{byte:#04x}"),
    }
}

/// A comment that ends with its line, whatever `text` holds.
pub fn comment(text: &str) -> String {
    let mut safe = String::new();
    for c in text.trim_end().chars().take(LONGEST_COMMENT) {
        match c {
            // Two of them may start a trigraph.
            '?' if safe.ends_with('?') => safe.push_str(" ?"),
            ' '..='~' => safe.push(c),
            '\t' => safe.push(' '),
            _ => safe.extend(c.escape_unicode()),
        }
    }
    if safe.trim_end().ends_with('\\') || text.trim_end().chars().count() > LONGEST_COMMENT {
        safe.push_str(" ...");
    }
    format!("// {safe}").trim_end().into()
}

/// `name`, fit to follow a prefix in an identifier.
pub fn word(name: &str) -> String {
    name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}

#[cfg(test)]
mod tests {
    use super::comment;

    #[test]
    fn no_text_carries_a_comment_past_its_line() {
        assert_eq!(comment("a\nb\r\u{202e}"), r"// a\u{a}b\u{d}\u{202e}");
        assert_eq!(comment("a \\ "), r"// a \ ...");
        assert_eq!(comment("a???/"), "// a? ? ?/");
    }
}
