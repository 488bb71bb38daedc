//! Boolean formulas as reduced, ordered decision diagrams. Equal formulas have equal ids, which is
//! what lets the lowering see that it has met a state before.
//!
//! A variable is a task that looks ahead: it stands for "this will match". The variables come and
//! go with every byte, so substitution, which general libraries lack, is the main operation.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::task::TaskId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Decision {
    pub variable: TaskId,
    pub then: Formula,
    pub otherwise: Formula,
}

/// The most results that are kept. Past it every formula is wrong, and the lowering gives up.
const CAPACITY: usize = 2_000_000;

#[derive(Default)]
pub struct Formulas {
    decisions: IndexSet<Decision, FxBuildHasher>,
    selected: FxHashMap<[Formula; 3], Formula>,
}

impl Formulas {
    pub fn is_exhausted(&self) -> bool {
        self.selected.len() > CAPACITY
    }

    /// The first decision of `formula`; none for a constant.
    pub fn decision(&self, formula: Formula) -> Option<Decision> {
        Some(self.decisions[formula.0.checked_sub(2)? as usize])
    }

    fn decide(&mut self, variable: TaskId, then: Formula, otherwise: Formula) -> Formula {
        if then == otherwise {
            return then;
        }
        Formula(self.decisions.insert_full(Decision { variable, then, otherwise }).0 as u32 + 2)
    }

    pub fn variable(&mut self, task: TaskId) -> Formula {
        self.decide(task, Formula::TRUE, Formula::FALSE)
    }

    /// `then` where `condition` holds, and `otherwise` where it does not.
    pub fn select(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        match (condition, then, otherwise) {
            (Formula::TRUE, ..) => return then,
            (Formula::FALSE, ..) => return otherwise,
            (_, Formula::TRUE, Formula::FALSE) => return condition,
            _ if then == otherwise || self.is_exhausted() => return then,
            _ => {}
        }
        let operands = [condition, then, otherwise];
        if let Some(&known) = self.selected.get(&operands) {
            return known;
        }
        let decisions = operands.map(|operand| self.decision(operand));
        let first = decisions.iter().flatten().map(|decision| decision.variable).min();
        let first = first.expect("the condition is no constant");
        let [then, otherwise] = [true, false].map(|holds| {
            let [a, b, c] = std::array::from_fn(|index| match decisions[index] {
                Some(it) if it.variable == first && holds => it.then,
                Some(it) if it.variable == first => it.otherwise,
                _ => operands[index],
            });
            self.select(a, b, c)
        });
        let result = self.decide(first, then, otherwise);
        self.selected.insert(operands, result);
        result
    }

    pub fn and(&mut self, left: Formula, right: Formula) -> Formula {
        self.select(left, right, Formula::FALSE)
    }

    pub fn or(&mut self, left: Formula, right: Formula) -> Formula {
        self.select(left, Formula::TRUE, right)
    }

    pub fn unless(&mut self, formula: Formula, excluded: Formula) -> Formula {
        self.select(excluded, Formula::FALSE, formula)
    }

    /// The variables that `formula` depends on, in order.
    pub fn variables(&self, formula: Formula) -> Vec<TaskId> {
        let (mut due, mut seen, mut variables) = (vec![formula], FxHashSet::default(), Vec::new());
        while let Some(formula) = due.pop() {
            if let Some(decision) = self.decision(formula).filter(|_| seen.insert(formula)) {
                variables.push(decision.variable);
                due.extend([decision.then, decision.otherwise]);
            }
        }
        variables.sort();
        variables.dedup();
        variables
    }
}

/// Something that has a formula to put in the place of each variable.
pub trait Substitute {
    fn formulas(&mut self) -> &mut Formulas;
    fn substituted(&mut self) -> &mut FxHashMap<Formula, Formula>;
    fn replacement(&mut self, variable: TaskId) -> Formula;

    /// Asks for no replacement that cannot matter.
    fn substitute(&mut self, formula: Formula) -> Formula {
        let Some(decision) = self.formulas().decision(formula) else { return formula };
        if let Some(&known) = self.substituted().get(&formula) {
            return known;
        }
        let result = match self.replacement(decision.variable) {
            Formula::TRUE => self.substitute(decision.then),
            Formula::FALSE => self.substitute(decision.otherwise),
            condition => {
                let [then, otherwise] =
                    [decision.then, decision.otherwise].map(|it| self.substitute(it));
                self.formulas().select(condition, then, otherwise)
            }
        };
        self.substituted().insert(formula, result);
        result
    }
}
