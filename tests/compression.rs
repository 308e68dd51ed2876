//! The shortcuts that compressions take, against the processes that they compress.

mod common;

use common::random::{self, Features};
use common::{Scratch, Text, for_all, script};
use std::cell::Cell;
use tocspm::Verdict;

/// Copies of `W`, some of which can take each other's places and some of which only look as if they could.
const POOLS: [&str; 9] = [
    "W ||| W ||| W",
    "((W ||| W) [| {a, b} |] V) \\ {a}",
    "(W [| {a} |] W) ||| W",
    "(W ||| W) [| {b} |] W",
    "W [{a, b} || {b, c}] W",
    "W [[ a <- b, b <- a ]] ||| W",
    "(W \\ {a}) ||| (W \\ {b})",
    "prioritise(W, <{}, {a}>) ||| prioritise(W, <{}, {b}>)",
    "prioritise((W ||| W) \\ {c}, <{b}, {a}>)",
];

#[test]
fn sorting_symmetric_components_changes_no_behaviour() {
    let scripts = random::scripts(Features { priority: true, ..Features::default() }, |random| {
        let (pool, [worker, peer]) = (random.dice.pick(&POOLS), [2, 2].map(|depth| random.process(depth)));
        let definitions = random.script(&format!("W = {worker}\nV = {peer}\nPool = {pool}"));
        let termination = random.dice.pick(&["refusable", "signal"]);
        format!(
            "termination {termination}\ntransparent sbisim\n{definitions}\nassert Pool [R= sbisim(Pool)\nassert sbisim(Pool) [R= Pool\n\
             assert Pool [FD= sbisim(Pool)\nassert sbisim(Pool) [FD= Pool\n"
        )
    });
    let decided = Cell::new(0);
    for_all(90, scripts, |Text(text)| {
        let verdicts = script(text).with(|options| options.max_states = Some(3000)).verdicts();
        assert!(verdicts.iter().all(|it| matches!(it, Verdict::Pass | Verdict::Undecided)));
        decided.set(decided.get() + usize::from(verdicts == [Verdict::Pass; 4]));
        Ok(())
    });
    let decided = decided.get();
    assert!(decided > 70, "only {decided} were small enough");
}

#[test]
fn a_pool_of_symmetric_components_is_explored_in_one_order() {
    let text = "transparent sbisim\nchannel a, b, c\nW = a -> b -> c -> W\n\
                assert sbisim(||| i : {1..30} @ W) :[deadlock free]";
    let findings = script(text).with(|options| options.max_states = Some(1000)).checked();
    // The ways to share 30 workers among 3 states.
    assert_eq!(findings.iter().map(|it| (it.verdict, it.states)).collect::<Vec<_>>(), [(Verdict::Pass, 496)]);
}

#[test]
fn threads_do_not_change_a_graph() {
    let text =
        "transparent wbisim\nchannel on, off : {1..15}\nT(i) = on.i -> off.i -> T(i)\nAll = ||| i : {1..15} @ T(i)\n";
    let scratch = Scratch::with(&[("a.csp", text)]);
    for (process, size) in [("All", "(0,491520,32768)"), ("wbisim(All \\ {on.i | i <- {4..15}})", "(0,120,8)")] {
        let [one, three] = ["1", "3"].map(|threads| {
            scratch.run(&["graph", "a.csp", process, "-o", "a.aut", "--threads", threads]).exits(0);
            scratch.read("a.aut")
        });
        assert!(one == three && one.starts_with(&format!("des {size}\n")), "{}", &three[..30]);
    }
}

#[test]
fn symmetry_serves_in_a_large_compression_and_beside_other_components() {
    let text = "transparent sbisim, wbisim\nchannel a, b, c, d\nchannel on, off : {1..15}\n\
                W = a -> b -> c -> d -> W\nT(i) = on.i -> off.i -> T(i)\n\
                assert sbisim(||| i : {1..50} @ W) :[deadlock free]\n\
                assert wbisim((W ||| W ||| (||| i : {1..15} @ T(i))) \\ {| on, off |}) :[deadlock free [F]]";
    // The ways to share 50 workers, and then 2, among 4 states.
    let found: Vec<_> = script(text).checked().iter().map(|it| (it.verdict, it.states)).collect();
    assert_eq!(found, [(Verdict::Pass, 23_426), (Verdict::Pass, 10)]);
}
