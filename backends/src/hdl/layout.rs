//! Line breaks, columns and comments. The printers say what belongs together, and this module
//! fits it to the page.

use super::names::Names;
use crate::netlist::SignalId;

const PAGE: usize = 100;

/// An expression's text, with the places where a line may break.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Its length on one line.
    width: usize,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Text(String),
    /// Parts with nothing between them.
    Run(Vec<Layout>),
    /// Parts with a separator between them, after which a line may break.
    List(Vec<Layout>, &'static str),
}

impl<T: Into<String>> From<T> for Layout {
    fn from(text: T) -> Self {
        let text = text.into();
        Self { width: text.len(), shape: Shape::Text(text) }
    }
}

impl Layout {
    pub fn list(parts: impl IntoIterator<Item = Layout>, separator: &'static str) -> Self {
        let parts: Vec<Layout> = parts.into_iter().collect();
        let gaps = parts.len().saturating_sub(1) * (separator.len() + 1);
        let width = parts.iter().map(|part| part.width).sum::<usize>() + gaps;
        Self { width, shape: Shape::List(parts, separator) }
    }

    pub fn between(self, before: &str, after: &str) -> Self {
        let width = before.len() + self.width + after.len();
        Self { width, shape: Shape::Run(vec![before.into(), self, after.into()]) }
    }

    pub fn bracketed(self) -> Self {
        self.between("(", ")")
    }

    /// The text of something too short to need a break.
    pub fn flat(self) -> String {
        let mut page = Page::default();
        page.place(&self, 0, 0);
        page.text
    }

    pub fn call(function: &str, arguments: impl IntoIterator<Item = Layout>) -> Self {
        Self::list(arguments, ",").between(&format!("{function}("), ")")
    }
}

/// Lines of code under construction.
#[derive(Default)]
pub struct Page {
    text: String,
    indent: usize,
    /// Where the latest comment ends.
    comment_end: usize,
}

impl Page {
    /// What `write` puts on a new page, indented once and without its last line break.
    pub fn write(write: impl FnOnce(&mut Self)) -> String {
        let mut page = Self::default();
        page.indented(write);
        page.text.trim_end().into()
    }

    pub fn line(&mut self, line: impl Into<Layout>) {
        self.text.extend(std::iter::repeat_n(' ', self.indent));
        self.place(&line.into(), self.indent + 2, 0);
        self.text.push('\n');
    }

    pub fn lines(&mut self, lines: Vec<String>) {
        lines.into_iter().for_each(|line| self.line(line));
    }

    /// An empty line, unless there is one already.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// Sets a block off from the statement above it, but not from its own comment.
    pub fn start_block(&mut self) {
        if self.text.len() != self.comment_end {
            self.gap();
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.indent += 2;
        write(self);
        self.indent -= 2;
    }

    pub fn comment(&mut self, marker: &str, text: &str) {
        self.lines(comment(marker, text, self.indent));
        self.comment_end = self.text.len();
    }

    fn column(&self) -> usize {
        self.text.len() - self.text.rfind('\n').map_or(0, |at| at + 1)
    }

    /// `trailing` characters will follow on the same line. A list goes on under its first part,
    /// unless that is far to the right; then at `fallback`.
    fn place(&mut self, layout: &Layout, fallback: usize, trailing: usize) {
        match &layout.shape {
            Shape::Text(text) => self.text.push_str(text),
            Shape::Run(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let rest: usize = parts[index + 1..].iter().map(|part| part.width).sum();
                    self.place(part, fallback, trailing + rest);
                }
            }
            Shape::List(parts, separator) => {
                let margin = Some(self.column()).filter(|&at| at <= PAGE / 2).unwrap_or(fallback);
                for (index, part) in parts.iter().enumerate() {
                    let after = if index + 1 == parts.len() { trailing } else { separator.len() };
                    if index > 0 {
                        self.text.push_str(separator);
                    }
                    if self.column() + 1 + part.width + after > PAGE && self.column() > margin {
                        self.text.truncate(self.text.trim_end_matches(' ').len());
                        self.text.push('\n');
                        self.text.extend(std::iter::repeat_n(' ', margin));
                    } else if index > 0 {
                        self.text.push(' ');
                    }
                    self.place(part, (margin + 2).min(PAGE * 2 / 3), after);
                }
            }
        }
    }
}

/// Rows whose columns line up, one space apart. A column that is empty throughout takes no room.
pub fn aligned<const N: usize>(rows: &[[String; N]]) -> Vec<String> {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).filter(|(_, width)| *width > 0);
        let line: String = cells.map(|(cell, width)| format!("{cell:width$} ")).collect();
        line.trim_end().to_string()
    };
    rows.iter().map(line).collect()
}

/// Declarations with their remarks: beside them where that fits, or else above them.
pub fn remarked(page: &mut Page, marker: &str, lines: Vec<String>, remarks: Vec<&str>) {
    let with_remark = lines.iter().zip(&remarks).filter(|(_, remark)| !remark.is_empty());
    let width = with_remark.map(|(line, _)| line.len()).max().unwrap_or(0);
    for (line, remark) in lines.into_iter().zip(remarks) {
        match &comment(marker, remark, page.indent + width + 2)[..] {
            [] => page.line(line),
            [only] => page.line(format!("{line:width$}  {only}")),
            _ => {
                page.comment(marker, remark);
                page.line(line);
            }
        }
    }
}

/// The column at which the signs of a group of assignments line up. A long name stands out.
pub fn target_width(names: &Names, targets: impl Iterator<Item = SignalId>) -> usize {
    targets.map(|id| names.of(id).len()).filter(|&width| width <= PAGE / 3).max().unwrap_or(0)
}

/// The comment at the top of a file.
pub fn header(marker: &str, lines: &[String]) -> String {
    comment(marker, &format!("\n{}", lines.join("\n")), 0).join("\n")
}

/// Puts a comma or a semicolon after every line but the last.
pub fn separated(mut lines: Vec<String>, separator: char) -> Vec<String> {
    lines.iter_mut().rev().skip(1).for_each(|line| line.push(separator));
    lines
}

/// `text` as comment lines that start at column `indent`. It may quote a grammar, so it is made
/// harmless: plain ASCII, and never a directive to a tool.
pub fn comment(marker: &str, text: &str, indent: usize) -> Vec<String> {
    let room = PAGE.saturating_sub(indent + marker.len() + 1).max(20);
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let paragraph: String = paragraph.chars().map(printable).collect();
        let mut rest = paragraph.as_str();
        loop {
            let space = rest.get(..=room).and_then(|head| head.trim_end().rfind(' '));
            let (line, tail) = rest.split_at(space.filter(|&at| at > 0).unwrap_or(rest.len()));
            let shield = if is_directive(line) { "> " } else { "" };
            lines.push(format!("{marker} {shield}{line}").trim_end().into());
            rest = tail.trim_start();
            if rest.is_empty() {
                break;
            }
        }
    }
    lines
}

/// `text` on one line, with an escape for each character that XML forbids, that takes no room, or
/// that reorders its neighbours.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            ' '..='~' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}

fn printable(character: char) -> String {
    match character {
        ' '..='~' => character.into(),
        _ => character.escape_default().collect(),
    }
}

fn is_directive(line: &str) -> bool {
    const TOOLS: &str = "verilator synopsys synthesis pragma psl cadence ambit altera xilinx \
                         exemplar coverage lint spyglass rtl_synthesis translate surefire";
    let line = line.trim().to_ascii_lowercase();
    matches!(&*line, "off" | "on") || TOOLS.split_whitespace().any(|tool| line.starts_with(tool))
}
