//! The `synth` command: a core's area and clock rate after place and route.

use std::io::Write;
use std::num::NonZero;

use pegmatite_backends::netlist::Module;
use pegmatite_sim::synth::{Area, Device, Flow, Timing};
use serde_json::json;

use crate::arguments::{DeviceName, Format, SynthArguments};
use crate::compile::{self, Core};
use crate::failure::{Failure, Verdict, tell};

pub fn synth(arguments: &SynthArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let options = &arguments.core.options;
    let Core { design, pace, .. } = compile::compile(&arguments.core.source, options)?;
    let bytes_a_clock = design.peak_bytes_a_clock();
    measure(arguments, &design.module, bytes_a_clock, &pace, out)
}

pub fn measure(
    arguments: &SynthArguments,
    module: &Module,
    bytes_a_clock: f64,
    pace: &str,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let options = &arguments.core.options;
    let device = match arguments.device {
        DeviceName::Ecp5 => Device::Ecp5,
        DeviceName::Ice40 => Device::Ice40,
    };
    let placements = NonZero::new(arguments.placements);
    // A missing tool is named before minutes are spent in another.
    let nextpnr = placements.map(|_| device.nextpnr()).transpose()?;
    let flow = Flow::new(module, options.reset(), device)?;
    let (top, part, yosys) = (&module.name, device.part(), flow.yosys_version()?);
    tell(format_args!("synthesising {top} for the {part} with {yosys}"));
    let area = flow.area()?;
    let mut timings = Vec::new();
    if let Some((placements, nextpnr)) = placements.zip(nextpnr) {
        tell(format_args!("placing and routing it with {nextpnr}, which can take minutes"));
        timings = flow.timings(placements)?;
    }
    // Of an even number, the slower of the middle two.
    let median = timings.get(timings.len().saturating_sub(1) / 2);
    let rates: Vec<f64> = timings.iter().map(megahertz).collect();

    if arguments.format == Format::Json {
        let mut report = json!({"top": top, "part": part, "yosys": yosys, "area": area});
        if let Some(median) = median {
            report["mhz"] = megahertz(median).into();
            report["mhz_by_placement"] = rates.into();
            report["peak_gbit_s"] = peak_gigabits(median, bytes_a_clock).into();
            report["critical_path"] = json!(median.path);
        }
        writeln!(out, "{report}")?;
        return Ok(Verdict::Passed);
    }
    let Area { luts, flip_flops, block_rams, multipliers } = area;
    writeln!(
        out,
        "area   LUTs {luts}, flip-flops {flip_flops}, block RAMs {block_rams}, multipliers {multipliers}"
    )?;
    if let Some(median) = median {
        let spread = if rates.len() > 1 { format!(", the median of {rates:?}") } else { "".into() };
        writeln!(out, "clock  {} MHz{spread}", megahertz(median))?;
        writeln!(
            out,
            "peak   {} Gbit/s; the core takes {pace}",
            peak_gigabits(median, bytes_a_clock)
        )?;
        writeln!(out, "critical path (~ marks logic near that signal)")?;
        for hop in &median.path {
            let mark = if hop.is_named { ' ' } else { '~' };
            writeln!(out, "  {:5.2} ns {mark}{}", hop.nanoseconds, hop.signal)?;
        }
    }
    Ok(Verdict::Passed)
}

fn megahertz(timing: &Timing) -> f64 {
    (timing.megahertz * 10.0).round() / 10.0
}

fn peak_gigabits(timing: &Timing, bytes_a_clock: f64) -> f64 {
    (timing.megahertz * 8.0 * bytes_a_clock / 10.0).round() / 100.0
}
