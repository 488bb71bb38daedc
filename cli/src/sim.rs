//! The `sim` command: the core in an HDL simulator, with each result held to the model's.

use std::io::{self, Write};
use std::path::Path;

use pegmatite_backends::design::Design;
use pegmatite_compiler::outcome::Outcome;
use pegmatite_sim::coverage::Coverage;
use pegmatite_sim::firewall::Guard;
use pegmatite_sim::input::{Frame, Payload};
use pegmatite_sim::model::{Report, RunLimits};
use pegmatite_sim::simulate::{Bench, Expected, Run, Setup, Simulator, Traffic};
use pegmatite_sim::verify::{Cases, Finding};

use crate::arguments::{Format, SimArguments, SimulatorName};
use crate::compile::{self, Core};
use crate::diagnose::diagnose;
use crate::failure::{Failure, Verdict, tell, warn};
use crate::filter::{Export, Selector};
use crate::options::Target;
use crate::pmatch::patterns;
use crate::reference::Reference;
use crate::report::Printer;
use crate::{firewall, inputs};

/// The first few tell as much as all.
pub const SHOWN_DISAGREEMENTS: usize = 5;

/// GHDL would need an hour for so many bytes.
const MOST_INPUT: u64 = 64 << 20;

/// Where a frame came from, and what becomes of it.
struct Entry {
    origin: String,
    packet: Frame,
    route: Route,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// As the case with this index.
    ToCore(usize),
    Skipped,
    Rejected(&'static str),
}

impl Entry {
    fn all_to_core(packets: Vec<(String, Frame)>) -> Vec<Self> {
        let entry = |(case, (origin, packet))| Self { origin, packet, route: Route::ToCore(case) };
        packets.into_iter().enumerate().map(entry).collect()
    }
}

/// All that goes into a simulation.
struct Trial<'a> {
    arguments: &'a SimArguments,
    core: &'a Core,
    entries: Vec<Entry>,
    cases: Cases,
    /// What the frames cover, if they were generated.
    aimed: Option<Coverage>,
}

pub fn sim(arguments: &SimArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    match arguments.inputs.write.as_deref() == Some(Path::new("-")) {
        true => simulate(arguments, &mut io::stderr()),
        false => simulate(arguments, out),
    }
}

fn simulate(arguments: &SimArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let (source, mut options) = (&arguments.source, arguments.options.clone());
    refuse_large_inputs(arguments)?;
    let is_systemc = patterns::wants_systemc(arguments)?;
    // These take streams or bare payloads, which are then cut out of the packets in software.
    let is_bare = !source.framing.forward && (is_systemc || options.flows.is_some())
        || arguments.inputs.reassemble;
    if is_systemc && source.framing.forward {
        source.refuse_firewall("a SystemC module")?;
    }
    let firewall = if is_bare { None } else { source.firewall(&options)? };
    let is_plain = !(is_bare && source.framing.transport().is_some())
        && arguments.inputs.input_format.is_none();
    if options.sample.is_empty() && is_plain {
        options.sample = arguments.inputs.paths(&arguments.source);
        // A pipe can be read only once.
        options.sample.retain(|path| path.is_file() && path != "-");
    }
    let core = compile::compile_with(source, &options, firewall.as_ref())?;
    let simulator = (!is_systemc).then(|| simulator(arguments)).transpose()?;
    let vcd = arguments.vcd.as_deref();
    vcd.map(refuse_to_replace).transpose()?;
    let is_generated = arguments.inputs.paths(&arguments.source).is_empty();
    let for_packets =
        arguments.inputs.reassemble.then_some("--reassemble").or(source.firewall_option());
    if let Some(option) = for_packets.filter(|_| is_bare && is_generated) {
        return Err(Failure::new(format!("{option} needs an input that holds packets")));
    }
    if core.design.reads_streams() || arguments.inputs.reassemble {
        let simulator = simulator.ok_or_else(|| {
            Failure::new("the SystemC module takes whole frames; use an HDL simulator")
        })?;
        return crate::streams::sim::sim(&core, simulator, arguments, out);
    }
    let export = Export::new(source, &arguments.inputs)?;
    let trial = match is_generated {
        true => Trial::generate(arguments, &core),
        false => Trial::read(arguments, &core)?,
    };
    let finding = match simulator {
        Some(simulator) => {
            let setup = Setup { reset: arguments.options.reset(), traceable: vcd.is_some() };
            let mut bench = Bench::new(&core.design, simulator, setup)?;
            let rough_seed = (!arguments.no_stalls).then_some(arguments.seed);
            trial.cases.script().verify(&mut bench, rough_seed, vcd)?
        }
        None => patterns::simulate(&core.source, &trial.cases.frames, arguments)?,
    };

    if let Finding::Agrees(run) | Finding::Disagrees { run, .. } = &finding {
        trial.print_results(run, out)?;
        export.map(|it| trial.export(it, run)).transpose()?;
    }
    let coverage = trial.aimed.clone().unwrap_or_else(|| core.coverage(&trial.cases.frames));
    say(arguments, &arguments.coverage_report(&coverage), out)?;
    let name = simulator.map_or("systemc", Simulator::name);
    let verdict = announce(arguments, name, &trial.conclusion(&finding), &finding, out)?;
    if let Some(simulator) = simulator {
        diagnose(&core, simulator, arguments, (&trial.cases.script(), &finding), out)?;
    }
    Ok(verdict)
}

