//! Removes the states that no input reaches or from which none is accepted, and the stack symbols
//! that only they pushed.

use std::collections::BTreeSet;

use petgraph::visit::{Dfs, Reversed, Walker};

use crate::automaton::Automaton;

pub fn run(automaton: &mut Automaton) {
    let Automaton { graph, start, accept, symbols, cuts_messages, .. } = automaton;
    loop {
        let edges = graph.edge_count();
        let reached: BTreeSet<_> = Dfs::new(&*graph, *start).iter(&*graph).collect();
        let useful: BTreeSet<_> = match cuts_messages {
            // At which byte a message is rejected decides the order of the results among flows.
            true => reached.clone(),
            false => Dfs::new(&*graph, *accept).iter(Reversed(&*graph)).collect(),
        };
        graph.retain_nodes(|_, state| {
            state == *start
                || state == *accept
                || reached.contains(&state) && useful.contains(&state)
        });

        let pushed: BTreeSet<_> = graph.edge_weights().filter_map(|it| it.effect.pushes).collect();
        symbols.retain(|symbol, _| pushed.contains(symbol));
        for top in graph.edge_weights_mut().filter_map(|it| it.guard.top.as_mut()) {
            top.retain(|symbol| pushed.contains(symbol));
        }
        graph.retain_edges(|graph, edge| {
            useful.contains(start) && graph[edge].guard.top.as_ref().is_none_or(|it| !it.is_empty())
        });
        if graph.edge_count() == edges {
            return;
        }
    }
}
