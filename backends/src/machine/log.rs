//! The two lists that are searched: the log of captures, edits and bindings, which backtracking
//! cuts short, and the counters, which it leaves alone. In both, entries count from 1.

use pegmatite_compiler::machine::Op::*;
use pegmatite_compiler::machine::{ANY_DEPTH, ANY_SLOT, RECORD_SHIFT, Record};

use super::{Engine, LATER, LIMIT, REJECT};
use crate::netlist::Expr;
use crate::netlist::logic::{either, is_full, joined, minus, pick, plus, same, set, split, when};

/// The entry last read, and a way for `closing` to read the one after `scan`.
pub struct Log {
    pub record: Expr,
    pub slot: Expr,
    /// A binding, or two positions: the later one above the earlier, or above a byte to insert.
    pub value: Expr,
    pub drains: Expr,
}

fn pair(high: &Expr, low: &Expr) -> Expr {
    joined([&high.resize(16), &low.resize(16)])
}

impl Engine<'_> {
    pub(super) fn log(&mut self) -> Log {
        let s = self.s;
        let widths = [3, 16, self.bits.height, 32];
        let entry = self.logic.signal("log_entry", widths.iter().sum(), "kind, slot, depth, value");
        let drains = self.logic.signal("drains", 0, "");
        let [record, slot, depth, value] = split(&entry, widths);
        let [high, low] = split(&value, [16, 16]);
        let (wanted_slot, wanted_record) =
            (self.operand.slice(0, 16), self.operand.slice(RECORD_SHIFT, 3));
        let has_slot = self.logic.wire("has_slot", same(&slot, &wanted_slot));
        let has_depth = self.logic.wire("has_depth", same(&depth, &s.depth));
        let is_nested = !s.open_entry.equals(0) & &has_slot & &has_depth;
        let is_found = same(&record, &wanted_record)
            & (has_slot | self.operand.bit(ANY_SLOT.ilog2()))
            & (has_depth | self.operand.bit(ANY_DEPTH.ilog2()));

        let (opens, will_close, closes) =
            (self.is(&[Open]), self.in_phase(&[Close], 0), self.in_phase(&[Close], 1));
        let closed =
            pick(is_nested, Record::Capture as u32, Expr::word(3, Record::Misnested as u64));
        let new_record = pick(&closes, closed, pick(&opens, Record::Opened as u32, &wanted_record));
        let noted = [
            (wanted_record.equals(Record::Insert as u64), pair(&s.position, &s.accumulator)),
            (wanted_record.equals(Record::Delete as u64), pair(&s.stop, &s.first)),
            (opens.clone(), pair(&s.open_entry, &s.position)),
            (closes.clone(), pair(&s.position, &low)),
        ];
        let new_value =
            noted.into_iter().fold(s.accumulator.clone(), |other, (is, it)| pick(is, it, other));
        let appends = self.is(&[Open, Note]) | &closes;
        let (appends, longer) = (self.logic.wire("appends", appends), plus(&s.logged, 1));

        let seeks = self.in_phase(&[Find], 1);
        let address = pick(&will_close, &s.open_entry, pick(&drains, plus(&s.scan, 1), &s.scan));
        let read = (&will_close | &seeks | &drains, address);
        let new_entry = joined([&new_record, &wanted_slot, &s.depth, &new_value]);
        self.logic.slow_ram(&entry, (appends.clone(), longer.clone()), new_entry, read);

        let outer = pick(s.open_entry.equals(0), 0, &high);
        let rules = [
            when(&appends, [set(&s.logged, &longer)]),
            when(opens, [set(&s.open_entry, longer)]),
            when(will_close, [set(&s.phase, LATER + 1)]),
            when(closes, [set(&s.open_entry, outer), self.leave(0)]),
            when(self.in_phase(&[Find], 0), [set(&s.scan, &s.logged), set(&s.phase, 1)]),
            when(seeks, [either(s.scan.equals(0), [self.leave(1)], [set(&s.phase, LATER + 2)])]),
            when(
                self.in_phase(&[Find], 2),
                [
                    set(&s.first, low),
                    set(&s.stop, high),
                    set(&s.scan, minus(&s.scan, 1)),
                    either(is_found, [self.leave(0)], [set(&s.phase, 1)]),
                ],
            ),
            when(self.is(&[Recall]), [set(&s.accumulator, &value)]),
            self.stop(appends & is_full(&s.logged), LIMIT),
        ];
        self.logic.rules(rules);
        self.logic.section("The log.");
        Log { record, slot, value, drains }
    }

    pub(super) fn counters(&mut self) {
        let s = self.s;
        let key = joined([&self.operand.slice(0, self.bits.address), &s.height]);
        let count =
            self.logic.signal("counters", self.capacity.counters.ilog2(), "how many are set");
        let entry =
            self.logic.signal("counter_entry", key.bits() + 32, "name, height, rounds left");
        let [found_key, left] = split(&entry, [key.bits(), 32]);
        let index = s.scan.slice(0, count.bits());

        let [begins, seeks, compares, has_found] =
            [0, 1, 2, 3].map(|it| self.in_phase(&[Counter, CountDown], it));
        let searches = self.in_phase(&[Find], 2) | &compares;
        self.logic.drive(&s.searches, searches);
        let (sets, is_missing) = (self.is(&[Counter]), &seeks & index.equals(0));
        let adds = self.logic.wire("adds_counter", &is_missing & &sets);
        let write = (&adds | &has_found, pick(&has_found, &index, plus(&count, 1)));
        let new_entry = joined([&key, &pick(&sets, &s.accumulator, minus(&left, 1))]);
        self.logic.slow_ram(&entry, write, new_entry, (&seeks & !index.equals(0), index.clone()));

        let counts = &has_found & !&sets;
        let rules = [
            when(begins, [set(&s.scan, &count), set(&s.phase, 1)]),
            when(seeks, [set(&s.phase, LATER + 2)]),
            when(
                compares,
                [either(
                    same(&found_key, &key),
                    [set(&s.phase, 3)],
                    [set(&s.scan, minus(&s.scan, 1)), set(&s.phase, 1)],
                )],
            ),
            when(&adds, [set(&count, plus(&count, 1)), self.leave(0)]),
            when(has_found, [self.leave(!&sets & !left.equals(1))]),
            when(&counts & left.equals(1) & same(&index, &count), [set(&count, minus(&count, 1))]),
            self.stop((is_missing & !sets) | (counts & left.equals(0)), REJECT),
            self.stop(adds & is_full(&count), LIMIT),
            when(&s.starts, [set(&count, 0)]),
        ];
        self.logic.rules(rules);
        self.logic.section("The counters.");
    }
}
