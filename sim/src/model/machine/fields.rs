//! The operators whose match depends on earlier input: references, numbers and length fields.

use pegmatite_compiler::outcome::Capture;
use pegmatite_compiler::peg::grammar::{Counting, Decoder, ExprId, NameId, RuleId, SlotId};

use super::{Frame, Machine, Next, Overruns};
use crate::model::{Exceeded, Expected, numbers};

impl Machine<'_, '_> {
    fn captured(&self, capture: Capture) -> &[u8] {
        &self.input[capture.start as usize..][..capture.length as usize]
    }

    pub(super) fn close_capture(
        &mut self,
        slot: SlotId,
        start: u32,
        recycle: Option<RuleId>,
    ) -> Next {
        let capture = Capture { slot: slot.0, start, length: self.at - start };
        self.log.close(capture, self.calls.len() as u32);
        let Some(rule) = recycle else { return Next::Matched };
        self.stack.push(Frame::Resume { at: self.at, end: self.end });
        (self.at, self.end) = (start, self.at);
        self.call(rule)
    }

    /// A slot is looked for among the captures made under as many calls as are open now.
    fn latest_capture(&self, slot: Option<SlotId>) -> Option<Capture> {
        let open = self.calls.len() as u32;
        self.log.latest(|found, calls| slot.is_none_or(|slot| (slot.0, open) == (found, calls)))
    }

    pub(super) fn reference(&mut self, id: ExprId, slot: SlotId) -> Next {
        match self.latest_capture(Some(slot)).map(|capture| self.captured(capture)) {
            None => self.abort(id, Expected::EarlierCapture),
            Some(bytes) if !bytes.is_empty() && self.rest().starts_with(bytes) => {
                self.advance(bytes.len())
            }
            Some(_) => self.fail(id, Expected::Match),
        }
    }

    pub(super) fn length_call(&mut self, id: ExprId, slot: Option<SlotId>, rule: RuleId) -> Next {
        let field = self.latest_capture(slot).filter(|capture| capture.length <= 4);
        let left = self.end - self.at;
        match field.and_then(|field| numbers::decode(Decoder::BigEndian, self.captured(field))) {
            None => self.abort(id, Expected::EarlierCapture),
            Some(wanted) if wanted > left && self.overruns == Overruns::Entered => {
                self.stack.push(Frame::Overrun { at: self.at, end: self.end });
                self.end = self.input.len() as u32;
                match self.open_field(id, wanted.min(self.end - self.at), false) {
                    true => self.call(rule),
                    false => Next::Limit(Exceeded::Fields(self.fields)),
                }
            }
            Some(wanted) if wanted > left => {
                self.overruns = Overruns::Refused;
                self.abort(id, Expected::Room { wanted, left })
            }
            Some(length) if self.open_field(id, length, false) => self.call(rule),
            Some(_) => Next::Limit(Exceeded::Fields(self.fields)),
        }
    }

    /// False if that makes one too many.
    fn open_field(&mut self, id: ExprId, length: u32, exact: bool) -> bool {
        let furthest = self.furthest.offset;
        self.stack.push(Frame::Field { id, outer_end: self.end, exact, furthest });
        self.end = self.at + length;
        self.fields += 1;
        !self.is_too_deep(self.fields)
    }

    pub(super) fn decode(&mut self, id: ExprId, decoder: Decoder, start: u32) -> Option<u32> {
        let value = numbers::decode(decoder, &self.input[start as usize..self.at as usize]);
        if value.is_none() {
            self.fail(id, Expected::Number);
        }
        value
    }

    pub(super) fn bind(&mut self, name: NameId, value: u32) -> Next {
        let mut values: Box<[u32]> = self.values().into();
        values[name.index()] = value;
        self.bindings = self.valuations.insert_full(values).0 as u32;
        Next::Matched
    }

    /// To a stream, a count of 2^32 or more is only one more that the frame will not satisfy.
    pub(super) fn without_count(
        &mut self,
        id: ExprId,
        operator: Counting,
        decoder: Decoder,
        start: u32,
        body: ExprId,
    ) -> Next {
        let field = &self.input[start as usize..self.at as usize];
        if operator == Counting::At || numbers::decode_unbounded(decoder, field).is_none() {
            return Next::Failed;
        }
        if self.overruns != Overruns::Entered {
            self.overruns = Overruns::Refused;
            return Next::Failed;
        }
        self.stack.push(Frame::Overrun { at: self.at, end: self.end });
        self.counted(id, operator, u32::MAX, body)
    }

    pub(super) fn counted(
        &mut self,
        id: ExprId,
        operator: Counting,
        count: u32,
        body: ExprId,
    ) -> Next {
        let (left, frame_end) = (self.end - self.at, self.input.len() as u32);
        match operator {
            Counting::Times => self.rounds(body, count, 0, 0),
            Counting::Take if count > left && self.overruns == Overruns::Entered => {
                self.stack.push(Frame::Overrun { at: self.at, end: self.end });
                self.end = frame_end;
                self.counted(id, operator, count.min(frame_end - self.at), body)
            }
            Counting::Take if count > left => {
                self.overruns = Overruns::Refused;
                self.fail(id, Expected::Room { wanted: count, left })
            }
            Counting::Take if self.open_field(id, count, true) => Next::Enter(body),
            Counting::Take => Next::Limit(Exceeded::Fields(self.fields)),
            Counting::At if count > frame_end => self.fail(id, Expected::Offset(count)),
            Counting::At => {
                let jump = (id, count, self.bindings);
                if !self.jumps.insert(jump) {
                    return Next::Limit(Exceeded::EndlessJump);
                }
                self.stack
                    .extend([Frame::EndJump(jump), Frame::Resume { at: self.at, end: self.end }]);
                (self.at, self.end) = (count, frame_end);
                self.look_ahead(body)
            }
        }
    }
}
