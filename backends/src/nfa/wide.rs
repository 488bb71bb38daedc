//! An automaton's states at several bytes a clock. Each state is a word with a bit a lane, which
//! follows from its predecessors' words shifted by one, so only a cycle needs feedback.

use std::collections::{BTreeMap, HashMap};

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::byte_set::ByteSet;
use pegmatite_compiler::nfa::{Count, Nfa, StateId};

use super::TooLarge;
use super::cycles::{Cycle, Maps};
use super::stages::Stages;
use crate::netlist::logic::{minus, pick};
use crate::netlist::{Expr, Type};
use crate::stream::gated;
use crate::timed::Timed;

/// For each state but `anywhere`, its bit before the beat and then after each lane.
pub type Tracks = HashMap<StateId, Timed>;

struct Wide<'a> {
    stages: &'a mut Stages,
    nfa: &'a Nfa<ByteSet>,
    width: u32,
    tracks: Tracks,
}

/// Also returns the most steps that any feedback loop chains.
pub fn tracks(
    stages: &mut Stages,
    nfa: &Nfa<ByteSet>,
    classes: &HashMap<ByteSet, Timed>,
    width: u32,
) -> Result<(Tracks, u32), TooLarge> {
    let stage = stages.first_stage();
    let mut wide = Wide { stages, nfa, width, tracks: Tracks::new() };
    if !nfa.successors(nfa.start).is_empty() || !nfa.graph[nfa.start].final_marks.is_empty() {
        let begun = wide.stages.logic.signal("begun", 0, "a beat has been taken");
        wide.stages.carry(stage, &begun, Expr::flag(true));
        wide.tracks.insert(nfa.start, Timed::logic("start", (!begun).resize(width + 1), stage, 1));
    }
    let mut chained = 1;
    for mut component in petgraph::algo::kosaraju_scc(&nfa.graph).into_iter().rev() {
        component.sort_unstable();
        let first = component[0];
        let Some(class) = &nfa.graph[first].class else { continue };
        if component.len() > 1 || nfa.predecessors(first).contains(&first) {
            chained = chained.max(wide.cycle(&component, classes)?);
        } else {
            wide.plain(first, &classes[class])?;
        }
        wide.stages.budget.check()?;
    }
    Ok((wide.tracks, chained))
}

