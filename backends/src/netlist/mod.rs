//! A typed, word-level netlist with names and comments. An engine builds it once, and each HDL is
//! a printer of it. There is one clock, `clk`, and one synchronous reset, `rst`.

mod expr;
pub mod interpret;
pub mod logic;
mod walk;

use std::collections::BTreeMap;

pub use expr::{Binary, Compare, Expr, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SignalId(usize);

/// `Word(1)` is a vector of one bit, which VHDL tells apart from `Bit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bit,
    Word(u32),
}

impl Type {
    pub fn bits(self) -> u32 {
        match self {
            Self::Bit => 1,
            Self::Word(bits) => bits,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    /// Driven by an `Item::Assign` or an instance, and never read: VHDL-93 forbids that.
    Output,
    Internal,
}

#[derive(Clone, Debug)]
pub struct Signal {
    /// A port's name is kept. Any other is a wish: it may be any text, and need not be unique.
    pub name: String,
    pub ty: Type,
    pub role: Role,
    pub comment: String,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    /// The lines of the comment at the top of the file.
    pub header: Vec<String>,
    pub signals: Vec<Signal>,
    pub sections: Vec<Section>,
    /// By an instance's label, the words for its generic `CONTENTS`, each as wide as its `WIDTH`.
    pub contents: BTreeMap<String, Vec<u128>>,
    /// Those that it instantiates like primitives, each named after it and the primitive.
    pub units: Vec<Module>,
}

/// Logic with one purpose, printed under its comment.
#[derive(Clone, Debug)]
pub struct Section {
    pub comment: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Assign(SignalId, Expr),
    /// Runs on each rising edge. A later assignment wins, and `resets` wins over all while `rst` is high.
    Clocked {
        body: Vec<Statement>,
        resets: Vec<(SignalId, Expr)>,
    },
    Instance(Instance),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(SignalId, Expr),
    /// The first arm whose condition holds, or else `otherwise`.
    If {
        arms: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
}

impl Statement {
    pub fn when(condition: Expr, body: Vec<Statement>) -> Self {
        Self::If { arms: vec![(condition, body)], otherwise: vec![] }
    }
}

/// A primitive of the standard libraries. The printer connects any `clk` and `rst`.
#[derive(Clone, Debug)]
pub struct Instance {
    /// Its name without the prefix, such as `fifo`.
    pub primitive: &'static str,
    pub label: String,
    pub generics: Vec<(&'static str, u32)>,
    pub inputs: Vec<(&'static str, Expr)>,
    pub outputs: Vec<(&'static str, SignalId)>,
}

impl Module {
    /// A module with the ports `clk` and `rst`.
    pub fn new(name: &str) -> Self {
        let mut module = Self {
            name: name.into(),
            header: vec![],
            signals: vec![],
            sections: vec![],
            contents: BTreeMap::new(),
            units: vec![],
        };
        module.port("clk", Type::Bit, Role::Input);
        module.port("rst", Type::Bit, Role::Input);
        module
    }

    pub fn port(&mut self, name: &str, ty: Type, role: Role) -> SignalId {
        self.signals.push(Signal { name: name.into(), ty, role, comment: String::new() });
        SignalId(self.signals.len() - 1)
    }

    pub fn declare(&mut self, name: &str, ty: Type, comment: &str) -> SignalId {
        let id = self.port(name, ty, Role::Internal);
        self.signals[id.0].comment = comment.into();
        id
    }

    pub fn signal(&self, id: SignalId) -> &Signal {
        &self.signals[id.0]
    }

    pub fn read(&self, id: SignalId) -> Expr {
        Expr::signal(id, self.signal(id).ty)
    }

    pub fn section(&mut self, comment: &str, items: Vec<Item>) {
        if !items.is_empty() {
            self.sections.push(Section { comment: comment.into(), items });
        }
    }
}
