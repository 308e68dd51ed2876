//! Each example passes its assertions, and under each encoding that applies is snapshotted and validated.

mod common;

use common::Scratch;

const TERMINATION: &[&str] = &["selective", "sequence", "sig"];
const READINESS: &[&str] = &["inline", "restart"];
const TIME: &[&str] = &["tock", "section"];
/// Action systems have one encoding, which no flag names.
const ACTIONS: &[&str] = &["default"];
/// So do temporal formulas.
const FORMULAS: &[&str] = &["default"];

macro_rules! examples {
    ($($name:ident: $encodings:expr,)*) => {
        const NAMES: &[&str] = &[$(stringify!($name)),*];
        $(#[test] fn $name() { check(stringify!($name), $encodings) })*
    };
}

examples! {
    skip: TERMINATION,
    readers_writers: READINESS,
    fair_readers_writers: READINESS,
    prioritised_alt: READINESS,
    polling: READINESS,
    select: &["inline", "restart", "progress"],
    time_server: TIME,
    multiplexing: TIME,
    watchdog: TIME,
    level_crossing: TIME,
    stop_and_wait: TIME,
    alternating_bit: TIME,
    sliding_window: TIME,
    leases: TIME,
    data_refinement: ACTIONS,
    cffd: ACTIONS,
    token_ring: ACTIONS,
    mutual_exclusion: FORMULAS,
}

fn copy_of_examples() -> Scratch {
    let folder = Scratch::with(&[]);
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
    assert!(folder.command("cp").args(["-R", examples, "."]).status().unwrap().success());
    folder
}

fn check(name: &str, encodings: &[&str]) {
    let (folder, stem) = (copy_of_examples(), name.replace('_', "-"));
    let run = |arguments: &str| folder.shell(&format!("cd examples && tocspm {arguments} {stem}.ecsp")).exits(0);
    assert_eq!(run("check").stderr, "");
    let source = folder.read(&format!("examples/{stem}.ecsp"));
    for encoding in encodings {
        let flag = if *encoding == "default" { String::new() } else { format!("--encoding {encoding}") };
        let translated = run(&format!("translate {flag}"));
        common::snapshot(&format!("{stem}-{encoding}"), &source, translated.stderr + &translated.stdout);
        run(&format!("validate {flag}"));
    }
    // A table is thousands of numbered states, which nobody could review as a snapshot. The window's has 170,000.
    if name != "sliding_window" {
        run("validate --encoding table");
    }
}

#[test]
fn make_builds_every_example_and_then_only_what_has_changed() {
    let folder = copy_of_examples();
    let make = || {
        let log = folder.shell("cd examples && make").exits(0).stdout;
        let sources = log.split_whitespace().filter_map(|word| word.strip_suffix(".ecsp"));
        let mut built: Vec<_> = sources.map(|stem| stem.replace('-', "_")).collect();
        built.sort();
        built
    };
    folder.shell("cd examples && make clean").exits(0);
    let mut all = NAMES.to_vec();
    all.sort();
    assert_eq!(make(), all);
    assert_eq!(make(), [""; 0]);

    // Everything else is made older, since the clock may not have moved since the build.
    folder
        .shell("find examples -type f -exec touch -t 200001010000 {} + && touch examples/parts/database.ecsp")
        .exits(0);
    assert_eq!(make(), ["fair_readers_writers", "readers_writers"]);
}
