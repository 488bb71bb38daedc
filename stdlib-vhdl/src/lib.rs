//! The VHDL primitives that Pegmatite's cores instantiate. The files in `hdl/` work as they
//! stand; this crate embeds them, so that an installed compiler carries them along.

/// Each primitive's name and text. Its entity is `pegmatite_NAME`. Any reset is synchronous.
pub const PRIMITIVES: [(&str, &str); 12] = [
    ("fifo", include_str!("../hdl/pegmatite_fifo.vhd")),
    ("skid", include_str!("../hdl/pegmatite_skid.vhd")),
    ("stack", include_str!("../hdl/pegmatite_stack.vhd")),
    ("character", include_str!("../hdl/pegmatite_character.vhd")),
    ("any", include_str!("../hdl/pegmatite_any.vhd")),
    ("and", include_str!("../hdl/pegmatite_and.vhd")),
    ("not", include_str!("../hdl/pegmatite_not.vhd")),
    ("choice", include_str!("../hdl/pegmatite_choice.vhd")),
    ("concatenation", include_str!("../hdl/pegmatite_concatenation.vhd")),
    ("length", include_str!("../hdl/pegmatite_length.vhd")),
    ("ram", include_str!("../hdl/pegmatite_ram.vhd")),
    ("loaded_ram", include_str!("../hdl/pegmatite_loaded_ram.vhd")),
];

/// A primitive's text with its reset made asynchronous. One that has a reset has it at the end of the
/// process `control`, from where it moves out of the clocked branch.
pub fn with_asynchronous_reset(text: &str) -> String {
    let Some((clocked, rest)) = text.split_once("\n      if rst = '1' then\n") else {
        return text.into();
    };
    let (resets, end) = rest.split_once("      end if;\n").expect("the reset ends");
    let clocked = clocked.replace("control : process (clk)", "control : process (clk, rst)");
    let resets: String = resets.split_inclusive('\n').map(|line| &line[2..]).collect();
    format!("{clocked}    end if;\n\n    if rst = '1' then\n{resets}{end}")
}
