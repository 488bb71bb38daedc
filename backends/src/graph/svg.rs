//! A graph as SVG. `layout-rs` places the boxes and routes the arrows, and [`Canvas`] draws them in
//! a fixed-width font, whose sizes are known without a browser.

use std::collections::HashMap;
use std::panic::catch_unwind;

use askama::Template;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::Graph;
use super::plan::Plan;
use crate::hdl::rendered;

/// In pixels, of the template's font.
const CHARACTER: f64 = 7.3;
const LINE: f64 = 15.0;
const PADDING: f64 = 8.0;
/// The crate nudges bends by whole pixels, and panics if one lands exactly on the next.
const GAP: f64 = 26.0137;

pub struct Picture {
    pub svg: String,
    /// Says so, if boxes are left out.
    pub omission: Option<String>,
}

/// Lines of text, from this top left corner.
struct Text {
    x: f64,
    y: f64,
    lines: Vec<String>,
    tip: String,
}

impl Text {
    fn baseline(&self, line: usize) -> f64 {
        self.y + LINE * line as f64 + 12.0
    }
}

struct Frame {
    corner: Point,
    size: Point,
    colours: (&'static str, &'static str),
    text: Text,
}

struct Curve {
    path: String,
    is_reversed: bool,
}

#[derive(Template)]
#[template(path = "graph.svg", escape = "html")]
struct Canvas<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    frames: Vec<Frame>,
    curves: Vec<Curve>,
    labels: Vec<Text>,
    label_heights: HashMap<usize, f64>,
    least: Point,
    most: Point,
}

impl Graph {
    /// Shows the `most` nodes that are nearest to the start.
    pub fn picture(&self, most: usize) -> Picture {
        // `GAP` cannot prevent that panic between two rows of tall labels, which a tree never has.
        catch_unwind(|| self.draw(&Plan::new(self, most, false)))
            .unwrap_or_else(|_| self.draw(&Plan::new(self, most, true)))
    }

    fn draw(&self, plan: &Plan) -> Picture {
        let mut visual = VisualGraph::new(Orientation::TopToBottom);
        visual.dag.set_validate(false);
        let handles = Vec::from_iter(plan.boxes.iter().map(|cell| {
            let lines = || [&self.nodes[cell.node].name].into_iter().chain(&cell.lines);
            let size = extent(lines()).add(Point::splat(2.0 * PADDING));
            // The crate wants a node's orientation at right angles to the graph's.
            let (shape, across) = (ShapeKind::new_box(""), Orientation::LeftToRight);
            let mut element = Element::create(shape, StyleAttr::simple(), across, size);
            element.pos = Position::new(Point::zero(), size, Point::zero(), Point::splat(GAP));
            visual.add_node(element)
        }));
        for (number, it) in plan.arrows.iter().enumerate() {
            // The crate gets a stand-in of the label's size, which holds the arrow's number. It takes
            // a character for a square, so a line asks for two. A tree keeps its order only if
            // every arrow has a label.
            let width = (extent(it.lines.iter()).x / CHARACTER) as usize;
            let text = format!("{number:width$}{}", "\n".repeat(2 * it.lines.len()));
            let mut arrow = Arrow::simple(if plan.is_tree || width > 0 { &text } else { "" });
            arrow.look.font_size = CHARACTER.ceil() as usize;
            match it.from < it.to {
                true => visual.add_edge(arrow, handles[it.from], handles[it.to]),
                false => visual.add_edge(arrow.reverse(), handles[it.to], handles[it.from]),
            }
        }
        let (shown, all) = (plan.boxes.len(), self.nodes.len());
        let omission = (shown < all)
            .then(|| format!("the picture has the {shown} of {all} boxes nearest the start"));
        let tree =
            plan.is_tree.then_some("one arrow into each box is drawn, and → lists the others");
        let remarks = Vec::from_iter(omission.as_deref().into_iter().chain(tree)).join("; ");
        let (frames, curves, labels, label_heights) = Default::default();
        let (least, most) = (Point::splat(f64::MAX), Point::splat(f64::MIN));
        let mut canvas =
            Canvas { graph: self, plan, frames, curves, labels, label_heights, least, most };
        visual.do_it(false, plan.is_tree, false, &mut canvas);
        if !remarks.is_empty() {
            canvas.caption(format!("Simplified: {remarks}."));
        }
        Picture { svg: rendered(&canvas), omission }
    }
}

