//! The `graph` command: a picture of the IR that a core is built from.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, value_parser};
use pegmatite_backends::graph::{self, Graph};
use pegmatite_compiler::naigama::optimised;

use crate::arguments::CoreArguments;
use crate::compile::{self, Core};
use crate::coverage::Ir;
use crate::failure::{Failure, Verdict, warn};
use crate::source::Source;

#[derive(Args)]
pub struct GraphArguments {
    /// The file to write, named *.svg or *.dot [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to print where there is no file
    #[arg(long, value_enum, default_value = "dot", conflicts_with = "output")]
    format: Format,
    /// An SVG shows so many boxes, those nearest the start; DOT always has all
    #[arg(long, value_name = "N", default_value_t = 500)]
    #[arg(value_parser = value_parser!(u32).range(1..=2000))]
    max_boxes: u32,
    #[command(flatten)]
    pub core: CoreArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Svg,
    #[value(alias = "gv")]
    Dot,
}

pub fn graph(arguments: &GraphArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let CoreArguments { source, options } = &arguments.core;
    arguments.draw(|| Ok(compile::compile(source, options)?.graph()), out)
}

impl GraphArguments {
    /// A wrong name is refused before any time is spent on `graph`.
    pub fn draw(
        &self,
        graph: impl FnOnce() -> Result<Graph, Failure>,
        out: &mut impl Write,
    ) -> Result<Verdict, Failure> {
        let text = match self.output.as_deref().map_or(Ok(self.format), format_of)? {
            Format::Dot => graph()?.dot(),
            Format::Svg => {
                let picture = graph()?.picture(self.max_boxes as usize);
                if let Some(omission) = picture.omission {
                    warn(format!("{omission}; see --max-boxes, or write DOT"));
                }
                picture.svg + "\n"
            }
        };
        match &self.output {
            Some(path) => fs::write(path, text)
                .map_err(|it| Failure::new(format!("cannot write {}: {it}", path.display())))?,
            None => out.write_all(text.as_bytes())?,
        }
        Ok(Verdict::Passed)
    }
}

fn format_of(path: &Path) -> Result<Format, Failure> {
    Format::from_str(&path.extension().unwrap_or_default().to_string_lossy(), true).map_err(|_| {
        Failure::new(format!(
            "cannot tell the format of {}; name it *.svg or *.dot",
            path.display()
        ))
    })
}

impl Core {
    pub fn graph(&self) -> Graph {
        match (&self.ir, &self.source) {
            (Ir::Automaton(it), _) => graph::of_automaton(it),
            (Ir::Scaffold(it), _) => graph::of_scaffold(it),
            (Ir::Patterns(it), _) => graph::of_nfa(it, |number| format!("pattern {number}")),
            (Ir::Filter(it), _) => graph::of_decision(it),
            (_, Source::Bytecode { code, .. }) => graph::of_bytecode(code, &BTreeMap::new()),
            (_, source) => {
                let grammar =
                    &source.grammar().expect("a machine runs a grammar or bytecode").grammar;
                graph::of_listing(&optimised::compile(grammar))
            }
        }
    }
}
