//! On a wide bus: hands the automaton a beat's bytes one by one, and leaps over runs.
//!
//! When the automaton is in a state that has a run, and no stop is near, the feeder pauses until
//! the bytes under way have been read. If the state still holds, it drops a beat every clock, up to
//! the first lane that one of that state's brakes marks. Only the position follows.
//!
//! A run that takes any byte needs no pause where there is a [`Cursor`]: the bytes under way cannot
//! have ended it.

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Input, Value};
use pegmatite_compiler::byte_set::ByteSet;

use super::cursor::Cursor;
use super::intake::Feed;
use super::survey::{Surveyed, survey};
use super::{Engine, gated};
use crate::inlet::{FlowTurn, Inlet, Swap};
use crate::netlist::logic::{Logic, any_bit, either, less, minus, pick, plus, set, when};
use crate::netlist::{Expr, Statement};

/// A run shorter than so many bytes is read faster than it is leapt over.
const NEAR_LANES: u32 = 6;
const NEAR_END_BITS: u32 = 3;

/// Something that ends a run.
struct Brake {
    /// The automaton's state has it.
    is_wanted: Expr,
    /// It is not worth a leap, or not yet known to be safe.
    is_near: Expr,
    /// Whether it stops the run under way within this beat, and a mask whose lowest lane says where.
    stops: Expr,
    lanes: Expr,
}

/// The beat being handed out.
struct Current {
    /// The lanes that are still to go, which lie side by side.
    todo: Expr,
    /// The first of them, as a mask and as a number.
    lane: Expr,
    index: Expr,
    count: Expr,
    has_bytes: Expr,
    is_leaping: Expr,
    /// The next turn comes in.
    is_done: Expr,
    /// This turn is the end of the frame, or the one before was.
    is_end: Expr,
    fed_end: Expr,
}

struct Feeder<'l> {
    logic: &'l mut Logic,
    beat: Current,
    brakes: Vec<Brake>,
    /// What happens in a clock in which the automaton can take an input.
    rules: Vec<Statement>,
    /// What a flow must keep of a run.
    kept: Vec<Expr>,
    /// A leap may start without a pause.
    is_clear: Expr,
}

fn raised(mask: &Expr, by: u32) -> Expr {
    Expr::concat([mask.clone(), Expr::word(by, 0)]).resize(mask.bits())
}

fn lowered(mask: &Expr) -> Expr {
    mask.slice(1, mask.bits() - 1).resize(mask.bits())
}

fn lanes_from(first: &Expr, width: u32) -> Expr {
    Expr::concat((0..width).rev().map(|lane| !less(&Expr::word(first.bits(), lane.into()), first)))
}

impl Engine<'_> {
    /// `go` is high when the automaton can take an input, and `is_busy` while it holds one.
    pub(super) fn feeder(&mut self, inlet: &Inlet, go: &Expr, is_busy: Expr) -> Feed {
        let mut stops: IndexMap<&Vec<Vec<ByteSet>>, Vec<Expr>> = IndexMap::new();
        let mut ends: IndexMap<&Value, Vec<Expr>> = IndexMap::new();
        let (mut running, mut counting) = (Vec::new(), Vec::new());
        let has_cursor = self.shape.leaps_at_once() && !self.automaton.cuts_messages;
        for (&state, &signal) in &self.states {
            let Some(run) = &self.automaton.graph[state].run else { continue };
            let kind =
                if has_cursor && run.stops.is_empty() { &mut counting } else { &mut running };
            kind.push(self.read(signal));
            if !run.stops.is_empty() {
                stops.entry(&run.stops).or_default().push(self.read(signal));
            }
            run.ends.iter().for_each(|end| ends.entry(end).or_default().push(self.read(signal)));
        }
        let ends: Vec<_> =
            ends.into_iter().map(|(end, states)| (self.value(end), Expr::any(states))).collect();
        let (is_alive, next_position) = (self.is_alive(), self.read(self.pipeline.next_position));

        let holds_end = &is_busy & self.class(Input { bytes: ByteSet::EMPTY, end: true });
        let take = self.logic.signal("take_turn", 0, "");
        let strings: Vec<_> = stops.keys().copied().collect();
        let literals: Vec<_> = self.literals.keys().copied().collect();
        let queued = survey(&mut self.logic, inlet, &strings, &literals, &take);
        let mut feeder = Feeder::new(&mut self.logic, inlet.keep.bits());
        for (states, marks) in stops.into_values().zip(&queued.stops) {
            feeder.stop_brake(Expr::any(states), marks);
        }
        let mut needs_time = Expr::any(ends.iter().map(|(_, is_wanted)| is_wanted.clone()));
        if has_cursor {
            let is_counting = (Expr::any(counting) | !is_alive) & !holds_end & go;
            feeder.count_along(is_counting, ends, next_position.bits(), &queued);
        } else {
            let is_lost = feeder.logic.delayed("is_lost", !is_alive);
            needs_time = needs_time | &is_lost;
            running.push(is_lost);
            ends.into_iter()
                .for_each(|(end, is_wanted)| feeder.end_brake(is_wanted, &end, &next_position));
        }
        feeder.logic.drive(&take, go & &feeder.beat.is_done);
        let (feed, bits) = feeder.finish(queued, go, Expr::any(running), needs_time, is_busy);
        self.flow_bits += bits;
        feed
    }
}

