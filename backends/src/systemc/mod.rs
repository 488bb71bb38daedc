//! A matcher as a SystemC module in one header. Its automaton is a table, so that the time to
//! compile it hardly grows with the source, and a step costs only what is active.

mod values;

use askama::Template;
use pegmatite_compiler::nfa::Count;
use pegmatite_compiler::pmatch::{Interface, Matcher, Type};
use serde_json::json;

use crate::bundle::manifest_and_readme;
use crate::hdl::{File, NOTICE, comment, rendered};
use crate::pmatch::folder::manifest;
use crate::pmatch::vectors::VectorFile;

/// Its outputs change at the edge that takes the inputs.
pub const LATENCY: u32 = 1;

/// What a class cannot be called: its members, the names that they use, and common macros.
const TAKEN: &str = "
    step restart end_frame is_empty on_action valid actions empty clk step_in restart_in end_in
    ACTIONS Inputs State Actions Port Output states links holds advance start fire tick
    now active entries inputs found callbacks fired_in_clock is_high require next_trigger
    SC_CURRENT_USER_MODULE sc_core sc_dt sc_main size_t linux unix errno stdin stdout stderr EOF
    NULL NAN INFINITY";

pub struct Module {
    pub name: String,
    class: String,
    header: Vec<String>,
    pub interface: Interface,
    has_frames: bool,
    inputs: Vec<Port>,
    /// Each unit's condition, and a comment.
    units: Vec<(String, String)>,
    /// Each state's row of the table, and a comment.
    states: Vec<(String, String)>,
    /// The lines of the list that the rows point into.
    links: Vec<String>,
    on_restart: String,
    restarts: String,
}

struct Port {
    name: String,
    ty: String,
    plain: String,
    bits: u32,
    is_string: bool,
}

#[derive(Template)]
#[template(path = "systemc/module.h", escape = "none")]
struct Header<'a> {
    generated: &'a str,
    it: &'a Module,
}

#[derive(Template)]
#[template(path = "systemc/testbench.cpp", escape = "none")]
struct Bench<'a> {
    generated: &'a str,
    it: &'a Module,
    clocks: usize,
}

#[derive(Template)]
#[template(path = "systemc/readme.md", escape = "none")]
struct Readme<'a> {
    generated: &'a str,
    it: &'a Module,
    clocks: usize,
}

fn listed<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// Source text for the end of a line. Backquotes keep a last backslash from joining the next line.
fn quoted(text: &str) -> String {
    format!("`{text}`")
}

/// A comment may be folded after a backslash, or after the trigraph for one.
fn unjoined(line: String) -> String {
    if line.ends_with('\\') || line.ends_with("??/") { line + " ..." } else { line }
}

impl Module {
    /// `header` says where it came from.
    pub fn new(name: &str, header: &[String], matcher: &Matcher) -> Self {
        let Matcher { interface, nfa, units, has_frames } = matcher;
        let inputs = interface.inputs.iter().map(|input| Port {
            name: input.port(),
            ty: values::type_name(input.ty),
            plain: values::plain_type(input.ty),
            bits: input.ty.bits(),
            is_string: matches!(input.ty, Type::String(_)),
        });
        let (mut states, mut links) = (Vec::new(), Vec::new());
        for id in nfa.graph.node_indices() {
            let state = &nfa.graph[id];
            let (least, most) = match state.count {
                Count::One => (1, 1),
                Count::Exactly(count) => (count, count),
                Count::UpTo(count) => (1, count),
            };
            let mut places = vec![links.len()];
            let successors = nfa.successors(id).iter().map(|next| next.index() as u32).collect();
            let marks = [&state.marks, &state.final_marks].map(|it| it.iter().copied().collect());
            for list in [vec![successors], marks.to_vec()].concat::<Vec<u32>>() {
                links.extend(list);
                places.push(links.len());
            }
            let unit = state.class.as_ref().map_or(0, |class| class.index);
            let row = format!("{unit}, {least}, {most}, {}", listed(places, ", "));
            states.push((row, quoted(format!("{} {state}", state.name).trim_end())));
        }
        // C++ has no empty arrays.
        links.push(0);
        let is_taken = TAKEN.split_whitespace().any(|word| word == name) || name.starts_with("in_");
        let restarts = interface.restart_on.iter().map(|it| format!("fired.count({it})"));
        Self {
            name: name.into(),
            class: if is_taken { format!("parser_{name}") } else { name.into() },
            header: header.iter().flat_map(|line| comment("//", line, 0)).map(unjoined).collect(),
            interface: interface.clone(),
            has_frames: *has_frames,
            inputs: inputs.collect(),
            units: (units.iter())
                .map(|unit| (values::condition(unit, &interface.inputs), quoted(&unit.text)))
                .collect(),
            states,
            links: links.chunks(16).map(|line| listed(line, ", ")).collect(),
            on_restart: listed(&interface.on_restart, ", "),
            restarts: listed(restarts, " || "),
        }
    }

    fn parameters(&self) -> String {
        listed(self.inputs.iter().map(|it| format!("const {}& {}_value", it.ty, it.name)), ", ")
    }

    /// The header, and its testbench for vectors of so many `clocks`.
    pub fn sources(&self, clocks: usize) -> [File; 2] {
        let (generated, it) = (NOTICE, self);
        [
            File { name: format!("{}.h", it.name), text: rendered(&Header { generated, it }) },
            File {
                name: format!("{}_tb.cpp", it.name),
                text: rendered(&Bench { generated, it, clocks }),
            },
        ]
    }

    /// Every file of a build.
    pub fn files(&self, vectors: VectorFile) -> Vec<File> {
        let [header, bench] = self.sources(vectors.clocks);
        let mut manifest =
            manifest(&self.name, "systemc", &[&header.name], &self.interface, LATENCY);
        let controls = ["clk", "restart_in", "step_in"].into_iter();
        let controls = controls.chain(self.has_frames.then_some("end_in")).map(|name| (name, 1));
        let inputs = controls.chain(self.inputs.iter().map(|it| (&*it.name, it.bits)));
        let outputs = [("valid", 1), ("actions", self.interface.actions), ("empty", 1)];
        let ports = inputs.map(|it| (it, "input")).chain(outputs.map(|it| (it, "output")));
        manifest["ports"] = ports
            .map(|((name, bits), way)| json!({"name": name, "direction": way, "bits": bits}))
            .collect();
        manifest["class"] = format!("pegmatite::{}", self.class).into();
        manifest["testbench"] = json!({"file": bench.name, "vectors": [vectors.file.name]});
        let readme = rendered(&Readme { generated: NOTICE, it: self, clocks: vectors.clocks });
        let [manifest, readme] = manifest_and_readme(&self.name, &manifest, readme);
        vec![header, manifest, readme, bench, vectors.file]
    }
}
