//! Tests of sets, and prioritised choice.

use super::{script, verdicts};

#[test]
fn a_set_is_tested_in_one_step() {
    verdicts(
        "channel go, yes, no
         Ask = go -> if ready {a, b} then yes -> STOP else no -> STOP
         Has(e) = go -> offer e -> STOP
         Shared = {| go, a, b, c, n |}
         assert yes -> STOP [FD= (Ask [| Shared |] Has(b)) \\ Shared -- pass
         assert no -> STOP [FD= (Ask [| Shared |] Has(c)) \\ Shared -- pass
         assert no -> STOP [FD= ((Ask [| Shared |] Has(a)) [| Shared |] Has(b)) \\ Shared -- pass
         assert yes -> STOP [FD= ((Ask [| {go, a} |] Has(c)) [| {go, b} |] Has(b)) \\ Shared -- pass
         assert yes -> STOP [FD= (Ask[[a <- c, b <- c]] [| Shared |] Has(c)) \\ Shared -- pass
         assert yes -> STOP [FD= ((go -> ready n & yes -> STOP) [| Shared |] Has(n.2)) \\ Shared -- pass
         assert STOP [FD= ready {} & yes -> STOP -- pass
         assert Ask [| {b} |] STOP [FD= Ask [| {b} |] STOP :[readiness] -- pass
         assert Ask [T= Ask :[readiness] -- error
         assert Ask[[a <- a, a <- c]] :[deadlock free] -- error
         assert ready Events & STOP :[deadlock free] -- error",
    );
}

#[test]
fn the_left_of_a_prioritised_choice_outranks_the_right() {
    verdicts(
        "channel go
         With(P, A) = closed(go -> P [| {| go, a, b, n |} |] ([| {go} |] e : A @ go -> offer e -> STOP), {| a, b, n |})
         Ranked(s) = [<] i : s @ n.i -> STOP
         assert go -> a -> STOP [FD= With(a -> STOP [<] b -> STOP, {a, b}) -- pass
         assert go -> b -> STOP [FD= With(false & a -> STOP [<] b -> STOP, {a, b}) -- pass
         assert go -> n.2 -> STOP [FD= With(Ranked(<2, 0, 1>), {| n |}) -- pass
         assert go -> n.0 -> STOP [FD= With(Ranked(<2, 0, 1>), {n.0, n.1}) -- pass
         assert n.0 -> STOP [FD= Ranked(<0>) :[readiness] -- pass
         assert STOP [FD= Ranked(<>) -- pass",
    );
}

#[test]
fn endless_open_tests_diverge_unless_they_are_observed() {
    verdicts(
        "Poll = if ready a then Poll else Poll
         assert STOP [FD= Poll -- fail
         assert Poll [FD= Poll :[readiness] -- pass
         assert Poll [FD= Poll \\ {a} :[readiness] -- fail",
    );
}

#[test]
fn a_test_sees_the_tau_that_holds_back_a_renamed_tock() {
    verdicts(
        "Timed(\\ _ @ 0) { Waits = b -> STOP
                          Idles = STOP }
         Hurried = timed_priority((b -> STOP) ||| Idles)
         Asks = notReady a & c -> STOP
         Beside(Q) = closed(Asks [| {a, b} |] Q, {a})
         assert STOP [T= Beside(Waits[[tock <- a]]) -- fail
         assert STOP [T= Beside(Idles[[tock <- a]]) -- pass
         assert STOP [T= Beside(Hurried[[tock <- a]]) -- fail
         assert STOP [T= Beside(timed_priority(Idles)[[tock <- a]]) -- pass
         assert b -> STOP [T= Asks [a <-> tock] Waits -- fail
         assert STOP [T= Asks [a <-> tock] Idles -- pass
         assert b -> STOP [T= Hurried [tock <-> a] Asks -- fail
         assert RUN({tock}) [T= closed(Asks[[a <- tock]] [| {tock, b} |] Waits, {tock}) -- fail",
    );
}

fn states(text: String) -> u64 {
    script(text).checked().iter().next().unwrap().states
}

#[test]
fn a_server_takes_no_tau_before_the_guards_that_it_tests() {
    // A state before each test, and one after the last.
    let server = "channel req : {1..30}\nServer = [<] i : <1..30> @ req.i -> Server";
    assert_eq!(states(format!("{server}\nassert Server [| {{| req |}} |] STOP :[divergence free]")), 30);
}

#[test]
fn polling_a_channel_costs_no_state_for_each_subset() {
    let polled = states(
        "channel data : {1..100}\nchannel idle
         Sensor = |~| x : {1..100} @ data!x -> Sensor
         Worker = if ready data then data?x -> Worker else idle -> Worker
         assert (Worker [| {| data |} |] Sensor) \\ {| data |} :[deadlock free [F]]"
            .into(),
    );
    assert!(polled <= 3 * 201, "{polled}");
}
