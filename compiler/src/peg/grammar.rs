//! The checked grammar: every name resolved, no left recursion, no endless loop.
//!
//! It keeps the source's own constructs rather than a minimal core. The golden model runs it as
//! it stands, and so shares no rewriting with the hardware.

use crate::byte_set::ByteSet;
use crate::source::Span;

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
ids!(RuleId, ExprId, SlotId, NameId);

#[derive(Clone, Debug)]
pub struct Grammar {
    /// A bare expression is one rule.
    pub rules: Vec<Rule>,
    pub start: RuleId,
    /// Operands stand before the expression that holds them, and each has one parent.
    pub exprs: Vec<Expr>,
    /// Captures, in the order of their opening braces.
    pub slots: Vec<Slot>,
    /// The `LET` names, in order of first appearance in a `LET`.
    pub names: Vec<String>,
}

impl Grammar {
    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    /// For each capture, its own name or else its rule's.
    pub fn slot_names(&self) -> Vec<String> {
        self.slots
            .iter()
            .map(|it| it.name.as_ref().unwrap_or(&self.rule(it.rule).name).clone())
            .collect()
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    /// A copy in which `rewrite` gives each expression's kind, and what each expression has become.
    /// It gets the old id, the kind with its operands renumbered, and a way to add new operands.
    pub(crate) fn rewritten(
        &self,
        mut rewrite: impl FnMut(ExprId, ExprKind, &mut dyn FnMut(ExprKind) -> ExprId) -> ExprKind,
    ) -> (Self, Vec<ExprId>) {
        let mut new = Self { exprs: vec![], ..self.clone() };
        let mut numbers: Vec<ExprId> = Vec::new();
        for (id, expr) in (0..).zip(&self.exprs) {
            let mut add = |kind| {
                new.exprs.push(Expr { kind, ..*expr });
                ExprId(new.exprs.len() as u32 - 1)
            };
            let mut kind = expr.kind.clone();
            kind.operands_mut().into_iter().for_each(|it| *it = numbers[it.index()]);
            let kind = rewrite(ExprId(id), kind, &mut add);
            numbers.push(add(kind));
        }
        new.rules.iter_mut().for_each(|rule| rule.body = numbers[rule.body.index()]);
        (new, numbers)
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    /// Of the name in the definition.
    pub span: Span,
    /// Begins with the call of `__prefix`, where one is due.
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub struct Slot {
    pub name: Option<String>,
    pub rule: RuleId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub rule: RuleId,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A string, which may be empty.
    Literal {
        bytes: Vec<u8>,
        ignore_case: bool,
    },
    /// One byte: `.`, a set, a macro, a hex byte or a bitmask.
    Byte(ByteSet),
    Call(RuleId),
    /// Two or more.
    Sequence(Vec<ExprId>),
    /// Two or more.
    Choice(Vec<ExprId>),
    And(ExprId),
    Not(ExprId),
    /// Every quantifier. The body of an unbounded one cannot be empty.
    Repeat {
        body: ExprId,
        min: u32,
        max: Option<u32>,
    },
    Capture {
        slot: SlotId,
        body: ExprId,
        then: Option<AfterCapture>,
    },
    /// `$name`
    Reference(SlotId),
    /// `<<ruint32:$_:Rule>>`; `None` stands for `$_`.
    LengthCall {
        length: Option<SlotId>,
        rule: RuleId,
    },
    /// `__end 5`
    End(u32),
    Let {
        name: NameId,
        body: ExprId,
        decoder: Decoder,
    },
    /// `TAKE`, `TIMES` and `AT`, and `LEN`, `REPEAT` and `SEEK`.
    Counted {
        operator: Counting,
        count: Count,
        body: ExprId,
    },
    If(Condition),
}

#[derive(Clone, Debug)]
pub enum AfterCapture {
    /// `-> 'text' $name`
    Replace(Vec<Replacement>),
    /// `=> Rule`
    Recycle(RuleId),
}

#[derive(Clone, Debug)]
pub enum Replacement {
    Bytes(Vec<u8>),
    Reference(SlotId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    Take,
    Times,
    At,
}

#[derive(Clone, Debug)]
pub enum Count {
    Computed(Number),
    /// Read from the input just before the body.
    Field {
        field: ExprId,
        decoder: Decoder,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Decoder {
    BigEndian,
    LittleEndian,
    Decimal,
    Hex,
    Varint,
    Ber,
}

#[derive(Clone, Debug)]
pub enum Number {
    Constant(u32),
    Name(NameId),
    Binary(Arithmetic, Box<Number>, Box<Number>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Compare(Comparison, Number, Number),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    Not(Box<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl ExprKind {
    /// The expressions directly inside this one, in source order.
    pub fn operands(&self) -> Vec<ExprId> {
        match self {
            Self::Sequence(items) | Self::Choice(items) => items.clone(),
            Self::Literal { .. } | Self::If(_) => vec![],
            _ => self.clone().operands_mut().into_iter().map(|operand| *operand).collect(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut ExprId> {
        match self {
            Self::Sequence(items) | Self::Choice(items) => items.iter_mut().collect(),
            Self::Counted { count: Count::Field { field, .. }, body, .. } => vec![field, body],
            Self::And(body)
            | Self::Not(body)
            | Self::Repeat { body, .. }
            | Self::Capture { body, .. }
            | Self::Let { body, .. }
            | Self::Counted { body, .. } => vec![body],
            _ => vec![],
        }
    }
}
