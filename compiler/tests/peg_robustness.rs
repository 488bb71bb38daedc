//! The PEG front end on valid corner cases, on huge sources and on damaged ones.

use pegmatite_compiler::peg::{self, Imported, Loaded};

fn load(text: &str) -> Loaded {
    peg::load("test.peg", text.as_bytes(), |_, _| Err("no such file".into()))
}

fn codes(text: &str) -> Vec<&'static str> {
    load(text).diagnostics.iter().map(|found| found.code).collect()
}

#[test]
fn sound_grammars_get_no_diagnostic() {
    for text in [
        "'a' -- a last comment without a newline",
        "A ← \"a\"i !'b'* !!. '' # pasted",
        "--[[ never closed\nA <- 'a'^3-- comment\n 'b'^3--- comment",
        "A <- 'a\nb' [\n]",
        "A <- LEN (B) imported import __end\nLEN <- .\nB <- .\nimported <- .\nimport <- .\n__end <- .",
        "A <- ('a'?)^3 LET(n, [0-9]*, dec)* TAKE(n + 1, .*)* TIMES(2, 'a')* ('a' / __end 1)*",
        "A <- LEN(., A, be) / SEEK(., A, be) / 'a' AT(0, A)",
        "A <- {:q: .} $q|0f (|40|f0|) LET(n, ., be) TAKE(n|40|1, .*)",
        "A <- 'ab' / 'a' / 'b' 'c'? !. / 'b' / [cd] 'e' / 'c' / 'f'^2 / 'f' / 'g' / 'g'i",
        "A <- ('ab' / 'cd') / 'ad' / LET(n, ., dec) / 'x' / {'y'} => B / 'y'\nB <- 'z'",
        "A <- (&. [^,]* (',' / !.))* (!'a' ![^a] &. / 'b')* (&'c' 'c'*)*",
        "A <- &. [^,]* (',' / !.) A / ''",
        "A <- &'a' 'b' / 'a' 'c' / 'd'* 'd' / 'd'",
    ] {
        assert_eq!(codes(text), [""; 0], "{text}");
    }
}

#[test]
fn left_recursion_is_found_through_every_operator() {
    for start in [
        "&A",
        "!A",
        "A?",
        "{A}",
        "{''} => A",
        "LET(m, A, be)",
        "TAKE(1, A)",
        "TIMES(2, A)",
        "AT(1, A)",
        "LEN(A, ., be)",
        "REPEAT(A, ., be)",
        "SEEK(A, ., be)",
        "IF(n < 1) A",
        "TIMES(n, 'a') A",
        "TAKE(n & 3, .*) A",
        "AT(0, 'a') A",
        "<<ruint32:$_:A>>",
        "'b' / A",
    ] {
        assert_eq!(codes(&format!("A <- {start} LET(n, ., be)")), ["E0205"], "{start}");
    }
}

#[test]
fn empty_loops_are_found_whatever_comes_next() {
    for body in [
        "'a'?",
        "!.",
        "&.",
        "&'ab'",
        "!'ab' &'a'",
        "[^,]* (',' / !.)",
        "&. TAKE(0, !.)",
        "{''}",
        "IF(1 < 2)",
        "AT(0, 'a')",
        "TIMES(2, 'a'?)",
        "!('a'^2) &'a'",
        "!LET(n, ., dec) &.",
    ] {
        assert_eq!(codes(&format!("({body})*")), ["E0206"], "{body}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    let deep = |piece: &str| piece.repeat(100_000);
    for text in [
        deep("("),
        deep("{"),
        deep("!"),
        deep("TAKE(1,"),
        format!("TAKE({}", deep("(")),
        format!("IF({}", deep("not ")),
        format!("TAKE({}1, .)", deep("1+")),
        deep("'a long string' 'and another' "),
    ] {
        assert_eq!(codes(&text), ["E0110"], "{}", &text[..20]);
    }
    let deepest = format!("{}.{}", "{'a' / 'b' ".repeat(128), "}+".repeat(128));
    assert!(load(&deepest).grammar.is_some());
}

#[test]
fn long_chains_of_rules_need_no_deep_stack() {
    let chain: String = (0..50_000).map(|n| format!("R{n} <- R{}\n", n + 1)).collect();
    assert_eq!(codes(&format!("{chain}R50000 <- 'a' R0 / 'b'")), [""; 0]);
    assert_eq!(codes(&format!("{chain}R50000 <- R0")), ["E0205"]);
    assert_eq!(codes(&format!("S <- R0*\n{chain}R50000 <- ''")), ["E0206"]);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    for line in ["A <- )\n", "A <- 'a'\n", "A <- B\n", "--[[\nA <- ['\n"] {
        let loaded = load(&line.repeat(50_000));
        assert_eq!(loaded.diagnostics.len(), 100, "{line}");
        assert!(loaded.diagnostics[99].notes.iter().any(|note| note.contains("first 100")));
    }
}

#[test]
fn endless_imports_are_refused() {
    let text = "import 'self'; import 'self';";
    let mut count = 0;
    let loaded = peg::load("self", text.as_bytes(), |_, _| {
        count += 1;
        Ok(Imported { name: format!("self{count}"), bytes: text.into() })
    });
    assert_eq!(loaded.diagnostics[0].code, "E0110");
}

#[test]
fn damaged_sources_give_a_grammar_or_an_error_that_renders() {
    let source = "A <- {:q;int32: B } -> 'é\\n' $q 0x41 / !B^2-3 |40|f0| <<ruint32:$_:B>>\n\
        --[[ c ]] import 'x';\n__prefix ← %s* # d\nB <- LET(n, [^a-z\\]]+, dec) {.} => B \
        IF(not (n << 1) >= 0x10 and n != 2) LEN(., TIMES(n - 1, \"x\"i), be) __end 3\n";
    let source: Vec<char> = source.chars().collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut text = source.clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=text.len());
            let end =
                if rng.u8(..8) == 0 { text.len() } else { text.len().min(at + rng.usize(..4)) };
            text.splice(at..end, rng.choice(&source).copied().filter(|_| rng.bool()));
        }
        let text = String::from_iter(text);
        let loaded = peg::load("test.peg", text.as_bytes(), |path, _| {
            Ok(Imported { name: path.into(), bytes: b"C <- 'c'".into() })
        });
        let failed = loaded.diagnostics.iter().any(|found| found.is_error());
        assert_eq!(loaded.grammar.is_none(), failed, "{text}");
        for found in &loaded.diagnostics {
            assert!(found.render(&loaded.sources, true).contains(found.code), "{text}");
        }
    }
}
