//! A working folder in which to run the binary, and the HDL tools on what it builds.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use pegmatite_examples::ALL;
use pegmatite_test_support::{attempt, repository, run};
use serde_json::Value;
use tempfile::TempDir;

/// Has a value, nested captures, a length field and recursion, so its core has every part.
pub const LISTS: &str = "
    Frame <- Item !.
    Item  <- '(' Item* ')' / {:field: LET(size, [0-9], dec) ':' TAKE(size, {:text: [a-z]* }) }";

pub const RESETS: [&str; 4] = ["sync-high", "sync-low", "async-high", "async-low"];

pub const FIREWALL: &str = "dns.peg --payload udp --filter 'udp port 53' --forward --width 8";

pub struct Desk(TempDir);

pub struct Printed {
    pub status: i32,
    pub out: String,
    pub error: String,
}

impl Desk {
    /// With [`LISTS`] in `lists.peg`.
    pub fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("lists.peg", LISTS);
        desk
    }

    /// With every example and its samples too.
    pub fn with_examples() -> Self {
        let desk = Self::new();
        for file in ALL.iter().flat_map(|it| it.samples.iter().chain([&it.source])) {
            fs::write(desk.path(file.name), file.bytes).unwrap();
        }
        desk
    }

    /// What a line prints that must succeed in bash, with `pegmatite` on the `PATH`.
    pub fn shell(&self, line: &str) -> String {
        let folder = Path::new(env!("CARGO_BIN_EXE_pegmatite")).parent().unwrap();
        let mut bash = Command::new("bash");
        bash.args(["-ec", &format!("PATH=$1:$PATH; {line}"), "bash"]).arg(folder);
        let printed = finish(bash.current_dir(self.0.path())).expect(0);
        printed.out + &printed.error
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pegmatite"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("NO_COLOR", "1");
        command
    }

    /// Likewise, with a line of shell script that runs each time before `tool` does.
    #[cfg(unix)]
    pub fn command_with_prelude(&self, line: &str, tool: &str, prelude: &str) -> Command {
        use std::os::unix::fs::PermissionsExt;

        let file = format!("bin/{tool}");
        self.write(&file, &format!("#!/bin/sh\n{prelude}\nPATH=${{PATH#*:}} exec {tool} \"$@\"\n"));
        fs::set_permissions(self.path(&file), fs::Permissions::from_mode(0o755)).unwrap();
        let path = format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap());
        let mut command = self.command(line);
        command.env("PATH", path);
        command
    }

    /// The standard output of a command that must succeed.
    pub fn output(&self, line: &str) -> String {
        finish(&mut self.command(line)).expect(0).out
    }

    /// The standard error of a command that must end in an error.
    pub fn error(&self, line: &str) -> String {
        let printed = finish(&mut self.command(line)).expect(2);
        assert_eq!(printed.out, "", "{line}");
        printed.error
    }

    /// Builds into a folder of its own.
    pub fn build(&self, arguments: &str) -> Build {
        let folder = TempDir::new().unwrap();
        finish(self.command(&format!("build {arguments} -o")).arg(folder.path())).expect(0);
        let files = files(folder.path());
        let manifest = files.iter().find(|(name, _)| name.ends_with(".json")).unwrap().1;
        Build { manifest: serde_json::from_str(manifest).unwrap(), folder }
    }
}

pub fn finish(command: &mut Command) -> Printed {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let status = output.status.code().unwrap();
    Printed { status, out: text(output.stdout), error: text(output.stderr) }
}

impl Printed {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.error);
        self
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// The text of each file in a folder, by name.
pub fn files(folder: &Path) -> BTreeMap<String, String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap())
    };
    entries.map(read).collect()
}

pub fn examples() -> Vec<PathBuf> {
    let entries = fs::read_dir(repository().join("examples")).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "peg"));
    assert!(!paths.is_empty());
    paths
}

/// What `build` wrote, known only through its manifest.
pub struct Build {
    pub folder: TempDir,
    pub manifest: Value,
}

impl Build {
    pub fn top(&self) -> &str {
        self.manifest["top"].as_str().unwrap()
    }

    pub fn sources(&self) -> Vec<&str> {
        let files = self.manifest["files"].as_array().unwrap();
        files.iter().map(|file| file.as_str().unwrap()).collect()
    }

    pub fn top_file(&self) -> PathBuf {
        self.folder.path().join(self.sources().last().unwrap())
    }

    pub fn is_vhdl(&self) -> bool {
        self.manifest["target"] == "vhdl"
    }

    /// Asserts that the strictest tools have nothing at all to say of the sources.
    pub fn assert_clean(&self) {
        let commands: &[&str] = match self.is_vhdl() {
            true => &["ghdl -a --std=93", "ghdl -a --std=08"],
            false => &["verilator --lint-only -Wall", "iverilog -g2005 -Wall -t null"],
        };
        let sources = self.sources().join(" ");
        for command in commands {
            assert_eq!(run(self.folder.path(), &format!("{command} {sources}")), "", "{sources}");
        }
        let switched_off = |text: &String| text.contains("lint_off");
        assert!(!files(self.folder.path()).values().any(switched_off));
    }

    /// Those on the build's own page, which compile the testbench and run it.
    pub fn test_commands(&self) -> [String; 2] {
        let page = self.folder.path().join(format!("{}_README.md", self.top()));
        let page = fs::read_to_string(page).unwrap();
        let section = page.split("## Run the testbench").nth(1).unwrap();
        let commands: Vec<_> = section.lines().filter(|line| line.starts_with("    ")).collect();
        let [compile, simulate] = commands[..] else { panic!("{commands:?}") };
        [compile.into(), simulate.into()]
    }

    /// Runs the testbench, and gives whether it passed.
    pub fn test(&self) -> (bool, String) {
        let [compile, simulate] = self.test_commands();
        run(self.folder.path(), &compile);
        attempt(self.folder.path(), &simulate)
    }

    pub fn assert_passes(&self) {
        let (passed, printed) = self.test();
        let frames =
            printed.split("PASS: ").nth(1).and_then(|it| it.split(' ').next()?.parse().ok());
        assert!(passed && frames >= Some(100), "{}: {printed}", self.top());
    }

    /// Makes the core read every byte inverted.
    pub fn plant_fault(&self) {
        let text = fs::read_to_string(self.top_file()).unwrap();
        let (ports, body) =
            text.split_at(text.find(if self.is_vhdl() { "end entity" } else { "\n);" }).unwrap());
        let inverted = if self.is_vhdl() { "not s_axis_tdata" } else { "~s_axis_tdata" };
        let body = body.replace("s_axis_tdata", inverted);
        fs::write(self.top_file(), format!("{ports}{body}")).unwrap();
    }
}
