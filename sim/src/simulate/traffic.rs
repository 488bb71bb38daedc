//! Decides, from a seed, everything that happens to a core's ports besides the frames themselves.

use std::collections::HashSet;

use fastrand::Rng;
use pegmatite_backends::design::Design;
use pegmatite_backends::testbench::{Bus, Readiness, Step, Stimulus};

/// One frame on the bus. To a core with flows it is a piece of a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub flow: u32,
    pub bytes: Vec<u8>,
    pub starts: bool,
    pub ends: bool,
    /// How many results it decides.
    pub results: usize,
    /// For a core that cuts messages and forwards: this frame must leave again.
    pub passes: bool,
}

impl Segment {
    /// Frames that stand alone, and give one result each.
    pub fn whole(frames: &[impl AsRef<[u8]>]) -> Vec<Self> {
        let whole = |bytes: &[u8]| Self {
            flow: 0,
            bytes: bytes.into(),
            starts: true,
            ends: true,
            results: 1,
            passes: false,
        };
        frames.iter().map(|frame| whole(frame.as_ref())).collect()
    }
}

/// How the streams are held up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stalls {
    #[default]
    None,
    /// Each stream loses about one clock in eight.
    Light,
    /// Each stream loses two clocks in three.
    Heavy,
    /// The outputs stop for up to 300 clocks while the input presses on, so that buffers fill.
    Long,
    /// All of these in turn.
    Mixed,
}

/// The default sends frames back to back, which is how throughput is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub seed: u64,
    pub stalls: Stalls,
    /// Random bits on the bus while `tvalid` is low, and in the lanes that hold no byte.
    pub junk: bool,
    /// Some frames end with an extra beat that holds no byte.
    pub empty_last_beats: bool,
    /// Some frames are cut short by one clock of reset, and then sent again.
    pub resets: bool,
}

/// A reset comes this early in a frame, so that long frames do not cost double.
const LONGEST_DOOMED: usize = 256;

impl Traffic {
    /// Everything that is legal and awkward.
    pub fn rough(seed: u64) -> Self {
        Self { seed, stalls: Stalls::Mixed, junk: true, empty_last_beats: true, resets: true }
    }

    pub fn stimulus(self, design: &Design, segments: &[Segment]) -> Stimulus {
        let mut sender = Sender {
            traffic: self,
            width: design.width() as usize,
            flow_bits: design.port_bits("s_axis_tid").unwrap_or(0),
            forwards: design.forwards(),
            rng: Rng::with_seed(self.seed),
            steps: vec![Step::Reset],
        };
        let mut previous = None;
        let mut open = HashSet::new();
        let mut until_reset = sender.rng.usize(..=segments.len().min(16) / 2);
        for segment in segments {
            // A reset loses every stream, so it waits until none is open.
            let is_alone = open.is_empty() && segment.starts && !segment.bytes.is_empty();
            if self.resets && until_reset == 0 && is_alone {
                sender.interrupted(previous, segment);
                until_reset = sender.rng.usize(1..32);
            }
            sender.frame(segment);
            until_reset = until_reset.saturating_sub(1);
            previous = Some(segment).filter(|it| it.starts && it.bytes.len() <= LONGEST_DOOMED);
            if segment.ends {
                open.remove(&segment.flow);
            } else {
                open.insert(segment.flow);
            }
        }
        Stimulus {
            answers: segments.iter().flat_map(|it| vec![it.flow; it.results]).collect(),
            bytes: segments.iter().map(|it| it.bytes.len() as u64).sum(),
            readiness: sender.readiness(),
            steps: sender.steps,
        }
    }
}

struct Sender {
    traffic: Traffic,
    width: usize,
    flow_bits: u32,
    forwards: bool,
    rng: Rng,
    steps: Vec<Step>,
}

/// A mask of the first `count` lanes.
fn lanes(count: usize) -> u64 {
    u64::MAX.checked_shr(64 - count as u32).unwrap_or(0)
}

impl Sender {
    fn mood(&mut self) -> Stalls {
        const MOODS: [Stalls; 4] = [Stalls::None, Stalls::Light, Stalls::Heavy, Stalls::Long];
        match self.traffic.stalls {
            Stalls::Mixed => MOODS[self.rng.usize(..MOODS.len())],
            steady => steady,
        }
    }

    fn stalls(&mut self, mood: Stalls) -> bool {
        match mood {
            Stalls::Light => self.rng.u8(..8) == 0,
            Stalls::Heavy => self.rng.u8(..3) != 0,
            _ => false,
        }
    }

    fn junk(&mut self) -> Bus {
        if !self.traffic.junk {
            return Bus::default();
        }
        Bus {
            data: (0..self.width).map(|_| self.rng.u8(..)).collect(),
            keep: self.rng.u64(..) & lanes(self.width),
            last: self.rng.bool(),
            flow: self.rng.u32(..1 << self.flow_bits),
            user: self.rng.u8(..4),
            ..Bus::default()
        }
    }

