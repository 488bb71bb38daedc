//! Rewrites a netlist into the part of it that both HDLs can say plainly: no dead logic, slices
//! of signals only, no shift by a constant or by a needlessly wide amount.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Reset, is_vector_port};
use crate::netlist::{Binary, Expr, Item, Module, Node, Role, SignalId, Statement, Type};

pub fn tidied(module: &Module, reset: Reset) -> Module {
    let mut module = module.clone();
    drop_dead_logic(&mut module);
    let mut sections = std::mem::take(&mut module.sections);
    let mut rewriter =
        Rewriter { module, reset, wires: HashMap::new(), items: vec![], owner: "".into() };
    for section in &mut sections {
        section.items.drain(..).for_each(|item| rewriter.item(item));
        section.items = std::mem::take(&mut rewriter.items);
    }
    let mut module = Module { sections, ..rewriter.module };
    // Folding may have left more signals unread.
    drop_dead_logic(&mut module);
    module.signals.iter_mut().for_each(|signal| reset.rename(signal));
    module
}

/// The signals that `item` drives, perhaps with repeats.
pub fn targets(item: &Item) -> impl Iterator<Item = SignalId> {
    item.drivers().into_iter().map(|(target, _)| target)
}

/// The internal signals that `items` drive, in the order of their declaration.
pub fn declared_by(module: &Module, items: &[Item]) -> BTreeSet<SignalId> {
    items.iter().flat_map(targets).filter(|&id| module.signal(id).role == Role::Internal).collect()
}

/// Keeps what an output depends on.
fn drop_dead_logic(module: &mut Module) {
    let mut sources: HashMap<SignalId, Vec<&Expr>> = HashMap::new();
    for (target, exprs) in module.items().flat_map(Item::drivers) {
        sources.entry(target).or_default().extend(exprs);
    }
    let mut pending: Vec<SignalId> =
        module.signal_ids().filter(|&id| module.signal(id).role == Role::Output).collect();
    let mut live = HashSet::new();
    while let Some(id) = pending.pop() {
        if live.insert(id) {
            for expr in sources.get(&id).into_iter().flatten() {
                expr.for_each_read(&mut |read, _| pending.push(read));
            }
        }
    }
    for section in &mut module.sections {
        section.items.retain_mut(|item| {
            if let Item::Clocked { body, resets } = item {
                *body = Statement::filtered(body, &|id| live.contains(&id));
                resets.retain(|(id, _)| live.contains(id));
            }
            targets(item).any(|id| live.contains(&id))
        });
    }
    module.sections.retain(|section| !section.items.is_empty());
}

struct Rewriter {
    module: Module,
    reset: Reset,
    /// The expressions that have been given a wire of their own.
    wires: HashMap<Expr, Expr>,
    /// The current section's new items.
    items: Vec<Item>,
    /// What is being computed; new wires are named after it.
    owner: String,
}

impl Rewriter {
    fn item(&mut self, item: Item) {
        let item = match item {
            Item::Assign(target, value) => Item::Assign(target, self.value(target, &value)),
            Item::Clocked { ref body, ref resets } => {
                let mut registers: BTreeSet<SignalId> = targets(&item).collect();
                let body = self.statements(body);
                // What an asynchronous reset loads must stay a constant.
                let resets = resets.iter().map(|(id, value)| {
                    (
                        *id,
                        if self.reset.asynchronous {
                            value.clone()
                        } else {
                            self.value(*id, value)
                        },
                    )
                });
                let clocked = Item::Clocked { body, resets: resets.collect() };
                // A register whose every assignment was unreachable may hold anything.
                targets(&clocked).for_each(|id| _ = registers.remove(&id));
                let zero = |id| Item::Assign(id, Expr::constant(self.module.signal(id).ty, 0));
                self.items.extend(registers.into_iter().map(zero));
                clocked
            }
            Item::Instance(mut instance) => {
                for (port, value) in &mut instance.inputs {
                    self.owner = format!("{}_{port}", instance.label);
                    let typed = if is_vector_port(port) {
                        value.resize(value.bits())
                    } else {
                        value.bit(0)
                    };
                    let plain = self.expr(&typed);
                    // VHDL-93 takes no expression in a port map.
                    *value = match *plain.node {
                        Node::Signal(_) => plain,
                        Node::Constant(_) if plain.ty == Type::Bit => plain,
                        _ => self.wire(plain, ""),
                    };
                }
                Item::Instance(instance)
            }
        };
        self.items.push(item);
    }

