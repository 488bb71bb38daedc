//! Finds what tests need from outside the repository. Where something is missing a test is
//! skipped, and says so; with `CI` set it fails instead, so that a green run has run everything.
//!
//! ```no_run
//! # use pegmatite_test_support::{have, shared};
//! let Some(cases) = shared("conformance/json/cases.jsonl") else { return };
//! if !have(&["ghdl"]) {
//!     return;
//! }
//! ```

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this crate lies in the workspace")
}

/// A file or folder of `../shared`, or of the folder that `PEGMATITE_SHARED` names.
pub fn shared(path: &str) -> Option<PathBuf> {
    let folder = env::var_os("PEGMATITE_SHARED").map(PathBuf::from);
    existing(folder.unwrap_or_else(|| repository().join("../shared")).join(path))
}

/// The lines of a file in `../shared/conformance`, each a JSON object.
pub fn records(path: &str) -> Option<Vec<serde_json::Value>> {
    let text = std::fs::read_to_string(shared(&format!("conformance/{path}"))?).unwrap();
    Some(text.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
}

/// Which seeds to use: 0, unless `ci/soak` sets `PEGMATITE_ROUND`.
pub fn round() -> u64 {
    env::var("PEGMATITE_ROUND").map_or(0, |it| it.parse().unwrap())
}

/// How many of `count` costly cases to try: a quarter in round 0, which keeps CI short.
pub fn share(count: u64) -> u64 {
    if round() == 0 { count.div_ceil(4) } else { count }
}

/// `count` seeds that no other round has.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = round() * count.max(1000);
    first..first + count
}

/// Notes that a random program of `kind` has been held to the model as IR, HDL or C. `ci/soak`
/// names the file, and adds up its lines.
pub fn count_program(kind: &str, form: &str) {
    if let Some(path) = env::var_os("PEGMATITE_COUNTS") {
        let file = std::fs::File::options().append(true).create(true).open(path);
        file.unwrap().write_all(format!("{form} {kind}\n").as_bytes()).unwrap();
    }
}

/// A file or folder that some package installs.
pub fn existing(path: impl Into<PathBuf>) -> Option<PathBuf> {
    let path = path.into();
    require(path.exists(), &path.display().to_string()).then_some(path)
}

/// Whether all these programs are on the `PATH`.
pub fn have(programs: &[&str]) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    programs.iter().all(|program| {
        require(env::split_paths(&path).any(|folder| folder.join(program).is_file()), program)
    })
}

/// Returns `present`, after reporting that `what` is missing if it is not.
pub fn require(present: bool, what: &str) -> bool {
    if !present {
        assert!(env::var_os("CI").is_none(), "{what} is missing, and CI skips no test");
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        // The test harness would swallow `eprintln!`.
        writeln!(std::io::stderr(), "skipped {test}: {what} is missing").ok();
    }
    present
}

/// Runs a command line, split at spaces, in `folder`. Gives whether it succeeded and all it printed.
pub fn attempt(folder: &Path, command: &str) -> (bool, String) {
    let mut words = command.split_whitespace();
    let program = words.next().expect("a command names a program");
    let output = Command::new(program).args(words).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot start {program}: {error}"));
    let printed = [output.stdout, output.stderr].concat();
    (output.status.success(), String::from_utf8_lossy(&printed).into_owned())
}

/// Like [`attempt`], for a command that must succeed.
pub fn run(folder: &Path, command: &str) -> String {
    let (succeeded, printed) = attempt(folder, command);
    assert!(succeeded, "`{command}` failed:\n{printed}");
    printed
}
