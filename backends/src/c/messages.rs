//! The folder of `--target c` for an automaton that cuts messages.

use askama::Template;
use pegmatite_compiler::automaton::Automaton;
use pegmatite_compiler::outcome::Outcome;
use serde_json::json;

use super::automaton::{self, Layout};
use super::code::{Finished, comment};
use super::folder::lines;
use crate::hdl::{File, NOTICE, rendered};

/// A stream for the test program, and the model's results.
pub struct Sample {
    pub stream: Vec<u8>,
    pub results: Vec<Outcome>,
}

struct Unit<'a> {
    name: &'a str,
    upper: String,
    banner: String,
    values: Vec<String>,
    max_frame: u32,
    max_steps: Option<u32>,
    layout: Layout,
    code: Finished,
    vectors: Vec<Vector>,
}

struct Vector {
    bytes: Vec<String>,
    /// For each accepted message, its length and its values.
    numbers: Vec<String>,
    size: usize,
    messages: usize,
    status: &'static str,
}

macro_rules! templates {
    ($($name:ident $path:literal),*) => {$(
        #[derive(Template)]
        #[template(path = $path, escape = "none")]
        struct $name<'a> {
            it: &'a Unit<'a>,
        }
    )*};
}
templates!(Header "c/messages/header.h", Source "c/messages/source.c", Test "c/messages/test.c", Readme "c/messages/readme.md");

/// Every file of a build. `lowered` has been through no pass.
pub fn files(
    name: &str,
    origin: &str,
    lowered: Automaton,
    max_steps: Option<u32>,
    samples: &[Sample],
) -> Vec<File> {
    let (values, max_frame) = (lowered.values.clone(), lowered.limits.max_frame);
    let (layout, _, code) = automaton::code(name, lowered);
    let version = env!("CARGO_PKG_VERSION");
    let banner = [
        NOTICE.into(),
        format!("Source: {origin}, compiled by Pegmatite {version}."),
        format!("Options: --target c --name {name}"),
    ];
    let it = &Unit {
        name,
        upper: name.to_ascii_uppercase(),
        banner: banner.map(|line| comment(&line)).join("\n"),
        values,
        max_frame,
        max_steps,
        layout,
        code,
        vectors: samples.iter().map(vector).collect(),
    };
    let mut manifest = json!({
        "format": 1,
        "comment": NOTICE,
        "version": version,
        "top": name,
        "engine": "stream",
        "target": "c",
        "files": [format!("{name}.h"), format!("{name}.c")],
        "ports": [],
        "functions": (["parse", "init", "feed", "finish"].map(|function| format!("{name}_{function}"))),
        "values": it.values,
        "captures": [],
        "handlers": [],
        "limits": {"max_frame": max_frame},
        "testbench": {"file": format!("{name}_test.c")},
    });
    if let Some(steps) = max_steps {
        manifest["limits"]["max_steps"] = steps.into();
    }
    let files = [
        (".h", rendered(&Header { it })),
        (".c", rendered(&Source { it })),
        ("_test.c", rendered(&Test { it })),
        ("_README.md", format!("<!-- {NOTICE} -->\n\n{}", rendered(&Readme { it }))),
        (".json", format!("{manifest:#}\n")),
    ];
    files.map(|(ending, text)| File { name: format!("{name}{ending}"), text }).into()
}

fn vector(Sample { stream, results }: &Sample) -> Vector {
    let accepted = results
        .iter()
        .filter_map(|it| if let Outcome::Accept(found) = it { Some(found) } else { None });
    let numbers = accepted.clone().flat_map(|it| [&it.length].into_iter().chain(&it.values));
    Vector {
        bytes: lines(stream.iter().map(|byte| format!("{byte:#04x},"))),
        numbers: lines(numbers.map(|number| format!("{number}u,"))),
        size: stream.len(),
        messages: accepted.count(),
        status: match results.last() {
            Some(Outcome::Reject) => "REJECT",
            Some(Outcome::Limit) => "LIMIT",
            _ => "ACCEPT",
        },
    }
}