fn extent<'a>(lines: impl Iterator<Item = &'a String>) -> Point {
    lines.fold(Point::zero(), |size, line| {
        Point::new(size.x.max(line.chars().count() as f64 * CHARACTER), size.y + LINE)
    })
}

fn whole(point: Point) -> Point {
    Point::new(point.x.round(), point.y.round())
}

impl Canvas<'_> {
    fn cover(&mut self, corner: Point, size: Point) {
        let (low, high) = (corner.sub(Point::splat(PADDING)), corner.add(Point::splat(PADDING)));
        self.least = whole(Point::new(self.least.x.min(low.x), self.least.y.min(low.y)));
        let high = high.add(size);
        self.most = whole(Point::new(self.most.x.max(high.x), self.most.y.max(high.y)));
    }

    /// Above all that has been drawn.
    fn caption(&mut self, text: String) {
        let (corner, lines) = (self.least.add(Point::new(PADDING, -LINE)), vec![text]);
        self.cover(corner, extent(lines.iter()));
        self.labels.push(Text { x: corner.x, y: corner.y, lines, tip: String::new() });
    }

    fn size(&self) -> Point {
        self.most.sub(self.least)
    }
}

impl RenderBackend for Canvas<'_> {
    /// The boxes come in the order in which they were added.
    fn draw_rect(
        &mut self,
        corner: Point,
        size: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
        let (corner, size, cell) =
            (whole(corner), whole(size), &self.plan.boxes[self.frames.len()]);
        let node = &self.graph.nodes[cell.node];
        let lines = [&node.name].into_iter().chain(&cell.lines).cloned().collect();
        let text =
            Text { x: corner.x + PADDING, y: corner.y + PADDING, lines, tip: cell.tip.clone() };
        self.frames.push(Frame { corner, size, colours: node.kind.colours(), text });
        self.cover(corner, size);
    }

    /// The labels come before any arrow.
    fn draw_text(&mut self, middle: Point, text: &str, _: &StyleAttr) {
        self.label_heights.extend(text.trim().parse().ok().zip(Some(middle.y)));
    }

    /// Each pair is a point and its control point: in that order for the first, and then reversed.
    fn draw_arrow(
        &mut self,
        pairs: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let mut path = String::new();
        for (index, &(first, second)) in pairs.iter().enumerate() {
            let [before, between] = [["M", "C"], [" ", " "], ["S", " "]][index.min(2)];
            for (separator, point) in [(before, whole(first)), (between, whole(second))] {
                path += &format!("{separator}{},{}", point.x, point.y);
                self.cover(point, Point::zero());
            }
        }
        let arrow = &self.plan.arrows[self.curves.len()];
        if !arrow.lines.is_empty()
            && let Some(&y) = self.label_heights.get(&self.curves.len())
        {
            // The crate leaves room on the left of the arrow, but often more than is needed.
            let points = pairs.iter().skip(1).map(|pair| pair.1);
            let beside = points.min_by_key(|it| (it.y - y).abs() as u32).unwrap_or(pairs[0].0);
            let size = extent(arrow.lines.iter());
            let corner = whole(Point::new(beside.x - size.x - PADDING / 2.0, y - size.y / 2.0));
            let (lines, tip) = (arrow.lines.clone(), arrow.tip.clone());
            self.labels.push(Text { x: corner.x, y: corner.y, lines, tip });
            self.cover(corner, size);
        }
        self.curves.push(Curve { path, is_reversed });
    }

    // Only records and circles call these, and there are none.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
