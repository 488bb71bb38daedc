//! What the lowering knows of a grammar before it follows any input.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::task::Frame;
use crate::automaton::Input;
use crate::peg::grammar::{Count, Counting, ExprId, ExprKind, Grammar, Number, RuleId};

/// Expressions or calls that a search may look at. Past this it gives a safe, coarse answer.
const MOST_WORK: usize = 3_000_000;

/// A yes or no for each expression.
pub struct Property(Vec<bool>);

impl Property {
    /// The least solution of `holds`, which is told what is known of other expressions so far.
    fn solve(
        grammar: &Grammar,
        holds: impl Fn(&ExprKind, &dyn Fn(&ExprId) -> bool) -> bool,
    ) -> Self {
        let mut users = vec![Vec::new(); grammar.exprs.len()];
        for id in expr_ids(grammar) {
            parts(grammar, &grammar.expr(id).kind).iter().for_each(|it| users[it.index()].push(id));
        }
        let mut known = vec![false; grammar.exprs.len()];
        let mut due: Vec<ExprId> = expr_ids(grammar).rev().collect();
        while let Some(id) = due.pop() {
            if !known[id.index()] && holds(&grammar.expr(id).kind, &|it| known[it.index()]) {
                known[id.index()] = true;
                due.extend(&users[id.index()]);
            }
        }
        Self(known)
    }

    /// Holds where matching an expression may come to one for which `is_wanted` holds.
    pub fn reaches(grammar: &Grammar, is_wanted: impl Fn(&ExprKind) -> bool) -> Self {
        Self::solve(grammar, |kind, known| {
            is_wanted(kind) || parts(grammar, kind).iter().any(known)
        })
    }

    pub fn of(&self, id: ExprId) -> bool {
        self.0[id.index()]
    }
}

fn expr_ids(grammar: &Grammar) -> impl DoubleEndedIterator<Item = ExprId> {
    (0..grammar.exprs.len() as u32).map(ExprId)
}

/// The operands, or the body of the rule that is called.
fn parts(grammar: &Grammar, kind: &ExprKind) -> Vec<ExprId> {
    match kind {
        ExprKind::Call(rule) | ExprKind::LengthCall { rule, .. } => vec![grammar.rule(*rule).body],
        _ => kind.operands(),
    }
}

pub struct Outline<'a> {
    pub grammar: &'a Grammar,
    /// The expressions that the start rule may come to, in the order of the source.
    pub used: Vec<ExprId>,
    pub may_be_empty: Property,
    infallible: Property,
    pub may_capture: Property,
    /// May come to an `__end`.
    pub may_end: Property,
    /// Reads a name, or makes a call that others, who need the names, may share.
    pub needs_bindings: Property,
    /// The rules whose calls go on the stack. All others are inlined.
    pub stacked: Vec<bool>,
}

