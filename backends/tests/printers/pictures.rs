//! The layout of graphs of every shape, since `build` draws whatever a source gives.

use fastrand::Rng;
use pegmatite_backends::graph::{Edge, Graph, Kind, Node};
use pegmatite_test_support::seeds;

fn random_graph(rng: &mut Rng) -> Graph {
    let (most_nodes, most_words) = ([3, 12, 30, 150][rng.usize(..4)], [2, 12][rng.usize(..2)]);
    let count = rng.usize(1..=most_nodes);
    let text = |rng: &mut Rng| "é word".repeat(rng.usize(..most_words));
    let node = |at| Node { name: format!("n{at}"), lines: vec![text(rng)], kind: Kind::Plain };
    let nodes = (0..count).map(node).collect();
    let edges = (0..rng.usize(..3 * count)).map(|_| {
        let label = text(rng);
        Edge { from: rng.usize(..count), to: rng.usize(..count), brief: label.clone(), label }
    });
    Graph { legend: "", nodes, edges: edges.collect() }
}

/// The left, top, width and height of a `rect` element.
fn place(element: &str) -> [f64; 4] {
    let mut values = element.split('"').skip(1).step_by(2);
    [(); 4].map(|()| values.next().unwrap().parse().unwrap())
}

#[test]
fn every_node_gets_a_box_and_no_two_boxes_overlap() {
    for seed in seeds(150) {
        let graph = random_graph(&mut Rng::with_seed(seed));
        let svg = graph.picture(500).svg;
        let boxes: Vec<_> = svg.split("<rect").skip(1).map(place).collect();
        assert_eq!(boxes.len(), graph.nodes.len(), "seed {seed}");
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "seed {seed}");
        for (at, one) in boxes.iter().enumerate() {
            let is_apart = |other: &[f64; 4]| {
                (0..2).any(|i| one[i] + one[i + 2] <= other[i] || other[i] + other[i + 2] <= one[i])
            };
            assert!(boxes[..at].iter().all(is_apart), "seed {seed}");
        }
    }
}
