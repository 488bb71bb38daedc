//! Stages 3 and 4 of a core that cuts messages: a result for each, into the result FIFO.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Accepted, Cut};

use super::select::Cases;
use super::{Engine, gated};
use crate::netlist::logic::{pick, set};
use crate::netlist::{Expr, Item};
use crate::outlet::Outlet;

/// A leap past the length limit is seen a clock after it is taken.
const SLACK: u32 = 4;

impl Engine<'_> {
    /// Whether a message ends in this step, and the position that the next one starts at.
    pub(super) fn message_end(&mut self) -> Option<(Expr, Expr)> {
        let bits = self.read(self.pipeline.position).bits();
        let mut restarts: IndexMap<Expr, Cases> = IndexMap::new();
        for (source, transition, _) in self.steps() {
            if let Some(Cut::Message { carried, .. }) = transition.effect.cut {
                restarts
                    .entry(Expr::word(bits, carried.into()))
                    .or_default()
                    .add(source, transition.guard.clone());
            }
        }
        let mut items = Vec::new();
        let position = self.choose(&mut items, "carried", &restarts, &BTreeMap::new())?;
        items.into_iter().for_each(|item| self.logic.item(item));
        let (ending, others) = self.split_steps(|it| it.effect.accepted().is_some());
        let ends = self.read(self.pipeline.step) & self.holds(&ending.loosened(&[&others]));
        Some((self.logic.wire("message_ends", ends), position))
    }

    /// Returns the FIFO's `room`.
    pub(super) fn messages(&mut self) -> Expr {
        let (automaton, mut items, mut body) = (self.automaton, Vec::new(), Vec::new());
        let mut accepting: BTreeMap<&Accepted, Cases> = BTreeMap::new();
        let (mut giving_up, mut closing) = (Cases::default(), Cases::default());
        for (source, transition, target) in self.steps() {
            let cases = match &transition.effect.cut {
                Some(Cut::Message { result, .. }) => accepting.entry(result).or_default(),
                Some(Cut::Limit) => &mut giving_up,
                None if target == automaton.accept => &mut closing,
                None => continue,
            };
            cases.add(source, transition.guard.clone());
        }
        let is_beyond = self.is_beyond() | self.has_leapt_beyond();
        items.push(Item::Assign(self.pipeline.too_long, is_beyond));
        let is_alive = self.is_alive();
        let is_alive =
            self.wire(&mut items, "is_alive", "the stream has not been given up", is_alive);
        let mut later = |engine: &mut Self, name: &str, comment: &str, value| {
            engine.delayed(&mut body, name, comment, value)
        };
        let mut took = |name, comment, cases: &Cases| {
            let holds = self.holds(cases);
            later(self, name, comment, holds)
        };
        let accepted = took("accepted", "a message ended", &Cases::union(accepting.values()));
        let gave_up = took("gave_up", "a loop passed its budget", &giving_up);
        let closed = took("closed", "the frame ended between two messages", &closing);
        let [stepped, was_too_long] =
            [("stepped", self.pipeline.step), ("was_too_long", self.pipeline.too_long)]
                .map(|(name, signal)| later(self, name, "", self.read(signal)));
        let (words, _) = self.fields_of(&accepting, &BTreeMap::new(), &mut items);
        let accept = &accepted & !&was_too_long;
        let mut field = |(name, value): (String, Expr)| {
            let value = later(self, &format!("message_{name}"), "", value);
            later(self, &format!("result_{name}"), "", gated(accept.clone(), value))
        };
        let words = words.into_iter().map(&mut field).collect();
        let flow = self.flow().map(|flow| {
            let flow = later(self, "message_flow", "", flow);
            later(self, "result_flow", "", flow)
        });
        let [was_alive, write] =
            ["was_alive", "result_write"].map(|it| self.logic.signal(it, 0, ""));
        let ended = self.read(self.pipeline.ended);
        let is_lost = pick(&ended, !closed, !&is_alive);
        let is_result = &was_alive & (&was_too_long | (stepped & (&accepted | is_lost)));
        let is_result = self.wire(&mut items, "is_result", "", is_result);
        // A lane closes each frame, if need be with a beat of status 3 that is no result.
        let closes = ended & Expr::flag(self.shape.is_lane);
        let is_filler = !&is_result & Expr::flag(self.shape.is_lane);
        let is_limit = was_too_long | gave_up;
        let status = Expr::concat([&is_limit | &is_filler, (!is_limit & !accepted) | is_filler]);
        let status = later(self, "result_status", "0 accept, 1 reject, 2 limit", status);
        let last = self.shape.is_lane.then(|| later(self, "result_last", "", closes.clone()));
        body.push(set(&write, is_result | closes));
        body.push(set(&was_alive, is_alive));
        items.into_iter().for_each(|item| self.logic.item(item));
        self.logic.clocked(body, &[&was_alive, &write]);
        let outlet = Outlet { port: "result", write, slack: SLACK, flow, last };
        let room = outlet.results(&mut self.logic, words, Expr::word(1, 0), status);
        self.logic.section(
            "Stages 3 and 4: each message's result. Its fields are zero unless it is accepted.",
        );
        room
    }
}
