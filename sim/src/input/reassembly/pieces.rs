//! Bytes that arrive in any order and perhaps twice, as TCP segments and IP fragments both do.

use std::collections::BTreeMap;

/// What a piece costs beyond its bytes, so that a flood of tiny ones is bounded too.
const OVERHEAD: usize = 64;

/// Two pieces give different values to the byte at this offset.
pub struct Conflict(pub u64);

#[derive(Default)]
pub struct Pieces {
    /// None overlaps another.
    by_offset: BTreeMap<u64, Vec<u8>>,
    bytes: usize,
}

impl Pieces {
    /// One piece, at offset 0.
    pub fn of(bytes: &[u8]) -> Self {
        Self { by_offset: BTreeMap::from([(0, bytes.to_vec())]), bytes: bytes.len() }
    }

    pub fn insert(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Conflict> {
        let end = offset + bytes.len() as u64;
        let part = |from: u64, to: u64| &bytes[(from - offset) as usize..(to - offset) as usize];
        let first = self.by_offset.range(..=offset).next_back().map_or(offset, |(&at, _)| at);
        let (mut covered, mut holes) = (offset, Vec::new());
        for (&at, known) in self.by_offset.range(first..end) {
            let (from, to) = (at.max(offset), end.min(at + known.len() as u64));
            if from < to {
                compare(from, &known[(from - at) as usize..], part(from, to))?;
                holes.push((covered, from));
                covered = to;
            }
        }
        holes.push((covered, end));
        for (from, to) in holes.into_iter().filter(|(from, to)| from < to) {
            self.bytes += (to - from) as usize;
            self.by_offset.insert(from, part(from, to).to_vec());
        }
        Ok(())
    }

    /// Removes the piece that starts at `offset`.
    pub fn take(&mut self, offset: u64) -> Option<Vec<u8>> {
        self.by_offset.remove(&offset).inspect(|piece| self.bytes -= piece.len())
    }

    pub fn start(&self) -> Option<u64> {
        self.by_offset.keys().next().copied()
    }

    pub fn end(&self) -> u64 {
        self.by_offset.last_key_value().map_or(0, |(at, piece)| at + piece.len() as u64)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn memory(&self) -> usize {
        self.bytes + OVERHEAD * self.by_offset.len()
    }
}

/// Compares two copies of the bytes from `offset` on, as far as the shorter goes.
pub fn compare<'a>(
    offset: u64,
    known: impl IntoIterator<Item = &'a u8>,
    again: &[u8],
) -> Result<(), Conflict> {
    let difference = known.into_iter().zip(again).position(|(a, b)| a != b);
    difference.map_or(Ok(()), |at| Err(Conflict(offset + at as u64)))
}
