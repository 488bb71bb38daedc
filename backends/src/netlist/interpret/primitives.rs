//! What the standard libraries' primitives do, as their ports show it.

use std::collections::{HashMap, VecDeque};

use super::{Word, ones};
use crate::netlist::Instance;

/// From the inputs, by their names, and the generic `WIDTH`.
type Function = fn(&mut dyn FnMut(&str) -> Word, u32) -> Word;

pub enum Output {
    Held(Word),
    Input(&'static str),
    Computed(Function, u32),
}

pub enum State {
    Combinational(Function, u32),
    Fifo { stored: VecDeque<Word>, offered: Option<Word>, room: bool, most_with_room: usize },
    Skid { spare: Option<Word> },
    Stack { entries: Vec<Word>, depth: usize, overflow: bool },
    Ram { words: HashMap<Word, Word>, read: Word },
}

/// A scaffold's cell, whose top bit says that it matches.
fn only_if(holds: bool, mut cell: Word, bits: u32) -> Word {
    cell.set_bit((bits - 1).into(), holds && cell.bit((bits - 1).into()));
    cell
}

fn function(primitive: &str) -> Option<Function> {
    Some(match primitive {
        "any" => |input, _| (!input("at_end").bit(0)).into(),
        "character" => |input, _| {
            let byte = u64::try_from(input("byte_data")).unwrap_or_default();
            (input("members").bit(byte) && !input("at_end").bit(0)).into()
        },
        "and" => |input, bits| only_if(input("test_ok").bit(0), input("rest_cell"), bits),
        "not" => |input, bits| only_if(!input("test_ok").bit(0), input("rest_cell"), bits),
        "choice" => |input, _| {
            let picked = if input("first_ok").bit(0) { "first_cell" } else { "second_cell" };
            input(picked)
        },
        "concatenation" => |input, bits| {
            let rest = if input("first_empty").bit(0) { "here_cell" } else { "later_cell" };
            only_if(input("first_ok").bit(0), input(rest), bits)
        },
        "length" => |input, bits| {
            let stop = input("start_data") + input("number_data");
            let fits = input("number_ok").bit(0) && stop <= input("limit_data");
            Word::from(fits) << bits | stop & ones(bits)
        },
        _ => return None,
    })
}

impl State {
    /// As a reset leaves it.
    pub fn new(instance: &Instance, contents: Option<&Vec<u128>>) -> Option<Self> {
        let generic = |name| instance.generics.iter().find(|it| it.0 == name).map(|it| it.1);
        Some(match instance.primitive {
            "fifo" => Self::Fifo {
                stored: VecDeque::new(),
                offered: None,
                room: false,
                most_with_room: (1 << generic("DEPTH_BITS")?) - 3 - generic("SLACK")? as usize,
            },
            "skid" => Self::Skid { spare: None },
            "stack" => {
                Self::Stack { entries: vec![], depth: generic("DEPTH")? as usize, overflow: false }
            }
            "ram" | "loaded_ram" => {
                let words = contents.into_iter().flatten().enumerate();
                let words = words.map(|(address, &word)| (address.into(), word.into())).collect();
                Self::Ram { words, read: Word::ZERO }
            }
            other => Self::Combinational(function(other)?, generic("WIDTH").unwrap_or(1)),
        })
    }

    pub fn is_clocked(&self) -> bool {
        !matches!(self, Self::Combinational(..))
    }

    pub fn output(&self, port: &str) -> Output {
        Output::Held(match (self, port) {
            (&Self::Combinational(function, bits), _) => return Output::Computed(function, bits),
            (Self::Fifo { room, .. }, "room") => (*room).into(),
            (Self::Fifo { offered, .. }, "out_valid") => offered.is_some().into(),
            (Self::Fifo { offered, .. }, _) => offered.clone().unwrap_or_default(),
            (Self::Skid { spare }, "in_ready") => spare.is_none().into(),
            (Self::Skid { spare: None }, "out_valid") => return Output::Input("in_valid"),
            (Self::Skid { spare: None }, _) => return Output::Input("in_data"),
            (Self::Skid { .. }, "out_valid") => true.into(),
            (Self::Skid { spare: Some(spare) }, _) => spare.clone(),
            (Self::Stack { overflow, .. }, "overflow") => (*overflow).into(),
            (Self::Stack { entries, .. }, _) => entries.last().cloned().unwrap_or_default(),
            (Self::Ram { read, .. }, _) => read.clone(),
        })
    }

    pub fn tick(&mut self, input: impl Fn(&str) -> Word) {
        let is = |port| input(port).bit(0);
        match self {
            Self::Combinational(..) => {}
            Self::Fifo { stored, offered, room, most_with_room } => {
                *room = stored.len() <= *most_with_room;
                if is("out_ready") || offered.is_none() {
                    *offered = stored.pop_front();
                }
                stored.extend(is("write").then(|| input("write_data")));
            }
            Self::Skid { spare } => {
                let offered = spare.take().or_else(|| is("in_valid").then(|| input("in_data")));
                *spare = offered.filter(|_| !is("out_ready"));
            }
            Self::Stack { entries, depth, overflow } => {
                if is("clear") {
                    (*entries, *overflow) = (vec![], false);
                }
                entries.pop_if(|_| is("pop"));
                entries.extend(is("push").then(|| input("push_data")));
                *overflow |= entries.len() > *depth;
            }
            Self::Ram { words, read } => {
                if is("read") {
                    *read = words.get(&input("read_address")).cloned().unwrap_or_default();
                }
                words.extend(is("write").then(|| (input("write_address"), input("write_data"))));
            }
        }
    }
}
