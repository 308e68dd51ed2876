//! What `table` does that no other encoding can.

use crate::common::*;
use tocspm::{Encoding, Verdict};

fn verdicts_of_table(text: &str) -> Vec<Verdict> {
    script(script(text).encoding(Encoding::Table).translated()).plain().verdicts()
}

#[test]
fn a_process_that_can_stall_fails_timewise_failures() {
    let text = "channel tock, a
Frozen = STOP
Timed(\\ _ @ 0) {
  Spins = a -> DIV
  Stops = a -> Frozen
  Ends = a -> SKIP
}
Any = CHAOS({a}) |~| a -> SKIP
assert Any [F= Spins :[timewise]
assert Any [F= Stops :[timewise]
assert not Any [F= Stops :[timewise]
assert Any [F= Ends :[timewise]
";
    assert_eq!(verdicts_of_table(text), [Verdict::Fail, Verdict::Fail, Verdict::Pass, Verdict::Pass]);
}

#[test]
fn tock_may_be_one_value_of_a_channel() {
    let text = "channel a\nchannel clock : {0, 1}\ntock = clock.0\nTimed(\\ _ @ 1) { P = a -> P }\nQ = a -> Q\n";
    assert_eq!(verdicts_of_table(&format!("{text}assert Q [F= P :[timewise]\n")), [Verdict::Pass]);
}

#[test]
fn a_definition_that_is_kept_keeps_its_annotation() {
    let text = "None, Unused :: {Int}\nNone = {}\nUnused = {}\nchannel a : None\nassert STOP [T= a?_ -> STOP\n";
    assert_eq!(verdicts_of_table(text), [Verdict::Pass]);
}

#[test]
fn a_state_with_an_open_test_is_unstable_and_does_not_diverge() {
    let text = "channel a, b
Asks = ready a & STOP
Poll = if ready a then Poll else Poll
assert Asks [FD= STOP :[readiness]
assert Asks [FD= Asks :[readiness]
assert Poll [FD= Poll :[readiness]
assert Poll [FD= Poll \\ {a} :[readiness]
assert Poll |~| STOP [FD= STOP :[readiness]
assert Asks [] b -> STOP [FD= Asks :[readiness]
";
    let (pass, fail) = (Verdict::Pass, Verdict::Fail);
    assert_eq!(verdicts_of_table(text), [fail, pass, pass, fail, pass, fail]);
    script(text).encoding(Encoding::Table).assert_valid();
}

#[test]
fn an_extension_that_no_event_depends_on_is_left_out() {
    let text = "channel a, x
datatype Job = Run.{ready a & x -> STOP}
datatype Colour = Red | Green
module M(colours, P)
exports
  channel paint : colours
  Q = paint?_ -> P
endmodule
instance I = M({Red}, ready a & x -> STOP)
assert I::paint.Red -> STOP [T= I::Q
assert x -> STOP [T= |~| p : extensions(Run) @ p
";
    assert_eq!(verdicts_of_table(text), [Verdict::Fail, Verdict::Pass]);
}
