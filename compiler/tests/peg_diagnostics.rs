//! Each error and warning of the PEG front end, as a user sees it.

use pegmatite_compiler::peg::{self, Imported};

fn rendered(source: &[u8]) -> String {
    let loaded = peg::load("test.peg", source, |path, _| {
        let text = match path {
            "digits.peg" => "Digit <- [0-9]\nSpare <- 'x'",
            "broken.peg" => "Digit <- [0-9] Digt",
            _ => return Err("no such file".into()),
        };
        Ok(Imported { name: path.into(), bytes: text.into() })
    });
    assert_eq!(loaded.grammar.is_none(), loaded.diagnostics.iter().any(|found| found.is_error()));
    let texts = loaded.diagnostics.iter().map(|found| found.render(&loaded.sources, false));
    texts.collect::<Vec<_>>().join("\n\n")
}

macro_rules! snapshots {
    ($($name:ident: $source:expr,)*) => {$(
        #[test]
        fn $name() {
            let text = rendered($source.as_ref());
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false,
                                    snapshot_path => "peg_diagnostics" }, {
                insta::assert_snapshot!(text);
            });
        }
    )*};
}

snapshots! {
    e0101_other_notations: "A <- 'a' | 'b'\nB <- ‘b’\nC <- 'c';\nD <- 'd' // note\nE <- 'e'+?\n",
    e0101_other_signs: "A <- B-c\nB <- \\d+\nC <- 'a' ~ 'b'\nD <- {:d: 'd' :}",
    e0101_missing_parts: "A <- 'a' /\nB <- ()\nC <- LEN(., 'c')\nD <- __end\nE <- 'e' $",
    e0101_text_before_rules: "My grammar\nA <- 'a'",
    e0102_arrows: "A = B C\nB ::= 'b'\nC: 'c'",
    e0103_never_closed: "A <- ('a' B\nB <- 'b C\nC <- 'c' D\nD <- [a-z\n",
    e0104_escapes: r"A <- 'a\q' [\400] '\x4'",
    e0105_sets: "A <- [aé]\nB <- []",
    e0106_numbers: "A <- 0x0d0a\nB <- TAKE(4294967296, .*)",
    e0107_macro: "A <- %d+",
    e0108_quantifiers: "A <- 'a'^0\nB <- 'b'^3-2\nC <- {:n: .} 'c'^$n",
    e0109_empty: "-- only a comment",
    e0110_limits: format!("A <- {}'a'\n{} <- 'b'", "(".repeat(200), "B".repeat(65)),
    e0111_binary: b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00",
    e0112_imports: "A <- Lost\nimport 'lost.peg';\nimport 'digits.peg';\nimport 'digits.peg';",
    e0113_formulas: "A <- LET(n, ., be) IF(n)\nB <- TAKE(n < 3, .)\nC <- IF(n = 1)",
    e0114_decoder: "A <- LEN(., .*, big)",
    e0201_unknown_rule: "A <- Nubmer Nubmer word LEN\nNumber <- [0-9]+\nimport 'broken.peg';",
    e0201_name_runs_on: "A <- 0x86dd '('item\nitem <- .",
    e0201_other_words: "A <- B EOF\nB <- len(., .*, be)",
    e0202_defined_twice: "A <- {:B: .}\nB <- 'b'\nA <- 'a'",
    e0203_unknown_capture: "A <- {:quote: .} $qoute $1",
    e0204_unknown_number: "A <- LET(size, ., be) TAKE(sise, .*) TIMES(B, .)\nB <- .",
    e0205_direct: "Sum <- Sum '+' [0-9] / [0-9]",
    e0205_hidden: "A <- Blank !B 'a'\nBlank <- ' '*\nB <- TAKE(2, C)\nC <- LET(n, A, be)",
    e0205_prefix: "A <- B\n__prefix <- Blank*\nBlank <- ' '\nB <- 'b'",
    e0206_empty_loop: "A <- B* (!'a')+ LET(n, ., be) TAKE(n, .*)*\nB <- 'b'?",
    errors_of_every_stage: "A <- A B Cc\nB <- 'b' )\nC <- ''*",
    w0201_unused: "A <- Digit\nB <- B2\nB2 <- 'b' B\nimport 'digits.peg';",
    w0202_never_wins: "A <- ('<' / '<=') ('a'* / 'b') (B / B 'c') ([a-z]+ / 'if')\nB <- !'x' .",
    w0203_guessed_encoding: b"A <- 'caf\xe9'",
    w0204_no_byte_matches: "A <- [a-Z0-9] |f0|40| [+-*]",
    w0205_swallowed_rule: "A <- [a-z\nB <- [0-9]",
    w0206_dotted_range: "A <- 'a'..'z' '<'..'>' 'a' .. 'z'",
}
