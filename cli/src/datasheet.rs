//! Gathers what a core's data sheet shows: its story, and a sample from its testbench.

use std::collections::HashMap;
use std::path::Path;

use pegmatite_backends::datasheet::{self, Sample, Story};
use pegmatite_backends::hdl::File;
use pegmatite_backends::project::Settings;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::source::Sources;
use pegmatite_sim::verify::Script;

use crate::compile::Core;

/// A sample of about so many bytes, or of three beats, shows enough and fits the page.
const SAMPLE_BYTES: usize = 10;

pub fn of_frames(core: &Core, settings: Settings, script: &Script) -> File {
    let sources = core.source.frontend().map(|it| it.sources());
    let sources = sources.or(core.source.grammar().map(|it| &it.sources));
    let story = Story {
        sources: sources.map(listed).unwrap_or_default(),
        reason: core.reason.clone(),
        size: core.size.clone(),
        pace: core.pace.clone(),
        graph: core.graph(),
    };
    let length = SAMPLE_BYTES.max(3 * core.design.width() as usize - 1);
    datasheet::of_frames(&core.design, settings, &story, sample(script, length).as_ref())
}

/// Without their folders, so that a build gives the same bytes from anywhere.
pub fn listed(sources: &Sources) -> Vec<File> {
    let name = |path: &str| Path::new(path).file_name().unwrap_or_default().display().to_string();
    sources.files.iter().map(|it| File { name: name(&it.name), text: it.text.clone() }).collect()
}

/// Of the frames or streams that are accepted, if any is, the one nearest to `length`.
fn sample(script: &Script, length: usize) -> Option<Sample> {
    let (mut open, mut whole) = (HashMap::new(), Vec::new());
    let mut expected = script.expected.iter();
    for segment in &script.segments {
        let earlier = open.remove(&segment.flow).filter(|_| !segment.starts);
        let (mut bytes, mut outcomes): (Vec<u8>, Vec<&Outcome>) = earlier.unwrap_or_default();
        bytes.extend(&segment.bytes);
        outcomes.extend(expected.by_ref().take(segment.results).map(|it| &it.outcome));
        if !segment.ends {
            open.insert(segment.flow, (bytes, outcomes));
        } else if !outcomes.is_empty() {
            whole.push((bytes, outcomes));
        }
    }
    let (bytes, outcomes) = whole.into_iter().min_by_key(|(bytes, outcomes)| {
        (!outcomes.iter().all(|it| matches!(it, Outcome::Accept(_))), bytes.len().abs_diff(length))
    })?;
    Some(Sample { bytes, results: outcomes.len() })
}
