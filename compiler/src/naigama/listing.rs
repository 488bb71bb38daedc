//! Instructions with labels for their targets, and the bytecode that they make.

use super::bytecode::encode;
use super::instruction::Instruction;

/// An index into [`Listing::names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Label(Label),
    Instruction(Instruction<Label>),
}

#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub lines: Vec<Line>,
    pub names: Vec<String>,
}

impl Listing {
    /// A label that is still to be placed.
    pub fn label(&mut self, name: String) -> Label {
        self.names.push(name);
        Label(self.names.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.lines.push(Line::Label(label));
    }

    pub fn emit(&mut self, instructions: impl IntoIterator<Item = Instruction<Label>>) {
        self.lines.extend(instructions.into_iter().map(Line::Instruction));
    }

    /// The bytecode, and the offset of each label.
    pub fn assemble(&self) -> (Vec<u8>, Vec<u32>) {
        let (mut code, mut offsets) = (Vec::new(), vec![0; self.names.len()]);
        // No size depends on a target, so the first round finds every offset.
        for _ in 0..2 {
            code.clear();
            for &line in &self.lines {
                match line {
                    Line::Label(label) => offsets[label.0] = code.len() as u32,
                    Line::Instruction(it) => encode(it.retargeted(|to| offsets[to.0]), &mut code),
                }
            }
        }
        (code, offsets)
    }
}
