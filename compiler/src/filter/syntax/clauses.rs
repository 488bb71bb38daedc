//! The top level: a whole filter, or pfmatch's clauses and calls.

use super::{Parsed, Parser, error};
use crate::diagnostic::Diagnostic;
use crate::filter::program::{Action, Clause, Number, Test};

/// Each is 32 bits of the result port.
const MOST_ARGUMENTS: usize = 64;
const CLAUSE: &str = "a clause reads `TEST => handler(ARGUMENTS)` or `TEST => { CLAUSES }`";

impl Parser<'_> {
    /// An empty filter takes every packet.
    pub(super) fn filter(&mut self) -> Parsed<Clause> {
        let start = self.cursor.at();
        if self.cursor.word() == "match" {
            let help = "name the file `.pfmatch`, or give `--language pfmatch`";
            return error("E0801", self.cursor.here(), "this is pfmatch, not a filter", help);
        }
        let test = if self.cursor.rest().is_empty() {
            self.warnings.push(Diagnostic::warning(
                "W0805",
                "the filter is empty, and takes every packet",
                "",
            ));
            Test::Constant(true)
        } else {
            self.test()?
        };
        if !self.cursor.rest().is_empty() {
            return self.expected("`and`, `or` or the end", "tests are joined by `and` or `or`");
        }
        Ok(self.clause_since(start, test, Action::Call { handler: 0, arguments: vec![] }))
    }

    pub(super) fn program(&mut self) -> Parsed<Vec<Clause>> {
        let help = "a program reads `match { TEST => handler ... }`; a plain filter is `.pflang`";
        if !self.cursor.eat("match") {
            return self.expected("`match`", help);
        }
        if self.cursor.sign() != "{" {
            return self.expected("`{`", help);
        }
        let clauses = self.clauses()?;
        if !self.cursor.rest().is_empty() {
            return self.expected("the end", "a program is one `match { ... }`");
        }
        Ok(clauses)
    }

    fn clauses(&mut self) -> Parsed<Vec<Clause>> {
        let opening = self.cursor.take(1);
        let (outer, mut clauses) = (self.context.clone(), Vec::new());
        while !matches!(self.cursor.sign(), "}" | "") {
            (self.context, self.qualifiers) = (outer.clone(), None);
            clauses.push(self.clause()?);
            let _ = self.cursor.eat(",") || self.cursor.eat(";");
        }
        self.close("}", opening, CLAUSE)?;
        Ok(clauses)
    }

    fn clause(&mut self) -> Parsed<Clause> {
        self.count_part()?;
        let start = self.cursor.at();
        let test = if self.cursor.eat("otherwise") { Test::Constant(true) } else { self.test()? };
        if !self.cursor.eat("=>") {
            return self.expected("`=>`", CLAUSE);
        }
        if self.cursor.sign() == "{" {
            let head = self.clause_since(start, test, Action::Match(vec![]));
            return Ok(Clause { action: Action::Match(self.nested(Self::clauses)?), ..head });
        }
        let name = self.cursor.name();
        if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
            return self.expected("a handler's name or `{`", CLAUSE);
        }
        if self.cursor.hyphenated() != name {
            let help = "it has letters, digits and `_`";
            return error("E0801", self.cursor.here(), "a handler's name cannot have `-`", help);
        }
        self.cursor.take(name.len());
        let handler = self.handlers.insert_full(name).0 as u32;
        let arguments = if self.at_arguments() { self.arguments()? } else { vec![] };
        self.arguments = self.arguments.max(arguments.len());
        Ok(self.clause_since(start, test, Action::Call { handler, arguments }))
    }

    /// A bracket on a new line may also open the next clause's test.
    fn at_arguments(&self) -> bool {
        let opens_test = || {
            let after = self.cursor.after_brackets();
            after.at_operator() || ["=>", "and", "or", "&&", "||"].contains(&after.peek())
        };
        self.cursor.sign() == "(" && !(self.cursor.starts_a_line() && opens_test())
    }

    fn arguments(&mut self) -> Parsed<Vec<Number>> {
        let (opening, mut arguments) = (self.cursor.take(1), Vec::new());
        while self.cursor.sign() != ")" && (arguments.is_empty() || self.cursor.eat(",")) {
            if arguments.len() == MOST_ARGUMENTS {
                let message = format!("a call has at most {MOST_ARGUMENTS} arguments");
                return error("E0809", self.cursor.here(), message, "pass an address, as `&ip[0]`");
            }
            arguments.push(self.number()?);
        }
        self.close(")", opening, "arguments are numbers, with commas between them")?;
        Ok(arguments)
    }

    fn clause_since(&self, start: usize, test: Test, action: Action) -> Clause {
        let span = self.cursor.since(start);
        let text = self.cursor.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        Clause { test, action, span, text }
    }
}
