//! Temporal claims under strong fairness, against the check for deadlock of the same process.

use super::Bench;

const TABLE: &str = "\
N = 12
Seat = {0..N - 1}
channel up, down : Seat.Seat
first(i) = if i == 0 then 1 else i
second(i) = if i == 0 then 0 else (i + 1) % N
Diner(i) = up.i.first(i) -> up.i.second(i) -> down.i.first(i) -> down.i.second(i) -> Diner(i)
Fork(f) = up?i:{f, (f + N - 1) % N}!f -> down.i.f -> Fork(f)
Table = (||| i : Seat @ Diner(i)) [| Events |] (||| f : Seat @ Fork(f))
property Fair = and i : Seat @ stronglyFair({| up.i, down.i |})
property Fed(i) = leadsTo(does({up.i.first(i)}), does({up.i.second(i)}))
";

impl Bench {
    pub fn temporal(&self) {
        let seconds = |claim: &str| {
            let run = self.check(3, &format!("{TABLE}assert Table {claim}\n"), 2);
            assert!(run.count("states") > 0.0);
            run.seconds
        };
        let deadlock = seconds(":[deadlock free [F]]");
        println!("deadlock freedom: {deadlock:.3} s");
        for formula in ["Fed(3)", "always(eventually(does({up.3.second(3)})))", "and i : Seat @ Fed(i)"] {
            let taken = seconds(&format!("|= Fair => {formula}"));
            println!("{formula}: {taken:.2} s, {:.1} times as long", taken / deadlock);
        }
    }
}
