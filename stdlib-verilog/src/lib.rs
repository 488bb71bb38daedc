//! The Verilog primitives that Pegmatite's cores instantiate. The files in `hdl/` work as they
//! stand; this crate embeds them, so that an installed compiler carries them along.

/// Each primitive's name and text. Its module is `pegmatite_NAME`, with a synchronous reset.
pub const PRIMITIVES: [(&str, &str); 3] = [
    ("fifo", include_str!("../hdl/pegmatite_fifo.v")),
    ("skid", include_str!("../hdl/pegmatite_skid.v")),
    ("stack", include_str!("../hdl/pegmatite_stack.v")),
];

/// A primitive's text with its reset made asynchronous. Each keeps all that it resets in one block.
pub fn with_asynchronous_reset(text: &str) -> String {
    text.replace(
        "always @(posedge clk) begin\n    if (rst)",
        "always @(posedge clk or posedge rst) begin\n    if (rst)",
    )
}
