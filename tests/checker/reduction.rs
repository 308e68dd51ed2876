//! The reduced search on large networks. `src/check` holds it to the full search on random ones.

use super::script;
use tocspm::{Findings, Verdict};

fn reduced(text: String) -> (Verdict, u64) {
    let findings = script(text).with(|options| options.reduce = true).checked();
    findings.iter().map(|finding| (finding.verdict, finding.states)).next().unwrap()
}

fn diners(last_takes: &str) -> String {
    format!(
        "Seat = {{0..29}}
         channel take, drop : Seat.Seat
         Eat(p, x, y) = take.p.x -> take.p.y -> drop.p.x -> drop.p.y -> Eat(p, x, y)
         Diner(p) = if p == 29 then Eat(p, {last_takes}) else Eat(p, p, p + 1)
         Fork(f) = take?p:{{f, (f + 29) % 30}}!f -> drop.p.f -> Fork(f)
         assert (||| p : Seat @ Diner(p)) [| Events |] (||| f : Seat @ Fork(f)) :[deadlock free]"
    )
}

#[test]
fn philosophers_take_few_states() {
    for (last_takes, verdict) in [("0, 29", Verdict::Pass), ("29, 0", Verdict::Fail)] {
        let (found, states) = reduced(diners(last_takes));
        assert!(found == verdict && states < 20_000, "{found} in {states}");
    }
}

#[test]
fn an_assertion_can_ask_for_it() {
    assert_eq!(script(diners("0, 29") + " :[partial order reduce]").verdicts(), [Verdict::Pass]);
}

#[test]
fn hidden_steps_of_a_refinement_are_taken_in_one_order() {
    let (verdict, states) = reduced(
        "channel go, done\nchannel work : {1..40}
         Round = go -> done -> Round
         Worker(i) = go -> work.i -> done -> Worker(i)
         assert Round [FD= ([| {go, done} |] i : {1..40} @ Worker(i)) \\ {| work |}"
            .into(),
    );
    assert_eq!((verdict, states), (Verdict::Pass, 42));
}

#[test]
fn a_hidden_loop_does_not_starve_the_others() {
    let text = "channel a, b\nSpin = b -> Spin\nassert STOP [T= (Spin ||| (SKIP ; a -> STOP)) \\ {b}";
    assert_eq!(reduced(text.into()).0, Verdict::Fail);
}

/// Far too few for the full search of any process below.
const FEW_STATES: u64 = 300_000;

fn within_few_states(text: &str, threads: usize) -> Findings {
    script(text).with(|it| (it.reduce, it.max_states, it.threads) = (true, Some(FEW_STATES), Some(threads))).checked()
}

fn verdicts_within_few_states(text: &str) -> Vec<Verdict> {
    within_few_states(text, 2).iter().map(|finding| finding.verdict).collect()
}

/// The fault needs all 40 switches on, and each set of them is a state.
const SWITCHES: &str = "channel on : {1..40}\nchannel lit
    Switch(i) = on.i -> Lit
    Lit = lit -> Lit
    Board = [| {lit} |] i : {1..40} @ Switch(i)
    assert CHAOS({| on |}) [T= Board
    assert Board \\ {lit} :[divergence free]";

#[test]
fn a_deep_fault_is_found_and_is_the_same_on_any_threads() {
    let [one, three] = [1, 3].map(|threads| within_few_states(SWITCHES, threads));
    assert_eq!(one.iter().map(|finding| finding.verdict).collect::<Vec<_>>(), [Verdict::Fail; 2]);
    assert_eq!(one.json(), three.json());
}

/// The priority rules out stubborn sets.
#[test]
fn deadlock_freedom_can_follow_from_neighbours() {
    let line = |end: &str| {
        format!(
            "external prioritise
             channel high, low
             channel pass : {{0..61}}
             Cell(i) = pass.i -> pass.i + 1 -> Cell(i)
             Line = || i : {{0..60}} @ [{{pass.i, pass.i + 1}}] Cell(i)
             assert Line [| {end} |] prioritise(high -> STOP [] low -> STOP, <{{high}}, {{low}}>) :[deadlock free [F]]"
        )
    };
    assert_eq!(verdicts_within_few_states(&line("{}")), [Verdict::Pass]);
    assert_eq!(verdicts_within_few_states(&line("{pass.9}")), [Verdict::Fail]);
}

/// The open line has 2^29 states, and the closed ring has one token.
#[test]
fn a_compression_that_costs_more_than_the_search_is_put_off() {
    let text = "transparent sbisim
        channel pass : {0..29}
        Cell(i) = pass.i -> pass.(i + 1) % 30 -> Cell(i)
        Line = || i : {1..29} @ [{pass.i, pass.(i + 1) % 30}] Cell(i)
        First = pass.1 -> pass.0 -> First
        assert First [| {pass.0, pass.1} |] sbisim(Line) :[deadlock free]";
    assert_eq!(verdicts_within_few_states(text), [Verdict::Pass]);
}

/// Each clock has 200 states, and none can be told from another. The priority rules out every other reduction.
#[test]
fn parts_that_hide_events_are_compressed_unasked() {
    let text = "external prioritise\nchannel tick : {1..4}\nchannel step, all
        Clock(i, n) = tick.i -> step -> Clock(i, (n + 1) % 100) [] all -> Clock(i, n)
        Clocks = prioritise([| {all} |] i : {1..4} @ Clock(i, 0) \\ {step}, <{}, {all}>)
        assert RUN(Events) [T= Clocks";
    assert_eq!(verdicts_within_few_states(text), [Verdict::Pass]);
}
