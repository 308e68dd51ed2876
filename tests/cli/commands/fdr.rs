//! `fdr`, against stand-ins that follow the manual and the recorded output of `refines`. FDR itself never runs.

use crate::*;
use serde_json::json;

const STUCK: &str = "channel a\nP = a -> STOP\nassert P :[deadlock free]\n";

fn with_stand_ins(text: &str, arguments: &str) -> Ran {
    Scratch::with(&[("test.ecsp", text)]).shell(&format!("{}; tocspm fdr test.ecsp {arguments}", common::STAND_INS))
}

/// Runs `fdr` with a `refines` that is these lines of shell.
fn with_program(lines: &str, flags: &[&str]) -> Ran {
    let scratch = Scratch::with(&[("test.ecsp", STUCK), ("refines.sh", lines)]);
    scratch.run(&[&["fdr", "test.ecsp"], flags, &["--", "sh", "refines.sh"]].concat())
}

fn deadlock() -> String {
    let behaviour = json!({"type": "min_acceptance", "acceptance": [], "trace": [3]});
    let result = json!({"assertion_string": "P :[deadlock free]", "errors": [], "is_negated": 0, "result": 0,
        "visited_states": 2, "visited_transitions": 2, "visited_plys": 2,
        "counterexamples": [{"type": "deadlock", "implementation_behaviour": behaviour}]});
    json!({"license_type": "Academic", "results": [result], "event_map": {"3": "a"}, "warnings": ["mind"], "errors": []})
        .to_string()
}

#[test]
fn fdr_gets_the_translation_and_the_status_is_true() {
    // Untranslated, this assertion would fail.
    with_stand_ins(SIGNAL, "").exits(0).prints("pass  test.ecsp:4: P [F= SKIP");
    with_stand_ins(STUCK, "").exits(1).prints("fail  test.ecsp:3:");
    with_stand_ins(&format!("{SIGNAL}assert not P [T= RUN({{a}})\n"), "-- mpiexec -hosts a,b refines").exits(0);
    let sized = "N = 0\nchannel a\nassert STOP [T= N > 0 & a -> STOP\n";
    with_stand_ins(sized, "").exits(0);
    assert_eq!(with_stand_ins(sized, "--set N=1 --format json").exits(1).json()["assertions"][0]["line"], 3);
}

#[test]
fn a_counterexample_and_each_warning_are_told_once() {
    let ran = with_program(&format!("echo '{}'", deadlock()), &[]).exits(1).prints("deadlocks");
    assert_eq!(ran.stderr.matches("FDR says: mind").count(), 1, "{}", ran.stderr);
}

#[test]
fn no_shell_reads_the_command_or_the_file_name() {
    let scratch = Scratch::with(&[("-$(touch x) y.ecsp", STUCK), ("r.sh", "printf '%s\\n' \"$@\" > words")]);
    scratch
        .run(&["fdr", "./-$(touch x) y.ecsp", "--output=-kept;.csp", "--", "sh", "r.sh", "a b", "$(touch x)", "*"])
        .exits(2);
    let words = scratch.read("words");
    let words: Vec<_> = words.lines().collect();
    assert_eq!(words[..5], ["a b", "$(touch x)", "*", "--format", "json"]);
    assert!(words[5].starts_with('/') && words[5].ends_with("/-kept;.csp") && !scratch.path("x").exists());
    assert_eq!(scratch.read("-kept;.csp"), STUCK);
}

