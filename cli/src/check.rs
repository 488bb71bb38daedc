//! The `check` command: what `build` would make, and why, without writing it.

use std::io::Write;

use pegmatite_compiler::outcome::Limits;
use serde_json::json;

use crate::arguments::{CheckArguments, Format};
use crate::compile::{self, Core};
use crate::failure::{Failure, Verdict};

pub fn check(arguments: &CheckArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let core = &arguments.core;
    if let Some(stage) = &arguments.emit.stage {
        return compile::emit(core, stage, out);
    }
    let Core { design, reason, size, pace, estimate, .. } =
        compile::compile(&core.source, &core.options)?;
    let Limits { max_frame, max_depth } = design.limits;
    if arguments.format == Format::Json {
        let mut report = json!({
            "top": design.module.name,
            "engine": design.engine,
            "reason": reason,
            "size": size,
            "pace": pace,
            "values": design.values,
            "captures": design.captures,
            "limits": {"max_frame": max_frame, "max_depth": max_depth},
        });
        if let Some(steps) = design.max_steps {
            report["limits"]["max_steps"] = steps.into();
        }
        if let Some(flows) = design.flows {
            report["flows"] = flows.manifest();
        }
        if let Some(firewall) = &design.firewall {
            report["firewall"] = firewall.manifest(&design);
        }
        if !design.handlers.is_empty() {
            report["handlers"] = json!(design.handlers);
        }
        if let Some((clocks, cost)) = design.clocks_per_byte.zip(estimate) {
            report["clocks_per_byte"] = clocks.into();
            report["estimate"] = json!({"luts": cost.luts, "flip_flops": cost.flip_flops, "ram_bits": cost.ram_bits});
        }
        writeln!(out, "{report}")?;
        return Ok(Verdict::Passed);
    }
    let limits = compile::limits(&design);
    let flows = design.flows.map(|it| {
        format!(
            "{}, with {} bits of block RAM each",
            it.count,
            u64::from(it.state_bits) + u64::from(it.stack_bits)
        )
    });
    let firewall = crate::firewall::summary(&design);
    let rows = [
        ("core", design.module.name),
        ("engine", format!("{}: {reason}", design.engine)),
        ("size", size),
        ("estimate", estimate.map(|cost| cost.to_string()).unwrap_or_default()),
        ("pace", pace),
        ("handlers", design.handlers.join(", ")),
        ("values", design.values.join(", ")),
        ("captures", design.captures.join(", ")),
        ("flows", flows.unwrap_or_default()),
        ("firewall", firewall),
        ("limits", limits),
    ];
    for (label, text) in rows.iter().filter(|(_, text)| !text.is_empty()) {
        writeln!(out, "{label:9} {text}")?;
    }
    Ok(Verdict::Passed)
}
