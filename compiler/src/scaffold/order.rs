//! The order of the rows in a column, where each must stand below all that it reads there.
//!
//! Rows may read each other in a circle that no parse goes round, as in `S <- &'a' .? S / ''`.
//! Such a circle is unrolled, which leaves the logic without a loop.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Column, Op, Row, RowId, Scaffold};

fn in_own_column(row: &Row) -> impl Iterator<Item = RowId> + use<> {
    row.op.operands().into_iter().filter(|it| it.1 == Column::Same).map(|it| it.0)
}

/// Sorts the rows. If that would make more than `limit` of them, gives the one at fault.
pub fn sort(scaffold: &mut Scaffold, limit: usize) -> Result<(), RowId> {
    let mut graph = DiGraph::<(), (), usize>::default();
    scaffold.rows.iter().for_each(|_| _ = graph.add_node(()));
    for (id, row) in scaffold.rows.iter().enumerate() {
        graph.extend_with_edges(in_own_column(row).map(|operand| (id, operand)));
    }
    let mut order = Vec::new();
    for circle in kosaraju_scc(&graph) {
        let circle: Vec<RowId> = circle.into_iter().rev().map(|node| node.index()).collect();
        unroll(&mut scaffold.rows, &circle, &mut order, limit).ok_or(circle[0])?;
    }
    scaffold.arrange(&order);
    Ok(())
}

/// Adds `circle` to `order`, below enough copies of it. A row that would read one further down
/// reads that row's copy in the round above.
fn unroll(
    rows: &mut Vec<Row>,
    circle: &[RowId],
    order: &mut Vec<RowId>,
    limit: usize,
) -> Option<()> {
    let places: FxHashMap<RowId, usize> = circle.iter().copied().zip(0..).collect();
    let mut read_early = FxHashSet::default();
    for (own, &id) in circle.iter().enumerate() {
        read_early.extend(in_own_column(&rows[id]).filter(|it| places.get(it) >= Some(&own)));
    }
    if read_early.is_empty() {
        order.extend(circle);
        return Some(());
    }
    // Left recursion is an error, so a parse comes to each of those rows at most once in a column.
    let rounds = read_early.len() + 1;
    let (first, size) = (rows.len(), circle.len());
    (first + rounds * size <= limit).then_some(())?;
    let failures =
        Vec::from_iter(circle.iter().map(|&id| Row { op: Op::Fail, ..rows[id].clone() }));
    rows.extend(failures);
    let number = |round: usize, place: usize| match round == rounds {
        true => circle[place],
        false => first + round * size + place,
    };
    for round in 1..=rounds {
        for (own, &id) in circle.iter().enumerate() {
            let mut row = rows[id].clone();
            row.op.visit(|it, column| {
                if let (Some(&place), Column::Same) = (places.get(it), column) {
                    *it = number(round - usize::from(place >= own), place);
                }
            });
            if round == rounds { rows[id] = row } else { rows.push(row) }
        }
    }
    order.extend((first..rows.len()).chain(circle.iter().copied()));
    Some(())
}
