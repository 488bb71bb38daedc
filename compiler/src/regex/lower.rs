//! From patterns to one automaton, in which each pattern's number is a mark.
//!
//! `^`, `$` and `\b` depend on the kinds of the bytes on both sides. A state is split by the kinds
//! that its edges tell apart, and a match that depends on the next byte gets a state to read it, so
//! no edge is left with a condition. A mark fires at a pattern's first match, or a byte after; it
//! need not fire at later ones.

use std::collections::BTreeMap;

use regex_syntax::hir::{self, Hir, HirKind, Look};
use regex_syntax::utf8::{Utf8Range, Utf8Sequences};

use super::Patterns;
use crate::byte_set::ByteSet;
use crate::diagnostic::Diagnostic;
use crate::nfa::{
    Contexts, Count, Draft, LONG_REPEAT, Nfa, Options, Pattern, State, StateId, Target,
};

/// What lies on one side of a place in the frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The frame's start or its end.
    Edge,
    Word,
    LineFeed,
    Return,
    Other,
}

const KINDS: [Kind; 5] = [Kind::Edge, Kind::Word, Kind::LineFeed, Kind::Return, Kind::Other];

impl Kind {
    fn of(byte: u8) -> Self {
        match byte {
            b'\n' => Self::LineFeed,
            b'\r' => Self::Return,
            _ if regex_syntax::is_word_byte(byte) => Self::Word,
            _ => Self::Other,
        }
    }

    fn then(self, after: Kind) -> Contexts {
        1 << (self as usize * KINDS.len() + after as usize)
    }
}

fn contexts(look: Look) -> Contexts {
    use Kind::{Edge, LineFeed, Return, Word};
    let holds = |before: Kind, after: Kind| match look {
        Look::Start => before == Edge,
        Look::End => after == Edge,
        Look::StartLF => matches!(before, Edge | LineFeed),
        Look::EndLF => matches!(after, Edge | LineFeed),
        Look::StartCRLF => {
            matches!(before, Edge | LineFeed) || before == Return && after != LineFeed
        }
        Look::EndCRLF => matches!(after, Edge | Return) || after == LineFeed && before != Return,
        Look::WordAscii | Look::WordUnicode => (before == Word) != (after == Word),
        Look::WordAsciiNegate | Look::WordUnicodeNegate => (before == Word) == (after == Word),
        Look::WordStartAscii | Look::WordStartUnicode => before != Word && after == Word,
        Look::WordEndAscii | Look::WordEndUnicode => before == Word && after != Word,
        Look::WordStartHalfAscii | Look::WordStartHalfUnicode => before != Word,
        Look::WordEndHalfAscii | Look::WordEndHalfUnicode => after != Word,
    };
    let pairs = KINDS.into_iter().flat_map(|before| KINDS.map(|after| (before, after)));
    pairs.filter(|it| holds(it.0, it.1)).map(|(before, after)| before.then(after)).sum()
}

/// The automaton before any pass.
pub fn lower(patterns: &Patterns, options: Options) -> Result<Nfa<ByteSet>, Diagnostic> {
    let bytes = KINDS.map(|kind| ByteSet::matching(|byte| Kind::of(byte) == kind));
    let mut builder = Builder { nfa: Nfa::empty(), bytes, after_any: BTreeMap::new() };
    let mut spent = Default::default();
    for (number, line) in (0..).zip(&patterns.0) {
        let looks = line.tree.properties().look_set().remove(Look::Start).remove(Look::End);
        let whole =
            Pattern::Sequence(vec![pattern(&line.tree, !looks.is_empty()), Pattern::Mark(number)]);
        let draft = Draft::new(&whole, options, &mut spent).map_err(|excess| {
            let help = "use smaller counts, or share the patterns among several cores";
            let label = if number == 0 { "" } else { "the limit is reached here" };
            Diagnostic::error("E0503", format!("the automaton is too large: {excess}"), help)
                .label(line.span, label)
        })?;
        builder.add(draft, number);
    }
    Ok(builder.nfa)
}