impl<'l> Feeder<'l> {
    fn new(logic: &'l mut Logic, width: u32) -> Self {
        let todo = logic.signal("todo", width, "the lanes of this beat that are still to go");
        let lane = logic.wire("lane", &todo & !raised(&todo, 1));
        let digit =
            |bit: u32| Expr::any((0..width).filter(|at| at >> bit & 1 == 1).map(|at| lane.bit(at)));
        let index = logic.wire("lane_number", Expr::concat((0..width.ilog2()).rev().map(digit)));
        let beat = Current {
            todo,
            lane,
            index,
            count: logic.signal("beat_bytes", width.ilog2() + 1, ""),
            has_bytes: logic.signal("has_bytes", 0, "the turn is a beat"),
            is_leaping: logic.signal("is_leaping", 0, "a run is being dropped"),
            is_done: logic.signal("turn_done", 0, ""),
            is_end: logic.signal("turn_ends", 0, "the turn is the end"),
            fed_end: logic.signal("fed_end", 0, ""),
        };
        Self {
            logic,
            kept: vec![beat.is_leaping.clone()],
            beat,
            brakes: vec![],
            rules: vec![],
            is_clear: Expr::flag(false),
        }
    }

    fn name(&self, part: &str) -> String {
        format!("brake{}_{part}", self.brakes.len())
    }

    fn is_on(&mut self, is_wanted: &Expr) -> Expr {
        let is_on = self.logic.signal(&self.name("on"), 0, "the run under way has this brake");
        self.rules.push(when(!&self.beat.is_leaping, [set(&is_on, is_wanted)]));
        self.kept.push(is_on.clone());
        is_on
    }

    fn add(&mut self, is_wanted: Expr, is_near: Expr, is_here: Expr, lanes: Expr) {
        let is_on = self.is_on(&is_wanted);
        let (stops, lanes) = (&self.beat.has_bytes & &is_on & is_here, gated(is_on, lanes));
        self.brakes.push(Brake { is_wanted, is_near, stops, lanes });
    }

    fn stop_brake(&mut self, is_wanted: Expr, (marks, has_mark): &(Expr, Expr)) {
        let Current { todo, is_done, is_leaping, .. } = &self.beat;
        let lanes = self.logic.signal(&self.name("lanes"), marks.bits(), "where a run stops");
        let is_here = self.logic.signal(&self.name("here"), 0, "one of them is still to go");
        let near = self.logic.signal(&self.name("near"), 2, "one was near, in the last two clocks");
        let is_near = any_bit(&(todo & !raised(todo, NEAR_LANES) & &lanes)) | is_leaping;
        self.rules.extend([
            either(
                is_done,
                [set(&lanes, marks), set(&is_here, has_mark)],
                [set(&is_here, any_bit(&(todo & &lanes)))],
            ),
            set(&near, Expr::concat([near.bit(0), is_near])),
        ]);
        self.add(is_wanted, any_bit(&near), is_here, lanes);
    }

    /// `is_counting` says that the automaton takes any byte up to its `ends`, and holds no frame's end.
    fn count_along(
        &mut self,
        is_counting: Expr,
        ends: Vec<(Expr, Expr)>,
        bits: u32,
        queued: &Surveyed,
    ) {
        let Current { todo, index, has_bytes, is_leaping, is_done, is_end, fed_end, .. } =
            &self.beat;
        let flags = [is_done & has_bytes, is_end.clone(), is_leaping.clone()];
        let (cursor, rule) = Cursor::new(self.logic, bits, index, flags);
        self.rules.push(rule);
        let is_counting = is_counting & &cursor.is_current & !is_end & !fed_end;
        let is_counting = self.logic.delayed("is_counting", is_counting);
        self.logic.reset_to_zero(&[&is_counting]);
        let (will_have_bytes, is_leaping) =
            (pick(is_done, queued.keep.bit(0), has_bytes), is_leaping.clone());
        let (width, mut clear) = (todo.bits(), vec![is_counting, !is_end]);
        for (end, is_wanted) in ends {
            let [far, last, here] = ["far", "last", "here"].map(|part| self.name(part));
            let is_far = self.logic.delayed(&far, !&is_wanted | cursor.is_far(&end));
            let (will_be_here, lane) = cursor.locate(self.logic, &last, &end);
            // One register says it all, since whether the next beat comes in hangs on it.
            let stops = self.logic.signal(&here, 0, "the run under way stops in this beat");
            let will_be_on = pick(&is_leaping, self.is_on(&is_wanted), &is_wanted);
            self.rules.push(set(&stops, will_be_here & will_be_on & &will_have_bytes));
            let lanes = gated(stops.clone(), lanes_from(&lane, width));
            let is_near = !&is_far | !&cursor.is_current;
            self.brakes.push(Brake { is_wanted, is_near, stops, lanes });
            clear.push(is_far);
        }
        self.is_clear = Expr::all(clear);
    }

