//! The commands in the README and the tutorial work, and print what those pages say.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use pegmatite_test_support::{have, repository};

use crate::support::{Desk, Printed, finish};

fn page(name: &str) -> String {
    fs::read_to_string(repository().join(name)).unwrap()
}

fn shell(desk: &Desk, line: &str) -> Printed {
    let binaries = Path::new(env!("CARGO_BIN_EXE_pegmatite")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    finish(Command::new("sh").args(["-c", line]).current_dir(desk.path("")).env("PATH", path))
}

/// Whether `text` is `shown`, in which `...` stands for anything.
fn fits(shown: &str, text: &str) -> bool {
    let shown = shown.replace("\n...\n", "\n...").replace("...\n", "...");
    let Some((first, others)) = shown.split_once("...") else { return shown == text };
    let (middle, last) = others.rsplit_once("...").unwrap_or(("", others));
    let inner = text.strip_prefix(first).and_then(|it| it.strip_suffix(last));
    inner.is_some_and(|inner| {
        middle.split("...").try_fold(inner, |rest, part| Some(rest.split_once(part)?.1)).is_some()
    })
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    if !have(&["ghdl", "make"]) {
        return;
    }
    assert!(fits("a\n...\nc ...\n", "a\nb\nc d\n") && !fits("a\n...\nc ...\n", "a\nb\n"));
    let (desk, mut commands) = (Desk::new(), 0);
    for block in page("docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        if kind != "console" {
            desk.write(text.split_whitespace().nth(1).unwrap(), text);
            continue;
        }
        for exchange in text.split("$ ").skip(1) {
            let (line, shown) = exchange.split_once('\n').unwrap();
            let printed = shell(&desk, line).expect(i32::from(shown.contains(": reject")));
            assert!(fits(shown, &printed.out), "{line}:\n{}", printed.out);
            commands += 1;
        }
    }
    assert!(commands >= 8);
}

#[test]
fn the_commands_of_the_readme_succeed() {
    if !have(&["ghdl", "yosys", "nextpnr-ice40"]) {
        return;
    }
    let desk = Desk::new();
    let examples = repository().join("examples");
    finish(Command::new("cp").arg("-r").arg(examples).arg(desk.path(""))).expect(0);
    let readme = page("README.md").replace("cargo run --release --", "pegmatite");
    let lines: Vec<_> = readme.lines().filter(|it| it.starts_with("    pegmatite ")).collect();
    assert!(lines.len() >= 8);
    for line in lines {
        assert!(!shell(&desk, line).expect(0).out.is_empty(), "{line}");
    }
}

/// As GitHub makes it of a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|it| it.is_alphanumeric() || " -_".contains(*it));
    kept.collect::<String>().trim().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let docs = fs::read_dir(repository().join("docs")).unwrap();
    let mut pages: Vec<_> =
        docs.map(|it| format!("docs/{}", it.unwrap().file_name().display())).collect();
    pages.retain(|it| it.ends_with(".md"));
    let mut broken: Vec<String> = pages
        .iter()
        .filter(|it| !page("README.md").contains(&format!("({it})")))
        .cloned()
        .collect();
    pages.extend(["README.md".into(), "examples/README.md".into()]);
    for name in pages {
        let (path, text) = (repository().join(&name), page(&name));
        let prose =
            text.lines().filter(|it| !it.starts_with("    ")).collect::<Vec<_>>().join("\n");
        let prose: String = prose.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|it| Some(it.split_once(')')?.0)) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_part = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|it| it.starts_with('#') && anchor(it) == part)
            };
            if !(link.starts_with("http") || target.exists() && (part.is_empty() || has_part())) {
                broken.push(format!("{name}: {link}"));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
