//! The core of a PMatch source: decode the units into flip-flops, then move the automaton. It
//! takes an input every clock and never stalls.

mod compare;
pub mod folder;
pub mod testbench;
pub mod vectors;

use std::collections::HashMap;

use pegmatite_compiler::pmatch::{self, Input, Interface, Matcher, Test};

use crate::hdl::legal_top_name;
use crate::netlist::logic::{Logic, set, when};
use crate::netlist::{Expr, Module, Type};
use crate::nfa::states::States;

/// Units over more bits than this take a stage for their sub-units first.
const BITS_IN_ONE_STAGE: u32 = 16;

#[derive(Clone, Debug)]
pub struct Core {
    pub module: Module,
    pub interface: Interface,
    /// The clocks from `step` or `restart` to `valid`.
    pub latency: u32,
}

/// A name for the top level that is none of its ports'.
pub fn top_name(wish: &str, inputs: &[Input]) -> String {
    let fixed = ["restart", "step", "valid", "actions", "empty"].map(String::from);
    let mut ports = fixed.into_iter().chain(inputs.iter().map(Input::port));
    match ports.any(|port| port.eq_ignore_ascii_case(wish)) {
        true => legal_top_name(&format!("parser_{wish}")),
        false => wish.into(),
    }
}

pub fn core(name: &str, matcher: &Matcher) -> Core {
    let interface = matcher.interface.clone();
    let mut logic = Logic::new(Module::new(name));
    let mut control = ["restart", "step"].map(|port| logic.input(port, Type::Bit));
    let port = |input: &Input| match input.ty {
        pmatch::Type::Bool => logic.input(&input.port(), Type::Bit),
        ty => logic.input(&input.port(), Type::Word(ty.bits())),
    };
    let ports: Vec<Expr> = interface.inputs.iter().map(port).collect();
    let compares_first =
        ports.len() > 1 && ports.iter().map(Expr::bits).sum::<u32>() > BITS_IN_ONE_STAGE;

    let mut registered = HashMap::new();
    let mut sub_unit = |test: &Test| {
        let input = &interface.inputs[test.input];
        let listed = compare::any_field(&test.fields, input.ty, &ports[test.input]);
        let listed = match compares_first && listed.as_constant().is_none() {
            true => Expr::clone(registered.entry(listed).or_insert_with_key(|listed| {
                let comment = compare::description(&test.fields);
                register(&mut logic, &format!("{}_fits", input.name), &comment, listed)
            })),
            false => listed,
        };
        if test.is_inverted { !listed } else { listed }
    };
    let mut units = Vec::new();
    for unit in &matcher.units {
        let alternatives = unit.alternatives.iter();
        units.push(Expr::any(alternatives.map(|all| Expr::all(all.iter().map(&mut sub_unit)))));
    }
    let mut stage = 1;
    if compares_first {
        end_stage(&mut logic, &mut stage, &mut control, "compare each input with its fields");
    }
    for (number, (value, unit)) in units.iter_mut().zip(&matcher.units).enumerate() {
        if value.as_constant().is_none() {
            *value = register(&mut logic, &format!("unit_{number}"), &unit.text, value);
        }
    }
    end_stage(&mut logic, &mut stage, &mut control, "decode the units");
    advance(&mut logic, matcher, &units, control, stage);

    logic.module.header.push(format!(
        "It takes an input on any clock with `step`. `valid` follows `step` or `restart` by {stage} clocks."
    ));
    Core { module: logic.module, interface, latency: stage }
}

fn register(logic: &mut Logic, name: &str, comment: &str, value: &Expr) -> Expr {
    let register = logic.signal(name, 0, comment);
    logic.rules([set(&register, value)]);
    register
}

/// Delays `restart` and `step` as the stage does its data.
fn end_stage(logic: &mut Logic, stage: &mut u32, control: &mut [Expr; 2], purpose: &str) {
    logic.process(&format!("Stage {stage}: {purpose}."));
    for (name, signal) in ["restart", "step"].into_iter().zip(control) {
        *signal = register(logic, &format!("{name}_{stage}"), "", signal);
        logic.reset_to_zero(&[signal]);
    }
    logic.process(&format!("Stage {stage}: what is to be done with it."));
    *stage += 1;
}

fn advance(logic: &mut Logic, matcher: &Matcher, units: &[Expr], control: [Expr; 2], stage: u32) {
    let (Matcher { interface, nfa, .. }, [restart, step]) = (matcher, control);
    let states = States::new(logic, nfa, |class| units[class.index].clone());
    let mut marked = vec![Vec::new(); interface.actions as usize];
    for id in nfa.graph.node_indices() {
        nfa.graph[id].marks.iter().for_each(|&mark| marked[mark as usize].push(states.next(id)));
    }
    let steps = logic.wire("steps", &step & !&restart);
    let fires = |(action, states): (usize, Vec<Expr>)| match &steps & Expr::any(states) {
        never if never.as_constant().is_some() => never,
        value => logic.wire(&format!("fires_{action}"), value),
    };
    let mut fires: Vec<Expr> = marked.into_iter().enumerate().map(fires).collect();
    let by_action = interface.restart_on.iter().map(|&action| fires[action as usize].clone());
    let restarts = logic.wire("restarts", &restart | Expr::any(by_action));
    for &action in &interface.on_restart {
        fires[action as usize] = &fires[action as usize] | &restarts;
    }
    logic.rules([states.rule(&step, &restarts)]);
    logic.reset_to_zero(&states.registers.iter().map(|it| &it.0).collect::<Vec<_>>());
    logic.process(&format!("Stage {stage}: the states, of which any number may be active."));

    let valid = register(logic, "answers", "", &(&step | &restart));
    let actions = logic.signal("fired", interface.actions, "");
    logic.rules([set(&actions, Expr::concat(fires.into_iter().rev()))]);
    logic.reset_to_zero(&[&valid, &actions]);
    let mut empty = Expr::flag(false);
    if interface.is_anchored {
        empty = logic.signal("died", 0, "no state is active");
        let dies = !&restarts & !&states.stays_alive;
        logic.rules([when(&step | &restart, [set(&empty, dies)])]);
        logic.reset_to_zero(&[&empty]);
    }
    logic.process(&format!("Stage {stage}: what the step or the restart did."));
    for (port, value) in [("valid", valid), ("actions", actions), ("empty", empty)] {
        logic.output(port, value);
    }
    logic.section("The outputs.");
}
