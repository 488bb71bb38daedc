//! What the coder must know of a grammar. Nothing here recurses over calls, since a chain of them
//! may be as long as the source.

use indexmap::IndexSet;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::peg::analysis::{call_graph, callee, recursive_rules};
use pegmatite_compiler::peg::grammar::{
    AfterCapture, Count, Counting, ExprId, ExprKind, Grammar, RuleId,
};
use petgraph::algo::kosaraju_scc;

/// What has a row in the table of results.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Row {
    Rule(RuleId),
    /// The rounds of an unbounded loop with this body.
    Loop(ExprId),
    /// All unbounded loops over one byte of this set.
    Run(ByteSet),
}

/// The lists of flags and of sets have an entry for each expression.
pub struct Survey<'g> {
    pub grammar: &'g Grammar,
    /// The rules that need code: the start rule, then the others in the order of the source.
    pub rules: Vec<RuleId>,
    /// For each rule.
    pub recursive: Vec<bool>,
    /// Where an expression is as good as one byte of a set.
    pub single: Vec<Option<ByteSet>>,
    /// Where an expression consumes a byte of this set first, and simply fails before any other.
    pub first: Vec<Option<ByteSet>>,
    pub captures: Vec<bool>,
    pub binds: Vec<bool>,
    /// Whether it may bind a name or read one.
    pub names: Vec<bool>,
    pub rows: IndexSet<Row>,
    pub reads_captures: bool,
    pub is_plain: bool,
    /// Whether it has what, among the engines, only the machine takes.
    pub needs_machine: bool,
}

