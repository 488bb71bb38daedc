//! Logic that pipelines itself. Each signal knows its stage and how much logic lies behind it, and
//! registers go in where operands must line up or a path would grow too long.
//!
//! Nothing stalls. A signal of stage `n` tells of the beat that came in `n` clocks ago.

use std::collections::HashMap;
use std::rc::Rc;

use crate::netlist::logic::{Logic, set};
use crate::netlist::{Expr, Node, Type};

/// The inputs that one bit may depend on between registers: two or three levels of LUTs.
pub const FULL: u32 = 16;

/// Far beyond any FPGA. Past it no more are made, and the result is thrown away.
pub const MOST_REGISTERS: usize = 250_000;

#[derive(Clone)]
pub struct Timed {
    pub expr: Expr,
    pub stage: u32,
    /// How many inputs each bit depends on: 1 for a register, and 0 for a constant.
    pub weight: u32,
    /// For the registers that carry it on.
    pub name: Rc<str>,
}

impl Timed {
    /// A register, a port or a constant.
    pub fn new(name: &str, expr: Expr, stage: u32) -> Self {
        Self { weight: 1, stage, name: name.into(), expr: expr.clone() }.wired(expr)
    }

    pub fn constant(expr: Expr) -> Self {
        Self::new("", expr, 0)
    }

    pub fn flag(value: bool) -> Self {
        Self::constant(Expr::flag(value))
    }

    pub fn bits(&self) -> u32 {
        self.expr.bits()
    }

    /// Other wiring of the same signals.
    pub fn wired(&self, expr: Expr) -> Self {
        let (stage, weight) =
            if expr.as_constant().is_some() { (0, 0) } else { (self.stage, self.weight) };
        Self { expr, stage, weight, name: self.name.clone() }
    }

    pub fn bit(&self, index: u32) -> Self {
        self.wired(self.expr.bit(index))
    }

    pub fn resize(&self, bits: u32) -> Self {
        self.wired(self.expr.resize(bits))
    }

    /// Bits past the top are zero.
    pub fn slice(&self, low: u32, bits: u32) -> Self {
        self.wired(self.expr.resize(self.bits().max(low + bits)).slice(low, bits))
    }

    pub fn shifted_left(&self, places: u32) -> Self {
        match places {
            0 => self.clone(),
            _ => self.wired(Expr::concat([self.expr.clone(), Expr::word(places, 0)])),
        }
    }

    pub fn inverted(&self) -> Self {
        self.wired(!&self.expr)
    }

    /// The first stage at which it can come straight from a register.
    pub fn settled(&self) -> u32 {
        self.stage + u32::from(self.weight > 1)
    }
}

pub struct Pipeline {
    pub logic: Logic,
    /// The register behind each expression that has one.
    registers: HashMap<Expr, Expr>,
}

impl Pipeline {
    pub fn new(logic: Logic) -> Self {
        Self { logic, registers: HashMap::new() }
    }

    pub fn is_too_large(&self) -> bool {
        self.registers.len() > MOST_REGISTERS
    }

    /// Constant bits get no register, so that later stages still see them as constants.
    fn register(&mut self, name: &str, expr: &Expr) -> Expr {
        match &*expr.node {
            Node::Constant(_) => expr.clone(),
            Node::Not(inner) if matches!(*inner.node, Node::Signal(_)) => {
                !self.register(name, inner)
            }
            Node::Concat(parts) if parts.iter().any(|part| part.as_constant().is_some()) => {
                Expr::concat(parts.iter().map(|part| self.register(name, part)).collect::<Vec<_>>())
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

    pub fn at(&mut self, timed: &Timed, stage: u32) -> Timed {
        let mut timed = timed.clone();
        while timed.weight > 0 && timed.stage < stage {
            if self.is_too_large() {
                return Timed { stage, weight: 1, ..timed };
            }
            let next = timed.stage + 1;
            let expr = self.register(&format!("{}_s{next}", timed.name), &timed.expr);
            timed = Timed { expr, stage: next, weight: 1, ..timed };
        }
        timed
    }

    pub fn settle(&mut self, timed: &Timed) -> Timed {
        self.at(timed, timed.settled())
    }

    /// The operands at the latest of their stages, and that stage.
    pub fn aligned<const N: usize>(&mut self, operands: [&Timed; N]) -> ([Timed; N], u32) {
        let stage = operands.iter().map(|it| it.stage).max().unwrap_or(0);
        (operands.map(|it| self.at(it, stage)), stage)
    }

    /// Logic in which each bit of the result depends on `spread` bits of each operand.
    pub fn gates<const N: usize>(
        &mut self,
        name: &str,
        operands: [&Timed; N],
        spread: u32,
        make: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        let weigh =
            |operands: &[Timed; N]| spread * operands.iter().map(|it| it.weight).sum::<u32>();
        let (mut operands, mut stage) = self.aligned(operands);
        if weigh(&operands) > FULL && operands.iter().any(|it| it.weight > 1) {
            stage += 1;
            operands = operands.map(|it| self.at(&it, stage));
        }
        let weight = weigh(&operands).clamp(1, FULL);
        let expr = make(operands.map(|it| it.expr));
        let made = Timed { expr: expr.clone(), stage, weight, name: name.into() }.wired(expr);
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
        let parts: Vec<Timed> = parts.iter().map(|it| self.at(it, stage)).collect();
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
        self.tree(name, bits.into_iter().collect(), Expr::all)
    }

    pub fn any(&mut self, name: &str, bits: impl IntoIterator<Item = Timed>) -> Timed {
        self.tree(name, bits.into_iter().collect(), Expr::any)
    }

    /// Joins the earliest bits first, so that few have to wait for the late ones.
    fn tree(&mut self, name: &str, mut bits: Vec<Timed>, join: fn(Vec<Expr>) -> Expr) -> Timed {
        let neutral = join(vec![]);
        bits.retain(|bit| bit.expr != neutral);
        if let Some(deciding) = bits.iter().find(|bit| bit.weight == 0) {
            return deciding.clone();
        }
        while let Some(stage) = bits.iter().map(|bit| bit.stage).min() {
            let (now, later): (Vec<_>, Vec<_>) =
                bits.into_iter().partition(|bit| bit.stage == stage);
            let mut groups: Vec<Timed> = Vec::new();
            for bit in now {
                match groups.last_mut().filter(|group| group.weight + bit.weight <= FULL) {
                    Some(group) => {
                        group.expr = join(vec![group.expr.clone(), bit.expr]);
                        (group.weight, group.name) = (group.weight + bit.weight, name.into());
                    }
                    None => groups.push(bit),
                }
            }
            if later.is_empty() && groups.len() == 1 {
                return groups.remove(0);
            }
            bits = groups.iter().map(|group| self.at(group, stage + 1)).collect();
            bits.extend(later);
        }
        Timed::constant(neutral)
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
