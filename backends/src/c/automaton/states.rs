//! The statements of each state: a tight loop over the bytes that change nothing, then a jump by
//! the next byte. Guards exclude each other, so they may be tried in any order.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use pegmatite_compiler::automaton::{
    Accepted, Automaton, Cut, Effect, Guard, Operator, Place, StateId, SymbolId, Transition, Value,
};
use pegmatite_compiler::byte_set::ByteSet;

use super::{Layout, values};
use crate::c::code::{Code, Finished, character, word};

/// A larger set is tested on its own rather than listed in a `switch`.
const MOST_CASES: usize = 12;

type Edge<'a> = (&'a Transition, StateId);

struct Coder<'a> {
    automaton: &'a Automaton,
    layout: &'a Layout,
    states: BTreeMap<StateId, String>,
    symbols: BTreeMap<SymbolId, String>,
    code: Code,
}

pub fn symbol_names(automaton: &Automaton) -> BTreeMap<SymbolId, String> {
    automaton.symbols.iter().map(|(&id, name)| (id, format!("to_{}", word(name)))).collect()
}

pub fn code(automaton: &Automaton, layout: &Layout, code: Code) -> Finished {
    let label = |(state, name): (StateId, String)| (state, format!("in_{}", word(&name)));
    let states = automaton.state_names().into_iter().map(label).collect();
    let mut coder = Coder { automaton, layout, states, symbols: symbol_names(automaton), code };
    let others = automaton.states().filter(|&state| state != automaton.start);
    let order: Vec<StateId> = [automaton.start].into_iter().chain(others).collect();

    coder.code.open("switch (now->state)");
    for (number, state) in order.iter().enumerate() {
        let goto = coder.code.goto(&coder.states[state]);
        coder.code.line(format!("case {number}: {goto}"));
    }
    coder.code.close();
    for (number, &state) in order.iter().enumerate() {
        coder.state(state, number);
    }
    coder.code.finish()
}

