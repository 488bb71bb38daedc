//! Where an expression can succeed without consuming a byte.
//!
//! The answer depends on what comes next. `&. [^,]* (',' / !.)` has only parts that can be empty,
//! yet it never is, and grammars do repeat such a thing. So each outcome is tracked as the set of
//! next symbols on which it may happen.

use std::collections::VecDeque;
use std::ops::{BitAnd, BitOr};

use super::grammar::{
    AfterCapture, Arithmetic, Count, Counting, ExprId, ExprKind, Grammar, Number,
};
use crate::byte_set::ByteSet;

/// What may come next: some bytes, and perhaps the end of the input.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Symbols(ByteSet, bool);

impl Symbols {
    pub const ALL: Self = Self(ByteSet::ALL, true);
    const BYTES: Self = Self(ByteSet::ALL, false);
    const NONE: Self = Self(ByteSet::EMPTY, false);

    pub fn any(self) -> bool {
        self != Self::NONE
    }

    fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}

impl BitAnd for Symbols {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0, self.1 & other.1)
    }
}

impl BitOr for Symbols {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0, self.1 | other.1)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Outcomes {
    empty: Symbols,
    consumes: Symbols,
    fails: Symbols,
}

const EMPTY: Outcomes =
    Outcomes { empty: Symbols::ALL, consumes: Symbols::NONE, fails: Symbols::NONE };
const TEST: Outcomes = Outcomes { fails: Symbols::ALL, ..EMPTY };
const ANYTHING: Outcomes = Outcomes { consumes: Symbols::BYTES, ..TEST };
const NOT_EMPTY: Outcomes = Outcomes { empty: Symbols::NONE, ..ANYTHING };

/// Outcomes in terms of at most two others, so that a change costs little to pass on.
#[derive(Clone, Copy)]
enum Equation {
    Fixed(Outcomes),
    Same(usize),
    Not(usize),
    /// Runs with another end of the input.
    Confined(usize),
    Then(usize, usize),
    Or(usize, usize),
}

impl Equation {
    fn inputs(self) -> Vec<usize> {
        match self {
            Self::Fixed(_) => vec![],
            Self::Same(a) | Self::Not(a) | Self::Confined(a) => vec![a],
            Self::Then(a, b) | Self::Or(a, b) => vec![a, b],
        }
    }

    fn solve(self, known: &[Outcomes]) -> Outcomes {
        match self {
            Self::Fixed(outcomes) => outcomes,
            Self::Same(a) => known[a],
            Self::Not(a) => {
                let Outcomes { empty, consumes, fails } = known[a];
                Outcomes { empty: fails, consumes: Symbols::NONE, fails: empty | consumes }
            }
            Self::Confined(a) if known[a].empty.any() => ANYTHING,
            Self::Confined(_) => NOT_EMPTY,
            Self::Then(a, b) => {
                let (a, b) = (known[a], known[b]);
                Outcomes {
                    empty: a.empty & b.empty,
                    consumes: a.empty & b.consumes
                        | a.consumes.only_if((b.empty | b.consumes).any()),
                    fails: a.fails | a.empty & b.fails | a.consumes.only_if(b.fails.any()),
                }
            }
            Self::Or(a, b) => {
                let (a, b) = (known[a], known[b]);
                Outcomes {
                    empty: a.empty | a.fails & b.empty,
                    consumes: a.consumes | a.fails & b.consumes,
                    fails: a.fails & b.fails,
                }
            }
        }
    }
}

/// For each expression, the next symbols on which it may match nothing.
pub fn nullable(grammar: &Grammar) -> Vec<Symbols> {
    let mut equations = vec![Equation::Fixed(EMPTY); grammar.exprs.len()];
    for (index, expr) in grammar.exprs.iter().enumerate() {
        equations[index] = equation(grammar, &expr.kind, &mut equations);
    }
    let mut dependents = vec![Vec::new(); equations.len()];
    for (index, equation) in equations.iter().enumerate() {
        equation.inputs().into_iter().for_each(|input| dependents[input].push(index));
    }
    let mut known = vec![Outcomes::default(); equations.len()];
    let mut stale: VecDeque<usize> = (0..equations.len()).collect();
    let mut is_stale = vec![true; equations.len()];
    while let Some(index) = stale.pop_front() {
        is_stale[index] = false;
        let outcomes = equations[index].solve(&known);
        if std::mem::replace(&mut known[index], outcomes) != outcomes {
            let readers = dependents[index].iter();
            stale
                .extend(readers.filter(|&&reader| !std::mem::replace(&mut is_stale[reader], true)));
        }
    }
    known[..grammar.exprs.len()].iter().map(|outcomes| outcomes.empty).collect()
}

