//! A core on streams, in an HDL simulator, with each result held to the model's.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::io::{self, Write};

use pegmatite_compiler::outcome::Outcome;
use pegmatite_compiler::porc::program::Bounds;
use pegmatite_sim::firewall::Guard;
use pegmatite_sim::input::Frame;
use pegmatite_sim::model::Cutter;
use pegmatite_sim::simulate::{Bench, Expected, Run, Segment, Setup, Simulator, Traffic};
use pegmatite_sim::streams::{self, Mapped, Whole};
use pegmatite_sim::verify::{Cases, Finding, Script};

use super::pieces::{self, Content, Piece};
use super::{Tracker, guarded, judge};
use crate::arguments::{Format, SimArguments};
use crate::compile::Core;
use crate::diagnose::diagnose;
use crate::failure::{Failure, Verdict, warn};
use crate::filter::Export;
use crate::firewall;
use crate::report::Printer;
use crate::sim::{SHOWN_DISAGREEMENTS, agreement, announce, in_full, manner, say};
use crate::source::Source;

impl Core {
    pub fn bounds(&self) -> Bounds {
        let max_steps = self.design.max_steps.unwrap_or(Bounds::default().max_steps);
        Bounds { max_message: self.design.limits.max_frame, max_steps }
    }

    /// What the core must say of `segments`, and the segment that decides each result.
    pub(super) fn script(&self, segments: Vec<Segment>) -> (Script, Vec<usize>) {
        let expect = |stream: &[u8]| self.cases(vec![stream.into()]).expected.remove(0);
        streams::script(segments, || match &self.source {
            Source::Porc(it) => {
                let cutter = Cutter::new(&it.program, self.bounds());
                Box::new(Mapped::new(cutter, |it| Expected {
                    outcome: it.outcome,
                    or_limit: false,
                }))
            }
            _ => Box::new(Whole::new(&expect)),
        })
    }

    /// The bytes a clock that it takes of `frames`, back to back.
    pub fn measure(&self, frames: &[Vec<u8>]) -> Result<f64, Failure> {
        let mut bench = Bench::new(&self.design, Simulator::installed(None)?, Setup::default())?;
        let (script, _) = match Guard::of(&self.design).filter(|_| self.design.cuts_messages) {
            Some(guard) => self.guarded_script(&guard, frames),
            None => self.script(Segment::whole(frames)),
        };
        let run = bench.send(&script.segments, Traffic::default(), None).map_err(Failure::new)?;
        Ok(run.bytes as f64 / run.clocks.max(run.clocks_to_answer) as f64)
    }

    /// For a testbench that stands alone.
    pub fn script_of(&self, frames: Vec<Vec<u8>>, seed: u64) -> Script {
        if !self.design.reads_streams() {
            let Cases { frames, expected } = self.cases(frames);
            // It must know which frames leave again.
            let is_sure = |it: &Expected| !(self.design.forwards() && it.or_limit);
            let (frames, expected) =
                frames.into_iter().zip(expected).filter(|it| is_sure(&it.1)).unzip();
            return Cases { frames, expected }.script();
        }
        if let Some(guard) = Guard::of(&self.design) {
            return self.guarded_script(&guard, &frames).0;
        }
        self.script(streams::interleave(&frames, self.design.flows.map(|it| it.count), seed)).0
    }
}

/// The pieces, the script and the stream of each result. Whole packets are added to `packets`.
fn prepare(
    core: &Core,
    arguments: &SimArguments,
    generated: Option<Vec<Vec<u8>>>,
    packets: &mut Vec<(String, Frame)>,
) -> Result<(Vec<Piece>, Script, Vec<u64>), Failure> {
    let mut all = Vec::new();
    if let Some(streams) = generated {
        *packets = firewall::generated_packets(&streams);
        all.extend(
            (0..).zip(streams).map(|(number, bytes)| Piece::whole(number, "generated", bytes)),
        );
    } else {
        pieces::each(&arguments.inputs, &arguments.source, |piece, frame| {
            packets.extend(frame.map(|it| (piece.place.origin.clone(), it.clone())));
            all.push(piece);
            Ok(())
        })?;
    }
    let flows = core.design.flows.map(|it| it.count);
    let (segments, owners) = match flows {
        Some(count) if arguments.inputs.reassemble => as_captured(&all, count)?,
        _ => cut_at_random(&all, flows, arguments.seed),
    };
    let (script, deciders) = core.script(segments);
    Ok((all, script, deciders.iter().map(|&segment| owners[segment]).collect()))
}

