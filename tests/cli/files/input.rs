//! Files as people save them, and files that cannot be read.

use crate::*;

#[test]
fn a_script_means_the_same_however_it_was_saved() {
    let clean = "-- café\nchannel a, b\nP = a -> P [] b -> STOP\nassert P :[deadlock free]\nassert P [T= a -> STOP\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{clean}");
    let forms: [(&str, Vec<u8>); 13] = [
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(clean, u16::to_le_bytes)),
        ("Latin-1", clean.chars().map(|c| c as u8).collect()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("tabs", clean.replace(" = ", "\t=\t").into()),
        ("form feeds", clean.replace("b\nP", "b\x0c\nP").into()),
        ("no final newline", clean.trim_end().into()),
        ("Ctrl-Z", format!("{clean}\x1a").into()),
        ("no-break spaces", clean.replace(' ', "\u{a0}").into()),
        ("symbols", clean.replace("->", "→").replace("[] b", "□ b").into()),
    ];
    let scratch = Scratch::with(&[("a.ecsp", clean)]);
    let expected = scratch.run(&["check", "a.ecsp"]).exits(1).stdout;
    for (form, bytes) in forms {
        scratch.write("a.ecsp", bytes);
        assert_eq!(scratch.run(&["check", "a.ecsp"]).exits(1).stdout, expected, "{form}");
        scratch.run(&["translate", "a.ecsp", "-o", "a.csp"]).exits(0);
        let output = std::fs::read(scratch.path("a.csp")).unwrap();
        let mut code = output.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"--"));
        assert!(code.all(|line| line.is_ascii() && !line.contains(&0) && !line.contains(&0x1a)), "{form}");
        scratch.run(&["check", "--plain", "a.csp"]).exits(1).prints("1 passed, 1 failed");
    }
}

#[test]
fn a_plain_script_in_latin_1_comes_out_byte_for_byte() {
    let (scratch, bytes) = (Scratch::with(&[]), b"-- caf\xe9\r\nchannel a\r\nP = a -> P");
    scratch.write("a.csp", bytes);
    scratch.run(&["translate", "a.csp", "-o", "b.csp"]).exits(0);
    assert_eq!(std::fs::read(scratch.path("b.csp")).unwrap(), bytes);
}

#[test]
fn a_dash_is_standard_input() {
    let scratch = Scratch::with(&[("part.csp", "channel a\n")]);
    scratch.pipe("include \"part.csp\"\nP = a -> P\n", &["translate", "-"]).exits(0).prints("channel a\n");
    scratch.pipe("P = Q\n", &["check", "-"]).exits(2).says("<stdin>:1:5");
}

#[test]
fn paths_may_hold_spaces_and_any_script() {
    let root = "include \"части/a b.csp\"\nassert a -> STOP :[deterministic]\n";
    let scratch = Scratch::with(&[("my 模型/root.ecsp", root), ("my 模型/части/a b.csp", "channel a\n")]);
    scratch.run(&["check", "my 模型/root.ecsp"]).exits(0).prints("my 模型/root.ecsp:2");
}

#[test]
#[cfg(target_os = "linux")]
fn an_include_from_another_system_has_its_cause_named() {
    let scratch = Scratch::with(&[("lib/Parts.csp", "channel a\n")]);
    scratch
        .pipe("include \"LIB/parts.csp\"\n", &["check", "-"])
        .exits(2)
        .says("lib/Parts.csp differs only in letter case");
    scratch.pipe("include \"lib\\Parts.csp\"\n", &["check", "-"]).exits(2).says("write \"lib/Parts.csp\"");
}

#[test]
fn an_include_cycle_is_shown() {
    let scratch = Scratch::with(&[("a.csp", "include \"b.csp\"\n"), ("b.csp", "include \"a.csp\"\n")]);
    scratch.run(&["translate", "a.csp"]).exits(2).says("a.csp -> b.csp -> a.csp").says("b.csp:1:1");
}

