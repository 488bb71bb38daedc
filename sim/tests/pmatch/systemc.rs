//! SystemC modules against the model. They are compiled as one program, as the library's header
//! takes longer than all of them.

use std::fs;

use fastrand::Rng;
use pegmatite_backends::bundle;
use pegmatite_backends::systemc::{LATENCY, Module};
use pegmatite_compiler::nfa::{Options, passes};
use pegmatite_compiler::pmatch::Matcher;
use pegmatite_compiler::regex;
use pegmatite_sim::generate;
use pegmatite_sim::model::{PatternModel, RunLimits};
use pegmatite_sim::pmatch::Trace;
use pegmatite_sim::pmatch::script::{Script, Subject};
use pegmatite_test_support::{attempt, existing, have, run, seeds};

use crate::examples::{NAMES, example, nand_xor_pairs};
use crate::random::{TYPES, comparisons, source, walks};
use crate::{matcher, parse};

fn of_source(name: &str, source: &str, mut traces: Vec<Trace>, count: usize) -> (Module, Script) {
    let program = parse(source);
    traces.extend(walks(source, 1, count));
    let subject = Subject { name, latency: LATENCY, has_reset: false };
    (Module::new(name, &[], &matcher(&program)), Script::new(&program, subject, &traces, Some(1)))
}

fn of_patterns(name: &str, text: &str) -> (Module, Script) {
    let patterns = regex::parse(text).unwrap();
    let mut nfa = regex::lower(&patterns, Options { counts_in_loops: true }).unwrap();
    passes::optimise(&mut nfa, false);
    let (matcher, model) =
        (Matcher::of_patterns(&nfa, patterns.0.len()), PatternModel::new(&patterns));
    let frames = generate::patterns::frames(&patterns, 1, 200, 60);
    let outcomes: Vec<_> = frames.iter().map(|it| model.run(it, RunLimits::NONE).outcome).collect();
    let script = Script::of_frames(&matcher.interface, name, &frames, &outcomes, Some(1));
    (Module::new(name, &[], &matcher), script)
}

#[test]
fn examples_patterns_and_random_sources_agree() {
    if !have(&["g++"]) || existing("/usr/include/systemc").is_none() {
        return;
    }
    let mut trials = vec![
        of_patterns("search", "(?i)\\bcat\\b\n[0-9]{9}$\n^$\na[^\"]{0,20}\\\\\n\\xff"),
        of_patterns("anchored", "^GET \n^a+$"),
        of_patterns(
            "patterns",
            &seeds(30).map(generate::patterns::text).collect::<Vec<_>>().join("\n"),
        ),
    ];
    for name in NAMES {
        let (source, sample) = example(name);
        let pairs = if name == "nand_xor" { nand_xor_pairs() } else { vec![] };
        trials.push(of_source(name, &source, [vec![sample], pairs].concat(), 10));
    }
    let every_type = comparisons(&TYPES, 8, &mut Rng::with_seed(seeds(1).start));
    trials.push(of_source("step", &every_type, vec![], 600));
    for seed in seeds(5) {
        let source = source(&["i13", "char"], &mut Rng::with_seed(seed));
        trials.push(of_source(&format!("random{seed}"), &source, vec![], 40));
    }

    let folder = tempfile::tempdir().unwrap();
    let (mut includes, mut calls, mut names) = (String::new(), String::new(), Vec::new());
    for (module, script) in trials {
        let name = module.name.clone();
        bundle::write(folder.path(), &module.files(script.vectors)).unwrap();
        includes +=
            &format!("#define sc_main {name}_main\n#include \"{name}_tb.cpp\"\n#undef sc_main\n");
        calls += &format!("if (name == \"{name}\") return {name}_main(1, words);\n");
        names.push(name);
    }
    let main = format!(
        "#include <systemc>\n{includes}\
         int sc_main(int, char* words[]) {{ std::string name = words[1];\n{calls}return 2; }}"
    );
    fs::write(folder.path().join("all.cpp"), main).unwrap();
    assert_eq!(run(folder.path(), "g++ -Wall -Wextra -pedantic -o all all.cpp -lsystemc"), "");
    let all = folder.path().join("all");
    for name in names {
        assert!(
            run(folder.path(), &format!("{} {name}", all.display())).contains("PASS: "),
            "{name}"
        );
    }

    let vectors = folder.path().join("two_actions_tb_vectors.txt");
    fs::write(&vectors, fs::read_to_string(&vectors).unwrap().replace("1 62 ", "1 64 ")).unwrap();
    let (passed, printed) = attempt(folder.path(), &format!("{} two_actions", all.display()));
    assert!(!passed && printed.contains("FAIL: clock 2: wrong outputs"), "{printed}");
}