    /// `beats` are whole but for the last, which ends the frame unless the frame is `cut_short`.
    fn beats(&mut self, segment: &Segment, beats: &[&[u8]], cut_short: bool) {
        let (mut mood, mut owed) = (Stalls::None, segment.results);
        for (index, bytes) in beats.iter().enumerate() {
            if index % (128 / self.width).max(16) == 0 {
                mood = self.mood();
            }
            while self.stalls(mood) {
                let junk = self.junk();
                self.steps.push(Step::Idle(junk));
            }
            let Bus { mut data, user, .. } = self.junk();
            data.splice(..bytes.len().min(data.len()), bytes.iter().copied());
            let last = index + 1 == beats.len() && !cut_short;
            // Each bit of `tuser` means something on one beat of a frame only.
            let starts = if index == 0 { segment.starts } else { user & 1 == 1 };
            let ends = if last { segment.ends } else { user & 2 == 2 };
            let due = owed.min(Bus::MOST_DUE.into());
            owed -= due;
            self.steps.push(Step::Beat(Bus {
                data,
                keep: lanes(bytes.len()),
                last,
                flow: segment.flow,
                user: u8::from(starts) + 2 * u8::from(ends),
                due: due as u16,
                passes: segment.passes && index == 0 && self.forwards,
            }));
        }
    }

    fn frame(&mut self, segment: &Segment) {
        let mut beats: Vec<&[u8]> = segment.bytes.chunks(self.width).collect();
        let is_whole = segment.bytes.len().is_multiple_of(self.width);
        if beats.is_empty() || is_whole && self.traffic.empty_last_beats && self.rng.u8(..3) == 0 {
            beats.push(&[]);
        }
        self.beats(segment, &beats, false);
    }

    /// The start of `segment` and a reset, at times with a whole frame's result still on its way.
    fn interrupted(&mut self, previous: Option<&Segment>, segment: &Segment) {
        self.steps.push(Step::Discard);
        if let Some(previous) = previous.filter(|_| self.rng.bool()) {
            self.frame(previous);
        }
        let cut = self.rng.usize(1..=segment.bytes.len().min(LONGEST_DOOMED));
        let mut doomed = segment.bytes[..cut].to_vec();
        doomed.resize(cut.next_multiple_of(self.width), 0);
        self.beats(segment, &doomed.chunks(self.width).collect::<Vec<_>>(), true);
        self.steps.push(Step::Reset);
    }

    fn readiness(&mut self) -> Vec<Readiness> {
        let ready = Readiness { result: true, event: true, forward: true, lazy: false, clocks: 60 };
        if self.traffic.stalls == Stalls::None {
            return vec![Readiness { clocks: 4095, ..ready }];
        }
        let mut pattern = Vec::new();
        if self.traffic.stalls == Stalls::Mixed {
            // Early on, so that even a short run fills the result buffer.
            pattern.push(Readiness { clocks: self.rng.u16(1..=60), ..ready });
            pattern.push(Readiness { result: false, clocks: self.rng.u16(100..=300), ..ready });
        }
        for _ in 0..24 {
            match self.mood() {
                Stalls::None => pattern.push(ready),
                Stalls::Long => {
                    let forward = !self.forwards || self.rng.bool();
                    let choices = [(false, false), (false, true), (true, false), (true, true)];
                    let (result, event) = choices[self.rng.usize(..4 - usize::from(forward))];
                    pattern.push(Readiness {
                        result,
                        event,
                        forward,
                        clocks: self.rng.u16(30..=300),
                        ..ready
                    });
                    pattern.push(Readiness { clocks: self.rng.u16(1..=60), ..ready });
                }
                mood => {
                    let lazy = self.rng.u8(..4) == 0;
                    for _ in 0..40 {
                        let (result, event) = (!self.stalls(mood), !self.stalls(mood));
                        let forward = !self.forwards || !self.stalls(mood);
                        pattern.push(Readiness { result, event, forward, lazy, clocks: 1 });
                    }
                }
            }
        }
        pattern
    }
}

#[cfg(test)]
mod tests {
    use pegmatite_backends::netlist::{Module, Role, Type};
    use pegmatite_compiler::outcome::Limits;

    use super::*;

    fn stimulus(traffic: Traffic, width: u32, frames: &[&[u8]]) -> Stimulus {
        let mut module = Module::new("core");
        module.port("s_axis_tkeep", Type::Word(width), Role::Input);
        traffic.stimulus(&Design::new(module, "stream", Limits::default()), &Segment::whole(frames))
    }

    #[test]
    fn steady_traffic_is_the_frames_alone() {
        let steps = stimulus(Traffic::default(), 2, &[b"abc", b""]).steps;
        let beats = steps[1..].iter().map(|step| match step {
            Step::Beat(bus) => (&bus.data[..], bus.keep, bus.last),
            other => panic!("{other:?}"),
        });
        assert_eq!(steps[0], Step::Reset);
        assert_eq!(
            beats.collect::<Vec<_>>(),
            [(&b"ab"[..], 3, false), (b"c", 1, true), (b"", 0, true)]
        );
    }

    #[test]
    fn rough_traffic_has_every_kind_of_trouble_and_repeats_by_seed() {
        let frames = [&b"frame"[..]; 20];
        for seed in 0..20 {
            let Stimulus { steps, readiness, .. } = stimulus(Traffic::rough(seed), 1, &frames);
            assert_eq!(steps, stimulus(Traffic::rough(seed), 1, &frames).steps);
            assert!(steps.iter().any(|step| matches!(step, Step::Idle(Bus { last: true, .. }))));
            assert!(
                steps.iter().any(
                    |step| matches!(step, Step::Beat(Bus { keep: 0, data, .. }) if data[0] != 0)
                )
            );
            assert!(
                steps
                    .windows(2)
                    .any(|pair| matches!(pair, [Step::Beat(Bus { last: false, .. }), Step::Reset]))
            );
            assert!(readiness.iter().any(|ready| !ready.result && ready.clocks >= 30));
        }
    }
}
