//! Looks up every name of a draft, which makes it a [`Grammar`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::MAX_DIAGNOSTICS;
use super::grammar::{
    AfterCapture, Condition, Count, ExprKind, Grammar, NameId, Number, Replacement, RuleId, SlotId,
};
use super::syntax::{Draft, Mention, OPERATORS};
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn resolve(mut draft: Draft) -> (Grammar, Vec<Diagnostic>) {
    let mut exprs = std::mem::take(&mut draft.exprs);
    let diagnostics = std::mem::take(&mut draft.diagnostics);
    let mut scope = Scope::new(&draft, diagnostics);
    for expr in &mut exprs {
        if scope.expression(&mut expr.kind).is_none() {
            expr.kind = ExprKind::Byte(ByteSet::EMPTY);
        }
    }
    let start = RuleId(scope.rules.get("__main").copied().unwrap_or(0));
    let diagnostics = scope.diagnostics;
    let Draft { rules, slots, names, .. } = draft;
    (Grammar { rules, start, exprs, slots, names: names.into_iter().collect() }, diagnostics)
}

struct Scope<'a> {
    draft: &'a Draft,
    rules: FxHashMap<&'a str, u32>,
    captures: FxHashMap<&'a str, u32>,
    /// An unknown name is reported at its first use only.
    reported: FxHashSet<(&'static str, &'a str)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Scope<'a> {
    fn new(draft: &'a Draft, mut diagnostics: Vec<Diagnostic>) -> Self {
        let (mut rules, mut captures) = (FxHashMap::default(), FxHashMap::default());
        let mut defined = FxHashMap::<&str, Span>::default();
        let mut define = |name: &'a str, span: Span| {
            let first = *defined.entry(name).or_insert(span);
            if first != span && diagnostics.len() < 3 * MAX_DIAGNOSTICS {
                let help = "rename one, or join two rules with `/`; \
                            rules and captures share one set of names";
                let error = Diagnostic::error("E0202", format!("`{name}` is defined twice"), help);
                diagnostics.push(error.label(span, "defined here").label(first, "and here"));
            }
        };
        for (rule, id) in draft.rules.iter().zip(0..).skip(usize::from(draft.bare)) {
            define(&rule.name, rule.span);
            rules.entry(rule.name.as_str()).or_insert(id);
        }
        for (slot, id) in draft.slots.iter().zip(0..) {
            if let Some(name) = &slot.name {
                define(name, slot.span);
                captures.entry(name.as_str()).or_insert(id);
            }
        }
        Self { draft, rules, captures, reported: FxHashSet::default(), diagnostics }
    }

    /// `None` if it calls an unknown rule.
    fn expression(&mut self, kind: &mut ExprKind) -> Option<()> {
        match kind {
            ExprKind::Call(rule)
            | ExprKind::Capture { then: Some(AfterCapture::Recycle(rule)), .. } => {
                self.rule(rule)?;
            }
            ExprKind::Capture { then: Some(AfterCapture::Replace(items)), .. } => {
                for item in items {
                    if let Replacement::Reference(slot) = item {
                        self.slot(slot);
                    }
                }
            }
            ExprKind::Reference(slot) => self.slot(slot),
            ExprKind::LengthCall { length, rule } => {
                length.iter_mut().for_each(|slot| self.slot(slot));
                self.rule(rule)?;
            }
            ExprKind::Counted { count: Count::Computed(number), .. } => self.number(number),
            ExprKind::If(condition) => self.condition(condition),
            _ => {}
        }
        Some(())
    }

    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::Compare(_, left, right) => {
                self.number(left);
                self.number(right);
            }
            Condition::And(left, right) | Condition::Or(left, right) => {
                self.condition(left);
                self.condition(right);
            }
            Condition::Not(inner) => self.condition(inner),
        }
    }

    fn number(&mut self, number: &mut Number) {
        match number {
            Number::Constant(_) => {}
            Number::Name(id) => self.name(id),
            Number::Binary(_, left, right) => {
                self.number(left);
                self.number(right);
            }
        }
    }

    fn rule(&mut self, id: &mut RuleId) -> Option<()> {
        let mention = &self.draft.mentions[id.index()];
        let name = mention.text.as_str();
        if let Some(&rule) = self.rules.get(name) {
            *id = RuleId(rule);
            return Some(());
        }
        if !self.draft.lost_file && self.is_news("rule", mention) {
            let capitals = name.to_ascii_uppercase();
            let help = if mention.runs_on {
                "a hex byte ends after two digits, and an `i` right after a string belongs to it; \
                 add a blank: `0x86 0xdd`, `'a' item`"
                    .into()
            } else if self.captures.contains_key(name) {
                format!("`{name}` is a capture; write `${name}` to match its bytes again")
            } else if self.draft.names.contains(name) {
                format!("`{name}` is a number; use it in `TAKE`, `TIMES`, `AT` or `IF`")
            } else if OPERATORS.contains(&name) {
                format!("the operator's arguments go in brackets: `{name}(...)`")
            } else if OPERATORS.contains(&capitals.as_str()) && !self.saw_everything() {
                format!("define it with `{name} <- ...`; the operator is written `{capitals}(...)`")
            } else if ["EOF", "EOI"].contains(&name) {
                format!("the end of the input is `!.`; to name it, define `{name} <- !.`")
            } else {
                suggestion(name, self.rules.keys().copied()).unwrap_or_else(|| {
                    format!("define it with `{name} <- ...`, or write `'{name}'` to match the text")
                })
            };
            let error = Diagnostic::error("E0201", format!("unknown rule `{name}`"), help);
            self.diagnostics.push(error.label(mention.span, "not defined"));
        }
        None
    }

    fn slot(&mut self, id: &mut SlotId) {
        let mention = &self.draft.mentions[id.index()];
        let (name, slots) = (mention.text.as_str(), self.draft.slots.len());
        let numbered = name.parse().ok().filter(|&slot: &u32| (slot as usize) < slots);
        if let Some(slot) = numbered.or(self.captures.get(name).copied()) {
            *id = SlotId(slot);
        } else if self.saw_everything() && self.is_news("capture", mention) {
            let help = if name.starts_with(|first: char| first.is_ascii_digit()) {
                format!("captures count from 0, and this grammar has {slots}")
            } else {
                suggestion(name, self.captures.keys().copied())
                    .unwrap_or_else(|| format!("name a capture with `{{:{name}: ... }}`"))
            };
            let error = Diagnostic::error("E0203", format!("unknown capture `${name}`"), help);
            self.diagnostics.push(error.label(mention.span, "no such capture"));
        }
    }

    fn name(&mut self, id: &mut NameId) {
        let mention = &self.draft.mentions[id.index()];
        let name = mention.text.as_str();
        if let Some(index) = self.draft.names.get_index_of(name) {
            *id = NameId(index as u32);
        } else if self.saw_everything() && self.is_news("number", mention) {
            let help = if self.rules.contains_key(name) {
                format!(
                    "`{name}` is a rule; to read a number with it, use `LET`, `LEN` or `REPEAT`"
                )
            } else {
                suggestion(name, self.draft.names.iter().map(String::as_str))
                    .unwrap_or_else(|| format!("bind it with `LET({name}, ., be)`"))
            };
            let error = Diagnostic::error("E0204", format!("no `LET` binds `{name}`"), help);
            self.diagnostics.push(error.label(mention.span, "never bound"));
        }
    }

    fn saw_everything(&self) -> bool {
        !self.draft.lost_text && !self.draft.lost_file
    }

    fn is_news(&mut self, kind: &'static str, mention: &'a Mention) -> bool {
        !mention.text.is_empty()
            && self.reported.len() < MAX_DIAGNOSTICS
            && self.reported.insert((kind, &mention.text))
    }
}

/// Offers the nearest known name, if one is near enough to be a slip.
fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    const MOST_SLIPS: usize = 4;
    let allowed = (name.len().max(3) / 3).min(MOST_SLIPS);
    let folded = name.to_ascii_lowercase();
    known
        .filter(|other| other.len().abs_diff(name.len()) <= allowed && other.len() <= 64)
        .map(|other| (strsim::osa_distance(&folded, &other.to_ascii_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min()
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}
