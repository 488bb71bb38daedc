//! A timing diagram as SVG, with long stretches of sameness folded away.

use askama::Template;

use crate::hdl::rendered;

/// In pixels.
const COLUMN: usize = 52;
const ROW: usize = 28;
const SWING: usize = 18;
const CHARACTER: usize = 8;
/// So many columns are shown without any fold.
const UNFOLDED: usize = 24;
const MOST_COLUMNS: usize = 60;
const LONGEST_LABEL: usize = 7;

#[derive(Clone, PartialEq)]
pub enum Level {
    Bit(bool),
    Value(String),
    /// Nothing may depend on it.
    Idle,
}

pub struct Row {
    pub name: String,
    /// One for each clock.
    pub levels: Vec<Level>,
}

struct Label {
    x: usize,
    y: usize,
    text: String,
    /// All of it, for a tool tip.
    full: String,
}

#[derive(Default, Template)]
#[template(path = "datasheet/wave.svg", escape = "html")]
struct Wave {
    width: usize,
    height: usize,
    names: Vec<Label>,
    labels: Vec<Label>,
    /// The data of a path each.
    grid: String,
    bits: String,
    values: String,
    idle: String,
    folds: String,
}

/// The clocks that get a column; `None` stands for several that do not.
fn columns(rows: &[Row], clocks: usize) -> Vec<Option<usize>> {
    let is_edge = |clock: usize| {
        rows.iter().any(|row| match &row.levels[clock - 1..=clock] {
            [Level::Value(_), Level::Value(_)] => false,
            pair => pair[0] != pair[1],
        })
    };
    let is_near_edge = |clock: usize| (clock.max(2) - 1..(clock + 2).min(clocks)).any(is_edge);
    let mut shown: Vec<usize> =
        (0..clocks).filter(|&it| clocks <= UNFOLDED || it < 6 || is_near_edge(it)).collect();
    if shown.len() > MOST_COLUMNS {
        shown.drain(MOST_COLUMNS / 2..shown.len() - MOST_COLUMNS / 2);
    }
    let mut columns = Vec::new();
    for (clock, next) in shown.iter().zip(shown.iter().skip(1).chain([&clocks])) {
        columns.push(Some(*clock));
        columns.extend((next - clock > 1).then(|| (next - clock == 2).then_some(clock + 1)));
    }
    columns
}

pub fn svg(rows: &[Row], clocks: usize) -> String {
    let columns = columns(rows, clocks);
    let left = CHARACTER * (1 + rows.iter().map(|row| row.name.len()).max().unwrap_or(0));
    let (width, height) = (left + COLUMN * columns.len() + 1, ROW * (rows.len() + 2));
    let mut wave = Wave { width, height, ..Wave::default() };
    let names = ["clk"].into_iter().chain(rows.iter().map(|row| &*row.name));
    wave.names = (1..).zip(names).map(|(row, name)| Label::new(0, ROW * row, name)).collect();
    for (column, &clock) in columns.iter().enumerate() {
        let (x, half) = (left + COLUMN * column, COLUMN / 2);
        wave.grid += &format!("M{x},{ROW}V{height}");
        let Some(clock) = clock else {
            wave.folds += &format!("M{x},{ROW}h{COLUMN}V{height}H{x}z");
            wave.labels.push(Label::new(x + half, 0, "…"));
            continue;
        };
        wave.labels.push(Label::new(x + half, 0, &clock.to_string()));
        wave.bits += &format!("M{x},{}v-{SWING}h{half}v{SWING}h{half}", ROW + SWING);
        for (y, Row { levels, .. }) in (2..).map(|row| ROW * row).zip(rows) {
            wave.draw(x, y, &levels[clock], &levels[clock.saturating_sub(1)]);
        }
    }
    rendered(&wave)
}

impl Label {
    fn new(x: usize, top: usize, text: &str) -> Self {
        Self { x, y: top + SWING - 5, text: text.into(), full: String::new() }
    }
}

impl Wave {
    fn draw(&mut self, x: usize, y: usize, level: &Level, earlier: &Level) {
        let (half, flat) = (SWING / 2, COLUMN - 6);
        match level {
            Level::Idle => self.idle += &format!("M{x},{}h{COLUMN}", y + half),
            Level::Bit(is_high) => {
                let height = |level: &Level| match level {
                    Level::Bit(true) => y,
                    Level::Bit(false) => y + SWING,
                    _ => y + half,
                };
                let (from, to) = (height(earlier), height(&Level::Bit(*is_high)));
                self.bits += &format!("M{x},{from}V{to}h{COLUMN}");
            }
            Level::Value(text) => {
                self.values +=
                    &format!("M{x},{}l3,-{half}h{flat}l3,{half}l-3,{half}h-{flat}z", y + half);
                let mut label = Label::new(x + COLUMN / 2, y, text);
                if text.chars().count() > LONGEST_LABEL {
                    label.text = text.chars().take(LONGEST_LABEL - 1).chain(['…']).collect();
                    label.full = text.clone();
                }
                self.labels.push(label);
            }
        }
    }
}
