//! Sends a sample through a core's netlist, and records its ports at every clock.

use pegmatite_compiler::pmatch::Value;

use crate::design::Design;
use crate::hdl::interfaces::streams;
use crate::netlist::interpret::{Interpreter, Word, ones};
use crate::netlist::{Module, Role, Signal, SignalId};
use crate::pmatch::Core;

/// About a second. A diagram is not worth a slower build.
const MOST_WORK: u64 = 60_000_000;
const MOST_CLOCKS: usize = 50_000;
/// How long to wait, after the last result, for a stream that may have nothing to say.
const QUIET_CLOCKS: usize = 256;

/// A frame or a whole stream, and the number of its results.
pub struct Sample {
    pub bytes: Vec<u8>,
    pub results: usize,
}

pub struct Trace {
    /// Without the clock and the reset.
    pub ports: Vec<Signal>,
    /// What each port holds before each rising edge.
    pub clocks: Vec<Vec<Word>>,
}

impl Trace {
    pub fn value(&self, clock: usize, port: &str) -> Option<&Word> {
        Some(&self.clocks[clock][self.ports.iter().position(|it| it.name == port)?])
    }

    pub fn is_high(&self, clock: usize, port: &str) -> bool {
        self.value(clock, port).is_some_and(|it| it.bit(0))
    }

    fn passes(&self, clock: usize, stream: &str) -> bool {
        ["tvalid", "tready"].iter().all(|it| self.is_high(clock, &format!("{stream}_{it}")))
    }

    /// The clocks at which a beat of `stream` is taken.
    pub fn beats(&self, stream: &str) -> Vec<usize> {
        (0..self.clocks.len()).filter(|&clock| self.passes(clock, stream)).collect()
    }
}

struct Probe<'a> {
    interpreter: Interpreter<'a>,
    ids: Vec<SignalId>,
    trace: Trace,
}

impl<'a> Probe<'a> {
    fn new(module: &'a Module) -> Option<Self> {
        let is_shown = |&id: &SignalId| !matches!(&*module.signal(id).name, "clk" | "rst");
        let ids: Vec<_> = module.ports().filter(is_shown).collect();
        let ports = ids.iter().map(|&id| module.signal(id).clone()).collect();
        let trace = Trace { ports, clocks: vec![] };
        Some(Self { interpreter: Interpreter::new(module)?, ids, trace })
    }

    /// Gives the clock's number, or `None` when the budget is spent.
    fn clock(&mut self, input: impl Fn(&str) -> Word) -> Option<usize> {
        for (&id, port) in self.ids.iter().zip(&self.trace.ports) {
            if port.role == Role::Input {
                self.interpreter.set(id, input(&port.name));
            }
        }
        self.trace.clocks.push(self.ids.iter().map(|&id| self.interpreter.get(id)).collect());
        self.interpreter.tick();
        let clock = self.trace.clocks.len() - 1;
        (self.interpreter.work() < MOST_WORK && clock < MOST_CLOCKS).then_some(clock)
    }
}

/// From the clock at which the first beat is taken, with every output ready throughout.
pub fn of_frame(design: &Design, sample: &Sample) -> Option<Trace> {
    let mut probe = Probe::new(&design.module)?;
    let mut beats: Vec<&[u8]> = sample.bytes.chunks(design.width() as usize).collect();
    beats.extend(beats.is_empty().then_some(&[][..]));
    let ports = probe.trace.ports.clone();
    let outputs = Vec::from_iter(streams(&ports).into_iter().filter(|it| it.starts_with("m_")));
    let mut open = outputs.clone();
    open.retain(|stream| design.port_bits(&format!("{stream}_tlast")).is_some());
    let (mut sent, mut results, mut latest) = (0, 0, 0);
    loop {
        let is_last = sent + 1 == beats.len();
        let clock = probe.clock(|port| match (port, beats.get(sent)) {
            ("s_axis_tvalid", Some(_)) => true.into(),
            ("s_axis_tdata", Some(beat)) => Word::from_bytes_le(beat),
            ("s_axis_tkeep", Some(beat)) => ones(beat.len() as u32),
            ("s_axis_tlast", _) => is_last.into(),
            ("s_axis_tuser", _) => (u8::from(sent == 0) + 2 * u8::from(is_last)).into(),
            _ => port.starts_with("m_").into(),
        })?;
        let trace = &mut probe.trace;
        let passes = |stream: &str| trace.passes(clock, stream);
        sent += usize::from(passes("s_axis"));
        results += usize::from(passes("m_result"));
        open.retain(|it| !(passes(it) && trace.is_high(clock, &format!("{it}_tlast"))));
        if passes("s_axis") || outputs.iter().any(|it| passes(it)) {
            latest = clock;
        } else if sent == beats.len()
            && results >= sample.results
            && (open.is_empty() || clock > latest + QUIET_CLOCKS)
        {
            trace.clocks.truncate(latest + 2);
            trace.clocks.drain(..*trace.beats("s_axis").first()?);
            return Some(probe.trace);
        }
    }
}

/// A restart, a step for each row, and the wait for the last answer.
pub fn of_steps(core: &Core, rows: &[Vec<Value>]) -> Option<Trace> {
    let mut probe = Probe::new(&core.module)?;
    probe.clock(|port| (port == "restart").into())?;
    for row in rows {
        probe.clock(|port| {
            let input = core.interface.inputs.iter().zip(row).find(|(it, _)| it.port() == port);
            let bits = input.map(|(it, value)| Word::from_bytes_le(&it.ty.encode(value)));
            bits.unwrap_or((port == "step").into())
        })?;
    }
    for _ in 0..=core.latency {
        probe.clock(|_| Word::ZERO)?;
    }
    Some(probe.trace)
}
