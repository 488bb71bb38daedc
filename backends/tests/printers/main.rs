//! Both printers, by simulating what they print for random netlists.

mod pictures;
mod random;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use pegmatite_backends::hdl::{self, Hdl, Reset};
use pegmatite_backends::netlist::interpret::Interpreter;
use pegmatite_backends::netlist::{Expr, Instance, Item, Module, Role, SignalId, Statement, Type};
use pegmatite_test_support::{have, run};
use random::{CLOCKS, Case};
use tempfile::TempDir;

const ASYNCHRONOUS: Reset = Reset { asynchronous: true, active_low: false };

fn cases() -> impl Iterator<Item = (Case, Reset)> {
    (0..6).map(|seed| {
        (random::case(seed, 120), if seed % 3 == 2 { ASYNCHRONOUS } else { Reset::default() })
    })
}

/// A folder with the module's sources, and their names.
fn printed(module: &Module, hdl: Hdl, reset: Reset) -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    let files = hdl::sources(module, hdl, reset);
    for file in &files {
        fs::write(folder.path().join(&file.name), &file.text).unwrap();
    }
    (folder, files.into_iter().map(|file| file.name + " ").collect())
}

fn binary(case: &Case, id: SignalId, value: u128) -> String {
    format!("{value:0bits$b}", bits = case.module.signal(id).ty.bits() as usize)
}

fn simulate_verilog(case: &Case, folder: &Path) {
    let name = |id: &SignalId| &case.module.signal(*id).name;
    let mut bench = String::from("module bench;\n");
    let mut links = Vec::new();
    for id in case.module.ports() {
        let port = case.module.signal(id);
        let kind = if port.role == Role::Input { "reg" } else { "wire" };
        writeln!(bench, "{kind} [{}:0] {};", port.ty.bits() - 1, port.name).unwrap();
        links.push(format!(".{0}({0})", port.name));
    }
    writeln!(bench, "random core({});\ninitial begin", links.join(", ")).unwrap();
    for at in 0..CLOCKS {
        for (id, values) in &case.inputs {
            writeln!(bench, "{} = 128'h{:x};", name(id), values[at]).unwrap();
        }
        bench += "clk = 0; #1 clk = 1; #1;\n";
        for (id, values) in &case.outputs {
            let (name, value) = (name(id), values[at]);
            writeln!(bench, "if ({name} !== 128'h{value:x}) $display(\"{name} at {at}\");")
                .unwrap();
        }
    }
    fs::write(folder.join("bench.v"), bench + "$display(\"done\");\nend\nendmodule\n").unwrap();
    assert_eq!(run(folder, "iverilog -g2005 -o bench bench.v random.v"), "");
    assert_eq!(run(folder, "vvp -n bench"), "done\n");
}

fn vhdl_bench(case: &Case) -> String {
    let name = |id: &SignalId| &case.module.signal(*id).name;
    let literal = |id: &SignalId, value| match case.module.signal(*id).ty {
        Type::Bit => format!("'{value}'"),
        Type::Word(_) => format!("\"{}\"", binary(case, *id, value)),
    };
    let mut bench = String::from(
        "library ieee; use ieee.std_logic_1164.all;\nentity bench is end;\narchitecture a of bench is\n",
    );
    let mut links = Vec::new();
    for id in case.module.ports() {
        let ty = match case.module.signal(id).ty {
            Type::Bit => "std_logic".into(),
            Type::Word(bits) => format!("std_logic_vector({} downto 0)", bits - 1),
        };
        writeln!(bench, "signal {} : {ty};", name(&id)).unwrap();
        links.push(name(&id).as_str());
    }
    writeln!(bench, "begin core : entity work.random port map ({});", links.join(", ")).unwrap();
    // The first edge comes while every input is still 'U', which must draw no warning.
    bench += "process begin\nclk <= '0'; wait for 1 ns; clk <= '1'; wait for 1 ns;\n";
    for at in 0..CLOCKS {
        for (id, values) in &case.inputs {
            writeln!(bench, "{} <= {};", name(id), literal(id, values[at])).unwrap();
        }
        bench += "clk <= '0'; wait for 1 ns; clk <= '1'; wait for 1 ns;\n";
        for (id, values) in &case.outputs {
            let (name, value) = (name(id), literal(id, values[at]));
            writeln!(bench, "assert {name} = {value} report \"{name} at {at}\";").unwrap();
        }
    }
    bench + "report \"done\"; wait; end process; end;\n"
}

#[test]
fn verilog_computes_what_the_netlist_means() {
    if !have(&["iverilog"]) {
        return;
    }
    for (case, reset) in cases() {
        simulate_verilog(&case, printed(&case.module, Hdl::Verilog, reset).0.path());
    }
}