impl<'g> Survey<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        use ExprKind::*;
        let mut survey = Self {
            grammar,
            rules: Vec::new(),
            recursive: recursive_rules(grammar),
            single: vec![None; grammar.exprs.len()],
            first: vec![None; grammar.exprs.len()],
            captures: reaching(grammar, |kind| matches!(kind, Capture { .. })),
            binds: reaching(grammar, |kind| matches!(kind, Let { .. })),
            names: reaching(grammar, |kind| {
                matches!(kind, Let { .. } | If(_) | Counted { count: Count::Computed(_), .. })
            }),
            rows: IndexSet::new(),
            reads_captures: false,
            is_plain: true,
            needs_machine: false,
        };
        for rule in callees_first(grammar, |_| true).into_iter().flatten() {
            survey.find_sets(grammar.rule(rule).body);
        }
        let coded = survey.find_rules();
        let has =
            |test: fn(&ExprKind) -> bool| coded.iter().any(|&id| test(&grammar.expr(id).kind));
        survey.reads_captures = has(|kind| matches!(kind, Reference(_) | LengthCall { .. }));
        survey.needs_machine = survey.reads_captures
            || has(|kind| matches!(kind, Counted { operator: Counting::At, .. }))
            || has(|kind| matches!(kind, Capture { then: Some(AfterCapture::Recycle(_)), .. }));
        survey.is_plain = !survey.needs_machine
            && !has(|kind| matches!(kind, Let { .. } | Counted { .. } | If(_)));
        // What matches would depend on every earlier capture, so no result could be used again.
        if !survey.reads_captures {
            survey.find_rows(&coded);
        }
        survey
    }

    pub fn kind(&self, id: ExprId) -> &'g ExprKind {
        &self.grammar.expr(id).kind
    }

    pub fn body(&self, rule: RuleId) -> ExprId {
        self.grammar.rule(rule).body
    }

    /// A length call looks for a capture even in a grammar that has none.
    pub fn has_log(&self) -> bool {
        self.reads_captures || !self.grammar.slots.is_empty()
    }

    pub fn row(&self, row: Row) -> Option<usize> {
        self.rows.get_index_of(&row)
    }

    fn find_sets(&mut self, id: ExprId) {
        use ExprKind::*;
        self.kind(id).operands().into_iter().for_each(|operand| self.find_sets(operand));
        let union = |sets: &[Option<ByteSet>], items: &[ExprId]| {
            items.iter().try_fold(ByteSet::EMPTY, |all, item| Some(all | sets[item.index()]?))
        };
        let (single, first) = match self.kind(id) {
            Byte(set) => (Some(*set), Some(*set)),
            Literal { bytes, ignore_case } => {
                let first = bytes.first().map(|&byte| letter(byte, *ignore_case));
                (first.filter(|_| bytes.len() == 1), first)
            }
            Call(rule) => {
                let body = self.body(*rule).index();
                (self.single[body], self.first[body])
            }
            Choice(items) => (union(&self.single, items), union(&self.first, items)),
            Sequence(items) => (None, self.first[items[0].index()]),
            Repeat { body, min: 1.., .. }
            | Capture { body, .. }
            | Let { body, .. }
            | Counted { count: Count::Field { field: body, .. }, .. } => {
                (None, self.first[body.index()])
            }
            _ => (None, None),
        };
        (self.single[id.index()], self.first[id.index()]) = (single, first);
    }

    /// Returns the expressions that get code of their own.
    fn find_rules(&mut self) -> Vec<ExprId> {
        let start = self.grammar.start;
        let (mut rules, mut coded) = (IndexSet::from([start]), Vec::new());
        let mut pending = vec![self.body(start)];
        while let Some(id) = pending.pop() {
            let kind = self.kind(id);
            if self.single[id.index()].is_none() {
                coded.push(id);
                pending.extend(kind.operands());
                pending.extend(callee(kind).filter(|&it| rules.insert(it)).map(|it| self.body(it)));
            }
        }
        self.rules = rules.into_iter().collect();
        self.rules[1..].sort();
        coded.sort();
        coded
    }

    /// A rule that has one caller, or calls none, only adds a constant to the work of its callers.
    fn find_rows(&mut self, coded: &[ExprId]) {
        let mut callers = vec![0; self.grammar.rules.len()];
        let mut calls = vec![false; self.grammar.rules.len()];
        callers[self.grammar.start.index()] = 1;
        for &id in coded {
            if let Some(rule) = callee(self.kind(id)) {
                callers[rule.index()] += 1;
                calls[self.grammar.expr(id).rule.index()] = true;
            }
            if let ExprKind::Repeat { body, max: None, .. } = *self.kind(id) {
                match self.single[body.index()] {
                    Some(ByteSet::ALL) => {}
                    set => _ = self.rows.insert(set.map_or(Row::Loop(body), Row::Run)),
                }
            }
        }
        let shared = self.rules.iter().filter(|it| callers[it.index()] > 1 && calls[it.index()]);
        self.rows.extend(shared.map(|&rule| Row::Rule(rule)));
    }
}

/// The bytes that match one of a string.
pub fn letter(byte: u8, ignore_case: bool) -> ByteSet {
    match ignore_case {
        true => [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()].into_iter().collect(),
        false => ByteSet::single(byte),
    }
}

/// The rules in groups that call each other, by the calls that `keep` chooses.
pub fn callees_first(grammar: &Grammar, keep: impl Fn(ExprId) -> bool) -> Vec<Vec<RuleId>> {
    let groups = kosaraju_scc(&call_graph(grammar, keep)).into_iter();
    groups.map(|group| group.iter().map(|rule| RuleId(rule.index() as u32)).collect()).collect()
}

/// For each expression, whether matching it may come to one that `is_wanted`.
fn reaching(grammar: &Grammar, is_wanted: fn(&ExprKind) -> bool) -> Vec<bool> {
    let mut users = vec![Vec::new(); grammar.exprs.len()];
    for (index, expr) in grammar.exprs.iter().enumerate() {
        let called = callee(&expr.kind).map(|rule| grammar.rule(rule).body);
        expr.kind.operands().iter().chain(&called).for_each(|it| users[it.index()].push(index));
    }
    let mut reaches = vec![false; users.len()];
    let mut pending: Vec<_> =
        (0..users.len()).filter(|&index| is_wanted(&grammar.exprs[index].kind)).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reaches[index], true) {
            pending.extend(&users[index]);
        }
    }
    reaches
}
