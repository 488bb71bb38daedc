//! `--rate` and `--clock`: finds a width and a number of lanes that carry a link.

use pegmatite_backends::design::Design;
use pegmatite_backends::firewall::Firewall;
use pegmatite_backends::lanes::DEEP_QUEUE;
use pegmatite_sim::input::Frames;

use crate::compile::{Core, shaped};
use crate::failure::{Failure, tell};
use crate::options::{CoreOptions, Engine};
use crate::source::Source;

const WIDEST: u32 = 64;
const MOST_LANES: u32 = 64;
/// A sample is cut or repeated to about so many bytes, which is enough to hide the latency.
const SAMPLE_BYTES: usize = 32 << 10;
/// More lanes that gain less than this are held back by the bus.
const LEAST_GAIN: f64 = 1.03;

/// Such as `10G`, `2.5Gbit/s`, `156.25MHz` or `1e9`.
pub fn quantity(text: &str) -> Result<f64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let bare = ["hz", "bit/s", "b/s", "bps", "bit"].iter().find_map(|unit| text.strip_suffix(unit));
    let bare = bare.unwrap_or(&text);
    let scaled = [('k', 1e3), ('m', 1e6), ('g', 1e9)].into_iter();
    let (digits, scale) = scaled
        .filter_map(|(it, scale)| Some((bare.strip_suffix(it)?, scale)))
        .next()
        .unwrap_or((bare, 1.0));
    let number = digits.trim().parse::<f64>().ok().map(|it| it * scale);
    number
        .filter(|it| it.is_finite() && *it >= 1e3)
        .ok_or("write a number with k, M or G after it, such as 10G or 156.25M")
}

/// The first core that takes `rate` bits a second at `clock`, and the options that make it.
pub fn fit(
    mut source: Source,
    options: &CoreOptions,
    firewall: Option<&Firewall>,
    name: &str,
    rate: f64,
    clock: f64,
) -> Result<Core, Failure> {
    let (needed, sample) = (rate / 8.0 / clock, sample(options)?);
    let gigabits = |pace: f64| format!("{:.2} Gbit/s", pace * clock * 8.0 / 1e9);
    let on_bus = |width: u32| match sample
        .iter()
        .map(|it| it.len().div_ceil(width as usize).max(1))
        .sum::<usize>()
    {
        0 => f64::from(width),
        beats => sample.iter().map(Vec::len).sum::<usize>() as f64 / beats as f64,
    };
    let out_of_reach = |pace: f64| {
        Failure::new(format!(
            "{} is out of reach: at this clock the most found is {}",
            gigabits(needed),
            gigabits(pace)
        ))
    };
    let mut options = options.clone();
    let mut widths = (0..=WIDEST.ilog2()).map(|bits| 1 << bits);
    options.width =
        widths.find(|&it| on_bus(it) >= needed).ok_or_else(|| out_of_reach(on_bus(WIDEST)))?;
    let mut best = 0.0;
    loop {
        let core = shaped(source, &options, firewall, name)?;
        let pace = if sample.is_empty() { nominal(&core)? } else { core.measure(&sample)? };
        let longest = sample.iter().map(Vec::len).max();
        let longest = longest.unwrap_or(core.design.limits.max_frame as usize);
        let is_held_up = options.lane_queue.is_none()
            && core.design.lanes.is_some_and(|it| {
                it.count > 1 && it.queue < DEEP_QUEUE && longest > it.queue as usize
            });
        // The nominal pace is that of frames which fit the queues.
        if pace >= needed && !(is_held_up && sample.is_empty()) {
            let Design { lanes, .. } = core.design;
            let basis =
                if sample.is_empty() { "by its nominal pace" } else { "simulated on the sample" };
            let (worst, input) = worst_case(&core);
            let queue = options.lane_queue.map(|it| format!(" --lane-queue {it}"));
            tell(format_args!(
                "--width {} --lanes {}{}: {}, {basis}; at worst {}, on {input}\n\
                 `synth` says whether it reaches the clock rate",
                options.width,
                lanes.map_or(1, |it| it.count),
                queue.unwrap_or_default(),
                gigabits(pace),
                gigabits(worst),
            ));
            return Ok(core);
        }
        let lanes_help = !core.design.takes_whole_beats && options.flows.is_none();
        if is_held_up {
            options.lane_queue = Some(DEEP_QUEUE);
        } else if lanes_help
            && options.lanes < MOST_LANES
            && (pace > best * LEAST_GAIN || options.lanes == 1)
        {
            let enough = (f64::from(options.lanes) * needed / pace).ceil() as u32;
            options.lanes = enough.clamp(options.lanes + 1, MOST_LANES);
        } else if options.width < WIDEST {
            options.width *= 2;
        } else {
            return Err(out_of_reach(pace.max(best)));
        }
        best = pace.max(best);
        // The reason for the engine has been given once.
        options.engine = match core.design.engine {
            "scaffold" => Engine::Scaffold,
            "machine" => Engine::Machine,
            _ => options.engine,
        };
        source = core.source;
    }
}

fn sample(options: &CoreOptions) -> Result<Vec<Vec<u8>>, Failure> {
    let (mut frames, mut bytes) = (Vec::new(), 0);
    for frame in options.sample.iter().flat_map(|path| Frames::open(path, None)) {
        let frame = frame.map_err(Failure::new)?.bytes;
        bytes += frame.len().max(1);
        frames.push(frame);
        if bytes >= SAMPLE_BYTES {
            break;
        }
    }
    if !options.sample.is_empty() && frames.iter().all(Vec::is_empty) {
        return Err(Failure::new("the sample holds no byte"));
    }
    Ok(vec![frames; SAMPLE_BYTES.div_ceil(bytes.max(1))].concat())
}

/// The bytes a clock with all lanes busy and no leap.
fn nominal(core: &Core) -> Result<f64, Failure> {
    let design = &core.design;
    if design.firewall.as_ref().is_some_and(|it| it.transport.is_some()) {
        return Err(Failure::new(
            "with --payload the pace depends on the packets; give --rate a --sample",
        ));
    }
    if design.programmable.is_some() {
        return Err(Failure::new(
            "the machine's pace depends on its input; give --rate a --sample",
        ));
    }
    let lanes = design.lanes.map_or(1, |it| it.count);
    Ok(match core.design.takes_whole_beats {
        true => design.width().into(),
        false => design.peak_bytes_a_clock().min(lanes.into()),
    })
}

/// The bytes a clock, and on what input. Frames of a few bytes are left aside.
fn worst_case(core: &Core) -> (f64, &'static str) {
    let design = &core.design;
    match (&design.programmable, design.clocks_per_byte) {
        (None, None) if design.firewall.as_ref().is_some_and(|it| it.transport.is_some()) => {
            let pace = if core.design.takes_whole_beats { design.width().min(4) } else { 1 };
            (pace.into(), "frames that are all headers, or long ones without runs")
        }
        _ if core.design.takes_whole_beats => {
            (f64::from(design.width() + 1) / 2.0, "frames a byte longer than the bus")
        }
        (Some(it), _) => {
            let pace = f64::from(design.limits.max_frame) / f64::from(it.capacity.steps);
            (pace, "a frame alone that uses up the step budget, or less")
        }
        (_, Some(clocks)) => (1.0 / f64::from(clocks), "a frame alone"),
        _ => (1.0, "long frames without runs, or less where a byte takes extra clocks"),
    }
}
