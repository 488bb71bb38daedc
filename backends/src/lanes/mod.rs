//! Several copies of a core behind one bus, or one behind a bus that is wider than its own.
//!
//! `dispatch` gives each frame to a lane that is running short, `queue` holds its beats there and
//! cuts them to the lane's width, and `collect` takes results and events in the frames' order. The
//! oldest frame never waits for a later one, so no order of stalls is a deadlock.

mod collect;
mod dispatch;
mod program;
mod queue;

use crate::design::{Design, Lanes};
use crate::inlet::{Inlet, Shape};
use crate::netlist::logic::{Logic, id};
use crate::netlist::{Expr, Instance, Module, Role};

/// The name of a lane's unit, after the top level's.
pub const UNIT: &str = "lane";

/// The ports that a lane may have, apart from its clock and reset.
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
struct Lane {
    name: String,
    ports: Vec<(&'static str, Expr)>,
}

impl Lane {
    fn new(logic: &mut Logic, core: &Module, number: u32) -> Self {
        let name = format!("{UNIT}{number}");
        let mut instance = Instance {
            primitive: UNIT,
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

    fn find(&self, port: &str) -> Option<&Expr> {
        self.ports.iter().find(|(name, _)| *name == port).map(|(_, signal)| signal)
    }

    fn port(&self, port: &str) -> &Expr {
        self.find(port).expect("every core has this port")
    }
}

/// `core` has no flows, and if it cuts messages, it marks the end of each frame's results.
pub fn build(core: Design, width: u32, count: u32) -> Design {
    let mut logic = Logic::new(Module::new(&core.module.name));
    let lanes_of = Lanes { count, width: core.width() };
    let inlet = Inlet::declare(&mut logic, Shape { width, ..Shape::default() });
    let lanes: Vec<Lane> =
        (0..count).map(|number| Lane::new(&mut logic, &core.module, number)).collect();
    logic.section("The lanes.");

    let may_start = logic.signal("may_start", 0, "a frame may begin");
    let beat = queue::Beat::new(&mut logic, &inlet, lanes_of.width);
    let levels: Vec<_> =
        lanes.iter().map(|lane| queue::Queue::new(&mut logic, lane, &beat)).collect();
    let dispatched = dispatch::dispatch(&mut logic, &inlet, &levels, &may_start);
    let mut rooms = vec![collect::collect(&mut logic, &lanes, "result", &dispatched)];
    if core.has_events() {
        rooms.push(collect::collect(&mut logic, &lanes, "event", &dispatched));
    }
    if core.programmable.is_some() {
        let is_drained =
            !&dispatched.is_busy & Expr::all(levels.iter().map(|it| it.is_empty.clone()));
        rooms.push(program::broadcast(&mut logic, &lanes, is_drained));
    }
    logic.drive(&may_start, Expr::all(rooms));
    logic.section("Credit for the input.");

    let mut module = logic.module;
    let bytes =
        if lanes_of.width == 1 { "a byte".into() } else { format!("{} bytes", lanes_of.width) };
    module.header =
        vec![format!("Lanes: {count}, each {bytes} wide. What follows is of one lane.")];
    module.header.extend(core.module.header.iter().cloned());
    module.units = vec![Module { name: format!("{}_{UNIT}", module.name), ..core.module }];
    Design { module, lanes: Some(lanes_of), ..core }
}
