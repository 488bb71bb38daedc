//! From a pattern to its positions and what may follow each, by Glushkov's construction. No
//! epsilon move is ever made, and a `+` needs no second copy of its body.

use std::collections::BTreeMap;

use super::{Class, Count};

/// From this many on, the repeat of a single class is one counted state.
pub const LONG_REPEAT: u32 = 8;
/// Three times the flip-flops of the largest ECP5.
pub const MOST_STATES: u64 = 250_000;
pub const MOST_EDGES: u64 = 2_000_000;

/// A set of the surroundings that a place between two inputs may have. Their meaning is the front
/// end's; here they are only intersected and joined.
pub type Contexts = u32;

#[derive(Clone, Debug)]
pub enum Pattern<C> {
    Class(C),
    /// Takes no input, and holds in these surroundings.
    Look(Contexts),
    /// Takes no input, and fires an action.
    Mark(u32),
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Repeat {
        body: Box<Self>,
        least: u32,
        most: Option<u32>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// A core that takes several inputs a clock needs every state on a cycle to be a plain one.
    pub counts_in_loops: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    #[error("its repeats, written out, pass the limit of {MOST_STATES} states")]
    States,
    #[error("it passes the limit of {MOST_EDGES} transitions")]
    Edges,
}

/// What the drafts of one automaton have used of the limits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    states: u64,
    edges: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Position(usize),
    Mark(u32),
}

pub struct Position<C> {
    pub class: Option<C>,
    pub count: Count,
    pub follow: BTreeMap<Target, Contexts>,
}

pub struct Draft<C> {
    /// The first stands before the pattern, and has no class.
    pub positions: Vec<Position<C>>,
    options: Options,
    edges: u64,
}

struct Fragment {
    first: Vec<(Target, Contexts)>,
    last: Vec<(usize, Contexts)>,
    /// Where it matches no input.
    empty: Contexts,
}

impl Fragment {
    fn empty(empty: Contexts) -> Self {
        Self { first: vec![], last: vec![], empty }
    }

    fn optional(self) -> Self {
        Self { empty: Contexts::MAX, ..self }
    }
}

fn narrowed<End>(
    ends: Vec<(End, Contexts)>,
    within: Contexts,
) -> impl Iterator<Item = (End, Contexts)> {
    let kept = if within == 0 { vec![] } else { ends };
    kept.into_iter().map(move |(end, contexts)| (end, contexts & within)).filter(|it| it.1 != 0)
}

impl<C> Pattern<C> {
    /// The class, if a repeat of this pattern up to `count` times is to be counted.
    fn counted(&self, count: u32, may_count: bool) -> Option<&C> {
        match self {
            Self::Class(class) if may_count && count >= LONG_REPEAT => Some(class),
            _ => None,
        }
    }

    /// The flip-flops that it takes, or the work of writing it out, without doing that.
    fn size(&self, options: Options, may_count: bool) -> u64 {
        match self {
            Self::Class(_) | Self::Look(_) | Self::Mark(_) => 1,
            Self::Sequence(parts) | Self::Choice(parts) => {
                let sizes = parts.iter().map(|part| part.size(options, may_count));
                sizes.fold(0, u64::saturating_add).max(1)
            }
            Self::Repeat { body, least, most } => {
                // The last required copy is the one that loops.
                let unbounded = u32::from(*least == 0);
                let (least, optional) = (*least, most.map_or(unbounded, |most| most - least));
                // A counter is small, but the model writes it out.
                let is_counter = body.counted(optional, may_count).is_some();
                let optional = if is_counter { optional / 4 + 2 } else { optional };
                let body =
                    body.size(options, may_count && (most.is_some() || options.counts_in_loops));
                body.saturating_mul(u64::from(least) + u64::from(optional)).max(1)
            }
        }
    }
}

impl<C: Class> Draft<C> {
    pub fn new(
        pattern: &Pattern<C>,
        options: Options,
        spent: &mut Spent,
    ) -> Result<Self, TooLarge> {
        spent.states = spent.states.saturating_add(pattern.size(options, true));
        if spent.states > MOST_STATES {
            return Err(TooLarge::States);
        }
        let before = Position { class: None, count: Count::One, follow: BTreeMap::new() };
        let mut draft = Self { positions: vec![before], options, edges: spent.edges };
        let whole = draft.fragment(pattern, true)?;
        draft.link(&[(0, Contexts::MAX)], &whole.first)?;
        spent.edges = draft.edges;
        Ok(draft)
    }