pub fn announce(
    arguments: &SimArguments,
    simulator: &str,
    conclusion: &str,
    finding: &Finding,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    say(arguments, &format!("{simulator}: {conclusion}"), out)?;
    Ok(if matches!(finding, Finding::Agrees(_)) { Verdict::Passed } else { Verdict::Failed })
}

pub fn say(arguments: &SimArguments, text: &str, out: &mut impl Write) -> io::Result<()> {
    match arguments.inputs.format {
        Format::Text => writeln!(out, "{text}"),
        // Standard output then holds nothing but results.
        Format::Json => out.flush().map(|()| tell(text)),
    }
}

pub fn simulator(arguments: &SimArguments) -> Result<Simulator, Failure> {
    let hdl = arguments.target.map(Target::hdl).transpose()?;
    let simulator = match arguments.simulator {
        Some(SimulatorName::Ghdl) => Simulator::Ghdl,
        Some(SimulatorName::Iverilog) => Simulator::Icarus,
        Some(SimulatorName::Verilator) => Simulator::Verilator,
        Some(SimulatorName::Systemc) | None => Simulator::installed(hdl)?,
    };
    match hdl {
        Some(hdl) if hdl != simulator.hdl() => {
            let (name, own, asked) = (simulator.name(), simulator.hdl().name(), hdl.name());
            Err(Failure::new(format!("{name} simulates {own}, not {asked}; leave out --target")))
        }
        _ => Ok(simulator),
    }
}

pub fn refuse_large_inputs(arguments: &SimArguments) -> Result<(), Failure> {
    let paths = arguments.inputs.paths(&arguments.source);
    if paths.iter().flat_map(|it| it.metadata()).map(|it| it.len()).sum::<u64>() > MOST_INPUT {
        return Err(Failure::new(format!(
            "`sim` holds every clock in memory, and takes up to {} MiB of input; \
             give it a part, and the whole to `run`",
            MOST_INPUT >> 20
        )));
    }
    Ok(())
}

/// `--vcd` takes the next word, which by a slip may be an input.
pub fn refuse_to_replace(vcd: &Path) -> Result<(), Failure> {
    let is_waveform = vcd.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("vcd"));
    if !is_waveform && vcd.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        let vcd = vcd.display();
        return Err(Failure::new(format!("--vcd would replace {vcd}, which is not named *.vcd")));
    }
    Ok(())
}

impl<'a> Trial<'a> {
    fn generate(arguments: &'a SimArguments, core: &'a Core) -> Self {
        let (frames, coverage) = core.generated_frames(arguments.wish());
        let cases = core.cases(frames);
        if !cases.has_accept() {
            warn("no frame was found that this core accepts; give it an input that holds some");
        }
        let entries = Entry::all_to_core(firewall::generated_packets(&cases.frames));
        Self { arguments, core, entries, cases, aimed: Some(coverage) }
    }

