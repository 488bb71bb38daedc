//! Stage 0: where in its frame each beat lies, and what that says of the frame's length.

use std::collections::BTreeMap;

use pegmatite_compiler::automaton::bits_for;

use super::Input;
use super::pipeline::Pipeline;
use crate::netlist::Expr;
use crate::netlist::logic::{pick, plus, set, when};
use crate::timed::{Pipelined, Timed};

pub struct Beats {
    pub width: u32,
    pub max_frame: u32,
    pub data: Timed,
    pub keep: Timed,
    pub valid: Timed,
    last: Expr,
    /// The beat's number in its frame.
    pub count: Timed,
    in_frame: Expr,
    /// What has been made so far, by its name.
    made: BTreeMap<String, Timed>,
}

impl Beats {
    pub fn new(pipeline: &mut Pipeline, input: &Input, max_frame: u32) -> Self {
        let (logic, width) = (&mut pipeline.logic, input.keep.bits());
        let count =
            logic.signal("beat", bits_for((max_frame / width).into()), "its number in the frame");
        let in_frame = logic.signal("in_frame", 0, "the next beat is not a frame's first");
        let next =
            [set(&count, pick(&input.last, 0, plus(&count, 1))), set(&in_frame, !&input.last)];
        logic.rules([when(&input.taken, next)]);
        logic.reset_to_zero(&[&count, &in_frame]);
        let [data, keep, valid, count] = [
            ("data", &input.data),
            ("keep", &input.keep),
            ("taken", &input.taken),
            ("beat", &count),
        ]
        .map(|(name, expr)| Timed::new(name, expr.clone(), 0));
        let (last, made) = (input.last.clone(), BTreeMap::new());
        Self { width, max_frame, data, keep, valid, last, count, in_frame, made }
    }

    pub fn lane_bits(&self) -> u32 {
        self.width.ilog2()
    }

    fn once(&mut self, name: String, make: impl FnOnce(&mut Self, &str) -> Timed) -> Timed {
        if !self.made.contains_key(&name) {
            let made = make(self, &name);
            self.made.insert(name.clone(), made);
        }
        self.made[&name].clone()
    }

    /// A flag that takes the value of `next` with each beat.
    fn state(
        &mut self,
        pipeline: &mut Pipeline,
        name: String,
        next: impl FnOnce(&Self, &Expr) -> Expr,
    ) -> Timed {
        self.once(name, |this, name| {
            let flag = pipeline.logic.signal(name, 0, "");
            pipeline.logic.rules([when(&this.valid.expr, [set(&flag, next(this, &flag))])]);
            pipeline.logic.reset_to_zero(&[&flag]);
            Timed::new(name, flag, 0)
        })
    }

    /// Whether the next beat to be taken has this number.
    pub fn is_at(&mut self, pipeline: &mut Pipeline, beat: u32) -> Expr {
        let Some(before) = beat.checked_sub(1) else { return !&self.in_frame };
        let next = |this: &Self, _: &Expr| {
            let was_before = match this.made.get(&format!("at_beat_{before}")) {
                Some(flag) => flag.expr.clone(),
                None if before == 0 => !&this.in_frame,
                None => this.count.expr.equals(before.into()),
            };
            was_before & !&this.last
        };
        self.state(pipeline, format!("at_beat_{beat}"), next).expr
    }

    /// Whether the beat's number fits in `bits` bits.
    pub fn is_within(&mut self, pipeline: &mut Pipeline, bits: u32) -> Timed {
        if bits >= self.count.bits() {
            return Timed::flag(true);
        }
        let most = (1u64 << bits) - 1;
        let next = |this: &Self, flag: &Expr| {
            (flag | this.count.expr.resize(bits).equals(most)) & !&this.last
        };
        self.state(pipeline, format!("past_beat_{most}"), next).inverted()
    }

    /// It changes with each frame.
    pub fn half(&mut self, pipeline: &mut Pipeline) -> Timed {
        self.state(pipeline, "half".into(), |this, half| pick(&this.last, !half, half))
    }

    /// Whether the frame so far has `length` bytes or more.
    pub fn has(&mut self, pipeline: &mut Pipeline, length: u64) -> Timed {
        let Some(offset) = length.checked_sub(1) else { return Timed::flag(true) };
        if offset > self.max_frame.into() {
            return Timed::flag(false);
        }
        let (beat, lane) = (offset as u32 / self.width, offset as u32 % self.width);
        self.once(format!("has_{length}_bytes"), |this, name| {
            let flag = pipeline.logic.signal(name, 0, "");
            let mut arrives = this.is_at(pipeline, beat) & this.keep.expr.bit(lane);
            if beat > 0 {
                arrives = arrives & &this.valid.expr;
            }
            pipeline.logic.rules([set(&flag, arrives | (&flag & &this.in_frame))]);
            Timed::new(name, flag, 1)
        })
    }

    /// The bytes of the frame so far.
    pub fn length(&mut self, pipeline: &mut Pipeline) -> Timed {
        self.once("length".into(), |this, name| {
            // `tkeep` fills from bit 0, so a bit of the count is set from one lane up to another.
            let has = |count: u32| this.keep.slice(count - 1, 1).bit(0);
            let count_bit = |place: u32| {
                let runs = (1 << place..=this.width).step_by(2 << place).map(|from| {
                    pipeline.all("kept", [has(from), has(from + (1 << place)).inverted()])
                });
                let runs: Vec<Timed> = runs.collect();
                pipeline.any("kept", runs)
            };
            let bits: Vec<Timed> = (0..=this.lane_bits()).rev().map(count_bit).collect();
            let kept = pipeline.concat("kept", &bits);
            let before = this.count.shifted_left(this.lane_bits());
            pipeline.add(name, &before, &kept, bits_for(this.max_frame.into()))
        })
    }

    /// The beat at `stage`, above the `behind` bytes that came before it.
    pub fn window(&mut self, pipeline: &mut Pipeline, behind: u32, stage: u32) -> Timed {
        let data = pipeline.moved(&self.data, stage);
        if behind == 0 {
            return data;
        }
        self.once(format!("last_{behind}_bytes_s{stage}"), |this, name| {
            let history = pipeline.logic.signal(name, 8 * behind, "");
            let window = Expr::concat([data.expr, history.clone()]);
            let valid = pipeline.moved(&this.valid, stage).expr;
            pipeline
                .logic
                .rules([when(valid, [set(&history, window.slice(8 * this.width, 8 * behind))])]);
            Timed::new("window", window, stage)
        })
    }
}
