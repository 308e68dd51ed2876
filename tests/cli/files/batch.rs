//! Many files at once, and Make.

use crate::*;

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let scratch = Scratch::with(&[("a.ecsp", SIGNAL), ("bad.ecsp", "P = Q\n"), ("in/c.v2.ecsp", "P = STOP\n")]);
    let args = ["translate", "a.ecsp", "bad.ecsp", "missing.ecsp", "in/c.v2.ecsp", "--out-dir", "out/csp"];
    scratch.run(&args).exits(2).says("bad.ecsp:1:5").says("missing.ecsp");
    assert_eq!(scratch.read("out/csp/a.csp"), scratch.run(&["translate", "a.ecsp"]).stdout);
    assert_eq!(scratch.read("out/csp/c.v2.csp"), "P = STOP\n");
    assert!(!scratch.path("out/csp/bad.csp").exists());
}

#[test]
fn success_is_quiet() {
    let scratch = Scratch::with(&[("a.ecsp", SIGNAL), ("b.ecsp", SIGNAL)]);
    let ran = scratch.run(&["translate", "a.ecsp", "b.ecsp", "--out-dir", "."]).exits(0);
    assert_eq!(ran.stdout + &ran.stderr, "");
}

#[test]
fn outputs_must_be_distinct() {
    let scratch = Scratch::with(&[("x/a.ecsp", SIGNAL), ("y/a.csp", SIGNAL)]);
    scratch.run(&["translate", "x/a.ecsp", "y/a.csp", "--out-dir", "out"]).exits(2).says("would both be written");
    scratch.run(&["translate", "x/a.ecsp", "-o", "out", "--depfile", "./out"]).exits(2).says("would both be written");
    scratch.run(&["translate", "x/a.ecsp", "y/a.csp", "-o", "out"]).exits(2).says("--out-dir");
    assert!(!scratch.path("out").exists());
}

#[test]
fn one_output_does_not_replace_the_include_of_another() {
    let scratch = Scratch::with(&[("a.ecsp", "include \"b.csp\"\n"), ("b.ecsp", SIGNAL), ("b.csp", "channel kept\n")]);
    scratch.run(&["translate", "b.ecsp", "a.ecsp", "--out-dir", "."]).exits(2).says("is not written over");
    assert_eq!(scratch.read("b.csp"), "channel kept\n");
}

#[test]
#[cfg(unix)]
fn make_follows_a_depfile() {
    let part = "a $b #c 5%:d.csp";
    let makefile = "out.csp: in.ecsp\n\ttocspm translate $< -o $@ --depfile out.d\n-include out.d\n";
    let root = format!("include \"{part}\"\n");
    let scratch = Scratch::with(&[("Makefile", makefile), ("in.ecsp", &root), (part, "channel a\n")]);
    scratch.shell("make && make -q").exits(0);
    let spelt = r"out.csp: in.ecsp a\ $$b\ \#c\ 5%\:d.csp";
    assert_eq!(scratch.read("out.d").lines().next(), Some(spelt));
    scratch.shell("touch -t 200001010000 in.ecsp out.csp; make -q").exits(1);
    scratch.write("in.ecsp", "channel b\n");
    std::fs::remove_file(scratch.path(part)).unwrap();
    scratch.shell("make").exits(0);
    assert_eq!(scratch.read("out.csp"), "channel b\n");
}

#[test]
fn a_script_that_fails_keeps_its_rules() {
    let good = ("good.ecsp", "N = 1\n");
    let rules = "out/good.csp: good.ecsp\nout/bad.csp: bad.ecsp part.csp\npart.csp:\n";
    let args = ["translate", "good.ecsp", "bad.ecsp", "--out-dir", "out", "--depfile", "all.d"];
    for (part, flag) in [(Some("N = M\n"), None), (Some("M = 1\n"), Some("--set=N=2")), (None, None)] {
        let scratch = Scratch::with(&[good, ("bad.ecsp", "include \"part.csp\"\n")]);
        part.inspect(|text| scratch.write("part.csp", text));
        scratch.run(&[&args, flag.as_slice()].concat()).exits(2);
        assert_eq!(scratch.read("all.d"), rules);
    }
}

#[test]
fn a_junit_class_has_no_dot_for_jenkins_to_split_at() {
    for (name, class) in [("door.ecsp", "door S={0__1}"), ("v1.2/door.csp", "v1_2/door_csp S={0__1}")] {
        let scratch = Scratch::with(&[(name, "S = {0}\nassert STOP [T= STOP\n")]);
        let ran = scratch.run(&["check", name, "--format", "junit", "--set", "S={0..1}"]);
        ran.exits(0).prints(&format!("classname=\"{class}\""));
    }
}

#[test]
fn a_name_that_make_would_misread_is_refused() {
    let scratch = Scratch::with(&[("a.ecsp", "include \"x;y\"\n"), ("x;y", "")]);
    scratch.run(&["translate", "a.ecsp", "-o", "a.csp", "--depfile", "a.d"]).exits(2).says("Make has no way");
}

#[test]
fn help_completions_and_the_man_page_know_every_command() {
    let scratch = Scratch::with(&[]);
    for command in ["translate", "check", "validate", "compare", "graph", "report"] {
        scratch.run(&[command, "--help"]).exits(0).prints("Examples:").prints(&format!("tocspm {command} model."));
        scratch.run(&["man"]).exits(0).prints(&format!("TOCSPM {}", command.to_uppercase()));
        scratch.run(&["completions", "fish"]).exits(0).prints(command);
    }
}

#[test]
fn bad_usage_is_status_2() {
    Scratch::with(&[]).run(&[]).exits(2).says("Usage:");
    run(SIGNAL, "translate", &["--encoding", "sig,sequence"]).exits(2).says("encode the same feature");
    run(SIGNAL, "translate", &["--encoding", "sgi"]).exits(2).says("possible values");
    run(SIGNAL, "translate", &["--termination", "refusable"]).exits(2).says("test.ecsp:1:1");
    run(SIGNAL, "check", &["--max-memory", "lots"]).exits(2).says("512M");
    run(SIGNAL, "check", &["--timeout", "nan"]).exits(2).says("seconds");
}
