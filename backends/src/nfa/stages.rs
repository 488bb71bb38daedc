//! A pipeline that places its own registers. Logic is described as if a beat took no time; each
//! value knows its stage and how much logic lies behind it, and moves on a stage when that is enough.
//!
//! The stages never stall. What one beat hands to the next is a carried register, which follows
//! that stage's copy of `step`.

use std::collections::{BTreeMap, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::budget::Budget;
use crate::inlet::Swap;
use crate::netlist::logic::{Logic, any_bit, id, set};
use crate::netlist::{Expr, Item, Node, Statement, Type};

#[derive(Clone)]
pub struct Timed {
    pub value: Expr,
    pub stage: u32,
    /// The flip-flops that one of its bits depends on.
    pub reads: u32,
    /// For the registers that take it to later stages.
    pub name: String,
}

impl Timed {
    pub fn new(name: &str, value: Expr, stage: u32, reads: u32) -> Self {
        match value.as_constant() {
            Some(_) => Self { value, stage: 0, reads: 0, name: name.into() },
            None => Self { value, stage, reads, name: name.into() },
        }
    }

    /// Other wiring of the same bits.
    pub fn rewired(&self, name: &str, wiring: impl FnOnce(&Expr) -> Expr) -> Self {
        Self::new(name, wiring(&self.value), self.stage, self.reads)
    }
}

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
    /// The most flip-flops that a bit may depend on, where there is a choice.
    reach: u32,
    stages: BTreeMap<u32, Stage>,
    delayed: HashMap<Expr, Expr>,
    /// The wire that each named value is on.
    wires: HashMap<Expr, Expr>,
    /// The values whose registers are reset, and whether to one.
    reset: HashMap<Expr, bool>,
}

impl Stages {
    pub fn new(logic: Logic, control: Control, reach: u32) -> Self {
        let mut reset = HashMap::from([(control.restart.value.clone(), true)]);
        reset.extend(
            control.flow.iter().flat_map(|it| [&it.0, &it.1]).map(|it| (it.value.clone(), false)),
        );
        let (budget, stages, delayed, wires) = Default::default();
        Self { logic, control, budget, reach, stages, delayed, wires, reset }
    }

    /// A reset clears every later copy of `flag`.
    pub fn reset_copies(&mut self, flag: &Timed) {
        self.reset.insert(flag.value.clone(), false);
    }

    /// `timed` as it is in a stage that is not before its own.
    pub fn at(&mut self, timed: &Timed, stage: u32) -> Expr {
        let mut value = timed.value.clone();
        for stage in (timed.stage + 1..=stage).filter(|_| timed.value.as_constant().is_none()) {
            if !self.delayed.contains_key(&value) {
                let register = self.logic.register(&format!("{}_s{stage}", timed.name), value.ty);
                self.budget.spend(1, value.bits());
                let own = self.stages.entry(stage).or_default();
                own.entering.push(set(&register, &value));
                if let Some(&level) = self.reset.get(&value) {
                    own.resets.push((register.clone(), level));
                    self.reset.insert(register.clone(), level);
                }
                self.delayed.insert(value.clone(), register);
            }
            value = self.delayed[&value].clone();
        }
        value
    }

    pub fn moved(&mut self, timed: &Timed, stage: u32) -> Timed {
        match stage > timed.stage {
            true => Timed::new(&timed.name, self.at(timed, stage), stage, 1),
            false => timed.clone(),
        }
    }