    /// The byte before `end` goes to the automaton, which learns from it that the end is next.
    fn end_brake(&mut self, is_wanted: Expr, end: &Expr, next_position: &Expr) {
        let Current { todo, index, count, has_bytes, is_leaping, .. } = &self.beat;
        let (bits, lane_bits) = (end.bits().max(next_position.bits()) + 1, index.bits());
        let name = self.name("");
        let logic = &mut *self.logic;
        let distance =
            logic.delayed(&format!("{name}distance"), minus(&end.resize(bits), next_position));
        let is_known = logic.delayed(&format!("{name}known"), is_wanted.clone());
        let is_far = is_known
            & !distance.bit(bits - 1)
            & any_bit(&distance.slice(NEAR_END_BITS, bits - NEAR_END_BITS));
        let is_far = logic.delayed(&format!("{name}far"), is_far);
        let first = logic.delayed(&format!("{name}first_lane"), index.clone());
        let left = logic.signal(
            &format!("{name}lane"),
            bits,
            "where the run stops, counted from this beat",
        );
        let is_here = logic.signal(&format!("{name}here"), 0, "that is in this beat");
        let [later, afresh] = [("later", minus(&left, count)), ("afresh", plus(&distance, first))]
            .map(|(when, lane)| {
                let lane = logic.wire(&format!("{name}lane_{when}"), lane);
                [
                    set(&left, &lane),
                    set(&is_here, lane.slice(lane_bits, bits - lane_bits).equals(0)),
                ]
            });
        self.rules.push(either(is_leaping, [when(has_bytes, later)], afresh));
        self.kept.extend([left.clone(), is_here.clone()]);
        let lanes = gated(is_here.clone(), lanes_from(&left.slice(0, lane_bits), todo.bits()));
        self.add(is_wanted, !is_far, is_here, lanes);
    }

    /// The lanes from the first brake on, and whether there are two or more. A partial beat may end
    /// before an end's lane; the run then stops at its last.
    fn after_run(&mut self) -> (Expr, Expr) {
        let todo = &self.beat.todo;
        let marked = self.brakes.iter().map(|it| it.lanes.clone());
        let marked = todo & marked.fold(Expr::word(todo.bits(), 0), |all, lanes| all | lanes);
        let marked = self.logic.wire("braking_lanes", marked);
        let from_first =
            Expr::concat((1..=todo.bits()).rev().map(|lanes| any_bit(&marked.slice(0, lanes))));
        (todo & (from_first | !lowered(todo)), any_bit(&(marked & lowered(todo))))
    }

