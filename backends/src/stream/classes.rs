//! Byte classes: each set of inputs that anything tests is decoded once, into a flip-flop.

use pegmatite_compiler::automaton::Input;
use pegmatite_compiler::byte_set::ByteSet;

use super::Engine;
use crate::netlist::{Expr, Item, Statement, Type};

impl Engine<'_> {
    pub(super) fn declare_classes(&mut self) {
        for &class in &self.automaton.classes {
            self.class(Input::bytes(class));
        }
    }

    /// Whether the input being read is one of `input`.
    pub(super) fn class(&mut self, mut input: Input) -> Expr {
        let at_end = self.pipeline.stepped.map_or(Expr::flag(false), |it| self.read(it.at_end));
        input.end &= self.pipeline.stepped.is_some();
        let is_end = at_end.clone() & Expr::flag(input.end);
        match input.bytes {
            ByteSet::EMPTY => is_end,
            ByteSet::ALL if input.end => Expr::flag(true),
            ByteSet::ALL => !at_end,
            _ => {
                let declare =
                    || self.logic.module.declare(&name(input), Type::Bit, &input.to_string());
                let signal = *self.classes.entry(input).or_insert_with(declare);
                self.read(signal)
            }
        }
    }

    pub(super) fn decode_classes(&mut self, byte: &Expr, is_end: Expr, load: Expr) {
        let decode = |(input, &signal): (&Input, _)| {
            let is_member = membership(input.bytes, byte);
            match input.end {
                true => Statement::Assign(signal, is_end.clone() | is_member),
                false => Statement::Assign(signal, !is_end.clone() & is_member),
            }
        };
        let body = super::select::enabled(load, self.classes.iter().map(decode).collect());
        let items = (!self.classes.is_empty()).then(|| Item::Clocked { body, resets: vec![] });
        self.logic
            .module
            .section("Stage 1: decode the byte's classes.", items.into_iter().collect());
    }
}

pub fn class_name(bytes: ByteSet) -> String {
    name(Input::bytes(bytes))
}

/// Says what the set holds, so that it stays when other classes come and go.
fn name(input: Input) -> String {
    let is_inverted = input.bytes.len() > 128;
    let ranges = if is_inverted { !input.bytes } else { input.bytes }.ranges();
    let mut parts = vec![if is_inverted { "not" } else { "is" }.to_string()];
    parts.extend(ranges.iter().take(3).map(|&(low, high)| match low == high {
        true => format!("{low:02x}"),
        false => format!("{low:02x}to{high:02x}"),
    }));
    parts.extend((ranges.len() > 3).then(|| "etc".into()));
    parts.extend(input.end.then(|| "or_end".into()));
    parts.join("_")
}

/// Equalities on the high bits rather than `<`, which synthesis would put on a carry chain.
pub fn membership(set: ByteSet, byte: &Expr) -> Expr {
    let [inside, outside] = [set, !set].map(|set| {
        let mut prefixes = Vec::new();
        cover(set, 0, 8, &mut prefixes);
        prefixes
    });
    let any = |prefixes: Vec<(u8, u32)>| {
        Expr::any(prefixes.into_iter().map(|(first, free)| match free {
            8 => Expr::flag(true),
            _ => byte.slice(free, 8 - free).equals((first >> free).into()),
        }))
    };
    if outside.len() < inside.len() { !any(outside) } else { any(inside) }
}

/// Lists the largest aligned blocks of `set` within the block that starts at `first` and leaves
/// `free` low bits open.
fn cover(set: ByteSet, first: u8, free: u32, blocks: &mut Vec<(u8, u32)>) {
    let block = ByteSet::range(first, first | ((1u32 << free) - 1) as u8);
    if block.is_subset(set) {
        blocks.push((first, free));
    } else if block.intersects(set) {
        cover(set, first, free - 1, blocks);
        cover(set, first | 1 << (free - 1), free - 1, blocks);
    }
}
