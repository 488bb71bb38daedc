//! `sim`: the core or the SystemC module, with every answer held to the model's.

use std::io::Write;

use pegmatite_backends::systemc;
use pegmatite_sim::coverage;
use pegmatite_sim::pmatch::script::{Blame, Script, Subject};
use pegmatite_sim::pmatch::{Model, Trace, generate};
use pegmatite_sim::simulate::pmatch::{Disagreement, play_core, play_systemc};

use super::inputs::each_trace;
use super::patterns::wants_systemc;
use super::run::print;
use super::{Machine, counted};
use crate::arguments::{Format, SimArguments};
use crate::failure::{Failure, Verdict};
use crate::sim::{refuse_large_inputs, refuse_to_replace, say, simulator};

pub(super) fn sim(
    machine: &Machine,
    arguments: &SimArguments,
    out: &mut impl Write,
) -> Result<Verdict, Failure> {
    let (options, format, vcd) =
        (&arguments.options, arguments.inputs.format, arguments.vcd.as_deref());
    vcd.map(refuse_to_replace).transpose()?;
    refuse_large_inputs(arguments)?;
    let is_generated = arguments.inputs.paths(&arguments.source).is_empty();
    let (mut origins, mut traces) = (Vec::new(), Vec::new());
    each_trace(machine, &arguments.inputs, |origin, trace| {
        origins.push(origin);
        traces.push(trace);
        Ok(())
    })?;
    if is_generated {
        traces =
            generate::traces(&machine.matcher(), arguments.seed, arguments.wish().amount.count());
        origins = (0..traces.len()).map(|index| format!("generated trace {index}")).collect();
    }

    let rough_seed = (!arguments.no_stalls).then_some(arguments.seed);
    let script = |subject: Subject| Script::new(&machine.program, subject, &traces, rough_seed);
    let (tool, subject, played) = if wants_systemc(arguments)? {
        let module = machine.module(options)?;
        let subject = Subject { name: &module.name, latency: systemc::LATENCY, has_reset: false };
        ("systemc", "module", play_systemc(&module, &script(subject), vcd)?)
    } else {
        let (core, simulator) = (machine.core(options)?, simulator(arguments)?);
        let subject = Subject { name: &core.module.name, latency: core.latency, has_reset: true };
        let played = play_core(&core, simulator, options.reset(), &script(subject), vcd)?;
        (simulator.name(), "core", played)
    };

    let conclusion = match &played {
        Some(Disagreement { blame, details }) => {
            let place = blame.map_or(String::new(), |Blame { trace, inputs }| match inputs {
                Some(inputs) => format!(" after input {inputs} of {}", origins[trace]),
                None => format!(" on {}, with stalls and restarts", origins[trace]),
            });
            format!("disagrees with the model{place}\n  {}", details.join("\n  "))
        }
        None => {
            // The testbench has compared every answer, so the model's are the simulator's.
            let (mut model, mut actions) = (Model::new(&machine.program), 0);
            for (origin, trace) in origins.iter().zip(&traces) {
                let fired = model.run(trace);
                actions += fired.len();
                if !is_generated || format == Format::Json {
                    print(out, format, origin, trace, &fired)?;
                }
            }
            let kind = if is_generated { "generated input" } else { "input" };
            let inputs = counted(traces.iter().map(Trace::length).sum(), kind);
            let rough =
                rough_seed.map(|seed| format!(" and with stalls and restarts (--seed {seed})"));
            let (actions, rough) = (counted(actions, "action"), rough.unwrap_or_default());
            format!("agrees with the model on {inputs} and {actions}, back to back{rough}")
        }
    };
    let coverage = coverage::of_traces(&machine.matcher(), &traces);
    say(arguments, &arguments.coverage_report(&coverage), out)?;
    say(arguments, &format!("{tool}: the {subject} {conclusion}"), out)?;
    Ok(if played.is_none() { Verdict::Passed } else { Verdict::Failed })
}
