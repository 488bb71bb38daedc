//! The Verilog primitives that Pegmatite's cores instantiate. The files in `hdl/` work as they
//! stand; this crate embeds them, so that an installed compiler carries them along.

/// Each primitive's name and text. Its module is `pegmatite_NAME`. Any reset is synchronous.
pub const PRIMITIVES: [(&str, &str); 12] = [
    ("fifo", include_str!("../hdl/pegmatite_fifo.v")),
    ("skid", include_str!("../hdl/pegmatite_skid.v")),
    ("stack", include_str!("../hdl/pegmatite_stack.v")),
    ("character", include_str!("../hdl/pegmatite_character.v")),
    ("any", include_str!("../hdl/pegmatite_any.v")),
    ("and", include_str!("../hdl/pegmatite_and.v")),
    ("not", include_str!("../hdl/pegmatite_not.v")),
    ("choice", include_str!("../hdl/pegmatite_choice.v")),
    ("concatenation", include_str!("../hdl/pegmatite_concatenation.v")),
    ("length", include_str!("../hdl/pegmatite_length.v")),
    ("ram", include_str!("../hdl/pegmatite_ram.v")),
    ("loaded_ram", include_str!("../hdl/pegmatite_loaded_ram.v")),
];

/// A primitive's text with its reset made asynchronous. Each keeps all that it resets in one block.
pub fn with_asynchronous_reset(text: &str) -> String {
    text.replace(
        "always @(posedge clk) begin\n    if (rst)",
        "always @(posedge clk or posedge rst) begin\n    if (rst)",
    )
}
