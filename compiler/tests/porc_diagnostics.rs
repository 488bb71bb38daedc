//! Each error and warning of the PORC front end, as a user sees it.

use pegmatite_compiler::porc::{self, program::Bounds};
use pegmatite_test_support::shared;

fn rendered(source: &str) -> String {
    let mut loaded = porc::load("test.porc", source.as_bytes());
    let refusal = loaded.program.as_ref().and_then(|it| porc::lower(it, Bounds::default()).err());
    loaded.diagnostics.extend(refusal);
    let texts = loaded.diagnostics.iter().map(|found| found.render(&loaded.sources, false));
    texts.collect::<Vec<_>>().join("\n\n")
}

macro_rules! snapshots {
    ($($name:ident: $source:expr,)*) => {$(
        #[test]
        fn $name() {
            let text = rendered($source);
            assert!(text.contains(&stringify!($name)[..5].to_uppercase()), "{text}");
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false,
                                    snapshot_path => "porc_diagnostics" }, {
                insta::assert_snapshot!(text);
            });
        }
    )*};
}

snapshots! {
    e0701_words: "$main $a (match “x”) nop\n$a $b (match \"\\q\") nop\n$b $c (true nop\n$c $d (match \"x) nop",
    e0701_parts: "$main $a true\nmain $b (n > 8b11) jmpp #1\n$b $c ready nop\n$c $d true jmp #4294967296 r1\n@sub",
    e0702_labels: "$main $end true call @nmae\n$end $main true nop\n@name:\n$a $b true ret\n@name:\n@empty:",
    e0702_no_main: "$start $end true jmp #1",
    e0703_recursion: "$main $end true call @a\n@a:\n$x $y true call @b\n@b:\n$x $y true call @a",
    e0704_jump_without_match: "$main $end true jmp_match",
    e0705_return_from_main: "$main $end true ret",
    e0706_strings: "$main $end (match \"RETR\"i) jmp_match\n$main $end (match \"re\") jmp_match",
    e0706_registers: "$main $end (r1 > #5) jmp #1\n$main $end (r1 <= r2) jmp #2\n$main $end true jmp #3",
    e0706_string_and_register: "$main $end (match \"a\") jmp #1\n$main $end (r1 = #0) jmp #2",
    e0707_dead_end: "$main $body true jmp #1\n$bodi $end true jmp #1",
    e0707_loop: "$main $a true jmp #1\n$a $main true jmp #1",
    e0708_loop: "$main $a true latch_num r1 #1\n$a $b (r1 < #5) nop\n$a $end else nop\n$b $a (r1 > #2) jmp #0\n$b $end else nop",
    e0708_empty_messages: "$main $a true add r1 r1 #1\n$a $end (r1 = #1) jmp r2",
    w0701_twice: "$main $end (match \"a\") jmp_match\n$main $end match \"a\" match_jump",
    w0702_unreachable: "$main $end true jmp #1\n$spare $end true nop\n@unused:\n$a $b true nop\n$b $c true ret",
    w0703_long_latch: "$main $end true latch_num_bin r1 #16",
}

#[test]
fn calls_that_multiply_are_refused_naming_the_limit() {
    let level = |n: u32| {
        format!("@f{n}:\n$a $b true call @f{0}\n$b $c true call @f{0}\n$c $c true ret\n", n + 1)
    };
    for (depth, last, limit) in [(15, "jmp #1", "10000 states"), (40, "nop", "1000000 transitions")]
    {
        let levels: String = (0..depth).map(level).collect();
        let source = format!(
            "$main $a true jmp #1\n$a $end true call @f0\n{levels}@f{depth}:\n$a $b true {last}\n$b $b true ret"
        );
        let text = rendered(&source);
        assert!(text.contains("E0709") && text.contains(limit), "{text}");
        // The model runs whatever loads.
        assert_eq!(porc::parse(&source).is_ok(), depth == 15);
    }
}

#[test]
fn a_cycle_whose_conditions_exclude_each_other_is_no_endless_loop() {
    let source = "$main $a true latch_num r1 #1\n$a $b (r1 < #5) nop\n$a $end else nop\n$b $a (r1 > #7) nop\n$b $end else nop";
    assert_eq!(rendered(source), "");
}

#[test]
fn the_papers_mail_listings_compile_and_each_fault_of_its_dns_listing_is_shown() {
    let Some(path) = shared("papers/porc.md") else { return };
    let paper = std::fs::read_to_string(path).unwrap();
    let listing = |from: &str, to: &str| {
        let section = paper.split(from).nth(1).unwrap().split(to).next().unwrap();
        section.split("```").skip(1).step_by(2).collect::<String>()
    };
    assert_eq!(rendered(&listing("POP3: ", "SMTP: ")), "");
    let smtp = rendered(&listing("SMTP: ", "\0"));
    assert!(smtp.starts_with("warning[W0701]") && !smtp.contains("error"), "{smtp}");
    let dns = rendered(&listing("DNS: ", "POP3: "));
    for help in [
        "`num` is not",
        "`times` is not",
        "`time` is not",
        "`#32`",
        "`@parse_DN`",
        "`$choice`",
        "`$skip`",
        "`call @parse_header`",
    ] {
        assert!(dns.contains(help), "{help} is not in:\n{dns}");
    }
}
