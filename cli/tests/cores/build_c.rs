//! `build --target c`: the folder, its test program, and the parser as a user's program sees it.

use pegmatite_test_support::{attempt, have, repository, run};
use serde_json::{Value, json};

use crate::support::{Desk, assert_has, files};

const CC: &str = "gcc -std=c99 -Wall -Wextra -Werror -pedantic -O2";
const PALINDROMES: &str = "P <- 'a' P 'a' / 'b' P 'b' / [ab]";

fn manifest(desk: &Desk, name: &str) -> Value {
    serde_json::from_str(&desk.read(&format!("build/{name}/{name}.json"))).unwrap()
}

/// Builds and runs the folder's own test.
fn self_test(desk: &Desk, name: &str) -> (bool, String) {
    let folder = desk.path(&format!("build/{name}"));
    run(&folder, &format!("{CC} -o test {name}_test.c {name}.c"));
    attempt(&folder, &folder.join("test").to_string_lossy())
}

#[test]
fn the_manifest_says_how_a_grammar_was_coded() {
    let desk = Desk::new();
    desk.write("mirror.peg", PALINDROMES);
    desk.write("jumps.peg", "S <- SEEK(., 'a', be)");
    for (name, option, engine, time, functions) in [
        ("lists", "", "stream", "linear", 6),
        ("lists", "--engine scaffold", "scaffold", "quadratic", 3),
        ("mirror", "", "scaffold", "linear", 3),
        ("jumps", "", "machine", "quadratic", 3),
    ] {
        assert_has(
            &desk.output(&format!("build {name}.peg --target c {option}")),
            "--max-frame 65535",
        );
        let manifest = manifest(&desk, name);
        assert_eq!([&manifest["engine"], &manifest["time"]], [engine, time], "{name} {option}");
        assert_eq!(manifest["files"], json!([format!("{name}.h"), format!("{name}.c")]));
        assert_eq!(manifest["functions"].as_array().unwrap().len(), functions);
        assert_eq!(manifest["limits"]["max_depth"], 64);
    }
    assert_has(&desk.error("build mirror.peg --target c --engine stream"), "E0302");
    assert_has(&desk.error("sim lists.peg --target c"), "only `build`");
}

#[test]
fn a_build_repeats_itself_and_spares_other_files() {
    let desk = Desk::new();
    desk.output("build lists.peg --target c -o one");
    desk.output("build lists.peg --target c -o two");
    assert_eq!(files(&desk.path("one")), files(&desk.path("two")));
    desk.output("build lists.peg --target c -o one --max-depth 3");
    desk.write("one/lists.h", "/* mine */");
    assert_has(&desk.error("build lists.peg --target c -o one"), "lists.h is in the way");
    assert_eq!(desk.read("one/lists.h"), "/* mine */");
}

#[test]
fn the_test_program_passes_and_sees_a_wrong_parser() {
    if !have(&["gcc"]) {
        return;
    }
    let desk = Desk::new();
    for options in ["", "--max-frame 9 --max-depth 2", "--max-depth 65536"] {
        for engine in ["stream", "scaffold"] {
            desk.output(&format!("build lists.peg --target c --engine {engine} {options}"));
            assert_eq!(self_test(&desk, "lists"), (true, "PASS: 100 frames\n".into()));
        }
    }
    let source = desk.read("build/lists/lists.c");
    for (right, wrong, culprit) in
        [("')'", "']'", "lists_parse"), ("end - start", "end", "lists_match")]
    {
        desk.write("build/lists/lists.c", &source.replace(right, wrong));
        let (passed, printed) = self_test(&desk, "lists");
        assert!(!passed);
        assert_has(&printed, &format!("FAIL: {culprit}"));
    }
}

#[test]
fn the_parser_has_no_heap_no_state_and_the_stack_that_it_states() {
    if !have(&["gcc", "nm"]) {
        return;
    }
    let desk = Desk::new();
    let folder = desk.path("build/lists");
    for options in ["--engine stream", "--engine scaffold", "--engine scaffold --max-depth 65536"] {
        desk.output(&format!("build lists.peg --target c {options}"));
        run(&folder, &format!("{CC} -fstack-usage -fno-stack-protector -c lists.c"));
        for line in run(&folder, "nm lists.o").lines() {
            let [.., kind, symbol] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let is_allowed = match kind {
                "T" => symbol.starts_with("lists_"),
                "U" => ["memcpy", "memset", "memcmp"].iter().any(|it| symbol.contains(it)),
                _ => ["t", "r"].contains(&kind),
            };
            assert!(is_allowed, "{line}");
        }
        let usage = desk.read("build/lists/lists.su");
        let bytes =
            usage.lines().map(|line| line.split('\t').nth(1).unwrap().parse::<u64>().unwrap());
        let stated = manifest(&desk, "lists")["limits"]["stack_bytes"].as_u64().unwrap();
        assert!(bytes.max().unwrap() <= stated && stated <= 256 << 10, "{stated}\n{usage}");
    }
}

#[test]
fn the_manuals_program_runs_as_c_and_as_cpp() {
    if !have(&["gcc", "g++"]) {
        return;
    }
    let desk = Desk::new();
    let manual = std::fs::read_to_string(repository().join("docs/c.md")).unwrap();
    desk.write("main.c", manual.split("```").find_map(|part| part.strip_prefix("c\n")).unwrap());
    let grammar = std::fs::read_to_string(repository().join("examples/netstrings.peg")).unwrap();
    desk.write("netstrings.peg", &grammar);
    desk.output("build netstrings.peg --target c -o .");
    run(&desk.path(""), &format!("{CC} -c netstrings.c"));
    for compiler in [CC, "g++ -std=c++11 -Wall -Wextra -Werror -pedantic"] {
        run(&desk.path(""), &format!("{compiler} -o main main.c netstrings.o"));
        let printed = run(&desk.path(""), &desk.path("main").to_string_lossy());
        assert_eq!(printed, "hello\nworld!\nthe last length is 6\n");
    }
}
