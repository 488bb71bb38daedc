//! Reads from a VCD the beats that a core's result and event ports handed over.

use std::collections::HashMap;
use std::io;

use vcd::{Command, IdCode, ScopeItem, Value};

pub struct Beat {
    /// Counted as the testbench does, from 0.
    pub clock: u64,
    pub nanoseconds: u64,
    /// How many resets came before it.
    pub resets: usize,
    /// `tdata`, the least significant first.
    pub words: Vec<u32>,
    pub flow: u32,
    pub is_last: bool,
}

/// The signals of the outermost scope that has the core's ports.
fn ports(items: &[ScopeItem]) -> Option<HashMap<String, IdCode>> {
    let signal = |item: &ScopeItem| match item {
        // GHDL makes the range a part of the name.
        ScopeItem::Var(it) => Some((it.reference.split('[').next()?.to_string(), it.code)),
        _ => None,
    };
    let own: HashMap<_, _> = items.iter().filter_map(signal).collect();
    if own.contains_key("m_result_tvalid") {
        return Some(own);
    }
    items.iter().find_map(|item| match item {
        ScopeItem::Scope(scope) => ports(&scope.items),
        _ => None,
    })
}

/// GHDL writes all nine values of `std_logic`, of which the format has four.
fn with_four_values(text: &str) -> String {
    let line = |line: &str| match line.split_once(' ') {
        Some((bits, id)) if bits.starts_with('b') => {
            format!("{} {id}\n", bits.replace(['U', 'W', '-'], "x"))
        }
        None if line.starts_with(['U', 'W', '-']) => format!("x{}\n", &line[1..]),
        _ => format!("{line}\n"),
    };
    let (header, changes) = text.split_at(text.find("$enddefinitions").unwrap_or(0));
    header.to_string() + &changes.lines().map(line).collect::<String>()
}

fn words(bits: impl Iterator<Item = Value>) -> Vec<u32> {
    let bits: Vec<Value> = bits.collect();
    let word =
        |bits: &[Value]| bits.iter().fold(0, |it, &bit| it << 1 | u32::from(bit == Value::V1));
    bits.rchunks(32).map(word).collect()
}

/// The beats of `m_result`, and those of `m_event`.
pub fn beats(text: &str) -> io::Result<[Vec<Beat>; 2]> {
    let text = with_four_values(text);
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header()?;
    let ports =
        ports(&header.items).ok_or_else(|| io::Error::other("it has no m_result_tvalid"))?;
    let tick = header.timescale.map_or(1e-9, |(count, unit)| f64::from(count) * unit.fraction());
    let is_watched = |name: &str| name.starts_with("m_") || ["clk", "rst", "rst_n"].contains(&name);
    let watched = ports.iter().filter(|(name, _)| is_watched(name));
    let mut now: HashMap<IdCode, Vec<u32>> = watched.map(|(_, &id)| (id, vec![])).collect();
    let (mut before, mut beats) = (now.clone(), [Vec::new(), Vec::new()]);
    let (mut clock, mut resets, mut time) = (0, 0, 0);
    for command in parser.chain([Ok(Command::Timestamp(0))]) {
        let (id, value) = match command? {
            Command::ChangeScalar(id, bit) => (id, words([bit].into_iter())),
            Command::ChangeVector(id, bits) => (id, words(bits.iter())),
            Command::Timestamp(next) => {
                // A register takes what stood before the edge.
                let read = |name: &str| before.get(ports.get(name)?);
                let number = |name: &str| read(name)?.first().copied();
                let is_set = |name: &str| number(name) == Some(1);
                let is_high = ports.get("clk").is_some_and(|clk| now[clk] == [1]);
                if is_high && !is_set("clk") {
                    let is_reset = is_set("rst") || number("rst_n") == Some(0);
                    for (stream, beats) in ["m_result", "m_event"].into_iter().zip(&mut beats) {
                        let port = |name| format!("{stream}_{name}");
                        if !is_reset && is_set(&port("tvalid")) && is_set(&port("tready")) {
                            beats.push(Beat {
                                clock,
                                nanoseconds: (time as f64 * tick * 1e9).round() as u64,
                                resets,
                                words: read(&port("tdata")).cloned().unwrap_or_default(),
                                flow: number(&port("tid")).unwrap_or(0),
                                is_last: number(&port("tlast")) != Some(0),
                            });
                        }
                    }
                    (clock, resets) = (clock + 1, resets + usize::from(is_reset));
                }
                before.clone_from(&now);
                time = next;
                continue;
            }
            _ => continue,
        };
        now.entry(id).and_modify(|it| *it = value);
    }
    Ok(beats)
}
