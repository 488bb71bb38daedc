//! The command lines of the three simulators.

use pegmatite_backends::hdl::Hdl;

use crate::progress;
use crate::tool::{self, Scratch, ToolError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    Ghdl,
    Icarus,
    Verilator,
}

impl Simulator {
    /// In the order in which they are picked: Verilator takes seconds to start.
    pub const ALL: [Self; 3] = [Self::Ghdl, Self::Icarus, Self::Verilator];

    /// The name of its program, and of its Debian package.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ghdl => "ghdl",
            Self::Icarus => "iverilog",
            Self::Verilator => "verilator",
        }
    }

    pub fn hdl(self) -> Hdl {
        if self == Self::Ghdl { Hdl::Vhdl } else { Hdl::Verilog }
    }

    /// The first that is installed, among those for `hdl` if that is given.
    pub fn installed(hdl: Option<Hdl>) -> Result<Self, ToolError> {
        let mut fit = Self::ALL.to_vec();
        fit.retain(|simulator| hdl.is_none_or(|hdl| hdl == simulator.hdl()));
        let names: Vec<&str> = fit.iter().map(|simulator| simulator.name()).collect();
        let found = tool::find(&names, fit[0].install())?;
        Ok(fit.into_iter().find(|simulator| simulator.name() == found).expect("it is one of them"))
    }

    fn install(self) -> &'static str {
        match self {
            Self::Ghdl => "apt install ghdl",
            Self::Icarus => "apt install iverilog",
            Self::Verilator => "apt install verilator g++ make",
        }
    }

    /// `sources` are in analysis order, with the testbench of the core `top` last.
    pub(super) fn compile(
        self,
        scratch: &Scratch,
        top: &str,
        sources: &[&str],
        vcd: bool,
    ) -> Result<(), ToolError> {
        let program = tool::find(&[self.name()], self.install())?;
        let flags = match self {
            Self::Ghdl => "-a --std=08".into(),
            Self::Icarus => "-g2005 -o bench.vvp".into(),
            Self::Verilator => {
                tool::find(&["make"], self.install())?;
                // Verilator has no X, so registers start at random instead. Most of the build is
                // its run-time library, which is not worth optimising.
                format!(
                    "--binary -j 0 -Wno-fatal --x-assign unique --x-initial unique -o bench \
                     -MAKEFLAGS OPT_GLOBAL=-O0 --top-module {top}_tb {}",
                    if vcd { "--trace" } else { "" }
                )
            }
        };
        let mut sources = sources.to_vec();
        if self.hdl() == Hdl::Verilog {
            // The testbench's time scale then holds for every module.
            sources.rotate_right(1);
        }
        let words = flags.split_whitespace().chain(sources);
        progress::during(&format!("{program} compiles {top}"), || scratch.run(program, words))?;
        Ok(())
    }

    /// Gives what the testbench printed. A waveform goes to `TOP.vcd`.
    pub(super) fn run(
        self,
        scratch: &Scratch,
        top: &str,
        seed: u64,
        vcd: bool,
    ) -> Result<String, ToolError> {
        let (program, flags) = match self {
            // A metavalue warning is a fault of the core.
            Self::Ghdl => {
                ("ghdl".into(), format!("--elab-run --std=08 {top}_tb --assert-level=warning"))
            }
            Self::Icarus => ("vvp".into(), "-N bench.vvp".into()),
            Self::Verilator => (
                scratch.path("obj_dir/bench"),
                format!("+verilator+rand+reset+2 +verilator+seed+{}", 1 + seed % 1_000_000_000),
            ),
        };
        let dump = if self == Self::Ghdl { format!("--vcd={top}.vcd") } else { "+vcd".into() };
        scratch.run(program, flags.split_whitespace().chain(vcd.then_some(&*dump)))
    }
}
