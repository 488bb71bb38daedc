//! The states on a cycle, for all the lanes of a beat at once.
//!
//! One lane maps the states before it to those after it: `after = entered | moves · before`, over
//! booleans. Two such maps compose into one of the same form, so pairs of lanes are joined until
//! one map covers the beat. Only that one is in the feedback loop; the lanes in between are worked
//! out afterwards, on the way back down.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::TooLarge;
use super::stages::Stages;
use crate::netlist::{Expr, Type};
use crate::timed::{Pipelined, Timed};

/// The gates that one halving may cost beyond [`GROWTH`] times a plain chain of steps.
const FREE_GATES: usize = 4096;
const GROWTH: usize = 4;
/// With more paths of two steps, the composed map would be dense, and far larger than a chain.
const MOST_PATHS: usize = 20_000;

/// A map for each lane. Every value has a bit a lane.
pub struct Maps {
    /// For each state, whether it is entered from outside the cycle.
    pub entered: Vec<Timed>,
    /// For each state, whether each of the others leads to it.
    pub moves: Vec<BTreeMap<usize, Timed>>,
}

pub struct Cycle<'a> {
    pub names: &'a [String],
    /// What each state takes, in words.
    pub comments: &'a [String],
}

/// For each state.
struct Solution {
    before: Vec<Timed>,
    after_beat: Vec<Timed>,
    /// The maps that are chained in the feedback loop.
    chained: u32,
}

impl Cycle<'_> {
    /// For each state, its bit before the beat and then after each lane. Also returns the steps
    /// that are left in the feedback loop: one, unless composing would be too large.
    pub fn tracks(&self, stages: &mut Stages, maps: &Maps) -> Result<(Vec<Timed>, u32), TooLarge> {
        let edges: usize = maps.moves.iter().map(BTreeMap::len).sum();
        let budget = FREE_GATES + GROWTH * edges * maps.lanes() as usize;
        let Solution { before, after_beat, chained } = self.solve(stages, maps, budget)?;
        let track = |((name, before), after): ((&String, Timed), Timed)| {
            let stage = before.stage.max(after.stage);
            let [before, after] = [before, after].map(|it| stages.moved(&it, stage));
            stages.note(stage, "a loop's states in each lane");
            let track = Expr::concat([after.expr, before.expr]);
            stages.named(Timed::logic(name, track, stage, before.weight.max(after.weight)))
        };
        Ok((self.names.iter().zip(before).zip(after_beat).map(track).collect(), chained))
    }

    fn solve(&self, stages: &mut Stages, maps: &Maps, budget: usize) -> Result<Solution, TooLarge> {
        let lanes = maps.lanes();
        let paths = maps.moves.iter().flat_map(|row| row.keys()).map(|&via| maps.moves[via].len());
        let paths: usize = paths.sum();
        if lanes == 1 || paths > MOST_PATHS || paths * lanes as usize / 2 > budget {
            return self.feed_back(stages, maps);
        }
        let [even, odd] = [0, 1].map(|parity| maps.half(stages, parity));
        let span = |what: &str| -> Vec<String> {
            self.names.iter().map(|name| format!("{name}_{what}_of{}", lanes / 2)).collect()
        };
        let entered = odd.apply(stages, &span("entered"), &even.entered);
        stages.note(entered[0].stage, "a loop's lanes, joined in pairs");
        let compose = |(row, name): (&BTreeMap<usize, Timed>, &String)| {
            let mut terms: BTreeMap<usize, Vec<Timed>> = BTreeMap::new();
            for (&via, second) in row {
                for (&source, first) in &even.moves[via] {
                    terms.entry(source).or_default().push(stages.both(name, second, first));
                }
            }
            let sum = |(source, terms): (usize, Vec<Timed>)| {
                let name = format!("{}_to_{name}_of{}", self.names[source], lanes / 2);
                let sum = stages.any(&name, Type::Word(lanes / 2), terms);
                (source, stages.named(sum.called(&name)))
            };
            terms.into_iter().map(sum).collect()
        };
        let moves = odd.moves.iter().zip(self.names).map(compose).collect();
        let pairs = self.solve(stages, &Maps { entered, moves }, budget)?;

        let before_odd = even.apply(stages, &span("between"), &pairs.before);
        let weave = |((name, even), odd): ((&String, &Timed), Timed)| {
            let stage = even.stage.max(odd.stage);
            let [even, odd] = [even, &odd].map(|it| stages.moved(it, stage));
            let bits = (0..lanes / 2).rev().flat_map(|at| [odd.expr.bit(at), even.expr.bit(at)]);
            let name = format!("{name}_of{lanes}");
            stages.named(Timed::logic(
                &name,
                Expr::concat(bits),
                stage,
                even.weight.max(odd.weight),
            ))
        };
        let before = self.names.iter().zip(&pairs.before).zip(before_odd).map(weave).collect();
        Ok(Solution { before, ..pairs })
    }

    /// Applies the maps one after another, within one clock.
    fn feed_back(&self, stages: &mut Stages, maps: &Maps) -> Result<Solution, TooLarge> {
        let stage = stages.registered_stage(
            maps.entered.iter().chain(maps.moves.iter().flat_map(BTreeMap::values)),
        );
        let declare = |(name, comment): (&String, &String)| {
            stages.logic.signal(&format!("{name}_before"), 0, comment)
        };
        let registers: Vec<Expr> = self.names.iter().zip(self.comments).map(declare).collect();
        stages.note(stage, "a loop's feedback");
        // Many states follow the same others, so each set of sources is joined once in a lane.
        let (mut sets, mut rows) = (IndexSet::new(), Vec::new());
        for row in &maps.moves {
            let mut by_move: IndexMap<Expr, Vec<usize>> = IndexMap::new();
            for (&source, it) in row {
                by_move.entry(stages.at(it, stage)).or_default().push(source);
            }
            let numbered = by_move.into_iter().map(|(it, set)| (it, sets.insert_full(set).0));
            rows.push(numbered.collect::<Vec<_>>());
        }
        let terms = sets.iter().map(Vec::len).chain(rows.iter().map(Vec::len)).sum::<usize>();
        stages.budget.spend(terms * maps.lanes() as usize, 1);
        stages.budget.check()?;
        let mut history = vec![registers.clone()];
        for lane in 0..maps.lanes() {
            let join = |set: &Vec<usize>| {
                let any = Expr::any(set.iter().map(|&it| history[lane as usize][it].clone()));
                let name = format!("{}_or_others{lane}", self.names[set[0]]);
                stages.named(Timed::logic(&name, any, stage, 1)).expr
            };
            let joined: Vec<Expr> = sets.iter().map(join).collect();
            let after = |(state, name): (usize, &String)| {
                let mut terms = vec![stages.at(&maps.entered[state], stage).bit(lane)];
                terms.extend(rows[state].iter().map(|(it, set)| it.bit(lane) & &joined[*set]));
                let name = format!("{name}_after{lane}");
                stages.named(Timed::logic(&name, Expr::any(terms), stage, 1)).expr
            };
            history.push(self.names.iter().enumerate().map(after).collect());
        }
        let after = history.pop().expect("there is a lane");
        let mut solution = Solution { before: vec![], after_beat: vec![], chained: maps.lanes() };
        for (state, name) in self.names.iter().enumerate() {
            stages.carry(stage, &registers[state], after[state].clone());
            let reads = 2 * maps.moves[state].len() as u32;
            let before = Expr::concat(history.iter().rev().map(|all| all[state].clone()));
            solution.before.push(Timed::logic(
                &format!("{name}_was"),
                before,
                stage,
                1 + reads * (maps.lanes() - 1),
            ));
            let after = after[state].clone();
            solution.after_beat.push(Timed::logic(
                &format!("{name}_last"),
                after,
                stage,
                1 + reads * maps.lanes(),
            ));
        }
        Ok(solution)
    }
}

