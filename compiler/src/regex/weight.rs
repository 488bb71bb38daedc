//! Refuses a pattern that would take seconds and gigabytes even to read, before it is read.

use regex_syntax::ast::{self, Ast, ClassSetItem, Flag, Flags, Visitor};

use crate::diagnostic::Diagnostic;
use crate::source::Span;

const LONGEST_PATTERN: usize = 1 << 18;
/// Each is kilobytes of ranges, and folding its case takes milliseconds.
const MOST_TABLES: usize = 1000;

/// The classes so far that need Unicode's tables. A flag is taken to hold to its pattern's end.
#[derive(Default)]
pub struct Weight {
    tables: usize,
    is_unicode: bool,
    ignores_case: bool,
}

impl Weight {
    pub fn add(&mut self, text: &str, span: Span) -> Result<(), Box<Diagnostic>> {
        let refuse = |message: String| {
            let help = "use shorter patterns, or share them among several cores";
            let start = Span { end: span.start, ..span };
            Err(Diagnostic::error("E0503", message, help).label(start, "in this pattern").into())
        };
        if text.len() > LONGEST_PATTERN {
            return refuse(format!("a pattern has more than {LONGEST_PATTERN} bytes"));
        }
        if text.contains("(?")
            && let Ok(tree) = ast::parse::Parser::new().parse(text)
        {
            let Ok(tables) = ast::visit(&tree, Self::default());
            self.tables += tables;
        }
        if self.tables > MOST_TABLES {
            return refuse(format!("more than {MOST_TABLES} classes need Unicode's tables"));
        }
        Ok(())
    }

    fn set(&mut self, flags: &Flags) {
        self.is_unicode |= flags.flag_state(Flag::Unicode) == Some(true);
        self.ignores_case |= flags.flag_state(Flag::CaseInsensitive) == Some(true);
    }

    fn class(&mut self, is_named: bool) {
        self.tables += usize::from(self.is_unicode && (is_named || self.ignores_case));
    }
}

impl Visitor for Weight {
    type Output = usize;
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<usize, Self::Err> {
        Ok(self.tables)
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), Self::Err> {
        match tree {
            Ast::Flags(it) => self.set(&it.flags),
            Ast::Group(group) => group.flags().into_iter().for_each(|flags| self.set(flags)),
            Ast::ClassUnicode(_) | Ast::ClassPerl(_) => self.class(true),
            Ast::ClassBracketed(_) => self.class(false),
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        match item {
            ClassSetItem::Unicode(_) | ClassSetItem::Perl(_) => self.class(true),
            ClassSetItem::Bracketed(_) => self.class(false),
            _ => {}
        }
        Ok(())
    }
}
