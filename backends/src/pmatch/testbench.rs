//! The self-checking testbench of a PMatch core.

use askama::Template;

use super::Core;
use crate::hdl::{self, File, Hdl, NOTICE, Reset, rendered};
use crate::netlist::Type;
use crate::testbench::wiring;

struct Bench<'a> {
    generated: &'a str,
    name: &'a str,
    clocks: usize,
    signals: String,
    links: String,
    inputs: Vec<Port>,
    /// Of the widest field, in whole digits.
    field_bits: u32,
    actions: u32,
    reset_port: &'a str,
    active_low: bool,
}

struct Port {
    name: String,
    bits: u32,
    is_bit: bool,
}

#[derive(Template)]
#[template(path = "pmatch/testbench.vhd", escape = "none")]
struct Vhdl<'a> {
    it: Bench<'a>,
}

#[derive(Template)]
#[template(path = "pmatch/testbench.v", escape = "none")]
struct Verilog<'a> {
    it: Bench<'a>,
}

/// It plays vectors of so many `clocks`.
pub fn source(core: &Core, hdl: Hdl, reset: Reset, clocks: usize) -> File {
    let ports = hdl::ports(&core.module, reset);
    let (signals, links) = wiring(&ports, hdl);
    let inputs = ports.iter().filter(|port| port.name.starts_with("in_"));
    let it = Bench {
        generated: NOTICE,
        name: &core.module.name,
        clocks,
        signals,
        links,
        inputs: inputs
            .map(|it| Port {
                name: it.name.clone(),
                bits: it.ty.bits(),
                is_bit: it.ty == Type::Bit,
            })
            .collect(),
        field_bits: ports.iter().fold(1, |most, port| port.ty.bits().max(most)).next_multiple_of(4),
        actions: core.interface.actions,
        reset_port: reset.port(),
        active_low: reset.active_low,
    };
    let text = match hdl {
        Hdl::Vhdl => rendered(&Vhdl { it }),
        Hdl::Verilog => rendered(&Verilog { it }),
    };
    File { name: format!("{}_tb.{}", core.module.name, hdl.extension()), text }
}
