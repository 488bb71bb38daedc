//! The frames that `build` and `sim` make reach every part of a core, and what they miss is named.

use std::fs;

use pegmatite_test_support::{have, repository};

use crate::support::{Desk, assert_has};

/// How many of `what` were reached, and of how many.
fn counts(printed: &str, what: &str) -> Option<(usize, usize)> {
    let line = printed.split("coverage: ").nth(1)?.lines().next()?;
    let words: Vec<&str> = line.split(", ").find(|it| it.contains(what))?.split(' ').collect();
    Some((words[0].parse().unwrap(), words[2].parse().unwrap()))
}

#[test]
fn the_testbench_of_each_example_takes_every_transition_and_alternative() {
    let (desk, mut streaming) = (Desk::new(), 0);
    for entry in fs::read_dir(repository().join("examples")).unwrap() {
        let name = entry.as_ref().unwrap().file_name().into_string().unwrap();
        if ![".peg", ".porc", ".regex", ".pflang", ".pfmatch"].iter().any(|it| name.ends_with(it)) {
            continue;
        }
        fs::copy(entry.unwrap().path(), desk.path(&name)).unwrap();
        let printed = desk.output(&format!("build {name} -o {name}.out"));
        let found = ["transitions", "alternatives", "outcomes", "truncations", "lengths"];
        let found = found.map(|what| counts(&printed, what));
        assert!(found.iter().flatten().count() >= 2, "{printed}");
        assert!(found.iter().flatten().all(|(reached, total)| reached == total), "{printed}");
        streaming += usize::from(found[0].is_some());
    }
    assert!(streaming >= 12, "{streaming}");
}

#[test]
fn lengths_and_limits_are_met_from_both_sides_on_every_engine() {
    let desk = Desk::new();
    desk.write("nest.peg", "Frame <- Item !.\nItem <- '(' Item* ')' / LEN([0-9]+, ':'? .*, dec)");
    for options in ["--engine stream", "--engine scaffold", "--engine machine", "--payload udp"] {
        let printed =
            desk.output(&format!("build nest.peg --max-frame 60 --max-depth 4 {options}"));
        assert_eq!(counts(&printed, "lengths"), Some((2, 2)), "{printed}");
        let (reached, total) = counts(&printed, "limits").unwrap();
        assert!(reached == total && total >= 4, "{printed}");
    }
}

#[test]
fn a_long_literal_is_misspelt_in_every_lane() {
    let desk = Desk::new();
    // The first letter is read alone, so there are 15 to get wrong, and the right spelling.
    for (before, lanes) in [("", 1), ("' '*", 8), ("'<>'*", 4), ("LEN(., .*, be)", 8)] {
        desk.write("words.peg", &format!("S <- {before} 'abcdefghijklmnop' !."));
        let printed = desk.output("build words.peg --width 8");
        let (reached, total) = counts(&printed, "spellings").unwrap();
        assert!(reached == total && (total == 16 * lanes || total == 15 * lanes), "{printed}");
    }
    if !have(&["iverilog"]) {
        return;
    }
    desk.write("words.peg", "S <- ' '* 'abcdefghijklmnop' !.");
    let build = desk.build("words.peg --width 4 --target verilog");
    let source = fs::read_to_string(build.top_file()).unwrap();
    let terms: Vec<_> =
        source.match_indices("new_is_").filter(|(at, _)| source[..*at].ends_with("& ")).collect();
    assert!(terms.len() > 20, "{source}");
    for &(at, _) in terms.iter().step_by(5) {
        let end = at + source[at..].find(']').unwrap() + 1;
        fs::write(build.top_file(), [&source[..at], "1'b1", &source[end..]].concat()).unwrap();
        assert!(!build.test().0, "{} at {at}", &source[at..end]);
    }
}

#[test]
fn sim_names_what_is_missed() {
    if !have(&["ghdl"]) {
        return;
    }
    let desk = Desk::new();
    desk.write("words.peg", "Word <- ('yes' / 'no' / &'a' [b-c]) !.");
    desk.write("yes.txt", "yes");
    let printed = desk.output("sim words.peg --no-stalls");
    assert_has(&printed, "2 of 3 alternatives");
    assert_has(&printed, "missed: `&'a' [b-c]` in Word");
    assert_has(&printed, "missed: frames of 65535 and 65536 bytes, which --long-frames adds");
    let long = desk.output("sim words.peg --no-stalls --max-frame 5000 --long-frames");
    assert_has(&long, "2 of 2 limits");

    let printed = desk.output("sim words.peg yes.txt");
    assert_has(&printed, "1 of 3 alternatives; --coverage names the");
    assert_has(&desk.output("sim words.peg yes.txt --coverage"), "missed: `'no'` in Word");
}
