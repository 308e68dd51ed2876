//! `compare`, of encodings and of semantics.

use crate::*;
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

const TIMED_CHOICE: &str = "\
channel tock, a, b, c
Timed(\\ _ @ 0) {
  P = (a -> P [<] b -> P) [>{2} c -> P
  S = (P [| {a} |] a -> STOP) \\ {a}
}
assert S :[timestop free]
";

/// The notes of fallbacks, none of which may be a warning.
fn fallbacks(text: &str, encoding: &str) -> Vec<String> {
    let ran = run(text, "translate", &["--encoding", encoding, "--diagnostics", "line"]).exits(0);
    ran.stderr.lines().filter(|line| line.contains("`, not `") || line.contains(" gets `")).map(str::to_owned).collect()
}

#[track_caller]
fn assert_falls_back(text: &str, encoding: &str, wanted: &[&str]) {
    let notes = fallbacks(text, encoding);
    let is_as_wanted = notes.len() == wanted.len()
        && notes.iter().zip(wanted).all(|(note, words)| note.contains(": note: ") && note.contains(words));
    assert!(is_as_wanted, "{notes:#?}");
}

#[test]
fn restart_tells_of_each_choice_that_it_leaves_to_inline() {
    assert_falls_back(TIMED_CHOICE, "restart", &["test.ecsp:3:8: note: `P` uses `inline`, not `restart`: a timer"]);
    let calls = "channel a, b, c\nP = ready a & a -> Q [] ready b & b -> Q\nQ = P [] ready c & c -> Q\n";
    assert_falls_back(calls, "restart", &["`P` uses `inline`, not `restart`: it is a branch", "`Q` uses `inline`"]);
    assert_falls_back(calls, "inline", &[]);
    assert_falls_back("channel a, b\nP = a -> P [<] b -> P\n", "restart", &[]);
}

#[test]
fn section_tells_of_each_section_that_it_cannot_keep() {
    let blame = "note: `P` uses `tock`, not `section`, with the rest of its section: it makes a readiness test";
    assert_falls_back(TIMED_CHOICE, "section", &[blame]);
    assert_falls_back(&format!("{TIMED_CHOICE}Timed(\\ _ @ 1) {{ R = c -> R }}\n"), "section", &[blame]);
    let nested = TIMED_CHOICE.replace("}\nassert", "  Timed(\\ _ @ 1) { R = c -> R }\n}\nassert");
    assert_falls_back(&nested, "section", &[blame, "this section uses `tock`, not `section`: sections are nested"]);
    assert_falls_back(TIMED_CHOICE, "tock", &[]);
}

#[test]
fn progress_tells_of_each_delay_that_keeps_its_tau() {
    let script = |body: &str, claim: &str| {
        format!("channel tock, a\nN = 1\nTimed(\\ _ @ 0) {{ P = {body} }}\nassert P {claim}\n")
    };
    let (timed, untimed) = (":[timestop free]", ":[deadlock free]");
    assert_falls_back(&script("a -> WAIT(1) ; P", timed), "progress", &[]);
    assert_falls_back(&script("a -> SKIP ; P", untimed), "progress", &[]);
    assert_falls_back(
        &script("a -> WAIT(1) ; P", untimed),
        "progress",
        &["`P` uses `tock`, not `progress`: an assertion"],
    );
    assert_falls_back(&script("WAIT(N) ; P", timed), "progress", &["a recursion may pass this delay"]);
    assert_falls_back(
        &script("((ready a & a -> SKIP) ; P) [] (((ready a & a -> SKIP) ; WAIT(1)) ; P)", timed),
        "progress",
        &["what comes before its `;`"],
    );
}

#[test]
fn sig_tells_that_it_gives_way_to_sequence() {
    let text = "termination signal\nassert SKIP [T= SKIP :[readiness]\n";
    assert_falls_back(text, "sig", &["so this script gets `sequence`"]);
    run(text, "compare", &[]).exits(0).prints("Fallbacks:\n  test.ecsp:2:1: note: `:[readiness]` could see");
}

#[test]
fn equal_outputs_share_a_row_but_keep_their_entries() {
    let text = run(TIMED_CHOICE, "compare", &[]).exits(0).prints("  inline,tock (+5)  pass").stdout;
    assert!(!text.contains("\n  restart") && text.contains("also stands for `inline,section`"), "{text}");
    assert_eq!(["not `restart`", "not `section`"].map(|note| text.matches(note).count()), [1, 1], "{text}");

    let found = run(TIMED_CHOICE, "compare", &["--format", "json"]).exits(0).json();
    let entry = |name| &found["encodings"][routes(&found).iter().position(|&it| it == name).unwrap()];
    assert_eq!(entry("restart,section")["same_as"], "inline,tock");
    assert_eq!(entry("restart,section")["assertions"], entry("inline,tock")["assertions"]);
    assert_eq!(entry("restart,section")["fallbacks"].as_array().unwrap().len(), 2);
    assert!(entry("table")["same_as"].is_null());
    assert_eq!(run(TIMED_CHOICE, "compare", &["--format", "csv"]).stdout.lines().count(), 1 + routes(&found).len());
}

#[test]
fn totals_leave_out_what_an_output_lacks() {
    let text = format!("{PARALLEL}assert P [CFFD= P\n");
    run(&text, "compare", &[]).exits(0).prints("Total of the 3 assertions that every output has");
    let found = run(&text, "compare", &["--format", "json"]).json();
    for route in found["encodings"].as_array().unwrap() {
        for count in ["states", "transitions"] {
            let sum: u64 = (0..3).map(|index| route["assertions"][index][count].as_u64().unwrap()).sum();
            assert_eq!(route["totals"][count], sum);
        }
    }
    let cost = &found["encodings"][1]["totals"]["cost"];
    assert!(found["reasons"][0].as_str().unwrap().contains(&format!("is {cost}. The next is `sequence`")), "{found}");
}

#[test]
fn each_encoding_flag_is_a_row() {
    let flags = ["--encoding", "restart,sig", "--encoding", "table", "--encoding", "sig,restart", "--format", "json"];
    let found = run(PARALLEL, "compare", &flags).exits(0).json();
    assert_eq!(routes(&found), ["direct", "sig,restart", "table"]);
    assert_eq!(found["recommended"], "sig,restart");
    run(PARALLEL, "compare", &["--encoding", "sig,sequence"]).exits(2).says("encode the same feature");
    run(PARALLEL, "compare", &["--encoding", "sig,"]).exits(2).says("is not one of sig, ");
    run(PARALLEL, "compare", &["--encoding", "sig", "--semantics"]).exits(2);
}

#[test]
fn a_line_chooses_its_assertion_though_an_earlier_one_is_a_comment() {
    let part = "assert a -> STOP [CFFD= a -> STOP\nassert STOP [T= a -> a -> STOP\nassert P :[deadlock free]\n";
    let root = "termination signal\nchannel a\nP = a -> P\ninclude \"part.csp\"\nassert SKIP [T= SKIP\n";
    let scratch = Scratch::with(&[("test.ecsp", root), ("part.csp", part)]);
    let json = |command, rest: &[&str]| {
        scratch
            .run(&[&[command, "test.ecsp", "--format", "json", "--line", "part.csp:2"], rest].concat())
            .exits(0)
            .json()
    };
    let each = |list: &Value, key| list.as_array().unwrap().iter().map(|it| it[key].clone()).collect::<Vec<_>>();
    for route in json("compare", &["--line", "5"])["encodings"].as_array().unwrap() {
        assert_eq!(each(&route["assertions"], "result"), ["fail", "pass"]);
    }
    assert_eq!(each(&json("compare", &["--semantics"])["assertions"], "line"), [2]);
    let texts = ["same behaviour: STOP", "same behaviour: a -> a -> STOP", "same verdict: STOP [T= a -> a -> STOP"];
    assert_eq!(each(&json("validate", &[])["comparisons"], "text"), texts);
    for command in ["compare", "validate"] {
        scratch.run(&[command, "test.ecsp", "--line", "3"]).exits(2).says("has no assertion on line 3");
    }
}

#[test]
fn a_premise_is_measured_with_its_claim() {
    let text = "channel a\nP = a -> DIV\nassert P |= does({a})\nassert P |= next(does({a}))\nassert P [T= P\n";
    let found = Scratch::with(&[("test.ecsp", text)]).run(&["compare", "test.ecsp", "--format", "json"]).json();
    for route in found["encodings"].as_array().unwrap() {
        let results: Vec<_> = route["assertions"].as_array().unwrap().iter().map(|it| &it["result"]).collect();
        assert_eq!(results, ["fail", "fail", "pass"], "{route}");
    }
}
