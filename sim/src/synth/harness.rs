//! The module that stands for a core's neighbours during timing: a register at every port.

use pegmatite_backends::netlist::{Role, Signal};

use super::Device;

pub fn verilog(top: &str, ports: &[Signal], device: Device) -> String {
    let (mut inputs, mut outputs) = (0, 0);
    let mut links = Vec::new();
    for port in ports.iter().filter(|port| port.name != "clk") {
        let (bus, used) = match port.role {
            Role::Input => ("to_core", &mut inputs),
            _ => ("from_core", &mut outputs),
        };
        links.push(format!(".{}({bus}[{} +: {}])", port.name, *used, port.ty.bits()));
        *used += port.ty.bits();
    }
    let (pins, drive) = match device {
        Device::Ecp5 => (outputs, "assign pins_out = sampled;"),
        // nextpnr-ice40 puts every port on a pin, and has too few. A chain folds them into one.
        Device::Ice40 => (
            1,
            "reg [OUTPUTS-1:0] chain;\n  always @(posedge clk) chain <= (chain >> 1) ^ sampled;\n  \
             assign pins_out = chain[0];",
        ),
    };
    format!(
        "module {top}_harness (input clk, input [{inputs}-1:0] pins_in, output [{pins}-1:0] pins_out);
  localparam OUTPUTS = {outputs};
  reg [{inputs}-1:0] to_core;
  wire [OUTPUTS-1:0] from_core;
  reg [OUTPUTS-1:0] sampled;
  always @(posedge clk) {{to_core, sampled}} <= {{pins_in, from_core}};
  {top} core (.clk(clk), {});
  {drive}
endmodule
",
        links.join(", ")
    )
}