    fn read(arguments: &'a SimArguments, core: &'a Core) -> Result<Self, Failure> {
        if core.design.firewall.is_some() || arguments.source.firewall_option().is_none() {
            let mut packets = Vec::new();
            let frames = core.read_packets(arguments, &mut packets)?;
            return Ok(Self::of(arguments, core, Entry::all_to_core(packets), frames));
        }
        let (mut entries, mut frames) = (Vec::new(), Vec::new());
        let selector = Selector::new(&arguments.source)?;
        inputs::each_frame(&arguments.inputs, &arguments.source, |origin, frame| {
            let route = match selector.select(origin, &frame)? {
                Payload::Found(bytes) => {
                    frames.push(bytes.to_vec());
                    Route::ToCore(frames.len() - 1)
                }
                Payload::Skipped => Route::Skipped,
                Payload::Rejected(reason) => Route::Rejected(reason),
            };
            entries.push(Entry { origin: origin.into(), packet: frame, route });
            Ok(())
        })?;
        Ok(Self::of(arguments, core, entries, frames))
    }

    fn of(
        arguments: &'a SimArguments,
        core: &'a Core,
        entries: Vec<Entry>,
        frames: Vec<Vec<u8>>,
    ) -> Self {
        if frames.is_empty() {
            warn("no frame reaches the core, so this simulation shows nothing about it");
        }
        Self { arguments, core, entries, cases: core.cases(frames), aimed: None }
    }

    /// By the core's own results, to which `m_axis` has been held byte for byte.
    fn export(&self, mut export: Export, run: &Run) -> Result<(), Failure> {
        for Entry { origin, packet, route } in &self.entries {
            let outcome = match *route {
                Route::ToCore(case) => &run.outcomes[case],
                Route::Skipped => &Outcome::Skipped,
                Route::Rejected(_) => &Outcome::Reject,
            };
            export.add(origin, packet, [outcome].into_iter(), false)?;
        }
        export.finish()
    }

    fn print_results(&self, run: &Run, out: &mut impl Write) -> io::Result<()> {
        let format = self.arguments.inputs.format;
        let mut printer = Printer::new(&self.core.source, format);
        // Of frames that they have never seen, people want only the counts.
        let is_quiet = self.aimed.is_some() && format == Format::Text;
        let mut lines: &mut dyn Write = if is_quiet { &mut io::sink() } else { out };
        let model = self.core.source.reference();
        let guard = Guard::of(&self.core.design);
        for Entry { origin, route, .. } in &self.entries {
            match *route {
                Route::ToCore(case) => {
                    let (frame, outcome) = (&self.cases.frames[case], &run.outcomes[case]);
                    match guard.as_ref().map_or(Payload::Found(frame), |it| it.select(frame)) {
                        Payload::Rejected(reason) if *outcome == Outcome::Reject => {
                            printer.bad_packet(&mut lines, origin, reason)
                        }
                        selected => {
                            let bytes =
                                if let Payload::Found(it) = selected { it } else { &frame[..] };
                            let report = report(&model, bytes, outcome, &self.cases.expected[case]);
                            printer.result(&mut lines, origin, bytes, &report)
                        }
                    }
                }
                Route::Skipped => printer.result(&mut lines, origin, &[], &Outcome::Skipped.into()),
                Route::Rejected(reason) => printer.bad_packet(&mut lines, origin, reason),
            }?;
        }
        printer.summary(out)
    }

    fn conclusion(&self, finding: &Finding) -> String {
        let total = self.cases.frames.len();
        let kind = if self.aimed.is_some() { "generated " } else { "" };
        let frames = format!("{total} {kind}frame{}", if total == 1 { "" } else { "s" });
        match finding {
            Finding::Agrees(run) => {
                let (bytes, clocks) = self.throughput(run);
                agreement(self.arguments, &frames, bytes, clocks)
            }
            Finding::Disagrees { traffic, run, frames: wrong } => {
                let shown = wrong.iter().take(SHOWN_DISAGREEMENTS);
                let shown: String = shown.map(|&case| self.disagreement(case, run)).collect();
                let (count, manner) = (wrong.len(), manner(*traffic));
                format!("the core disagrees with the model on {count} of {frames}, {manner}{shown}")
            }
            Finding::Misbehaves { traffic, reason } => {
                format!("the core misbehaves {}: {reason}", manner(*traffic))
            }
        }
    }

