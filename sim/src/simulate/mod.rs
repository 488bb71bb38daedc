//! Runs a core in an HDL simulator, and says what the contract lets it answer.

mod forwarded;
pub mod pmatch;
mod simulator;
mod traffic;

use std::fs;
use std::io::BufReader;
use std::path::Path;

use pegmatite_backends::beats;
use pegmatite_backends::design::Design;
use pegmatite_backends::hdl::{self, Reset};
use pegmatite_backends::testbench::{self, Purpose, Stimulus};
use pegmatite_compiler::outcome::{Limits, Outcome};

use crate::model::{Model, RunLimits};
use crate::progress;
use crate::tool::{Scratch, ToolError, failed_to};
pub use pegmatite_backends::testbench::Expected;
pub use simulator::Simulator;
pub use traffic::{Segment, Stalls, Traffic};

#[derive(Debug, thiserror::Error)]
pub enum SimulationError {
    /// The core broke a rule of its ports, or hung.
    #[error("the core misbehaves: {0}")]
    Misbehaves(String),
    #[error(transparent)]
    Tool(#[from] ToolError),
}

/// What a core did with some frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// One for each result.
    pub outcomes: Vec<Outcome>,
    pub bytes: u64,
    /// From the first beat that the core took to the last, both included.
    pub clocks: u64,
    /// From the same beat to the last result.
    pub clocks_to_answer: u64,
}

impl Run {
    /// The frames whose outcome is not allowed.
    pub fn disagreements(&self, expected: &[Expected]) -> Vec<usize> {
        assert_eq!(self.outcomes.len(), expected.len(), "each frame needs its expectation");
        (0..expected.len())
            .filter(|&frame| !expected[frame].allows(&self.outcomes[frame]))
            .collect()
    }
}

/// What a core with these limits must say of `frame`.
pub fn expected(model: &Model, frame: &[u8], limits: Limits) -> Expected {
    let outcome = model.run(frame, limits).outcome;
    if outcome == Outcome::Limit && frame.len() <= limits.max_frame as usize {
        Expected { outcome: model.run(frame, RunLimits::NONE).outcome, or_limit: true }
    } else {
        Expected { outcome, or_limit: false }
    }
}

/// Compiles a core with the usual reset and runs it once.
pub fn simulate(
    design: &Design,
    simulator: Simulator,
    frames: &[impl AsRef<[u8]>],
    traffic: Traffic,
) -> Result<Run, SimulationError> {
    Bench::new(design, simulator, Setup::default())?.run(frames, traffic)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Setup {
    pub reset: Reset,
    /// Whether a waveform will be asked for.
    pub traceable: bool,
}

/// A core compiled with its testbench, ready for any number of runs.
pub struct Bench<'a> {
    design: &'a Design,
    simulator: Simulator,
    scratch: Scratch,
}

impl<'a> Bench<'a> {
    pub fn new(design: &'a Design, simulator: Simulator, setup: Setup) -> Result<Self, ToolError> {
        let mut files = hdl::sources(&design.module, simulator.hdl(), setup.reset);
        files.push(testbench::source(design, simulator.hdl(), setup.reset, Purpose::Record));
        let scratch = Scratch::with(&files)?;
        let sources: Vec<&str> = files.iter().map(|file| &*file.name).collect();
        simulator.compile(&scratch, &design.module.name, &sources, setup.traceable)?;
        Ok(Self { design, simulator, scratch })
    }

    pub fn run(
        &mut self,
        frames: &[impl AsRef<[u8]>],
        traffic: Traffic,
    ) -> Result<Run, SimulationError> {
        self.send(&Segment::whole(frames), traffic, None)
    }

