//! For each heuristic, a script on which it runs, and what is lost without it.

use crate::analysis::{Dialect, analyse};
use crate::check::tuning::Tuning;
use crate::check::{Checker, Limit, Limits, Outcome, Verdict};
use crate::limits::{Heuristic, Heuristics};
use crate::source::Source;
use crate::syntax::Tree;

/// Small, so that the searches which are to fail do so quickly.
const TUNING: Tuning =
    Tuning { large: 100, cluster_states: 16, compression: 256, first_round: 768, symmetry_delay: 1, ..Tuning::USUAL };
const MOST_STATES: u64 = 5000;

/// The outcome of the script's first assertion, and the heuristics that ran.
fn decide(text: &str, off: &[Heuristic]) -> (Outcome, Heuristics) {
    let tree = Tree::default();
    let source = Source::of_text("test.csp", text.to_owned());
    let script = analyse(&tree, &source, Dialect::default()).unwrap();
    let heuristics = Heuristics::without(off);
    let limits = Limits { max_states: Some(MOST_STATES), heuristics: heuristics.clone(), ..Limits::default() };
    let mut checker = Checker { tuning: TUNING, ..Checker::new(&script, limits) };
    let (span, assertion) = checker.assertions()[0];
    (checker.decide(span, assertion), heuristics)
}

/// With `rivals` off, it alone gives the verdict.
#[track_caller]
fn is_needed(heuristic: Heuristic, rivals: &[Heuristic], verdict: Verdict, text: &str) {
    let (outcome, heuristics) = decide(text, rivals);
    assert_eq!(outcome.verdict, verdict);
    assert!(heuristics.has_run(heuristic));
    let (outcome, heuristics) = decide(text, &[rivals, &[heuristic]].concat());
    assert_eq!(outcome.verdict, Verdict::Undecided(Limit::States));
    assert!(!heuristics.has_run(heuristic));
}

const LINE: &str = "channel pass : {0..20}
    Cell(i) = pass.i -> pass.i + 1 -> Cell(i)
    Line(n) = || i : {0..n - 1} @ [{pass.i, pass.i + 1}] Cell(i)\n";

#[test]
fn composition_keeps_the_counts() {
    let text = format!("{LINE}assert Line(10) :[deadlock free]");
    let (composed, heuristics) = decide(&text, &[]);
    let (plain, _) = decide(&text, &[Heuristic::Composition]);
    assert!(heuristics.has_run(Heuristic::Composition));
    assert_eq!((composed.states, composed.transitions), (1024, plain.transitions));
}

#[test]
fn a_compact_leaf_is_composed_only_in_a_far_larger_search() {
    let is_composed = |cells: usize| {
        let count = "channel up : {0..399}\nCount(n) = up?x -> Count((n + 1) % 200)";
        let (outcome, heuristics) =
            decide(&format!("{LINE}{count}\nassert Count(0) ||| Line({cells}) :[deadlock free]"), &[]);
        assert_eq!((outcome.verdict, outcome.states), (Verdict::Pass, 200 << cells));
        heuristics.has_run(Heuristic::Composition)
    };
    assert!(!is_composed(1));
    assert!(is_composed(4));
}

#[test]
fn symmetry_sorts_a_pool() {
    let text = "transparent sbisim\nchannel a, b\nW = a -> b -> W\nassert sbisim(||| i : {1..20} @ W) :[deadlock free]";
    is_needed(Heuristic::Symmetry, &[], Verdict::Pass, text);
}

/// Under a priority no other reduction applies. The identities are integers, and so are the counts.
#[test]
fn symmetry_is_found_unasked() {
    let text = "external prioritise\nchannel ask, enter, leave : {1..12}\nchannel seen : {0..12}
        User(i) = ask.i -> enter.i -> leave.i -> User(i)
        Lock(n) = enter?i -> leave.i -> Lock((n + 1) % 3) [] seen.n -> Lock(n)
        System = prioritise((||| i : {1..12} @ User(i)) [| {| enter, leave |} |] Lock(0), <{| leave |}, {| seen |}>)
        assert System :[deadlock free] :[partial order reduce]";
    is_needed(Heuristic::Symmetry, &[Heuristic::LocalDeadlock], Verdict::Pass, text);
}

