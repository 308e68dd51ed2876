//! Random prefixes, each against one that is written so that nothing of it can be kept from one event or state to the next.

use super::common::{Dice, Text, for_all, script};
use proptest::prelude::*;
use tocspm::Verdict;

const DECLARATIONS: &str = "N = {0..2}
datatype Box = Full.N | Empty
channel c, d : N.N.N
channel boxed : N.Box
channel out : N
channel swap
";

/// Fields of the channel `on`, and the same with each input restricted to what it could be anyway. Both bind `x` and `y`.
const EVENTS: [(&str, &str); 9] = [
    ("on?x?y?_", "on?x:N?y:N?_:N"),
    ("on?x.y!n", "on?x:N?y:N!n"),
    ("on?y?x!((x + n) % 3)", "on?y:N?x:N!((x + n) % 3)"),
    ("on.n?x?y", "on.n?x:N?y:N"),
    ("on!n?x?y", "on!n?x:N?y:N"),
    ("on?x!x?y", "on?x:N!x?y:N"),
    ("on$x?_?y", "on$x:N?_:N?y:N"),
    ("on?x?1?y", "on?x:N!1?y:N"),
    ("boxed?x?Full.y", "boxed?x:N!Full?y:N"),
];

/// What may follow. `@` is the process itself.
const CONTINUATIONS: [&str; 7] = [
    "@(on, other, n)",
    "@(other, on, (n + 1) % 3)",
    "@(on, other, x)",
    "out!y -> @(other, on, n)",
    "(let m = (x + y) % 3 within @(on, other, m))",
    "(let Next = @(on, other, y) within out!n -> Next)",
    "out?x -> @(on, other, x)",
];

#[test]
fn a_prefix_has_the_same_branches_however_it_is_written() {
    let cases = Dice::flat(8).prop_map(|mut dice| {
        let (mut quick, mut plain) = (String::new(), String::new());
        for _ in 0..2 {
            let ((free, restricted), then) = (dice.pick(&EVENTS), dice.pick(&CONTINUATIONS));
            quick += &format!(" [] {free} -> {}", then.replace('@', "Quick"));
            plain += &format!(" [] {restricted} -> (x + y >= 0 & {})", then.replace('@', "Plain"));
        }
        Text(format!(
            "{DECLARATIONS}Quick(on, other, n) = swap -> Quick(other, on, n){quick}
             Plain(on, other, n) = swap -> Plain(other, on, n){plain}
             assert Quick(c, d, 0) [FD= Plain(c, d, 0)
             assert Plain(c, d, 0) [FD= Quick(c, d, 0)"
        ))
    });
    for_all(150, cases, |Text(text)| {
        prop_assert_eq!(script(text).verdicts(), [Verdict::Pass; 2]);
        Ok(())
    });
}

#[test]
fn inputs_that_are_too_many_to_keep_are_all_offered_each_time() {
    let found = script(
        "channel c : {0..99}.{0..99}
         P(n) = n < 3 & c?x?y -> P(n + 1)
         assert RUN(Events) [T= P(0)",
    )
    .json();
    assert_eq!(found["assertions"][0]["transitions"], 30_000, "{found}");
}
