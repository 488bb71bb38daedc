//! Stage 2 with `--flows`: the automaton's registers are swapped with a block RAM at each change of
//! flow, and each flow's stack has its own part of another.

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Place, bits_for};

use super::Engine;
use crate::inlet::Swap;
use crate::netlist::logic::{Logic, either, id, joined, minus, pick, plus, set, when};
use crate::netlist::{Expr, Item, SignalId, Statement};

pub struct Flows {
    pub swap: Swap,
    /// The swap is to a stream that starts afresh.
    pub is_fresh: Expr,
    /// What each register takes in a swap, and in one that starts afresh.
    loads: IndexMap<SignalId, (Expr, Option<Expr>)>,
    depth: Option<Expr>,
    pub stack_bits: u32,
}

impl Flows {
    pub fn declare(logic: &mut Logic, bits: u32) -> Self {
        let mut signal = |name, bits, comment| logic.signal(name, bits, comment);
        let swap = Swap {
            upcoming: signal("upcoming_flow", bits, "of the next input"),
            flow: signal("input_flow", bits, "of this input"),
            resident: signal("flow", bits, "whose state is in the registers"),
            is_now: signal("swap", 0, "the flow changes"),
        };
        let is_fresh = signal("fresh", 0, "and its stream starts afresh");
        Self { swap, is_fresh, loads: IndexMap::new(), depth: None, stack_bits: 0 }
    }
}

impl Engine<'_> {
    /// `stack` is its top entry and its overflow flag.
    pub(super) fn flow_memory(&mut self, stack: Option<(SignalId, SignalId)>) {
        let Some(mut flows) = self.flows.take() else { return };
        let (automaton, pipeline) = (self.automaton, &self.pipeline);
        let mut kept: Vec<(Expr, Option<u64>)> = Vec::new();
        let states = self.states.iter();
        kept.extend(
            states.map(|(&state, &it)| (self.read(it), Some((state == automaton.start).into()))),
        );
        kept.extend(self.places.range(..Place::Saved(0)).map(|(_, &it)| (self.read(it), None)));
        kept.push((self.read(pipeline.next_position), Some(1)));
        kept.extend((!automaton.cuts_messages).then(|| (self.read(pipeline.too_long), Some(0))));
        if let Some((top, overflow)) = stack {
            let depth =
                self.logic.signal("stack_depth", bits_for(automaton.limits.max_depth.into()), "");
            kept.extend([
                (self.read(top), None),
                (self.read(overflow), Some(0)),
                (depth.clone(), Some(0)),
            ]);
            flows.depth = Some(depth);
        }
        let registers: Vec<Expr> = kept.iter().map(|(register, _)| register.clone()).collect();
        self.flow_bits += registers.iter().map(Expr::bits).sum::<u32>();
        let stored = flows.swap.keep(&mut self.logic, "state", &registers);
        for ((register, first), stored) in kept.into_iter().zip(stored) {
            flows
                .loads
                .insert(id(&register), (stored, first.map(|it| Expr::constant(register.ty, it))));
        }
        let (count, bits) = (
            &flows.loads[&self.pipeline.next_position].0,
            self.read(self.pipeline.position).bits(),
        );
        let position = (minus(&count.resize(bits), 1), Some(Expr::word(bits, 0)));
        flows.loads.insert(self.pipeline.position, position);
        self.logic.section("Stage 2: the state of the other flows.");
        self.flows = Some(flows);
    }

    /// Ends each process that has a flow's registers with their loads, which so win over all else.
    pub(super) fn load_flows(&mut self) {
        let Some(flows) = &self.flows else { return };
        for item in self.logic.module.sections.iter_mut().flat_map(|it| &mut it.items) {
            let mut own: Vec<SignalId> =
                item.drivers().into_iter().map(|(target, _)| target).collect();
            own.sort_unstable();
            own.dedup();
            let loads = own.iter().filter_map(|target| Some((*target, flows.loads.get(target)?)));
            let stored = loads
                .clone()
                .map(|(target, (stored, _))| Statement::Assign(target, stored.clone()));
            let first = loads
                .filter_map(|(target, (_, first))| Some(Statement::Assign(target, first.clone()?)));
            let rules = [
                (&flows.swap.is_now, stored.collect::<Vec<_>>()),
                (&flows.is_fresh, first.collect()),
            ];
            if let Item::Clocked { body, .. } = item {
                body.extend(
                    rules
                        .into_iter()
                        .filter(|it| !it.1.is_empty())
                        .map(|(now, sets)| when(now, sets)),
                );
            }
        }
    }

    /// As the `stack` primitive, in a RAM that answers a clock late. So it always reads the entry
    /// that the next clock may uncover, and a register stands in for one that is just being written.
    pub(super) fn flow_stack(&mut self, [top, overflow, clear, push, pop, entry]: [Expr; 6]) {
        let (flows, logic) = (self.flows.as_mut().expect("the core has flows"), &mut self.logic);
        let (depth, most) =
            (flows.depth.clone().expect("it has a stack"), self.automaton.limits.max_depth);
        let address_bits = bits_for(u64::from(most.max(1) - 1));
        flows.stack_bits = top.bits() << address_bits;
        let (grows, shrinks) = (logic.wire("stack_grows", &push & !&pop), &pop & !&push);
        let moved = pick(&grows, plus(&depth, 1), pick(shrinks, minus(&depth, 1), &depth));
        let next_depth = logic.wire("next_depth", pick(&clear, &push, moved));
        let Swap { is_now, flow, resident, .. } = &flows.swap;
        let coming = pick(is_now, &flows.loads[&id(&depth)].0, &next_depth);
        let under =
            joined([&pick(is_now, flow, resident), &minus(&coming.resize(address_bits), 1)]);
        let read = logic.signal("stack_under", top.bits(), "the entry under the top");
        let write = (grows.clone(), joined([resident, &depth.resize(address_bits)]));
        logic.ram(&read, write, top.clone(), (!&flows.is_fresh, under), None);
        let (was_pushed, former_top) =
            (logic.delayed("just_pushed", grows.clone()), logic.delayed("former_top", top.clone()));
        logic.rules([
            set(&depth, next_depth),
            when(&push | pop, [set(&top, pick(push, entry, pick(was_pushed, former_top, read)))]),
            either(
                clear,
                [set(&overflow, 0)],
                [when(grows & depth.equals(most.into()), [set(&overflow, 1)])],
            ),
        ]);
        logic.reset_to_zero(&[&depth, &overflow]);
        logic.process("Stage 2: the flows' stacks.");
    }
}
