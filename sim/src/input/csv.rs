//! A table of typed inputs, as spreadsheets and people save one. What has one reading is read, and
//! what has two is refused.

use csv::{ReaderBuilder, StringRecord};
use pegmatite_compiler::pmatch::{Input, Type, Value};
use pegmatite_compiler::text;

use super::{Fault, InputError, Place};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Stands in where there is one column, whose cells may then hold any of the others.
const NO_SEPARATOR: u8 = 0xff;
/// How many rows may stand above the header.
const TITLE_ROWS: usize = 30;

pub struct Table {
    /// Each has a value for every input, in the order of their declaration.
    pub rows: Vec<Vec<Value>>,
    pub warning: Option<InputError>,
}

pub fn read(file: &str, bytes: &[u8], inputs: &[Input]) -> Result<Table, InputError> {
    let located = |Fault(place, problem)| InputError { file: file.into(), place, problem };
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        let problem = "is a spreadsheet or an archive; save it as CSV";
        return Err(located(Fault(Place::WholeFile, problem.into())));
    }
    let decoded = text::decode(bytes);
    let header = Header::find(&decoded.text, inputs).map_err(located)?;
    let mut reader = Cells { header, is_guessed: decoded.guessed, marks: [None; 2], warning: None };
    let mut rows = Vec::new();
    let records = records(&decoded.text, reader.header.separator);
    for (line, record) in records.skip(reader.header.rows) {
        match reader.row(&record, inputs, line) {
            Ok(row) => rows.push(row),
            Err(_) if record.iter().all(|cell| cell.trim().is_empty()) => {}
            Err(problem) => return Err(located(Fault(Place::Line(line), problem))),
        }
    }
    Ok(Table { rows, warning: reader.warning.map(located) })
}

/// Each with its line.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator);
    // Text in memory, with rows of any length, leaves nothing to fail.
    reader.from_reader(text.as_bytes()).into_records().flatten().map(move |record| {
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&it| it == b'\n').count();
        (line + blank_lines as u64, record)
    })
}

/// Without padding, and without the quotes that padding hid from the reader.
fn bare(cell: &str) -> &str {
    let trimmed = cell.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|_| trimmed != cell).unwrap_or(trimmed)
}

fn shown(cell: &str) -> String {
    let start: String = cell.chars().take(40).collect();
    let escaped =
        |it: char| if it.is_control() { it.escape_default().collect() } else { it.to_string() };
    let more = if start.len() < cell.len() { "..." } else { "" };
    format!("`{}{more}`", start.chars().map(escaped).collect::<String>())
}

struct Header {
    separator: u8,
    /// Up to and including itself.
    rows: usize,
    /// Each input's.
    columns: Vec<usize>,
    width: usize,
    /// It has blanks round its names, so the same round a string are padding.
    is_padded: bool,
}

impl Header {
    fn find(text: &str, inputs: &[Input]) -> Result<Self, Fault> {
        let names = |cell: &str, input: &Input| {
            let cell = bare(cell).trim_start_matches(['#', ' ', '\u{feff}']);
            cell.eq_ignore_ascii_case(&input.name)
                || cell.eq_ignore_ascii_case(&input.port())
                    && !inputs.iter().any(|other| cell.eq_ignore_ascii_case(&other.name))
        };
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            let rows = records(text, separator).take(TITLE_ROWS + 1).enumerate();
            rows.map(move |(index, (line, record))| (index, line, record, separator))
        });
        let missing = |record: &StringRecord| {
            let is_absent = |input: &&Input| !record.iter().any(|cell| names(cell, input));
            inputs.iter().filter(is_absent).map(|it| format!("`{}`", it.name)).collect::<Vec<_>>()
        };
        let wanted = inputs.iter().map(|it| &*it.name).collect::<Vec<_>>().join(",");
        let help = format!("the table needs a header that names the inputs, as in `{wanted}`");
        let (index, line, record, separator) = candidates
            .min_by_key(|(index, _, record, _)| (missing(record).len(), *index))
            .ok_or_else(|| Fault(Place::WholeFile, format!("is empty; {help}")))?;
        let fault = |problem| Err(Fault(Place::Line(line), problem));
        if !missing(&record).is_empty() {
            let found =
                shown(&record.iter().collect::<Vec<_>>().join(&char::from(separator).to_string()));
            return fault(format!(
                "no column is named {} in {found}; {help}",
                missing(&record).join(" or ")
            ));
        }
        let mut columns = Vec::new();
        for input in inputs {
            let found = record.iter().enumerate().filter(|(_, cell)| names(cell, input));
            match found.map(|(column, _)| column).collect::<Vec<_>>()[..] {
                [column] => columns.push(column),
                _ => return fault(format!("several columns are named `{}`", input.name)),
            }
        }
        let separator = if record.len() == 1 { NO_SEPARATOR } else { separator };
        let is_padded = record.iter().any(|cell| cell.trim() != cell);
        Ok(Self { separator, rows: index + 1, columns, width: record.len(), is_padded })
    }
}

