//! The grammar of figure 1 in the Pegmatite paper, which matches n times `a`, an `x`, and n in
//! binary. It is read from the paper's text, as the paper is not ours to copy.

use pegmatite_test_support::shared;

use crate::{Subject, accepted};

/// The figure's LaTeX as a PEG.
fn figure() -> Option<String> {
    let paper = std::fs::read_to_string(shared("papers/pegmatite.md")?).unwrap();
    let (before, _) = paper.split_once("Fig. 1.").unwrap();
    let (_, figure) = before.split_once(r"S_{\mathrm{Start}}").unwrap();
    let mut text = format!("S{figure}");
    for (latex, plain) in [
        (r"$$\begin{array}{rcl}", ""),
        (r"\end{array}$$", ""),
        (r"\leftarrow", "<-"),
        (r"\epsilon", "''"),
        (r"\&", "@"),
        ("&", ""),
        ("\\", ""),
        ("@", "&"),
    ] {
        text = text.replace(latex, plain);
    }
    let spelt = text.chars().map(|letter| match letter {
        'a' | 'x' | '0' | '1' => format!(" '{letter}'"),
        'A'..='Z' => format!(" {letter}"),
        _ => letter.into(),
    });
    Some(spelt.collect())
}

fn frame(letters: usize, number: usize) -> Vec<u8> {
    format!("{}x{number:b}", "a".repeat(letters)).into()
}

#[test]
fn the_figure_is_right_once_a_sign_is_mended() {
    let Some(figure) = figure() else { return };
    let pairs = (0..24).flat_map(|letters| (0..26).map(move |number| frame(letters, number)));
    let frames: Vec<_> = pairs.chain([frame(1000, 1000), frame(1000, 1001)]).collect();
    let right: Vec<_> = (0..24).chain([1000]).map(|count| frame(count, count)).collect();

    // As our copy has it, the rule for the last digit tests that any byte follows.
    let printed = Subject::lower(&figure.replace("!!.", "!(!.)"), 2048).unwrap();
    let cases = printed.interpreted(frames.clone());
    assert!(accepted(&cases).iter().any(|&it| !right.contains(&it.into())));
    printed.simulated(&cases);

    let mended = Subject::lower(&figure.replace("!!.", " . !."), 2048).unwrap();
    let cases = mended.interpreted(frames);
    assert_eq!(accepted(&cases), right);
    mended.simulated(&cases);
}
