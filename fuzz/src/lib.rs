//! What the fuzz targets share. None may panic, and a source that is taken must mean the same to
//! its IR as to the model.

use pegmatite_compiler::decision::{self, DEFAULT_DEPTH};
use pegmatite_compiler::diagnostic::Diagnostic;
use pegmatite_compiler::filter::{self, link::Link, program::Dialect};
use pegmatite_compiler::outcome::{Limits, Outcome};
use pegmatite_compiler::source::Sources;

/// For each source. The parsers get most of the time.
pub const FRAMES: usize = 4;
pub const LONGEST_FRAME: usize = 40;

/// Rendering fails on a span that lies outside its text, or inside a character.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources) {
    diagnostics.iter().for_each(|it| assert!(!it.render(sources, false).is_empty()));
}

pub fn filter(bytes: &[u8], dialect: Dialect) {
    let link = Link::ALL[bytes.len() % Link::ALL.len()];
    let loaded = filter::load("source", bytes, dialect, link, &[("port".into(), "53".into())]);
    render(&loaded.diagnostics, &loaded.sources);
    let Some(program) = loaded.program else { return };
    let mut graph = decision::lower(&program, DEFAULT_DEPTH);
    let frames = pegmatite_sim::filter::frames(&graph, 1, FRAMES, 200);
    decision::passes::optimise(&mut graph);
    let limits = Limits { max_depth: DEFAULT_DEPTH, ..Limits::default() };
    let cases = pegmatite_sim::filter::cases(&program, limits, frames);
    for (frame, expected) in cases.frames.iter().zip(&cases.expected) {
        let outcome = decision::interpret::run(&graph, frame);
        assert!(outcome == expected.outcome || expected.or_limit && outcome == Outcome::Limit);
    }
}
