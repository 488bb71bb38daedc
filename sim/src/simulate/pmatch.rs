//! Plays a script into a PMatch core or a SystemC module. The testbench does the comparing.

use std::env;
use std::path::Path;

use pegmatite_backends::hdl::{self, Reset};
use pegmatite_backends::pmatch::{Core, testbench};
use pegmatite_backends::systemc;

use super::{Simulator, after, save_waveform};
use crate::pmatch::script::{Blame, Script};
use crate::progress;
use crate::tool::{self, Scratch, ToolError};

const INSTALL_SYSTEMC: &str = "apt install g++ libsystemc-dev";

/// The first answer that is not the model's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disagreement {
    pub blame: Option<Blame>,
    /// What the testbench said, a line each.
    pub details: Vec<String>,
}

pub type Played = Result<Option<Disagreement>, ToolError>;

pub fn play_core(
    core: &Core,
    simulator: Simulator,
    reset: Reset,
    script: &Script,
    vcd: Option<&Path>,
) -> Played {
    let (name, hdl) = (&core.module.name, simulator.hdl());
    let mut files = hdl::sources(&core.module, hdl, reset);
    files.push(testbench::source(core, hdl, reset, script.vectors.clocks));
    let scratch = Scratch::with(&files)?;
    scratch.write(std::slice::from_ref(&script.vectors.file))?;
    let sources: Vec<&str> = files.iter().map(|file| &*file.name).collect();
    simulator.compile(&scratch, name, &sources, vcd.is_some())?;
    let run = || simulator.run(&scratch, name, 1, vcd.is_some());
    let run = progress::during(&format!("{} simulates {name}", simulator.name()), run);
    judge(run, script, &scratch, name, vcd)
}

/// `SYSTEMC_HOME` names an installation that the compiler does not find by itself.
pub fn play_systemc(module: &systemc::Module, script: &Script, vcd: Option<&Path>) -> Played {
    let compiler = tool::find(&["g++", "clang++"], INSTALL_SYSTEMC)?;
    let files = module.sources(script.vectors.clocks);
    let scratch = Scratch::with(&files)?;
    scratch.write(std::slice::from_ref(&script.vectors.file))?;
    let mut flags = vec!["-o".into(), "bench".into(), files[1].name.clone()];
    if let Ok(home) = env::var("SYSTEMC_HOME") {
        flags.push(format!("-I{home}/include"));
        for folder in ["lib", "lib64", "lib-linux64"] {
            flags.extend([format!("-L{home}/{folder}"), format!("-Wl,-rpath,{home}/{folder}")]);
        }
    }
    let compile = || scratch.run(compiler, flags.iter().map(String::as_str).chain(["-lsystemc"]));
    match progress::during(&format!("{compiler} compiles {}", module.name), compile) {
        Err(ToolError::Failed { output, .. })
            if output.contains("systemc: No such file")
                || output.contains("'systemc' file not") =>
        {
            return Err(ToolError::NoLibrary { library: "SystemC", install: INSTALL_SYSTEMC });
        }
        compiled => compiled?,
    };
    let run = || scratch.run(scratch.path("bench"), vcd.map(|_| "+vcd"));
    let run = progress::during(&format!("SystemC simulates {}", module.name), run);
    judge(run, script, &scratch, &module.name, vcd)
}

fn judge(
    run: Result<String, ToolError>,
    script: &Script,
    scratch: &Scratch,
    name: &str,
    vcd: Option<&Path>,
) -> Played {
    let printed = match run {
        Err(ToolError::Failed { output, .. }) if output.contains("FAIL: clock ") => output,
        other => other?,
    };
    vcd.map(|vcd| save_waveform(&scratch.path(&format!("{name}.vcd")), vcd)).transpose()?;
    if printed.contains(&format!("PASS: {} clocks", script.vectors.clocks)) {
        return Ok(None);
    }
    let clock = after(&printed, "FAIL: clock ").and_then(|it| it.split(':').next()?.parse().ok());
    let unreadable = || ToolError::Unreadable(format!("what the testbench printed:\n{printed}"));
    let details = ["clock ", "expected ", "received "].into_iter();
    let details = details.filter_map(|start| Some(format!("{start}{}", after(&printed, start)?)));
    let blame = script.blame(clock.ok_or_else(unreadable)?);
    Ok(Some(Disagreement { blame, details: details.collect() }))
}
