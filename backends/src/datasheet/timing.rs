//! What a trace shows, as a diagram and in words.

use pegmatite_compiler::pmatch::{Type as InputType, Value};

use super::probe::{self, Sample, Trace};
use super::wave::{self, Level, Row};
use super::{Table, table};
use crate::design::Design;
use crate::hdl::interfaces::stream_of;
use crate::netlist::interpret::{Word, field};
use crate::netlist::{Signal, Type};
use crate::pmatch::Core;
use crate::project::fields::{EVENT_KINDS, Field, STATUSES, event_fields, result_fields};

const MOST_LISTED: usize = 24;
const MOST_QUOTED_BYTES: usize = 256;

pub struct Timing {
    pub latency: String,
    /// The sample, in each way of writing it.
    pub sample: Vec<String>,
    pub svg: String,
    pub outputs: Table,
}

fn clocks(count: usize) -> String {
    format!("{count} clock{}", if count == 1 { "" } else { "s" })
}

fn number(word: &Word, at: &Field) -> usize {
    field(word, at.low, at.bits).try_into().unwrap_or(usize::MAX)
}

fn named(names: &[impl AsRef<str>], number: usize) -> String {
    names.get(number).map_or(number.to_string(), |it| it.as_ref().into())
}

/// Its first word is the status.
fn result(design: &Design, word: &Word) -> String {
    let fields = result_fields(design);
    let status = number(word, &fields[0]);
    let rest = fields.iter().skip(1).filter(|_| status == 0);
    let rest = rest.map(|it| format!(", {} = {}", it.name, number(word, it)));
    named(&STATUSES, status) + &String::from_iter(rest)
}

/// Its first word is the kind.
fn event(design: &Design, word: &Word) -> String {
    let [slot, kind, byte, start, length] = event_fields().map(|it| number(word, &it));
    let place = format!("start = {start}, length = {length}");
    match &*named(&EVENT_KINDS, kind) {
        "capture" => format!("capture {}, {place}", named(&design.captures, slot)),
        "delete" => format!("delete, {place}"),
        "insert" => format!("insert, byte = {byte}, start = {start}"),
        kind => kind.into(),
    }
}

fn byte(byte: u8) -> String {
    if byte.is_ascii_graphic() { format!("'{}'", char::from(byte)) } else { format!("{byte:02x}") }
}

fn stream_row(design: &Design, trace: &Trace, port: &Signal) -> Row {
    let (stream, signal) = stream_of(&port.name).unwrap_or_default();
    let (valid, keep) = (format!("{stream}_tvalid"), format!("{stream}_tkeep"));
    let (ready, mut offset) = (format!("{stream}_tready"), 0);
    let level = |clock| {
        let word = trace.value(clock, &port.name).cloned().unwrap_or_default();
        let first_word = |text: String| text.split([' ', ',']).take(1).collect();
        let kept = trace.value(clock, &keep).map_or(0, Word::count_ones);
        Level::Value(match (stream, signal) {
            (_, "tvalid" | "tready") => return Level::Bit(word.bit(0)),
            _ if !signal.is_empty() && !trace.is_high(clock, &valid) => return Level::Idle,
            _ if port.ty == Type::Bit => return Level::Bit(word.bit(0)),
            ("m_result", "tdata") => first_word(result(design, &word)),
            ("m_event", "tdata") => first_word(event(design, &word)),
            (_, "tdata") if kept == 0 => return Level::Idle,
            (_, "tdata") if port.ty.bits() == 8 => byte(word.to_bytes_le()[0]),
            (_, "tdata") => {
                let bytes = format!("{offset}–{}", offset + kept - 1);
                offset += if trace.is_high(clock, &ready) { kept } else { 0 };
                bytes
            }
            _ => format!("{word:x}"),
        })
    };
    Row { name: port.name.clone(), levels: (0..trace.clocks.len()).map(level).collect() }
}

pub fn of_frame(design: &Design, sample: &Sample) -> Option<Timing> {
    let trace = probe::of_frame(design, sample)?;
    let shown = trace.ports.iter().filter(|port| !port.name.starts_with("s_program"));
    let rows: Vec<Row> = shown.map(|port| stream_row(design, &trace, port)).collect();
    let (taken, answered) = (*trace.beats("s_axis").last()?, *trace.beats("m_result").last()?);
    let latency = format!(
        "{} from the first beat of the sample below to its {}result, which is {} {} its last beat",
        clocks(answered),
        if sample.results > 1 { "last " } else { "" },
        clocks(answered.abs_diff(taken)),
        if answered < taken { "before" } else { "after" },
    );
    let mut outputs = Vec::new();
    for (stream, describe) in [("m_event", event as fn(&_, &_) -> _), ("m_result", result)] {
        for clock in trace.beats(stream).into_iter().take(MOST_LISTED) {
            let word = trace.value(clock, &format!("{stream}_tdata"))?;
            outputs.push((clock, stream, describe(design, word)));
        }
    }
    outputs.sort();
    let outputs = outputs.into_iter().map(|it| [it.0.to_string(), it.1.into(), it.2]);
    let quoted = &sample.bytes[..sample.bytes.len().min(MOST_QUOTED_BYTES)];
    let more = if quoted.len() < sample.bytes.len() { " …" } else { "" };
    let hex = Vec::from_iter(quoted.iter().map(|it| format!("{it:02x}"))).join(" ");
    let mut sample = vec![if hex.is_empty() { "an empty frame".into() } else { hex + more }];
    if 2 * quoted.iter().filter(|it| it.is_ascii_graphic()).count() > quoted.len() {
        sample.push(format!("{}{more}", quoted.escape_ascii()));
    }
    let (svg, outputs) =
        (wave::svg(&rows, trace.clocks.len()), table(["Clock", "Port", "Beat"], outputs));
    Some(Timing { latency, sample, svg, outputs })
}

pub fn of_steps(core: &Core, steps: &[Vec<Value>]) -> Option<Timing> {
    let trace = probe::of_steps(core, steps)?;
    let fired = |clock| {
        let actions = trace.value(clock, "actions").filter(|it| it.bits() > 0)?;
        let set = (0..actions.bits()).filter(|&it| actions.bit(it));
        Some(Vec::from_iter(set.map(|it| format!("@{it}"))).join(" "))
    };
    let row = |port: &Signal| {
        let input = core.interface.inputs.iter().enumerate().find(|it| it.1.port() == port.name);
        let level = |clock: usize| {
            let step = clock.checked_sub(1).and_then(|it| steps.get(it));
            match (input, step) {
                (Some(_), None) => Level::Idle,
                _ if port.ty == Type::Bit => Level::Bit(trace.is_high(clock, &port.name)),
                (Some((index, input)), Some(step)) => Level::Value(match input.ty {
                    InputType::Char => byte(input.ty.encode(&step[index])[0]),
                    _ => step[index].to_string(),
                }),
                (None, _) => Level::Value(fired(clock).unwrap_or("0".into())),
            }
        };
        Row { name: port.name.clone(), levels: (0..trace.clocks.len()).map(level).collect() }
    };
    let rows: Vec<Row> = trace.ports.iter().map(row).collect();
    let outputs = (0..trace.clocks.len()).filter_map(|it| Some([it.to_string(), fired(it)?]));
    let answered = (0..trace.clocks.len()).find(|&it| trace.is_high(it, "valid"))?;
    Some(Timing {
        latency: format!("{} from step or restart to valid", clocks(answered)),
        sample: vec![],
        svg: wave::svg(&rows, trace.clocks.len()),
        outputs: table(["Clock", "Actions"], outputs.take(MOST_LISTED)),
    })
}
