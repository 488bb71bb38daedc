//! PMatch: the model, the automaton, both HDLs and SystemC.

mod examples;
mod random;
mod semantics;
mod systemc;
mod tables;

use pegmatite_backends::hdl::Reset;
use pegmatite_backends::pmatch::core;
use pegmatite_compiler::pmatch::{self, Matcher, Program};
use pegmatite_sim::pmatch::Trace;
use pegmatite_sim::pmatch::script::{Script, Subject};
use pegmatite_sim::simulate::Simulator;
use pegmatite_sim::simulate::pmatch::play_core;

fn parse(source: &str) -> Program {
    pmatch::parse(source).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"))
}

fn matcher(program: &Program) -> Matcher {
    pmatch::lower(program).unwrap().optimised()
}

/// Holds the core to the model, in GHDL and in Icarus.
fn check_cores(source: &str, traces: &[Trace], seed: u64) {
    let program = parse(source);
    let core = core("trial", &matcher(&program));
    let subject = Subject { name: "trial", latency: core.latency, has_reset: true };
    let script = Script::new(&program, subject, traces, Some(seed));
    let reset = Reset { asynchronous: seed & 1 == 1, active_low: seed & 2 == 2 };
    for simulator in [Simulator::Ghdl, Simulator::Icarus] {
        let played = play_core(&core, simulator, reset, &script, None);
        assert!(matches!(played, Ok(None)), "{simulator:?}, seed {seed}: {played:?}\n{source}");
    }
}
