//! A hand-built core for one grammar, with faults that can be switched on.

use pegmatite_backends::design::Design;
use pegmatite_backends::netlist::{Binary, Expr, Instance, Item, Module, Role, Statement, Type};
use pegmatite_compiler::outcome::Limits;

/// Accepts a frame whose last byte is odd, with that byte as a value and the frame as a capture.
pub const GRAMMAR: &str = "S <- { (. &.)* LET(last, ., be) } IF(last & 1 == 1)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    None,
    WrongValue,
    WrongCapture,
    /// These three show only under some kind of traffic.
    IgnoresKeep,
    IgnoresValid,
    IgnoresReset,
    IgnoresStalls,
    ReadyFollowsValid,
    UnknownResult,
    NeverAnswers,
    AnswersTwice,
}

pub fn core(fault: Fault) -> Design {
    use Type::{Bit, Word};
    let mut module = Module::new("toy");
    let [data, keep, last, valid, result_ready, event_ready] = [
        ("s_axis_tdata", Word(8)),
        ("s_axis_tkeep", Word(1)),
        ("s_axis_tlast", Bit),
        ("s_axis_tvalid", Bit),
        ("m_result_tready", Bit),
        ("m_event_tready", Bit),
    ]
    .map(|(name, ty)| {
        let id = module.port(name, ty, Role::Input);
        module.read(id)
    });
    let [ready, result_valid, result, event_valid, event, event_last] = [
        ("s_axis_tready", Bit),
        ("m_result_tvalid", Bit),
        ("m_result_tdata", Word(96)),
        ("m_event_tvalid", Bit),
        ("m_event_tdata", Word(96)),
        ("m_event_tlast", Bit),
    ]
    .map(|(name, ty)| module.port(name, ty, Role::Output));
    let ids =
        [Word(16), Word(8), Bit, Bit, Bit, Word(24), Word(8)].map(|ty| module.declare("r", ty, ""));
    let [count, byte, closing, ending, room, queued, never_set] = ids;
    let [counted, held, is_closing, is_ending, has_room, entry, unknown] =
        ids.map(|id| module.read(id));
    let is = |this: Fault| Expr::flag(fault == this);
    let set = Statement::Assign;

    // After a frame it offers the capture, then the end, and with that it queues the result.
    let open = has_room & !is_closing.clone() & !is_ending.clone();
    let beat = open.clone() & (valid.clone() | is(Fault::IgnoresValid) & !last.clone());
    let finishes = is_ending.clone() & event_ready.clone();
    let one_more = Expr::binary(Binary::Add, counted.clone(), Expr::word(16, 1));
    let restart = vec![set(count, Expr::word(16, 0)), set(byte, Expr::word(8, 0))];
    let body = vec![
        Statement::when(
            beat.clone() & (keep.bit(0) | is(Fault::IgnoresKeep)),
            vec![set(count, one_more.clone()), set(byte, data)],
        ),
        set(closing, beat & last | is_closing.clone() & !event_ready.clone()),
        set(ending, Expr::mux(event_ready, is_closing.clone(), is_ending.clone())),
        Statement::when(finishes.clone(), restart),
        set(never_set, unknown.clone()),
    ];
    // A counter that is only cleared at power-up stands for one without a reset.
    let start =
        Expr::mux(is(Fault::IgnoresReset) & held.bit(0), counted.clone(), Expr::word(16, 0));
    let mut resets = vec![(closing, Expr::flag(false)), (ending, Expr::flag(false))];
    resets.extend([(count, start), (byte, Expr::word(8, 0))]);
    let results = Instance {
        primitive: "fifo",
        label: "results".into(),
        generics: vec![("WIDTH", 24), ("DEPTH_BITS", 3), ("SLACK", 2)],
        inputs: vec![
            (
                "write",
                (finishes | is(Fault::AnswersTwice) & is_closing.clone())
                    & !is(Fault::NeverAnswers),
            ),
            ("write_data", Expr::concat([held, counted.clone()])),
            ("out_ready", result_ready | is(Fault::IgnoresStalls)),
        ],
        outputs: vec![("room", room), ("out_valid", result_valid), ("out_data", queued)],
    };
    let value = Expr::mux(is(Fault::WrongValue), entry.slice(16, 7).resize(8), entry.slice(16, 8));
    let value = Expr::mux(is(Fault::UnknownResult), unknown, value);
    let fields = [value, entry.slice(0, 16), !entry.bit(16)];
    let length = Expr::mux(is(Fault::WrongCapture), one_more, counted);
    let kind = [is_ending.clone(), is_ending.clone(), Expr::word(16, 0)];
    module.section(
        "All of it",
        vec![
            Item::Clocked { body, resets },
            Item::Instance(results),
            Item::Assign(ready, open & (valid | !is(Fault::ReadyFollowsValid))),
            Item::Assign(result, Expr::concat(fields.map(|field| field.resize(32)))),
            Item::Assign(event, Expr::concat([length.resize(32), Expr::concat(kind).resize(64)])),
            Item::Assign(event_valid, is_closing | is_ending.clone()),
            Item::Assign(event_last, is_ending),
        ],
    );
    let (values, captures) = (vec!["last".into()], vec!["S".into()]);
    Design { values, captures, ..Design::new(module, "stream", Limits::default()) }
}
