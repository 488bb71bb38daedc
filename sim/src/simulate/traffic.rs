//! Decides, from a seed, everything that happens to a core's ports besides the frames themselves.

use fastrand::Rng;
use pegmatite_backends::testbench::{Bus, Readiness, Step, Stimulus};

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
    /// Random bits on the bus while `tvalid` is low, and in the data of an empty beat.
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

    pub fn stimulus(self, frames: &[impl AsRef<[u8]>]) -> Stimulus {
        let mut sender =
            Sender { traffic: self, rng: Rng::with_seed(self.seed), steps: vec![Step::Reset] };
        let mut previous: &[u8] = &[];
        let mut until_reset = sender.rng.usize(..=frames.len().min(16) / 2);
        for frame in frames.iter().map(AsRef::as_ref) {
            if self.resets && until_reset == 0 && !frame.is_empty() {
                sender.interrupted(previous, frame);
                until_reset = sender.rng.usize(1..32);
            }
            sender.frame(frame);
            until_reset = until_reset.saturating_sub(1);
            previous = frame;
        }
        let bytes = frames.iter().map(|frame| frame.as_ref().len() as u64).sum();
        Stimulus { frames: frames.len(), bytes, readiness: sender.readiness(), steps: sender.steps }
    }
}

struct Sender {
    traffic: Traffic,
    rng: Rng,
    steps: Vec<Step>,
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
        let bus = Bus { data: self.rng.u8(..), keep: self.rng.bool(), last: self.rng.bool() };
        if self.traffic.junk { bus } else { Bus::default() }
    }

    fn beat(&mut self, mood: Stalls, bus: Bus) {
        while self.stalls(mood) {
            let junk = self.junk();
            self.steps.push(Step::Idle(junk));
        }
        self.steps.push(Step::Beat(bus));
    }

    fn bytes(&mut self, bytes: &[u8], ends_frame: bool) {
        let mut mood = Stalls::None;
        for (index, &data) in bytes.iter().enumerate() {
            if index % 128 == 0 {
                mood = self.mood();
            }
            self.beat(mood, Bus { data, keep: true, last: ends_frame && index + 1 == bytes.len() });
        }
    }

    fn frame(&mut self, frame: &[u8]) {
        let empty_beat = frame.is_empty() || self.traffic.empty_last_beats && self.rng.u8(..3) == 0;
        self.bytes(frame, !empty_beat);
        if empty_beat {
            let (mood, data) = (self.mood(), self.junk().data);
            self.beat(mood, Bus { data, keep: false, last: true });
        }
    }

    /// The start of `frame` and a reset, at times with a whole frame's result still on its way.
    fn interrupted(&mut self, previous: &[u8], frame: &[u8]) {
        self.steps.push(Step::Discard);
        if self.rng.bool() && previous.len() <= LONGEST_DOOMED {
            self.frame(previous);
        }
        let cut = self.rng.usize(1..=frame.len().min(LONGEST_DOOMED));
        self.bytes(&frame[..cut], false);
        self.steps.push(Step::Reset);
    }

    fn readiness(&mut self) -> Vec<Readiness> {
        let ready = Readiness { result: true, event: true, lazy: false, clocks: 60 };
        if self.traffic.stalls == Stalls::None {
            return vec![Readiness { clocks: 4095, ..ready }];
        }
        let mut pattern = Vec::new();
        for _ in 0..24 {
            match self.mood() {
                Stalls::None => pattern.push(ready),
                Stalls::Long => {
                    let (result, event) =
                        [(false, false), (false, true), (true, false)][self.rng.usize(..3)];
                    pattern.push(Readiness {
                        result,
                        event,
                        clocks: self.rng.u16(30..=300),
                        ..ready
                    });
                    pattern.push(Readiness { clocks: self.rng.u16(1..=60), ..ready });
                }
                mood => {
                    let lazy = self.rng.u8(..4) == 0;
                    for _ in 0..40 {
                        let (result, event) = (!self.stalls(mood), !self.stalls(mood));
                        pattern.push(Readiness { result, event, lazy, clocks: 1 });
                    }
                }
            }
        }
        pattern
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steady_traffic_is_the_frames_alone() {
        let beat = |data, keep, last| Step::Beat(Bus { data, keep, last });
        assert_eq!(
            Traffic::default().stimulus(&[&b"ab"[..], b""]).steps,
            [Step::Reset, beat(b'a', true, false), beat(b'b', true, true), beat(0, false, true)]
        );
    }

    #[test]
    fn rough_traffic_has_every_kind_of_trouble_and_repeats_by_seed() {
        let frames = [b"frame"; 20];
        for seed in 0..20 {
            let Stimulus { steps, readiness, .. } = Traffic::rough(seed).stimulus(&frames);
            assert_eq!(steps, Traffic::rough(seed).stimulus(&frames).steps);
            assert!(steps.iter().any(|step| matches!(step, Step::Idle(Bus { last: true, .. }))));
            assert!(
                steps
                    .iter()
                    .any(|step| matches!(step, Step::Beat(Bus { keep: false, data: 1.., .. })))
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
