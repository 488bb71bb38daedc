//! The C of a program, by the test program that comes with it, under the sanitizers.

use pegmatite_backends::bundle;
use pegmatite_backends::c::messages::{self, Sample};
use pegmatite_test_support::{attempt, have, run, seeds};
use tempfile::TempDir;

use crate::Core;

const FLAGS: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=address,undefined -fno-sanitize-recover=all";

fn test(core: &Core, samples: &[Sample]) -> (bool, String) {
    let folder = TempDir::new().unwrap();
    let files = messages::files(
        "core",
        "a test",
        core.lowered.clone(),
        Some(core.bounds.max_steps),
        samples,
    );
    bundle::write(folder.path(), &files).unwrap();
    run(folder.path(), &format!("gcc {FLAGS} -o core_test core_test.c core.c"));
    attempt(folder.path(), "env ./core_test")
}

fn samples(core: &Core, seed: u64) -> Vec<Sample> {
    core.streams(seed, 40)
        .into_iter()
        .map(|stream| Sample { results: core.cut(&stream), stream })
        .collect()
}

#[test]
fn the_examples_and_random_programs_agree_with_the_model() {
    if !have(&["gcc"]) {
        return;
    }
    let examples = ["dns", "http", "smtp"].map(Core::example);
    for (seed, core) in (0..).zip(examples).chain(seeds(16).map(|seed| (seed, Core::random(seed))))
    {
        let (passed, printed) = test(&core, &samples(&core, seed));
        assert!(passed && printed.contains("PASS"), "{}\n{printed}", core.label);
    }
}

#[test]
fn the_test_program_fails_another_programs_code() {
    if have(&["gcc"]) {
        let (passed, printed) = test(&Core::example("pop3"), &samples(&Core::example("smtp"), 1));
        assert!(!passed && printed.contains("FAIL"), "{printed}");
    }
}
