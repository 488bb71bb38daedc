//! The top level of a file: rules and imports, and finding the next one after an error.

use super::cursor::Cursor;
use super::files::Files;
use super::{Draft, Parsed, Parser};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::peg::MAX_DIAGNOSTICS;
use crate::peg::grammar::{ExprId, ExprKind, Rule, RuleId, Slot, SlotId};
use crate::source::{FileId, Span};
use crate::text::Decoded;

pub const ARROWS: [&str; 2] = ["<-", "←"];
/// What other notations have in the arrow's place.
const FOREIGN_ARROWS: [&str; 10] = ["::=", ":=", "<=", "=>", "=", ":", "->", "→", "<–", "<−"];
const MAX_NAME_LENGTH: usize = 64;

pub fn read_main(name: &str, bytes: &[u8], files: &mut Files, own_rules: &[String]) -> Draft {
    let mut draft = Draft::default();
    match files.add(name, bytes) {
        Ok((file, decoded)) => read_file(file, &decoded, &mut draft, files, own_rules),
        Err(error) => draft.diagnostics.push(*error),
    }
    if draft.rules.is_empty() && draft.diagnostics.is_empty() {
        let help = "write a rule, such as `Start <- 'hello' !.`";
        let error = Diagnostic::error("E0109", "the grammar is empty", help);
        draft.diagnostics.push(error.label(Span::default(), "no rule in this file"));
    }
    draft
}

fn read_file(
    file: FileId,
    decoded: &Decoded,
    draft: &mut Draft,
    files: &mut Files,
    own_rules: &[String],
) {
    let (cursor, guessed) = (Cursor::new(file, &decoded.text), decoded.guessed);
    Parser { cursor, draft, files, own_rules, guessed, nesting: 0, runaway: None }.definitions();
}

