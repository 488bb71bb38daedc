//! Runs a netlist clock by clock, so that `build` can show a core's timing without a simulator.
//!
//! Units are flattened into one list of nets. A wire is computed when it is first read in a clock,
//! so the items need no order. What HDL leaves undefined is zero here.

mod primitives;

use num_bigint::BigUint;

use super::{Binary, Compare, Expr, Instance, Item, Module, Node, SignalId, Statement, Type};
use primitives::{Output, State};

pub type Word = BigUint;

/// Every module declares `rst` second.
const RESET: usize = 1;

/// The net of a module's first signal.
type Base = usize;

#[derive(Clone, Copy)]
enum Driver<'a> {
    /// A register, or an input of the top level.
    Held,
    Wire(Base, &'a Expr),
    Alias(usize),
    Primitive(usize, &'static str),
}

struct Net<'a> {
    driver: Driver<'a>,
    value: Word,
    /// The [`Interpreter::epoch`] at which `value` was computed.
    epoch: u64,
}

pub struct Interpreter<'a> {
    nets: Vec<Net<'a>>,
    processes: Vec<(Base, &'a Item)>,
    primitives: Vec<(Base, &'a Instance, State)>,
    /// Moves on whenever an input or a register changes.
    epoch: u64,
    work: u64,
}

impl<'a> Interpreter<'a> {
    /// Just after a clock of reset. `None` if it has a primitive that is not known here.
    pub fn new(module: &'a Module) -> Option<Self> {
        let mut it =
            Self { nets: vec![], processes: vec![], primitives: vec![], epoch: 1, work: 0 };
        it.add(module)?;
        it.set(SignalId(RESET), true.into());
        it.tick();
        it.set(SignalId(RESET), false.into());
        Some(it)
    }

    fn add(&mut self, module: &'a Module) -> Option<Base> {
        let base = self.nets.len();
        let held = |_| Net { driver: Driver::Held, value: Word::ZERO, epoch: 0 };
        self.nets.extend(module.signals.iter().map(held));
        for item in module.items() {
            match item {
                Item::Assign(id, value) => {
                    self.nets[base + id.0].driver = Driver::Wire(base, value)
                }
                Item::Clocked { .. } => self.processes.push((base, item)),
                Item::Instance(instance) => self.instantiate(module, base, instance)?,
            }
        }
        Some(base)
    }

    fn instantiate(&mut self, module: &'a Module, base: Base, it: &'a Instance) -> Option<()> {
        let name = format!("{}_{}", module.name, it.primitive);
        let Some(unit) = module.units.iter().find(|unit| unit.name == name) else {
            for (port, id) in &it.outputs {
                self.nets[base + id.0].driver = Driver::Primitive(self.primitives.len(), port);
            }
            self.primitives.push((base, it, State::new(it, module.contents.get(&it.label))?));
            return Some(());
        };
        let inner = self.add(unit)?;
        let net = |port| Some(inner + unit.ports().find(|&id| unit.signal(id).name == port)?.0);
        self.nets[inner + RESET].driver = Driver::Alias(RESET);
        for &(port, ref value) in &it.inputs {
            self.nets[net(port)?].driver = Driver::Wire(base, value);
        }
        for &(port, id) in &it.outputs {
            self.nets[base + id.0].driver = Driver::Alias(net(port)?);
        }
        Some(())
    }

    /// The operations so far, which is a measure of time that is the same on every machine.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn set(&mut self, input: SignalId, value: Word) {
        self.nets[input.0].value = value;
        self.epoch += 1;
    }

    pub fn get(&mut self, port: SignalId) -> Word {
        self.net(port.0).clone()
    }

    /// A rising edge.
    pub fn tick(&mut self) {
        let (is_reset, mut stores) = (self.net(RESET).bit(0), Vec::new());
        for index in 0..self.processes.len() {
            if let (base, Item::Clocked { body, resets }) = self.processes[index] {
                self.run(base, body, &mut stores);
                for (id, value) in resets.iter().filter(|_| is_reset) {
                    stores.push((base + id.0, self.word(base, value)));
                }
            }
        }
        // In reset a primitive stays as it is made.
        let mut inputs = Vec::new();
        for index in (0..self.primitives.len()).filter(|_| !is_reset) {
            let (base, instance, state) = &self.primitives[index];
            let (base, ports) = (*base, if state.is_clocked() { &*instance.inputs } else { &[] });
            inputs.push(Vec::from_iter(ports.iter().map(|it| (it.0, self.word(base, &it.1)))));
        }
        for ((_, _, state), inputs) in self.primitives.iter_mut().zip(inputs) {
            state.tick(|port| {
                inputs.iter().find(|it| it.0 == port).map_or(Word::ZERO, |it| it.1.clone())
            });
        }
        stores.into_iter().for_each(|(net, value)| self.nets[net].value = value);
        self.epoch += 1;
    }

    fn run(&mut self, base: Base, body: &[Statement], stores: &mut Vec<(usize, Word)>) {
        for statement in body {
            match statement {
                Statement::Assign(id, value) => stores.push((base + id.0, self.word(base, value))),
                Statement::If { arms, otherwise } => {
                    let taken = arms.iter().find(|(condition, _)| self.bit(base, condition));
                    self.run(base, taken.map_or(otherwise, |(_, arm)| arm), stores);
                }
            }
        }
    }

    fn net(&mut self, net: usize) -> &Word {
        if std::mem::replace(&mut self.nets[net].epoch, self.epoch) != self.epoch {
            self.nets[net].value = match self.nets[net].driver {
                Driver::Held => return &self.nets[net].value,
                Driver::Wire(base, value) => self.word(base, value),
                Driver::Alias(other) => self.net(other).clone(),
                Driver::Primitive(index, port) => self.output(index, port),
            };
        }
        &self.nets[net].value
    }

    fn output(&mut self, primitive: usize, port: &str) -> Word {
        let (base, instance, ref state) = self.primitives[primitive];
        let output = state.output(port);
        let mut input = |port: &str| {
            let connected = instance.inputs.iter().find(|it| it.0 == port);
            connected.map_or(Word::ZERO, |(_, value)| self.word(base, value))
        };
        match output {
            Output::Held(value) => value,
            Output::Input(port) => input(port),
            Output::Computed(function, bits) => function(&mut input, bits),
        }
    }

    /// Most of a netlist is single bits, which need no heap.
    fn bit(&mut self, base: Base, expr: &Expr) -> bool {
        self.work += 1;
        match &*expr.node {
            Node::Signal(id) => self.net(base + id.0).bit(0),
            Node::Not(inner) => !self.bit(base, inner),
            Node::And(all) => all.iter().all(|it| self.bit(base, it)),
            Node::Or(all) => all.iter().any(|it| self.bit(base, it)),
            Node::Slice { word, low } => match *word.node {
                Node::Signal(id) => self.net(base + id.0).bit((*low).into()),
                _ => self.word(base, word).bit((*low).into()),
            },
            _ => self.word(base, expr).bit(0),
        }
    }

    fn word(&mut self, base: Base, expr: &Expr) -> Word {
        let bits = expr.bits();
        self.work += 4;
        match &*expr.node {
            Node::Not(_) | Node::And(_) | Node::Or(_) | Node::Slice { .. } if bits == 1 => {
                self.bit(base, expr).into()
            }
            Node::Signal(id) => self.net(base + id.0).clone(),
            Node::Constant(value) => (*value).into(),
            Node::Not(inner) => self.word(base, inner) ^ ones(bits),
            Node::And(all) => {
                all.iter().fold(ones(bits), |so_far, it| so_far & self.word(base, it))
            }
            Node::Or(all) => all.iter().fold(Word::ZERO, |so_far, it| so_far | self.word(base, it)),
            Node::Slice { word, low } => field(&self.word(base, word), *low, bits),
            Node::Concat(parts) => parts.iter().fold(Word::ZERO, |high, part| match part.ty {
                Type::Bit => (high << 1) + u8::from(self.bit(base, part)),
                Type::Word(bits) => high << bits | self.word(base, part),
            }),
            Node::Mux { condition, then, otherwise } => {
                let picked = if self.bit(base, condition) { then } else { otherwise };
                self.word(base, picked)
            }
            Node::Compare(operator, left, right) => {
                let (left, right) = (self.word(base, left), self.word(base, right));
                Word::from(if *operator == Compare::Equal { left == right } else { left < right })
            }
            Node::Binary(operator, left, right) => {
                let (left, right) = (self.word(base, left), self.word(base, right));
                let distance = u32::try_from(&right).map_or(bits, |it| it.min(bits));
                ones(bits)
                    & match operator {
                        Binary::Add => left + right,
                        Binary::Subtract => left + (right ^ ones(bits)) + 1u8,
                        Binary::Multiply => left * right,
                        Binary::ShiftLeft => left << distance,
                        Binary::ShiftRight => left >> distance,
                    }
            }
        }
    }
}

pub fn ones(bits: u32) -> Word {
    match bits {
        ..64 => ((1u64 << bits) - 1).into(),
        _ => (Word::from(1u8) << bits) - 1u8,
    }
}

pub fn field(word: &Word, low: u32, bits: u32) -> Word {
    (word >> low) & ones(bits)
}
