//! Random netlists. Each expression's values are worked out as it is built, in plain integers, so
//! they owe nothing to the constructors' folding or to the printers.

use fastrand::Rng;
use pegmatite_backends::netlist::{
    Binary, Compare, Expr, Item, Module, Role, SignalId, Statement, Type,
};

pub const CLOCKS: usize = 24;
const WIDTHS: [u32; 10] = [1, 2, 3, 4, 8, 13, 16, 32, 33, 70];
const WISHES: [&str; 16] = [
    "signal", "module", "Foo", "foo", "_x", "a__b", "3d", "", "unused", "switch", "resize", "pick",
    "random", "word", "in0", "größe",
];

/// An expression with its value in each clock.
#[derive(Clone)]
struct Sample {
    expr: Expr,
    values: Vec<u128>,
}

/// A module, and each port's value just after each clock. `rst` comes first among the inputs.
pub struct Case {
    pub module: Module,
    pub inputs: Vec<(SignalId, Vec<u128>)>,
    pub outputs: Vec<(SignalId, Vec<u128>)>,
}

fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits)
}

fn sample(expr: Expr, value: impl Fn(usize) -> u128) -> Sample {
    Sample { values: (0..CLOCKS).map(|at| value(at) & mask(expr.bits())).collect(), expr }
}

struct Generator {
    rng: Rng,
    module: Module,
    readable: Vec<Sample>,
}

pub fn case(seed: u64, outputs: usize) -> Case {
    let mut this =
        Generator { rng: Rng::with_seed(seed), module: Module::new("random"), readable: vec![] };
    this.module.header = vec!["verilator must not take this for a directive: ← \\".into()];
    let resets: Vec<u128> = (0..CLOCKS).map(|at| (at == 0 || at == 9).into()).collect();
    let rst = this.module.ports().nth(1).expect("a module has a reset");
    let mut inputs = vec![(rst, resets.clone())];
    for (index, ty) in [Type::Bit; 3].into_iter().chain(WIDTHS.map(Type::Word)).enumerate() {
        let id = this.module.port(&format!("in{index}"), ty, Role::Input);
        let values: Vec<u128> = (0..CLOCKS).map(|_| this.number(ty.bits())).collect();
        this.readable.push(Sample { expr: this.module.read(id), values: values.clone() });
        inputs.push((id, values));
    }
    this.module.port("never_read", Type::Word(3), Role::Input);

    let (mut items, mut expected) = (Vec::new(), Vec::new());
    for index in 0..outputs {
        let ty = this.any_type();
        let port = this.module.port(&format!("out{index}"), ty, Role::Output);
        let wish = WISHES[this.rng.usize(..WISHES.len())];
        let inner = this.module.declare(wish, ty, "synopsys translate_off");
        let value = if index % 4 == 3 {
            this.register(inner, &resets, &mut items)
        } else {
            let wire = this.expr(ty, 4);
            items.push(Item::Assign(inner, wire.expr));
            wire.values
        };
        // The others may be read in part, or only by dead logic.
        if index % 4 == 0 {
            let (hidden, wire) =
                (this.module.declare(wish, Type::Word(16), ""), this.expr(Type::Word(16), 2));
            items.push(Item::Assign(hidden, wire.expr));
            this.readable.push(Sample { expr: this.module.read(hidden), values: wire.values });
        }
        items.push(Item::Assign(port, this.module.read(inner)));
        expected.push((port, value));
    }
    this.module.section("Random logic", items);
    Case { module: this.module, inputs, outputs: expected }
}

impl Generator {
    /// Often small or extreme, so that comparisons and shifts go both ways.
    fn number(&mut self, bits: u32) -> u128 {
        mask(bits)
            & [0, 1, u128::MAX, self.rng.u128(..8), self.rng.u128(..), self.rng.u128(..)]
                [self.rng.usize(..6)]
    }

    fn any_word(&mut self) -> Type {
        Type::Word(WIDTHS[self.rng.usize(..WIDTHS.len())])
    }

    fn any_type(&mut self) -> Type {
        if self.rng.u8(..3) == 0 { Type::Bit } else { self.any_word() }
    }

    /// Drives `target` from nested `if`s, and gives its values.
    fn register(&mut self, target: SignalId, resets: &[u128], items: &mut Vec<Item>) -> Vec<u128> {
        let ty = self.module.signal(target).ty;
        let (body, written) = self.statements(target, 2);
        let start = self.number(ty.bits().min(64));
        let reset = (target, Expr::constant(ty, start as u64));
        items.push(Item::Clocked { body, resets: vec![reset] });
        let mut held = 0;
        let next = |(&reset, new): (&u128, Option<u128>)| {
            held = if reset == 1 { start } else { new.unwrap_or(held) };
            held
        };
        resets.iter().zip(written).map(next).collect()
    }

