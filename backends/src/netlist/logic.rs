//! Builds a module out of rules of the form "when this holds, these registers take these values".

use std::borrow::Borrow;
use std::ops::{BitAnd, BitOr, Not};

use super::{Binary, Compare, Expr, Instance, Item, Module, Node, Role, SignalId, Statement, Type};

macro_rules! by_reference {
    ($($gate:ident $method:ident),*) => {$(
        impl<Other: Borrow<Expr>> $gate<Other> for &Expr {
            type Output = Expr;
            fn $method(self, other: Other) -> Expr {
                self.clone().$method(other.borrow().clone())
            }
        }

        impl $gate<&Expr> for Expr {
            type Output = Expr;
            fn $method(self, other: &Expr) -> Expr {
                self.$method(other.clone())
            }
        }
    )*};
}
by_reference!(BitAnd bitand, BitOr bitor);

impl Not for &Expr {
    type Output = Expr;
    fn not(self) -> Expr {
        !self.clone()
    }
}

/// What a register can be set to: an expression, which is cut or widened to fit, or a constant.
pub trait Source {
    fn fitted(&self, ty: Type) -> Expr;
}

impl Source for Expr {
    fn fitted(&self, ty: Type) -> Expr {
        if ty == Type::Bit { self.bit(0) } else { self.resize(ty.bits()) }
    }
}

impl Source for u32 {
    fn fitted(&self, ty: Type) -> Expr {
        Expr::constant(ty, (*self).into())
    }
}

impl Source for &Expr {
    fn fitted(&self, ty: Type) -> Expr {
        (*self).fitted(ty)
    }
}

pub fn id(signal: &Expr) -> SignalId {
    let Node::Signal(id) = *signal.node else { unreachable!("only signals are assigned") };
    id
}

pub fn set(register: &Expr, value: impl Source) -> Statement {
    Statement::Assign(id(register), value.fitted(register.ty))
}

pub fn when(condition: impl Borrow<Expr>, body: impl Into<Vec<Statement>>) -> Statement {
    Statement::when(condition.borrow().clone(), body.into())
}

pub fn either(
    condition: impl Borrow<Expr>,
    then: impl Into<Vec<Statement>>,
    otherwise: impl Into<Vec<Statement>>,
) -> Statement {
    let arms = vec![(condition.borrow().clone(), then.into())];
    Statement::If { arms, otherwise: otherwise.into() }
}

/// `then` or `otherwise`, in the type of the latter.
pub fn pick(condition: impl Borrow<Expr>, then: impl Source, otherwise: impl Borrow<Expr>) -> Expr {
    let otherwise = otherwise.borrow().clone();
    Expr::mux(condition.borrow().clone(), then.fitted(otherwise.ty), otherwise)
}

pub fn plus(word: &Expr, step: impl Source) -> Expr {
    Expr::binary(Binary::Add, word.clone(), step.fitted(word.ty))
}

pub fn minus(word: &Expr, step: impl Source) -> Expr {
    Expr::binary(Binary::Subtract, word.clone(), step.fitted(word.ty))
}

pub fn less(left: &Expr, right: &Expr) -> Expr {
    Expr::compare(Compare::Less, left.clone(), right.clone())
}

/// [`less`] in small gates. Synthesis would put one comparison on a carry chain, which it cannot
/// merge with the logic after it.
pub fn less_in_gates(left: &Expr, right: &Expr) -> Expr {
    if left.bits() <= 2 {
        return less(left, right);
    }
    let low_bits = (left.bits() / 2).next_multiple_of(2);
    let [[left_high, left_low], [right_high, right_low]] =
        [left, right].map(|word| split(word, [word.bits() - low_bits, low_bits]));
    less_in_gates(&left_high, &right_high)
        | (same(&left_high, &right_high) & less_in_gates(&left_low, &right_low))
}

pub fn same(left: &Expr, right: &Expr) -> Expr {
    Expr::compare(Compare::Equal, left.clone(), right.clone())
}

pub fn any_bit(word: &Expr) -> Expr {
    if word.bits() == 1 { word.bit(0) } else { !word.equals(0) }
}

pub fn is_full(count: &Expr) -> Expr {
    count.equals((1 << count.bits()) - 1)
}

/// The parts as one word, the most significant first.
pub fn joined<const N: usize>(parts: [&Expr; N]) -> Expr {
    Expr::concat(parts.map(Expr::clone))
}

/// The reverse of [`joined`].
pub fn split<const N: usize>(word: &Expr, widths: [u32; N]) -> [Expr; N] {
    let mut low = word.bits();
    widths.map(|bits| {
        low -= bits;
        word.slice(low, bits)
    })
}

/// The part of `word` with this index, where each has `bits` bits.
pub fn select(word: &Expr, index: &Expr, bits: u32) -> Expr {
    let mut parts: Vec<Expr> =
        (0..word.bits() / bits).map(|at| word.slice(at * bits, bits)).collect();
    for place in 0..parts.len().ilog2() {
        parts = parts.chunks(2).map(|pair| pick(index.bit(place), &pair[1], &pair[0])).collect();
    }
    parts.remove(0)
}

/// One side of a RAM: its enable and its address.
pub type Access = (Expr, Expr);

