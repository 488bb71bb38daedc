//! Each refusal of the lowering as a user sees it, and what each pass does to an automaton.

use pegmatite_compiler::automaton::passes::PIPELINE;
use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::{peg, stream};

fn snapshot(name: &str, text: &str) {
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false,
                            snapshot_path => "stream" }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn refusals_show_the_places_and_an_input() {
    for (name, source) in [
        ("e0301_constructs", "S <- {:q: . } SEEK(., 'x', be) $q { 'a' __end 1 }"),
        ("e0302_two_depths", "S <- &(A 'c') 'a'+ B !.\nA <- 'a' A? 'b'\nB <- 'b' B? 'c'"),
        ("e0302_palindrome", "S <- P !.\nP <- 'a' P 'a' / 'b' P 'b' / ''"),
        ("e0303_captures", "S <- ({ [a-z] } ',')* '.' / [a-z,]* '!'"),
        ("e0304_numbers", "S <- (LEN([0-9], .* , dec) '!' / .)* !."),
        ("e0305_size", "S <- (!('a' .^20 !.) .)* 'a'"),
    ] {
        let loaded = peg::load("test.peg", source.as_bytes(), |_, _| Err(String::new()));
        let refusal = stream::lower(&loaded.grammar.unwrap(), Limits::default()).unwrap_err();
        assert_eq!(refusal.code.to_lowercase(), name[..5]);
        snapshot(name, &refusal.render(&loaded.sources, false));
    }
}

#[test]
fn each_pass_before_and_after() {
    let sources = [
        ("fixed-tests", "S <- LET(n, ., be) IF(n < 300) !."),
        ("dead-states", "S <- ('a' 'b' !'' / 'c') !."),
        ("dead-stores", "S <- &LET(n, ., be) . !."),
        ("duplicate-states", "S <- ('a' 'x' / 'b' 'x') !."),
        ("classes", "S <- ('a' / 'b' / [0-9]) [0-9ab] !."),
        ("chains", "S <- 0x13 'BitTorrent' .^3 .*"),
        ("runs", "S <- [a-z]* LEN(., .*, be) !."),
        ("flags", "S <- LEN(., .*, be) !."),
        ("widths", "S <- LET(n, [0-7], dec) !."),
    ];
    assert_eq!(sources.map(|it| it.0).to_vec(), Vec::from_iter(PIPELINE.iter().map(|it| it.name)));
    for (index, (name, source)) in sources.into_iter().enumerate() {
        let mut automaton = stream::lower(&peg::parse(source).unwrap(), Limits::default()).unwrap();
        automaton.is_wide = name == "chains";
        PIPELINE[..index].iter().for_each(|pass| (pass.run)(&mut automaton));
        let before = automaton.to_string();
        (PIPELINE[index].run)(&mut automaton);
        assert_ne!(before, automaton.to_string(), "{name} has nothing to do in {source}");
        snapshot(name, &format!("{source}\n\n== before\n{before}\n== after\n{automaton}"));
    }
}

#[test]
fn a_chain_of_rules_too_long_to_follow_is_named_as_that() {
    let chain: String = (0..30_000).map(|rule| format!("R{rule} <- R{}\n", rule + 1)).collect();
    let grammar = peg::parse(&(chain + "R30000 <- 'a'")).unwrap();
    let refusal = stream::lower(&grammar, Limits::default()).unwrap_err();
    assert!(refusal.message.ends_with("too many expressions"), "{refusal:?}");
}