#[test]
#[cfg(unix)]
fn what_is_no_script_is_refused_at_once() {
    let scratch = Scratch::with(&[("folder/a.csp", ""), ("b.csp", "include \"pipe\"\n")]);
    scratch.run(&["translate", "missing.csp"]).exits(2).says("cannot read missing.csp: there is no such file");
    scratch.run(&["translate", "folder"]).exits(2).says("is a directory");
    scratch.run(&["translate", "/dev/zero"]).exits(2).says("larger than the limit");
    scratch.shell("mkfifo pipe && tocspm translate b.csp").exits(2).says("not an ordinary file");
}

#[test]
fn a_no_break_space_is_a_space_inside_a_token_too() {
    let clean = "include \"part.csp\"\nm = (| 1 => < > |)\nP = SKIP ;; x : <1> @ a -> P\nprint 1\n\
                 assert P :[ deadlock free [F] ] :[partial order reduce]\nassert P :[has trace]:\n  <a>\n";
    let scratch = Scratch::with(&[("part.csp", "channel a\n")]);
    for args in [&["check", "-"][..], &["translate", "-"], &["translate", "-", "--termination", "signal"]] {
        let expected = scratch.pipe(clean, args).exits(0).stdout;
        // The `include` stays as a comment, whose text is not changed.
        let found = scratch.pipe(&clean.replace(' ', "\u{a0}"), args).exits(0).stdout;
        assert_eq!(found.replace("include\u{a0}", "include "), expected);
    }
    run("assert STOP :[deadlock\u{a0}free]\n", "check", &["--plain"]).exits(2).says("FDR does not read");
    run("assert STOP :[deadlock\u{202f}free]\n", "check", &[]).exits(2).says("write a plain space");
}

#[test]
fn latin_1_after_a_utf_8_mark_is_read() {
    let scratch = Scratch::with(&[]);
    scratch.write("a.csp", b"\xef\xbb\xbfx =\xa01 -- caf\xe9\n");
    scratch.run(&["translate", "a.csp"]).exits(0).prints("x = 1 -- café");
}

#[test]
fn code_that_a_lone_cr_hides_gets_a_warning() {
    const WARNING: &str = "Warning: a lone carriage return does not end a line";
    let scratch = Scratch::with(&[("part.csp", "x = 1\ny = 2 -- c\rz = 3\n"), ("empty.csp", "")]);
    for (text, place) in [
        ("P = STOP\n-- c\rassert P [T= P\n", "<stdin>:2:5"),
        ("P = STOP\r\n-- c\r-- d\rassert P [T= P\r\n", "<stdin>:2:10"),
        ("P = STOP\ninclude \"empty.csp\"\rassert P [T= P\n", "<stdin>:2:20"),
        ("P = STOP\nprint 1 -- c\rassert P [T= P\n", "<stdin>:2:13"),
        ("include \"part.csp\"\n", "part.csp:2:11"),
    ] {
        for args in [&["check", "-"][..], &["translate", "-"], &["translate", "-", "--erase-time"]] {
            let ran = scratch.pipe(text, args).exits(0).says(place);
            assert_eq!(ran.stderr.matches(WARNING).count(), 1, "{args:?}: {}", ran.stderr);
        }
        scratch.pipe(text, &["check", "-", "--deny-warnings"]).exits(2);
    }
    run("P = Q\n-- c\rQ = STOP\n", "check", &[]).exits(2).says("`Q` is not in scope").says(WARNING);
    run("channel a\nP = STOP\rQ = STOP\n", "check", &[]).exits(2).says("a lone carriage return");
    for harmless in ["x = 1\n-- c\r\r\n", "x = 1\n-- c\r-- d\n", "x = 1\n{- c\rd -}\n", "x = 1\ny = \"-- \rz\"\n"] {
        assert_eq!(run(harmless, "translate", &[]).exits(0).stderr, "");
    }
}

#[test]
fn a_refinement_sign_is_told_its_own_model() {
    const ANY: &str = "write `[T=`, `[F=` or `[FD=`";
    for (written, hint) in [
        ("⊑T STOP", "write `[T=`)"),
        ("⊑ₜ STOP", "write `[T=`)"),
        ("⊑F (STOP)", "write `[F=`)"),
        ("⊑_F STOP", "write `[F=`)"),
        ("⊑ F STOP", "write `[F=`)"),
        ("⊑_{FD} STOP", "write `[FD=`)"),
        ("⊒T STOP", "put the specification first, and write `[T=`)"),
        ("⊑ STOP", ANY),
        ("⊑ T", ANY),
        ("⊑ F(x)", ANY),
        ("⊑Tea", ANY),
    ] {
        run(&format!("assert STOP {written}\nP = STOP\n"), "check", &["--diagnostics", "line"]).exits(2).says(hint);
    }
}

