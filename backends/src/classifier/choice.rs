//! Decides all clauses side by side, and picks the first that matches in a tree.
//!
//! The tree carries only constants: the status, the handler, and for each argument its value or
//! the number of the signal that has it. The signals themselves are chosen once, at the root.

use indexmap::IndexSet;
use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::decision::value::ValueId;
use pegmatite_compiler::decision::{Decision, Node, NodeId};

use super::arithmetic::number;
use super::{Engine, paths};
use crate::timed::Timed;

const ACCEPT: u64 = 0;
const REJECT: u64 = 1;
const LIMIT: u64 = 2;
/// Of a clause's text, in its comment.
const LONGEST_QUOTE: usize = 400;

/// The status, the handler, and then the constant and the source of each argument.
type Fields = Vec<Timed>;

/// For each argument, the signals that calls pass there. Source 0 stands for a constant.
pub fn sources(decision: &Decision) -> Vec<IndexSet<ValueId>> {
    let mut sources = vec![IndexSet::new(); decision.arguments];
    for node in decision.graph.node_weights() {
        let Node::Call { arguments, .. } = node else { continue };
        for (source, &argument) in sources.iter_mut().zip(arguments) {
            source.extend(decision.values.as_constant(argument).is_none().then_some(argument));
        }
    }
    sources
}

impl Engine<'_> {
    /// Gives the status, the handler and the arguments.
    pub(super) fn choose(&mut self) -> Vec<Timed> {
        let too_long = self.beats.has(&mut self.pipeline, u64::from(self.beats.max_frame) + 1);
        self.pipeline.logic.process("A frame past the limit gets no verdict.");
        let mut fields =
            self.outcome(self.decision.entry, vec![(too_long, self.verdict(LIMIT, 0, &[]))]);
        for (index, pair) in fields.split_off(2).chunks(2).enumerate() {
            let name = format!("argument_{index}");
            let signals = self.sources[index].clone().into_iter().map(|id| self.operand(id));
            let mut choices: Vec<Timed> = [pair[0].clone()].into_iter().chain(signals).collect();
            for place in 0..choices.len().next_power_of_two().ilog2() {
                let is_odd = pair[1].slice(place, 1).bit(0);
                let halved = choices
                    .chunks(2)
                    .map(|it| self.either(&name, &is_odd, &it[it.len() - 1], &it[0]));
                choices = halved.collect();
            }
            fields.append(&mut choices);
        }
        self.pipeline.logic.process("The arguments of the call.");
        fields
    }

    fn either(&mut self, name: &str, condition: &Timed, then: &Timed, otherwise: &Timed) -> Timed {
        let bits = then.bits().max(otherwise.bits());
        self.pipeline.mux(name, condition, &then.resize(bits), &otherwise.resize(bits))
    }

    fn verdict(&self, status: u64, handler: u32, arguments: &[ValueId]) -> Fields {
        let mut fields = vec![number(status).resize(bits_for(LIMIT)), number(handler.into())];
        for (index, sources) in self.sources.iter().enumerate() {
            let argument = arguments.get(index);
            let constant =
                argument.and_then(|&it| self.decision.values.as_constant(it)).unwrap_or(0);
            let source = argument.and_then(|it| sources.get_index_of(it)).map_or(0, |at| at + 1);
            fields.extend([number(constant.into()), number(source as u64)]);
        }
        fields
    }

    /// What comes of a packet at `node`, unless one of the `candidates` takes it first.
    fn outcome(&mut self, mut node: NodeId, mut candidates: Vec<(Timed, Fields)>) -> Fields {
        let decision = self.decision;
        let last = loop {
            let clause = match &decision.graph[node] {
                Node::Clause(clause) => *clause,
                Node::Call { handler, arguments } => {
                    break self.verdict(ACCEPT, *handler, arguments);
                }
                Node::Limit => break self.verdict(LIMIT, 0, &[]),
                Node::Reject => break self.verdict(REJECT, 0, &[]),
                Node::Test(_) => unreachable!("every test lies inside a clause"),
            };
            let name = format!("clause_{}", clause + 1);
            let exits = paths::exits(&mut self.pipeline, &self.tests, decision, node, &name);
            let exits: Vec<_> =
                exits.into_iter().map(|(to, it)| (to, self.pipeline.named(&name, &it))).collect();
            let text = &decision.clauses[clause].text;
            let quote =
                text.get(..LONGEST_QUOTE).map_or(text.clone(), |start| format!("{start} ..."));
            self.pipeline.logic.process(&format!("Clause {}: {quote}", clause + 1));
            for (target, is_taken) in exits {
                candidates.push((is_taken, self.outcome(target, vec![])));
            }
            node = decision.branches(node)[1];
        };
        candidates.push((Timed::flag(true), last));
        let fields = self.first_of(&candidates).1;
        self.pipeline.logic.process("The first clause that matches wins.");
        fields
    }

    fn first_of(&mut self, candidates: &[(Timed, Fields)]) -> (Timed, Fields) {
        if let [only] = candidates {
            return only.clone();
        }
        let (early, late) = candidates.split_at(candidates.len().next_power_of_two() / 2);
        let ((is_early, early), (is_late, late)) = (self.first_of(early), self.first_of(late));
        let pick = |(index, (early, late))| {
            let name = match index {
                0 => "status".into(),
                1 => "handler".into(),
                _ => format!("argument_{}_{}", index / 2 - 1, ["constant", "source"][index % 2]),
            };
            self.either(&name, &is_early, early, late)
        };
        let fields = early.iter().zip(&late).enumerate().map(pick).collect();
        (self.pipeline.any("matched", [is_early, is_late]), fields)
    }
}