    fn position(&mut self, class: &C, count: Count) -> Fragment {
        let (index, everywhere) = (self.positions.len(), Contexts::MAX);
        self.positions.push(Position {
            class: Some(class.clone()),
            count,
            follow: BTreeMap::new(),
        });
        Fragment {
            first: vec![(Target::Position(index), everywhere)],
            last: vec![(index, everywhere)],
            empty: 0,
        }
    }

    fn link(
        &mut self,
        last: &[(usize, Contexts)],
        first: &[(Target, Contexts)],
    ) -> Result<(), TooLarge> {
        self.edges += last.len() as u64 * first.len() as u64;
        if self.edges > MOST_EDGES {
            return Err(TooLarge::Edges);
        }
        for &(source, leaving) in last {
            for &(target, entering) in first.iter().filter(|it| it.1 & leaving != 0) {
                *self.positions[source].follow.entry(target).or_default() |= leaving & entering;
            }
        }
        Ok(())
    }

    fn then(&mut self, mut left: Fragment, mut right: Fragment) -> Result<Fragment, TooLarge> {
        self.link(&left.last, &right.first)?;
        left.first.extend(narrowed(right.first, left.empty));
        right.last.extend(narrowed(left.last, right.empty));
        Ok(Fragment { first: left.first, last: right.last, empty: left.empty & right.empty })
    }

    fn fragment(&mut self, pattern: &Pattern<C>, may_count: bool) -> Result<Fragment, TooLarge> {
        let everywhere = Contexts::MAX;
        match pattern {
            Pattern::Class(class) => Ok(self.position(class, Count::One)),
            &Pattern::Look(contexts) => Ok(Fragment::empty(contexts)),
            &Pattern::Mark(mark) => Ok(Fragment {
                first: vec![(Target::Mark(mark), everywhere)],
                ..Fragment::empty(everywhere)
            }),
            Pattern::Sequence(parts) => {
                parts.iter().try_fold(Fragment::empty(everywhere), |so_far, part| {
                    let next = self.fragment(part, may_count)?;
                    self.then(so_far, next)
                })
            }
            Pattern::Choice(parts) => parts.iter().try_fold(Fragment::empty(0), |mut all, part| {
                let Fragment { first, last, empty } = self.fragment(part, may_count)?;
                all.first.extend(first);
                all.last.extend(last);
                Ok(Fragment { empty: all.empty | empty, ..all })
            }),
            &Pattern::Repeat { ref body, least, most: Some(most) } => {
                let required = self.exactly(body, least, may_count)?;
                let optional = self.up_to(body, most - least, may_count)?;
                self.then(required, optional)
            }
            &Pattern::Repeat { ref body, least, most: None } => {
                let before = self.exactly(body, least.saturating_sub(1), may_count)?;
                let looped = self.fragment(body, may_count && self.options.counts_in_loops)?;
                self.link(&looped.last, &looped.first)?;
                self.then(before, if least == 0 { looped.optional() } else { looped })
            }
        }
    }

    fn exactly(
        &mut self,
        body: &Pattern<C>,
        count: u32,
        may_count: bool,
    ) -> Result<Fragment, TooLarge> {
        if let Some(class) = body.counted(count, may_count) {
            return Ok(self.position(class, Count::Exactly(count)));
        }
        (0..count).try_fold(Fragment::empty(Contexts::MAX), |so_far, _| {
            let next = self.fragment(body, may_count)?;
            self.then(so_far, next)
        })
    }

    /// Nested as `(a(a(a)?)?)?`, in which each copy has one predecessor.
    fn up_to(
        &mut self,
        body: &Pattern<C>,
        count: u32,
        may_count: bool,
    ) -> Result<Fragment, TooLarge> {
        if let Some(class) = body.counted(count, may_count) {
            return Ok(self.position(class, Count::UpTo(count)).optional());
        }
        let copies: Result<Vec<_>, _> =
            (0..count).map(|_| self.fragment(body, may_count)).collect();
        (copies?.into_iter().rev()).try_fold(Fragment::empty(Contexts::MAX), |rest, copy| {
            Ok(self.then(copy, rest)?.optional())
        })
    }
}
