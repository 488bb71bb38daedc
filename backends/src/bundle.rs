//! The folder that `build` writes: sources, manifest, testbench and a page about them.

use askama::Template;
use pegmatite_compiler::outcome::Limits;
use serde_json::{Value, json};

use crate::design::{Design, Programmable};
pub use crate::folder::write;
use crate::hdl::{self, File, Hdl, NOTICE, Reset, rendered};
use crate::netlist::{Module, Role};
use crate::project::{Project, Settings, fields};
use crate::testbench::{self, Expected, Purpose, Stimulus};

#[derive(Template)]
#[template(path = "readme.md", escape = "none")]
struct Readme<'a> {
    design: &'a Design,
    generated: &'a str,
    name: &'a str,
    sources: &'a [&'a str],
    fields: &'a str,
    bench: &'a str,
    frames: usize,
    commands: Vec<String>,
    values: &'a [String],
    captures: &'a [String],
    is_programmable: bool,
}

/// Every file of a build. `expected` has an entry for each answer to `stimulus`.
pub fn files(
    design: &Design,
    settings: Settings,
    stimulus: &Stimulus,
    expected: &[Expected],
) -> Vec<File> {
    let name = &design.module.name;
    let Settings { hdl, reset, .. } = settings;
    let project = Project::new(&design.module, &fields::of_frames(design), settings);
    let sources = project.source_names();
    let bench = testbench::source(design, hdl, reset, Purpose::Check(expected.len()));
    let mut vectors = testbench::stimulus_files(design, stimulus).to_vec();
    vectors.extend(testbench::expected_files(design, stimulus, expected));

    let mut manifest = json!({
        "format": 1,
        "comment": NOTICE,
        "version": env!("CARGO_PKG_VERSION"),
        "top": name,
        "engine": design.engine,
        "target": hdl.name(),
        "reset": reset.name(),
        "width": design.width(),
        "files": sources,
        "ports": port_list(&design.module, reset),
        "values": design.values,
        "captures": design.captures,
        "handlers": design.handlers,
    });
    limits(design).into_iter().for_each(|(key, most)| manifest["limits"][key] = most.into());
    if let Some(clocks) = design.clocks_per_byte {
        manifest["clocks_per_byte"] = clocks.into();
    }
    if let Some(lanes) = design.lanes {
        manifest["lanes"] =
            json!({"count": lanes.count, "width": lanes.width, "queue": lanes.queue});
    }
    if let Some(firewall) = &design.firewall {
        manifest["firewall"] = firewall.manifest(design);
    }
    if let Some(flows) = design.flows {
        manifest["flows"] = flows.manifest();
    }
    let image = design.programmable.as_ref().map(|Programmable { image, .. }| {
        let words: String = image.iter().map(|word| format!("{word:08x}\n")).collect();
        let file =
            File { name: format!("{name}_program.hex"), text: format!("// {NOTICE}\n{words}") };
        manifest["program"] = file.name.clone().into();
        file
    });
    let readme = rendered(&Readme {
        design,
        generated: NOTICE,
        name,
        sources: &sources,
        fields: &project.fields,
        bench: &bench.name,
        frames: expected.len(),
        commands: commands(name, hdl, &sources.join(" ")),
        values: &design.values,
        captures: &design.captures,
        is_programmable: image.is_some(),
    });
    let mut files = project.finish(bench, vectors, &mut manifest);
    files.extend(manifest_and_readme(name, &manifest, readme).into_iter().chain(image));
    files
}

/// By their keys in the manifest.
pub(crate) fn limits(design: &Design) -> Vec<(&'static str, u32)> {
    let Limits { max_frame, max_depth } = design.limits;
    let mut all = vec![("max_frame", max_frame), ("max_depth", max_depth)];
    all.extend(design.max_steps.map(|steps| ("max_steps", steps)));
    if let Some(Programmable { capacity, .. }) = &design.programmable {
        all.extend([
            ("max_values", capacity.values),
            ("max_steps", capacity.steps),
            ("max_stack", capacity.stack - 1),
            ("max_log", capacity.log - 1),
            ("max_counters", capacity.counters - 1),
            ("program_words", capacity.words),
            ("program_sets", capacity.sets),
        ]);
    }
    all
}

pub(crate) fn manifest_and_readme(name: &str, manifest: &Value, readme: String) -> [File; 2] {
    [
        File { name: format!("{name}.json"), text: format!("{manifest:#}\n") },
        File { name: format!("{name}_README.md"), text: readme },
    ]
}

pub fn readme_name(design: &Design) -> String {
    format!("{}_README.md", design.module.name)
}

/// The manifest's `ports`.
pub(crate) fn port_list(module: &Module, reset: Reset) -> Value {
    let ports = hdl::ports(module, reset).into_iter().map(|port| {
        let direction = if port.role == Role::Input { "input" } else { "output" };
        json!({"name": port.name, "direction": direction, "bits": port.ty.bits()})
    });
    ports.collect()
}

pub(crate) fn commands(name: &str, hdl: Hdl, sources: &str) -> Vec<String> {
    match hdl {
        Hdl::Vhdl => vec![
            format!("ghdl -a --std=08 {sources} {name}_tb.vhd"),
            format!("ghdl --elab-run --std=08 {name}_tb"),
        ],
        Hdl::Verilog => vec![
            format!("iverilog -g2005 -o {name}_tb.vvp {name}_tb.v {sources}"),
            format!("vvp -N {name}_tb.vvp"),
        ],
    }
}
