//! What backtracking undoes: captures, replacements and bindings.

/// The index of no event.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Delete,
    Byte(u8),
    Quad([u8; 4]),
}

#[derive(Clone, Copy)]
pub enum Event {
    /// `outer` and `opening` are the indices of events.
    Open {
        slot: u32,
        at: u32,
        calls: u32,
        outer: u32,
    },
    Close {
        slot: u32,
        at: u32,
        calls: u32,
        opening: u32,
    },
    /// Of the capture that closed last.
    Edit(Edit),
    Bind {
        name: u32,
        before: u32,
    },
}

pub struct Log {
    pub events: Vec<Event>,
    pub values: Vec<u32>,
    innermost: u32,
}

impl Log {
    pub fn new(names: usize) -> Self {
        Self { events: Vec::new(), values: vec![0; names], innermost: NONE }
    }

    pub fn mark(&self) -> u32 {
        self.events.len() as u32
    }

    pub fn open(&mut self, slot: u32, at: u32, calls: u32) {
        self.events.push(Event::Open { slot, at, calls, outer: self.innermost });
        self.innermost = self.mark() - 1;
    }

    pub fn close(&mut self, slot: u32, at: u32, calls: u32) {
        self.events.push(Event::Close { slot, at, calls, opening: self.innermost });
        if let Some(&Event::Open { outer, .. }) = self.events.get(self.innermost as usize) {
            self.innermost = outer;
        }
    }

    pub fn bind(&mut self, name: u32, value: u32) -> Option<()> {
        let before = std::mem::replace(self.values.get_mut(name as usize)?, value);
        self.events.extend((before != value).then_some(Event::Bind { name, before }));
        Some(())
    }

    pub fn rewind(&mut self, mark: u32) {
        while self.mark() > mark {
            match self.events.pop() {
                Some(Event::Open { outer, .. }) => self.innermost = outer,
                Some(Event::Close { opening, .. }) => self.innermost = opening,
                Some(Event::Bind { name, before }) => self.values[name as usize] = before,
                _ => {}
            }
        }
    }

    /// The start and end of the last closed capture that `wanted` picks by slot and open calls.
    pub fn latest(&self, wanted: impl Fn(u32, u32) -> bool) -> Option<(usize, usize)> {
        self.events.iter().rev().find_map(|event| match *event {
            Event::Close { slot, at: end, calls, opening } if wanted(slot, calls) => {
                match *self.events.get(opening as usize)? {
                    Event::Open { at, .. } => Some((at.min(end) as usize, end as usize)),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// Whether the two stretches between these marks hold the same captures.
    pub fn repeats(&self, [first, second, third]: [u32; 3]) -> bool {
        let captures = |from: u32, to: u32| {
            let events = self.events.get(from as usize..to as usize).unwrap_or_default();
            events.iter().filter_map(|event| match *event {
                Event::Open { slot, at, .. } => Some((true, slot, at)),
                Event::Close { slot, at, .. } => Some((false, slot, at)),
                _ => None,
            })
        };
        captures(first, second).eq(captures(second, third))
    }
}
