//! Netlist expressions. Every word is unsigned and every width is explicit, so that the two HDLs'
//! different rules for widths never come into play. The constructors fold constants.

use std::ops::{BitAnd, BitOr, Not};
use std::rc::Rc;

use super::{SignalId, Type};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr {
    pub ty: Type,
    pub node: Rc<Node>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Signal(SignalId),
    /// Zero-extended where the type is wider than 64 bits.
    Constant(u64),
    /// `Not`, `And` and `Or` work bit by bit on operands of the result's type.
    Not(Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The result wraps. It has the left operand's type; so has the right, but for a shift's.
    Binary(Binary, Expr, Expr),
    /// Two words of one width give a `Bit`.
    Compare(Compare, Expr, Expr),
    Mux {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    /// As many bits of a word as the type has, from `low` up.
    Slice {
        word: Expr,
        low: u32,
    },
    /// Bits and words, the most significant first, as one word.
    Concat(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Equal,
    Less,
}

fn ones(bits: u32) -> u64 {
    u64::MAX >> 64u32.saturating_sub(bits)
}

impl Expr {
    fn new(ty: Type, node: Node) -> Self {
        Self { ty, node: Rc::new(node) }
    }

    pub(super) fn signal(id: SignalId, ty: Type) -> Self {
        Self::new(ty, Node::Signal(id))
    }

    /// `value`, cut to the type's width.
    pub fn constant(ty: Type, value: u64) -> Self {
        Self::new(ty, Node::Constant(value & ones(ty.bits())))
    }

    pub fn flag(value: bool) -> Self {
        Self::constant(Type::Bit, value.into())
    }

    pub fn word(bits: u32, value: u64) -> Self {
        Self::constant(Type::Word(bits), value)
    }

    pub fn bits(&self) -> u32 {
        self.ty.bits()
    }

    pub fn as_constant(&self) -> Option<u64> {
        match *self.node {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    fn is_all_ones(&self) -> bool {
        self.bits() <= 64 && self.as_constant() == Some(ones(self.bits()))
    }

    /// The conjunction of bits; true if there are none.
    pub fn all(bits: impl IntoIterator<Item = Expr>) -> Self {
        Self::junction(Type::Bit, true, bits)
    }

    /// The disjunction of bits; false if there are none.
    pub fn any(bits: impl IntoIterator<Item = Expr>) -> Self {
        Self::junction(Type::Bit, false, bits)
    }

    /// Like a chain of `|`, which would copy all earlier operands for each.
    pub fn union(ty: Type, operands: impl IntoIterator<Item = Expr>) -> Self {
        Self::junction(ty, false, operands)
    }

    fn junction(ty: Type, is_and: bool, operands: impl IntoIterator<Item = Expr>) -> Self {
        let mut kept = indexmap::IndexSet::new();
        for operand in operands {
            assert_eq!(operand.ty, ty, "operands of a gate must have one type");
            let (zero, full) = (operand.as_constant() == Some(0), operand.is_all_ones());
            match (&*operand.node, is_and) {
                _ if (zero && is_and) || (full && !is_and) => return operand,
                _ if zero || full => {}
                (Node::And(inner), true) | (Node::Or(inner), false) => {
                    kept.extend(inner.iter().cloned())
                }
                _ => drop(kept.insert(operand)),
            }
        }
        let mut kept: Vec<Expr> = kept.into_iter().collect();
        match kept.len() {
            0 => Self::constant(ty, if is_and { u64::MAX } else { 0 }),
            1 => kept.remove(0),
            _ => Self::new(ty, if is_and { Node::And(kept) } else { Node::Or(kept) }),
        }
    }

    pub fn binary(operator: Binary, left: Expr, right: Expr) -> Self {
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        assert!(left.ty != Type::Bit && right.ty != Type::Bit, "arithmetic takes words");
        assert!(is_shift || left.ty == right.ty, "operands of {operator:?} must have one type");
        match (operator, right.as_constant()) {
            (Binary::Multiply, Some(0)) => right,
            (_, Some(0)) => left,
            _ => Self::new(left.ty, Node::Binary(operator, left, right)),
        }
    }

    /// Compares bits or words of any widths as unsigned numbers.
    pub fn compare(operator: Compare, left: Expr, right: Expr) -> Self {
        let largest = |side: &Expr| side.as_constant().unwrap_or(ones(side.bits()));
        let smallest = |side: &Expr| side.as_constant().unwrap_or(0);
        let needed =
            |side: &Expr| side.as_constant().map_or(side.bits(), |value| (value | 1).ilog2() + 1);
        let (below, above) = (largest(&left) < smallest(&right), smallest(&left) > largest(&right));
        match operator {
            _ if left == right => return Self::flag(operator == Compare::Equal),
            Compare::Equal if below || above => return Self::flag(false),
            Compare::Equal if left.as_constant().is_some() && right.as_constant().is_some() => {
                return Self::flag(true);
            }
            Compare::Less if below => return Self::flag(true),
            Compare::Less if smallest(&left) >= largest(&right) => return Self::flag(false),
            _ => {}
        }
        let bits = needed(&left).max(needed(&right));
        Self::new(Type::Bit, Node::Compare(operator, left.resize(bits), right.resize(bits)))
    }

    pub fn equals(&self, value: u64) -> Self {
        Self::compare(Compare::Equal, self.clone(), Self::word(64, value))
    }

    pub fn mux(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        assert!(
            condition.ty == Type::Bit && then.ty == otherwise.ty,
            "a mux picks between equal types"
        );
        match condition.as_constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => Self::new(then.ty, Node::Mux { condition, then, otherwise }),
        }
    }

    pub fn bit(&self, index: u32) -> Self {
        self.part(index, Type::Bit)
    }

    pub fn slice(&self, low: u32, bits: u32) -> Self {
        self.part(low, Type::Word(bits))
    }

    fn part(&self, low: u32, ty: Type) -> Self {
        let high = low + ty.bits();
        assert!(low < high && high <= self.bits(), "a slice must lie inside its word");
        match &*self.node {
            _ if ty == self.ty => self.clone(),
            Node::Constant(value) => Self::constant(ty, value.checked_shr(low).unwrap_or(0)),
            _ if self.ty == Type::Bit => Self::new(ty, Node::Concat(vec![self.clone()])),
            Node::Slice { word, low: base } => word.part(base + low, ty),
            Node::Concat(parts) => {
                let mut top = self.bits();
                let mut kept = Vec::new();
                for part in parts {
                    let bottom = top - part.bits();
                    let (from, to) = (low.max(bottom), high.min(top));
                    if from < to {
                        let cut = if part.ty == Type::Bit || ty == Type::Bit {
                            Type::Bit
                        } else {
                            Type::Word(to - from)
                        };
                        kept.push(part.part(from - bottom, cut));
                    }
                    top = bottom;
                }
                if ty == Type::Bit { kept.remove(0) } else { Self::concat(kept) }
            }
            _ => Self::new(ty, Node::Slice { word: self.clone(), low }),
        }
    }

    /// The parts as one word, the most significant first.
    pub fn concat(parts: impl IntoIterator<Item = Expr>) -> Self {
        let mut flat: Vec<Expr> = Vec::new();
        for whole in parts {
            let pieces = match &*whole.node {
                Node::Concat(inner) => inner.clone(),
                _ => vec![whole],
            };
            for piece in pieces {
                match flat.last().and_then(|above| above.joined(&piece)) {
                    Some(joined) => *flat.last_mut().expect("it was just read") = joined,
                    None => flat.push(piece),
                }
            }
        }
        let ty = Type::Word(flat.iter().map(Expr::bits).sum());
        match &flat[..] {
            [only] if only.ty == ty || only.as_constant().is_some() => only.part(0, ty),
            _ => Self::new(ty, Node::Concat(flat)),
        }
    }

    /// This and the part `below` it as one constant or one slice, where they are that.
    fn joined(&self, below: &Expr) -> Option<Expr> {
        let bits = self.bits() + below.bits();
        match (&*self.node, &*below.node) {
            (Node::Constant(0), Node::Constant(low)) => Some(Self::word(bits, *low)),
            (Node::Constant(high), Node::Constant(low)) if bits <= 64 => {
                Some(Self::word(bits, high << below.bits() | low))
            }
            (Node::Slice { word, low: upper }, Node::Slice { word: other, low })
                if word == other && *upper == low + below.bits() =>
            {
                Some(word.slice(*low, bits))
            }
            _ => None,
        }
    }

    /// A word of `bits` bits: cut at the top, or filled there with zeros.
    pub fn resize(&self, bits: u32) -> Self {
        match bits.checked_sub(self.bits()) {
            None | Some(0) => self.slice(0, bits),
            Some(missing) => Self::concat([Self::word(missing, 0), self.clone()]),
        }
    }
}

impl Not for Expr {
    type Output = Expr;
    fn not(self) -> Expr {
        match &*self.node {
            Node::Constant(value) if self.bits() <= 64 => Expr::constant(self.ty, !value),
            Node::Not(inner) => inner.clone(),
            _ => Expr::new(self.ty, Node::Not(self)),
        }
    }
}

impl BitAnd for Expr {
    type Output = Expr;
    fn bitand(self, other: Expr) -> Expr {
        Expr::junction(self.ty, true, [self, other])
    }
}

impl BitOr for Expr {
    type Output = Expr;
    fn bitor(self, other: Expr) -> Expr {
        Expr::junction(self.ty, false, [self, other])
    }
}