    /// Writes a waveform to `vcd`, if that is given, even of a core that misbehaves.
    pub fn send(
        &mut self,
        segments: &[Segment],
        traffic: Traffic,
        vcd: Option<&Path>,
    ) -> Result<Run, SimulationError> {
        let run = self.play(&traffic.stimulus(self.design, segments), traffic.seed, vcd.is_some());
        let run = run.and_then(|run| self.check_forwarded(segments, run));
        if let Some(vcd) = vcd
            && !matches!(run, Err(SimulationError::Tool(_)))
        {
            let dump = self.scratch.path(&format!("{}.vcd", self.design.module.name));
            let saved = save_waveform(&dump, vcd);
            return run.and_then(|run| Ok(saved.map(|()| run)?));
        }
        run
    }

    fn check_forwarded(&self, segments: &[Segment], run: Run) -> Result<Run, SimulationError> {
        if self.design.forwards() {
            let recorded = self.scratch.read(&testbench::vector_file(self.design, "frames"))?;
            forwarded::check(self.design, segments, &run.outcomes, &recorded)
                .map_err(SimulationError::Misbehaves)?;
        }
        Ok(run)
    }

    /// Any steps at all, such as those that load programs.
    pub fn play(&self, stimulus: &Stimulus, seed: u64, vcd: bool) -> Result<Run, SimulationError> {
        let (design, scratch) = (self.design, &self.scratch);
        scratch.write(&testbench::stimulus_files(design, stimulus))?;
        let doing = format!("{} simulates, results", self.simulator.name());
        let answered = progress::lines_of(scratch.path(&testbench::vector_file(design, "results")));
        let run = || self.simulator.run(scratch, &design.module.name, seed, vcd);
        let printed =
            progress::counting(&doing, stimulus.answers.len(), answered, run).map_err(blame)?;
        let unreadable =
            || ToolError::Unreadable(format!("what the testbench printed:\n{printed}"));
        let number_after = |marker| {
            let number = after(&printed, marker).and_then(|it| it.split(' ').next()?.parse().ok());
            number.ok_or_else(unreadable)
        };
        let (clocks, clocks_to_answer) =
            (number_after(" beats in ")?, number_after(" answered after ")?);
        let recorded = |kind| scratch.read(&testbench::vector_file(design, kind));
        let mut events = design.has_events().then(|| recorded("events")).transpose()?;
        let mut results = recorded("results")?;
        if design.flows.is_some() {
            let flows;
            (flows, results, events) =
                beats::without_flows(&results, events.as_deref(), design.value_slots())
                    .map_err(SimulationError::Misbehaves)?;
            if let Some(at) = flows.iter().zip(&stimulus.answers).position(|(is, due)| is != due) {
                let (is, due) = (flows[at], stimulus.answers[at]);
                let reason = format!("result {at} is of flow {is}, and that of flow {due} is due");
                return Err(SimulationError::Misbehaves(reason));
            }
        }
        let outcomes =
            beats::outcomes(&results, events.as_deref()).map_err(SimulationError::Misbehaves)?;
        if outcomes.len() != stimulus.answers.len() {
            return Err(unreadable().into());
        }
        Ok(Run { outcomes, bytes: stimulus.bytes, clocks, clocks_to_answer })
    }
}

/// The rest of the first line that has `marker`.
fn after<'a>(printed: &'a str, marker: &str) -> Option<&'a str> {
    printed.lines().find_map(|line| Some(line.split_once(marker)?.1.trim_end()))
}

/// Tells the testbench's verdict on the core from a failure of the simulator.
fn blame(error: ToolError) -> SimulationError {
    if let ToolError::Failed { output, .. } = &error
        && let Some(reason) = after(output, "FAIL: ")
    {
        return SimulationError::Misbehaves(reason.into());
    }
    error.into()
}

/// Copies a simulator's dump, after making sure that it is a waveform with signals in it.
fn save_waveform(dump: &Path, destination: &Path) -> Result<(), ToolError> {
    let header =
        fs::File::open(dump).and_then(|file| vcd::Parser::new(BufReader::new(file)).parse_header());
    if header.map_err(failed_to("read the simulator's waveform"))?.items.is_empty() {
        return Err(ToolError::Unreadable("the simulator's waveform, which is empty".into()));
    }
    fs::copy(dump, destination)
        .map(drop)
        .map_err(failed_to(format!("write {}", destination.display())))
}
