//! The folder that `build` writes for a PMatch core.

use askama::Template;
use pegmatite_compiler::pmatch::Interface;
use serde_json::{Value, json};

use super::vectors::VectorFile;
use super::{Core, testbench};
use crate::bundle::{commands, manifest_and_readme, port_list};
use crate::hdl::{File, NOTICE, rendered};
use crate::project::{Project, Settings, fields};

#[derive(Template)]
#[template(path = "pmatch/readme.md", escape = "none")]
struct Readme<'a> {
    generated: &'a str,
    name: &'a str,
    core: &'a Core,
    source: &'a str,
    fields: &'a str,
    bench: &'a str,
    clocks: usize,
    commands: Vec<String>,
    reset_port: &'a str,
}

pub fn files(core: &Core, settings: Settings, vectors: VectorFile) -> Vec<File> {
    let name = &core.module.name;
    let Settings { hdl, reset, .. } = settings;
    let project = Project::new(&core.module, &fields::of_steps(core), settings);
    let sources = project.source_names();
    let bench = testbench::source(core, hdl, reset, vectors.clocks);
    let mut manifest = manifest(name, hdl.name(), &sources, &core.interface, core.latency);
    manifest["reset"] = reset.name().into();
    manifest["ports"] = port_list(&core.module, reset);
    let readme = rendered(&Readme {
        generated: NOTICE,
        name,
        core,
        source: &sources.join("`, `"),
        fields: &project.fields,
        bench: &bench.name,
        clocks: vectors.clocks,
        commands: commands(name, hdl, &sources.join(" ")),
        reset_port: reset.port(),
    });
    let mut files = project.finish(bench, vec![vectors.file], &mut manifest);
    files.extend(manifest_and_readme(name, &manifest, readme));
    files
}

/// The fields that do not depend on the target.
pub(crate) fn manifest(
    name: &str,
    target: &str,
    sources: &[&str],
    interface: &Interface,
    latency: u32,
) -> Value {
    let mut manifest = json!({
        "format": 1,
        "comment": NOTICE,
        "version": env!("CARGO_PKG_VERSION"),
        "top": name,
        "engine": "stream",
        "target": target,
        "files": sources,
        "ports": [],
        "values": [],
        "captures": [],
        "handlers": [],
        "limits": {},
    });
    describe(&mut manifest, interface, latency);
    manifest
}

/// Adds what only a machine that is stepped has.
pub fn describe(report: &mut Value, interface: &Interface, latency: u32) {
    let inputs = interface.inputs.iter();
    let inputs = inputs.map(|it| json!({"name": it.name, "type": it.ty.to_string()}));
    report["latency"] = latency.into();
    report["inputs"] = inputs.collect();
    report["actions"] = interface.actions.into();
    report["anchored"] = interface.is_anchored.into();
    report["restart_on"] = json!(interface.restart_on);
}
