//! The captures made so far, as a list that is linked backwards and never changed.
//!
//! Backtracking is then a return to an earlier [`Mark`], and a remembered result brings all its
//! captures back with one entry.

use pegmatite_compiler::outcome::Capture;

/// Repeats of empty captures can ask for more entries than any memory holds.
const MOST_REPEATED_ENTRIES: usize = 1 << 23;

/// A state of the log: the number of its last entry, counted from 1.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(usize);

/// The entries made after `from`, up to `to`.
#[derive(Clone, Copy)]
pub struct Stretch {
    from: Mark,
    to: Mark,
}

#[derive(Clone, Copy)]
enum Entry {
    Open,
    /// With the number of rule calls that were open.
    Close(Capture, u32),
    Again(Stretch, u32),
}

#[derive(Default)]
pub struct Log {
    /// Each with the state before it.
    entries: Vec<(Mark, Entry)>,
    now: Mark,
    /// Entries up to here outlive backtracking.
    kept: Mark,
}

impl Log {
    pub fn mark(&self) -> Mark {
        self.now
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.now = mark;
        self.entries.truncate(mark.max(self.kept).0);
    }

    fn push(&mut self, entry: Entry) {
        self.entries.push((self.now, entry));
        self.now = Mark(self.entries.len());
    }

    pub fn open(&mut self) {
        self.push(Entry::Open);
    }

    pub fn close(&mut self, capture: Capture, calls: u32) {
        self.push(Entry::Close(capture, calls));
    }

    pub fn keep_since(&mut self, from: Mark) -> Stretch {
        self.kept = self.kept.max(self.now);
        Stretch { from, to: self.now }
    }

    pub fn repeat(&mut self, stretch: Stretch, times: u32) {
        if stretch.from != stretch.to && times > 0 {
            self.push(Entry::Again(stretch, times));
        }
    }

    /// The capture closed last among those that `wanted` picks by slot and open calls.
    ///
    /// A grammar that asks repeats only what came just before, so repeats can be passed over.
    pub fn latest(&self, wanted: impl Fn(u32, u32) -> bool) -> Option<Capture> {
        let mut at = self.now;
        loop {
            let (before, entry) = self.entries[at.0.checked_sub(1)?];
            match entry {
                Entry::Close(capture, calls) if wanted(capture.slot, calls) => {
                    return Some(capture);
                }
                _ => at = before,
            }
        }
    }

    /// The closed captures in the order of closing, and of opening. `None` if there are too many.
    pub fn finish(&self) -> Option<(Vec<Capture>, Vec<Capture>)> {
        let (mut closed, mut opened, mut awaiting_open) = (Vec::new(), Vec::new(), Vec::new());
        let mut budget = self.entries.len() + MOST_REPEATED_ENTRIES;
        let mut pending = vec![(Stretch { from: Mark(0), to: self.now }, 1)];
        while let Some((stretch, times)) = pending.pop() {
            if times > 1 {
                pending.push((stretch, times - 1));
            }
            let mut at = stretch.to;
            while at != stretch.from {
                budget = budget.checked_sub(1)?;
                let (before, entry) = self.entries[at.0 - 1];
                at = before;
                match entry {
                    Entry::Open => opened.extend(awaiting_open.pop()),
                    Entry::Close(capture, _) => {
                        closed.push(capture);
                        awaiting_open.push(capture);
                    }
                    Entry::Again(inner, times) => {
                        pending.extend([(Stretch { to: at, ..stretch }, 1), (inner, times)]);
                        break;
                    }
                }
            }
        }
        closed.reverse();
        opened.reverse();
        Some((closed, opened))
    }
}
