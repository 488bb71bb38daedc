//! Inputs as lines of hex, and as plain lines.
#![no_main]

use std::io::Cursor;

use pegmatite_sim::input::{Frames, InputFormat};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [InputFormat::Hex, InputFormat::Lines] {
        let frames = Frames::read("input", Cursor::new(bytes.to_vec()), Some(format));
        assert!(frames.count() <= bytes.len() + 1);
    }
});
