//! A run in software as a waveform: the inputs, the automaton's states, and the actions.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::mem;
use std::rc::Rc;

use pegmatite_compiler::nfa::StateId;
use pegmatite_compiler::pmatch::{Matcher, Reaction, Type, Value};
use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::Trace;

/// In nanoseconds.
const CLOCK: u64 = 10;

/// A clock shows an input together with the states and the actions that it leads to.
pub struct Waveform<W: Write> {
    matcher: Rc<Matcher>,
    writer: Writer<W>,
    clocks: u64,
    clk: IdCode,
    /// Each with the bits that it shows.
    inputs: Vec<(IdCode, Vec<u8>)>,
    /// `restart`, `step`, `end` and `empty`.
    flags: [IdCode; 4],
    states: Vec<IdCode>,
    actions: Vec<IdCode>,
    /// The one-bit signals that are high.
    high: BTreeSet<IdCode>,
}

impl<W: Write> Waveform<W> {
    pub fn new(matcher: Matcher, sink: W) -> io::Result<Self> {
        let mut writer = Writer::new(sink);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module("machine")?;
        let clk = writer.add_wire(1, "clk")?;
        let mut flags = [clk; 4];
        for (flag, name) in flags.iter_mut().zip(["restart", "step", "end", "empty"]) {
            if name != "end" || matcher.has_frames {
                *flag = writer.add_wire(1, name)?;
            }
        }
        let inputs = matcher.interface.inputs.iter().map(|input| {
            let kind = if input.ty.is_float() { VarType::Real } else { VarType::Wire };
            writer.add_var(kind, input.ty.bits(), &input.port(), None).map(|id| (id, vec![]))
        });
        let inputs = inputs.collect::<io::Result<_>>()?;
        let mut scope = |title, names: Vec<String>| {
            writer.add_module(title)?;
            let wires = names.iter().map(|name| writer.add_wire(1, name));
            let wires = wires.collect::<io::Result<Vec<_>>>()?;
            writer.upscope().map(|()| wires)
        };
        // A viewer would show only one of several signals with the same name.
        let mut taken = BTreeSet::new();
        let states = matcher.nfa.graph.node_weights().enumerate().map(|(index, state)| {
            let name = &state.name;
            if taken.insert(name) { name.clone() } else { format!("{name}_state{index}") }
        });
        let states = scope("states", states.collect())?;
        let actions = (0..matcher.interface.actions).map(|action| format!("action_{action}"));
        let actions = scope("actions", actions.collect())?;
        writer.upscope()?;
        writer.enddefinitions()?;
        writer.timestamp(0)?;
        for &wire in flags.iter().chain(&states).chain(&actions) {
            writer.change_scalar(wire, false)?;
        }
        let (matcher, high) = (Rc::new(matcher), BTreeSet::new());
        Ok(Self { matcher, writer, clocks: 0, clk, inputs, flags, states, actions, high })
    }

    /// Adds a restart, the trace, and the frame's end if the source has frames.
    pub fn add(&mut self, trace: &Trace) -> io::Result<()> {
        let (matcher, [restart, step, end, _]) = (Rc::clone(&self.matcher), self.flags);
        let mut now = matcher.initial();
        let reaction = matcher.restart(&mut now);
        self.clock(restart, &[], &now.activity.active, &reaction)?;
        for row in trace.rows() {
            let reaction = matcher.step(&mut now, &row);
            self.clock(step, &row, &now.activity.active, &reaction)?;
        }
        if matcher.has_frames {
            let last = now.activity.active.clone();
            self.clock(end, &[], &last, &matcher.end_frame(&mut now))?;
        }
        self.writer.flush()
    }

    fn clock(
        &mut self,
        command: IdCode,
        row: &[Value],
        active: &BTreeSet<StateId>,
        reaction: &Reaction,
    ) -> io::Result<()> {
        let Matcher { interface, nfa, .. } = &*self.matcher;
        for ((input, (id, shown)), value) in interface.inputs.iter().zip(&mut self.inputs).zip(row)
        {
            let (id, bytes) = (*id, input.ty.encode(value));
            if mem::replace(shown, bytes.clone()) == bytes {
                continue;
            }
            match (value, input.ty) {
                (&Value::F32(number), _) => self.writer.change_real(id, number.into())?,
                (&Value::F64(number), _) => self.writer.change_real(id, number)?,
                (_, Type::Bool) => self.writer.change_scalar(id, *value == true.into())?,
                (_, ty) => {
                    let bit =
                        |at: u32| vcd::Value::from(bytes[at as usize / 8] >> (at % 8) & 1 == 1);
                    self.writer.change_vector(id, (0..ty.bits()).rev().map(bit))?;
                }
            }
        }
        let active = active.iter().filter(|&&it| it != nfa.anywhere || !interface.is_anchored);
        let high: BTreeSet<IdCode> = (active.map(|state| self.states[state.index()]))
            .chain(reaction.actions.iter().map(|&action| self.actions[action as usize]))
            .chain(reaction.is_empty.then_some(self.flags[3]))
            .chain([command])
            .collect();
        for &wire in high.symmetric_difference(&self.high) {
            self.writer.change_scalar(wire, high.contains(&wire))?;
        }
        self.high = high;
        self.clocks += 1;
        self.writer.change_scalar(self.clk, true)?;
        self.writer.timestamp(self.clocks * CLOCK - CLOCK / 2)?;
        self.writer.change_scalar(self.clk, false)?;
        self.writer.timestamp(self.clocks * CLOCK)
    }
}
