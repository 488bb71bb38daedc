//! What is worth knowing about a grammar before deriving frames from it. These are only hints:
//! the model has the last word on every frame.

use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::grammar::{
    Condition, Count, Counting, ExprId, ExprKind, Grammar, NameId, Number,
};

use crate::model::Model;

/// Sizes settle in two or three passes unless rules are defined in a very odd order.
const MOST_PASSES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub struct Size {
    pub least: usize,
    /// It can also be longer.
    pub elastic: bool,
}

pub struct Survey<'g> {
    pub grammar: &'g Grammar,
    pub model: Model<'g>,
    sizes: Vec<Size>,
    /// Bytes that the grammar names, or that border on one of its sets.
    pub notable_bytes: Vec<u8>,
    /// Numbers that its formulas name.
    pub constants: Vec<u32>,
    /// The `LET` names that some formula reads.
    pub read_names: Vec<NameId>,
}

impl<'g> Survey<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (mut notable, mut leaves) = (ByteSet::EMPTY, Leaves::default());
        for expr in &grammar.exprs {
            match &expr.kind {
                ExprKind::Literal { bytes, .. } => notable |= bytes.iter().copied().collect(),
                ExprKind::Byte(set) if *set != ByteSet::ALL => {
                    notable |= set.ranges().into_iter().flat_map(<[u8; 2]>::from).collect();
                }
                ExprKind::Counted { count: Count::Computed(number), .. } => leaves.number(number),
                ExprKind::If(condition) => leaves.condition(condition),
                _ => {}
            }
        }
        let mut survey = Self {
            grammar,
            model: Model::new(grammar),
            sizes: vec![Size { least: usize::MAX, elastic: false }; grammar.exprs.len()],
            notable_bytes: notable.iter().collect(),
            constants: leaves.constants,
            read_names: leaves.names,
        };
        survey.settle_sizes();
        survey
    }

    pub fn size(&self, id: ExprId) -> Size {
        self.sizes[id.index()]
    }

    fn settle_sizes(&mut self) {
        // Rules are mostly defined after their callers.
        let mut order: Vec<ExprId> = (0..self.sizes.len() as u32).map(ExprId).collect();
        order.sort_by_key(|&id| std::cmp::Reverse(self.grammar.expr(id).rule));
        for _ in 0..MOST_PASSES {
            let before = self.sizes.clone();
            for &id in &order {
                self.sizes[id.index()] = self.measure(&self.grammar.expr(id).kind);
            }
            if self.sizes == before {
                return;
            }
        }
    }

    fn measure(&self, kind: &ExprKind) -> Size {
        let fixed = |least| Size { least, elastic: false };
        let elastic = |least| Size { least, elastic: true };
        let times = |body: &ExprId, count: u32, varies: bool| Size {
            least: self.size(*body).least.saturating_mul(count as usize),
            elastic: varies || self.size(*body).elastic,
        };
        match kind {
            ExprKind::Literal { bytes, .. } => fixed(bytes.len()),
            ExprKind::Byte(_) => fixed(1),
            ExprKind::Reference(_) => elastic(1),
            ExprKind::And(_) | ExprKind::Not(_) | ExprKind::If(_) | ExprKind::End(_) => fixed(0),
            ExprKind::Call(rule) | ExprKind::LengthCall { rule, .. } => {
                self.size(self.grammar.rule(*rule).body)
            }
            ExprKind::Capture { body, .. } | ExprKind::Let { body, .. } => self.size(*body),
            ExprKind::Repeat { body, min, max } => times(body, *min, *max != Some(*min)),
            ExprKind::Sequence(items) => {
                items.iter().map(|&id| self.size(id)).fold(fixed(0), |a, b| Size {
                    least: a.least.saturating_add(b.least),
                    elastic: a.elastic || b.elastic,
                })
            }
            ExprKind::Choice(items) => {
                let sizes = items.iter().map(|&id| self.size(id));
                let least = sizes.clone().map(|size| size.least).min().unwrap_or(0);
                Size { least, elastic: sizes.into_iter().any(|size| size != fixed(least)) }
            }
            ExprKind::Counted { operator, count, body } => match (operator, count) {
                (Counting::At, Count::Computed(_)) => fixed(0),
                (Counting::Take, Count::Computed(Number::Constant(n))) => fixed(*n as usize),
                (Counting::Times, Count::Computed(Number::Constant(n))) => times(body, *n, false),
                (Counting::Take, Count::Computed(_)) => elastic(self.size(*body).least),
                (Counting::Times, Count::Computed(_)) => elastic(0),
                (Counting::Take, Count::Field { field, .. }) => {
                    elastic(self.size(*field).least.saturating_add(self.size(*body).least))
                }
                (_, Count::Field { field, .. }) => elastic(self.size(*field).least),
            },
        }
    }
}

/// The names and constants of some formulas.
#[derive(Default)]
pub struct Leaves {
    pub names: Vec<NameId>,
    constants: Vec<u32>,
}

impl Leaves {
    pub fn number(&mut self, number: &Number) {
        match number {
            Number::Constant(value) => self.constants.push(*value),
            Number::Name(name) => self.names.push(*name),
            Number::Binary(_, left, right) => [left, right].iter().for_each(|n| self.number(n)),
        }
    }

    pub fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Compare(_, left, right) => [left, right].iter().for_each(|n| self.number(n)),
            Condition::And(left, right) | Condition::Or(left, right) => {
                [left, right].iter().for_each(|part| self.condition(part));
            }
            Condition::Not(inner) => self.condition(inner),
        }
    }
}
