//! Stage 3: the verdict and the values, into the result FIFO.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Accepted, Guard, Input, StateId, Value, bits_for};
use pegmatite_compiler::byte_set::ByteSet;

use super::select::{Cases, gated};
use super::{Engine, FIFO_SLACK, Pipeline};
use crate::netlist::Statement::{Assign, If};
use crate::netlist::logic::{any_bit, id, less};
use crate::netlist::{Expr, Item, SignalId, Type};
use crate::outlet::Outlet;

/// A verdict that reads more signals than this gets a clock to itself, before it clears the fields.
const SIMPLE_VERDICT: usize = 12;

/// What the verdict is read from.
struct Ending {
    /// The clock in which it is read.
    is_now: Expr,
    /// Stand-ins for the states.
    states: BTreeMap<StateId, SignalId>,
    /// A stand-in for the position.
    length: SignalId,
    is_past_limit: Expr,
}

impl Engine<'_> {
    /// Returns the FIFO's `room`.
    pub(super) fn results(
        &mut self,
        next_states: &BTreeMap<StateId, Expr>,
        overflowed: Expr,
    ) -> Expr {
        let automaton = self.automaton;
        let mut accepting: BTreeMap<&Accepted, Cases> = BTreeMap::new();
        for (source, transition, _) in automaton.transitions() {
            if let Some(result) = &transition.effect.result {
                let guard = Guard { input: Input::ANY, ..transition.guard.clone() };
                accepting.entry(result).or_default().add(source, guard);
            }
        }
        let accepted = Cases::union(accepting.values());
        let ending = self.ending(&accepted, next_states, overflowed);
        // The position may be the next frame's by then, and a saved field end is compared with it.
        let position = std::mem::replace(&mut self.pipeline.position, ending.length);

        let (mut items, mut body) = (Vec::new(), Vec::new());
        let accept = self.holds_in(&accepted, &ending.states) & !ending.is_past_limit.clone();
        let accept = self.wire(&mut items, "accept", "", accept);
        let (words, code) = self.fields_of(&accepting, &ending.states, &mut items);
        self.pipeline.position = position;

        let (mut accept, mut code, mut words) = (accept, code, words);
        let Ending { mut is_now, mut is_past_limit, .. } = ending;
        let (mut flow, mut slack, mut resets) = (self.flow(), FIFO_SLACK, Vec::new());
        if accepted.cost() > SIMPLE_VERDICT {
            let named =
                [("accept", &mut accept), ("code", &mut code), ("limit", &mut is_past_limit)];
            let fields = words.iter_mut().map(|(name, value)| (name.as_str(), value));
            for (name, value) in fields.chain(named) {
                *value = self.delayed(&mut body, &format!("final_{name}"), "", value.clone());
            }
            is_now = self.delayed(&mut body, "is_final", "the verdict is known", is_now);
            resets.push((id(&is_now), Expr::flag(false)));
            flow = flow.map(|it| self.delayed(&mut body, "result_flow", "", it));
            slack += 1;
        }
        let mut field = |(name, value): (String, Expr)| {
            self.delayed(&mut body, &format!("result_{name}"), "", gated(accept.clone(), value))
        };
        let words = words.into_iter().map(&mut field).collect();
        let code = field(("code".into(), code));

        let reject = !accept & !is_past_limit.clone();
        let status = Expr::concat([is_past_limit, reject]);
        let status =
            self.delayed(&mut body, "result_status", "0 accept, 1 reject, 2 limit", status);
        let write = self.logic.module.declare("result_write", Type::Bit, "");
        body.push(Assign(write, is_now));
        resets.push((write, Expr::flag(false)));
        items.push(Item::Clocked { body, resets });

        items.into_iter().for_each(|item| self.logic.item(item));
        let outlet = Outlet { port: "result", write: self.read(write), slack, flow, last: None };
        let room = outlet.results(&mut self.logic, words, code, status);
        self.logic
            .section("Stage 3: the result. Its fields are zero unless the frame is accepted.");
        room
    }

    /// The values from the last to the first and then the length, each with its name; and the code.
    pub(super) fn fields_of(
        &mut self,
        accepting: &BTreeMap<&Accepted, Cases>,
        states: &BTreeMap<StateId, SignalId>,
        items: &mut Vec<Item>,
    ) -> (Vec<(String, Expr)>, Expr) {
        let automaton = self.automaton;
        let mut field = |name: &str, pick: &dyn Fn(&Accepted) -> Value| {
            let masks = accepting.keys().map(|result| automaton.mask(&pick(result)));
            let bits = bits_for(masks.fold(0, |all, mask| all | mask)).min(32);
            let mut choices: IndexMap<Expr, Cases> = IndexMap::new();
            for (result, cases) in accepting {
                choices.entry(self.value(&pick(result)).resize(bits)).or_default().extend(cases);
            }
            let value = self.choose(items, &format!("result_{name}"), &choices, states);
            (name.to_string(), value.unwrap_or(Expr::word(1, 0)))
        };
        let values = automaton.values.iter().enumerate().rev();
        let mut words: Vec<_> =
            values.map(|(at, name)| field(name, &|it| it.values[at].clone())).collect();
        words.push(field("length", &|result| result.length.clone()));
        (words, field("code", &|result| (result.code & 0xffff).into()).1)
    }

    /// Whether the byte being read is the first past the length limit.
    pub(super) fn is_beyond(&mut self) -> Expr {
        let (count, bits) =
            (self.read(self.pipeline.next_position), self.automaton.position_bits());
        let is_beyond = match u64::from(self.automaton.limits.max_frame) + 1 {
            first if first == 1 << bits => count.bit(bits),
            first => count.equals(first),
        };
        self.read(self.pipeline.step) & self.class(Input::bytes(ByteSet::ALL)) & is_beyond
    }

    pub(super) fn has_leapt_beyond(&self) -> Expr {
        let (position, bits) = (self.read(self.pipeline.position), self.automaton.position_bits());
        match u64::from(self.automaton.limits.max_frame) {
            _ if self.shape.width == 1 => Expr::flag(false),
            most if most + 1 == 1 << bits => any_bit(&position.slice(bits, position.bits() - bits)),
            most => less(&Expr::word(bits, most), &position),
        }
    }

    fn ending(
        &mut self,
        accepted: &Cases,
        next_states: &BTreeMap<StateId, Expr>,
        overflowed: Expr,
    ) -> Ending {
        let Pipeline { step, position, next_position, restart, ended, too_long, stepped, .. } =
            self.pipeline;
        let (step, ended, count) = (self.read(step), self.read(ended), self.read(next_position));
        let bits = self.automaton.position_bits();
        let is_beyond = self.is_beyond() | self.has_leapt_beyond();
        let set = |value| vec![Assign(too_long, Expr::flag(value))];
        let mut body = vec![If {
            arms: vec![(is_beyond, set(true)), (ended.clone(), set(false))],
            otherwise: vec![],
        }];

        let ending = if stepped.is_some() {
            let is_past_limit =
                (self.read(too_long) & !ended) | self.has_leapt_beyond() | self.overflow.clone();
            let is_now = self.read(restart);
            Ending { is_now, states: BTreeMap::new(), length: position, is_past_limit }
        } else {
            // The state is needed for the next frame at once; the registers, a clock later.
            let names = self.automaton.state_names();
            let mut states = BTreeMap::new();
            for state in accepted.states() {
                let copy = self.logic.module.declare(
                    &format!("ended_in_{}", names[&state]),
                    Type::Bit,
                    "",
                );
                let now = self.read(self.states[&state]);
                body.push(Assign(copy, Expr::mux(step.clone(), next_states[&state].clone(), now)));
                states.insert(state, copy);
            }
            let length = self.logic.module.declare("frame_length", Type::Word(bits), "");
            body.push(Assign(length, count.resize(bits)));
            Ending {
                is_now: ended,
                states,
                length,
                is_past_limit: self.read(too_long) | overflowed,
            }
        };
        let items = vec![Item::Clocked { body, resets: vec![(too_long, Expr::flag(false))] }];
        self.logic.module.section("Stage 2: how the frame ends.", items);
        ending
    }
}
