//! An automaton's states at one input a clock: a flip-flop each, or a shift register or a counter
//! for a long repeat. With all its registers at zero it is ready for a first input.

use pegmatite_compiler::automaton::bits_for;
use pegmatite_compiler::nfa::{Class, Count, Nfa, StateId};

use crate::netlist::logic::{Logic, any_bit, minus, pick, set};
use crate::netlist::{Expr, Statement};

pub struct States {
    /// By each state's index, whether it is active before this input, and after it.
    now: Vec<Expr>,
    next: Vec<Expr>,
    /// Each register, and what it takes in a step.
    pub registers: Vec<(Expr, Expr)>,
    /// Whether any state is active or is counting, before this input and after it.
    pub is_alive: Expr,
    pub stays_alive: Expr,
}

impl States {
    /// `holds` says whether this input is in a class. The wires join the open section of `logic`.
    pub fn new<C: Class>(
        logic: &mut Logic,
        nfa: &Nfa<C>,
        mut holds: impl FnMut(&C) -> Expr,
    ) -> Self {
        let begun = logic.signal("begun", 0, "an input has been taken");
        let mut now = vec![Expr::flag(true); nfa.graph.node_count()];
        let mut next = now.clone();
        (now[nfa.start.index()], next[nfa.start.index()]) = (!&begun, Expr::flag(false));
        let mut own = Vec::new();
        for (id, _) in nfa.states() {
            let state = &nfa.graph[id];
            let bits = if let Count::Exactly(count) = state.count { count } else { 0 };
            let register = logic.signal(&state.name, bits, &format!("after {state}"));
            now[id.index()] = register.bit(register.bits() - 1);
            own.push(register);
        }

        let is_continuous = Expr::flag(nfa.is_continuous());
        let (mut alive, mut staying) = (vec![is_continuous.clone(), !&begun], vec![is_continuous]);
        let mut registers = vec![(begun, Expr::flag(true))];
        for ((id, class), register) in nfa.states().zip(own) {
            let state = &nfa.graph[id];
            let entered = Expr::any(nfa.predecessors(id).iter().map(|it| now[it.index()].clone()));
            let is_member = holds(class);
            let value = match state.count {
                Count::One => is_member & entered,
                Count::Exactly(count) => {
                    let shifted = Expr::concat([register.slice(0, count - 1), entered]);
                    Expr::mux(is_member, shifted, Expr::word(count, 0))
                }
                Count::UpTo(count) => {
                    let name = format!("{}_left", state.name);
                    let comment = "how many more it may take";
                    let left = logic.signal(&name, bits_for((count - 1).into()), comment);
                    let goes_on = &register & !left.equals(0);
                    registers.push((left.clone(), pick(&entered, count - 1, minus(&left, 1))));
                    is_member & (entered | goes_on)
                }
            };
            let value = logic.wire(&format!("to_{}", state.name), value);
            next[id.index()] = value.bit(value.bits() - 1);
            alive.push(any_bit(&register));
            staying.push(any_bit(&value));
            registers.push((register, value));
        }
        Self { now, next, registers, is_alive: Expr::any(alive), stays_alive: Expr::any(staying) }
    }

    pub fn now(&self, state: StateId) -> Expr {
        self.now[state.index()].clone()
    }

    pub fn next(&self, state: StateId) -> Expr {
        self.next[state.index()].clone()
    }

    /// The rule for all the registers. `restart` wins over `step`.
    pub fn rule(&self, step: &Expr, restart: &Expr) -> Statement {
        let cleared = self.registers.iter().map(|(register, _)| set(register, 0)).collect();
        let stepped = self.registers.iter().map(|(register, value)| set(register, value)).collect();
        Statement::If {
            arms: vec![(restart.clone(), cleared), (step.clone(), stepped)],
            otherwise: vec![],
        }
    }
}
