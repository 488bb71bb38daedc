//! What `sim` does about a run that went wrong: it shrinks the frames, and saves them with their
//! waveform.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use pegmatite_sim::diagnose::{Case, Shrinker, first_difference};
use pegmatite_sim::simulate::{Bench, Setup, Simulator};
use pegmatite_sim::verify::{Finding, Script};

use crate::arguments::SimArguments;
use crate::compile::Core;
use crate::failure::{Failure, warn};
use crate::sim::{in_full, manner, say};

/// More are only in the file.
const SHOWN_FRAMES: usize = 4;

/// Nothing that fails here hides the disagreement, which has been printed.
pub fn diagnose(
    core: &Core,
    simulator: Simulator,
    arguments: &SimArguments,
    (script, finding): (&Script, &Finding),
    out: &mut impl Write,
) -> io::Result<()> {
    if matches!(finding, Finding::Agrees(_)) {
        return Ok(());
    }
    out.flush()?;
    match shrink_and_save(core, simulator, arguments, script, finding) {
        Ok(report) => return say(arguments, &report, out),
        Err(Failure::Message(why)) => warn(format!("no smaller case was saved: {why}")),
        Err(Failure::Silent) => {}
    }
    Ok(())
}

fn shrink_and_save(
    core: &Core,
    simulator: Simulator,
    arguments: &SimArguments,
    script: &Script,
    finding: &Finding,
) -> Result<String, Failure> {
    let setup = Setup { reset: arguments.options.reset(), traceable: true };
    let mut bench = Bench::new(&core.design, simulator, setup)?;
    let script_of = |frames: &[Vec<u8>]| core.script_of(frames.into(), arguments.seed);
    let subject = core.subject();
    let shorten = |frame: &[u8], part: Range<usize>| subject.without(frame, part);
    let Case { frames, traffic } =
        Shrinker::new(&mut bench, &script_of, &shorten).shrink(script, finding)?;

    let hex = |frame: &Vec<u8>| if frame.is_empty() { "-".into() } else { hex::encode(frame) };
    let lines: Vec<String> = frames.iter().map(hex).collect();
    let saved = save(&core.design.module.name, &(lines.join("\n") + "\n"))
        .map_err(|error| Failure::new(format!("cannot write in this folder: {error}")))?;
    let (script, vcd) = (script_of(&frames), saved.with_extension("vcd"));
    let finding = script.send(&mut bench, traffic, Some(&vcd))?;
    let mut report = format!("smallest case found, {}", manner(traffic));
    lines.iter().take(SHOWN_FRAMES).for_each(|line| report += &format!("\n  hex:   {line}"));
    if let Some(more @ 1..) = lines.len().checked_sub(SHOWN_FRAMES) {
        report += &format!("\n  and {more} more");
    }
    match &finding {
        Finding::Agrees(_) => {
            fs::remove_file(saved).and(fs::remove_file(vcd)).ok();
            return Err(Failure::new("the fault shows only with the streams cut as they came"));
        }
        Finding::Misbehaves { reason, .. } => report += &format!("\n  {reason}"),
        Finding::Disagrees { run, frames: wrong, .. } => {
            let [model, core] = [&script.expected[wrong[0]].outcome, &run.outcomes[wrong[0]]]
                .map(|it| in_full(&core.design, it));
            report += &format!("\n  model: {model}\n  core:  {core}");
        }
    }
    if let Some(difference) = first_difference(&vcd, &core.design, &script, &finding)? {
        report += &format!("\n  first difference: {difference}");
    }
    Ok(format!("{report}\nsaved as {}, with its waveform in {}", saved.display(), vcd.display()))
}

/// In the working folder, under a name that neither it nor its waveform takes from another file.
fn save(name: &str, text: &str) -> io::Result<PathBuf> {
    let mut number = 0;
    loop {
        number += 1;
        let path = PathBuf::from(format!("{name}_failure_{number}.hex"));
        if [&path, &path.with_extension("vcd")].iter().all(|it| it.symlink_metadata().is_err()) {
            return File::create_new(&path)?.write_all(text.as_bytes()).map(|()| path);
        }
    }
}
