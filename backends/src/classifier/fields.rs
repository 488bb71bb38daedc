//! Takes fields from the beats as they pass.
//!
//! A field at a computed offset watches the beats at a later stage, where the offset is ready. It
//! loads from every beat up to the one that it lies in, so that what it loaded while its offset was
//! not yet known is overwritten.

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::decision::value::{Load, ValueId};

use super::arithmetic::number;
use super::{Engine, LONGEST_WINDOW};
use crate::netlist::Expr;
use crate::netlist::logic::{set, when};
use crate::timed::{Pipelined, Timed};

/// Bytes in the order of the bus as a big-endian number.
fn big_endian(bytes: &Expr) -> Expr {
    Expr::concat((0..bytes.bits()).step_by(8).map(|low| bytes.slice(low, 8)))
}

impl Engine<'_> {
    pub(super) fn load(&mut self, name: &str, load: Load) -> Timed {
        if load.at.saturating_add(load.size) > self.beats.max_frame {
            return number(0);
        }
        let Some(base) = load.base else { return self.fixed(name, load) };
        let last = load.at + load.size - 1;
        let field = match self.offsets.lookback(base, last) {
            back @ ..=LONGEST_WINDOW => self.passing(name, base, last + back, back, load.size),
            _ => self.stored(name, base, last, load.size),
        };
        Timed { name: name.into(), ..field }
    }

    fn fixed(&mut self, name: &str, load: Load) -> Timed {
        let width = self.beats.width;
        let offsets: Vec<u32> = (load.at..load.at + load.size).collect();
        let runs: Vec<&[u32]> = offsets.chunk_by(|one, next| one / width == next / width).collect();
        let part = |(index, run): (usize, &&[u32])| {
            let name = if runs.len() == 1 { name.into() } else { format!("{name}_byte{index}") };
            let (bits, place) = (8 * run.len() as u32, format!("frame[{}:{}]", run[0], run.len()));
            let register = self.pipeline.logic.signal(&name, bits, &place);
            let bytes = self.beats.data.expr.slice(8 * (run[0] % width), bits);
            let is_due = self.beats.is_at(&mut self.pipeline, run[0] / width);
            self.pipeline.logic.rules([when(is_due, [set(&register, big_endian(&bytes))])]);
            register
        };
        Timed::new(name, Expr::concat(runs.iter().enumerate().map(part).collect::<Vec<_>>()), 1)
    }

    /// `base + at`, from a register. It is right where `base` is no more than the longest frame.
    fn position(&mut self, name: &str, base: ValueId, at: u32) -> Timed {
        if let Some(position) = self.positions.get(&(base, at)) {
            return position.clone();
        }
        let most = self.decision.values.bounds(base).1.min(self.beats.max_frame);
        let bits = bits_for(u64::from(most) + u64::from(at)).max(self.beats.lane_bits() + 1);
        let name = format!("{name}_end");
        let sum = self.pipeline.add(&name, &self.values[&base], &number(at.into()), bits);
        let position = self.pipeline.settle(&Timed { name: name.into(), ..sum });
        self.positions.insert((base, at), position.clone());
        position
    }

    /// The beat that holds `position`, and the number of the current beat in as many bits.
    fn beat_of(&self, position: &Timed) -> (Timed, Timed) {
        let bits = position.bits() - self.beats.lane_bits();
        (position.slice(self.beats.lane_bits(), bits), self.beats.count.resize(bits))
    }

    /// A register that takes `value` with each beat up to the one that holds `position`.
    fn until(&mut self, name: &str, position: &Timed, value: &Timed) -> Timed {
        let (beat, count) = self.beat_of(position);
        let is_near = self.beats.is_within(&mut self.pipeline, count.bits());
        let has_passed = self.pipeline.less(&format!("{name}_has_passed"), &beat, &count);
        let conditions = [self.beats.valid.clone(), is_near, has_passed.inverted()];
        let is_due = self.pipeline.all(&format!("{name}_is_due"), conditions);
        // It enables many flip-flops, so it comes from one.
        let is_due = self.pipeline.settle(&is_due);
        let ([is_due, value], stage) = self.pipeline.aligned([&is_due, value]);
        let bits = if value.expr.ty == is_due.expr.ty { 0 } else { value.bits() };
        let register = self.pipeline.logic.signal(name, bits, "");
        self.pipeline.logic.rules([when(is_due.expr, [set(&register, value.expr)])]);
        Timed::new(name, register, stage + 1)
    }

    /// A field from the current beat and the `back` bytes before it. It ends `back` bytes before
    /// `base + reach`.
    fn passing(&mut self, name: &str, base: ValueId, reach: u32, back: u32, size: u32) -> Timed {
        let position = self.position(name, base, reach);
        let lane_bits = self.beats.lane_bits();
        let beat_bits = (self.beats.width + back).next_power_of_two().ilog2() - lane_bits;
        let mut index = Vec::new();
        if beat_bits > 0 {
            let (beat, count) = self.beat_of(&position);
            index.push(self.pipeline.subtract(
                &format!("{name}_beats_left"),
                &beat,
                &count,
                beat_bits,
            ));
        }
        index.extend((lane_bits > 0).then(|| position.resize(lane_bits)));
        let stage = index.iter().map(Timed::settled).max().unwrap_or(position.stage);
        let window = self.beats.window(&mut self.pipeline, back + size - 1, stage);
        let index: Vec<Timed> = index.iter().map(|part| self.pipeline.moved(part, stage)).collect();
        let bytes = self.lanes(name, &window, 8, size, &index);
        self.until(name, &position, &bytes.wired(big_endian(&bytes.expr)))
    }

    /// As [`Pipeline::pick`](super::pipeline::Pipeline::pick), with an index in any number of parts.
    fn lanes(&mut self, name: &str, word: &Timed, unit: u32, size: u32, index: &[Timed]) -> Timed {
        if index.is_empty() {
            return word.clone();
        }
        let index = self.pipeline.concat(&format!("{name}_lane"), index);
        self.pipeline.pick(name, word, unit, size, &index)
    }

    fn lane_of(&self, position: &Timed) -> Vec<Timed> {
        Vec::from_iter((self.beats.width > 1).then(|| position.resize(self.beats.lane_bits())))
    }

    /// A field from a RAM that holds this frame and the one before. Each word has a beat and the
    /// bytes before it, so one read gives the whole field, and the input never waits.
    fn stored(&mut self, name: &str, base: ValueId, last: u32, size: u32) -> Timed {
        let position = self.position(name, base, last);
        let furthest = self.decision.values.bounds(base).1.saturating_add(last);
        let bits = bits_for((furthest.min(self.beats.max_frame - 1) / self.beats.width).into());
        let (pipeline, written) = (&mut self.pipeline, position.stage.saturating_sub(1));
        let (half, fits) = (self.beats.half(pipeline), self.beats.is_within(pipeline, bits));
        let write = pipeline.all(&format!("{name}_write"), [self.beats.valid.clone(), fits]);
        let write_address =
            pipeline.concat("frame_address", &[half.clone(), self.beats.count.resize(bits)]);
        let read_address =
            pipeline.concat(name, &[half, position.slice(self.beats.lane_bits(), bits)]);
        let window = self.beats.window(pipeline, size - 1, written).expr;
        let [write, write_address] =
            [write, write_address].map(|it| pipeline.moved(&it, written).expr);
        let [read, read_address] =
            [&self.beats.valid, &read_address].map(|it| pipeline.moved(it, written + 1).expr);
        let word = pipeline.logic.signal(&format!("{name}_word"), window.bits(), "");
        pipeline.logic.slow_ram(&word, (write, write_address), window, (read, read_address));
        let bytes = self.lanes(
            name,
            &Timed::new(name, word, written + 3),
            8,
            size,
            &self.lane_of(&position),
        );
        bytes.wired(big_endian(&bytes.expr))
    }

    /// Whether the frame has `needed` bytes from `base` on.
    pub(super) fn has_room(&mut self, name: &str, base: ValueId, needed: u32) -> Timed {
        let max_frame = self.beats.max_frame;
        if needed == 0 || needed > max_frame {
            return Timed::flag(needed == 0);
        }
        let (offset, bits) = (self.values[&base].clone(), bits_for(max_frame.into()));
        let mut conditions = Vec::new();
        if self.decision.values.bounds(base).1 > max_frame {
            let limit = number(u64::from(max_frame) + 1);
            conditions.push(match (max_frame + 1).is_power_of_two() {
                true => self.pipeline.equal(name, &offset.slice(bits, 32 - bits), &number(0)),
                false => self.pipeline.less(name, &offset, &limit),
            });
        }
        let position = self.position(name, base, needed - 1);
        if self.offsets.lookback(base, needed - 1) > 0 {
            let length = self.beats.length(&mut self.pipeline);
            conditions.push(self.pipeline.less(name, &position, &length));
        } else {
            let (beat, count) = self.beat_of(&position);
            let is_its_beat = self.pipeline.equal(&format!("{name}_beat"), &beat, &count);
            let keep = self.pipeline.moved(&self.beats.keep, position.stage);
            let is_kept = self.lanes(name, &keep, 1, 1, &self.lane_of(&position)).bit(0);
            let arrives = self.pipeline.all(&format!("{name}_arrives"), [is_its_beat, is_kept]);
            conditions.push(self.until(name, &position, &arrives));
        }
        self.pipeline.all(name, conditions)
    }
}
