//! The files through which make, FuseSoC, Vivado and Quartus take a core.

use pegmatite_test_support::have;
use serde_json::Value;

use crate::support::{Desk, FIREWALL, RESETS, assert_has};

/// Means something to Tcl, to make and to a shell.
const FOLDER: &str = "a b[exit 1]$c";

#[test]
fn make_runs_each_testbench_without_pegmatite_and_fails_with_one() {
    if !have(&["make", "ghdl", "iverilog"]) {
        return;
    }
    let desk = Desk::with_examples();
    let printed = desk.shell(&format!(
        "pegmatite build lists.peg --reset async-low -o '{FOLDER}'
         pegmatite build nand_xor.pmatch --target verilog -o '{FOLDER}'
         cd '{FOLDER}'; before=$(ls); PATH=${{PATH#*:}}
         make; make clean; test \"$(ls)\" = \"$before\""
    ));
    assert_eq!(printed.matches("PASS: ").count(), 2, "{printed}");
    for target in ["vhdl", "verilog"] {
        let build = desk.build(&format!("lists.peg --target {target}"));
        build.plant_fault();
        assert_has(&desk.shell(&format!("! make -C '{}'", build.folder.path().display())), "FAIL");
    }
}

#[test]
fn fusesoc_simulates_and_synthesises_a_core() {
    if !have(&["fusesoc", "make", "ghdl", "iverilog", "yosys"]) {
        return;
    }
    let desk = Desk::new();
    let netlists =
        [("vhdl", "*_netlist.vhd", "entity parser is"), ("verilog", "*.json", "SB_LUT4")];
    for (target, netlist, inside) in netlists {
        let build = desk.build(&format!("-e [0-9]+ --target {target}"));
        let folder = build.folder.path().display();
        let fusesoc = |goal: &str| {
            format!(
                "env XDG_CACHE_HOME=\"$PWD\" XDG_CONFIG_HOME=\"$PWD\" XDG_DATA_HOME=\"$PWD\" fusesoc \
                 --cores-root '{folder}' run --work-root {target}_{goal} --clean --target {goal} \
                 pegmatite:cores:parser"
            )
        };
        assert_has(&desk.shell(&fusesoc("sim")), "PASS: ");
        desk.shell(&format!("{}; grep -q '{inside}' {target}_synth/{netlist}", fusesoc("synth")));
        build.plant_fault();
        assert_has(&desk.shell(&format!("! {}", fusesoc("sim"))), "FAIL: ");
    }
}

/// The calls that a script of the firewall makes, with `DIR` for its folder; and its manifest.
fn recorder(target: &str) -> (impl Fn(&str) -> Vec<String>, Value) {
    let desk = Desk::with_examples();
    desk.write("record.tcl", include_str!("record.tcl"));
    desk.shell(&format!(
        "pegmatite build {FIREWALL} --target {target} --clock 150M --reset sync-low -o '{FOLDER}'"
    ));
    let manifest = serde_json::from_str(&desk.read(&format!("{FOLDER}/dns.json"))).unwrap();
    let record = move |call: &str| {
        let folder = desk.path(FOLDER).canonicalize().unwrap().display().to_string();
        let printed = desk.shell(&format!("tclsh record.tcl '{FOLDER}'/{call}"));
        printed.replace(&folder, "DIR").lines().map(String::from).collect()
    };
    (record, manifest)
}

/// A call for each file that the manifest lists under `key`.
fn for_each(manifest: &Value, key: &str, call: &str) -> Vec<String> {
    let files = manifest[key].as_array().into_iter().flatten();
    files.map(|file| format!("{call}|DIR/{}", file.as_str().unwrap())).collect()
}

#[test]
fn the_tcl_makes_the_calls_that_import_a_core() {
    if !have(&["tclsh"]) {
        return;
    }
    for (target, language) in [("vhdl", "VHDL"), ("verilog", "Verilog")] {
        let (record, manifest) = recorder(target);
        let mut added = ["headers", "files"]
            .map(|key| for_each(&manifest, key, "add_files|-norecurse"))
            .concat();
        added.push("update_compile_order|-fileset|sources".into());
        assert_eq!(record("dns_vivado.tcl 1"), added);
        let packaged = format!(
            "create_project|-force|-part|xc7a35t|dns|DIR/dns_ip_project
set_property|target_language|{language}|project
{}
set_property|top|dns|sources
add_files|-norecurse|-fileset|constrs_1|DIR/dns_ooc.xdc
set_property|USED_IN|synthesis implementation out_of_context|dns_ooc.xdc
ipx::package_project|-root_dir|DIR/dns_ip|",
            added.join("\n")
        );
        let calls = record("dns_vivado_ip.tcl 0 xc7a35t").join("\n");
        assert!(calls.starts_with(&packaged), "{calls}");
        assert_has(&calls, "set_property|value|ACTIVE_LOW|rst_n.POLARITY");
        for stream in ["s_axis", "m_result", "m_axis"] {
            assert_has(
                &calls,
                &format!("ipx::associate_bus_interfaces|-busif|{stream}|-clock|clk"),
            );
        }
        assert!(calls.ends_with("ipx::save_core|core\nclose_project"), "{calls}");

        let assign = "set_global_assignment|-name";
        let kind = format!("{assign}|{}_FILE", language.to_uppercase());
        let mut added = for_each(&manifest, "files", &kind);
        added.extend((target == "verilog").then(|| format!("{assign}|SEARCH_PATH|DIR")));
        assert_eq!(
            record("dns_quartus.tcl 1").join("\n"),
            added.join("\n") + "\nexport_assignments"
        );
        let alone = format!(
            "project_new|dns\n{}\n{assign}|FAMILY|Cyclone V\n{assign}|DEVICE|5CEBA4F23C7
{assign}|TOP_LEVEL_ENTITY|dns\n{assign}|SDC_FILE|DIR/dns.sdc\n",
            added.join("\n")
        );
        let calls = record("dns_quartus.tcl 0 5CEBA4F23C7").join("\n");
        assert!(calls.starts_with(&alone) && calls.ends_with("project_close"), "{calls}");
        assert_has(&calls, "VIRTUAL_PIN|ON|-to|m_axis_tdata[*]");
        assert_eq!(
            calls.matches("VIRTUAL_PIN").count(),
            manifest["ports"].as_array().unwrap().len() - 1
        );
        for constraint in ["dns.sdc", "dns_ooc.xdc"] {
            assert_eq!(
                record(&format!("{constraint} 1")),
                ["create_clock|-name|clk|-period|6.666|clk"]
            );
        }
    }
}

#[test]
fn attributes_name_each_stream_and_the_resets_polarity() {
    let desk = Desk::with_examples();
    for (reset, target) in RESETS.into_iter().zip(["vhdl", "verilog", "verilog", "vhdl"]) {
        let build =
            desk.build(&format!("firewall.pfmatch --forward --reset {reset} --target {target}"));
        let top = std::fs::read_to_string(build.top_file()).unwrap();
        let (port, level) = if reset.ends_with("low") { ("rst_n", "LOW") } else { ("rst", "HIGH") };
        assert_has(&top, &format!("\"POLARITY ACTIVE_{level}\""));
        assert_has(&top, &format!("\"xilinx.com:signal:reset:1.0 {port} RST\""));
        let buses = top.split("\"ASSOCIATED_BUSIF ").nth(1).unwrap().split('"').next().unwrap();
        let buses = buses.strip_suffix(&format!(", ASSOCIATED_RESET {port}")).unwrap();
        assert_eq!(buses.split(':').count(), 3, "{buses}");
        assert_has(&top, "axis:1.0 m_axis TDEST\"");
        for port in &build.manifest["ports"].as_array().unwrap()[2..] {
            let (stream, signal) = port["name"].as_str().unwrap().rsplit_once('_').unwrap();
            assert_has(buses, stream);
            assert_has(&top, &format!("axis:1.0 {stream} {}\"", signal.to_uppercase()));
        }
    }
}

/// The bits of a beat whose fields are 1, 2, 3 and 4.
const BEAT: &str = "000000040000000300020001";

#[test]
fn three_cores_share_a_library_and_their_fields_have_names() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    let desk = Desk::with_examples();
    let sources = |extension: &str, target: &str| {
        let cores = [
            ("lists.peg", "lists"),
            (FIREWALL, "dns"),
            ("json.peg --engine machine --lanes 2", "json"),
        ];
        let mut all = Vec::new();
        for (arguments, name) in cores {
            desk.shell(&format!("pegmatite build {arguments} --target {target} -o {target}"));
            let manifest: Value =
                serde_json::from_str(&desk.read(&format!("{target}/{name}.json"))).unwrap();
            all.extend(for_each(&manifest, "files", "").iter().map(|it| it.replace("|DIR/", "")));
            all.push(format!("{name}_tb.{extension}"));
        }
        all.join(" ")
    };
    // The testbenches instantiate the cores. Elaboration is enough, so the run ends before a clock.
    desk.write(
        "vhdl/all.vhd",
        &format!(
            "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
             use work.lists_pkg.all;
             entity all_three is end;
             architecture a of all_three is
               constant beat : unsigned(RESULT_BITS - 1 downto 0) := x\"{BEAT}\";
             begin
               a : entity work.lists_tb; b : entity work.dns_tb; c : entity work.json_tb;
               assert beat(RESULT_STATUS) = STATUS_REJECT and beat(RESULT_CODE) = 2
                 and beat(RESULT_LENGTH) = 3 and beat(VALUE_SIZE) = 4 and CAPTURE_TEXT = 1
                 severity failure;
               process begin report \"together\"; wait; end process;
             end;"
        ),
    );
    let line = "ghdl --elab-run --std=08 all_three --stop-time=1ns";
    let files = sources("vhd", "vhdl");
    assert_has(
        &desk.shell(&format!("cd vhdl; ghdl -a --std=08 {files} all.vhd; {line}")),
        "together",
    );
    desk.write(
        "verilog/all.v",
        &format!(
            "`include \"lists.vh\"\n`include \"dns.vh\"\n`include \"json.vh\"
             module all_three;
               localparam [`LISTS_RESULT_BITS-1:0] BEAT = 96'h{BEAT};
               lists_tb a (); dns_tb b (); json_tb c ();
               initial begin
                 $display(\"%0d %0d %0d %0d %0d\", BEAT[`LISTS_RESULT_STATUS] == `DNS_STATUS_REJECT,
                   BEAT[`JSON_RESULT_CODE], BEAT[`LISTS_RESULT_LENGTH], BEAT[`LISTS_VALUE_SIZE],
                   `LISTS_CAPTURE_TEXT);
                 $finish;
               end
             endmodule"
        ),
    );
    let files = sources("v", "verilog");
    let line = format!("cd verilog; iverilog -g2005 -s all_three -o all all.v {files}; vvp -n all");
    assert_has(&desk.shell(&line), "1 2 3 4 1");
}
