//! Puts two questions to Yosys about a unit that is given in both HDLs.

use std::fs;
use std::path::Path;
use std::process::Command;

use pegmatite_test_support::run;

pub struct Stream {
    pub valid: String,
    pub ready: String,
    /// Each port with its bits.
    pub payload: Vec<(String, u64)>,
}

/// The files that hold each HDL's unit as one flat module.
const SIDES: [&str; 2] = ["vhdl", "verilog"];

/// One unit in a folder. Its VHDL goes to Yosys as the netlist that GHDL makes of it.
pub struct Twins<'a>(&'a Path);

impl<'a> Twins<'a> {
    /// `stems` name the files in analysis order, the top level last. With `cuts_rams`, the ports of
    /// each RAM become the unit's: what goes in is compared, and what comes out may be anything.
    pub fn new(
        folder: &'a Path,
        stems: &[String],
        generics: &[(&str, u32)],
        cuts_rams: bool,
    ) -> Self {
        let top = stems.last().unwrap().clone();
        let files = |ending| stems.iter().map(move |stem| format!("{stem}.{ending}"));
        let mut ghdl = Command::new("ghdl");
        ghdl.args(["--synth", "--std=08", "--no-formal", "--out=verilog"]).current_dir(folder);
        ghdl.args(generics.iter().map(|(name, value)| format!("-g{name}={value}")));
        let done = ghdl.args(files("vhd")).args(["-e", &top]).output().unwrap();
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        let netlist = String::from_utf8(done.stdout).unwrap();
        // GHDL 2.0 would leave out its `when others`, and the proof would be of another circuit.
        assert!(!netlist.contains("endcase"), "{top} has a case statement");
        // Yosys takes seconds to read the contents of a RAM.
        let lines = netlist.split_inclusive('\n');
        let kept =
            lines.filter(|it| !(cuts_rams && it.contains("_memory[") && it.contains("] = ")));
        fs::write(folder.join("from_vhdl.v"), kept.collect::<String>()).unwrap();

        let set = |(name, value): &(&str, u32)| format!("; chparam -set {name} {value} {top}");
        let parameters: String = generics.iter().map(set).collect();
        let verilog = format!("read_verilog {}{parameters}", Vec::from_iter(files("v")).join(" "));
        let cut = if cuts_rams { "expose -evert t:*_ram*;" } else { "" };
        for (reader, side) in ["read_verilog from_vhdl.v", &verilog].into_iter().zip(SIDES) {
            // Only the VHDL gives its registers values to start with.
            Self(folder).yosys(&format!(
                "{reader}; hierarchy -top {top}; {cut} hierarchy -top {top}; proc; flatten; \
                 setattr -unset init; memory -nordff; opt_clean; rename {top} {side}; \
                 write_rtlil {side}.il"
            ));
        }
        Self(folder)
    }

    fn yosys(&self, script: &str) {
        fs::write(self.0.join("proof.ys"), script).unwrap();
        run(self.0, "yosys -q proof.ys");
    }

    /// Whether the one output of the module that `script` makes is never high. The proof is by
    /// induction, so it has no bound. A register without a value to start with may have any.
    fn is_never(&self, script: &str, search: &str) -> bool {
        self.yosys(&format!(
            "{script}; techmap; setundef -zero; opt_expr; opt_clean; dffunmap; aigmap; \
             write_aiger -zinit claim.aig"
        ));
        let script = format!("read claim.aig; {search}; print_status");
        fs::write(self.0.join("proof.abc"), script).unwrap();
        let printed = run(self.0, "yosys-abc -f proof.abc");
        let is_proved = printed.contains("Status = 1");
        assert!(is_proved || printed.contains("Status = 0"), "undecided: {printed}");
        is_proved
    }

    /// Whether every output is the same in every clock, for all inputs, once both start from zeros.
    pub fn are_equivalent(&self) -> bool {
        self.is_never(
            "read_rtlil vhdl.il; read_rtlil verilog.il; miter -equiv -flatten vhdl verilog both; \
             hierarchy -top both; setundef -zero -undriven -init",
            "lcorr; strash; dprove",
        )
    }

    /// For each HDL: whether, from any state and one clock of reset, a beat that is offered and not
    /// taken is offered again unchanged in the next clock, unless there is another reset.
    pub fn hold(&self, streams: &[Stream]) -> [bool; 2] {
        let mut links = String::from(".clk(clk), .rst(rst)");
        let mut body = String::from("reg runs = 0; always @(posedge clk) runs <= runs | rst;\n");
        let mut faults = Vec::new();
        for Stream { valid, ready, payload } in streams {
            body += &format!(
                "wire {ready}, {valid}; reg {valid}_waits = 0;\n\
                 always @(posedge clk) {valid}_waits <= runs & {valid} & ~{ready} & ~rst;\n"
            );
            links += &format!(", .{ready}({ready}), .{valid}({valid})");
            faults.push(format!("{valid}_waits & ~{valid}"));
            for (port, bits) in payload {
                body += &format!("wire [{bits}-1:0] {port}; reg [{bits}-1:0] {port}_was = 0;\n");
                body += &format!("always @(posedge clk) {port}_was <= {port};\n");
                links += &format!(", .{port}({port})");
                faults.push(format!("{valid}_waits & {port} != {port}_was"));
            }
        }
        let faults = faults.join(" | ");
        SIDES.map(|side| {
            let watcher = format!(
                "module watcher(input clk, input rst, output fails);\n{body}{side} unit({links});\n\
                 assign fails = {faults};\nendmodule\n"
            );
            fs::write(self.0.join("watcher.v"), watcher).unwrap();
            // An input that is left open may be anything in each clock.
            let script = format!(
                "read_rtlil {side}.il; read_verilog watcher.v; hierarchy -top watcher; proc; \
                 flatten; setundef -undriven -anyseq; opt_clean"
            );
            self.is_never(&script, "scleanup; pdr -T 300")
        })
    }
}
