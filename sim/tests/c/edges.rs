//! Frames and grammars that try the bounds on time, memory and the stack.

use pegmatite_compiler::outcome::Limits;
use pegmatite_sim::generate;

use crate::batch::{Batch, Build, WIDE, load};

const DEEP: Limits = Limits { max_frame: u32::MAX, max_depth: 65536 };

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

/// At these sizes, anything worse than linear time would take minutes.
#[test]
fn match_finishes_where_backtracking_would_not() {
    let mut batch = Batch::excusing(&["parse"]);
    let exponential = "S <- A !.  A <- {'a'} A 'b' / 'a' { A } 'c' / ''";
    let frames = [nested("a", "", "c", 30_000), nested("a", "x", "c", 30_000)];
    assert!(!batch.add(&load(exponential), DEEP, &frames));
    let rescanning = "S <- (('a' {'b'})* 'c' / [ab]* 'd' / {.})* &P  P <- '(' P '(' / ''";
    assert!(!batch.add(&load(rescanning), WIDE, &["ab".repeat(60_000)]));
    let with_values =
        "S <- A !.  A <- LET(n, [0-9], dec) (A TAKE(n, 'b'*) '.' / A TAKE(n, 'b'*)) / ''";
    assert!(!batch.add(&load(with_values), DEEP, &[nested("1", "", "b", 5000)]));
    if let Some(limited) = batch.check(Build::Sanitized) {
        assert_eq!((limited.parse, limited.matching), (4, 0));
    }
}

#[test]
fn nesting_is_followed_to_the_limit_and_never_overflows() {
    let lists = load("S <- L !.  L <- '(' L* ')'");
    let mut shallow = Batch::default();
    let frames = [63, 65, 300_000].map(|depth| nested("(", "", ")", depth));
    assert!(shallow.add(&lists, WIDE, &frames));
    if let Some(limited) = shallow.check(Build::Sanitized) {
        assert_eq!((limited.parse, limited.matching), (4, 4));
    }

    // Neither coding has room for these on the C stack.
    let mut deep = Batch::excusing(&["parse"]);
    let frames = [100, 65_000, 66_000].map(|depth| nested("(", "", ")", depth));
    assert!(deep.add(&load("S <- L !.  L <- { '(' L* ')' }"), DEEP, &frames));
    if let Some(limited) = deep.check(Build::Sanitized) {
        assert_eq!((limited.parse, limited.matching), (4, 2));
    }
}

#[test]
fn parse_gives_up_on_more_captures_than_it_can_read() {
    let mut batch = Batch::excusing(&["parse"]);
    let tags = load("E <- '<' {:tag: [a-z]+ } '>' E* '</' $tag '>'");
    let frames = [2000, 3000].map(|count| format!("<a>{}</a>", "<b></b>".repeat(count)));
    batch.add(&tags, WIDE, &frames);
    if let Some(limited) = batch.check(Build::Sanitized) {
        assert_eq!((limited.parse, limited.matching), (1, 0));
    }
}

#[test]
fn awkward_grammars() {
    let chain: String = (0..40).map(|rule| format!("R{rule} <- 'a'? R{}\n", rule + 1)).collect();
    let grammars = [
        "P <- 'a' P 'a' / 'b' P 'b' / [ab] / ''",
        "S <- P !.  P <- { 'a' P 'a' } / 'b' P 'b' / 'c'",
        "S <- &([ab]* 'c' !.) { [ab]+ } .",
        "''",
        ".*",
        "!''",
        r"[^\x00-\xff] / ![^\x00-\xff] [^\x00-\xff]* &.",
        "S <- 'a'^-4294967295 ('b'?)^4294967295 ({'x'}?)^2-300",
        "S <- 'a' / . <<ruint32:$_:R>>  R <- 'b'",
        "S <- ({ [ab]? } $0?)^9 'c' / .",
        "S <- 'a'  Unused <- { LET(n, ., be) } $0",
        "S <- '*/ ??/' \"\\\\\" '@[`{'i -- ends in a backslash \\\n 'é'",
        "int <- in_int_0 rule_int  in_int_0 <- {:at: 'a' int? }  rule_int <- LET(byte, ., be)",
        "A <- A_1 A_1?  A_1 <- 'a' A? 'b' / 'a' A_1",
        "S <- LET(n, ., be) TIMES(n, {''}) TIMES(n * 16000000, 'a'?) !.",
        "S <- LET(n, ., be) TIMES(n << 24, {''}) 'a'",
        "S <- LET(n, ., be) IF(n >= 0 and n == n and not (n & 1 == 2) or 1 << n > n >> n) .",
        "S <- LET(a, .+, be) / LET(b, .+, le) / LET(c, .+, varint) / LET(d, .+, ber) / LET(e, .+, hex)",
        "S <- 'a' AT(0, S) / 'b' AT(1, LET(n, ., be) (__end 4294967295))",
        "S <- { 'a' } !({ 'b' } { 'c' (__end 3) }) .",
        "S <- ({ 'a' } / '') ($0 / { '' })^5 'b'",
        &(chain + "R40 <- 'b' R0? 'b'"),
    ];
    let mut batch = Batch::default();
    for text in grammars {
        let loaded = load(text);
        let grammar = loaded.grammar.as_ref();
        let grammar = grammar.unwrap_or_else(|| panic!("{text}\n{:?}", loaded.diagnostics));
        let limits = Limits { max_frame: 65535, max_depth: 700 };
        batch.add(&loaded, limits, &generate::frames(grammar, 1, 60, 24));
    }
    batch.check(Build::Sanitized);
    batch.check(Build::Optimised);
}