/// Adds to `equations` those of the steps in between.
fn equation(grammar: &Grammar, kind: &ExprKind, equations: &mut Vec<Equation>) -> Equation {
    use Equation::{Confined, Fixed, Not, Or, Same, Then};
    let mut add = |equation| {
        equations.push(equation);
        equations.len() - 1
    };
    let mut chain = |items: &[ExprId], link: fn(usize, usize) -> Equation| {
        Same(items[1..].iter().fold(items[0].index(), |left, right| add(link(left, right.index()))))
    };
    match *kind {
        ExprKind::Sequence(ref items) => chain(items, Then),
        ExprKind::Choice(ref items) => chain(items, Or),
        ExprKind::Byte(set) => Fixed(starting_with(set, true)),
        ExprKind::Literal { ref bytes, ignore_case } => {
            Fixed(bytes.first().map_or(EMPTY, |first| {
                let same =
                    |byte| byte == *first || ignore_case && first.eq_ignore_ascii_case(&byte);
                starting_with(ByteSet::matching(same), bytes.len() == 1)
            }))
        }
        // A reference to an empty capture fails, and no bytes are no number.
        ExprKind::Reference(_)
        | ExprKind::Let { .. }
        | ExprKind::Counted { count: Count::Field { .. }, .. } => Fixed(NOT_EMPTY),
        ExprKind::End(_) => Fixed(Outcomes::default()),
        ExprKind::If(_) => Fixed(TEST),
        ExprKind::Not(body) => Not(body.index()),
        ExprKind::And(body) => Not(add(Not(body.index()))),
        ExprKind::Repeat { body, min: 0, .. } => Or(body.index(), add(Fixed(EMPTY))),
        ExprKind::Capture { body, then: Some(AfterCapture::Recycle(_)), .. } => {
            Then(body.index(), add(Fixed(TEST)))
        }
        ExprKind::Repeat { body, min: 1, .. } | ExprKind::Capture { body, .. } => {
            Same(body.index())
        }
        ExprKind::Repeat { body, .. } => Then(body.index(), body.index()),
        ExprKind::Call(rule) => Same(grammar.rule(rule).body.index()),
        ExprKind::LengthCall { rule, .. } => Confined(grammar.rule(rule).body.index()),
        ExprKind::Counted { operator, count: Count::Computed(ref count), body } => {
            match (operator, bounds(count).0) {
                (Counting::At, _) => Fixed(TEST),
                (Counting::Times, 0) => Fixed(ANYTHING),
                (Counting::Times, _) => Then(body.index(), add(Fixed(TEST))),
                (Counting::Take, 0) => Confined(body.index()),
                (Counting::Take, _) => Fixed(NOT_EMPTY),
            }
        }
    }
}

fn starting_with(first: ByteSet, is_all: bool) -> Outcomes {
    let fails = if is_all { Symbols(!first, true) } else { Symbols::ALL };
    Outcomes { empty: Symbols::NONE, consumes: Symbols(first, false), fails }
}

/// The value lies between these, wherever it is in range.
fn bounds(number: &Number) -> (u32, u32) {
    let (how, (a_low, a_high), (b_low, b_high)) = match number {
        Number::Constant(value) => return (*value, *value),
        Number::Name(_) => return (0, u32::MAX),
        Number::Binary(how, left, right) => (how, bounds(left), bounds(right)),
    };
    let doubled = |value: u32, times: u32| value.saturating_mul(2u32.saturating_pow(times));
    match how {
        Arithmetic::Add => (a_low.saturating_add(b_low), a_high.saturating_add(b_high)),
        Arithmetic::Subtract => (a_low.saturating_sub(b_high), a_high.saturating_sub(b_low)),
        Arithmetic::Multiply => (a_low.saturating_mul(b_low), a_high.saturating_mul(b_high)),
        Arithmetic::And if (a_low, b_low) == (a_high, b_high) => (a_low & b_low, a_low & b_low),
        Arithmetic::And => (0, a_high.min(b_high)),
        Arithmetic::Or => (a_low.max(b_low), a_high.saturating_add(b_high)),
        Arithmetic::ShiftLeft => (doubled(a_low, b_low), doubled(a_high, b_high)),
        Arithmetic::ShiftRight => (a_low.unbounded_shr(b_high), a_high.unbounded_shr(b_low)),
    }
}