pub struct Logic {
    pub module: Module,
    items: Vec<Item>,
    /// The rules of all the sections so far, of which a later one wins.
    rules: Vec<Statement>,
    resets: Vec<(SignalId, Expr)>,
}

impl Logic {
    pub fn new(module: Module) -> Self {
        Self { module, items: vec![], rules: vec![], resets: vec![] }
    }

    /// No bits at all make a flag.
    pub fn signal(&mut self, name: &str, bits: u32, comment: &str) -> Expr {
        let id = self.module.declare(
            name,
            if bits == 0 { Type::Bit } else { Type::Word(bits) },
            comment,
        );
        self.module.read(id)
    }

    pub fn register(&mut self, name: &str, ty: Type) -> Expr {
        let id = self.module.declare(name, ty, "");
        self.module.read(id)
    }

    /// `value` a clock later, by a rule of the next process.
    pub fn delayed(&mut self, name: &str, value: Expr) -> Expr {
        if value.as_constant().is_some() {
            return value;
        }
        let register = self.register(name, value.ty);
        self.rules.push(set(&register, value));
        register
    }

    pub fn input(&mut self, name: &str, ty: Type) -> Expr {
        let id = self.module.port(name, ty, Role::Input);
        self.module.read(id)
    }

    pub fn output(&mut self, name: &str, value: Expr) {
        let id = self.module.port(name, value.ty, Role::Output);
        self.items.push(Item::Assign(id, value));
    }

    pub fn drive(&mut self, signal: &Expr, value: Expr) {
        self.items.push(Item::Assign(id(signal), value));
    }

    pub fn drive_id(&mut self, port: SignalId, value: Expr) {
        self.items.push(Item::Assign(port, value));
    }

    pub fn item(&mut self, item: Item) {
        self.items.push(item);
    }

    /// A process of its own, whose reset clears `cleared`.
    pub fn clocked(&mut self, body: Vec<Statement>, cleared: &[&Expr]) {
        let resets = cleared.iter().map(|it| (id(it), 0.fitted(it.ty))).collect();
        self.items.push(Item::Clocked { body, resets });
    }

    pub fn wire(&mut self, name: &str, value: Expr) -> Expr {
        let id = self.module.declare(name, value.ty, "");
        self.items.push(Item::Assign(id, value));
        self.module.read(id)
    }

    pub fn rules(&mut self, rules: impl IntoIterator<Item = Statement>) {
        self.rules.extend(rules);
    }

    pub fn reset_to_zero(&mut self, registers: &[&Expr]) {
        // `delayed` makes no register of a constant.
        let real = registers.iter().filter(|it| it.as_constant().is_none());
        self.resets.extend(real.map(|it| (id(it), 0.fitted(it.ty))));
    }

    pub fn reset_to(&mut self, register: &Expr, value: u32) {
        self.resets.push((id(register), value.fitted(register.ty)));
    }

    pub fn instance(&mut self, instance: Instance) {
        self.items.push(Item::Instance(instance));
    }

    /// A RAM that drives `output`. With `contents`, it starts with those words.
    pub fn ram(
        &mut self,
        output: &Expr,
        write: Access,
        data: Expr,
        read: Access,
        contents: Option<Vec<u128>>,
    ) {
        let label = self.module.signal(id(output)).name.clone();
        let mut generics = vec![("WIDTH", data.bits()), ("ADDRESS_BITS", write.1.bits())];
        let primitive = if contents.is_some() { "loaded_ram" } else { "ram" };
        if let Some(words) = contents {
            generics.push(("LOADED", words.len() as u32));
            self.module.contents.insert(label.clone(), words);
        }
        let inputs = vec![
            ("write", write.0),
            ("write_address", write.1),
            ("write_data", data),
            ("read", read.0),
            ("read_address", read.1),
        ];
        let outputs = vec![("read_data", id(output))];
        self.instance(Instance { primitive, label, generics, inputs, outputs });
    }

    /// A RAM whose word comes a clock later, from a register: a block RAM alone takes over half a
    /// clock to give it.
    pub fn slow_ram(&mut self, output: &Expr, write: Access, data: Expr, read: Access) {
        let name = format!("{}_read", self.module.signal(id(output)).name);
        let early = self.signal(&name, output.bits(), "");
        self.ram(&early, write, data, read, None);
        self.items.push(Item::Clocked { body: vec![set(output, early)], resets: vec![] });
    }

    /// Whether an odd number of the word's bits are set.
    pub fn parity(&mut self, name: &str, word: &Expr) -> Expr {
        let mut word =
            self.wire(&format!("{name}_bits"), word.resize(word.bits().next_power_of_two()));
        while word.bits() > 1 {
            let [high, low] = split(&word, [word.bits() / 2; 2]);
            word = self.wire(&format!("{name}_{}", high.bits()), (&high & !&low) | (!&high & &low));
        }
        word.bit(0)
    }

    /// Ends a section of wires and instances.
    pub fn section(&mut self, comment: &str) {
        self.module.section(comment, std::mem::take(&mut self.items));
    }

    /// Ends a section, with one process for the rules so far. No later rule may set their registers.
    pub fn process(&mut self, comment: &str) {
        let (body, resets) = (std::mem::take(&mut self.rules), std::mem::take(&mut self.resets));
        self.items.push(Item::Clocked { body, resets });
        self.section(comment);
    }
}