#[test]
fn each_way_of_failing_has_its_own_message() {
    run(STUCK, "fdr", &["--", "./no-refines"]).exits(2).says("there is no such program").says("PATH");
    run(STUCK, "fdr", &["--", "mpiexec refines"]).exits(2).says("an argument of its own");
    run(STUCK, "fdr", &["-o", "test.ecsp"]).exits(2).says("not written over");
    let whole = deadlock();
    let cut = &whole[..whole.len() / 2];
    with_program("echo 'No valid license was found.' >&2; exit 1", &[])
        .exits(2)
        .says("valid licence")
        .says("was found.");
    with_program("echo 'Please select a license type:'", &[]).exits(2).says("valid licence");
    with_program(&format!("printf '{cut}'; kill -KILL $$"), &[]).exits(2).says("crashed (signal: 9");
    with_program(&format!("printf '{cut}'"), &[]).exits(2).says("in the middle of its results");
    with_program("true", &[]).exits(2).says("printed no results");
    assert_harmless(&with_program("printf 'Passed\\033[2J'", &[]).exits(2).says("other than FDR's JSON").stderr);
    // Whole results are not trusted from a program that says it failed.
    with_program(&format!("echo '{whole}'; echo lost a node >&2; exit 7"), &[])
        .exits(2)
        .says("status 7")
        .says("lost a node");
}

#[test]
fn a_timeout_stops_the_program_and_leaves_no_file() {
    let scratch = Scratch::with(&[("test.ecsp", STUCK), ("r.sh", "echo $$ > pid; echo \"$3\" > file; exec sleep 60")]);
    scratch.run(&["fdr", "test.ecsp", "--timeout", "1", "--", "sh", "r.sh"]).exits(3).says("reached --timeout");
    scratch.shell("test -s file && ! test -e \"$(cat file)\" && ! kill -0 $(cat pid)").exits(0);
}

#[test]
fn a_load_error_is_shown_and_the_licence_is_not_blamed() {
    let frame = json!({"license_type": "Academic", "event_map": {}, "errors": ["x.csp:3:8: ill typed"]});
    for status in [0, 1] {
        let ran = with_program(&format!("echo '{frame}'; exit {status}"), &[]).exits(2).says("x.csp:3:8: ill typed");
        assert!(!ran.stderr.contains("licence"), "{}", ran.stderr);
    }
    for other in [r#"{"license_type": "Academic"}"#, r#"Loading {"license_type": "Academic"}"#] {
        with_program(&format!("echo '{other}'"), &[]).exits(2).says("other than FDR's JSON");
    }
}

/// Runs `fdr` after `setup`, with a `refines` that starts a worker, sends `signal` to `fdr`, and then does `rest`.
#[cfg(unix)]
fn signalled(setup: &str, signal: &str, rest: &str) -> (Scratch, Ran) {
    let program = format!("echo \"$3\" > file; {setup} sleep 600 & echo $$ $! > pids; kill -{signal} $PPID; {rest}");
    let scratch = Scratch::with(&[("test.ecsp", STUCK), ("r.sh", &program)]);
    let ran = scratch.shell(&format!("{setup} exec tocspm fdr test.ecsp -- sh r.sh"));
    (scratch, ran)
}

#[cfg(unix)]
#[test]
fn a_signal_stops_all_that_the_program_started_and_leaves_no_folder() {
    // One that ignores the request to stop is killed.
    for (setup, signal, status) in [("", "TERM", None), ("", "INT", Some(3)), ("trap '' TERM;", "INT", Some(3))] {
        let (scratch, ran) = signalled(setup, signal, "wait");
        assert_eq!(ran.says("was interrupted").status, status);
        assert!(!std::path::Path::new(scratch.read("file").trim()).parent().unwrap().exists());
        for id in scratch.read("pids").split_whitespace() {
            assert!((0..600).any(|_| has_ended(id)), "{signal} left {id} running");
        }
    }
}

/// It pauses if not. An orphan stays a zombie where nothing reaps it.
#[cfg(unix)]
fn has_ended(id: &str) -> bool {
    let system = sysinfo::System::new_all();
    let has_ended = system.process(id.parse().unwrap()).is_none_or(|it| it.status() == sysinfo::ProcessStatus::Zombie);
    if !has_ended {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    has_ended
}

#[cfg(unix)]
#[test]
fn a_hangup_is_ignored_under_nohup() {
    let (_, ran) = signalled("trap '' HUP;", "HUP", &format!("kill $!; echo '{}'", deadlock()));
    ran.exits(1).prints("deadlocks");
}
