//! The folder that `build --target c` writes: sources, manifest, test program and a page on them.

use askama::Template;
use pegmatite_compiler::outcome::{Match, Outcome};
use serde_json::json;

use super::{Interface, Linear, Parser};
use crate::hdl::{File, NOTICE, rendered};
use crate::testbench::Expected;

/// A count can repeat an empty capture more often than a test program should list.
const MOST_CAPTURES: usize = 4096;

#[derive(Template)]
#[template(path = "c/test.c", escape = "none")]
struct Test<'a> {
    it: &'a Interface,
    vectors: Vec<Vector>,
}

struct Vector {
    /// Lines of the arrays.
    bytes: Vec<String>,
    numbers: Vec<String>,
    size: usize,
    status: &'static str,
    or_limit: u8,
    found: Match,
}

#[derive(Template)]
#[template(path = "c/readme.md", escape = "none")]
struct Readme<'a> {
    it: &'a Interface,
    notice: &'a str,
    frames: usize,
}

/// Every file of a build. `expected` has an entry for each of `frames`.
pub fn files(parser: &Parser, frames: &[Vec<u8>], expected: &[Expected]) -> Vec<File> {
    let it = &parser.interface;
    let vectors: Vec<_> = frames.iter().zip(expected).filter_map(vector).collect();
    let readme = rendered(&Readme { it, notice: NOTICE, frames: vectors.len() });
    let test = File { name: format!("{}_test.c", it.name), text: rendered(&Test { it, vectors }) };
    let described = [
        File { name: format!("{}.json", it.name), text: manifest(parser, &test.name) },
        File { name: readme_name(parser), text: readme },
        test,
    ];
    parser.sources.iter().cloned().chain(described).collect()
}

pub fn readme_name(parser: &Parser) -> String {
    format!("{}_README.md", parser.interface.name)
}

fn manifest(parser: &Parser, test: &str) -> String {
    let it @ Interface { name, limits, costs, .. } = &parser.interface;
    let linear = |Linear { fixed, per_byte }| json!({"fixed": fixed, "per_byte": per_byte});
    let pieces = if it.streams() { &["init", "feed", "finish"][..] } else { &[] };
    let functions = ["parse", "memory", "match"].iter().chain(pieces);
    let mut limits = json!({
        "max_frame": limits.max_frame,
        "max_depth": limits.max_depth,
        "parse_depth": costs.parse_depth,
        "stack_bytes": costs.stack_bytes,
    });
    if let Some(steps) = costs.steps {
        limits["parse_steps"] = linear(steps);
    }
    if let Some(captures) = costs.parse_captures {
        limits["parse_captures"] = captures.into();
    }
    let manifest = json!({
        "format": 1,
        "comment": NOTICE,
        "version": env!("CARGO_PKG_VERSION"),
        "top": name,
        "engine": costs.engine,
        "target": "c",
        "files": parser.sources.iter().map(|file| &file.name).collect::<Vec<_>>(),
        "ports": [],
        "functions": functions.map(|function| format!("{name}_{function}")).collect::<Vec<_>>(),
        "values": it.values,
        "captures": it.slots.iter().map(|slot| &slot.name).collect::<Vec<_>>(),
        "handlers": [],
        "limits": limits,
        "time": if costs.linear { "linear" } else { "quadratic" },
        "memory": linear(costs.memory),
        "testbench": {"file": test},
    });
    format!("{manifest:#}\n")
}

/// Leaves out a frame on which the model, with no limit set, comes to no verdict.
fn vector((frame, expected): (&Vec<u8>, &Expected)) -> Option<Vector> {
    let (status, found) = match &expected.outcome {
        Outcome::Accept(found) if found.captures.len() <= MOST_CAPTURES => {
            ("ACCEPT", found.clone())
        }
        Outcome::Reject => ("REJECT", Match::default()),
        Outcome::Limit if !expected.or_limit => ("LIMIT", Match::default()),
        _ => return None,
    };
    let captures = found.captures.iter().flat_map(|it| [it.slot, it.start, it.length]);
    let numbers = found.values.iter().copied().chain(captures);
    Some(Vector {
        bytes: lines(frame.iter().map(|byte| format!("{byte:#04x},"))),
        numbers: lines(numbers.map(|number| format!("{number}u,"))),
        size: frame.len(),
        status,
        or_limit: expected.or_limit.into(),
        found,
    })
}

pub(super) fn lines(items: impl Iterator<Item = String>) -> Vec<String> {
    items.collect::<Vec<_>>().chunks(16).map(|line| line.join(" ")).collect()
}
