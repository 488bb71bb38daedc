//! Area and clock rate of a core, by Yosys and nextpnr.
//!
//! The area is the core's alone. For timing every port gets a register, so that logic at the
//! ports counts, and the clock rate is the median of several placements.

mod device;
mod harness;
mod timing;

use std::num::NonZero;
use std::thread;

use pegmatite_backends::hdl::{self, File, Hdl, Reset};
use pegmatite_backends::netlist::Module;
use serde::Serialize;
use serde_json::Value;

use crate::progress;
use crate::tool::{Scratch, ToolError};
pub use device::Device;
pub use timing::{Hop, Timing};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Area {
    /// Four-input LUT sites, whether they hold logic, a carry or distributed RAM.
    pub luts: u32,
    pub flip_flops: u32,
    pub block_rams: u32,
    pub multipliers: u32,
}

/// A core in a scratch folder, with the tools that will work on it.
pub struct Flow {
    device: Device,
    top: String,
    sources: String,
    scratch: Scratch,
    yosys: &'static str,
}

impl Flow {
    pub fn new(module: &Module, reset: Reset, device: Device) -> Result<Self, ToolError> {
        let mut files = hdl::sources(module, Hdl::Verilog, reset);
        let sources = files.iter().map(|file| format!("{} ", file.name)).collect();
        let text = harness::verilog(&module.name, &hdl::ports(module, reset), device);
        files.push(File { name: format!("{}_harness.v", module.name), text });
        let (top, yosys) = (module.name.clone(), device.yosys()?);
        Ok(Self { device, top, sources, scratch: Scratch::with(&files)?, yosys })
    }

    /// Yosys's name and version, which the figures depend on.
    pub fn yosys_version(&self) -> Result<String, ToolError> {
        let banner = self.scratch.run(self.yosys, ["-V"])?;
        Ok(banner.split_whitespace().take(2).collect::<Vec<_>>().join(" "))
    }

    fn synthesise(&self, top: &str, sources: &str) -> Result<String, ToolError> {
        let (family, netlist) = (self.device.family(), format!("{top}.json"));
        let script =
            format!("read_verilog -sv {sources}; synth_{family} -top {top} -json {netlist}");
        let run = || self.scratch.run(self.yosys, ["-q", "-p", &script]);
        progress::during(&format!("Yosys synthesises {top}"), run)?;
        Ok(netlist)
    }

    fn json(&self, name: &str) -> Result<Value, ToolError> {
        serde_json::from_str(&self.scratch.read(name)?)
            .map_err(|error| ToolError::Unreadable(format!("{name}: {error}")))
    }

    pub fn area(&self) -> Result<Area, ToolError> {
        let netlist = self.json(&self.synthesise(&self.top, &self.sources)?)?;
        let cells = netlist["modules"][&self.top]["cells"].as_object();
        let cells = cells.ok_or_else(|| ToolError::Unreadable("Yosys's netlist".into()))?;
        Ok(device::area(cells.values().filter_map(|cell| cell["type"].as_str())))
    }

    /// One timing for each placement, slowest first.
    pub fn timings(&self, placements: NonZero<u32>) -> Result<Vec<Timing>, ToolError> {
        let nextpnr = self.device.nextpnr()?;
        let harness = format!("{}_harness", self.top);
        let netlist = self.synthesise(&harness, &format!("{}{harness}.v", self.sources))?;
        let report = |seed: u32| format!("timing.{seed}.json");
        let place = |seed: u32| {
            let (part, report) = (self.device.part_flags(), report(seed));
            // A goal out of reach keeps the placer working on the longest path.
            let flags = format!(
                "{part} --json {netlist} --seed {seed} --report {report} --freq 400 --timing-allow-fail -q"
            );
            self.scratch.run(nextpnr, flags.split_whitespace())?;
            Timing::from_report(&self.json(&report)?)
                .ok_or_else(|| ToolError::Unreadable("nextpnr's timing report".into()))
        };
        let seeds: Vec<u32> = (1..=placements.get()).collect();
        let mut timings = Vec::new();
        let reports =
            || seeds.iter().filter(|&&it| self.scratch.path(&report(it)).exists()).count();
        progress::counting("nextpnr places and routes", seeds.len(), reports, || {
            for batch in seeds.chunks(thread::available_parallelism().map_or(1, NonZero::get)) {
                thread::scope(|scope| {
                    let jobs: Vec<_> =
                        batch.iter().map(|&seed| scope.spawn(move || place(seed))).collect();
                    timings.extend(
                        jobs.into_iter().map(|job| job.join().expect("a placement does not panic")),
                    );
                });
            }
        });
        let mut timings = timings.into_iter().collect::<Result<Vec<_>, _>>()?;
        timings.sort_by(|left, right| left.megahertz.total_cmp(&right.megahertz));
        Ok(timings)
    }
}
