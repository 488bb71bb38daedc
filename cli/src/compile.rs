//! From a source and the core options to a core: the steps that every command but `run` shares.

use std::io::Write;
use std::path::Path;

use pegmatite_backends::design::{Design, Flows, Lanes};
use pegmatite_backends::firewall::{self, Firewall};
use pegmatite_backends::hdl::legal_top_name;
use pegmatite_backends::inlet::Shape;
use pegmatite_backends::lanes;
use pegmatite_backends::scaffold::Cost;
use pegmatite_compiler::machine;
use pegmatite_compiler::outcome::Limits;

use crate::arguments::{CoreArguments, SourceArguments};
use crate::engine::Lowered;
use crate::failure::{Failure, Verdict, warn};
use crate::firewall::parser_options;
use crate::frontend::Built;
use crate::options::{CoreOptions, unsupported};
use crate::source::{self, Source};

/// A lane is written once, but a simulator or a synthesis tool makes every copy.
const MOST_BITS_IN_LANES: u64 = 8_000_000;
const MOST_FLOW_BITS: u64 = 1 << 29;

pub struct Core {
    pub source: Source,
    pub design: Design,
    /// What a machine core runs.
    pub program: Option<machine::Program>,
    /// Why it has its engine.
    pub reason: String,
    /// Its states, registers and stack, its rows or its program, in words.
    pub size: String,
    /// The clocks that a frame takes, in words.
    pub pace: String,
    pub estimate: Option<Cost>,
    pub ir: crate::coverage::Ir,
    pub literals: pegmatite_sim::coverage::Literals,
}

pub fn compile(source: &SourceArguments, options: &CoreOptions) -> Result<Core, Failure> {
    compile_with(source, options, source.firewall(options)?.as_ref())
}

/// With `firewall` in place of the one that the options ask for.
pub fn compile_with(
    source: &SourceArguments,
    options: &CoreOptions,
    firewall: Option<&Firewall>,
) -> Result<Core, Failure> {
    let loaded = source::load(source)?;
    let name = &top_name(source, options);
    let mut core = match options.rate.zip(options.clock) {
        Some((rate, clock)) => crate::rate::fit(loaded, options, firewall, name, rate, clock)?,
        None => shaped(loaded, options, firewall, name)?,
    };
    if options.lane_queue.is_some() && core.design.lanes.is_none() {
        warn("--lane-queue has no effect, as this core has no lanes");
    }
    core.design.module.header.splice(..0, header(source, options, &core.design));
    Ok(core)
}

/// The core with the width and the lanes that `options` give.
pub fn shaped(
    loaded: Source,
    options: &CoreOptions,
    firewall: Option<&Firewall>,
    name: &str,
) -> Result<Core, Failure> {
    let Some(firewall) = firewall else { return parser(loaded, options, name) };
    let options = parser_options(firewall, options, matches!(loaded, Source::Porc(_)))?;
    let mut core = parser(loaded, &options, name)?;
    core.design = firewall::build(core.design, firewall.clone()).map_err(Failure::new)?;
    core.size += ", in the parser alone";
    if firewall.transport.is_some() && options.width > 4 {
        core.pace = format!("4 bytes of headers a clock, and of a payload {}", core.pace);
    }
    Ok(core)
}

