//! VHDL expressions. Every word is a `std_logic_vector`, cast only for arithmetic. The operators
//! of `numeric_std` that warn of metavalues are wrapped, as registers without a reset start as 'U'.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::hdl::layout::Layout;
use crate::hdl::names::Names;
use crate::netlist::{Binary, Compare, Expr, Node, Type};

/// A function that the architecture declares if an expression calls it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Function {
    Flag,
    PickBit,
    PickWord,
    Below,
    ShiftedLeft,
    ShiftedRight,
}

impl Function {
    fn name(self) -> &'static str {
        match self {
            Self::Flag => "flag",
            Self::PickBit | Self::PickWord => "pick",
            Self::Below => "below",
            Self::ShiftedLeft => "shifted_left",
            Self::ShiftedRight => "shifted_right",
        }
    }

    /// The functions are declared before the signals, so their parameters hide none.
    fn declaration(self) -> String {
        const WORD: &str = "std_logic_vector";
        let pick = |ty| {
            let parameters = format!("test : boolean; if_true, if_false : {ty}");
            (parameters, ty, "test", "if_true", "if_false".to_string())
        };
        let shift = |side| {
            let shifted =
                format!("{WORD}(shift_{side}(unsigned(word), to_integer(unsigned(places))))");
            (format!("word, places : {WORD}"), WORD, "is_x(places)", "(word'range => 'X')", shifted)
        };
        let (parameters, result, test, then, otherwise) = match self {
            Self::Flag => ("test : boolean".into(), "std_logic", "test", "'1'", "'0'".into()),
            Self::PickBit => pick("std_logic"),
            Self::PickWord => pick(WORD),
            Self::Below => (
                format!("left, right : {WORD}"),
                "boolean",
                "is_x(left) or is_x(right)",
                "false",
                "unsigned(left) < unsigned(right)".into(),
            ),
            Self::ShiftedLeft => shift("left"),
            Self::ShiftedRight => shift("right"),
        };
        let mut early = format!("  if {test} then\n    return {then};\n  end if;\n");
        if test.starts_with("is_x") {
            early = format!("  -- pragma translate_off\n{early}  -- pragma translate_on\n");
        }
        format!(
            "function {} ({parameters}) return {result} is\nbegin\n{early}  return {otherwise};\n\
             end function;",
            self.name()
        )
    }
}

pub struct Expressions<'a> {
    names: &'a Names,
    called: RefCell<BTreeSet<Function>>,
}

impl<'a> Expressions<'a> {
    pub fn new(names: &'a Names) -> Self {
        Self { names, called: RefCell::default() }
    }

    /// The declarations of the functions called so far.
    pub fn functions(&self) -> Vec<String> {
        self.called.borrow().iter().map(|function| function.declaration()).collect()
    }

    fn call(&self, function: Function, arguments: impl IntoIterator<Item = Layout>) -> Layout {
        self.called.borrow_mut().insert(function);
        Layout::call(function.name(), arguments)
    }

    /// The right side of a concurrent assignment.
    pub fn conditional(&self, expr: &Expr) -> Layout {
        let (high, low) = (Expr::flag(true), Expr::flag(false));
        let (arms, last) =
            if comparison(expr).is_some() { (vec![(expr, &high)], &low) } else { expr.mux_chain() };
        let arms = arms
            .into_iter()
            .map(|(when, then)| Layout::list([self.assigned(then), self.test(when)], " when"));
        Layout::list(arms.chain([self.assigned(last)]), " else")
    }

    /// A value whose target gives its width.
    pub fn assigned(&self, expr: &Expr) -> Layout {
        match (expr.ty, expr.as_constant()) {
            (Type::Word(_), Some(0)) => "(others => '0')".into(),
            _ => self.value(expr),
        }
    }

    /// A bit as a `boolean`.
    pub fn test(&self, expr: &Expr) -> Layout {
        let joined = |operator| {
            let term = |term: &Expr| match *term.node {
                Node::And(_) | Node::Or(_) => self.test(term).bracketed(),
                _ => self.test(term),
            };
            Layout::list(expr.operands().into_iter().map(term), operator)
        };
        match (comparison(expr), &*expr.node) {
            (Some((Compare::Equal, holds, left, right)), _) => Layout::list(
                [self.typed(left), self.operand(right)],
                if holds { " =" } else { " /=" },
            ),
            (Some((Compare::Less, holds, left, right)), _) => self
                .call(Function::Below, [self.value(left), self.value(right)])
                .between(if holds { "" } else { "not " }, ""),
            (_, Node::And(_)) => joined(" and"),
            (_, Node::Or(_)) => joined(" or"),
            (_, Node::Not(inner)) => self.typed(inner).between("", " = '0'"),
            _ => self.typed(expr).between("", " = '1'"),
        }
    }