fn pattern(tree: &Hir, splits: bool) -> Pattern<ByteSet> {
    let all = |trees: &[Hir]| trees.iter().map(|it| pattern(it, splits)).collect();
    let range = |low, high| Pattern::Class(ByteSet::range(low, high));
    match tree.kind() {
        HirKind::Empty => Pattern::Sequence(vec![]),
        HirKind::Literal(hir::Literal(bytes)) => match bytes[..] {
            [byte] => range(byte, byte),
            _ => Pattern::Sequence(bytes.iter().map(|&byte| range(byte, byte)).collect()),
        },
        HirKind::Class(hir::Class::Bytes(class)) => {
            Pattern::Class(class.iter().flat_map(|it| it.start()..=it.end()).collect())
        }
        HirKind::Class(hir::Class::Unicode(class)) => {
            let sequences = class.iter().flat_map(|it| Utf8Sequences::new(it.start(), it.end()));
            let sequences: Vec<_> = sequences.collect();
            trie(&sequences.iter().map(|it| it.as_slice()).collect::<Vec<_>>())
        }
        &HirKind::Look(look) => Pattern::Look(contexts(look)),
        HirKind::Capture(capture) => pattern(&capture.sub, splits),
        HirKind::Concat(parts) => Pattern::Sequence(all(parts)),
        HirKind::Alternation(parts) => Pattern::Choice(all(parts)),
        HirKind::Repetition(it) => repeat(pattern(&it.sub, splits), it.min, it.max, splits),
    }
}

/// The encodings of a class of characters, which come sorted. Sharing their first bytes at once
/// keeps a loop over all letters from having a million edges.
fn trie(sequences: &[&[Utf8Range]]) -> Pattern<ByteSet> {
    let (mut ending, mut longer) = (ByteSet::EMPTY, Vec::new());
    for group in sequences.chunk_by(|one, other| one[0] == other[0]) {
        let first = ByteSet::range(group[0][0].start, group[0][0].end);
        match group[0].len() {
            1 => ending |= first,
            _ => {
                let rests: Vec<_> = group.iter().map(|it| &it[1..]).collect();
                longer.push(Pattern::Sequence(vec![Pattern::Class(first), trie(&rests)]));
            }
        }
    }
    if longer.is_empty() {
        return Pattern::Class(ending);
    }
    longer.extend((!ending.is_empty()).then_some(Pattern::Class(ending)));
    Pattern::Choice(longer)
}

/// A counted state cannot be split, so where states may be, it gets a plain one on each side.
fn repeat(body: Pattern<ByteSet>, least: u32, most: Option<u32>, splits: bool) -> Pattern<ByteSet> {
    let times = |body, least, most| Pattern::Repeat { body: Box::new(body), least, most };
    if !splits || !matches!(body, Pattern::Class(_)) || most.unwrap_or(least) < LONG_REPEAT {
        return times(body, least, most);
    }
    let middle = times(body.clone(), least.saturating_sub(2), most.map(|most| most - 2));
    let rest = times(Pattern::Sequence(vec![middle, body.clone()]), (least >= 2).into(), Some(1));
    times(Pattern::Sequence(vec![body, rest]), (least >= 1).into(), Some(1))
}

struct Builder {
    nfa: Nfa<ByteSet>,
    /// The bytes of each kind.
    bytes: [ByteSet; KINDS.len()],
    /// The states that are active after any byte of a set, wherever it stands.
    after_any: BTreeMap<ByteSet, StateId>,
}

/// A state, and one of the kinds of its bytes, which stands for them all.
type Piece = (StateId, Kind);

impl Builder {
    fn add(&mut self, mut draft: Draft<ByteSet>, number: u32) {
        let mut entering = vec![Vec::new(); draft.positions.len()];
        for position in &mut draft.positions {
            // Once the pattern has been found, nothing more of it matters.
            if position.follow.get(&Target::Mark(number)) == Some(&Contexts::MAX) {
                position.follow.retain(|&target, _| target == Target::Mark(number));
            }
            for (&target, &contexts) in &position.follow {
                if let Target::Position(index) = target {
                    entering[index].push(contexts);
                }
            }
        }
        let mut pieces = Vec::new();
        for (index, position) in draft.positions.iter().enumerate() {
            let mut alike: Vec<(Kind, ByteSet)> = Vec::new();
            for kind in KINDS {
                let bytes = position.class.unwrap_or_default() & self.bytes[kind as usize];
                let agree = |all: &Contexts, one, other| (all & one == 0) == (all & other == 0);
                let is_alike = |other: Kind| {
                    KINDS.iter().all(|&side| {
                        entering[index]
                            .iter()
                            .all(|it| agree(it, side.then(kind), side.then(other)))
                            && (position.follow.values())
                                .all(|it| agree(it, kind.then(side), other.then(side)))
                    })
                };
                if !bytes.is_empty() {
                    match alike.iter_mut().find(|(other, _)| is_alike(*other)) {
                        Some((_, all)) => *all |= bytes,
                        None => alike.push((kind, bytes)),
                    }
                }
            }
            let state = |(kind, bytes)| {
                let state = State::new(format!("p{number}_{index}"), Some(bytes), position.count);
                (self.nfa.graph.add_node(state), kind)
            };
            pieces.push(alike.into_iter().map(state).collect::<Vec<Piece>>());
        }
        for (index, position) in draft.positions.iter().enumerate() {
            for (&target, &contexts) in &position.follow {
                match (index, target) {
                    (0, Target::Position(next)) => self.begin(&pieces[next], contexts),
                    (0, Target::Mark(mark)) => self.match_nothing(mark, contexts),
                    (_, Target::Position(next)) => {
                        self.join(&pieces[index], &pieces[next], contexts)
                    }
                    (_, Target::Mark(mark)) => {
                        pieces[index].iter().for_each(|&piece| self.finish(piece, mark, contexts));
                    }
                }
            }
        }
    }