#[test]
fn an_include_in_pats_spelling_is_one_error() {
    for command in ["check", "fmt"] {
        for line in ["#include \"parts.csp\";", "# include \"parts.csp\"", "#include <parts.csp>"] {
            let ran = run(&format!("{line}\nP = Part\n"), command, &["--diagnostics", "line"]).exits(2);
            assert_eq!(ran.says("`#include` is PAT's spelling").says("write `include").stderr.lines().count(), 1);
        }
    }
}

#[test]
fn a_claim_in_a_pragma_gets_a_note() {
    for word in ["assert_ltl", "assert_ctl"] {
        let text = format!("MAIN = STOP\n{{-# {word} \"true\" #-}}\nassert MAIN [T= MAIN\n");
        let ran = run(&text, "check", &["--deny-warnings"]).exits(0).prints("1 passed");
        ran.says(&format!("Note: this `{word}` pragma is ProB's, and is not checked")).says("test.ecsp:2:1");
    }
    let quiet = "{-# other #-}\n-- {-# assert_ltl \"true\" #-}\nx = \"{-# assert_ltl #-}\"\n";
    assert_eq!(run(quiet, "check", &[]).exits(0).stderr, "");
}

#[test]
fn a_part_of_a_script_names_the_whole() {
    let scratch = Scratch::with(&[
        ("main.csp", "channel ring\ninclude \"middle.csp\"\n"),
        ("middle.csp", "include \"bell.csp\"\ninclude \"parts/chime.csp\"\n"),
        ("bell.csp", "Bell = ring -> Bell\nOdd = nowhere\n"),
        ("parts/chime.csp", "Chime = ring -> Chime\n"),
    ]);
    let hint = "`ring` is not in scope (help: main.csp includes this file";
    for command in ["check", "translate"] {
        let ran = scratch.run(&[command, "bell.csp", "--diagnostics", "line"]).exits(2).says(hint);
        ran.says("`nowhere` is not in scope (help: define it");
        scratch.run(&[command, "parts/chime.csp", "--diagnostics", "line"]).exits(2).says(hint);
    }
    scratch.run(&["check", "middle.csp", "--diagnostics", "line"]).exits(2).says(hint);
    scratch.shell("cd parts && tocspm check chime.csp").exits(2).says("../main.csp includes this file");
}

#[test]
fn a_line_may_be_in_an_included_file() {
    let scratch = Scratch::with(&[
        ("m/main.csp", "include \"a/part.csp\"\ninclude \"b/part.csp\"\nassert STOP [T= STOP\n"),
        ("m/a/part.csp", "assert SKIP [T= STOP\nassert STOP [T= SKIP\n"),
        ("m/b/part.csp", "assert STOP [T= SKIP\n"),
    ]);
    let check = |line: &str| scratch.run(&["check", "m/main.csp", "--line", line]);
    let absolute = format!("{}:1", scratch.path("m/a/part.csp").display());
    for line in ["m/a/part.csp:1", "./m/a/part.csp:1", "a/part.csp:1", &absolute] {
        check(line).exits(0).prints("m/a/part.csp:1: SKIP [T= STOP").prints("1 passed, 0 failed");
    }
    check("main.csp:3").exits(0).prints("m/main.csp:3").prints("1 passed, 0 failed");
    check("part.csp:1").exits(2).says("could be m/a/part.csp or m/b/part.csp");
    check("other.csp:1").exits(2).says("m/main.csp does not include other.csp");
    check("a/part.csp:9").exits(2).says("the nearest is on line 2");
    check("a/part.csp:").exits(2).says("such as 12");
    scratch.write("m/main.csp", "include \"b/part.csp\"\n");
    check("1").exits(2).says("write `--line m/b/part.csp:1`");
}
