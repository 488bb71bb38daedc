//! Which ports form a bus, told from their names, and the attributes that say so to Vivado.

use super::Reset;
use crate::netlist::Signal;

pub const INFO: &str = "X_INTERFACE_INFO";
pub const PARAMETER: &str = "X_INTERFACE_PARAMETER";

pub struct Attribute {
    pub port: String,
    pub name: &'static str,
    pub value: String,
}

/// The AXI4-Stream that a port belongs to, and its signal there: `s_axis` and `tdata`.
pub fn stream_of(port: &str) -> Option<(&str, &str)> {
    const SIGNALS: [&str; 9] =
        ["tvalid", "tready", "tdata", "tstrb", "tkeep", "tlast", "tid", "tdest", "tuser"];
    let (stream, signal) = port.rsplit_once('_')?;
    let has_direction = stream.starts_with("s_") || stream.starts_with("m_");
    (has_direction && SIGNALS.contains(&signal)).then_some((stream, signal))
}

/// The streams, in the order of their ports.
pub fn streams(ports: &[Signal]) -> Vec<&str> {
    let members = ports.iter().filter_map(|port| stream_of(&port.name));
    members.filter(|(_, signal)| *signal == "tvalid").map(|(stream, _)| stream).collect()
}

/// The clock has no `FREQ_HZ`, with which a block design would refuse any other rate.
pub fn attributes(ports: &[Signal], reset: Reset) -> Vec<Attribute> {
    let attribute = |port: &str, name, value| Attribute { port: port.into(), name, value };
    let (rst, streams) = (reset.port(), streams(ports).join(":"));
    let buses =
        if streams.is_empty() { String::new() } else { format!("ASSOCIATED_BUSIF {streams}, ") };
    let level = if reset.active_low { "LOW" } else { "HIGH" };
    let mut all = vec![
        attribute("clk", INFO, "xilinx.com:signal:clock:1.0 clk CLK".into()),
        attribute("clk", PARAMETER, format!("{buses}ASSOCIATED_RESET {rst}")),
        attribute(rst, INFO, format!("xilinx.com:signal:reset:1.0 {rst} RST")),
        attribute(rst, PARAMETER, format!("POLARITY ACTIVE_{level}")),
    ];
    all.extend(ports.iter().filter_map(|port| {
        let (stream, signal) = stream_of(&port.name)?;
        let signal = signal.to_ascii_uppercase();
        Some(attribute(
            &port.name,
            INFO,
            format!("xilinx.com:interface:axis:1.0 {stream} {signal}"),
        ))
    }));
    all
}