fn parser(loaded: Source, options: &CoreOptions, name: &str) -> Result<Core, Failure> {
    if options.lane_width.is_some_and(|width| width > options.width) {
        return Err(Failure::new("a lane cannot be wider than the bus; raise --width"));
    }
    if options.flows.is_some()
        && (options.lanes > 1 || options.lane_width.is_some_and(|it| it < options.width))
    {
        return Err(unsupported(
            "--flows with lanes",
            "a flow's state lives in one core, so use --width",
        ));
    }
    let mut lane = options.clone();
    let mut core = match loaded.frontend() {
        Some(frontend) => {
            lane.width = options.lane_width.unwrap_or(options.width);
            let Built { design, reason, size, pace, ir } = frontend.build(&lane, name)?;
            let (program, estimate, literals) = Default::default();
            Core { source: loaded, design, program, reason, size, pace, estimate, ir, literals }
        }
        None => {
            let lowered = Lowered::new(&loaded, options)?;
            lane.width = lowered.lane_width(&loaded, options)?;
            lowered.build(loaded, name, lane.shape())
        }
    };
    let bits = core.design.module.signals.iter().map(|it| u64::from(it.ty.bits())).sum::<u64>();
    if options.lanes > 1 && bits * u64::from(options.lanes) > MOST_BITS_IN_LANES {
        return Err(Failure::new(format!(
            "{} lanes of {bits} signal bits each pass the limit of {MOST_BITS_IN_LANES} bits; \
             use fewer lanes, or a smaller --lane-width",
            options.lanes
        )));
    }
    if options.lanes > 1 || lane.width < options.width {
        let is_lane = options.is_unit && core.design.cuts_messages;
        let bus = Shape { is_lane, ..options.shape() };
        core.design = lanes::build(core.design, bus, options.lanes, options.lane_queue);
        if options.lanes > 1 {
            core.size = format!("{} lanes, each of {}", options.lanes, core.size);
            core.pace = format!("in each lane {}", core.pace);
            if let Some(Lanes { queue, may_lag: true, .. }) = core.design.lanes {
                core.pace +=
                    &format!("; a frame over {queue} bytes (--lane-queue) holds up the bus");
            }
        }
    }
    if options.flows.is_some() && core.design.flows.is_none() {
        return Err(Failure::new(
            "--flows is for sources that read streams; a filter judges each packet alone",
        ));
    }
    if let Some(bits) = core.design.flows.map(Flows::ram_bits).filter(|&it| it > MOST_FLOW_BITS) {
        return Err(Failure::new(format!(
            "these flows need {} Mibit of RAM, and the limit is {}; lower --flows or --max-depth",
            bits.div_ceil(1 << 20),
            MOST_FLOW_BITS >> 20
        )));
    }
    Ok(core)
}

/// Prints the IR as it is at `stage`, one of the values of `--emit`.
pub fn emit(core: &CoreArguments, stage: &str, out: &mut impl Write) -> Result<Verdict, Failure> {
    let loaded = source::load(&core.source)?;
    let text = match loaded.frontend() {
        Some(frontend) => frontend.emit(&core.options, stage)?,
        None => {
            let lowered = Lowered::new(&loaded, &core.options)?;
            let width = lowered.lane_width(&loaded, &core.options)?;
            lowered.emit(&loaded, Shape { width, ..core.options.shape() }, stage)?
        }
    };
    writeln!(out, "{}", text.trim_end())?;
    Ok(Verdict::Passed)
}

pub fn top_name(source: &SourceArguments, options: &CoreOptions) -> String {
    let Some(wish) = &options.name else {
        let stem = source.file().and_then(Path::file_stem).unwrap_or_default();
        return legal_top_name(&stem.to_string_lossy());
    };
    let name = legal_top_name(wish);
    if name != *wish {
        warn(format!("`{wish}` cannot name a unit in both VHDL and Verilog; the core is `{name}`"));
    }
    name
}

pub fn origin(source: &SourceArguments) -> String {
    match (source.file().and_then(Path::file_name), &source.text) {
        (Some(file), _) => file.to_string_lossy().into(),
        (None, Some(_)) => "text given with -e".into(),
        (None, None) => "text on standard input".into(),
    }
}

/// As the options that set them.
pub fn limits(design: &Design) -> String {
    let Limits { max_frame, max_depth } = design.limits;
    match (design.cuts_messages, design.max_steps) {
        (false, _) => format!("--max-frame {max_frame} --max-depth {max_depth}"),
        (true, None) => format!("--max-frame {max_frame}"),
        (true, Some(steps)) => format!("--max-frame {max_frame} --max-steps {steps}"),
    }
}

/// It has no folder and no date, so that the same source and options give the same bytes.
fn header(source: &SourceArguments, options: &CoreOptions, design: &Design) -> Vec<String> {
    let origin = origin(source);
    let (name, engine, reset) = (&design.module.name, design.engine, options.reset().name());
    // `--engine` has no word for the only engine that takes filters.
    let engine = if engine == "classifier" { "auto" } else { engine };
    let flows = design.flows.map(|it| format!(" --flows {}", it.count)).unwrap_or_default();
    let width = design.width();
    let lanes = design
        .lanes
        .map(|it| {
            format!(" --lanes {} --lane-width {} --lane-queue {}", it.count, it.width, it.queue)
        })
        .unwrap_or_default();
    let firewall = design.firewall.as_ref().map(Firewall::options).unwrap_or_default();
    vec![
        format!("Source: {origin}, compiled by Pegmatite {}.", env!("CARGO_PKG_VERSION")),
        format!(
            "Options: --name {name} --engine {engine} --width {width} --reset {reset}{flows}{lanes}{firewall}"
        ),
        format!("Limits: {}", limits(design)),
    ]
}
