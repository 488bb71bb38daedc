//! Times the bytecode engine for `ci/bench`, as `ci/lpeg_peer.lua` times LPeg.
//!
//! Takes a grammar and a file with a frame a line in hex. Prints how many frames are accepted, and
//! the Gbit/s.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs};

use pegmatite_sim::naigama::Program;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, grammar, frames] = &Vec::from_iter(env::args())[..] else {
        return Err("usage: time_engine GRAMMAR FRAMES.hex".into());
    };
    let program = Program::compile(&fs::read_to_string(grammar)?)?;
    let frames: Vec<Vec<u8>> =
        fs::read_to_string(frames)?.lines().map(hex::decode).collect::<Result<_, _>>()?;

    let (start, mut accepted, mut bytes) = (Instant::now(), 0, 0);
    while start.elapsed().as_secs() < 1 {
        accepted = frames.iter().filter(|frame| program.run(black_box(frame)).is_ok()).count();
        bytes += frames.iter().map(Vec::len).sum::<usize>();
    }
    println!("{accepted} {:.2}", 8e-9 * bytes as f64 / start.elapsed().as_secs_f64());
    Ok(())
}
