//! `e @{n} u -> P`

use super::{script, verdicts};

#[test]
fn it_counts_tocks_up_to_its_bound() {
    verdicts(
        "Timed(\\ _ @ 0) {
           P = a @{2} u -> n.u -> P
           None = a @{0} u -> n.u -> STOP
         }
         Say(u) = n.u -> ByHand(0) [] tock -> Say(u)
         ByHand(u) = a -> Say(u) [] tock -> ByHand(if u < 2 then u + 1 else 2)
         assert ByHand(0) [FD= P -- pass
         assert P [FD= ByHand(0) -- pass
         assert None :[has trace]: <tock, a, n.0> -- pass",
    );
}

#[test]
fn the_count_starts_when_the_prefix_is_reached() {
    verdicts(
        "Timed(\\ _ @ 1) {
           Slow = b -> a @{2} u -> n.u -> STOP
           Late = (WAIT(1) ; a @{2} u -> n.u -> STOP) [] b @{2} u -> n.u -> STOP
         }
         assert Slow :[has trace [T]]: <b, tock, tock, a, tock, n.1> -- pass
         assert timed_priority(Late) :[has trace [T]]: <tock, tock, a, tock, n.1> -- pass
         assert timed_priority(Late) :[has trace [T]]: <tock, tock, a, tock, n.2> -- fail
         assert timed_priority(Late) :[has trace [T]]: <tock, tock, b, tock, n.2> -- pass",
    );
}

#[test]
fn a_chosen_field_stays_chosen_while_it_waits() {
    verdicts(
        "Timed(\\ _ @ 0) { P = n$x:{0, 1} @{1} u -> n.(x + u) -> STOP }
         Say(x) = n.x -> Idle [] tock -> Say(x)
         Idle = tock -> Idle
         ByHand(x, u) = n.x -> Say(x + u) [] tock -> ByHand(x, 1)
         assert ByHand(0, 0) |~| ByHand(1, 0) [R= P -- pass
         assert P [R= ByHand(0, 0) |~| ByHand(1, 0) -- pass",
    );
}

#[test]
fn only_its_first_state_has_a_tau() {
    verdicts(
        "Timed(\\ _ @ 0) {
           P = a @{2} u -> n.u -> STOP
           Asks(t) = WAIT(t) ; notReady a & b -> STOP
           Beside(t, Q) = closed(Q [| {a} |] Asks(t), {a})
           Offered = offer a @{2} u -> n.u -> STOP
           Ranked = closed((P [<] b -> STOP) [| {a} |] offer a -> STOP, {a})
         }
         assert Beside(0, P) :[has trace [T]]: <b> -- pass
         assert Beside(1, P) :[has trace [T]]: <tock, b> -- fail
         assert Beside(0, Offered) :[has trace [T]]: <b> -- fail
         assert Ranked :[has trace [T]]: <tock, b> -- fail
         assert Ranked :[has trace [T]]: <tock, a, n.1> -- pass",
    );
}

#[test]
fn what_follows_is_evaluated_only_for_the_waits_that_happen() {
    verdicts(
        "Timed(\\ _ @ 0) {
           Bounded(t) = a @{1000000000} u -> n.u -> STOP [>{t} STOP
           Negative = a @{0 - 1} u -> STOP
         }
         assert Bounded(2) :[timestop free] -- pass
         assert Bounded(3) :[timestop free] -- error
         assert Negative :[timestop free] -- error",
    );
}

#[test]
fn it_has_a_state_for_each_wait_that_can_be_read() {
    let states = |then: &str| {
        let section = format!("Timed(\\ _ @ 0) {{ P = c?x @{{9}} u -> {then} }}");
        let text = format!("channel tock\nchannel c : Bool\n{section}\nassert P :[divergence free]\n");
        script(text).json()["assertions"][0]["states"].clone()
    };
    assert_eq!(states("if u >= 0 then P else STOP"), 10);
    assert_eq!(states("P"), 1);
}
