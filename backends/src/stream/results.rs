//! Stage 3: the verdict and the values, into the result FIFO.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Accepted, Guard, Input, StateId, Value, bits_for};
use pegmatite_compiler::byte_set::ByteSet;

use super::select::{Cases, gated};
use super::{Engine, Pipeline};
use crate::netlist::Statement::{Assign, If};
use crate::netlist::{Expr, Item, Role, SignalId, Type};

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
        let mut field = |name: &str, pick: &dyn Fn(&Accepted) -> Value| {
            let masks = accepting.keys().map(|result| automaton.mask(&pick(result)));
            let bits = bits_for(masks.fold(0, |all, mask| all | mask)).min(32);
            let mut choices: IndexMap<Expr, Cases> = IndexMap::new();
            for (result, cases) in &accepting {
                choices.entry(self.value(&pick(result)).resize(bits)).or_default().extend(cases);
            }
            let name = format!("result_{name}");
            let value = self.choose(&mut items, &name, &choices, &ending.states);
            self.delayed(
                &mut body,
                &name,
                "",
                gated(accept.clone(), value.unwrap_or(Expr::word(1, 0))),
            )
        };
        let values = automaton.values.iter().enumerate().rev();
        let mut words: Vec<Expr> =
            values.map(|(at, name)| field(name, &|it| it.values[at].clone())).collect();
        words.push(field("length", &|result| result.length.clone()));
        let code = field("code", &|result| (result.code & 0xffff).into());
        self.pipeline.position = position;

        let reject = !accept & !ending.is_past_limit.clone();
        let status = Expr::concat([ending.is_past_limit, reject]);
        let status =
            self.delayed(&mut body, "result_status", "0 accept, 1 reject, 2 limit", status);
        let write = self.module.declare("result_write", Type::Bit, "");
        body.push(Assign(write, ending.is_now));
        items.push(Item::Clocked { body, resets: vec![(write, Expr::flag(false))] });

        let port = self.module.port(
            "m_result_tdata",
            Type::Word(32 * words.len() as u32 + 32),
            Role::Output,
        );
        let (room, [words, head]) =
            self.buffer(&mut items, "result", self.read(write), [words, vec![code, status]]);
        let fields =
            words.iter().map(|it| it.resize(32)).chain(head.iter().map(|it| it.resize(16)));
        items.push(Item::Assign(port, Expr::concat(fields)));
        self.module.section(
            "Stage 3: the result. Its fields are zero unless the frame is accepted.",
            items,
        );
        room
    }

    fn ending(
        &mut self,
        accepted: &Cases,
        next_states: &BTreeMap<StateId, Expr>,
        overflowed: Expr,
    ) -> Ending {
        let Pipeline { step, position, next_position, restart, ended, stepped, .. } = self.pipeline;
        let (step, ended, count) = (self.read(step), self.read(ended), self.read(next_position));
        let bits = self.automaton.position_bits();
        let is_beyond = match u64::from(self.automaton.limits.max_frame) + 1 {
            first if first == 1 << bits => count.bit(bits),
            first => count.equals(first),
        };
        let is_beyond = step.clone() & self.class(Input::bytes(ByteSet::ALL)) & is_beyond;
        let too_long =
            self.module.declare("too_long", Type::Bit, "the frame has passed the length limit");
        let set = |value| vec![Assign(too_long, Expr::flag(value))];
        let mut body = vec![If {
            arms: vec![(is_beyond, set(true)), (ended.clone(), set(false))],
            otherwise: vec![],
        }];

        let ending = if stepped.is_some() {
            let is_past_limit = (self.read(too_long) & !ended) | self.overflow.clone();
            let is_now = self.read(restart);
            Ending { is_now, states: BTreeMap::new(), length: position, is_past_limit }
        } else {
            // The state is needed for the next frame at once; the registers, a clock later.
            let names = self.automaton.state_names();
            let mut states = BTreeMap::new();
            for state in accepted.states() {
                let copy =
                    self.module.declare(&format!("ended_in_{}", names[&state]), Type::Bit, "");
                let now = self.read(self.states[&state]);
                body.push(Assign(copy, Expr::mux(step.clone(), next_states[&state].clone(), now)));
                states.insert(state, copy);
            }
            let length = self.module.declare("frame_length", Type::Word(bits), "");
            body.push(Assign(length, count.resize(bits)));
            Ending {
                is_now: ended,
                states,
                length,
                is_past_limit: self.read(too_long) | overflowed,
            }
        };
        let items = vec![Item::Clocked { body, resets: vec![(too_long, Expr::flag(false))] }];
        self.module.section("Stage 2: how the frame ends.", items);
        ending
    }
}
