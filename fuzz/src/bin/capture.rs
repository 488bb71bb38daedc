//! Captures, down to their payloads and their TCP streams.
#![no_main]

use std::io::Cursor;

use pegmatite_sim::input::reassembly::Reassembler;
use pegmatite_sim::input::{Frames, InputFormat, Payload, Transport, payload};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut reassembler = Reassembler::default();
    let frames = Frames::read("input", Cursor::new(bytes.to_vec()), Some(InputFormat::Pcap));
    for frame in frames.flatten() {
        for transport in [Transport::Udp, Transport::Tcp] {
            if let Ok(Payload::Found(found)) = payload(&frame.bytes, frame.link, transport) {
                assert!(found.len() < frame.bytes.len());
            }
        }
        reassembler.push(&frame).ok();
    }
    reassembler.finish();
});
