//! The VHDL primitives that Pegmatite's cores instantiate. The files in `hdl/` work as they
//! stand; this crate embeds them, so that an installed compiler carries them along.

/// Each primitive's name and text. Its entity is `pegmatite_NAME`, with a synchronous reset.
pub const PRIMITIVES: [(&str, &str); 3] = [
    ("fifo", include_str!("../hdl/pegmatite_fifo.vhd")),
    ("skid", include_str!("../hdl/pegmatite_skid.vhd")),
    ("stack", include_str!("../hdl/pegmatite_stack.vhd")),
];

/// A primitive's text with its reset made asynchronous. Each has its reset at the end of the
/// process `control`, from where it moves out of the clocked branch.
pub fn with_asynchronous_reset(text: &str) -> String {
    let (clocked, rest) = text.split_once("\n      if rst = '1' then\n").expect("it has a reset");
    let (resets, end) = rest.split_once("      end if;\n").expect("the reset ends");
    let clocked = clocked.replace("control : process (clk)", "control : process (clk, rst)");
    let resets: String = resets.split_inclusive('\n').map(|line| &line[2..]).collect();
    format!("{clocked}    end if;\n\n    if rst = '1' then\n{resets}{end}")
}
