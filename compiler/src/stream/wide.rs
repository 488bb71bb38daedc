//! A counted repeat of one class as a `TAKE`, for a wide bus. A counter must see every byte, but
//! the end of a `TAKE` is a position, to which a core can leap.

use crate::byte_set::ByteSet;
use crate::peg::grammar::{Count, Counting, ExprId, ExprKind, Grammar, Number};

/// A shorter field is read as fast as it is leapt over.
const SHORTEST: u32 = 12;
/// A leap that checks its bytes takes longer to start.
const SHORTEST_CHECKED: u32 = 32;
/// The expressions that one question may look at.
const PATIENCE: u32 = 100;

/// `None` if the grammar has no such repeat.
pub fn rewritten(grammar: &Grammar) -> Option<Grammar> {
    let mut is_changed = false;
    let (new, _) = grammar.rewritten(|id, kind, add| {
        let Some((class, length)) = field(grammar, id) else { return kind };
        is_changed = true;
        let count = match (length, kind) {
            (Some(length), _) => Count::Computed(Number::Constant(length)),
            (None, ExprKind::Counted { count, .. }) => count,
            (None, other) => return other,
        };
        let byte = add(ExprKind::Byte(class));
        let body = add(ExprKind::Repeat { body: byte, min: 0, max: None });
        ExprKind::Counted { operator: Counting::Take, count, body }
    });
    is_changed.then_some(new)
}

/// The class of a repeat that is worth a leap, and its length unless the frame gives that.
fn field(grammar: &Grammar, id: ExprId) -> Option<(ByteSet, Option<u32>)> {
    let mut search = Search { grammar, patience: PATIENCE };
    match grammar.expr(id).kind {
        ExprKind::Repeat { .. }
        | ExprKind::Counted { count: Count::Computed(Number::Constant(_)), .. } => {
            let (class, length) = search.uniform(id)?;
            let shortest = if class == ByteSet::ALL { SHORTEST } else { SHORTEST_CHECKED };
            (length >= shortest).then_some((class, Some(length)))
        }
        // A product would lengthen the path to the end's register.
        ExprKind::Counted { operator: Counting::Times, body, .. } => {
            search.uniform(body).filter(|&(_, length)| length == 1).map(|(class, _)| (class, None))
        }
        _ => None,
    }
}

struct Search<'a> {
    grammar: &'a Grammar,
    patience: u32,
}

impl Search<'_> {
    /// The class and the number of the bytes, if `id` does nothing but read so many of one class.
    fn uniform(&mut self, id: ExprId) -> Option<(ByteSet, u32)> {
        self.patience = self.patience.checked_sub(1)?;
        let (body, times) = match self.grammar.expr(id).kind {
            ExprKind::Byte(class) => return Some((class, 1)),
            ExprKind::Sequence(ref items) => {
                let first = self.uniform(items[0])?;
                return items[1..].iter().try_fold(first, |(class, sum), &item| {
                    let (_, length) = self.uniform(item).filter(|it| it.0 == class)?;
                    Some((class, sum.checked_add(length)?))
                });
            }
            ExprKind::Call(rule) => (self.grammar.rule(rule).body, 1),
            ExprKind::Repeat { body, min, max } if max == Some(min) => (body, min),
            ExprKind::Counted {
                operator: Counting::Times,
                count: Count::Computed(Number::Constant(times)),
                body,
            } => (body, times),
            _ => return None,
        };
        let (class, length) = self.uniform(body)?;
        Some((class, length.checked_mul(times)?))
    }
}
