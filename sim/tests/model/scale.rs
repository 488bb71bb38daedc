//! Time and depth on inputs that would ruin a plain recursive matcher.

use pegmatite_compiler::outcome::Outcome;

use crate::{accepted, run, triples};

#[test]
fn steps_grow_in_proportion_to_the_input() {
    for text in [
        "A <- 'a' A 'b' / 'a' A 'c' / 'a'",
        "A <- &B &B B\nB <- 'a' A?",
        "('a'* 'b' / .)*",
        "(('aa' / 'a')* 'b' / .)*",
        "((('aa')+ 'b' / 'a')* 'c' / .)*",
        "A <- 'a' A 'x' / {'a'}* 'b'",
        "(&({'a'}*) {.})*",
        "A <- (!B .)*\nB <- 'a' B / 'b'",
        "A <- 'a' A LET(n, 'b', be) / 'a' A IF(n == 0) / 'a'",
    ] {
        let [short, long] = [4_000, 32_000].map(|length| run(text, &vec![b'a'; length]).steps);
        assert!(long < short * 9, "{text}: {short} steps, then {long}");
        assert!(long < 32_000 * 500, "{text}: {long} steps");
    }
}

#[test]
fn remembered_results_bring_their_captures_back() {
    let frame = [vec![b'a'; 300], vec![b'c'; 300]].concat();
    let report = run("A <- {'a' A? 'b'} / {'a' A? 'c'}", &frame);
    let outermost_first: Vec<_> = (0..300).map(|start| [1, start, 600 - 2 * start]).collect();
    assert_eq!(triples(&report.opened), outermost_first);
    assert!(accepted(&report).unwrap().captures.iter().eq(report.opened.iter().rev()));
}

#[test]
fn deep_nesting_needs_no_native_stack() {
    let frame = [vec![b'('; 500_000], vec![b')'; 500_000]].concat();
    assert_eq!(accepted(&run("A <- '(' A? ')'", &frame)).unwrap().length, 1_000_000);
}

#[test]
fn huge_counts_over_an_empty_body_end_at_once() {
    for text in [
        "TIMES(4294967295, 'a'?) 'b'",
        "(('a'?)^4000000000)^-4000000000 'b'",
        "A <- &TIMES(4294967295, {'a'?}) {.} $1 'b'",
    ] {
        assert_eq!(accepted(&run(text, b"aab")).unwrap().length, 3, "{text}");
    }
    assert_eq!(triples(&run("TIMES(3, {'a'?})", b"a").opened), [[0, 0, 1], [0, 1, 0], [0, 1, 0]]);
    assert_eq!(run("TIMES(4294967295, {''}) 'x'", b"").outcome, Outcome::Reject);
    assert_eq!(run("TIMES(4294967295, {''})", b"").outcome, Outcome::Limit);
}