struct Cells {
    header: Header,
    /// The file is not Unicode.
    is_guessed: bool,
    /// The first lines that have a decimal point and a decimal comma.
    marks: [Option<u64>; 2],
    warning: Option<Fault>,
}

impl Cells {
    fn row(
        &mut self,
        record: &StringRecord,
        inputs: &[Input],
        line: u64,
    ) -> Result<Vec<Value>, String> {
        let (found, wanted) = (record.len(), self.header.width);
        let is_long = record.iter().skip(wanted).any(|cell| !cell.trim().is_empty());
        if is_long || self.header.columns.iter().any(|&column| column >= found) {
            let hint = match is_long {
                true => "; a cell that holds the separator, as a decimal comma may, needs quotes",
                false => "",
            };
            return Err(format!("the header has {wanted} cells, and this row has {found}{hint}"));
        }
        let value = |(index, input): (usize, &Input)| {
            let cell = &record[self.header.columns[index]];
            self.value(cell, input.ty, line).map_err(|why| match cell.is_empty() {
                true => format!("the cell of `{}` is empty; {why}", input.name),
                false => format!("`{}` cannot be {}: {why}", input.name, shown(cell)),
            })
        };
        inputs.iter().enumerate().map(value).collect()
    }

    fn value(&mut self, cell: &str, ty: Type, line: u64) -> Result<Value, String> {
        match ty {
            _ if ty.is_text() && self.is_guessed && !cell.is_ascii() => {
                Err("the file is not Unicode, so its bytes are in doubt; save it as UTF-8".into())
            }
            Type::Char => {
                character(if cell.len() == 1 { cell } else { bare(cell) }).ok_or_else(|| {
                    format!("{}, or an escape such as `\\n` or `\\xe9`", ty.description())
                })
            }
            Type::String(_) if self.header.is_padded => ty.parse(bare(cell).as_bytes()),
            Type::String(_) => {
                let has_blanks = cell.trim_matches(' ') != cell;
                if has_blanks && self.warning.is_none() {
                    let problem = format!("the blanks in {} are part of the string", shown(cell));
                    self.warning = Some(Fault(Place::Line(line), problem));
                }
                let hint = if has_blanks { ", and its blanks count" } else { "" };
                ty.parse(cell.as_bytes()).map_err(|rule| rule + hint)
            }
            _ => self.number(&bare(cell).replace('\u{2212}', "-"), ty, line),
        }
    }

    fn number(&mut self, cell: &str, ty: Type, line: u64) -> Result<Value, String> {
        if let Some(whole) = whole_with_exponent(cell).filter(|_| !ty.is_float()) {
            return ty.parse(whole.to_string().as_bytes());
        }
        let Some((whole, fraction)) = cell.split_once(['.', ',']) else {
            return ty.parse(cell.as_bytes());
        };
        let has_comma = cell.contains(',');
        let digits = whole.trim_start_matches(['-', '+']);
        let may_be_thousands = fraction.len() == 3
            && (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && fraction.bytes().all(|byte| byte.is_ascii_digit());
        // Only a semicolon between the cells says that a comma in them is decimal.
        let is_doubtful = !ty.is_float() || has_comma && self.header.separator != b';';
        if fraction.contains(['.', ',']) || may_be_thousands && is_doubtful {
            return Err("it may have a separator of thousands; save numbers without one".into());
        }
        if !ty.is_float() {
            let is_whole = fraction.bytes().all(|digit| digit == b'0');
            return ty.parse(if is_whole { whole } else { cell }.as_bytes());
        }
        self.marks[usize::from(has_comma)].get_or_insert(line);
        if let [Some(point), Some(comma)] = self.marks {
            return Err(format!(
                "line {point} has a decimal point and line {comma} a decimal comma, so one of \
                 them may separate thousands"
            ));
        }
        ty.parse(format!("{whole}.{fraction}").as_bytes())
    }
}

/// As numerical tools write every column. A spreadsheet does so only from 12 digits on, where it
/// has dropped some.
fn whole_with_exponent(cell: &str) -> Option<i64> {
    let number: f64 = cell.replace(',', ".").parse().ok().filter(|_| cell.contains(['e', 'E']))?;
    (number.fract() == 0.0 && number.abs() < 1e11).then_some(number as i64)
}

fn character(cell: &str) -> Option<Value> {
    let byte = match cell.as_bytes() {
        &[byte] => byte,
        br"\n" => b'\n',
        br"\r" => b'\r',
        br"\t" => b'\t',
        br"\0" => 0,
        br"\\" => b'\\',
        [b'\\', b'x', digits @ ..] if digits.len() == 2 => hex::decode(digits).ok()?[0],
        _ => return None,
    };
    Some(byte.into())
}
