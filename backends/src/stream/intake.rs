//! Stage 1: from the input bus to the registers that the automaton reads.

use super::{Engine, Pipeline, Stepped};
use crate::inlet::{FlowTurn, Inlet};
use crate::netlist::Statement::Assign;
use crate::netlist::logic::{Logic, id, pick, plus, set, when};
use crate::netlist::{Binary, Expr, Instance, Item, Statement, Type};

/// The input that comes in when the automaton has used up the last. It may be none of these.
pub struct Feed {
    pub is_byte: Expr,
    pub is_end: Expr,
    pub data: Expr,
    /// Whether it is a run that has been dropped, and the bytes that it stands for in either case.
    pub leap: Option<(Expr, Expr)>,
    pub flow: Option<FlowTurn>,
    /// For each literal, whether the byte ends it.
    pub literals: Vec<Expr>,
}

impl Feed {
    /// Keeps the automaton's stall, which comes late in the clock, from the feeder's many registers.
    fn behind_skid(mut self, logic: &mut Logic, go: &Expr, load: &Expr) -> Self {
        let mut fields = vec![&mut self.is_byte, &mut self.is_end, &mut self.data];
        fields.extend(self.leap.iter_mut().flat_map(|(is_leap, bytes)| [is_leap, bytes]));
        fields.extend(
            self.flow.iter_mut().flat_map(|it| [&mut it.number, &mut it.is_swap, &mut it.is_fresh]),
        );
        fields.extend(&mut self.literals);
        let whole = Expr::concat(fields.iter().rev().map(|it| (**it).clone()));
        let (next, unused) =
            (logic.register("next_input", whole.ty), logic.signal("has_next_input", 0, ""));
        logic.instance(Instance {
            primitive: "skid",
            label: "feed_skid".into(),
            generics: vec![("WIDTH", whole.bits())],
            inputs: vec![
                ("in_valid", Expr::flag(true)),
                ("in_data", whole),
                ("out_ready", load.clone()),
            ],
            outputs: vec![
                ("in_ready", id(go)),
                ("out_valid", id(&unused)),
                ("out_data", id(&next)),
            ],
        });
        let mut low = 0;
        for field in fields {
            *field =
                if field.ty == Type::Bit { next.bit(low) } else { next.slice(low, field.bits()) };
            low += field.bits();
        }
        self
    }
}

