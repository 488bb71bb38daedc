//! Tables, against inputs of every type. The file's length picks the inputs.
#![no_main]

use pegmatite_compiler::pmatch;
use pegmatite_sim::input::csv;

const SOURCES: [&str; 3] = [
    "input left: bool\ninput right: bool\n<1&1>@0",
    "input a: u7\ninput b: i128\ninput c: f32\ninput d: f64\n<1&1&1&1>@0",
    "input a: char\ninput b: string(3)\n<a&b>@0",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let program = pmatch::parse(SOURCES[bytes.len() % SOURCES.len()]).expect("it is sound");
    let inputs = &program.interface.inputs;
    if let Ok(table) = csv::read("input", bytes, inputs) {
        assert!(table.rows.iter().all(|row| row.len() == inputs.len()));
    }
});