    /// The bytes parsed, and their clocks. A core that buffers frames has most of its work before
    /// it when the last beat is in, and does none on a frame that is too long.
    fn throughput(&self, run: &Run) -> (u64, u64) {
        let design = &self.core.design;
        if design.firewall.is_some() {
            // A frame that is skipped has its result before its last beat is in.
            return (run.bytes, run.clocks.max(run.clocks_to_answer));
        }
        if design.clocks_per_byte.is_none() && design.programmable.is_none() {
            let is_queued = design.lanes.is_some()
                || design.width() > 1 && self.core.source.grammar().is_some();
            return (run.bytes, if is_queued { run.clocks_to_answer } else { run.clocks });
        }
        let lengths = self.cases.frames.iter().map(|frame| frame.len() as u64);
        (lengths.filter(|&it| it <= design.limits.max_frame.into()).sum(), run.clocks_to_answer)
    }

    fn disagreement(&self, case: usize, run: &Run) -> String {
        let number = self.entries.iter().position(|entry| entry.route == Route::ToCore(case));
        let number = number.expect("each case has an entry");
        let (frame, expected) = (&self.cases.frames[case], &self.cases.expected[case]);
        format!(
            "\nframe {number} ({})\n  hex:   {}\n  model: {}{}\n  core:  {}",
            self.entries[number].origin,
            if frame.is_empty() { "-".into() } else { hex::encode(frame) },
            in_full(&self.core.design, &expected.outcome),
            if expected.or_limit { ", or limit" } else { "" },
            in_full(&self.core.design, &run.outcomes[case]),
        )
    }
}

/// The core's outcome, as the printer takes it. Events come as captures close, which does not
/// always tell the order of opening; the model does, for an outcome that is right.
fn report(model: &Reference, frame: &[u8], outcome: &Outcome, expected: &Expected) -> Report {
    let mut report = Report::from(outcome.clone());
    if matches!(outcome, Outcome::Accept(found) if !found.captures.is_empty())
        && expected.allows(outcome)
    {
        report.opened = model.run(frame, RunLimits::NONE).opened;
    }
    // The port has a value for each argument of the longest call.
    if let (Reference::Filter(_), Outcome::Accept(found)) = (model, &mut report.outcome)
        && let Outcome::Accept(called) = model.run(frame, RunLimits::NONE).outcome
        && expected.allows(outcome)
    {
        found.values.truncate(called.values.len());
    }
    report
}

pub fn manner(traffic: Traffic) -> String {
    match traffic == Traffic::default() {
        true => "back to back".into(),
        false => format!("with stalls and resets (--seed {})", traffic.seed),
    }
}

pub fn agreement(arguments: &SimArguments, frames: &str, bytes: u64, clocks: u64) -> String {
    let rough = match arguments.no_stalls {
        true => String::new(),
        false => format!(" and {}", manner(Traffic::rough(arguments.seed))),
    };
    let rate = bytes as f64 / clocks.max(1) as f64;
    format!(
        "the core agrees with the model on {frames}, back to back{rough}\n\
                     {rate:.3} bytes a clock back to back ({bytes} bytes in {clocks} clocks)"
    )
}

/// Every field, since any may be the one that differs.
pub fn in_full(design: &Design, outcome: &Outcome) -> String {
    let Outcome::Accept(found) = outcome else { return format!("{outcome:?}").to_lowercase() };
    let values = design.values.iter().zip(&found.values);
    let values = values.map(|(name, value)| format!(", {name}={value}"));
    let captures = found.captures.iter().map(|one| [one.slot, one.start, one.length]);
    let fields: String =
        values.chain(captures.map(|capture| format!(", capture {capture:?}"))).collect();
    format!("accept, length {}, code {}{fields}", found.length, found.code)
}