impl Wide<'_> {
    /// The lanes in which `state` takes a byte after one of the states that are already built.
    fn entered(&mut self, state: StateId, class: &Timed) -> Timed {
        let (name, sources) = (&self.nfa.graph[state].name, self.nfa.predecessors(state));
        if sources.contains(&self.nfa.anywhere) {
            return class.clone().called(name);
        }
        let tracks = sources.iter().filter_map(|source| self.tracks.get(source));
        let before = tracks.map(|it| it.rewired(&it.name, |track| track.slice(0, self.width)));
        let before = self.stages.any(&format!("before_{name}"), Type::Word(self.width), before);
        self.stages.both(name, class, &before)
    }

    fn plain(&mut self, id: StateId, class: &Timed) -> Result<(), TooLarge> {
        let (state, width) = (&self.nfa.graph[id], self.width);
        let comment = format!("after {state}");
        let entered = self.entered(id, class);
        let active = match state.count {
            Count::One => entered,
            Count::Exactly(count) => {
                let long_ago = self.lagged(&entered, count - 1);
                let outside = class.rewired(&format!("{}_broken", state.name), |it| !it);
                let broken = self.recently(&outside, count);
                self.stages.gate(&state.name, [&long_ago, &broken], |[was, broken]| was & !broken)
            }
            Count::UpTo(count) => {
                let entered = self.stages.named(entered.called(&format!("{}_entered", state.name)));
                let cycle =
                    Cycle { names: &[format!("{}_run", state.name)], comments: &[String::new()] };
                let maps = Maps {
                    entered: vec![entered.clone()],
                    moves: vec![[(0, class.clone())].into()],
                };
                let run = cycle.tracks(self.stages, &maps)?.0.remove(0);
                let run = run.rewired(&run.name, |track| track.slice(1, width));
                let is_recent = self.recently(&entered, count);
                self.stages.both(&state.name, &run, &is_recent)
            }
        };
        let track = self.stages.with_history(&active, 1, &comment);
        self.stages.note(track.stage, "states outside loops");
        self.tracks.insert(id, track);
        Ok(())
    }

    fn cycle(
        &mut self,
        component: &[StateId],
        classes: &HashMap<ByteSet, Timed>,
    ) -> Result<u32, TooLarge> {
        let mut maps = Maps { entered: vec![], moves: vec![] };
        let (mut names, mut comments) = (Vec::new(), Vec::new());
        for &id in component {
            let state = &self.nfa.graph[id];
            assert_eq!(state.count, Count::One, "a wide core counts only outside loops");
            let class = &classes[&state.class.expect("nothing enters a state without a class")];
            let entered = self.entered(id, class);
            maps.entered.push(entered.called(&format!("{}_entered", state.name)));
            let sources = self.nfa.predecessors(id).into_iter();
            let sources = sources.filter_map(|source| component.binary_search(&source).ok());
            maps.moves
                .push(sources.map(|source| (source, class.clone())).collect::<BTreeMap<_, _>>());
            names.push(state.name.clone());
            comments.push(format!("after {state}"));
            self.stages.budget.check()?;
        }
        let (tracks, chained) =
            Cycle { names: &names, comments: &comments }.tracks(self.stages, &maps)?;
        self.tracks.extend(component.iter().copied().zip(tracks));
        Ok(chained)
    }

    /// `word` as it was `distance` bytes earlier.
    fn lagged(&mut self, word: &Timed, distance: u32) -> Timed {
        let whole = self.stages.with_history(word, distance, "");
        whole.rewired(&format!("{}_lag", word.name), |it| it.slice(0, self.width))
    }

    /// Whether `word` is set in any of the last `span` bytes, this one included.
    fn recently(&mut self, word: &Timed, span: u32) -> Timed {
        let (name, width) = (format!("{}_lately", word.name), self.width);
        if span <= 2 * width {
            return self
                .spread(&name, word, span, |wide, word, distance| wide.lagged(word, distance));
        }
        // Only the latest beat with a bit set matters, so it is kept with a count of the beats since.
        let zeros = |count| Expr::word(count, 0);
        let [in_beat, from_here] = [true, false].map(|is_upward| {
            self.spread(&name, word, width, |_, word, by| {
                word.rewired(&word.name, |it| match is_upward {
                    true => Expr::concat([it.slice(0, width - by), zeros(by)]),
                    false => it.slice(by, width - by).resize(width),
                })
            })
        });
        let (beats, lanes) = ((span - 1) / width, (span - 1) % width);
        let stage = self.stages.registered_stage([&from_here]);
        let from_here = self.stages.at(&from_here, stage);
        let logic = &mut self.stages.logic;
        let held =
            logic.signal(&format!("{name}_held"), width, "the lanes up to the latest that was set");
        let left = logic.signal(
            &format!("{name}_left"),
            bits_for((beats + 1).into()),
            "the beats that it still reaches",
        );
        let is_set = from_here.bit(0);
        self.stages.carry(stage, &held, pick(&is_set, &from_here, &held));
        let fewer = gated(!left.equals(0), minus(&left, 1));
        self.stages.carry(stage, &left, pick(&is_set, beats + 1, fewer));
        let is_far = !(left.equals(0) | left.equals(1) | left.equals(2));
        let reached = (0..width).rev().map(|lane| match lane.checked_sub(lanes) {
            Some(earlier) => left.equals(2) & held.bit(earlier),
            None => left.equals(2) | (left.equals(1) & held.bit(lane + width - lanes)),
        });
        let reached = Expr::mux(is_far, Expr::word(width, u64::MAX), Expr::concat(reached));
        let reached = Timed::logic(&format!("{name}_reach"), reached, stage, left.bits() + 2);
        self.stages.any(&name, Type::Word(width), [in_beat, reached])
    }

    /// The or of `word` shifted by every distance below `span`, by doubling.
    fn spread(
        &mut self,
        name: &str,
        word: &Timed,
        span: u32,
        shifted: impl Fn(&mut Self, &Timed, u32) -> Timed,
    ) -> Timed {
        let (mut word, mut covered) = (self.stages.named(word.clone()), 1);
        while covered < span {
            let distance = covered.min(span - covered);
            covered += distance;
            let moved = shifted(self, &word, distance);
            let wider =
                self.stages
                    .gate(&format!("{name}{covered}"), [&word, &moved], |[one, other]| one | other);
            word = self.stages.named(wider);
        }
        word
    }
}