#[test]
fn verilog_passes_lint_as_verilog_and_as_systemverilog() {
    if !have(&["verilator"]) {
        return;
    }
    for ((case, reset), language) in cases().zip(["1364-2005", "1800-2017"].into_iter().cycle()) {
        let (folder, files) = printed(&case.module, Hdl::Verilog, reset);
        let lint = format!("verilator --lint-only -Wall --default-language {language} {files}");
        assert_eq!(run(folder.path(), &lint), "");
    }
}

#[test]
fn vhdl_computes_what_the_netlist_means_without_warnings() {
    if !have(&["ghdl"]) {
        return;
    }
    for (case, reset) in cases() {
        let (folder, files) = printed(&case.module, Hdl::Vhdl, reset);
        fs::write(folder.path().join("bench.vhd"), vhdl_bench(&case)).unwrap();
        for standard in ["93", "08"] {
            let said =
                run(folder.path(), &format!("ghdl -c --std={standard} {files} bench.vhd -r bench"));
            assert!(said.lines().count() == 1 && said.ends_with("done\n"), "{said}");
        }
    }
}

#[test]
fn vhdl_means_the_same_after_synthesis() {
    if !have(&["ghdl", "iverilog"]) {
        return;
    }
    for (case, reset) in cases().take(2) {
        let (folder, files) = printed(&case.module, Hdl::Vhdl, reset);
        let synthesise =
            format!("ghdl --synth --std=08 --no-formal --out=verilog {files} -e random");
        fs::write(folder.path().join("random.v"), run(folder.path(), &synthesise)).unwrap();
        simulate_verilog(&case, folder.path());
    }
}

/// A stack of one-bit entries, wired with bits where it has vectors and the other way round.
fn small_module(name: &str) -> Module {
    let mut module = Module::new(name);
    module.header = vec!["Counts the bytes that are zero.".into()];
    let data = module.port("data", Type::Word(8), Role::Input);
    let total = module.port("total", Type::Word(4), Role::Output);
    let newest = module.port("newest", Type::Bit, Role::Output);
    let count = module.declare("signal", Type::Word(4), "Wraps at 16");
    let dead = module.declare("dead", Type::Word(4), "");
    let overflow = module.declare("overflow", Type::Word(1), "");
    let (data, counted) = (module.read(data), module.read(count));
    let next =
        Expr::binary(pegmatite_backends::netlist::Binary::Add, counted.clone(), Expr::word(4, 1));
    let step =
        vec![Statement::Assign(count, next.clone()), Statement::Assign(dead, module.read(dead))];
    let body =
        vec![Statement::when(data.slice(0, 7).equals(0) & !module.read(overflow).bit(0), step)];
    let clocked = Item::Clocked { body, resets: vec![(count, Expr::word(4, 0))] };
    module.section("The counter", vec![clocked, Item::Assign(total, counted)]);
    let stack = Instance {
        primitive: "stack",
        label: "top".into(),
        generics: vec![("WIDTH", 1), ("DEPTH", 3)],
        inputs: vec![
            ("clear", Expr::flag(false)),
            ("push", data.slice(1, 1)),
            ("pop", next.bit(3)),
            ("push_data", data.bit(0)),
        ],
        outputs: vec![("top", newest), ("overflow", overflow)],
    };
    module.section("The history", vec![Item::Instance(stack)]);
    module
}

#[test]
fn a_small_module_reads_well() {
    for hdl in [Hdl::Vhdl, Hdl::Verilog] {
        let files = hdl::sources(&small_module("zeros"), hdl, Reset::default());
        let names: Vec<&str> =
            files.iter().map(|file| file.name.split('.').next().unwrap()).collect();
        assert_eq!(names, ["zeros_stack", "zeros"]);
        insta::assert_snapshot!(hdl.name(), files[1].text);
    }
}

#[test]
fn instances_are_legal_under_any_top_name_and_reset() {
    if !have(&["ghdl", "verilator"]) {
        return;
    }
    let stems = ["empty", "top", "WIDTH", "memory", "unused", "u_top", "wire", "address"];
    for (index, stem) in stems.into_iter().enumerate() {
        let module = small_module(&hdl::legal_top_name(stem));
        let reset = Reset { asynchronous: index & 1 != 0, active_low: index & 2 != 0 };
        let (folder, files) = printed(&module, Hdl::Verilog, reset);
        assert_eq!(run(folder.path(), &format!("verilator --lint-only -Wall {files}")), "");
        let (folder, files) = printed(&module, Hdl::Vhdl, reset);
        assert_eq!(run(folder.path(), &format!("ghdl -a --std=93 {files}")), "");
    }
}

#[test]
fn the_interpreter_computes_what_the_netlist_means() {
    for case in (0..40).map(|seed| random::case(seed, 120)) {
        let mut interpreter = Interpreter::new(&case.module).unwrap();
        for at in 0..CLOCKS {
            case.inputs.iter().for_each(|(id, values)| interpreter.set(*id, values[at].into()));
            interpreter.tick();
            for (id, values) in &case.outputs {
                assert_eq!(interpreter.get(*id), values[at].into(), "{id:?} at {at}");
            }
        }
    }
}
