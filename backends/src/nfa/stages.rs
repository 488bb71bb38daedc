//! The automaton's pipeline, a section a stage. What one beat hands to the next is a carried
//! register, which follows that stage's copy of `step`.

use std::collections::{BTreeMap, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::budget::Budget;
use crate::inlet::Swap;
use crate::netlist::logic::{Logic, any_bit, id, set};
use crate::netlist::{Expr, Item, Node, Statement, Type};
use crate::timed::{Pipelined, Timed};

/// What tells the carried registers when to change.
pub struct Control {
    pub step: Timed,
    /// They go back to zero.
    pub restart: Timed,
    /// The flow's number, and whether to swap.
    pub flow: Option<(Timed, Timed)>,
}

#[derive(Default)]
struct Stage {
    jobs: IndexSet<&'static str>,
    /// The registers in front of it, and the resets of some.
    entering: Vec<Statement>,
    resets: Vec<(Expr, bool)>,
    wires: Vec<Item>,
    /// By their `step`, the carried registers and what each takes.
    carried: IndexMap<Expr, Vec<(Expr, Expr)>>,
}

pub struct Stages {
    pub logic: Logic,
    pub control: Control,
    pub budget: Budget,
    reach: u32,
    stages: BTreeMap<u32, Stage>,
    /// Each a value and then its copies, a clock apart; and for each of those its line and its index.
    delay_lines: Vec<Vec<Expr>>,
    taps: HashMap<Expr, (usize, usize)>,
    /// The wire that each named value is on.
    wires: HashMap<Expr, Expr>,
    /// The values whose registers are reset, and whether to one.
    reset: HashMap<Expr, bool>,
}

impl Pipelined for Stages {
    fn reach(&self) -> u32 {
        self.reach
    }

    fn register(&mut self, name: &str, value: &Expr, stage: u32) -> Expr {
        if let Some((register, _)) = self.existing_copy(value, 1) {
            return register;
        }
        let register = self.logic.register(&format!("{name}_s{stage}"), value.ty);
        self.budget.spend(1, value.bits());
        let own = self.stages.entry(stage).or_default();
        own.entering.push(set(&register, value));
        if let Some(&level) = self.reset.get(value) {
            own.resets.push((register.clone(), level));
            self.reset.insert(register.clone(), level);
        }
        let (line, index) = *self.taps.entry(value.clone()).or_insert_with(|| {
            self.delay_lines.push(vec![value.clone()]);
            (self.delay_lines.len() - 1, 0)
        });
        self.delay_lines[line].push(register.clone());
        self.taps.insert(register.clone(), (line, index + 1));
        register
    }

    fn existing_copy(&self, value: &Expr, clocks: u32) -> Option<(Expr, u32)> {
        let &(line, index) = self.taps.get(value)?;
        let later = &self.delay_lines[line][index + 1..];
        let clocks = later.len().min(clocks as usize);
        Some((later[..clocks].last()?.clone(), clocks as u32))
    }
}

impl Stages {
    pub fn new(logic: Logic, control: Control, reach: u32) -> Self {
        let mut reset = HashMap::from([(control.restart.expr.clone(), true)]);
        reset.extend(
            control.flow.iter().flat_map(|it| [&it.0, &it.1]).map(|it| (it.expr.clone(), false)),
        );
        let (budget, stages, delay_lines, taps, wires) = Default::default();
        Self { logic, control, budget, reach, stages, delay_lines, taps, wires, reset }
    }

    /// A reset clears every later copy of `flag`.
    pub fn reset_copies(&mut self, flag: &Timed) {
        self.reset.insert(flag.expr.clone(), false);
    }

    /// `timed` as it is in a stage that is not before its own.
    pub fn at(&mut self, timed: &Timed, stage: u32) -> Expr {
        self.moved(timed, stage).expr
    }

    /// The first stage in which all these come straight from registers, and may meet carried ones.
    pub fn registered_stage<'t>(&self, all: impl IntoIterator<Item = &'t Timed>) -> u32 {
        all.into_iter().map(Timed::settled).max().unwrap_or(0).max(self.first_stage())
    }

    /// The first in which a register may be carried.
    pub fn first_stage(&self) -> u32 {
        self.control.step.stage + 1
    }

    /// `logic` of `operands`, each of which it reads once for each bit.
    pub fn gate<const N: usize>(
        &mut self,
        name: &str,
        operands: [&Timed; N],
        logic: impl FnOnce([Expr; N]) -> Expr,
    ) -> Timed {
        let made = self.combined(name, operands, 1, logic);
        self.budget.spend(1, made.bits());
        made
    }

    pub fn both(&mut self, name: &str, one: &Timed, other: &Timed) -> Timed {
        self.gate(name, [one, other], |[one, other]| one & other)
    }

    /// The bitwise or of any number of values of type `ty`.
    pub fn any(
        &mut self,
        name: &str,
        ty: Type,
        operands: impl IntoIterator<Item = Timed>,
    ) -> Timed {
        let operands = operands.into_iter().filter(|it| it.expr.as_constant() != Some(0));
        let any = self.tree(name, operands, |stages, one, other| {
            stages.budget.spend(1, ty.bits());
            one | other
        });
        any.unwrap_or_else(|| Timed::logic(name, Expr::constant(ty, 0), 0, 0))
    }

    /// Whether any bit of `word` is set.
    pub fn any_lane(&mut self, name: &str, word: &Timed) -> Timed {
        let mut word = word.clone().called(name);
        while word.bits() > 1 && word.expr.as_constant().is_none() {
            if word.weight * 2 > self.reach {
                word = self.moved(&word, word.stage + 1);
            }
            let (bits, group) = (word.bits(), self.reach / word.weight);
            let whole = self.named(word.clone()).expr;
            let parts = (0..bits).step_by(group as usize).rev();
            let parts = parts.map(|low| any_bit(&whole.slice(low, group.min(bits - low))));
            word =
                Timed::logic(name, Expr::concat(parts), word.stage, word.weight * group.min(bits));
        }
        word.rewired(name, any_bit)
    }

    /// `timed` on a wire of its name, so that it is printed once.
    pub fn named(&mut self, timed: Timed) -> Timed {
        if matches!(*timed.expr.node, Node::Signal(_) | Node::Constant(_)) {
            return timed;
        }
        if let Some(wire) = self.wires.get(&timed.expr) {
            return Timed { expr: wire.clone(), ..timed };
        }
        let wire = self.logic.register(&timed.name, timed.expr.ty);
        self.wires.insert(timed.expr.clone(), wire.clone());
        self.stages.entry(timed.stage).or_default().wires.push(Item::Assign(id(&wire), timed.expr));
        Timed { expr: wire, ..timed }
    }

    /// Says in the heading of `stage` that it holds a part of `job`.
    pub fn note(&mut self, stage: u32, job: &'static str) {
        self.stages.entry(stage).or_default().jobs.insert(job);
    }

    /// Makes `register` take `next` with each beat in `stage`, and zero at a restart.
    pub fn carry(&mut self, stage: u32, register: &Expr, next: Expr) {
        let step = self.at(&self.control.step.clone(), stage);
        let carried = &mut self.stages.entry(stage).or_default().carried;
        carried.entry(step).or_default().push((register.clone(), next));
    }

    /// `word`, above the `count` lanes that came before it in the frame.
    pub fn with_history(&mut self, word: &Timed, count: u32, comment: &str) -> Timed {
        let word = self.moved(word, self.first_stage());
        let word = self.named(word);
        if word.expr.as_constant() == Some(0) {
            return word.rewired(&word.name, |it| it.resize(it.bits() + count));
        }
        let stage = word.stage.max(self.first_stage());
        let history = self.logic.signal(&format!("{}_before", word.name), count, comment);
        let whole = Expr::concat([word.expr.clone(), history.clone()]);
        self.carry(stage, &history, whole.slice(word.bits(), count));
        Timed::logic(&word.name, whole, stage, word.weight.max(1))
    }

    /// The bits of `word` that have been set in this beat or in an earlier one of the frame.
    pub fn ever(&mut self, name: &str, word: &Timed) -> Timed {
        let stage = (word.stage + u32::from(word.weight >= self.reach)).max(self.first_stage());
        let word = self.moved(word, stage);
        let so_far = self.logic.register(&format!("{name}_before"), word.expr.ty);
        let total = self.named(Timed::logic(name, &so_far | &word.expr, stage, word.weight + 1));
        self.carry(stage, &so_far, total.expr.clone());
        total
    }

    /// Writes the stages out, a section each. Also returns the bits that are carried.
    pub fn finish(mut self) -> (Logic, u32) {
        let carrying = self.stages.iter().filter(|(_, stage)| !stage.carried.is_empty());
        let mut controls = BTreeMap::new();
        for stage in carrying.map(|(&stage, _)| stage).collect::<Vec<_>>() {
            let swap = self.control.flow.clone().map(|(flow, is_swap)| Swap {
                upcoming: self.at(&flow, stage - 1),
                flow: self.at(&flow, stage),
                resident: self.logic.register(&format!("stage{stage}_flow"), flow.expr.ty),
                is_now: self.at(&is_swap, stage),
            });
            controls.insert(stage, (self.at(&self.control.restart.clone(), stage), swap));
        }
        let (mut logic, mut carried_bits) = (self.logic, 0);
        for (number, Stage { jobs, entering, resets, wires, carried }) in self.stages {
            let resets =
                resets.iter().map(|(it, level)| (id(it), Expr::constant(it.ty, (*level).into())));
            if !entering.is_empty() {
                logic.item(Item::Clocked { body: entering, resets: resets.collect() });
            }
            wires.into_iter().for_each(|wire| logic.item(wire));
            for (step, pairs) in carried {
                let (restart, swap) = &controls[&number];
                let (registers, next): (Vec<Expr>, Vec<Expr>) = pairs.into_iter().unzip();
                carried_bits += registers.iter().map(Expr::bits).sum::<u32>();
                let take = |values: Vec<Expr>| {
                    registers.iter().zip(values).map(|(it, value)| set(it, value)).collect()
                };
                let mut arms =
                    vec![(restart.clone(), registers.iter().map(|it| set(it, 0)).collect())];
                if let Some(swap) = swap {
                    let stored = swap.keep(&mut logic, &format!("stage{number}"), &registers);
                    arms.push((swap.is_now.clone(), take(stored)));
                }
                arms.push((step, take(next)));
                logic.clocked(vec![Statement::If { arms, otherwise: vec![] }], &[]);
            }
            let jobs = Vec::from_iter(jobs).join("; ");
            let colon = if jobs.is_empty() { "" } else { ": " };
            logic.section(&format!("Stage {number}{colon}{jobs}."));
        }
        (logic, carried_bits)
    }
}