    /// A `std_logic` or a `std_logic_vector`, in a place that expects that type.
    pub fn value(&self, expr: &Expr) -> Layout {
        let infix = |operator| {
            Layout::list(expr.operands().into_iter().map(|term| self.operand(term)), operator)
        };
        match &*expr.node {
            Node::Compare(..) => self.call(Function::Flag, [self.test(expr)]),
            Node::Not(_) if comparison(expr).is_some() => {
                self.call(Function::Flag, [self.test(expr)])
            }
            Node::Signal(id) => self.names.of(*id).into(),
            Node::Constant(value) => constant(expr.ty, *value).into(),
            Node::Not(inner) => self.typed(inner).between("not ", ""),
            Node::And(_) => infix(" and"),
            Node::Or(_) => infix(" or"),
            Node::Binary(Binary::ShiftLeft, word, amount) => {
                self.call(Function::ShiftedLeft, [self.value(word), self.value(amount)])
            }
            Node::Binary(Binary::ShiftRight, word, amount) => {
                self.call(Function::ShiftedRight, [self.value(word), self.value(amount)])
            }
            Node::Binary(..) => self.unsigned(expr).between("std_logic_vector(", ")"),
            Node::Mux { condition, then, otherwise } => self.call(
                if expr.ty == Type::Bit { Function::PickBit } else { Function::PickWord },
                [self.test(condition), self.value(then), self.value(otherwise)],
            ),
            Node::Slice { word, low } => self.value(word).between(
                "",
                &match expr.ty {
                    Type::Bit => format!("({low})"),
                    Type::Word(bits) => format!("({} downto {low})", low + bits - 1),
                },
            ),
            Node::Concat(parts) if is_one_bit_repeated(parts) => {
                let start = format!("std_logic_vector'({} downto 0 => ", parts.len() - 1);
                self.value(&parts[0]).between(&start, ")")
            }
            Node::Concat(parts) => {
                let part = |part: &Expr| match *part.node {
                    Node::Not(_) => self.value(part).bracketed(),
                    _ => self.operand(part),
                };
                Layout::list(parts.iter().map(part), " &")
            }
        }
    }

    /// A value that can stand beside any operator.
    fn operand(&self, expr: &Expr) -> Layout {
        match &*expr.node {
            Node::And(_) | Node::Or(_) => self.value(expr).bracketed(),
            Node::Concat(_) => self.typed(expr),
            _ => self.value(expr),
        }
    }

    /// A primary whose type is clear without a context.
    fn typed(&self, expr: &Expr) -> Layout {
        match &*expr.node {
            Node::Concat(parts) if is_one_bit_repeated(parts) => self.value(expr),
            _ if needs_context(expr) => {
                let mark = if expr.ty == Type::Bit { "std_logic'(" } else { "std_logic_vector'(" };
                self.value(expr).between(mark, ")")
            }
            Node::And(_) | Node::Or(_) | Node::Not(_) => self.value(expr).bracketed(),
            _ => self.value(expr),
        }
    }

    fn unsigned(&self, expr: &Expr) -> Layout {
        let term = |term: &Expr| match *term.node {
            Node::Binary(Binary::Add | Binary::Subtract, ..) => self.unsigned(term).bracketed(),
            _ => self.unsigned(term),
        };
        let sum = |left: &Expr, right: &Expr, operator| {
            let number = right.as_constant().filter(|&value| value <= LARGEST_INTEGER);
            let right = number.map_or_else(|| term(right), |value| value.to_string().into());
            Layout::list([self.unsigned(left), right], operator)
        };
        match &*expr.node {
            Node::Binary(Binary::Add, left, right) => sum(left, right, " +"),
            Node::Binary(Binary::Subtract, left, right) => sum(left, right, " -"),
            Node::Binary(Binary::Multiply, left, right) => {
                let product = Layout::list([term(left), term(right)], " *");
                Layout::call("resize", [product, expr.bits().to_string().into()])
            }
            _ if needs_context(expr) => Layout::call("unsigned", [self.typed(expr)]),
            _ => Layout::call("unsigned", [self.value(expr)]),
        }
    }
}

const LARGEST_INTEGER: u64 = i32::MAX as u64;

/// A comparison or its negation: the operator, whether it is to hold, and its two sides.
fn comparison(expr: &Expr) -> Option<(Compare, bool, &Expr, &Expr)> {
    match &*expr.node {
        Node::Compare(operator, left, right) => Some((*operator, true, left, right)),
        Node::Not(inner) => {
            comparison(inner).map(|(operator, holds, left, right)| (operator, !holds, left, right))
        }
        _ => None,
    }
}

fn is_one_bit_repeated(parts: &[Expr]) -> bool {
    parts.iter().all(|part| part.ty == Type::Bit && *part == parts[0])
}

/// Whether its text would fit several types.
fn needs_context(expr: &Expr) -> bool {
    match &*expr.node {
        Node::Constant(_) | Node::Concat(_) => true,
        Node::And(terms) | Node::Or(terms) => terms.iter().all(|term| term.as_constant().is_some()),
        _ => false,
    }
}

fn constant(ty: Type, value: u64) -> String {
    let bits = ty.bits() as usize;
    match ty {
        Type::Bit => format!("'{value}'"),
        _ if bits.is_multiple_of(4) && bits <= 32 => {
            format!("x\"{value:0digits$X}\"", digits = bits / 4)
        }
        _ if bits > 12 && value <= LARGEST_INTEGER => {
            format!("std_logic_vector(to_unsigned({value}, {bits}))")
        }
        _ => format!("\"{value:0bits$b}\""),
    }
}
