//! What the front end says of a frame: a status, in which "accept" leaves it to the parser, and
//! whether that is firm or yields to a filter that does not match.

use crate::netlist::Expr;
use crate::netlist::logic::pick;

pub const PARSE: u32 = 0;
pub const REJECT: u32 = 1;
pub const LIMIT: u32 = 2;
pub const SKIP: u32 = 3;

pub const STATUS_BITS: u32 = 2;
/// The top one says that it is firm.
pub const BITS: u32 = 3;

/// The code of the first row that holds, or else `otherwise`.
pub fn first_of<const N: usize>(rows: [(Expr, u32); N], otherwise: Expr) -> Expr {
    rows.into_iter().rev().fold(otherwise, |rest, (holds, code)| pick(holds, code, rest))
}
