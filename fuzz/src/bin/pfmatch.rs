//! Programs in pfmatch, through their passes.
#![no_main]

use pegmatite_compiler::filter::program::Dialect;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pegmatite_fuzz::filter(bytes, Dialect::Pfmatch));