impl Engine<'_> {
    pub(super) fn intake(&mut self, bus: &Inlet) {
        match self.pipeline.stepped {
            None => self.free_intake(bus),
            Some(stepped) => self.stepped_intake(bus, stepped),
        }
    }

    /// Each beat is read in the next clock, whatever happens.
    fn free_intake(&mut self, bus: &Inlet) {
        let Pipeline { room, step, byte, position, next_position, restart, ended, .. } =
            self.pipeline;
        let bits = self.automaton.position_bits();
        let mut items = vec![Item::Assign(bus.ready, self.read(room))];
        let taken =
            self.wire(&mut items, "taken", "a beat comes in", bus.valid.clone() & self.read(room));
        let is_last = taken.clone() & bus.last.clone();
        let last =
            self.logic.module.declare("last", Type::Bit, "the beat being read ends its frame");
        let seen =
            self.logic.module.declare("seen", Type::Word(bits), "the bytes of this frame so far");
        let count =
            Expr::binary(Binary::Add, self.read(seen).resize(bits + 1), bus.keep.resize(bits + 1));
        let count = self.wire(&mut items, "count", "and with the beat on the bus", count);

        let (low, zero) = (Expr::flag(false), Expr::word(bits, 0));
        let body = vec![
            Assign(step, taken.clone() & bus.keep.bit(0)),
            Assign(last, is_last.clone()),
            Assign(restart, is_last.clone()),
            Assign(ended, self.read(last)),
            Statement::If {
                arms: vec![
                    (is_last, vec![Assign(seen, zero.clone())]),
                    (taken, vec![Assign(seen, count.resize(bits))]),
                ],
                otherwise: vec![],
            },
            Assign(byte, bus.data.clone()),
            Assign(position, self.read(seen)),
            Assign(next_position, count),
        ];
        let mut resets = [step, last, ended].map(|flag| (flag, low.clone())).to_vec();
        resets.extend([(restart, Expr::flag(true)), (seen, zero)]);
        items.push(Item::Clocked { body, resets });
        self.logic.module.section("Stage 1: take a beat, and count the frame's bytes.", items);
        self.decode_classes(&bus.data, Expr::flag(false), Expr::flag(true));
    }

    /// The automaton may stall, and sees the end of a frame as an input after the last byte.
    fn stepped_intake(&mut self, bus: &Inlet, Stepped { at_end, stall }: Stepped) {
        let Pipeline { room, step, byte, position, next_position, restart, ended, .. } =
            self.pipeline;
        let [room, step, byte, position, count, restart, ended, at_end, stall] =
            [room, step, byte, position, next_position, restart, ended, at_end, stall]
                .map(|it| self.read(it));
        let loaded = self.logic.signal("loaded", 0, "there is an input to read");
        let load = self.logic.signal("load", 0, "the next input comes in");
        let Feed { is_byte, is_end, data, leap, flow, literals } = match self.shape.width {
            1 => {
                let turn = bus.gate(&mut self.logic, &load);
                Feed {
                    is_byte: turn.is_beat,
                    is_end: turn.is_end,
                    data: turn.data,
                    leap: None,
                    flow: turn.flow,
                    literals: vec![],
                }
            }
            _ => {
                let is_busy =
                    Expr::any(self.flows.iter().map(|it| it.swap.is_now.clone())) | &loaded;
                if self.automaton.stalls() {
                    let go = self.logic.signal("feeder_moves", 0, "");
                    self.feeder(bus, &go, is_busy).behind_skid(&mut self.logic, &go, &load)
                } else {
                    self.feeder(bus, &load, is_busy)
                }
            }
        };
        let message_end = self.message_end();

        let logic = &mut self.logic;
        let consume = logic.wire("consume", &step & !stall);
        let mut loads = vec![set(&byte, &data), set(&at_end, &is_end)];
        loads.extend(self.literals.values().zip(literals).map(|(it, is_ended)| set(it, is_ended)));
        let mut will_step = !&load | is_byte | &is_end;
        let (mut will_be_loaded, mut moves) = (will_step.clone(), consume.clone());
        let mut onward = [set(&position, &count), set(&count, plus(&count, 1))];
        if let Some((is_leap, bytes)) = leap {
            let holds_leap =
                logic.signal("holds_leap", 0, "the input is a run that has been dropped");
            let leaps = logic.signal("leaps", 0, "the position moves past it");
            let stride = logic.register("stride", bytes.ty);
            let will_leap = pick(&load, &is_leap, &holds_leap);
            logic.rules([set(&leaps, &will_leap & &room)]);
            logic.reset_to_zero(&[&leaps]);
            loads.extend([set(&holds_leap, &is_leap), set(&stride, bytes)]);
            (will_be_loaded, will_step, moves) =
                (will_be_loaded | is_leap, will_step & !will_leap, moves | leaps);
            onward = [&position, &count].map(|it| set(it, plus(it, &stride)));
        }
        if let Some((own, turn)) = self.flows.as_ref().zip(flow) {
            logic.drive(&own.swap.upcoming, turn.number.clone());
            loads.push(set(&own.swap.flow, turn.number));
            logic.rules([
                set(&own.swap.is_now, &load & turn.is_swap),
                set(&own.is_fresh, &load & turn.is_fresh),
            ]);
            logic.reset_to_zero(&[&own.swap.is_now, &own.is_fresh]);
        }
        if self.shape.width > 1 && !self.automaton.stalls() {
            // It reaches every register of the feeder, so it is decided a clock early.
            logic.rules([set(&load, !&will_be_loaded | &room)]);
            logic.reset_to(&load, 1);
        } else {
            logic.drive(&load, !&loaded | &moves);
        }
        logic.drive(&restart, consume & at_end);
        logic.rules([
            set(&loaded, will_be_loaded),
            set(&step, will_step & room),
            set(&ended, &restart),
            when(&load, loads),
        ]);
        logic.reset_to_zero(&[&loaded, &step, &ended]);
        logic.process("Stage 1: hold a byte, or the frame's end, until it has been read.");

        let mut arms = vec![(restart, vec![set(&position, 0), set(&count, 1)])];
        if let Some((ends, first)) = message_end {
            let second =
                first.as_constant().map_or(plus(&first, 1), |it| Expr::word(first.bits(), it + 1));
            arms.push((ends, vec![set(&position, first), set(&count, second)]));
        }
        arms.push((moves, onward.into()));
        let resets = vec![
            (self.pipeline.position, Expr::constant(position.ty, 0)),
            (next_position, Expr::constant(count.ty, 1)),
        ];
        logic.item(Item::Clocked { body: vec![Statement::If { arms, otherwise: vec![] }], resets });
        logic.section("Stage 1: count the bytes.");
        self.decode_classes(&data, is_end, load);
    }
}
