//! A finished core as a part of a larger one.

use crate::netlist::logic::{Logic, id};
use crate::netlist::{Expr, Instance, Module, Role};

/// The names of such units, after the top level's.
pub const LANE: &str = "lane";
pub const PARSER: &str = "parser";

/// The ports that a unit may have, apart from its clock and reset.
const PORTS: [&str; 17] = [
    "s_axis_tdata",
    "s_axis_tkeep",
    "s_axis_tlast",
    "s_axis_tvalid",
    "s_axis_tready",
    "m_result_tdata",
    "m_result_tlast",
    "m_result_tvalid",
    "m_result_tready",
    "m_event_tdata",
    "m_event_tlast",
    "m_event_tvalid",
    "m_event_tready",
    "s_program_tdata",
    "s_program_tlast",
    "s_program_tvalid",
    "s_program_tready",
];

/// A signal for each port of one copy.
pub struct Unit {
    pub name: String,
    ports: Vec<(&'static str, Expr)>,
}

impl Unit {
    pub fn new(logic: &mut Logic, core: &Module, kind: &'static str, name: String) -> Self {
        let mut instance = Instance {
            primitive: kind,
            label: name.clone(),
            generics: vec![],
            inputs: vec![],
            outputs: vec![],
        };
        let mut ports = Vec::new();
        for port in core.ports().map(|it| core.signal(it)) {
            let Some(&known) = PORTS.iter().find(|it| **it == port.name) else { continue };
            let signal = logic.register(&format!("{name}_{}", &known[2..]), port.ty);
            match port.role {
                Role::Input => instance.inputs.push((known, signal.clone())),
                _ => instance.outputs.push((known, id(&signal))),
            }
            ports.push((known, signal));
        }
        logic.instance(instance);
        Self { name, ports }
    }

    pub fn find(&self, port: &str) -> Option<&Expr> {
        self.ports.iter().find(|(name, _)| *name == port).map(|(_, signal)| signal)
    }

    pub fn port(&self, port: &str) -> &Expr {
        self.find(port).expect("every core has this port")
    }
}

/// Makes `core` the unit of `outer` that is named `kind`. Its own units follow its new name.
pub fn adopt(outer: &mut Module, mut core: Module, kind: &str) {
    let (old, new) = (core.name.clone(), format!("{}_{kind}", outer.name));
    for unit in &mut core.units {
        unit.name = unit.name.replacen(&old, &new, 1);
    }
    outer.header.extend(core.header.iter().cloned());
    outer.units = vec![Module { name: new, ..core }];
}
