//! Quantifiers and `TIMES`.

use pegmatite_compiler::peg::grammar::{ExprId, ExprKind};

use super::{Frame, Machine, Next, Snapshot};

/// A loop over single bytes looks for a remembered result only at multiples of this offset.
const SCAN_BLOCK: u32 = 256;

impl Machine<'_, '_> {
    pub(super) fn rounds(&mut self, body: ExprId, required: u32, optional: u32, idle: u32) -> Next {
        if required == 0 && optional == 0 {
            return Next::Matched;
        }
        self.descend(Frame::Rounds { body, required, optional, idle, from: self.snapshot() }, body)
    }

    /// `idle` counts the rounds in a row that consumed nothing.
    pub(super) fn next_round(
        &mut self,
        body: ExprId,
        required: u32,
        optional: u32,
        idle: u32,
        from: Snapshot,
    ) -> Next {
        let (required, optional) =
            if required > 0 { (required - 1, optional) } else { (0, optional - 1) };
        let idle = if self.at == from.at { idle + 1 } else { 0 };
        // An idle round binds nothing. It can only empty a slot, so soon every round is the same.
        let settling = if self.model.reads_captures { self.grammar.slots.len() } else { 0 };
        if idle as usize > settling {
            let captures = self.log.keep_since(from.log);
            self.log.repeat(captures, required + optional);
            return Next::Matched;
        }
        self.rounds(body, required, optional, idle)
    }

    /// A loop ends in the same place from the start of any of its rounds. So it is stored like a
    /// rule that calls itself last, but with one such call only for each stretch worth storing.
    pub(super) fn loop_round(&mut self, body: ExprId, stretch_began: Option<u32>) -> Next {
        if let Some(next) = self.recall(body, true) {
            return next;
        }
        let current = stretch_began.filter(|&clock| !self.memo.is_worth_storing(clock));
        let clock = current.unwrap_or_else(|| {
            let clock = self.memo.clock;
            self.stack.push(Frame::StoreLoop { body, from: self.snapshot(), clock });
            clock
        });
        if let ExprKind::Byte(set) = self.grammar.expr(body).kind {
            let block = self.rest().iter().take((SCAN_BLOCK - 1 - self.at % SCAN_BLOCK) as usize);
            let run = block.take_while(|&&byte| set.contains(byte)).count() as u32;
            self.at += run;
            self.memo.spend(run / 4);
        }
        self.descend(Frame::Loop { body, from: self.snapshot(), clock }, body)
    }
}
