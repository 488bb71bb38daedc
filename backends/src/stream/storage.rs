//! Stage 2: the registers and the stack.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use pegmatite_compiler::automaton::{Place, SymbolId, bits_for};

use super::Engine;
use super::select::Cases;
use crate::netlist::{Expr, Instance, Item, SignalId, Statement, Type};

/// Up to this many, each stack symbol has a bit of its own and needs no decoder.
const MOST_ONE_HOT: usize = 8;

pub struct Stack {
    pub top: SignalId,
    pub overflow: SignalId,
    codes: BTreeMap<SymbolId, Expr>,
    /// Logic that takes the top entry apart.
    items: Vec<Item>,
}

impl Engine<'_> {
    pub(super) fn declare_storage(&mut self) -> Option<Stack> {
        for (&place, storage) in &self.automaton.storage {
            let ty = if storage.bits == 1 { Type::Bit } else { Type::Word(storage.bits) };
            self.places
                .insert(place, self.logic.module.declare(&storage.name, ty, &storage.comment));
        }
        let symbols = &self.automaton.symbols;
        let is_one_hot = symbols.len() <= MOST_ONE_HOT;
        let last = symbols.len().checked_sub(1)? as u32;
        let code_bits = if is_one_hot { last + 1 } else { bits_for(last.into()) };
        let field_bits: u32 = self.fields().iter().map(|&(_, field)| self.read(field).bits()).sum();
        let top = self.logic.module.declare("stack_top", Type::Word(field_bits + code_bits), "");
        let overflow = self.logic.module.declare("stack_overflow", Type::Bit, "");
        let (entry, mut items, mut codes) = (self.read(top), Vec::new(), BTreeMap::new());

        for (index, (&symbol, name)) in (0..).zip(symbols) {
            let (code, is_on_top) = match is_one_hot {
                true => (1 << index, entry.bit(index)),
                false => (index.into(), entry.slice(0, code_bits).equals(index.into())),
            };
            let signal = self.logic.module.declare(
                &format!("under_{name}"),
                Type::Bit,
                "the caller on the stack",
            );
            items.push(Item::Assign(signal, is_on_top));
            self.tops.insert(symbol, signal);
            codes.insert(symbol, Expr::word(code_bits, code));
        }
        let mut low = entry.bits();
        for (_, signal) in self.fields() {
            let ty = self.read(signal).ty;
            low -= ty.bits();
            let field = if ty == Type::Bit { entry.bit(low) } else { entry.slice(low, ty.bits()) };
            items.push(Item::Assign(signal, field));
        }
        // In the clock that clears the stack, the flag is still the last frame's.
        let too_deep = self.read(overflow) & !self.read(self.pipeline.ended);
        self.overflow =
            self.wire(&mut items, "too_deep", "this frame has passed the depth limit", too_deep);
        Some(Stack { top, overflow, codes, items })
    }

    fn fields(&self) -> Vec<(Place, SignalId)> {
        self.places.range(Place::Saved(0)..).map(|(&place, &signal)| (place, signal)).collect()
    }

    /// The values that are stored in `place`, each with when.
    fn stores(&mut self, place: Place) -> IndexMap<Expr, Cases> {
        let ty = self.read(self.places[&place]).ty;
        let mut stores: IndexMap<Expr, Cases> = IndexMap::new();
        for (source, transition, _) in self.steps() {
            if let Some(value) = transition.effect.stores.get(&place) {
                stores
                    .entry(self.value_as(value, ty))
                    .or_default()
                    .add(source, transition.guard.clone());
            }
        }
        stores
    }

    pub(super) fn registers(&mut self) {
        let (mut items, mut body) = (Vec::new(), Vec::new());
        for (&place, storage) in self.automaton.storage.range(..Place::Saved(0)) {
            let stores = self.stores(place);
            let signal = self.places[&place];
            let value = self.choose(&mut items, &storage.name, &stores, &BTreeMap::new());
            let value = value.unwrap_or(Expr::constant(self.read(signal).ty, 0));
            let enable = self.enable(place, &Cases::union(stores.values()));
            let enable = self.read(self.pipeline.step) & enable;
            body.push(Statement::when(enable, vec![Statement::Assign(signal, value)]));
        }
        if !body.is_empty() {
            items.push(Item::Clocked { body, resets: vec![] });
        }
        self.logic
            .module
            .section("Stage 2: the registers. One that is not in use may load anything.", items);
    }

    /// High on `storing`, and low where `place` holds something that is still needed.
    fn enable(&mut self, place: Place, storing: &Cases) -> Expr {
        let mut holding = Cases::default();
        for (source, transition, target) in self.steps() {
            if self.liveness.is_live(place, target)
                && !transition.effect.stores.contains_key(&place)
            {
                holding.add(source, transition.guard.clone());
            }
        }
        let (on, off) = (storing.loosened(&[&holding]), holding.loosened(&[storing]));
        if on.cost() <= off.cost() { self.holds(&on) } else { !self.holds(&off) }
    }

    /// Returns whether the stack overflowed in the frame that has just ended.
    pub(super) fn stack(&mut self, stack: Option<Stack>) -> Expr {
        let Some(Stack { top, overflow, codes, mut items }) = stack else {
            return Expr::flag(false);
        };
        let mut entry = Vec::new();
        for (place, signal) in self.fields() {
            let stores = self.stores(place);
            let name = &self.automaton.storage[&place].name;
            let value = self.choose(&mut items, name, &stores, &BTreeMap::new());
            entry.push(value.unwrap_or(Expr::constant(self.read(signal).ty, 0)));
        }
        let mut callers: IndexMap<Expr, Cases> = IndexMap::new();
        for (source, transition, _) in self.steps() {
            if let Some(symbol) = transition.effect.pushes {
                callers
                    .entry(codes[&symbol].clone())
                    .or_default()
                    .add(source, transition.guard.clone());
            }
        }
        entry.extend(self.choose(&mut items, "caller", &callers, &BTreeMap::new()));

        // A stray pop in a lost frame does no harm, but a stray push could overflow.
        let (popping, others) = self.split_steps(|transition| transition.effect.pops);
        let step = self.read(self.pipeline.step);
        let pop = step.clone() & self.holds(&popping.loosened(&[&others]));
        let push = step & self.holds(&Cases::union(callers.values()));
        let entry = Expr::concat(entry);
        let clear = self.read(self.pipeline.ended);
        let push = self.wire(&mut items, "push", "a recursive call opens", push);
        let pop = self.wire(&mut items, "pop", "a recursive call returns", pop);
        let entry = self.wire(&mut items, "stack_entry", "", entry);
        if self.flows.is_some() {
            self.flow_stack([self.read(top), self.read(overflow), clear, push, pop, entry]);
        } else {
            items.push(Item::Instance(Instance {
                primitive: "stack",
                label: "callers".into(),
                generics: vec![
                    ("WIDTH", entry.bits()),
                    ("DEPTH", self.automaton.limits.max_depth.max(1)),
                ],
                inputs: vec![("clear", clear), ("push", push), ("pop", pop), ("push_data", entry)],
                outputs: vec![("top", top), ("overflow", overflow)],
            }));
        }
        self.logic.module.section("Stage 2: the stack of recursive calls.", items);
        self.read(overflow)
    }
}
