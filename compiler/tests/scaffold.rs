//! What each pass does to a scaffold.

use pegmatite_compiler::outcome::Limits;
use pegmatite_compiler::{peg, scaffold};

#[test]
fn passes_in_turn() {
    let source = "S <- &(P 'x') P (!'' 'y' / 'z') / 'w' 'z'\nP <- '(' P? ')'";
    let mut table = scaffold::lower(&peg::parse(source).unwrap(), Limits::default()).unwrap();
    let mut stages = vec![("lowered", table.to_string())];
    for pass in scaffold::passes::PIPELINE {
        (pass.run)(&mut table);
        assert_ne!(table.to_string(), stages[stages.len() - 1].1, "{} does nothing", pass.name);
        stages.push((pass.name, table.to_string()));
    }
    let text: String = stages.iter().map(|(name, it)| format!("\n== {name}\n{it}")).collect();
    insta::assert_snapshot!(format!("{source}\n{text}"));
}
