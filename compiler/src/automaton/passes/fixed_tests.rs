//! Drops the tests whose answer is known, such as whether two bytes overflow 32 bits, and the
//! transitions that wait for the other answer.

use crate::automaton::Automaton;
use crate::automaton::analysis::Masks;

pub fn run(automaton: &mut Automaton) {
    let masks = Masks::new(automaton);
    let graph = &mut automaton.graph;
    for edge in graph.edge_indices().collect::<Vec<_>>() {
        let Some((source, _)) = graph.edge_endpoints(edge) else { continue };
        let mut is_possible = true;
        graph[edge].guard.tests.retain(|test, holds| {
            let answer = masks.decide(test, source);
            is_possible &= answer != Some(!*holds);
            answer.is_none()
        });
        if !is_possible {
            graph.remove_edge(edge);
        }
    }
}