impl Coder<'_> {
    fn state(&mut self, state: StateId, number: usize) {
        let mut edges: Vec<Edge> = self.automaton.leaving(state).collect();
        edges.sort_by_key(|(it, _)| &it.guard);
        self.code.line("");
        self.code.label(&self.states[&state]);
        self.code.comment(&self.automaton.graph[state].comment);

        let mut reading = edges.clone();
        reading.retain(|(it, _)| !it.guard.input.bytes.is_empty());
        reading.sort_by_key(|(it, _)| Reverse(it.guard.input.bytes.len()));
        // Only one: after a second run the first might apply again.
        let passed = reading.iter().position(|(it, target)| {
            *target == state && it.effect == Effect::default() && self.pass_over(&it.guard)
        });
        passed.map(|index| reading.remove(index));
        let mut by_bytes: BTreeMap<ByteSet, Vec<Edge>> = BTreeMap::new();
        for edge in reading {
            by_bytes.entry(edge.0.guard.input.bytes).or_default().push(edge);
        }

        self.code.open("if (at == size)");
        if self.automaton.cuts_messages {
            self.code.line(format!("if (at < total) return {};", self.code.constant("LIMIT")));
        }
        let pause = self.code.goto("pause");
        self.code.line(format!("if (!is_last) {{ now->state = {number}; {pause} }}"));
        edges.retain(|(it, _)| it.guard.input.end);
        if !self.alternatives(&edges, false) {
            self.reject();
        }
        self.code.close();
        self.dispatch(by_bytes);
    }

    fn reject(&mut self) {
        self.code.line(format!("return {};", self.code.constant("REJECT")));
    }

    /// Steps over all the bytes for which `guard` holds in a row, if their end can be foreseen.
    fn pass_over(&mut self, guard: &Guard) -> bool {
        let moves = |value: &Value| value.leaves().contains(&&Value::Position);
        let (mut steady, mut stops) = (guard.clone(), Vec::new());
        steady.tests.retain(|test, _| !moves(test));
        for (test, holds) in guard.tests.iter().filter(|(test, _)| moves(test)) {
            match (test.as_binary(), holds) {
                (Some((Operator::Equal, stop, Value::Position)), false) if !moves(stop) => {
                    stops.push(stop);
                }
                _ => return false,
            }
        }
        let mut bound = String::from("size");
        for stop in stops {
            let stop = self.value(stop);
            bound = self.code.call("before", format!("{stop} - base, at, {bound}"));
        }
        let statements = match guard.input.bytes {
            ByteSet::ALL => vec![format!("at = {bound};")],
            bytes => {
                let test = self.code.is_in("data[at]", bytes);
                let scan = |bound: &str| format!("while (at < {bound} && {test}) at++;");
                match bound.as_str() {
                    "size" => vec![scan("size")],
                    _ => vec![format!("stop = {bound};"), scan("stop")],
                }
            }
        };
        let condition = self.condition(&steady);
        condition.iter().for_each(|condition| self.code.open(format!("if ({condition})")));
        statements.iter().for_each(|statement| self.code.line(statement));
        condition.iter().for_each(|_| self.code.close());
        true
    }

    fn dispatch(&mut self, by_bytes: BTreeMap<ByteSet, Vec<Edge>>) {
        let mut listed = ByteSet::EMPTY;
        let (mut cases, mut tested): (Vec<_>, Vec<_>) =
            by_bytes.into_iter().partition(|(set, _)| {
                let fits = set.len() <= MOST_CASES && !set.intersects(listed);
                listed |= if fits { *set } else { ByteSet::EMPTY };
                fits
            });
        if cases.len() < 3 {
            tested.append(&mut cases);
        }
        cases.sort_by_key(|(set, _)| set.iter().next());
        tested.sort_by_key(|(set, _)| *set == ByteSet::ALL);
        if !(cases.is_empty() && tested.is_empty()) {
            self.code.line("byte = data[at];");
        }
        if !cases.is_empty() {
            self.code.open("switch (byte)");
            for (set, edges) in &cases {
                let labels = set.iter().map(|byte| format!("case {}:", character(byte)));
                self.code.open(labels.collect::<Vec<_>>().join(" "));
                if !self.alternatives(edges, true) {
                    self.code.line("break;");
                }
                self.code.close();
            }
            self.code.close();
        }
        for (set, edges) in &tested {
            if *set != ByteSet::ALL {
                let test = self.code.is_in("byte", *set);
                self.code.open(format!("if ({})", unbracketed(&test)));
                self.alternatives(edges, true);
                self.code.close();
            } else if self.alternatives(edges, true) {
                return;
            }
        }
        self.reject();
    }

    /// Takes the edge whose tests hold. Returns whether one always does.
    fn alternatives(&mut self, edges: &[Edge], has_byte: bool) -> bool {
        for &(transition, target) in edges {
            let Some(condition) = self.condition(&transition.guard) else {
                self.take(&transition.effect, target, has_byte);
                return true;
            };
            self.code.open(format!("if ({condition})"));
            self.take(&transition.effect, target, has_byte);
            self.code.close();
        }
        false
    }

    /// What `guard` asks of the registers and the stack.
    fn condition(&mut self, guard: &Guard) -> Option<String> {
        let mut parts = Vec::new();
        for (test, &holds) in &guard.tests {
            parts.push(values::condition(test, holds, self.layout, &mut self.code));
        }
        if let Some(symbols) = &guard.top {
            let is_on_top = |symbol| format!("top->symbol == {}", self.symbol(symbol));
            let any = symbols.iter().map(is_on_top).collect::<Vec<_>>().join(" || ");
            parts.push(match symbols.len() {
                0 => "0".into(),
                2.. if !parts.is_empty() => format!("({any})"),
                _ => any,
            });
        }
        (!parts.is_empty()).then(|| parts.join(" && "))
    }

    fn symbol(&self, symbol: &SymbolId) -> String {
        self.code.local(&self.symbols[symbol])
    }

    fn value(&mut self, value: &Value) -> String {
        values::small(value, self.layout, &mut self.code)
    }

    /// `value`, cut to the width of `place`.
    fn stored(&mut self, place: Place, value: &Value) -> String {
        let kept = u64::MAX >> (64 - self.automaton.storage[&place].bits);
        match self.automaton.mask(value) & !kept {
            0 => self.value(value),
            _ => self.value(&value.clone().apply(Operator::And, Value::Constant(kept))),
        }
    }

    fn take(&mut self, effect: &Effect, target: StateId, has_byte: bool) {
        if let Some(result) = &effect.result {
            self.fill_in(result);
        }
        if target == self.automaton.accept {
            let status = if effect.cut == Some(Cut::Limit) { "LIMIT" } else { "ACCEPT" };
            return self.code.line(format!("return {};", self.code.constant(status)));
        }
        if let Some(Cut::Message { result, .. }) = &effect.cut {
            self.fill_in(result);
            self.code.line(format!("if (!handler) return {};", self.code.constant("ACCEPT")));
            self.code.line("handler(context, &now->result);");
        }
        if let Some(event) = &effect.event {
            let (start, end) = (self.value(&event.start), self.value(&event.end));
            self.code.perform("close", format!("now, {}, {start}, {end}", event.slot));
        }
        self.store(effect);
        if has_byte && !effect.stalls {
            self.code.line("at++;");
        }
        if let Some(Cut::Message { carried, .. }) = effect.cut {
            self.code.line(format!("base = UINT64_C({carried}) - at;"));
            self.code.line(format!("size = {}({carried}, at, total);", self.code.local("bound")));
        }
        self.code.jump(&self.states[&target]);
    }

    /// Every value is read before anything is written.
    fn store(&mut self, effect: &Effect) {
        let layout = self.layout;
        let is_read = |place: Place| {
            let mut others = effect.stores.iter().filter(|(other, _)| **other != place);
            others.any(|(_, value)| value.places().any(|read| read == place))
        };
        let registers = effect.stores.iter().filter(|it| matches!(it.0, Place::Register(_)));
        let (late, early): (Vec<_>, Vec<_>) = registers.partition(|(place, _)| is_read(**place));
        if !late.is_empty() {
            self.code.open("");
        }
        for (stores, declaration) in [(&late, "uint64_t next_"), (&early, "")] {
            for &(&place, value) in stores {
                let value = self.stored(place, value);
                self.code.line(format!("{declaration}{} = {value};", layout.variable(place)));
            }
        }
        match (effect.pushes, effect.pops) {
            (Some(symbol), pops) => self.push(symbol, pops, &effect.stores),
            (None, true) => self.code.line("top--;"),
            (None, false) => {}
        }
        for (place, _) in &late {
            self.code.line(format!("{0} = next_{0};", layout.variable(**place)));
        }
        if !late.is_empty() {
            self.code.close();
        }
    }

    fn push(&mut self, symbol: SymbolId, replaces: bool, stores: &BTreeMap<Place, Value>) {
        let mut members = vec![self.symbol(&symbol)];
        for field in &self.layout.fields {
            let value = stores.get(&field.place);
            members.push(value.map_or("0".into(), |value| self.stored(field.place, value)));
        }
        let entry = format!("({}){{{}}}", self.code.local("entry"), members.join(", "));
        if replaces {
            self.code.line(format!("*top = {entry};"));
        } else {
            self.code.line(format!("if (top == deepest) return {};", self.code.constant("LIMIT")));
            self.code.line(format!("top[1] = {entry};"));
            self.code.line("top++;");
        }
    }

    fn fill_in(&mut self, result: &Accepted) {
        let length = self.value(&result.length);
        self.code.line(format!("now->result.length = (uint32_t){length};"));
        if result.code != 0 {
            self.code.line(format!("now->result.code = {}u;", result.code));
        }
        for (name, value) in self.automaton.values.iter().zip(&result.values) {
            let (index, value) = (self.code.constant(&format!("VALUE_{name}")), self.value(value));
            self.code.line(format!("now->result.values[{index}] = (uint32_t){value};"));
        }
    }
}

/// A condition from [`Code::is_in`], to stand alone.
fn unbracketed(test: &str) -> &str {
    test.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(test)
}