pub fn sim(
    core: &Core,
    simulator: Simulator,
    arguments: &SimArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let is_generated = arguments.inputs.paths(&arguments.source).is_empty();
    let export = Export::new(&arguments.source, &arguments.inputs)?;
    let mut packets = Vec::new();
    let (generated, coverage) =
        is_generated.then(|| core.generated_frames(arguments.wish())).unzip();
    let (all, script, owners) = match Guard::of(&core.design) {
        Some(guard) => {
            let frames = match generated {
                Some(frames) => frames,
                None => core.read_packets(arguments, &mut packets)?,
            };
            if is_generated {
                packets = firewall::generated_packets(&frames);
            }
            guarded::prepare(core, &guard, &mut packets, &frames)
        }
        None => prepare(core, arguments, generated, &mut packets)?,
    };
    if script.expected.is_empty() {
        warn("the core owes no result for this input, so this simulation shows little about it");
    }
    let vcd = arguments.vcd.as_deref();
    let setup = Setup { reset: arguments.options.reset(), traceable: vcd.is_some() };
    let mut bench = Bench::new(&core.design, simulator, setup)?;
    let finding =
        script.verify(&mut bench, (!arguments.no_stalls).then_some(arguments.seed), vcd)?;

    if let Finding::Agrees(run) | Finding::Disagrees { run, .. } = &finding {
        let mut unseen = io::sink();
        let is_quiet = is_generated && arguments.inputs.format == Format::Text;
        let mut printer = Printer::new(&core.source, arguments.inputs.format);
        print(core, &all, run, &owners, &mut printer, if is_quiet { &mut unseen } else { out })?;
        printer.summary(out)?;
        if let Some(mut export) = export {
            let own = by_stream(run, &owners);
            let results = |piece: &Piece| {
                let unsent = match piece.content {
                    Content::Rejected(_) => Some(&Outcome::Reject),
                    Content::Skipped => Some(&Outcome::Skipped),
                    _ => None,
                };
                unsent.into_iter().chain(own.get(&piece.stream).into_iter().flatten().copied())
            };
            for (piece, (origin, frame)) in all.iter().zip(&packets) {
                export.add(origin, frame, results(piece), false)?;
            }
            export.finish()?;
        }
    }
    let results = format!("{} results in {} frames", script.expected.len(), script.segments.len());
    let conclusion = match &finding {
        Finding::Agrees(run) => {
            agreement(arguments, &results, run.bytes, run.clocks.max(run.clocks_to_answer))
        }
        Finding::Misbehaves { traffic, reason } => {
            format!("the core misbehaves {}: {reason}", manner(*traffic))
        }
        Finding::Disagrees { traffic, run, frames: wrong } => {
            let show = |&at: &usize| {
                let place = all.iter().find(|it| it.stream == owners[at]).map(|it| &it.place);
                let name = place.map_or("", |it| it.flow.as_ref().unwrap_or(&it.origin));
                let [model, core] = [&script.expected[at].outcome, &run.outcomes[at]]
                    .map(|it| in_full(&core.design, it));
                format!(
                    "\nresult {at}, of stream {} ({name})\n  model: {model}\n  core:  {core}",
                    owners[at]
                )
            };
            let shown: String = wrong.iter().take(SHOWN_DISAGREEMENTS).map(show).collect();
            format!(
                "the core disagrees with the model on {} of {results}, {}{shown}",
                wrong.len(),
                manner(*traffic)
            )
        }
    };
    let coverage = coverage.unwrap_or_else(|| core.coverage(&streams::joined(&script.segments)));
    say(arguments, &arguments.coverage_report(&coverage), out)?;
    let verdict = announce(arguments, simulator.name(), &conclusion, &finding, out)?;
    diagnose(core, simulator, arguments, (&script, &finding), out)?;
    Ok(verdict)
}