    /// The first stage in which all these come straight from registers, and may meet carried ones.
    pub fn registered_stage<'t>(&self, all: impl IntoIterator<Item = &'t Timed>) -> u32 {
        let stage = |it: &Timed| it.stage + u32::from(it.reads > 1);
        all.into_iter().map(stage).max().unwrap_or(0).max(self.first_stage())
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
        let mut stage = operands.iter().map(|it| it.stage).max().unwrap_or(0);
        let reads = |stage| {
            operands.iter().map(move |it| if it.stage < stage { it.reads.min(1) } else { it.reads })
        };
        if reads(stage).sum::<u32>() > self.reach && reads(stage).filter(|&it| it > 0).count() > 1 {
            stage += 1;
        }
        let value = logic(operands.map(|it| self.at(it, stage)));
        self.budget.spend(1, value.bits());
        Timed::new(name, value, stage, reads(stage).sum())
    }

    pub fn both(&mut self, name: &str, one: &Timed, other: &Timed) -> Timed {
        self.gate(name, [one, other], |[one, other]| one & other)
    }

    /// The bitwise or of any number of values of type `ty`, as a tree that takes early ones first.
    pub fn any(
        &mut self,
        name: &str,
        ty: Type,
        operands: impl IntoIterator<Item = Timed>,
    ) -> Timed {
        let mut waiting: BTreeMap<u32, Vec<Timed>> = BTreeMap::new();
        for operand in operands.into_iter().filter(|it| it.value.as_constant() != Some(0)) {
            waiting.entry(operand.stage).or_default().push(operand);
        }
        while let Some((stage, operands)) = waiting.pop_first() {
            let mut groups: Vec<Timed> = Vec::new();
            for operand in operands {
                match groups.last_mut().filter(|it| it.reads + operand.reads <= self.reach) {
                    Some(group) => {
                        self.budget.spend(1, ty.bits());
                        let reads = group.reads + operand.reads;
                        *group = Timed::new(name, &group.value | &operand.value, stage, reads);
                    }
                    None => groups.push(operand),
                }
            }
            if waiting.is_empty() && groups.len() == 1 {
                return groups.remove(0);
            }
            for group in groups {
                let later = self.moved(&group, stage + 1);
                waiting.entry(stage + 1).or_default().push(later);
            }
        }
        Timed::new(name, Expr::constant(ty, 0), 0, 0)
    }

    /// Whether any bit of `word` is set.
    pub fn any_lane(&mut self, name: &str, word: &Timed) -> Timed {
        let mut word = Timed { name: name.into(), ..word.clone() };
        while word.value.bits() > 1 && word.value.as_constant().is_none() {
            if word.reads * 2 > self.reach {
                word = self.moved(&word, word.stage + 1);
            }
            let (bits, group) = (word.value.bits(), self.reach / word.reads);
            let whole = self.named(word.clone()).value;
            let parts = (0..bits).step_by(group as usize).rev();
            let parts = parts.map(|low| any_bit(&whole.slice(low, group.min(bits - low))));
            word = Timed::new(name, Expr::concat(parts), word.stage, word.reads * group.min(bits));
        }
        word.rewired(name, any_bit)
    }

    /// `timed` on a wire of its name, so that it is printed once.
    pub fn named(&mut self, timed: Timed) -> Timed {
        if matches!(*timed.value.node, Node::Signal(_) | Node::Constant(_)) {
            return timed;
        }
        if let Some(wire) = self.wires.get(&timed.value) {
            return Timed { value: wire.clone(), ..timed };
        }
        let wire = self.logic.register(&timed.name, timed.value.ty);
        self.wires.insert(timed.value.clone(), wire.clone());
        self.stages
            .entry(timed.stage)
            .or_default()
            .wires
            .push(Item::Assign(id(&wire), timed.value));
        Timed { value: wire, ..timed }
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
        if word.value.as_constant() == Some(0) {
            return word.rewired(&word.name, |it| it.resize(it.bits() + count));
        }
        let stage = word.stage.max(self.first_stage());
        let history = self.logic.signal(&format!("{}_before", word.name), count, comment);
        let whole = Expr::concat([word.value.clone(), history.clone()]);
        self.carry(stage, &history, whole.slice(word.value.bits(), count));
        Timed::new(&word.name, whole, stage, word.reads.max(1))
    }

    /// The bits of `word` that have been set in this beat or in an earlier one of the frame.
    pub fn ever(&mut self, name: &str, word: &Timed) -> Timed {
        let stage = (word.stage + u32::from(word.reads >= self.reach)).max(self.first_stage());
        let word = self.moved(word, stage);
        let so_far = self.logic.register(&format!("{name}_before"), word.value.ty);
        let total = self.named(Timed::new(name, &so_far | &word.value, stage, word.reads + 1));
        self.carry(stage, &so_far, total.value.clone());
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
                resident: self.logic.register(&format!("stage{stage}_flow"), flow.value.ty),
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
