//! Each error and warning of the PMatch front end, as a user sees it.

use pegmatite_compiler::pmatch;

fn rendered(source: &[u8]) -> String {
    let loaded = pmatch::load("test.pmatch", source);
    assert_eq!(loaded.program.is_none(), loaded.diagnostics.iter().any(|found| found.is_error()));
    loaded.diagnostics.iter().map(|found| found.render(&loaded.sources, false) + "\n\n").collect()
}

fn snapshot(name: &str, sources: &[&str]) {
    let text: String = sources.iter().map(|source| rendered(source.as_bytes())).collect();
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false,
                            snapshot_path => "pmatch" }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn header() {
    let inputs = "input a: int\ninput b u8\ninput c_: u8\ninput d: u8\ninput D: string(0)\nabc";
    snapshot("header", &[inputs, "restart 0\nrestart on x\n<a>", "restart on 1\n<a>@0"]);
}

#[test]
fn syntax() {
    let sources = [
        "# nothing",
        "<a",
        "(<a>",
        "<a>)",
        "<a>|",
        "<a>b",
        "<a>@0+",
        "<a>\nanchored",
        r"<\xg>",
        "<[^>]>",
        "<a>{3,2}",
        "<a>{x}",
    ];
    snapshot("syntax", &sources);
}

#[test]
fn units() {
    let numbers = "input n: i8\ninput x: f32\n<1>\n<128&1e39>\n<[5-1]&[nan-]>\n<[-5--1]&1-2>";
    snapshot("units", &[numbers, "<a|b>\n<ab>\n<é>\n<[a-zA-Z]>\n<[a,]>\n<a<b>\n<[\\d-z]>"]);
}

#[test]
fn limits() {
    snapshot("limits", &["((<a>{1000}){1000}){1000}", "<a>@4096"]);
    assert_eq!(rendered(format!("{}<a>{}@0", "(".repeat(100), ")+".repeat(100)).as_bytes()), "");
    assert!(rendered("(".repeat(100_000).as_bytes()).contains("nested more than 100 deep"));
}

#[test]
fn warnings() {
    snapshot("warnings", &["<a>", "<a>*@0", "input s: string(9)\ninput b: bool\n<GET & 1>@0"]);
    assert!(rendered(b"input s: string(2)\n<\xe9>@0").contains("Windows-1252"));
}

#[test]
fn any_text_gives_a_program_or_an_error() {
    let headers = ["", "input a: f32\n", "input a: string(2) input b: i3 anchored ", "input"];
    let pieces = "< < < > > > [ ] ^ - , & | . \\ ( ) @ * + ? { } 0 1 9 e x é # \n <1> <1&1> :";
    let pieces: Vec<&str> = pieces.split(' ').chain([" "]).collect();
    let (mut rng, mut sound) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let mut text = rng.choice(headers).unwrap().to_string();
        text.extend((0..rng.usize(..9)).map(|_| *rng.choice(&pieces).unwrap()));
        sound += usize::from(!rendered(text.as_bytes()).contains("error["));
    }
    assert!(sound > 20, "{sound}");
}
