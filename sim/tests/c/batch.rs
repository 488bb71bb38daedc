//! Many parsers in one program, since starting the compiler costs more than a small parser does.

use std::fmt::Write;
use std::fs;

use pegmatite_backends::c::{Parser, Request};
use pegmatite_compiler::outcome::{Capture, Limits, Match, Outcome};
use pegmatite_compiler::peg::{self, Loaded};
use pegmatite_compiler::stream;
use pegmatite_sim::model::Model;
use pegmatite_sim::simulate::{self, Expected};
use pegmatite_test_support::{have, run};
use tempfile::TempDir;

const STRICT: &str = "gcc -std=c99 -Wall -Wextra -Werror -pedantic -Wshadow";
/// The compiler needs many seconds for the rare giant.
const MOST_TRANSITIONS: usize = 1500;

pub const WIDE: Limits = Limits { max_frame: u32::MAX, max_depth: 64 };

#[derive(Clone, Copy)]
pub enum Build {
    Sanitized,
    /// Which also finds the warnings that come of following the flow of data.
    Optimised,
}

#[derive(Default)]
pub struct Batch {
    entries: Vec<Entry>,
    /// Entry points that may say `limit` of any frame.
    excused: &'static [&'static str],
}

struct Entry {
    label: String,
    parser: Parser,
    values: usize,
    cases: Vec<(Vec<u8>, Expected)>,
}

/// How often each entry point said `limit` where the model has a verdict.
#[derive(Debug, Default)]
pub struct Limited {
    pub parse: usize,
    pub matching: usize,
}

pub fn load(text: &str) -> Loaded {
    peg::load("test.peg", text.as_bytes(), |_, _| Err("no files".into()))
}

impl Batch {
    pub fn excusing(excused: &'static [&'static str]) -> Self {
        Self { excused, ..Self::default() }
    }

    /// Adds the grammar coded from itself and, if it streams, from its automaton. Says if it does.
    pub fn add(&mut self, loaded: &Loaded, limits: Limits, frames: &[impl AsRef<[u8]>]) -> bool {
        let text = &loaded.sources.files[0].text;
        let grammar = loaded.grammar.as_ref();
        let grammar = grammar.unwrap_or_else(|| panic!("{text}\n{:?}", loaded.diagnostics));
        let model = Model::new(grammar);
        let case = |frame: &[u8]| (frame.to_vec(), simulate::expected(&model, frame, limits));
        let cases: Vec<_> = frames.iter().map(|frame| case(frame.as_ref())).collect();

        let automaton = stream::lower(grammar, limits).ok();
        let automaton = automaton.filter(|it| it.graph.edge_count() <= MOST_TRANSITIONS);
        let streams = automaton.is_some();
        for automaton in [None].into_iter().chain(automaton.map(Some)) {
            let name = &format!("p{}", self.entries.len());
            let request =
                Request { name, origin: "a test", grammar, sources: &loaded.sources, limits };
            let parser = match automaton {
                Some(automaton) => Parser::from_automaton(request, automaton),
                None => Parser::from_grammar(request),
            };
            let label = format!("{text}\n{limits:?}, {}", parser.interface.costs.engine);
            let (values, cases) = (grammar.names.len(), cases.clone());
            self.entries.push(Entry { label, parser, values, cases });
        }
        streams
    }

    /// Asserts that every entry point agrees with the model. `None` where there is no compiler.
    pub fn check(&self, build: Build) -> Option<Limited> {
        have(&["gcc"]).then_some(())?;
        let folder = self.write();
        let flags = match build {
            Build::Sanitized => "-fsanitize=address,undefined -fno-sanitize-recover=all",
            Build::Optimised => "-O2",
        };
        run(folder.path(), &format!("{STRICT} {flags} -o driver driver.c"));
        let printed = run(folder.path(), &folder.path().join("driver").to_string_lossy());
        let (mut answers, mut limited) = (printed.split("\n\n"), Limited::default());
        for entry in &self.entries {
            for (frame, expected) in &entry.cases {
                let lines: Vec<_> = answers.next().unwrap().lines().collect();
                assert!(lines.len() >= 3, "{}\n{lines:?}", entry.label);
                for line in lines {
                    let (function, outcome) = read(line, entry.values);
                    if outcome == Outcome::Limit && expected.outcome != Outcome::Limit {
                        limited.parse += usize::from(function == "parse");
                        limited.matching += usize::from(function == "match");
                    }
                    assert!(
                        self.allows(function, &outcome, expected),
                        "{}\n{function} of \"{:.400}\": {outcome:?}, not {expected:?}",
                        entry.label,
                        frame.escape_ascii().to_string(),
                    );
                }
            }
        }
        Some(limited)
    }

    fn allows(&self, function: &str, outcome: &Outcome, expected: &Expected) -> bool {
        match (outcome, &expected.outcome) {
            (Outcome::Limit, _) if function == "scarce" || self.excused.contains(&function) => true,
            (Outcome::Limit, _) if expected.or_limit => true,
            // The model has no room for the captures, and this function keeps none.
            (Outcome::Accept(_), Outcome::Limit) if function == "parse" => expected.or_limit,
            (Outcome::Accept(found), Outcome::Accept(model)) if function == "parse" => {
                found.length == model.length
            }
            (outcome, model) => outcome == model,
        }
    }

    fn write(&self) -> TempDir {
        let folder = TempDir::new().unwrap();
        let (mut parsers, mut table, mut frames) = (String::new(), String::new(), Vec::new());
        for (index, Entry { parser, cases, .. }) in self.entries.iter().enumerate() {
            for file in &parser.sources {
                fs::write(folder.path().join(&file.name), &file.text).unwrap();
            }
            let more = if parser.interface.streams() { "PIECES" } else { "TABLE" };
            writeln!(parsers, "#include \"p{index}.c\"\nENTRIES(p{index}, P{index}, {more})")
                .unwrap();
            write!(table, "run_p{index}, ").unwrap();
            for (frame, expected) in cases {
                let spare = match &expected.outcome {
                    Outcome::Accept(it) if it.captures.len() > frame.len() + 64 => {
                        it.captures.len()
                    }
                    _ => 0,
                };
                frames.extend(
                    [index, frame.len(), spare].map(|it| (it as u32).to_ne_bytes()).concat(),
                );
                frames.extend(frame);
            }
        }
        let signature = "static void (*const parsers[])(const uint8_t *, size_t, size_t)";
        writeln!(parsers, "{signature} = {{{table}}};").unwrap();
        fs::write(folder.path().join("parsers.h"), parsers).unwrap();
        fs::write(folder.path().join("frames.bin"), frames).unwrap();
        fs::write(folder.path().join("driver.c"), include_str!("driver.c")).unwrap();
        folder
    }
}

fn read(line: &str, values: usize) -> (&str, Outcome) {
    let (function, numbers) = line.split_once(' ').unwrap();
    let numbers: Vec<u32> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
    let outcome = match numbers[..] {
        [0, length, code, ref rest @ ..] => {
            let (values, captures) = rest.split_at(values.min(rest.len()));
            let capture = |it: &[u32]| Capture { slot: it[0], start: it[1], length: it[2] };
            let captures = captures.chunks(3).map(capture).collect();
            Outcome::Accept(Match { length, code, values: values.into(), captures, edits: vec![] })
        }
        [status @ (1 | 2), ref rest @ ..] if rest.iter().all(|&number| number == 0) => {
            if status == 1 { Outcome::Reject } else { Outcome::Limit }
        }
        _ => panic!("`{line}` is no result"),
    };
    (function, outcome)
}
