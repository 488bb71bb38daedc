//! The data sheet: one page about a core, with no script and no link to any other file.

mod probe;
mod timing;
mod wave;
mod words;

use askama::Template;
use pegmatite_compiler::pmatch::Value;

use crate::bundle;
use crate::design::Design;
use crate::graph::{Graph, Picture};
use crate::hdl::{self, File, NOTICE, rendered, visible};
use crate::netlist::{Module, Role};
use crate::pmatch::Core;
use crate::project::Settings;
use crate::project::fields::{Field, event_fields, result_fields};
pub use probe::Sample;
use timing::Timing;

/// `pegmatite graph` shows more.
const MOST_BOXES: usize = 120;
const MOST_SOURCE_LINES: usize = 5000;

/// What only a front end can say of a core.
pub struct Story {
    /// The main file, then its imports.
    pub sources: Vec<File>,
    /// Why it has its engine.
    pub reason: String,
    pub size: String,
    pub pace: String,
    pub graph: Graph,
}

struct Table {
    head: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

fn table<const N: usize>(
    head: [&'static str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Table {
    let rows = rows.into_iter().map(|row| row.iter().map(|it| visible(it)).collect()).collect();
    Table { head: head.into(), rows }
}

struct Section {
    title: &'static str,
    remark: &'static str,
    table: Table,
}

#[derive(Template)]
#[template(path = "datasheet/page.html")]
struct Page<'a> {
    name: &'a str,
    header: Vec<String>,
    summary: Vec<(&'a str, String)>,
    sections: Vec<Section>,
    timing: Option<Timing>,
    legend: &'a str,
    picture: Picture,
    sources: Vec<File>,
}

pub(crate) fn file_name(top: &str) -> String {
    format!("{top}.html")
}

pub fn of_frames(
    design: &Design,
    settings: Settings,
    story: &Story,
    sample: Option<&Sample>,
) -> File {
    let layout = |fields: Vec<Field>| {
        let row = |it: Field| {
            [format!("{}:{}", it.high(), it.low), it.name, it.constant, it.meaning.into()]
        };
        table(["Bits", "Field", "Constant", "Meaning"], fields.into_iter().map(row))
    };
    let numbered = |names: &[String]| {
        let rows = names.iter().enumerate().map(|(at, name)| [at.to_string(), name.clone()]);
        table(["Number", "Name"], rows)
    };
    let limits = bundle::limits(design).into_iter();
    let limits = limits.map(|(key, most)| [key.into(), most.to_string(), words::limit(key).into()]);
    let events = if design.has_events() { event_fields().into() } else { vec![] };
    let sections = [
        ("Result", words::RESULT, layout(result_fields(design))),
        ("Handlers", words::HANDLERS, numbered(&design.handlers)),
        ("Events", words::EVENTS, layout(events)),
        ("Captures", words::CAPTURES, numbered(&design.captures)),
        ("Limits", words::LIMITS, table(["Limit", "Value", "Meaning"], limits)),
    ];
    let timing = sample.and_then(|it| timing::of_frame(design, it));
    page(&design.module, design.engine, settings, story, sections, timing)
}

/// `steps` has a value of each input for each step of the sample.
pub fn of_steps(core: &Core, settings: Settings, story: &Story, steps: &[Vec<Value>]) -> File {
    let inputs = core.interface.inputs.iter().map(|it| [it.port(), it.ty.to_string()]);
    let sections = [("Inputs", words::INPUTS, table(["Port", "Type"], inputs))];
    page(&core.module, "stream", settings, story, sections, timing::of_steps(core, steps))
}

fn page(
    module: &Module,
    engine: &str,
    settings: Settings,
    story: &Story,
    sections: impl IntoIterator<Item = (&'static str, &'static str, Table)>,
    timing: Option<Timing>,
) -> File {
    let ports = hdl::ports(module, settings.reset).into_iter().map(|port| {
        let direction = if port.role == Role::Input { "in" } else { "out" };
        let meaning = words::port(&port, settings.reset);
        [port.name, direction.into(), port.ty.bits().to_string(), meaning]
    });
    let ports = ("Ports", words::PORTS, table(["Port", "Direction", "Bits", "Meaning"], ports));
    let sections = [ports].into_iter().chain(sections).filter(|it| !it.2.rows.is_empty());
    let mut summary = vec![
        ("Engine", format!("{engine}: {}", story.reason)),
        ("Size", story.size.clone()),
        ("Pace", story.pace.clone()),
    ];
    summary.extend(timing.as_ref().map(|it| ("Latency", it.latency.clone())));
    summary.extend(settings.clock.map(|it| ("Clock", words::clock(it))));
    let page = Page {
        name: &module.name,
        header: module.header.iter().map(|it| visible(it)).collect(),
        summary: summary.into_iter().map(|(label, text)| (label, visible(&text))).collect(),
        sections: sections.map(|(title, remark, table)| Section { title, remark, table }).collect(),
        timing,
        legend: story.graph.legend,
        picture: story.graph.picture(MOST_BOXES),
        sources: story.sources.iter().map(listing).collect(),
    };
    File { name: file_name(&module.name), text: rendered(&page) }
}

fn listing(source: &File) -> File {
    let mut lines = source.text.lines().map(|line| visible(&line.replace('\t', "    ")) + "\n");
    let mut text: String = lines.by_ref().take(MOST_SOURCE_LINES).collect();
    text.extend(lines.next().map(|_| format!("… and {} more lines", 1 + lines.count())));
    File { name: visible(&source.name), text }
}
