//! `compare`, of encodings and of semantics.

use super::*;
use serde_json::Value;

const PARALLEL: &str = "\
termination signal
channel a, b
P = (a -> SKIP) ||| (b -> SKIP)
assert P :[deterministic]
assert SKIP [] a -> STOP [F= SKIP
assert SKIP [] a -> STOP :[deterministic]
";

fn routes(found: &Value) -> Vec<&str> {
    found["encodings"].as_array().unwrap().iter().map(|route| route["encoding"].as_str().unwrap()).collect()
}

#[test]
fn the_encodings_that_apply_stand_beside_the_direct_rules() {
    let found = run(PARALLEL, "compare", &["--format", "json"]).exits(0).json();
    assert_eq!(routes(&found), ["direct", "selective", "sig", "sequence", "table"]);
    let mut costs = Vec::new();
    for route in found["encodings"].as_array().unwrap() {
        let assertions = route["assertions"].as_array().unwrap();
        assert_eq!(assertions.iter().map(|it| &it["result"]).collect::<Vec<_>>(), ["pass", "pass", "fail"]);
        let states: u64 = assertions.iter().map(|it| it["states"].as_u64().unwrap()).sum();
        costs.push((states + route["events"].as_u64().unwrap_or(0), &route["encoding"]));
    }
    assert_eq!(&found["recommended"], costs[1..4].iter().min_by_key(|(cost, _)| *cost).unwrap().1);
    assert_eq!([1, 2].map(|index| found["encodings"][index]["fresh_events"].as_u64() > Some(0)), [false, true]);
    run(PARALLEL, "compare", &[]).exits(0).prints("Cheapest: --encoding selective (the default)");
}

#[test]
fn events_are_counted_and_weighed() {
    let found = run(PARALLEL, "compare", &["--format", "json"]).exits(0).json();
    for route in &found["encodings"].as_array().unwrap()[1..] {
        assert_eq!(route["events"], route["fresh_events"].as_u64().unwrap() + 2);
    }
    run(PARALLEL, "compare", &[]).exits(0).prints(" states and 2 events.");
    run(PARALLEL, "compare", &["--format", "csv"]).exits(0).prints("fresh_events,recommended,events");
    let endless = format!("channel n : Int\n{PARALLEL}");
    run(&endless, "compare", &[]).exits(0).prints("selective (the default)").prints("too many events to count");
}

#[test]
fn features_are_combined() {
    let text = "termination signal\nchannel a\nassert STOP [T= ready a & STOP\n";
    let found = run(text, "compare", &["--format", "json"]).exits(0).json();
    assert_eq!(routes(&found).len(), 1 + 3 * 2 + 1);
    assert!(routes(&found).contains(&"sig,restart"));
}

#[test]
fn nothing_undecided_is_recommended() {
    let text = "termination signal\nchannel a\nC(n) = a -> C(n + 1)\nassert C(0) :[deadlock free]\n";
    run(text, "compare", &["--max-states", "50"]).exits(3).prints("none is recommended");
}

#[test]
fn semantics_shows_what_changes_and_why() {
    let text = run(PARALLEL, "compare", &["--semantics"]).exits(0).stdout;
    common::snapshot("semantics", PARALLEL, &text);
    let undeclared = PARALLEL.replace("termination signal", "");
    assert_eq!(run(&undeclared, "compare", &["--semantics"]).exits(0).stdout, text);
    let found = run(PARALLEL, "compare", &["--semantics", "--format", "json"]).json();
    assert_eq!([0, 1, 2].map(|index| &found["assertions"][index]["changes"]), [false, true, true]);
}

#[test]
fn no_text_in_csv_is_a_formula() {
    let text = "channel a\nassert -1 < 0 & STOP [T= SKIP ; -1 < 0 & a -> STOP\n";
    for flags in [&["--format", "csv"][..], &["--format", "csv", "--semantics"]] {
        let sheet = run(text, "compare", flags).exits(0).prints("'-1 < 0 & STOP").stdout;
        let rows: Vec<_> = csv::Reader::from_reader(sheet.as_bytes()).into_records().map(Result::unwrap).collect();
        let mut cells = rows.iter().flatten().flat_map(|cell| cell.split(';'));
        assert!(!cells.any(|cell| cell.trim_start().starts_with(['=', '+', '-', '@'])), "{sheet}");
    }
}
