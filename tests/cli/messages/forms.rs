//! The forms of errors and warnings.

use crate::*;
use serde_json::{Value, json};

const TWO_ERRORS: &str = "channel coin\nP = {- é -} coim -> P\nP = STOP\n";
const WARNED: &str = "channel tock, a\nf(_) = 0\nTimed(f) {\n  P = a -> P [> STOP\n}\n";

#[test]
fn the_three_forms_agree_on_places() {
    let [text, lines, objects] =
        ["text", "line", "json"].map(|form| run(TWO_ERRORS, "translate", &["--diagnostics", form]).exits(2).stderr);
    common::snapshot("three_forms", TWO_ERRORS, format!("{text}\n{lines}\n{objects}"));
    let first: Value = serde_json::from_str(objects.lines().next().unwrap()).unwrap();
    assert_eq!([&first["file"], &first["line"], &first["column"]], [&json!("test.ecsp"), &json!(2), &json!(13)]);
    assert!(text.contains("test.ecsp:2:13") && lines.starts_with("test.ecsp:2:13: error: "));
}

#[test]
fn a_long_line_is_shown_in_part_with_its_true_column() {
    let ones = "1 + ".repeat(5000);
    let ran = run(&format!("x = {ones}missing + {ones}1\n"), "translate", &[]).exits(2).says("test.ecsp:1:20005");
    assert!(ran.stderr.contains("1 + missing + 1") && ran.stderr.len() < 2000, "{}", ran.stderr);
}

#[test]
fn thousands_of_errors_are_cut_short() {
    let text: String = (0..3000).map(|n| format!("x{n} = missing\n")).collect();
    assert!(run(&text, "translate", &[]).exits(2).says("2,975 more").stderr.lines().count() < 300);
    assert_eq!(run(&text, "translate", &["--diagnostics", "line"]).says("2,500 more").stderr.lines().count(), 501);
}

#[test]
fn a_denied_warning_writes_nothing() {
    let scratch = Scratch::with(&[("a.ecsp", WARNED)]);
    scratch.run(&["translate", "a.ecsp", "-o", "a.csp", "--deny-warnings"]).exits(2).says("Warning");
    assert!(!scratch.path("a.csp").exists());
    scratch.run(&["translate", "a.ecsp", "-o", "a.csp"]).exits(0).says("Warning");
    assert!(scratch.path("a.csp").exists());
}

#[test]
#[cfg(unix)]
fn no_control_character_is_passed_on() {
    let name = "a\x1b[2J\u{9b}\nchannel injected -} .ecsp";
    let noisy =
        "termination signal\nprint \"\x1b[31m\x07\"\nassert SKIP [] STOP [T= if \"\x1b\" == \"\" then SKIP else STOP\n";
    let scratch = Scratch::with(&[(name, noisy), ("bad.ecsp", "P = Q -- \x1b]0;title\x07 \u{202e}\r\n")]);
    for args in [
        &["check", name][..],
        &["check", name, "--format", "json"],
        &["compare", name],
        &["compare", name, "--format", "csv"],
        &["validate", name],
        &["check", "bad.ecsp"],
        &["check", "missing\x1b[2J", "--diagnostics", "json"],
        &["check", "missing\x1b[2J", "--diagnostics", "line"],
        &["check", "bad.ecsp", "extra\u{9b}\x07"],
    ] {
        let ran = scratch.run(args);
        assert!(ran.stdout.len() + ran.stderr.len() > 0);
        assert_harmless(&(ran.stdout + &ran.stderr));
    }
    let output = scratch.run(&["translate", name]).exits(0).stdout;
    scratch.pipe(&(output + "\nP = injected -> STOP\n"), &["translate", "-"]).exits(2).says("`injected`");
}

/// `script` gives the program a terminal.
#[test]
#[cfg(target_os = "linux")]
fn a_terminal_has_colour_unless_it_is_refused() {
    let scratch = Scratch::with(&[("bad.ecsp", TWO_ERRORS), ("noisy.csp", "-- \x1b[2J\n")]);
    let on_terminal = |line: &str| scratch.shell(&format!("TERM=xterm script -qec '{line}' /dev/null"));
    on_terminal("tocspm check bad.ecsp").exits(2).prints("\x1b[");
    assert!(!on_terminal("NO_COLOR=1 tocspm check bad.ecsp").exits(2).stdout.contains('\x1b'));
    assert!(!on_terminal("tocspm translate noisy.csp").exits(0).prints("[2J").stdout.contains('\x1b'));
}
