//! The classifier's pipeline: registers that keep constants in sight, and selectors.

use std::collections::HashMap;

use crate::netlist::logic::{Logic, set};
use crate::netlist::{Expr, Node, Type};
use crate::timed::{Pipelined, Timed};

/// The inputs that one bit may depend on between registers: two or three levels of LUTs.
pub const FULL: u32 = 16;

/// Far beyond any FPGA. Past it no more are made, and the result is thrown away.
pub const MOST_REGISTERS: usize = 250_000;

pub struct Pipeline {
    pub logic: Logic,
    /// The register behind each expression that has one.
    registers: HashMap<Expr, Expr>,
}

impl Pipelined for Pipeline {
    fn reach(&self) -> u32 {
        FULL
    }

    fn register(&mut self, name: &str, expr: &Expr, stage: u32) -> Expr {
        if self.is_too_large() {
            expr.clone()
        } else {
            self.delayed(&format!("{name}_s{stage}"), expr)
        }
    }
}

impl Pipeline {
    pub fn new(logic: Logic) -> Self {
        Self { logic, registers: HashMap::new() }
    }

    pub fn is_too_large(&self) -> bool {
        self.registers.len() > MOST_REGISTERS
    }

    /// Constant bits get no register, so that later stages still see them as constants.
    fn delayed(&mut self, name: &str, expr: &Expr) -> Expr {
        match &*expr.node {
            Node::Constant(_) => expr.clone(),
            Node::Not(inner) if matches!(*inner.node, Node::Signal(_)) => {
                !self.delayed(name, inner)
            }
            Node::Concat(parts) if parts.iter().any(|part| part.as_constant().is_some()) => {
                Expr::concat(parts.iter().map(|part| self.delayed(name, part)).collect::<Vec<_>>())
            }
            _ => {
                if let Some(register) = self.registers.get(expr) {
                    return register.clone();
                }
                let bits = if expr.ty == Type::Bit { 0 } else { expr.bits() };
                let register = self.logic.signal(name, bits, "");
                self.logic.rules([set(&register, expr)]);
                self.registers.insert(expr.clone(), register.clone());
                register
            }
        }
    }

    pub fn settle(&mut self, timed: &Timed) -> Timed {
        self.moved(timed, timed.settled())
    }

    /// The operands at the latest of their stages, and that stage.
    pub fn aligned<const N: usize>(&mut self, operands: [&Timed; N]) -> ([Timed; N], u32) {
        let stage = operands.iter().map(|it| it.stage).max().unwrap_or(0);
        (operands.map(|it| self.moved(it, stage)), stage)
    }

    /// As [`Pipelined::combined`], with a wire for a word.
    pub fn gates<const N: usize>(
        &mut self,
        name: &str,
        operands: [&Timed; N],
        spread: u32,
        make: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        let made = self.combined(name, operands, spread, make);
        if made.expr.ty == Type::Bit { made } else { self.named(name, &made) }
    }

    /// Logic that takes a stage of its own, such as an adder.
    pub fn heavy<const N: usize>(
        &mut self,
        name: &str,
        operands: [&Timed; N],
        make: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        self.gates(name, operands, FULL, make)
    }

    /// Gives it a wire, unless it is wiring alone.
    pub fn named(&mut self, name: &str, timed: &Timed) -> Timed {
        let expr = match &*timed.expr.node {
            Node::Signal(_) | Node::Constant(_) | Node::Slice { .. } | Node::Concat(_) => {
                timed.expr.clone()
            }
            _ => self.logic.wire(name, timed.expr.clone()),
        };
        // A register keeps its own name on its way down the pipeline.
        let is_register = timed.weight == 1 && expr == timed.expr;
        Timed {
            expr,
            name: if is_register { timed.name.clone() } else { name.into() },
            ..timed.clone()
        }
    }

    /// The most significant first.
    pub fn concat(&mut self, name: &str, parts: &[Timed]) -> Timed {
        let stage = parts.iter().map(|it| it.stage).max().unwrap_or(0);
        let parts: Vec<Timed> = parts.iter().map(|it| self.moved(it, stage)).collect();
        let weight = parts.iter().map(|it| it.weight).max().unwrap_or(0);
        Timed {
            expr: Expr::concat(parts.into_iter().map(|it| it.expr)),
            stage,
            weight,
            name: name.into(),
        }
    }

    pub fn mux(&mut self, name: &str, condition: &Timed, then: &Timed, otherwise: &Timed) -> Timed {
        match condition.expr.as_constant() {
            Some(0) => otherwise.clone(),
            None if then.expr != otherwise.expr => {
                self.gates(name, [condition, then, otherwise], 1, |[it, a, b]| Expr::mux(it, a, b))
            }
            _ => then.clone(),
        }
    }

    pub fn all(&mut self, name: &str, bits: impl IntoIterator<Item = Timed>) -> Timed {
        self.joined(name, bits.into_iter().collect(), Expr::all)
    }

    pub fn any(&mut self, name: &str, bits: impl IntoIterator<Item = Timed>) -> Timed {
        self.joined(name, bits.into_iter().collect(), Expr::any)
    }

    fn joined(&mut self, name: &str, mut bits: Vec<Timed>, join: fn(Vec<Expr>) -> Expr) -> Timed {
        let neutral = join(vec![]);
        bits.retain(|bit| bit.expr != neutral);
        if let Some(deciding) = bits.iter().find(|bit| bit.weight == 0) {
            return deciding.clone();
        }
        self.tree(name, bits, |_, one, other| join(vec![one.clone(), other.clone()]))
            .unwrap_or_else(|| Timed::constant(neutral))
    }

    /// `size` units of `word`, from the unit that `index` names. Each unit has `unit` bits.
    pub fn pick(&mut self, name: &str, word: &Timed, unit: u32, size: u32, index: &Timed) -> Timed {
        let mut word = word.clone();
        for place in (0..index.bits()).rev() {
            let (skipped, kept) = (unit << place, unit * ((1 << place) - 1 + size));
            let low = word.resize(kept.min(word.bits()));
            // An index past the end is never used, so what it picks may be anything.
            let Some(there @ 1..) = word.bits().checked_sub(skipped) else { continue };
            let mut high = vec![word.expr.slice(skipped, there.min(kept))];
            high.splice(
                ..0,
                (there < low.bits()).then(|| low.expr.slice(there, low.bits() - there)),
            );
            let high = word.wired(Expr::concat(high));
            word = self.mux(&format!("{name}_by_{}", 1 << place), &index.bit(place), &high, &low);
        }
        word.resize(unit * size)
    }
}
