//! Logic that pipelines itself. It is described as if a beat took no time; each value knows its
//! stage and how much logic lies behind it, and registers go in where operands must line up or a
//! path would grow too long.
//!
//! Nothing stalls. A value of stage `n` tells of the beat that came in `n` clocks ago.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::netlist::Expr;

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
        Self::logic(name, expr, stage, 1)
    }

    pub fn logic(name: &str, expr: Expr, stage: u32, weight: u32) -> Self {
        let (stage, weight) = if expr.as_constant().is_some() { (0, 0) } else { (stage, weight) };
        Self { expr, stage, weight, name: name.into() }
    }

    pub fn called(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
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
        self.rewired(&self.name, |_| expr)
    }

    pub fn rewired(&self, name: &str, wiring: impl FnOnce(&Expr) -> Expr) -> Self {
        Self::logic(name, wiring(&self.expr), self.stage, self.weight)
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

/// An engine says how its registers are made, and gets their placing.
pub trait Pipelined {
    /// The most inputs that a bit may depend on, where there is a choice.
    fn reach(&self) -> u32;

    /// `expr` a clock later, in `stage`.
    fn register(&mut self, name: &str, expr: &Expr, stage: u32) -> Expr;

    /// A short cut: the latest copy of `expr` that exists within so many clocks, and its clocks.
    fn existing_copy(&self, _expr: &Expr, _clocks: u32) -> Option<(Expr, u32)> {
        None
    }

    /// `timed` in `stage`, or in its own if that is later.
    fn moved(&mut self, timed: &Timed, stage: u32) -> Timed {
        let mut timed = timed.clone();
        if timed.stage < stage
            && let Some((expr, clocks)) = self.existing_copy(&timed.expr, stage - timed.stage)
        {
            timed = Timed { expr, stage: timed.stage + clocks, weight: 1, ..timed };
        }
        while timed.weight > 0 && timed.stage < stage {
            let next = timed.stage + 1;
            let expr = self.register(&timed.name, &timed.expr, next);
            timed = Timed { expr, stage: next, weight: 1, ..timed };
        }
        timed
    }

    /// Logic in which each bit of the result depends on `spread` bits of each operand.
    fn combined<const N: usize>(
        &mut self,
        name: &str,
        operands: [&Timed; N],
        spread: u32,
        make: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        let latest = operands.iter().map(|it| it.stage).max().unwrap_or(0);
        let weights =
            |stage| operands.map(|it| if it.stage < stage { it.weight.min(1) } else { it.weight });
        let weight = |stage| spread * weights(stage).iter().sum::<u32>();
        let is_late = weight(latest) > self.reach() && weights(latest).iter().any(|&it| it > 1);
        let stage = latest + u32::from(is_late);
        let expr = make(operands.map(|it| self.moved(it, stage).expr));
        Timed::logic(name, expr, stage, weight(stage).clamp(1, self.reach()))
    }

    /// Joins the earliest operands first, so that few have to wait for the late ones.
    fn tree(
        &mut self,
        name: &str,
        operands: impl IntoIterator<Item = Timed>,
        mut join: impl FnMut(&mut Self, &Expr, &Expr) -> Expr,
    ) -> Option<Timed> {
        let mut waiting: BTreeMap<u32, Vec<Timed>> = BTreeMap::new();
        for operand in operands {
            waiting.entry(operand.stage).or_default().push(operand);
        }
        while let Some((stage, operands)) = waiting.pop_first() {
            let mut groups: Vec<Timed> = Vec::new();
            for operand in operands {
                match groups.last_mut().filter(|it| it.weight + operand.weight <= self.reach()) {
                    Some(group) => {
                        let expr = join(self, &group.expr, &operand.expr);
                        *group = Timed::logic(name, expr, stage, group.weight + operand.weight);
                    }
                    None => groups.push(operand),
                }
            }
            if waiting.is_empty() && groups.len() == 1 {
                return groups.pop();
            }
            for group in groups {
                let later = self.moved(&group, stage + 1);
                waiting.entry(stage + 1).or_default().push(later);
            }
        }
        None
    }
}