    fn statements(&mut self, body: &[Statement]) -> Vec<Statement> {
        let rewritten = body.iter().map(|statement| match statement {
            Statement::Assign(target, value) => {
                Statement::Assign(*target, self.value(*target, value))
            }
            Statement::If { arms, otherwise } => {
                let arms = arms.iter().map(|(condition, arm)| {
                    self.owner = "condition".into();
                    (self.expr(condition), self.statements(arm))
                });
                Statement::If { arms: arms.collect(), otherwise: self.statements(otherwise) }
            }
        });
        let rewritten: Vec<Statement> = rewritten.collect();
        rewritten.into_iter().flat_map(without_certain_arms).collect()
    }

    fn value(&mut self, target: SignalId, value: &Expr) -> Expr {
        let signal = self.module.signal(target);
        assert_eq!(signal.ty, value.ty, "`{}` is assigned a value of another type", signal.name);
        self.owner = signal.name.clone();
        self.expr(value)
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        let mut changed = false;
        let operands: Vec<Expr> = expr.operands().into_iter().map(|operand| {
            let is_step = matches!(&*expr.node, Node::Binary(Binary::Add | Binary::Subtract, _, step)
                if step == operand && step.as_constant().is_some_and(|step| step < 1 << 31));
            let new = if is_step { operand.clone() } else { self.expr(operand) };
            changed |= !std::rc::Rc::ptr_eq(&new.node, &operand.node);
            new
        }).collect();
        if changed {
            // The constructors may fold new operands into a shape that needs rewriting again.
            let mut operands = operands.into_iter();
            return self.expr(&expr.map_operands(|_| operands.next().expect("one for each")));
        }
        match &*expr.node {
            Node::Slice { word, .. } if !matches!(*word.node, Node::Signal(_)) => {
                let wire = self.wire(word.clone(), "_whole");
                expr.map_operands(|_| wire.clone())
            }
            Node::Binary(shift @ (Binary::ShiftLeft | Binary::ShiftRight), word, amount) => {
                simpler_shift(*shift, word, amount).map_or(expr.clone(), |new| self.expr(&new))
            }
            // GHDL 2.0's synthesis garbles a constant of over 32 bits, unless it is zero or is added.
            &Node::Constant(value @ 1..) if expr.bits() > 32 => {
                let low = self.wire(Expr::word(32, value), "_constant");
                let high = match value >> 32 {
                    0 => Expr::word(32, 0),
                    high => self.wire(Expr::word(32, high), "_constant"),
                };
                Expr::concat([high, low]).resize(expr.bits())
            }
            _ => expr.clone(),
        }
    }

    fn wire(&mut self, value: Expr, suffix: &str) -> Expr {
        if let Some(wire) = self.wires.get(&value) {
            return wire.clone();
        }
        let id = self.module.declare(&format!("{}{suffix}", self.owner), value.ty, "");
        self.items.push(Item::Assign(id, value.clone()));
        self.wires.insert(value, self.module.read(id));
        self.module.read(id)
    }
}

/// An `if` that ends at its first arm that always holds, with those that never hold left out.
fn without_certain_arms(statement: Statement) -> Vec<Statement> {
    let Statement::If { mut arms, mut otherwise } = statement else { return vec![statement] };
    arms.retain(|(condition, _)| condition.as_constant() != Some(0));
    if let Some(index) = arms.iter().position(|(condition, _)| condition.as_constant().is_some()) {
        otherwise = arms.split_off(index).swap_remove(0).1;
    }
    if arms.is_empty() { otherwise } else { vec![Statement::If { arms, otherwise }] }
}

/// Wiring for a constant amount. An amount too wide for VHDL's integers is split in two.
fn simpler_shift(shift: Binary, word: &Expr, amount: &Expr) -> Option<Expr> {
    let bits = word.bits();
    let zeros = |count| Expr::word(count, 0);
    match amount.as_constant().map(|places| places.min(bits.into()) as u32) {
        Some(places) if places == bits => Some(zeros(bits)),
        Some(places) if shift == Binary::ShiftLeft => {
            Some(Expr::concat([word.slice(0, bits - places), zeros(places)]))
        }
        Some(places) => Some(word.slice(places, bits - places).resize(bits)),
        None => {
            let useful = bits.next_power_of_two().ilog2().max(1);
            let excess = amount.bits().checked_sub(useful).filter(|&excess| excess > 0)?;
            let shifted = Expr::binary(shift, word.clone(), amount.slice(0, useful));
            Some(Expr::mux(amount.slice(useful, excess).equals(0), shifted, zeros(bits)))
        }
    }
}
