//! The examples that `--help` ends with, and completions for shells.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::arguments::Command;
use crate::failure::{Failure, Verdict};
use crate::naigama;

pub const MAIN: &str = "\
Examples:
  pegmatite new dns
  pegmatite run dns.peg dns.hex
  pegmatite sim dns.peg
  pegmatite build dns.peg --payload udp --filter 'udp port 53' --forward --width 8

Exit status: 0 for success; 1 if `run` did not accept every frame, or `sim` saw the core disagree \
with the model; 2 for an error.";

pub const NEW: &str = "\
Examples:
  pegmatite new mqtt
  pegmatite new dns.porc -o cutter";

pub const BUILD: &str = "\
Examples:
  pegmatite build json.peg --target verilog
  pegmatite build dns.peg --payload udp --filter 'udp port 53' --forward --width 8
  pegmatite build firewall.pfmatch --width 64 --clock 250M -o rtl";

pub const RUN: &str = "\
Examples:
  pegmatite run dns.peg dns.hex --format json
  pegmatite run dns.peg capture.pcap --payload udp
  pegmatite run http.porc capture.pcap --payload tcp --reassemble";

pub const SIM: &str = "\
Examples:
  pegmatite sim json.peg json.hex json_rejected.hex
  pegmatite sim -e 'S <- [0-9]+ !.' --simulator iverilog --vcd digits.vcd";

pub const CHECK: &str = "\
Examples:
  pegmatite check dns.peg
  pegmatite check json.peg --engine scaffold --emit";

pub const SYNTH: &str = "\
Examples:
  pegmatite synth netstrings.peg --device ice40 --placements 0";

pub const GRAPH: &str = "\
Examples:
  pegmatite graph netstrings.peg -o netstrings.svg
  pegmatite graph json.peg --engine machine -o json.dot";

pub const NAIGAMA: &str = "\
Examples:
  pegmatite naigama compile -i json.peg -o json.asm
  pegmatite naigama assemble -i json.asm -o json.byc
  pegmatite naigama run -c json.byc -i input.json -o table.out
  pegmatite naigama disassemble -i json.byc
  pegmatite naigama decompile -i json.byc";

pub const COMPLETIONS: &str = "\
Examples:
  pegmatite completions bash > ~/.local/share/bash-completion/completions/pegmatite
  pegmatite completions fish > ~/.config/fish/completions/pegmatite.fish";

pub fn completions(shell: Shell, out: &mut impl Write) -> Result<Verdict, Failure> {
    let mut command = Command::command().mut_subcommand("naigama", |own| {
        let about = own.get_about().cloned().unwrap_or_default();
        clap::Command::new("naigama").about(about).subcommands(naigama::outline())
    });
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "pegmatite", &mut script);
    out.write_all(&script)?;
    Ok(Verdict::Passed)
}
