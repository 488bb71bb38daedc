//! A checked program to its decision graph. Nodes are made from the last to the first, so that
//! each is given its successors.

mod numbers;
mod primitives;

use petgraph::graph::DiGraph;

use super::value::Values;
use super::{Clause, Decision, Node, NodeId, Test};
use crate::filter::program::{self, Action, Dialect, Junction, Program};

/// Where a test goes when it is true, false and aborted.
#[derive(Clone, Copy)]
struct Exits {
    yes: NodeId,
    no: NodeId,
    abort: NodeId,
}

/// One condition on the way to a value.
enum Step<'a> {
    /// Else the test is aborted.
    Demand(Test),
    /// Else it is false.
    Check(Test),
    /// It is false if this holds.
    Exclude(Test),
    Carries(&'a crate::filter::link::Layers, u32),
    Holds(&'a program::Test),
}

struct Lowering {
    decision: Decision,
    dialect: Dialect,
    max_depth: u32,
}

/// `protochain` looks through `max_depth` extension headers.
pub fn lower(program: &Program, max_depth: u32) -> Decision {
    let mut graph = DiGraph::new();
    let decision = Decision {
        entry: graph.add_node(Node::Reject),
        graph,
        values: Values::default(),
        clauses: vec![],
        handlers: program.handlers.clone(),
        arguments: program.arguments,
    };
    let mut lowering = Lowering { decision, dialect: program.dialect, max_depth };
    lowering.list(&program.clauses, None);
    let mut count = lowering.decision.clauses.len();
    let entry = lowering.clauses(&program.clauses, &mut count);
    Decision { entry, ..lowering.decision }
}

impl Lowering {
    fn list(&mut self, clauses: &[program::Clause], parent: Option<usize>) {
        for clause in clauses {
            self.decision.clauses.push(Clause {
                span: clause.span,
                text: clause.text.clone(),
                parent,
            });
            if let Action::Match(inner) = &clause.action {
                self.list(inner, Some(self.decision.clauses.len() - 1));
            }
        }
    }

    /// `left` counts the clauses that are still to be lowered.
    fn clauses(&mut self, clauses: &[program::Clause], left: &mut usize) -> NodeId {
        let mut next = Decision::no_match();
        for clause in clauses.iter().rev() {
            let mut steps = vec![Step::Holds(&clause.test)];
            let action = match &clause.action {
                Action::Match(inner) if inner.is_empty() => {
                    self.decision.graph.add_node(Node::Reject)
                }
                Action::Match(inner) => self.clauses(inner, left),
                Action::Call { handler, arguments } => {
                    let arguments = self.numbers(arguments.iter(), &mut steps);
                    self.decision.graph.add_node(Node::Call { handler: *handler, arguments })
                }
            };
            let body = self.sequence(steps, Exits { yes: action, no: next, abort: next });
            *left -= 1;
            next = self.decision.add_branching(Node::Clause(*left), [body, next]);
        }
        next
    }

    fn branch(&mut self, test: Test, yes: NodeId, no: NodeId) -> NodeId {
        let (low, high) = self.decision.values.bounds(test.value);
        if test.low > high || test.high < low {
            no
        } else if test.low <= low && high <= test.high {
            yes
        } else {
            self.decision.add_branching(Node::Test(test), [yes, no])
        }
    }

    fn sequence(&mut self, steps: Vec<Step>, exits: Exits) -> NodeId {
        steps.into_iter().rfold(exits.yes, |yes, step| match step {
            Step::Demand(test) => self.branch(test, yes, exits.abort),
            Step::Check(test) => self.branch(test, yes, exits.no),
            Step::Exclude(test) => self.branch(test, exits.no, yes),
            Step::Carries(layers, protocol) => {
                self.carries(layers, protocol, Exits { yes, ..exits })
            }
            Step::Holds(test) => self.test(test, Exits { yes, ..exits }),
        })
    }

    fn test(&mut self, test: &program::Test, mut exits: Exits) -> NodeId {
        use program::Test::*;
        match test {
            Constant(true) => exits.yes,
            Constant(false) => exits.no,
            Not(inner) => self.test(inner, Exits { yes: exits.no, no: exits.yes, ..exits }),
            Chain(first, rest) => {
                for (junction, test) in rest.iter().rev() {
                    let start = self.test(test, exits);
                    *if *junction == Junction::And { &mut exits.yes } else { &mut exits.no } =
                        start;
                }
                self.test(first, exits)
            }
            Compare(left, relation, right) => self.comparison(left, *relation, right, exits),
            Carries(layers, protocol) => self.carries(layers, *protocol, exits),
            Protocol { layers, family, number, chases: false } => {
                let mut steps = Vec::new();
                self.protocol(layers, *family, *number, &mut steps);
                self.sequence(steps, exits)
            }
            Protocol { layers, family, number, .. } => {
                self.protochain(layers, *family, *number, exits)
            }
            Address { layers, family, side, words } => {
                self.address(layers, *family, *side, words, exits)
            }
            Ports { layers, transport, side, low, high } => {
                self.ports(layers, *transport, *side, (*low, *high), exits)
            }
        }
    }
}