    /// Also returns the bits that each flow keeps.
    fn finish(
        mut self,
        queued: Surveyed,
        go: &Expr,
        has_run: Expr,
        needs_time: Expr,
        is_busy: Expr,
    ) -> (Feed, u32) {
        let (rest, has_rest) = self.after_run();
        let Self { logic, beat, brakes, mut rules, kept, is_clear } = self;
        let Current { todo, lane, index, count, has_bytes, is_leaping, is_done, is_end, fed_end } =
            &beat;
        let data = logic.signal("beat_data", queued.data.bits(), "");
        let mut flag = |name, comment| logic.signal(name, 0, comment);
        let has_more = flag("has_more", "two or more lanes are still to go");
        let pause = flag("pause", "a run may lie ahead");
        let [fed_byte, fed_leap, fed_whole] =
            ["fed_byte", "fed_leap", "fed_whole"].map(|it| flag(it, ""));
        let idle = logic.signal("idle", 2, "nothing was under way, in the last two clocks");

        let is_paused = logic.wire("is_paused", &pause & has_bytes);
        let stops_here = Expr::any(brakes.iter().map(|it| it.stops.clone()));
        logic.drive(is_done, !Expr::mux(is_leaping.clone(), stops_here, &has_more | &is_paused));
        let is_worth = has_run & !Expr::any(brakes.iter().map(|it| &it.is_wanted & &it.is_near));
        let is_worth = logic.wire("worth_a_leap", is_worth);
        let mut cleared = vec![
            todo.clone(),
            has_bytes.clone(),
            is_leaping.clone(),
            has_more.clone(),
            is_end.clone(),
        ];
        cleared.extend([&pause, &fed_byte, &fed_leap, fed_end, &idle].map(Expr::clone));
        let mut loads = vec![
            set(&data, &queued.data),
            set(todo, &queued.keep),
            set(count, &queued.count),
            set(has_bytes, queued.keep.bit(0)),
            set(&has_more, queued.keep.bit(1)),
            set(is_end, &queued.is_end),
        ];
        let mut literals = Vec::new();
        for (number, marks) in queued.literals.iter().enumerate() {
            let lanes = logic.register(&format!("beat_literal{number}"), marks.ty);
            let is_ended = logic.signal(&format!("fed_literal{number}"), 0, "");
            loads.push(set(&lanes, marks));
            rules.push(set(&is_ended, any_bit(&(lanes & lane))));
            literals.push(is_ended);
        }
        let mut is_under_way = is_busy | &fed_byte | &fed_leap | fed_end;
        let mut swapping = Vec::new();
        let flow = queued.flow.map(|FlowTurn { number, is_swap, is_fresh }| {
            let [flow, fed_flow, resident] =
                ["beat_flow", "fed_flow", "run_flow"].map(|it| logic.signal(it, number.bits(), ""));
            let [swaps, freshens, fed_swap, fed_fresh] =
                ["turn_swaps", "turn_freshens", "fed_swap", "fed_fresh"]
                    .map(|it| logic.signal(it, 0, ""));
            let upcoming = pick(&queued.is_valid, number, &flow);
            loads.extend([set(&flow, &upcoming), set(&swaps, is_swap), set(&freshens, is_fresh)]);
            let swap = Swap { upcoming, flow: flow.clone(), resident, is_now: go & &swaps };
            let stored = swap.keep(logic, "run", &kept);
            swapping.extend([
                when(
                    &swaps,
                    kept.iter().zip(stored).map(|(it, value)| set(it, value)).collect::<Vec<_>>(),
                ),
                when(&freshens, [set(is_leaping, 0)]),
                set(&fed_flow, &flow),
                set(&fed_swap, &swaps),
                set(&fed_fresh, &freshens),
            ]);
            is_under_way = &is_under_way | &fed_swap;
            cleared.extend(
                [&flow, &fed_flow, &swaps, &freshens, &fed_swap, &fed_fresh].map(Expr::clone),
            );
            FlowTurn { number: fed_flow, is_swap: fed_swap, is_fresh: fed_fresh }
        });

        let is_idle = logic.wire("is_idle", &is_paused & !is_under_way);
        let is_safe = is_clear | (&is_idle & &is_worth & (idle.bit(1) | !needs_time));
        let leaps = logic.wire("starts_leap", is_safe & !is_leaping);
        let bytes = (0..todo.bits()).map(|at| gated(lane.bit(at), data.slice(8 * at, 8)));
        let fed_data = logic.signal("fed_data", 8, "");
        let [from, until] = ["fed_from", "fed_until"].map(|it| logic.signal(it, count.bits(), ""));
        let arms = vec![
            (is_done.clone(), loads),
            (
                is_leaping.clone(),
                vec![set(todo, rest), set(&has_more, has_rest), set(is_leaping, 0)],
            ),
            (
                !&is_paused,
                vec![
                    set(todo, todo & raised(todo, 1)),
                    set(&has_more, any_bit(&(todo & raised(todo, 2)))),
                ],
            ),
        ];
        rules.extend([
            Statement::If { arms, otherwise: vec![] },
            set(&pause, has_bytes & is_worth & !is_leaping & !&leaps),
            set(&idle, Expr::concat([idle.bit(0) & &is_idle, is_idle])),
            when(leaps, [set(is_leaping, 1)]),
            when(is_end, [set(is_leaping, 0)]),
            set(&fed_byte, has_bytes & !is_leaping & !is_paused),
            set(&fed_leap, has_bytes & is_leaping),
            set(fed_end, is_end),
            set(&fed_data, bytes.fold(Expr::word(8, 0), |all, byte| all | byte)),
            set(&from, index),
            set(&until, count),
            set(&fed_whole, is_done),
        ]);
        rules.extend(swapping);
        logic.rules([when(go, rules)]);
        logic.reset_to_zero(&cleared.iter().collect::<Vec<_>>());
        let dropped = minus(&pick(fed_whole, until, index.resize(count.bits())), from);
        let stride = logic.wire("fed_stride", pick(!&fed_leap, 1, dropped));
        logic.process("The feeder: a byte of the beat each clock, or a leap over a run.");
        let bits = if flow.is_some() { kept.iter().map(Expr::bits).sum() } else { 0 };
        (
            Feed {
                is_byte: fed_byte,
                is_end: fed_end.clone(),
                data: fed_data,
                leap: Some((fed_leap, stride)),
                flow,
                literals,
            },
            bits,
        )
    }
}