#[test]
fn a_claim_about_traces_makes_choices_external() {
    let text = "channel look, flip : {1..9}\nchannel alarm
        Flag(i) = STOP |~| (look.i -> Flag(i) |~| (flip.i -> Flag(i) |~| look.i -> STOP))
        Scan(k) = if k == 8 then alarm -> STOP else look.k + 1 -> Scan(k + 1)
        assert STOP [T= (Scan(0) [| {| look, flip |} |] (||| i : {1..9} @ Flag(i))) \\ {| look |} :[partial order reduce]";
    is_needed(Heuristic::ExternalChoices, &[Heuristic::Beams, Heuristic::StubbornSets], Verdict::Fail, text);
}

#[test]
fn stubborn_sets_and_local_analysis_and_quotients_each_clear_a_line() {
    let text = format!("{LINE}assert Line(20) :[deadlock free] :[partial order reduce]");
    let all = [Heuristic::StubbornSets, Heuristic::LocalDeadlock, Heuristic::Quotients];
    for heuristic in all {
        let rivals: Vec<_> = all.into_iter().filter(|&rival| rival != heuristic).collect();
        is_needed(heuristic, &rivals, Verdict::Pass, &text);
    }
}

#[test]
fn a_beam_finds_a_deep_violation() {
    let text = "channel on : {1..20}\nchannel lit
        Board = [| {lit} |] i : {1..20} @ on.i -> lit -> STOP
        assert CHAOS({| on |}) [T= Board :[partial order reduce]";
    is_needed(Heuristic::Beams, &[Heuristic::Symmetry], Verdict::Fail, text);
}

/// No state of a clock can be told from another, so the quotient is small. The process has 20^3 for each count.
#[test]
fn a_guided_search_finds_again_the_violation_of_a_quotient() {
    let text = "channel a, b, fail, all\nchannel tick : {1..3}
        Clock(i, n) = tick.i -> Clock(i, (n + 1) % 20) [] all -> Clock(i, n)
        Count(n) = if n == 40 then fail -> STOP else a -> Count(n + 1)
        System = Count(0) ||| ([| {all} |] i : {1..3} @ Clock(i, 0))
        assert CHAOS(diff(Events, {fail})) [T= System :[partial order reduce]";
    is_needed(Heuristic::GuidedSearch, &[Heuristic::Beams], Verdict::Fail, text);
}

#[test]
fn an_added_compression_serves_under_priority() {
    let text = "external prioritise\nchannel tick : {1..3}\nchannel step, all
        Clock(i, n) = tick.i -> step -> Clock(i, (n + 1) % 20) [] all -> Clock(i, n)
        Clocks = prioritise([| {all} |] i : {1..3} @ Clock(i, 0) \\ {step}, <{}, {all}>)
        assert RUN(Events) [T= Clocks :[partial order reduce]";
    is_needed(Heuristic::AddedCompressions, &[], Verdict::Pass, text);
}

#[test]
fn a_compression_that_is_too_large_is_deferred() {
    let text = format!(
        "transparent sbisim\n{LINE}One = pass.0 -> pass.20 -> One
         assert One [| {{pass.0, pass.20}} |] sbisim(Line(20)) :[deadlock free] :[partial order reduce]"
    );
    is_needed(Heuristic::DeferredCompressions, &[], Verdict::Pass, &text);
    // Only what the process itself names could see the difference.
    let others = "external chase, deter, trace_watchdog\nUnused = deter(trace_watchdog(One, {}, pass.1))
        Asking = if ready pass.1 then STOP else SKIP";
    let text = format!("{text}\n{others}\nassert chase(One) :[deadlock free]");
    is_needed(Heuristic::DeferredCompressions, &[], Verdict::Pass, &text);
}