impl Maps {
    fn lanes(&self) -> u32 {
        self.entered[0].bits()
    }

    /// Every other lane, from lane `parity` on.
    fn half(&self, stages: &mut Stages, parity: u32) -> Self {
        let mut half = |timed: &Timed| {
            let timed = stages.named(timed.clone());
            let lanes = (0..self.lanes() / 2).rev().map(|at| timed.expr.bit(2 * at + parity));
            let name = format!("{}_{}", timed.name, ["even", "odd"][parity as usize]);
            stages.named(timed.rewired(&name, |_| Expr::concat(lanes)))
        };
        Self {
            entered: self.entered.iter().map(&mut half).collect(),
            moves: (self.moves.iter())
                .map(|row| row.iter().map(|(&source, it)| (source, half(it))).collect())
                .collect(),
        }
    }

    /// The states after each lane, from those `before` it.
    fn apply(&self, stages: &mut Stages, names: &[String], before: &[Timed]) -> Vec<Timed> {
        let after = |((entered, row), name): ((&Timed, &BTreeMap<usize, Timed>), &String)| {
            let mut terms = vec![entered.clone()];
            terms.extend(row.iter().map(|(&source, it)| stages.both(name, it, &before[source])));
            let sum = stages.any(name, entered.expr.ty, terms);
            stages.named(sum.called(name))
        };
        self.entered.iter().zip(&self.moves).zip(names).map(after).collect()
    }
}
