//! Names for the fields of a core's outputs, as a VHDL package or a Verilog header.

use askama::Template;

use crate::design::Design;
use crate::hdl::{File, Hdl, NOTICE, aligned, constant_names, rendered};
use crate::pmatch;

/// Bits of a beat.
pub(crate) struct Field {
    pub constant: String,
    /// As the source or the manual has it.
    pub name: String,
    pub low: u32,
    pub bits: u32,
    pub meaning: &'static str,
}

pub(crate) const STATUSES: [&str; 5] = ["accept", "reject", "limit", "skipped", "fault"];
pub(crate) const EVENT_KINDS: [&str; 4] = ["capture", "delete", "insert", "end"];

impl Field {
    fn fixed(port: &str, (name, low, bits, meaning): (&str, u32, u32, &'static str)) -> Self {
        let constant = format!("{port}_{name}").to_ascii_uppercase();
        Self { constant, name: name.into(), low, bits, meaning }
    }

    pub fn high(&self) -> u32 {
        self.low + self.bits - 1
    }
}

pub(crate) fn result_fields(design: &Design) -> Vec<Field> {
    let fixed = [
        ("status", 0, 8, "0 accept, 1 reject, 2 limit, 3 skipped, 4 fault"),
        ("code", 16, 16, "a grammar's end code, a handler's number, or the lowest pattern matched"),
        ("length", 32, 32, "the bytes consumed, for a grammar or a PORC message"),
    ];
    let values = constant_names("value", &design.values).into_iter().zip(&design.values);
    let values = values.zip(2..).map(|((constant, name), word)| Field {
        constant,
        name: name.clone(),
        low: 32 * word,
        bits: 32,
        meaning: "a value",
    });
    fixed.into_iter().map(|it| Field::fixed("result", it)).chain(values).collect()
}

pub(crate) fn event_fields() -> [Field; 5] {
    [
        ("slot", 0, 16, "the capture's number"),
        ("kind", 16, 8, "0 capture, 1 delete, 2 insert, 3 end"),
        ("byte", 24, 8, "the byte to insert"),
        ("start", 32, 32, "the offset of the first byte"),
        ("length", 64, 32, "in bytes"),
    ]
    .map(|it| Field::fixed("event", it))
}

enum Meaning {
    Range {
        high: u32,
        low: u32,
    },
    /// With the width of the field that holds it.
    Code {
        number: u32,
        bits: u32,
    },
    Count(u32),
}

/// Constants under one comment.
pub struct Group(&'static str, Vec<(String, Meaning)>);

fn ranges(comment: &'static str, fields: impl IntoIterator<Item = Field>) -> Group {
    let range = |it: Field| (it.constant.clone(), Meaning::Range { high: it.high(), low: it.low });
    Group(comment, fields.into_iter().map(range).collect())
}

fn codes(comment: &'static str, prefix: &str, names: &[impl AsRef<str>], bits: u32) -> Group {
    let numbered = constant_names(prefix, names).into_iter().zip(0..);
    Group(comment, numbered.map(|(name, number)| (name, Meaning::Code { number, bits })).collect())
}

pub fn of_frames(design: &Design) -> Vec<Group> {
    let bits = Meaning::Count(design.port_bits("m_result_tdata").unwrap_or(0));
    let mut groups = vec![
        Group("The width of m_result_tdata.", vec![("RESULT_BITS".into(), bits)]),
        ranges("Its fields. All but the status hold on an accept only.", result_fields(design)),
        codes("The statuses.", "status", &STATUSES, 8),
        codes("The handlers, as the code gives them.", "handler", &design.handlers, 16),
    ];
    if let Some(skipped) = design.destination(None) {
        let comment = "The m_axis_tdest of a skipped frame. Any other has its handler's number.";
        groups.push(Group(comment, vec![("TDEST_SKIPPED".into(), Meaning::Count(skipped))]));
    }
    if design.has_events() {
        groups.extend([
            ranges("The fields of m_event_tdata.", event_fields()),
            codes("The kinds of event.", "kind", &EVENT_KINDS, 8),
            codes("The captures, as the slot gives them.", "capture", &design.captures, 16),
        ]);
    }
    groups
}

pub fn of_steps(core: &pmatch::Core) -> Vec<Group> {
    let count = |comment, name: &str, it| Group(comment, vec![(name.into(), Meaning::Count(it))]);
    let inputs = &core.interface.inputs;
    let names = constant_names("bits", &Vec::from_iter(inputs.iter().map(|it| it.port())));
    let widths = inputs.iter().map(|it| Meaning::Count(it.ty.bits()));
    vec![
        count("The clocks from step or restart to valid.", "LATENCY", core.latency),
        count(
            "The width of actions, whose bit i is action i.",
            "ACTION_BITS",
            core.interface.actions,
        ),
        Group("The width of each input.", names.into_iter().zip(widths).collect()),
    ]
}

#[derive(Template)]
#[template(path = "project/fields.vhd", escape = "none")]
struct Package<'a> {
    name: &'a str,
    groups: Vec<(&'a str, Vec<String>)>,
}

#[derive(Template)]
#[template(path = "project/fields.vh", escape = "none")]
struct Header<'a> {
    name: &'a str,
    groups: Vec<(&'a str, Vec<String>)>,
}

pub fn file(name: &str, groups: &[Group], hdl: Hdl) -> File {
    let row = |(constant, meaning): &(String, Meaning)| {
        let natural = |it| [format!("constant {constant}"), format!(": natural := {it};")];
        let define = |text| [format!("`define {}_{constant}", name.to_ascii_uppercase()), text];
        match (hdl, meaning) {
            (Hdl::Vhdl, Meaning::Range { high, low }) => {
                [format!("subtype {constant}"), format!("is natural range {high} downto {low};")]
            }
            (Hdl::Vhdl, Meaning::Code { number, .. } | Meaning::Count(number)) => natural(number),
            (Hdl::Verilog, Meaning::Range { high, low }) => define(format!("{high}:{low}")),
            (Hdl::Verilog, Meaning::Code { number, bits }) => define(format!("{bits}'d{number}")),
            (Hdl::Verilog, Meaning::Count(number)) => define(number.to_string()),
        }
    };
    let groups = groups.iter().filter(|Group(_, constants)| !constants.is_empty());
    let groups = groups.map(|it| (it.0, aligned(&Vec::from_iter(it.1.iter().map(row))))).collect();
    match hdl {
        Hdl::Vhdl => {
            File { name: format!("{name}_pkg.vhd"), text: rendered(&Package { name, groups }) }
        }
        Hdl::Verilog => {
            File { name: format!("{name}.vh"), text: rendered(&Header { name, groups }) }
        }
    }
}
