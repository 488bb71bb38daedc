//! `build --target c`: a parser in C, in a folder that stands alone.

use std::io::Write;

use pegmatite_backends::c::{self, Parser, Request};
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::stream::lower;
use pegmatite_sim::verify::Cases;

use crate::arguments::BuildArguments;
use crate::engine::needs_grammar;
use crate::failure::{Failure, Verdict, warn};
use crate::options::{Engine, unsupported};
use crate::output;
use crate::source::Source;
use crate::{compile, source};

const TEST_FRAMES: usize = 100;
const TEST_SEED: u64 = 1;

pub fn build(arguments: &BuildArguments, out: &mut impl Write) -> Result<Verdict, Failure> {
    let (source, options) = (&arguments.core.source, &arguments.core.options);
    let loaded = source::load(source)?;
    source.refuse_firewall("a parser in C")?;
    if options.flows.is_some() {
        return Err(Failure::new(
            "--flows is for cores; in C, keep a stream structure for each flow",
        ));
    }
    if let Source::Porc(porc) = &loaded {
        return porc.build_c(arguments, out);
    }
    if let Source::Filter(filter) = &loaded {
        return crate::filter::build_c::build(filter, arguments, out);
    }
    if let Source::Regex(_) = loaded {
        return Err(unsupported(
            "--target c",
            "for patterns its targets are vhdl, verilog and systemc",
        ));
    }
    let program = loaded.grammar().ok_or_else(|| needs_grammar("--target c"))?;
    let (grammar, limits) = (&program.grammar, options.limits());
    let (name, origin) = (&compile::top_name(source, options), &compile::origin(source));
    let request = Request { name, origin, grammar, sources: &program.sources, limits };
    let automaton = match options.engine {
        Engine::Auto => lower(grammar, limits).ok(),
        Engine::Stream => Some(lower(grammar, limits).map_err(|it| program.refuse([it]))?),
        Engine::Scaffold | Engine::Machine => None,
    };
    let parser = match automaton {
        Some(automaton) => Parser::from_automaton(request, automaton),
        None => Parser::from_grammar(request),
    };

    let cases = Cases::generate(grammar, limits, TEST_SEED, TEST_FRAMES);
    let files = c::files(&parser, &cases.frames, &cases.expected);
    let folder = output::write(arguments, name, &files)?;

    let Limits { max_frame, max_depth } = limits;
    let costs = &parser.interface.costs;
    if !cases.has_accept() {
        warn("no frame was found that this parser accepts, so its test has none");
    }
    if costs.parse_depth < max_depth {
        let depth = costs.parse_depth;
        warn(format!(
            "to spare the C stack, {name}_parse stops at depth {depth}; {name}_match goes on to {max_depth}"
        ));
    }
    let path = |file: String| folder.join(file).display().to_string();
    let way = match (parser.interface.streams(), options.engine, costs.linear) {
        (true, ..) => "it reads each byte once, and takes a frame whole or in pieces".into(),
        (false, engine, linear) => {
            let time = if linear { "linear" } else { "at most quadratic" };
            let why = if engine == Engine::Auto { " (`--engine stream` says why)" } else { "" };
            format!("it needs the whole frame{why}, and {name}_match takes {time} time")
        }
    };
    writeln!(out, "wrote {} and {name}.h: {way}", path(format!("{name}.c")))?;
    writeln!(out, "past --max-frame {max_frame} or --max-depth {max_depth} it says `limit`")?;
    writeln!(out, "{} says how to test and call it", path(c::readme_name(&parser)))?;
    Ok(Verdict::Passed)
}
