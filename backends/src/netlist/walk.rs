//! Ways to visit all of a netlist, for the steps that treat every kind of node alike.

use super::{Expr, Item, Module, Node, Role, SignalId, Statement, Type};

impl Module {
    pub fn signal_ids(&self) -> impl Iterator<Item = SignalId> + use<> {
        (0..self.signals.len()).map(SignalId)
    }

    pub fn ports(&self) -> impl Iterator<Item = SignalId> {
        self.signal_ids().filter(|&id| self.signal(id).role != Role::Internal)
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.sections.iter().flat_map(|section| &section.items)
    }
}

impl Expr {
    pub fn operands(&self) -> Vec<&Expr> {
        match &*self.node {
            Node::Signal(_) | Node::Constant(_) => vec![],
            Node::Not(only) | Node::Slice { word: only, .. } => vec![only],
            Node::And(all) | Node::Or(all) | Node::Concat(all) => all.iter().collect(),
            Node::Binary(_, left, right) | Node::Compare(_, left, right) => vec![left, right],
            Node::Mux { condition, then, otherwise } => vec![condition, then, otherwise],
        }
    }

    /// The same operation on changed operands, folded afresh.
    pub fn map_operands(&self, mut change: impl FnMut(&Expr) -> Expr) -> Expr {
        match &*self.node {
            Node::Signal(_) | Node::Constant(_) => self.clone(),
            Node::Not(inner) => !change(inner),
            Node::And(all) => Self::rejoined(true, self, all.iter().map(change)),
            Node::Or(all) => Self::rejoined(false, self, all.iter().map(change)),
            Node::Binary(operator, left, right) => {
                Expr::binary(*operator, change(left), change(right))
            }
            Node::Compare(operator, left, right) => {
                Expr::compare(*operator, change(left), change(right))
            }
            Node::Mux { condition, then, otherwise } => {
                Expr::mux(change(condition), change(then), change(otherwise))
            }
            Node::Slice { word, low } if self.ty == Type::Bit => change(word).bit(*low),
            Node::Slice { word, low } => change(word).slice(*low, self.bits()),
            Node::Concat(parts) => Expr::concat(parts.iter().map(change)),
        }
    }

    fn rejoined(is_and: bool, gate: &Expr, operands: impl Iterator<Item = Expr>) -> Expr {
        match (gate.ty, is_and) {
            (Type::Bit, true) => Expr::all(operands),
            (Type::Bit, false) => Expr::any(operands),
            _ => operands
                .reduce(|left, right| if is_and { left & right } else { left | right })
                .expect("a gate has operands"),
        }
    }

    /// Muxes chained through `otherwise` as conditions and values, and the value if none holds.
    pub fn mux_chain(&self) -> (Vec<(&Expr, &Expr)>, &Expr) {
        let (mut arms, mut last) = (Vec::new(), self);
        while let Node::Mux { condition, then, otherwise } = &*last.node {
            arms.push((condition, then));
            last = otherwise;
        }
        (arms, last)
    }

    /// Calls `visit` with each signal that this reads, and the bits of it that it reads.
    pub fn for_each_read(&self, visit: &mut impl FnMut(SignalId, std::ops::Range<u32>)) {
        match &*self.node {
            Node::Signal(id) => return visit(*id, 0..self.bits()),
            Node::Slice { word, low } => {
                if let Node::Signal(id) = *word.node {
                    return visit(id, *low..low + self.bits());
                }
            }
            _ => {}
        }
        self.operands().into_iter().for_each(|operand| operand.for_each_read(visit));
    }
}

/// A signal that an item drives, and every expression that has a say in its value.
pub type Driver<'a> = (SignalId, Vec<&'a Expr>);

impl Item {
    /// The target, if this is a plain assignment.
    pub fn assigned(&self) -> Option<SignalId> {
        if let Self::Assign(target, _) = self { Some(*target) } else { None }
    }

    pub fn drivers(&self) -> Vec<Driver<'_>> {
        match self {
            Self::Assign(target, value) => vec![(*target, vec![value])],
            Self::Clocked { body, resets } => {
                let mut drivers: Vec<Driver> =
                    resets.iter().map(|(target, value)| (*target, vec![value])).collect();
                collect_drivers(body, &[], &mut drivers);
                drivers
            }
            Self::Instance(instance) => {
                let inputs: Vec<&Expr> = instance.inputs.iter().map(|(_, value)| value).collect();
                instance.outputs.iter().map(|(_, target)| (*target, inputs.clone())).collect()
            }
        }
    }
}

fn collect_drivers<'a>(body: &'a [Statement], outer: &[&'a Expr], drivers: &mut Vec<Driver<'a>>) {
    for statement in body {
        let mut deciding = outer.to_vec();
        match statement {
            Statement::Assign(target, value) => {
                deciding.push(value);
                drivers.push((*target, deciding));
            }
            Statement::If { arms, otherwise } => {
                for (condition, arm) in arms {
                    deciding.push(condition);
                    collect_drivers(arm, &deciding, drivers);
                }
                collect_drivers(otherwise, &deciding, drivers);
            }
        }
    }
}

impl Statement {
    /// The target, if this is a plain assignment.
    pub fn assigned(&self) -> Option<SignalId> {
        if let Self::Assign(target, _) = self { Some(*target) } else { None }
    }

    pub fn assignments(pairs: &[(SignalId, Expr)]) -> Vec<Statement> {
        pairs.iter().map(|(target, value)| Self::Assign(*target, value.clone())).collect()
    }

    /// `body` with only the assignments to signals that `keep` picks.
    pub fn filtered(body: &[Statement], keep: &impl Fn(SignalId) -> bool) -> Vec<Statement> {
        let mut kept = Vec::new();
        for statement in body {
            match statement {
                Self::Assign(target, _) => kept.extend(keep(*target).then(|| statement.clone())),
                Self::If { arms, otherwise } => {
                    let otherwise = Self::filtered(otherwise, keep);
                    let mut arms: Vec<_> = arms
                        .iter()
                        .map(|(condition, arm)| (condition.clone(), Self::filtered(arm, keep)))
                        .collect();
                    // An empty arm still matters where it shadows a later one.
                    while otherwise.is_empty() && arms.pop_if(|(_, arm)| arm.is_empty()).is_some() {
                    }
                    if arms.is_empty() {
                        kept.extend(otherwise);
                    } else {
                        kept.push(Self::If { arms, otherwise });
                    }
                }
            }
        }
        kept
    }
}