fn by_stream<'a>(run: &'a Run, owners: &[u64]) -> HashMap<u64, VecDeque<&'a Outcome>> {
    let mut by_stream: HashMap<u64, VecDeque<_>> = HashMap::new();
    for (&stream, outcome) in owners.iter().zip(&run.outcomes) {
        by_stream.entry(stream).or_default().push_back(outcome);
    }
    by_stream
}

/// The core's results, in the order in which `run` gives the model's.
fn print(
    core: &Core,
    pieces: &[Piece],
    run: &Run,
    owners: &[u64],
    printer: &mut Printer,
    mut out: &mut dyn Write,
) -> io::Result<()> {
    let mut by_stream = by_stream(run, owners);
    let judge = judge(&core.source, core.design.limits.into());
    let mut tracker = Tracker::new(&core.source, core.bounds(), &judge);
    for piece in pieces {
        for mut answer in tracker.answers(piece) {
            let own = by_stream
                .get_mut(&piece.stream)
                .filter(|_| !answer.is_gap)
                .and_then(VecDeque::pop_front);
            if let Some(outcome) = own.filter(|&it| *it != answer.report.outcome) {
                (answer.report, answer.reason) =
                    (crate::reference::bare_report(outcome.clone()), String::new());
            }
            printer.answer(&mut out, &piece.place, &answer)?;
        }
    }
    Ok(())
}

/// A segment for each piece, and each segment's stream. The core is told that a stream ends where it
/// has a gap, and what it then says is checked but not printed.
fn as_captured(pieces: &[Piece], flows: u32) -> Result<(Vec<Segment>, Vec<u64>), Failure> {
    let (mut free, mut taken, mut used) = (BTreeSet::new(), HashMap::new(), 0);
    let (mut segments, mut owners) = (Vec::new(), Vec::new());
    for piece in pieces {
        let (bytes, starts, ends) = match &piece.content {
            Content::Bytes { bytes, starts, ends } => (bytes.clone(), *starts, *ends),
            _ if taken.contains_key(&piece.stream) => (vec![], false, true),
            _ => continue,
        };
        let flow = *taken.entry(piece.stream).or_insert_with(|| {
            used += u32::from(free.is_empty());
            free.pop_first().unwrap_or(used - 1)
        });
        if ends {
            free.extend(taken.remove(&piece.stream));
        }
        segments.push(Segment { flow, bytes, starts, ends, results: 0, passes: false });
        owners.push(piece.stream);
    }
    if used > flows {
        return Err(Failure::new(format!(
            "{used} streams are open at once, and --flows is {flows}; raise it, or pick some with --filter"
        )));
    }
    Ok((segments, owners))
}

/// Each stream as one frame or, for a core with flows, cut anywhere and interleaved.
fn cut_at_random(pieces: &[Piece], flows: Option<u32>, seed: u64) -> (Vec<Segment>, Vec<u64>) {
    let mut joined: BTreeMap<u64, Vec<u8>> = BTreeMap::new();
    for piece in pieces {
        if let Content::Bytes { bytes, .. } = &piece.content {
            joined.entry(piece.stream).or_default().extend(bytes);
        }
    }
    let (numbers, whole): (Vec<u64>, Vec<Vec<u8>>) = joined.into_iter().unzip();
    let segments = streams::interleave(&whole, flows, seed);
    let owners = streams::owners(&segments).into_iter().map(|stream| numbers[stream]).collect();
    (segments, owners)
}