impl<'a> Outline<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let used = used_exprs(grammar);
        let stacked = stacked_rules(grammar, &used);
        let may_be_empty = Property::solve(grammar, |kind, known| match kind {
            ExprKind::Literal { bytes, .. } => bytes.is_empty(),
            ExprKind::Byte(_) | ExprKind::Let { .. } => false,
            ExprKind::Counted { count: Count::Field { .. }, .. } => false,
            ExprKind::Counted { count: Count::Computed(count), operator, body } => {
                let is_positive = matches!(count, Number::Constant(1..));
                match operator {
                    Counting::Take => !is_positive && known(body),
                    _ => !is_positive || known(body),
                }
            }
            ExprKind::Choice(items) => items.iter().any(known),
            ExprKind::Repeat { min: 0, .. } | ExprKind::And(_) | ExprKind::Not(_) => true,
            _ => parts(grammar, kind).iter().all(known),
        });
        let infallible = Property::solve(grammar, |kind, known| match kind {
            ExprKind::Literal { bytes, .. } => bytes.is_empty(),
            ExprKind::Repeat { min: 0, .. } | ExprKind::End(_) => true,
            ExprKind::Choice(items) => items.iter().any(known),
            ExprKind::Call(_)
            | ExprKind::Sequence(_)
            | ExprKind::And(_)
            | ExprKind::Repeat { .. }
            | ExprKind::Capture { .. } => parts(grammar, kind).iter().all(known),
            _ => false,
        });
        let may_capture = Property::reaches(grammar, |it| matches!(it, ExprKind::Capture { .. }));
        let may_end = Property::reaches(grammar, |it| matches!(it, ExprKind::End(_)));
        let needs_bindings = Property::reaches(grammar, |kind| match kind {
            ExprKind::Call(rule) => stacked[rule.index()],
            _ => matches!(
                kind,
                ExprKind::If(_) | ExprKind::Counted { count: Count::Computed(_), .. }
            ),
        });
        Self {
            grammar,
            used,
            may_be_empty,
            infallible,
            may_capture,
            may_end,
            needs_bindings,
            stacked,
        }
    }

    pub fn kind(&self, id: ExprId) -> &'a ExprKind {
        &self.grammar.expr(id).kind
    }

    pub fn never_fails(&self, frame: &Frame) -> bool {
        match (frame, self.kind(frame.expr())) {
            (Frame::Repeat { done, .. }, ExprKind::Repeat { min, .. }) if done >= min => true,
            (Frame::Count { optional: true, .. } | Frame::Close { .. }, _) => true,
            (Frame::Decode { .. } | Frame::Leave { .. } | Frame::Abandon(_), _) => false,
            _ => self.infallible.of(frame.expr()),
        }
    }

    /// For each rule, the inputs after it with which a parse might go on. It may list too many.
    pub fn followers(&self) -> Vec<Input> {
        let grammar = self.grammar;
        let has_windows = self
            .used
            .iter()
            .any(|&id| matches!(self.kind(id), ExprKind::Counted { operator: Counting::Take, .. }));
        if !self.stacked.contains(&true) {
            return vec![Input::ANY; grammar.rules.len()];
        }
        let (_, after) = self.starts_and_followers(has_windows);
        grammar.rules.iter().map(|rule| after[rule.body.index()]).collect()
    }

    /// For each expression, whether the frame is rejected if it fails once it has read a byte.
    pub fn failure_is_final(&self) -> Vec<bool> {
        // That byte lies inside the innermost field, so nothing there sees an end in its place.
        let (starts, after) = self.starts_and_followers(false);
        let mut due = Vec::new();
        for &id in &self.used {
            let kind = self.kind(id);
            let mut rivals = match kind {
                ExprKind::Repeat { min, max, .. } if Some(*min) != *max => after[id.index()],
                ExprKind::And(_) | ExprKind::Not(_) => Input::ANY,
                _ => Input::default(),
            };
            for part in kind.operands().into_iter().rev() {
                let start = starts[part.index()];
                due.extend(start.reads.bytes.intersects(rivals.bytes).then_some(part));
                if matches!(kind, ExprKind::Choice(_)) {
                    rivals = rivals | start.before(after[id.index()]);
                }
            }
        }
        let mut is_final = vec![true; self.grammar.exprs.len()];
        while let Some(id) = due.pop() {
            if std::mem::take(&mut is_final[id.index()]) {
                due.extend(parts(self.grammar, self.kind(id)));
            }
        }
        is_final
    }

    /// Unless `has_windows`, every input is taken to lie inside the innermost `TAKE`.
    fn starts_and_followers(&self, has_windows: bool) -> (Vec<Start>, Vec<Input>) {
        let grammar = self.grammar;
        let mut after = vec![Input::default(); grammar.exprs.len()];
        let mut starts = vec![Start::default(); grammar.exprs.len()];
        after[grammar.rule(grammar.start).body.index()] = Input::ANY;
        let (mut is_growing, mut work) = (true, 0);
        while std::mem::take(&mut is_growing) {
            work += self.used.len();
            if work > MOST_WORK {
                starts.fill(Start { reads: Input::ANY, passes: Input::ANY });
                after.fill(Input::ANY);
                break;
            }
            for &id in &self.used {
                let start = self.start(id, &starts, has_windows);
                is_growing |= std::mem::replace(&mut starts[id.index()], start) != start;
            }
            for &id in self.used.iter().rev() {
                let mut next = after[id.index()];
                for part in parts(grammar, self.kind(id)).into_iter().rev() {
                    let start = starts[part.index()];
                    let more = match self.kind(id) {
                        ExprKind::Sequence(_) => {
                            let before = start.before(next);
                            std::mem::replace(&mut next, before)
                        }
                        ExprKind::Repeat { max: Some(1), .. } => next,
                        ExprKind::Repeat { .. } => next | start.reads,
                        ExprKind::Counted { operator: Counting::Take, body, .. }
                            if *body == part && !has_windows =>
                        {
                            Input::default()
                        }
                        ExprKind::And(_) | ExprKind::Not(_) | ExprKind::Counted { .. } => {
                            Input::ANY
                        }
                        _ => next,
                    };
                    is_growing |= !more.split(after[part.index()]).1.is_empty();
                    after[part.index()] = after[part.index()] | more;
                }
            }
        }
        (starts, after)
    }

    fn start(&self, id: ExprId, starts: &[Start], has_windows: bool) -> Start {
        let passes = |passes| Start { reads: Input::default(), passes };
        let reads = |reads| Start { reads, passes: Input::default() };
        let operands = parts(self.grammar, self.kind(id)).into_iter().map(|it| starts[it.index()]);
        match self.kind(id) {
            ExprKind::Literal { bytes, ignore_case } => match bytes.first() {
                Some(&byte) => reads(Input::bytes(super::derive::spellings(byte, *ignore_case))),
                None => passes(Input::ANY),
            },
            ExprKind::Byte(set) => reads(Input::bytes(*set)),
            // At the end of a `TAKE`, no byte is seen, whichever follows.
            ExprKind::Not(body) => match self.kind(*body) {
                ExprKind::Byte(set) if !has_windows => {
                    passes(Input::ANY.split(Input::bytes(*set)).1)
                }
                _ => passes(Input::ANY),
            },
            ExprKind::And(_) | ExprKind::If(_) => passes(Input::ANY),
            ExprKind::End(_) => reads(Input::ANY),
            ExprKind::Choice(_) => operands.fold(Start::default(), Start::or),
            ExprKind::Repeat { min: 0, .. }
            | ExprKind::Counted { count: Count::Computed(_), .. } => {
                operands.fold(passes(Input::ANY), Start::or)
            }
            _ => operands.rfold(passes(Input::ANY), |next, first| Start {
                reads: first.before(next.reads),
                passes: first.passes.split(next.passes).0,
            }),
        }
    }
}

