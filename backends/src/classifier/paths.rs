//! For each way out of a clause, the condition on which a packet takes it. The logic is as deep as
//! the logarithm of the clause's size, not as its longest path.
//!
//! It is made of plain gates, so a test of bytes that the frame lacks is masked even in a
//! simulator that gives it no value.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use pegmatite_compiler::decision::{Decision, NodeId, Test};

use super::pipeline::Pipeline;
use crate::timed::Timed;

/// Deeper formulas are left to the halving, which balances them.
const DEEPEST: u32 = 4;

/// A test or a conjunction, perhaps negated.
struct Formula {
    shape: Shape,
    holds: bool,
    depth: u32,
}

enum Shape {
    Test(Test),
    All(Vec<Formula>),
}

/// One or more tests with two ways on: if the formula holds, and if not.
struct Fork {
    formula: Formula,
    targets: [NodeId; 2],
}

impl Formula {
    fn depth_in_conjunction(&self, is_negated: bool) -> u32 {
        self.depth + u32::from(self.depth == 0 || self.holds == is_negated)
    }

    fn conjuncts(self) -> Vec<Formula> {
        match self.shape {
            Shape::All(parts) if self.holds => parts,
            _ => vec![self],
        }
    }
}

impl Fork {
    /// The same, with `target` as the way on if it fails.
    fn failing_to(mut self, target: NodeId) -> Self {
        if self.targets[0] == target {
            self.formula.holds ^= true;
            self.targets.reverse();
        }
        self
    }
}

/// Joins each test with the next, where only it leads there and both can leave for one place.
fn forks(decision: &Decision, start: NodeId) -> BTreeMap<NodeId, Fork> {
    let tests = decision.tests_of(start);
    let mut arrivals: HashMap<NodeId, u32> = HashMap::new();
    tests
        .iter()
        .flat_map(|&node| decision.branches(node))
        .for_each(|it| *arrivals.entry(it).or_default() += 1);
    let mut forks: BTreeMap<NodeId, Fork> = BTreeMap::new();
    for (node, test) in
        tests.into_iter().rev().filter_map(|node| Some((node, decision.test(node)?)))
    {
        let formula = Formula { shape: Shape::Test(test), holds: true, depth: 0 };
        let mut fork = Fork { formula, targets: decision.branches(node) };
        while let Some((next, shared, depth)) = [0, 1].into_iter().find_map(|way| {
            let (next, shared) = (fork.targets[way], fork.targets[1 - way]);
            let other = forks
                .get(&next)
                .filter(|it| arrivals[&next] == 1 && it.targets.contains(&shared))?;
            let depths =
                [&fork, other].map(|it| it.formula.depth_in_conjunction(it.targets[0] == shared));
            Some((next, shared, depths[0].max(depths[1]))).filter(|it| it.2 <= DEEPEST)
        }) {
            let other = forks.remove(&next).expect("it was just found").failing_to(shared);
            let mut parts = other.formula.conjuncts();
            parts.extend(fork.failing_to(shared).formula.conjuncts());
            let formula = Formula { shape: Shape::All(parts), holds: true, depth };
            fork = Fork { formula, targets: other.targets };
            arrivals.entry(shared).and_modify(|count| *count -= 1);
        }
        forks.insert(node, fork);
    }
    forks
}

type Exits = BTreeMap<NodeId, Timed>;

struct Paths<'a> {
    pipeline: &'a mut Pipeline,
    tests: &'a HashMap<Test, Timed>,
    name: &'a str,
    /// In rising order, so each leads only to those before it.
    forks: Vec<(NodeId, Fork)>,
    failure: NodeId,
    known: HashMap<(Range<usize>, usize), Exits>,
}

/// The ways out of the clause at `start`, apart from its failure.
pub fn exits(
    pipeline: &mut Pipeline,
    tests: &HashMap<Test, Timed>,
    decision: &Decision,
    start: NodeId,
    name: &str,
) -> Exits {
    let [body, failure] = decision.branches(start);
    let forks = Vec::from_iter(forks(decision, start));
    match forks.len() {
        0 => Exits::from([(body, Timed::flag(true))]),
        count => Paths { pipeline, tests, name, forks, failure, known: HashMap::new() }
            .through(0..count, count - 1),
    }
}

fn signal(
    pipeline: &mut Pipeline,
    tests: &HashMap<Test, Timed>,
    name: &str,
    formula: &Formula,
    is_negated: bool,
) -> Timed {
    let holds = formula.holds != is_negated;
    match &formula.shape {
        Shape::Test(test) if holds => tests[test].clone(),
        Shape::Test(test) => tests[test].inverted(),
        Shape::All(parts) => {
            let parts: Vec<Timed> = parts
                .iter()
                .rev()
                .map(|part| signal(pipeline, tests, name, part, !holds))
                .collect();
            if holds { pipeline.all(name, parts) } else { pipeline.any(name, parts) }
        }
    }
}

impl Paths<'_> {
    /// Where a packet that comes to the fork `entry` leaves the forks of `range`.
    fn through(&mut self, range: Range<usize>, entry: usize) -> Exits {
        if let Some(exits) = self.known.get(&(range.clone(), entry)) {
            return exits.clone();
        }
        let middle = range.start + range.len() / 2;
        let mut ways: BTreeMap<NodeId, Vec<Timed>> = BTreeMap::new();
        if range.len() == 1 {
            let fork = &self.forks[entry].1;
            let holds = signal(self.pipeline, self.tests, self.name, &fork.formula, false);
            for (target, condition) in
                fork.targets.into_iter().zip([holds.clone(), holds.inverted()])
            {
                ways.entry(target).or_default().push(condition);
            }
        } else if entry < middle {
            return self.through(range.start..middle, entry);
        } else {
            for (node, reached) in self.through(middle..range.end, entry) {
                match self.forks[range.start..middle].binary_search_by_key(&node, |fork| fork.0) {
                    Err(_) => ways.entry(node).or_default().push(reached),
                    Ok(index) => {
                        for (target, passed) in
                            self.through(range.start..middle, range.start + index)
                        {
                            let both = self.pipeline.all(self.name, [reached.clone(), passed]);
                            ways.entry(target).or_default().push(both);
                        }
                    }
                }
            }
        }
        ways.remove(&self.failure);
        let exits: Exits = ways
            .into_iter()
            .map(|(node, ways)| (node, self.pipeline.any(self.name, ways)))
            .collect();
        self.known.insert((range, entry), exits.clone());
        exits
    }
}
