//! A scaffold and its filled table as text, for `--emit` and `--trace`.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashMap;

use super::{Body, Ends, Holds, Op, RowId, Scaffold, Table};
use crate::automaton::Input;

impl Scaffold {
    /// Distinct names, numbered within each rule.
    pub fn row_names(&self) -> Vec<String> {
        let mut counts = FxHashMap::default();
        let numbered = self.rows.iter().map(|row| {
            // These serve every rule.
            let stem = match row.op {
                Op::Byte(_) => "byte",
                Op::Empty => "empty",
                _ => &row.rule,
            };
            let count = counts.entry(stem).and_modify(|count| *count += 1).or_insert(0);
            format!("{stem}_{count}")
        });
        numbered.collect()
    }

    /// What a row is, in terms of others.
    pub fn formula(&self, id: RowId, names: &[String]) -> String {
        let name = |row: RowId| &names[row];
        match self.rows[id].op {
            Op::Fail => "fail".into(),
            Op::Empty => "''".into(),
            Op::Byte(set) => Input::bytes(set).to_string(),
            Op::Step { byte, next, .. } => format!("{} {}", self.formula(byte, names), name(next)),
            Op::Guard { test, wanted, rest } => {
                format!("{}{} {}", if wanted { '&' } else { '!' }, name(test), name(rest))
            }
            Op::Choice { test, first, second } if test == first => {
                format!("{} / {}", name(first), name(second))
            }
            Op::Choice { test, first, second } => {
                format!("if {} then {} else {}", name(test), name(first), name(second))
            }
            Op::Jump { first, later, here } => match here.filter(|&here| here != later) {
                Some(here) => format!("{} {} ({} if empty)", name(first), name(later), name(here)),
                None => format!("{} {}", name(first), name(later)),
            },
            Op::Within(row) => name(row).clone(),
            Op::Field(number) => format!("{} and that many bytes", name(number)),
            Op::Fills { field, body: Body::Whole(row), .. } => {
                format!("{} holds {}", name(field), name(row))
            }
            Op::Fills { field, body: Body::Between { least, most }, .. } => {
                let bound = |word, row: Option<_>| row.map(|it| format!(" at {word} {}", name(it)));
                let bounds = [bound("least", least), bound("most", most)].into_iter().flatten();
                format!("{} holds{}", name(field), bounds.collect::<Vec<_>>().join(" and"))
            }
        }
    }

    pub fn summary(&self) -> String {
        let rows =
            format!("{} row{}", self.rows.len(), if self.rows.len() == 1 { "" } else { "s" });
        match self.rows.iter().filter(|row| row.ends == Ends::Anywhere).count() {
            0 => format!("{rows} in one scaffold"),
            copied => format!("{rows}, {copied} of them in a scaffold for each end position"),
        }
    }
}

impl Display for Scaffold {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let names = self.row_names();
        writeln!(out, "# {}; the result is {}", self.summary(), names[self.start])?;
        for (id, row) in self.rows.iter().enumerate() {
            let holds = match row.holds {
                Holds::Nothing => "bit",
                Holds::End => "end",
                Holds::Number(_) => "number",
            };
            let copies = if row.ends == Ends::Anywhere { " for each end" } else { "" };
            writeln!(out, "{}: {holds}{copies} <- {}", names[id], self.formula(id, &names))?;
        }
        Ok(())
    }
}

impl Table<'_> {
    fn line(&self, id: RowId, end: usize) -> Vec<String> {
        let text = |column| match (self.cell(id, column, end), self.scaffold.rows[id].holds) {
            _ if column > end => String::new(),
            (None, _) => "-".into(),
            (Some(_), Holds::Nothing) => "+".into(),
            (Some(cell), Holds::End) => (cell.end as usize - column).to_string(),
            (Some(cell), _) => format!("{}={}", cell.end as usize - column, cell.number),
        };
        (0..=self.frame.len()).map(text).collect()
    }
}

/// A cell shows the bytes consumed, `+` for a match in a row that is only tested, or `-`.
impl Display for Table<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (scaffold, last) = (self.scaffold, self.frame.len());
        let names = scaffold.row_names();
        let bytes = self.frame.iter().map(|&byte| match byte.is_ascii_graphic() {
            true => char::from(byte).to_string(),
            false => format!("{byte:02x}"),
        });
        let positions = (0..=last).map(|column| column.to_string()).collect();
        let mut lines: Vec<(String, Vec<String>, String)> = vec![
            (String::new(), positions, String::new()),
            (String::new(), bytes.chain(["end".into()]).collect(), String::new()),
        ];
        for (id, row) in scaffold.rows.iter().enumerate().rev() {
            let (name, formula) = (&names[id], format!("<- {}", scaffold.formula(id, &names)));
            match row.ends {
                Ends::WithFrame => lines.push((name.clone(), self.line(id, last), formula)),
                Ends::Anywhere => lines.extend((0..=last).rev().map(|end| {
                    let formula = if end == last { formula.clone() } else { String::new() };
                    (format!("{name} to {end}"), self.line(id, end), formula)
                })),
            }
        }
        let label_width = lines.iter().map(|line| line.0.len()).max().unwrap_or(0);
        let width = lines.iter().flat_map(|line| &line.1).map(String::len).max().unwrap_or(0);
        for (label, cells, formula) in lines {
            let cells: String = cells.iter().map(|cell| format!(" {cell:>width$}")).collect();
            writeln!(out, "{}", format!("{label:label_width$}{cells}  {formula}").trim_end())?;
        }
        Ok(())
    }
}
