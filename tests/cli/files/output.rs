//! An output is whole or untouched.
#![cfg(unix)]

use crate::*;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

fn long_script() -> String {
    (0..20_000).map(|n| format!("P{n} = STOP\n")).collect()
}

#[test]
fn an_error_leaves_the_output_untouched() {
    let scratch = Scratch::with(&[("bad.ecsp", "P = Q\n"), ("good.ecsp", SIGNAL), ("out.csp", "old")]);
    scratch.run(&["translate", "bad.ecsp", "-o", "out.csp", "--depfile", "out.d"]).exits(2);
    scratch.run(&["translate", "good.ecsp", "-o", "out.csp", "--depfile", "no/out.d"]).exits(2).says("does not exist");
    assert_eq!(scratch.read("out.csp"), "old");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 3);
}

#[test]
fn first_order_writes_nothing_that_needs_the_interpreter() {
    // Each call nests another choice, and nothing in the text bounds their number.
    let grows = "channel a, b
P(n) = if n == 0 then STOP else (ready b & a -> P(2)) [] P(n - 1)
assert P(2) :[deadlock free]
";
    let scratch = Scratch::with(&[("grows.ecsp", grows), ("good.ecsp", SIGNAL)]);
    scratch.run(&["translate", "grows.ecsp"]).exits(0).says("Note: `P` needs the interpreter");
    scratch.run(&["translate", "--first-order", "grows.ecsp", "-o", "out.csp"]).exits(2).says("Error: `P` needs the");
    assert!(!scratch.path("out.csp").exists());
    scratch.run(&["translate", "--first-order", "good.ecsp", "-o", "out.csp"]).exits(0);
    assert_eq!(scratch.read("out.csp"), scratch.run(&["translate", "good.ecsp"]).stdout);
}

#[test]
fn a_write_that_is_cut_short_leaves_the_output_untouched() {
    let scratch = Scratch::with(&[("long.csp", &long_script()), ("out.csp", "old")]);
    // With the signal ignored the write fails, as on a full disk. Otherwise the signal kills us in mid-write.
    scratch
        .shell("trap '' XFSZ; ulimit -f 8; tocspm translate long.csp -o out.csp")
        .exits(2)
        .says("cannot write out.csp");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    assert_eq!(scratch.shell("ulimit -c 0; ulimit -f 8; exec tocspm translate long.csp -o out.csp").status, None);
    assert_eq!(scratch.read("out.csp"), "old");
}

#[test]
fn no_input_is_written_over() {
    let root = "include \"part.csp\"\nP = a -> STOP\nassert P :[deadlock free]\n";
    let scratch = Scratch::with(&[("a.csp", root), ("part.csp", "channel a\n")]);
    symlink("part.csp", scratch.path("link.svg")).unwrap();
    for line in [
        "translate a.csp -o ./a.csp",
        "translate a.csp -o part.csp",
        "translate a.csp -o link.svg",
        "translate a.csp --out-dir .",
        "translate a.csp -o b.csp --depfile part.csp",
        "check a.csp --svg link.svg",
        "graph a.csp P -o link.svg",
    ] {
        scratch.shell(&format!("tocspm {line}")).exits(2).says("is not written over");
    }
    assert_eq!([scratch.read("a.csp"), scratch.read("part.csp")], [root, "channel a\n"]);
}

#[test]
fn a_link_is_written_through_and_a_mode_is_kept() {
    let scratch = Scratch::with(&[("a.csp", "P = STOP\n"), ("real/old.csp", "old")]);
    fs::set_permissions(scratch.path("real/old.csp"), fs::Permissions::from_mode(0o640)).unwrap();
    for name in ["old.csp", "new.csp"] {
        symlink(format!("real/{name}"), scratch.path(name)).unwrap();
        scratch.shell(&format!("umask 022; tocspm translate a.csp -o {name}")).exits(0);
        assert!(scratch.path(name).is_symlink());
        assert_eq!(scratch.read(&format!("real/{name}")), "P = STOP\n");
    }
    let mode = |name| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("old.csp"), mode("new.csp")], [0o640, 0o644]);
}

#[test]
fn a_stream_is_written_and_not_replaced() {
    let scratch = Scratch::with(&[("a.csp", "P = STOP\n"), ("log", "first\n")]);
    scratch
        .shell("tocspm translate a.csp -o /dev/stdout >> log && tocspm translate a.csp -o /dev/fd/3 3>> log")
        .exits(0);
    assert_eq!(scratch.read("log"), "first\nP = STOP\nP = STOP\n");
    scratch
        .shell("mkfifo pipe; cat pipe & tocspm translate a.csp -o pipe; wait; test -p pipe")
        .exits(0)
        .prints("P = STOP");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error() {
    let scratch = Scratch::with(&[("a.csp", SIGNAL)]);
    for line in ["translate a.csp > /dev/full", "check a.csp > /dev/full", "check a.csp --format json > /dev/full"] {
        scratch.shell(&format!("tocspm {line}")).exits(2).says("no space left");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::with(&[("long.csp", &(long_script() + "assert P0 [T= P1\n"))]);
    for args in [&["translate", "long.csp"][..], &["check", "long.csp"], &["man"], &["completions", "zsh"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::from(scratch.command("tocspm").args(args).stdout(writer).output().unwrap());
        assert_eq!(ran.exits(0).stderr, "");
    }
}
