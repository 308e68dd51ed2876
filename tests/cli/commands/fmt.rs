//! `tocspm fmt` on real files. The layout itself is tested in `tests/format.rs`.

use crate::Scratch;

const MESSY: &str = "channel a\nP=a->P\n";
const TIDY: &str = "channel a\nP = a -> P\n";

#[test]
fn it_writes_in_place_or_to_standard_output() {
    let scratch = Scratch::with(&[("x.csp", MESSY)]);
    assert_eq!(scratch.run(&["fmt", "x.csp"]).exits(0).stdout, "");
    assert_eq!(scratch.read("x.csp"), TIDY);
    for input in [MESSY, TIDY] {
        assert_eq!(scratch.pipe(input, &["fmt", "-"]).exits(0).stdout, TIDY);
    }
}

#[test]
fn check_shows_a_diff_and_changes_nothing() {
    let scratch = Scratch::with(&[("messy.csp", MESSY), ("tidy.csp", TIDY)]);
    let ran = scratch.run(&["fmt", "--check", "tidy.csp", "messy.csp"]).exits(1);
    assert_eq!(ran.stdout, "--- messy.csp\n+++ messy.csp\n@@ -1,2 +1,2 @@\n channel a\n-P=a->P\n+P = a -> P\n");
    assert_eq!(scratch.read("messy.csp"), MESSY);
    assert_eq!(scratch.pipe(TIDY, &["fmt", "--check", "-"]).exits(0).stdout, "");
}

#[test]
fn a_file_with_errors_is_untouched_and_does_not_stop_the_others() {
    let scratch = Scratch::with(&[("bad.csp", "P=a->\n"), ("good.csp", MESSY)]);
    scratch.run(&["fmt", "bad.csp", "missing.csp", "good.csp"]).exits(2).says("bad.csp:1").says("no such file");
    assert_eq!([scratch.read("bad.csp"), scratch.read("good.csp")], ["P=a->\n", TIDY]);
}

#[test]
fn a_tidy_file_is_not_written() {
    let scratch = Scratch::with(&[("x.csp", TIDY)]);
    let file = std::fs::File::options().write(true).open(scratch.path("x.csp")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    scratch.run(&["fmt", "x.csp"]).exits(0);
    assert_eq!(std::fs::metadata(scratch.path("x.csp")).unwrap().modified().unwrap(), std::time::UNIX_EPOCH);
}

#[test]
#[cfg(unix)]
fn a_hard_link_is_kept() {
    for messy in [MESSY, "channel      a\nP   =   a   ->   P\n"] {
        let scratch = Scratch::with(&[("x.csp", messy)]);
        scratch.shell("ln x.csp y.csp && tocspm fmt x.csp && test x.csp -ef y.csp").exits(0);
        assert_eq!(scratch.read("y.csp"), TIDY);
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
    }
}

#[test]
#[cfg(unix)]
fn a_linked_file_is_untouched_when_the_write_fails() {
    let long = "P=STOP\n".repeat(5000);
    let scratch = Scratch::with(&[("x.csp", &long)]);
    scratch.shell("ln x.csp y.csp; trap '' XFSZ; ulimit -f 8; tocspm fmt x.csp").exits(2).says("cannot write x.csp");
    assert_eq!(scratch.read("y.csp"), long);
}

#[test]
#[cfg(unix)]
fn the_owner_and_the_mode_are_kept() {
    use std::os::unix::fs::{MetadataExt, chown};
    let scratch = Scratch::with(&[("x.csp", MESSY), ("out.csp", "old")]);
    for (name, command) in [("x.csp", "tocspm fmt x.csp"), ("out.csp", "tocspm translate x.csp -o out.csp")] {
        // Only root can give a file away. For anyone else it stays their own.
        let _ = chown(scratch.path(name), Some(1234), Some(5678));
        scratch.shell(&format!("chmod 640 {name}")).exits(0);
        let attributes = || scratch.path(name).metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
        let before = attributes();
        scratch.shell(command).exits(0);
        assert_eq!((attributes(), scratch.read(name)), (before, TIDY.to_owned()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn extended_attributes_are_kept() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    let scratch = Scratch::with(&[("x.csp", MESSY)]);
    // Not every file system has them.
    let set = setxattr(scratch.path("x.csp"), "user.tag", b"red", XattrFlags::empty());
    scratch.run(&["fmt", "x.csp"]).exits(0);
    assert_eq!(scratch.read("x.csp"), TIDY);
    assert_eq!(getxattr(scratch.path("x.csp"), "user.tag", &mut [0_u8; 8]).ok(), set.ok().map(|()| 3));
}
