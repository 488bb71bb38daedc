//! The program image, which a core takes on `s_program`. `docs/machine.md` gives its format, which
//! users store, and so must not change.

use super::Program;

/// "PGM" and the format's version.
pub const MAGIC: u32 = 0x5047_4d01;
/// In place of an operation's number.
pub const SET_RECORD: u32 = 0xff;
pub const CHECKSUM_ROTATION: u32 = 1;

impl Program {
    pub fn image(&self) -> Vec<u32> {
        let mut image = vec![MAGIC];
        for (index, word) in (0..).zip(&self.words).skip(1) {
            image.extend([
                (word.op as u32) << 24 | index,
                word.next << 16 | word.alt,
                word.operand,
            ]);
        }
        for (index, set) in (0..).zip(&self.sets) {
            for part in 0..8 {
                let members = (0..32).filter(|bit| set.contains(32 * part + bit));
                let head = SET_RECORD << 24 | (8 * index + u32::from(part));
                image.extend([head, 0, members.map(|bit| 1 << bit).sum()]);
            }
        }
        let rotated = |sum: u32| sum.rotate_left(CHECKSUM_ROTATION);
        let sum = image.iter().fold(0, |sum, &word| rotated(sum).wrapping_add(word));
        image.push(rotated(sum).wrapping_neg());
        image
    }
}