impl<'a> Parser<'a, '_> {
    fn definitions(&mut self) {
        if self.files.depth == 0 && !self.at_boundary() {
            self.bare_expression();
        }
        while self.cursor.peek().is_some() {
            if self.draft.diagnostics.iter().filter(|d| d.is_error()).count() >= MAX_DIAGNOSTICS {
                self.draft.lost_file = true;
                return;
            }
            self.runaway = None;
            if let Some((name, span, arrow)) = self.rule_head() {
                self.rule(name, span, arrow);
            } else if !self.at_import() {
                self.recover(*self.unexpected("a rule, such as `Name <- 'text'`"));
            } else if let Err(error) = self.import() {
                self.draft.lost_file = true;
                self.recover(*error);
            }
        }
    }

    fn bare_expression(&mut self) {
        let span = self.cursor.next_span();
        let body = self.body(span);
        self.draft.bare = true;
        self.draft.rules.push(Rule { name: "main".into(), span, body });
        if self.cursor.peek().is_some() && !self.draft.lost_text {
            let message = "this text belongs to no rule";
            let help = "put `Name <-` before it, or `--` to make it a comment";
            let text = self.draft.exprs[body.index()].span;
            self.report(Diagnostic::error("E0101", message, help).label(text, "before any rule"));
            self.draft.mentions.iter_mut().for_each(|mention| mention.text.clear());
        }
    }

    /// The name and the arrow of the rule that starts here.
    fn rule_head(&self) -> Option<(&'a str, Span, Span)> {
        let mut ahead = self.cursor;
        let (name, span) = ahead.name()?;
        let start = ahead.at;
        let has_arrow = ARROWS.iter().chain(&FOREIGN_ARROWS).any(|arrow| ahead.eat(arrow));
        // `Name => Rule` and `Name -> 'text'` within a line are captures that lack their braces.
        let acts = matches!(ahead.slice(ahead.span_from(start)), "=>" | "->");
        let starts_line = || {
            let before = self.cursor.slice(self.cursor.span(0, span.start));
            before.is_empty() || before.ends_with('\n')
        };
        (has_arrow && (!acts || starts_line())).then(|| (name, span, ahead.span_from(start)))
    }

    fn at_import(&self) -> bool {
        let mut ahead = self.cursor;
        ahead.name().is_some_and(|(name, _)| name == "import")
            && matches!(ahead.peek(), Some('\'' | '"'))
            && (self.is_reserved("import") || {
                skip_token(&mut ahead);
                ahead.sees(";")
            })
    }

    /// Rules have no terminator: one ends where the next definition starts.
    pub fn at_boundary(&self) -> bool {
        self.cursor.peek().is_none() || self.rule_head().is_some() || self.at_import()
    }

    fn rule(&mut self, name: &str, span: Span, arrow: Span) {
        self.check_length(span);
        if !ARROWS.contains(&self.cursor.slice(arrow)) {
            let message = "a rule's name is followed by `<-`";
            let help = format!("write `{name} <- ...`");
            self.report(Diagnostic::error("E0102", message, help).label(arrow, "not the arrow"));
        }
        self.cursor.at = arrow.end;
        self.cursor.end_token();
        let slot = self.files.dialect.captures_rules.then(|| {
            self.draft.slots.push(Slot { name: None, rule: self.current_rule(), span });
            SlotId(self.draft.slots.len() as u32 - 1)
        });
        let mut body = self.body(span);
        if let Some(slot) = slot {
            body = self.add(ExprKind::Capture { slot, body, then: None }, span);
        }
        if self.draft.has_prefix {
            let rule = RuleId(self.mention("__prefix", span));
            let call = self.add(ExprKind::Call(rule), span);
            let whole = self.draft.exprs[body.index()].span;
            body = self.add(ExprKind::Sequence(vec![call, body]), whole);
        }
        self.draft.has_prefix |= name == "__prefix";
        self.draft.rules.push(Rule { name: name.into(), span, body });
    }

    pub fn check_length(&mut self, name: Span) {
        if name.end - name.start > MAX_NAME_LENGTH {
            let message = format!("a name has at most {MAX_NAME_LENGTH} characters");
            let label = format!("{} characters", name.end - name.start);
            self.report(Diagnostic::error("E0110", message, "shorten it").label(name, label));
        }
    }

    /// After an error the body is one that never matches, which no later check objects to.
    fn body(&mut self, name: Span) -> ExprId {
        self.nesting = 0;
        let body = self.choice().and_then(|body| match self.at_boundary() {
            true => Ok(body),
            false => Err(self.unexpected("an expression or the next rule")),
        });
        body.unwrap_or_else(|error| {
            self.recover(*error);
            self.add(ExprKind::Byte(ByteSet::EMPTY), name)
        })
    }

    fn import(&mut self) -> Parsed<()> {
        self.cursor.name();
        let start = self.cursor.at;
        let path = self.string()?;
        self.cursor.end_token();
        let span = self.cursor.token_span(start);
        if !self.cursor.token(";") {
            let error = Diagnostic::error("E0101", "an import ends with `;`", "add the `;`");
            self.report(error.label(span, "expected `;` after this"));
        }
        let (file, decoded) = self.files.import(&String::from_utf8_lossy(&path), span)?;
        self.files.depth += 1;
        read_file(file, &decoded, self.draft, self.files, self.own_rules);
        self.files.depth -= 1;
        Ok(())
    }

    fn recover(&mut self, error: Diagnostic) {
        self.draft.lost_text = true;
        match self.runaway.take() {
            // A lost quote pairs the later ones wrongly, and the error shows far from its cause.
            Some(opening) => {
                self.draft.diagnostics.retain(|found| !lies_after(found, opening));
                let late = |span: Span| span.file == opening.file && span.start > opening.start;
                let misread = self.draft.mentions.iter_mut().filter(|used| late(used.span));
                misread.for_each(|used| used.text.clear());
                self.report(self.never_closed(opening));
                self.cursor.at = opening.start;
                self.cursor.take_while(|next| next != '\n');
                self.cursor.end_token();
            }
            None => self.report(error),
        }
        // A foreign arrow in skipped text is more likely a colon or a comparison.
        while self.cursor.peek().is_some() && !self.at_import() && !self.at_true_head() {
            skip_token(&mut self.cursor);
        }
    }

    fn at_true_head(&self) -> bool {
        self.rule_head().is_some_and(|(_, name, arrow)| {
            let gap = self.cursor.span(self.cursor.token_end.min(name.start), name.start);
            ARROWS.contains(&self.cursor.slice(arrow)) || self.cursor.slice(gap).contains('\n')
        })
    }
}

fn lies_after(found: &Diagnostic, place: Span) -> bool {
    found.labels.first().is_some_and(|(span, _)| span.file == place.file && *span >= place)
}

/// Passes a word, a short string or set that closes on its line, or one character.
fn skip_token(cursor: &mut Cursor) {
    const LONGEST: usize = 256;
    if cursor.word().is_empty()
        && let Some(opening @ ('\'' | '"' | '[')) = cursor.bump()
    {
        let closing = if opening == '[' { ']' } else { opening };
        let mut ahead = *cursor;
        for _ in 0..LONGEST {
            match ahead.bump() {
                None | Some('\n') => break,
                Some('\\') => _ = ahead.bump(),
                Some(next) if next == closing => {
                    *cursor = ahead;
                    break;
                }
                Some(_) => {}
            }
        }
    }
    cursor.end_token();
}
