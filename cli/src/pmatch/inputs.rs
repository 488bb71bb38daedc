//! Input files as traces: tables for any source, and bytes for one `char`.

use std::path::Path;

use pegmatite_compiler::pmatch::{Input, Type};
use pegmatite_sim::input::{self, Frames, csv};
use pegmatite_sim::pmatch::Trace;

use super::Machine;
use crate::arguments::{InputArguments, InputFormat};
use crate::failure::{Failure, warn};
use crate::inputs::{paths, reader_format};

/// Hands each trace to `visit` with its origin, and stops at the first error.
pub(super) fn each_trace(
    machine: &Machine,
    arguments: &InputArguments,
    mut visit: impl FnMut(String, Trace) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let inputs = &machine.program.interface.inputs;
    let takes_bytes = matches!(inputs[..], [Input { ty: Type::Char, .. }]);
    for path in paths(arguments, machine.source)? {
        let is_table = match arguments.input_format {
            Some(InputFormat::Csv) => true,
            Some(_) if !takes_bytes => {
                return Err(Failure::new(
                    "only a source with one `char` input reads bytes; this one reads csv",
                ));
            }
            Some(_) => false,
            None => !takes_bytes || is_named_as_table(&path),
        };
        let format = match is_table {
            true => Some(input::InputFormat::Raw),
            false => arguments.input_format.map(reader_format).transpose()?,
        };
        let frames = Frames::open(&path, format);
        let (file, mut count) = (frames.file().to_owned(), 0);
        for frame in frames {
            let frame = frame.map_err(Failure::new)?;
            let trace = match is_table {
                true => {
                    let table = csv::read(&file, &frame.bytes, inputs).map_err(Failure::new)?;
                    table.warning.into_iter().for_each(warn);
                    Trace::Rows(table.rows)
                }
                false => Trace::Bytes(frame.bytes),
            };
            count += trace.length();
            visit(format!("{file}{}", frame.place), trace)?;
        }
        if count == 0 {
            warn(format_args!("{file} holds no input"));
        }
    }
    Ok(())
}

fn is_named_as_table(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ["csv", "tsv"].iter().any(|table| ending.eq_ignore_ascii_case(table))
}
