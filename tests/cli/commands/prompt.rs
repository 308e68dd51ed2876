//! `eval`, and `repl` on a pipe.

use crate::*;

pub const SCRIPT: &str = "\
channel up, down
it = 2
double :: (Int) -> Int
double(x) = it * x
spin(n) = if n < 0 then 0 else spin((n + 1) % 1000)
Count(n) = n < it & up -> Count(n + 1) [] n > 0 & down -> Count(n - 1)
Lazy = up -> (Lazy |~| STOP)
assert Count(0) :[deadlock free]
assert Count(0) [| {up} |] Lazy :[deadlock free]
";

fn repl(text: &str, lines: &str) -> Ran {
    Scratch::with(&[("test.ecsp", text)]).pipe(lines, &["repl", "test.ecsp"])
}

#[test]
fn eval_prints_a_value_or_a_type() {
    let eval = |rest: &[&str]| run(SCRIPT, "eval", rest);
    for (expression, value) in
        [("double(it)", "4"), ("-1", "-1"), ("{| up |} -- a comment", "{up}"), ("\"\u{1b}\"", "\"␛\"")]
    {
        assert_eq!(eval(&[expression]).exits(0).stdout, format!("{value}\n"));
    }
    for (expression, ty) in [("Count", "(Int) -> Proc"), ("\\ x @ {x}", "Set a => (a) -> {a}"), ("<up>", "<Event>")] {
        assert_eq!(eval(&[expression, "--type"]).exits(0).stdout, format!("{ty}\n"));
    }
    eval(&["1 + dooble(2)"]).exits(2).says("<EXPRESSION>:1:5").says("did you mean `double`?");
    eval(&["head(<>)"]).exits(2).says("<EXPRESSION>:1:1");
    eval(&["1\nx = 2"]).exits(2).says("one expression");
    eval(&[""]).exits(2);
    eval(&["card({x | x <- {0..100000000}, x < 0})", "--timeout", "0.1"]).exits(3);
}

#[test]
fn a_session() {
    let lines = "double(4)\n:t Count(1)\nlet n = 3\nn + 1\nit = 5\ndouble(n)\ndouble(x) = <x>\ndouble(true)\n\n-- a comment\n\
                 :{\nf(0) = 1\nf(n) = n * f(n - 1)\n:}\nprint f(5)\nchannel c : {0..n}\nassert c?x -> STOP [T= c.1 -> STOP\n\
                 :assertions\n:check 2\n:counterexample\n:back\n:q\n:quit\nnever read\n";
    common::snapshot("repl", lines, repl(SCRIPT, lines).exits(1).stdout);
}

#[test]
fn an_error_changes_nothing_and_decides_the_status() {
    let ran = repl(SCRIPT, "it = true\nit\n:wrong\n:type\n:check 3\n:counterexample 1\n1 +\nP = up ->\n:{\n").exits(2);
    assert_eq!(ran.stdout, "2\n");
    let ran = ran
        .says("expected `Int`")
        .says("no command `:wrong`")
        .says("write `:type EXPRESSION`")
        .says("`3` is not the number");
    ran.says("assertion 1 has no counterexample").says("<prompt>:1:").says("ends before `:}`");
    repl("P = Q", "1\n").exits(2).says("test.ecsp:1:5");
    assert_eq!(Scratch::with(&[]).pipe("1 + 1\r\n", &["repl"]).exits(0).stdout, "2\n");
}

#[test]
fn the_probe_shows_components_time_and_variables() {
    let lines = ":probe Count(0) [| {up} |] Lazy\nup\n3\n:back 2\nup up\n:restart\n";
    common::snapshot("probe", lines, repl(SCRIPT, lines).exits(0).stdout);
    repl(SCRIPT, ":probe Lazy\ndown\n9\n:back\n")
        .exits(2)
        .says("cannot perform `down`")
        .says("no move 9")
        .says("cannot go back");
    repl(SCRIPT, ":probe double\n").exits(2).says("<process>:1:1");

    let timed = "channel tock, a\nTimed(\\ _ @ 0) { P = WAIT(2) ; a -> STOP }\n";
    repl(timed, ":probe timed_priority(P)\ntock tock a\n").exits(0).prints("Time: 2");
    let actions =
        "channel inc\nactions A {\n  var n : {0..3}\n  init n := 0\n  action inc = when n < 3 ; n := n + 1\n}\n";
    repl(actions, ":probe A\ninc inc inc\n").exits(0).prints("Variables: n = 3");
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_the_wait_on_an_open_pipe() {
    use std::io::{Read, Write};
    for lines in ["1\n", "1\n:{\n", ":probe STOP\n", "1\nhalf a line"] {
        let scratch = Scratch::with(&[]);
        let mut child = scratch.command("tocspm").arg("repl").stdin(std::process::Stdio::piped()).spawn().unwrap();
        // `wait` would close it.
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(lines.as_bytes()).unwrap();
        // An answer shows that the handler is in place.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        scratch.shell(&format!("kill -INT {}", child.id())).exits(0);
        assert_eq!(child.wait().unwrap().code(), Some(3), "{lines}");
    }
}

#[test]
fn a_prefix_takes_a_tau_only_where_a_test_can_see_it() {
    let text = "channel a, b, c\nServer = b -> Server [<] c -> Server\nClient = a -> b -> Client\n\
                System = Server [| {b} |] Client\nCount(n) = a -> Count(n + 1)\n";
    let taus =
        |lines: &str| repl(text, lines).exits(0).stdout.lines().filter(|line| line.contains("  τ, and then")).count();
    assert_eq!(taus(":probe Client\na\n"), 0);
    assert_eq!(taus(":probe System\n"), 0);
    assert_eq!(taus(":probe System\na\n"), 1);
    // What lies ahead of an infinite process cannot be known.
    assert_eq!(taus(":probe Count(0)\n"), 1);
}
