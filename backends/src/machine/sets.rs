//! The program's sets of bytes, stored by byte: a word says which sets hold that byte. It is read
//! while the byte is still ahead of the position, so that testing a set waits for no RAM.

use super::Engine;
use super::loader::Member;
use crate::netlist::Expr;
use crate::netlist::logic::{joined, pick, set, when};

/// The sets in one RAM. With its parity bit, a word then fits one block.
const GROUP: u32 = 32;

pub struct Sets {
    /// Whether the byte at the position is in the operation's set.
    pub has_byte: Expr,
    pub is_damaged: Expr,
}

/// The bit of `word` that `index` names.
fn bit_at(word: &Expr, index: &Expr) -> Expr {
    let mut bits: Vec<Expr> = (0..word.bits()).map(|bit| word.bit(bit)).collect();
    for level in 0..index.bits() {
        bits = bits.chunks(2).map(|pair| pick(index.bit(level), &pair[1], &pair[0])).collect();
    }
    bits.remove(0)
}

impl Engine<'_> {
    /// `byte` is two ahead of the position, and moves up where `shifts` holds. A load changes one
    /// bit of a word, and so has to read it first.
    pub(super) fn sets(&mut self, byte: &Expr, shifts: &Expr, member: &Member) -> Sets {
        let (logic, low_bits) = (&mut self.logic, GROUP.ilog2());
        let read = (shifts | &member.is_due, pick(&member.is_due, &member.byte, byte));
        let (place, group) =
            (member.set.slice(0, low_bits), member.set.slice(low_bits, self.bits.set - low_bits));
        let new_word = logic.signal("sets_changed", GROUP + 1, "");
        let (mut groups, mut is_damaged) = (Vec::new(), Expr::flag(false));
        let mut old_bits = Expr::word(GROUP, 0);
        for index in 0..self.capacity.sets / GROUP {
            let name = format!("sets_{index}");
            let ahead = logic.signal(&format!("{name}_next"), GROUP + 1, "");
            let word = logic.signal(&name, GROUP + 1, "parity, and which sets hold the byte");
            logic.rules([when(&read.0, [set(&word, &ahead)])]);
            is_damaged = is_damaged | !logic.parity(&format!("{name}_parity"), &word);

            let sets = self.program.sets.iter().skip((index * GROUP) as usize).take(GROUP as usize);
            let contents = (0..=255).map(|byte| {
                let bits =
                    (0..).zip(sets.clone()).map(|(bit, set)| u128::from(set.contains(byte)) << bit);
                let bits: u128 = bits.sum();
                u128::from(bits.count_ones().is_multiple_of(2)) << GROUP | bits
            });
            let (is_loaded, bits) = (group.equals(index.into()), word.slice(0, GROUP));
            let write = (&member.writes & &is_loaded, member.byte.clone());
            logic.ram(&ahead, write, new_word.clone(), read.clone(), Some(contents.collect()));
            old_bits = if index == 0 { bits.clone() } else { pick(is_loaded, &bits, old_bits) };
            groups.push(bits);
        }
        let old_bits = logic.wire("sets_unchanged", old_bits);
        let bits = (0..GROUP)
            .rev()
            .map(|bit| pick(place.equals(bit.into()), &member.value, old_bits.bit(bit)));
        let bits = logic.wire("sets_with_member", Expr::concat(bits));
        let is_odd = logic.parity("sets_new_parity", &bits);
        logic.drive(&new_word, joined([&!is_odd, &bits]));

        let all = Expr::concat(groups.into_iter().rev());
        let has_byte =
            logic.wire("is_in_set", bit_at(&all, &self.operand.slice(16, self.bits.set)));
        logic.section("The sets of bytes.");
        Sets { has_byte, is_damaged }
    }
}