    /// Statements, and what they write in each clock.
    fn statements(&mut self, target: SignalId, depth: u32) -> (Vec<Statement>, Vec<Option<u128>>) {
        let (mut body, mut written) = (Vec::new(), vec![None; CLOCKS]);
        for _ in 0..self.rng.u8(..3) {
            let new: Vec<Option<u128>> = if depth == 0 || self.rng.bool() {
                let value = self.expr(self.module.signal(target).ty, 2);
                body.push(Statement::Assign(target, value.expr));
                value.values.into_iter().map(Some).collect()
            } else {
                let (otherwise, mut new) = self.statements(target, depth - 1);
                let mut arms = Vec::new();
                for _ in 0..self.rng.u8(1..3) {
                    let condition = self.expr(Type::Bit, 2);
                    let (arm, by_arm) = self.statements(target, depth - 1);
                    for at in (0..CLOCKS).filter(|&at| condition.values[at] == 1) {
                        new[at] = by_arm[at];
                    }
                    arms.insert(0, (condition.expr, arm));
                }
                body.push(Statement::If { arms, otherwise });
                new
            };
            written = new.into_iter().zip(written).map(|(new, old)| new.or(old)).collect();
        }
        (body, written)
    }

    fn cut(&mut self, whole: Sample, ty: Type) -> Sample {
        let Some(spare) = whole.expr.bits().checked_sub(ty.bits()) else {
            return sample(whole.expr.resize(ty.bits()), |at| whole.values[at]);
        };
        let low = self.rng.u32(..=spare);
        let part =
            if ty == Type::Bit { whole.expr.bit(low) } else { whole.expr.slice(low, ty.bits()) };
        sample(part, |at| whole.values[at] >> low)
    }

    fn expr(&mut self, ty: Type, depth: u32) -> Sample {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 4 } else { 16 }) {
            0 => {
                let value = self.number(ty.bits().min(64));
                sample(Expr::constant(ty, value as u64), |_| value)
            }
            1..4 => {
                let signal = self.readable[self.rng.usize(..self.readable.len())].clone();
                self.cut(signal, ty)
            }
            4 => {
                let inner = self.expr(ty, below);
                sample(!inner.expr, |at| !inner.values[at])
            }
            choice @ 5..9 => {
                let (left, right) = (self.expr(ty, below), self.expr(ty, below));
                if choice < 7 {
                    sample(left.expr & right.expr, |at| left.values[at] & right.values[at])
                } else {
                    sample(left.expr | right.expr, |at| left.values[at] | right.values[at])
                }
            }
            9 => {
                let when = self.expr(Type::Bit, below);
                let (then, other) = (self.expr(ty, below), self.expr(ty, below));
                sample(Expr::mux(when.expr, then.expr, other.expr), |at| {
                    if when.values[at] == 1 { then.values[at] } else { other.values[at] }
                })
            }
            10 => {
                let other = self.any_type();
                let whole = self.expr(other, below);
                self.cut(whole, ty)
            }
            _ if ty == Type::Bit => self.comparison(below),
            11 | 12 => self.concatenation(ty.bits(), below),
            _ => self.arithmetic(ty, below),
        }
    }

    fn comparison(&mut self, depth: u32) -> Sample {
        let first = self.any_type();
        let second = if self.rng.bool() { first } else { self.any_type() };
        let (left, right) = (self.expr(first, depth), self.expr(second, depth));
        // Verilator rightly warns of `<` with a side that is a constant in disguise.
        let disguised = |side: &Sample| {
            side.expr.as_constant().is_none() && side.values.iter().all(|&v| v == side.values[0])
        };
        let equality = self.rng.bool() || disguised(&left) || disguised(&right);
        let operator = if equality { Compare::Equal } else { Compare::Less };
        sample(Expr::compare(operator, left.expr, right.expr), |at| match operator {
            Compare::Equal => (left.values[at] == right.values[at]).into(),
            Compare::Less => (left.values[at] < right.values[at]).into(),
        })
    }

    fn concatenation(&mut self, bits: u32, depth: u32) -> Sample {
        if self.rng.u8(..4) == 0 {
            let bit = self.expr(Type::Bit, depth.min(1));
            let copies = Expr::concat(vec![bit.expr; bits as usize]);
            return sample(copies, |at| bit.values[at].wrapping_neg());
        }
        let (mut parts, mut missing) = (Vec::new(), bits);
        while missing > 0 {
            let ty =
                if self.rng.bool() { Type::Bit } else { Type::Word(self.rng.u32(1..=missing)) };
            parts.push(self.expr(ty, depth.min(1)));
            missing -= ty.bits();
        }
        sample(Expr::concat(parts.iter().map(|part| part.expr.clone())), |at| {
            parts.iter().fold(0, |high, part| high << part.expr.bits() | part.values[at])
        })
    }

    fn arithmetic(&mut self, ty: Type, depth: u32) -> Sample {
        use Binary::{Add, Multiply, ShiftLeft, ShiftRight, Subtract};
        let operator = [Add, Subtract, Multiply, ShiftLeft, ShiftRight][self.rng.usize(..5)];
        let second = if matches!(operator, ShiftLeft | ShiftRight) { self.any_word() } else { ty };
        let (left, right) = (self.expr(ty, depth), self.expr(second, depth));
        sample(Expr::binary(operator, left.expr, right.expr), |at| {
            let (left, right) = (left.values[at], right.values[at]);
            match operator {
                Add => left.wrapping_add(right),
                Subtract => left.wrapping_sub(right),
                Multiply => left.wrapping_mul(right),
                ShiftLeft => left.unbounded_shl(right.min(128) as u32),
                ShiftRight => left.unbounded_shr(right.min(128) as u32),
            }
        })
    }
}