    fn bytes_where(&self, holds: impl Fn(Kind) -> bool) -> ByteSet {
        let kinds = KINDS.into_iter().filter(|&kind| holds(kind));
        kinds.fold(ByteSet::EMPTY, |all, kind| all | self.bytes[kind as usize])
    }

    fn state(&mut self, name: String, bytes: ByteSet) -> StateId {
        self.nfa.graph.add_node(State::new(name, Some(bytes), Count::One))
    }

    fn join(&mut self, sources: &[Piece], targets: &[Piece], contexts: Contexts) {
        for &(source, before) in sources {
            for &(target, _) in targets.iter().filter(|it| contexts & before.then(it.1) != 0) {
                self.nfa.graph.add_edge(source, target, ());
            }
        }
    }

    /// States, one of which is active wherever `contexts` allows `after` to come.
    fn before(&mut self, after: Kind, contexts: Contexts) -> Vec<StateId> {
        let holds = |before: Kind| contexts & before.then(after) != 0;
        let bytes = self.bytes_where(holds);
        if bytes == ByteSet::ALL && holds(Kind::Edge) {
            return vec![self.nfa.anywhere];
        }
        if !bytes.is_empty() && !self.after_any.contains_key(&bytes) {
            let state = self.state("behind".into(), bytes);
            self.nfa.graph.add_edge(self.nfa.anywhere, state, ());
            self.after_any.insert(bytes, state);
        }
        let start = holds(Kind::Edge).then_some(self.nfa.start);
        start.into_iter().chain(self.after_any.get(&bytes).copied()).collect()
    }

    fn begin(&mut self, targets: &[Piece], contexts: Contexts) {
        for &(target, kind) in targets {
            for source in self.before(kind, contexts) {
                self.nfa.graph.add_edge(source, target, ());
            }
        }
    }

    /// A match of no bytes.
    fn match_nothing(&mut self, mark: u32, contexts: Contexts) {
        for source in self.before(Kind::Edge, contexts) {
            self.nfa.graph[source].final_marks.insert(mark);
        }
        let mut ahead: BTreeMap<Vec<StateId>, ByteSet> = BTreeMap::new();
        for kind in KINDS.into_iter().skip(1) {
            let sources = self.before(kind, contexts);
            *ahead.entry(sources).or_default() |= self.bytes[kind as usize];
        }
        for (sources, bytes) in ahead {
            self.look_ahead(&sources, bytes, mark);
        }
    }

    fn finish(&mut self, (state, kind): Piece, mark: u32, contexts: Contexts) {
        let holds = |after: Kind| contexts & kind.then(after) != 0;
        if KINDS.into_iter().all(holds) {
            self.nfa.graph[state].marks.insert(mark);
        } else {
            self.nfa.graph[state].final_marks.extend(holds(Kind::Edge).then_some(mark));
            self.look_ahead(&[state], self.bytes_where(holds), mark);
        }
    }

    fn look_ahead(&mut self, sources: &[StateId], bytes: ByteSet, mark: u32) {
        if !bytes.is_empty() && !sources.is_empty() {
            let ahead = self.state(format!("p{mark}_ahead"), bytes);
            self.nfa.graph[ahead].marks.insert(mark);
            sources.iter().for_each(|&source| _ = self.nfa.graph.add_edge(source, ahead, ()));
        }
    }
}
