//! The files through which other tools take a core: FuseSoC, Vivado, Quartus and make.
//!
//! They hold the core's name and its ports' names, which are plain identifiers, and nothing else
//! from the source. So there is nothing in them to quote.

pub(crate) mod fields;

use askama::Template;
use serde_json::{Value, json};

use crate::folder::MAKEFILE;
use crate::hdl::{self, File, Hdl, NOTICE, Reset, rendered};
use crate::netlist::{Module, Signal, Type};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const DEFAULT_CLOCK: f64 = 100e6;

/// What `build` is told that does not change the netlist.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub hdl: Hdl,
    pub reset: Reset,
    /// In hertz.
    pub clock: Option<f64>,
}

/// A core as files, whichever its ports.
pub(crate) struct Project {
    /// In analysis order.
    pub sources: Vec<File>,
    /// A package is analysed like any source, and a header is only included.
    header: Option<File>,
    /// The name of that package or header.
    pub fields: String,
    name: String,
    ports: Vec<Signal>,
    settings: Settings,
}

/// What the templates see.
struct Names<'a> {
    name: &'a str,
    sources: Vec<&'a str>,
    header: Option<&'a str>,
    bench: &'a str,
    vectors: Vec<&'a str>,
    ports: &'a [Signal],
    hdl: Hdl,
    reset: Reset,
    clock: Option<f64>,
}

impl Names<'_> {
    fn is_vhdl(&self) -> bool {
        self.hdl == Hdl::Vhdl
    }

    fn all_sources(&self) -> Vec<&str> {
        self.header.into_iter().chain(self.sources.iter().copied()).collect()
    }

    /// As Quartus's patterns.
    fn data_ports(&self) -> Vec<String> {
        let pattern = |port: &Signal| match port.ty {
            Type::Bit => port.name.clone(),
            Type::Word(_) => format!("{}[*]", port.name),
        };
        self.ports.iter().filter(|port| port.name != "clk").map(pattern).collect()
    }

    fn megahertz(&self) -> f64 {
        self.clock.unwrap_or(DEFAULT_CLOCK).round() / 1e6
    }

    /// In nanoseconds, cut to picoseconds: a design that meets it meets the clock.
    fn period(&self) -> String {
        format!("{:.3}", (1e6 / self.megahertz() + 1e-6).floor().max(1.0) / 1e3)
    }
}

macro_rules! render {
    ($path:literal, $names:expr) => {{
        #[derive(Template)]
        #[template(path = $path, escape = "none")]
        struct Text<'a> {
            it: &'a Names<'a>,
        }
        rendered(&Text { it: $names })
    }};
}

#[derive(Template)]
#[template(path = "project/Makefile", escape = "none")]
struct Makefile;

fn names(files: &[File]) -> Vec<&str> {
    files.iter().map(|file| &*file.name).collect()
}

impl Project {
    pub fn new(module: &Module, fields: &[fields::Group], settings: Settings) -> Self {
        let Settings { hdl, reset, .. } = settings;
        let mut sources = hdl::sources_with_interfaces(module, hdl, reset);
        let file = fields::file(&module.name, fields, hdl);
        let (fields, mut header) = (file.name.clone(), Some(file));
        sources.splice(..0, header.take_if(|_| hdl == Hdl::Vhdl));
        let (name, ports) = (module.name.clone(), hdl::ports(module, reset));
        Self { sources, header, fields, name, ports, settings }
    }

    pub fn source_names(&self) -> Vec<&str> {
        names(&self.sources)
    }

    /// Its own files, then the testbench's and those for the tools. Lists them in `manifest`.
    pub fn finish(self, bench: File, vectors: Vec<File>, manifest: &mut Value) -> Vec<File> {
        let name = &self.name;
        let it = &Names {
            name,
            sources: self.source_names(),
            header: self.header.as_ref().map(|file| &*file.name),
            bench: &bench.name,
            vectors: names(&vectors),
            ports: &self.ports,
            hdl: self.settings.hdl,
            reset: self.settings.reset,
            clock: self.settings.clock,
        };
        manifest["testbench"] =
            json!({"top": format!("{name}_tb"), "file": it.bench, "vectors": it.vectors});
        if let Some(header) = it.header {
            manifest["headers"] = json!([header]);
        }
        if let Some(clock) = it.clock {
            manifest["clock_hz"] = (clock.round() as u64).into();
        }
        manifest["datasheet"] = crate::datasheet::file_name(name).into();
        let clock = render!("project/clock.sdc", it);
        let scripts = [
            ("fusesoc", ".core", render!("project/fusesoc.core", it)),
            ("vivado", "_vivado.tcl", render!("project/vivado.tcl", it)),
            ("vivado_ip", "_vivado_ip.tcl", render!("project/vivado_ip.tcl", it)),
            ("xdc", "_ooc.xdc", clock.clone()),
            ("quartus", "_quartus.tcl", render!("project/quartus.tcl", it)),
            ("sdc", ".sdc", clock),
            ("make", "_tb.mk", render!("project/bench.mk", it)),
        ];
        let mut files = self.sources;
        files.extend(self.header.into_iter().chain([bench]).chain(vectors));
        for (key, ending, text) in scripts {
            manifest["import"][key] = format!("{name}{ending}").into();
            files.push(File { name: format!("{name}{ending}"), text });
        }
        files.push(File { name: MAKEFILE.into(), text: rendered(&Makefile) });
        files
    }
}