/// The first inputs with which an expression may match: by reading them, or by reading nothing.
#[derive(Clone, Copy, Default, PartialEq)]
struct Start {
    reads: Input,
    passes: Input,
}

impl Start {
    fn or(self, other: Self) -> Self {
        Self { reads: self.reads | other.reads, passes: self.passes | other.passes }
    }

    /// The first inputs of this and then something that starts with `next`.
    fn before(self, next: Input) -> Input {
        self.reads | self.passes.split(next).0
    }
}

fn used_exprs(grammar: &Grammar) -> Vec<ExprId> {
    let mut is_used = vec![false; grammar.exprs.len()];
    let mut due = vec![grammar.rule(grammar.start).body];
    while let Some(id) = due.pop() {
        if !std::mem::replace(&mut is_used[id.index()], true) {
            due.extend(parts(grammar, &grammar.expr(id).kind));
        }
    }
    expr_ids(grammar).filter(|id| is_used[id.index()]).collect()
}

/// Few rules that together lie on every cycle of calls, but for the cycles of tail calls alone,
/// which are loops. The fewer they are, the fewer bytes need two returns.
fn stacked_rules(grammar: &Grammar, used: &[ExprId]) -> Vec<bool> {
    let mut is_tail = vec![false; grammar.exprs.len()];
    grammar.rules.iter().for_each(|rule| is_tail[rule.body.index()] = true);
    let mut calls: DiGraphMap<RuleId, bool, rustc_hash::FxBuildHasher> = DiGraphMap::default();
    for &id in used.iter().rev() {
        let expr = grammar.expr(id);
        let tails = match &expr.kind {
            ExprKind::Choice(items) => &items[..],
            ExprKind::Sequence(items) => &items[items.len() - 1..],
            ExprKind::Repeat { body, max: Some(1), .. } => std::slice::from_ref(body),
            ExprKind::Call(rule) => {
                let nests =
                    !is_tail[id.index()] || calls.edge_weight(expr.rule, *rule) == Some(&true);
                calls.add_edge(expr.rule, *rule, nests);
                &[]
            }
            _ => &[],
        };
        tails.iter().for_each(|tail| is_tail[tail.index()] = is_tail[id.index()]);
    }

    let (mut stacked, mut work) = (vec![false; grammar.rules.len()], 0);
    loop {
        work += calls.edge_count();
        let mut chosen: Vec<RuleId> = Vec::new();
        for mut cycle in kosaraju_scc(&calls) {
            cycle.sort();
            let inside = |edges: &mut dyn Iterator<Item = RuleId>| {
                edges.filter(|other| cycle.binary_search(other).is_ok()).count()
            };
            let callers = |rule| calls.neighbors_directed(rule, petgraph::Incoming);
            let is_nested =
                |&rule: &RuleId| inside(&mut callers(rule).filter(|&it| calls[(it, rule)])) > 0;
            let traffic =
                |&rule: &RuleId| inside(&mut callers(rule)) * inside(&mut calls.neighbors(rule));
            if work > MOST_WORK / 4 {
                chosen.extend(cycle.iter().copied().filter(is_nested));
            } else if cycle.iter().any(is_nested) {
                chosen.extend(cycle.iter().rev().max_by_key(|it| (traffic(it), is_nested(it))));
            }
        }
        if chosen.is_empty() {
            return stacked;
        }
        for rule in chosen {
            stacked[rule.index()] = true;
            calls.remove_node(rule);
        }
    }
}
