//! The way into a frame buffer of two halves, for the engines that keep the frame.

use pegmatite_compiler::automaton::bits_for;

use crate::netlist::Statement::{Assign, If};
use crate::netlist::{Binary, Expr, Item, Module, Role, Statement, Type};

/// A frame as it comes in.
pub struct Received {
    pub is_waiting: Expr,
    pub length: Expr,
    pub too_long: Expr,
    /// The half that it goes into. The frame being parsed is in the other.
    pub half: Expr,
    /// The buffer's write port.
    pub write: Expr,
    pub address: Expr,
    pub data: Expr,
}

/// For the bytes of one frame.
pub fn address_bits(max_frame: u32) -> u32 {
    bits_for(u64::from(max_frame).saturating_sub(1))
}

/// `starts` is high where the waiting frame is taken over.
pub fn receive(module: &mut Module, max_frame: u32, starts: Expr) -> Received {
    let [data, keep, last, valid] = [
        ("data", Type::Word(8)),
        ("keep", Type::Word(1)),
        ("last", Type::Bit),
        ("valid", Type::Bit),
    ]
    .map(|(name, ty)| module.port(&format!("s_axis_t{name}"), ty, Role::Input))
    .map(|port| module.read(port));
    let ready = module.port("s_axis_tready", Type::Bit, Role::Output);
    let count = module.declare("received", Type::Word(bits_for(max_frame.into())), "bytes so far");
    let [waiting, overflowed, half] = [
        ("waiting", "a whole frame waits for its turn"),
        ("received_too_much", "it has passed the length limit"),
        ("receiving_half", "the half of the buffer that it goes into"),
    ]
    .map(|(name, comment)| module.declare(name, Type::Bit, comment));

    let (length, is_waiting) = (module.read(count), module.read(waiting));
    let taken = valid & !is_waiting.clone();
    let has_byte = taken.clone() & keep.bit(0);
    let is_full = length.equals(max_frame.into());
    let stores = has_byte.clone() & !is_full.clone();
    let (high, low) = (Expr::flag(true), Expr::flag(false));
    let empty =
        [(count, Expr::word(length.bits(), 0)), (waiting, low.clone()), (overflowed, low.clone())];
    let mut afresh: Vec<_> =
        empty.iter().map(|(signal, value)| Assign(*signal, value.clone())).collect();
    afresh.push(Assign(half, !module.read(half)));
    let otherwise = vec![
        Statement::when(
            stores.clone(),
            vec![Assign(
                count,
                Expr::binary(Binary::Add, length.clone(), Expr::word(length.bits(), 1)),
            )],
        ),
        Statement::when(has_byte & is_full, vec![Assign(overflowed, high.clone())]),
        Statement::when(taken & last, vec![Assign(waiting, high)]),
    ];
    let body = vec![If { arms: vec![(starts, afresh)], otherwise }];
    let resets = empty.into_iter().chain([(half, low)]).collect();
    let items = vec![Item::Assign(ready, !is_waiting.clone()), Item::Clocked { body, resets }];
    module.section("Receive a frame, while the one before is parsed.", items);

    let address = Expr::concat([module.read(half), length.resize(address_bits(max_frame))]);
    Received {
        is_waiting,
        length,
        too_long: module.read(overflowed),
        half: module.read(half),
        write: stores,
        address,
        data,
    }
}
