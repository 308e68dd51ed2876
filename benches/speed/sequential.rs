//! Single sequential processes of about a million states, with each kind of parameter and in each kind of check.

use super::{Bench, MEGABYTE, TOCSPM, models};

/// A queue of at most seven of so many values, and the assertion `claim`.
fn queue(values: usize, claim: &str) -> String {
    format!(
        "channel put, get : {{1..{values}}}
Queue(s) = length(s) < 7 & put?x -> Queue(s ^ <x>) [] not null(s) & get!head(s) -> Queue(tail(s))
{claim}
"
    )
}

const SET: &str = "channel add, remove : {1..19}
Pool(S) = add?x:diff({1..19}, S) -> Pool(union(S, {x})) [] remove?x:S -> Pool(diff(S, {x}))
assert Pool({}) :[deadlock free [F]]
";

const FILTERED_SET: &str = "channel add, remove : {1..19}
Pool(S) = ([] x : {1..19} @ not member(x, S) & add.x -> Pool(union(S, {x})))
       [] ([] x : S @ remove.x -> Pool({y | y <- S, y != x}))
assert Pool({}) :[deadlock free [F]]
";

const PARTIAL_MAP: &str = "datatype V = A | B | C
channel put : {1..10}.V
channel drop : {1..10}
Table(m) = [] k : {1..10} @ if mapMember(m, k) then drop.k -> Table(mapDelete(m, k))
                                               else put.k?v -> Table(mapUpdate(m, k, v))
assert Table(emptyMap) :[deadlock free [F]]
";

const INTEGERS: &str = "channel up, down : {1..3}
P(a, b, c) = a < 110 & up.1 -> P(a + 1, b, c) [] a > 0 & down.1 -> P(a - 1, b, c)
          [] b < 110 & up.2 -> P(a, b + 1, c) [] b > 0 & down.2 -> P(a, b - 1, c)
          [] c < 110 & up.3 -> P(a, b, c + 1) [] c > 0 & down.3 -> P(a, b, c - 1)
assert P(0, 0, 0) :[deadlock free]
";

const TUPLE: &str = "datatype Message = Data.{0, 1} | Ack | Nak
channel put, get : Message
channel flip
Stack((s, b)) = length(s) < 9 & put?x -> Stack((<x> ^ s, b)) [] not null(s) & get!head(s) -> Stack((tail(s), b))
             [] flip -> Stack((s, not b))
assert Stack((<>, true)) :[deadlock free [F]]
";

const CHAINS: &str = "channel put, get, echo : {1..7}
channel ask
Queue(s) = length(s) < 7 & put?x -> echo!x -> Queue(s ^ <x>) [] not null(s) & ask -> get!head(s) -> Queue(tail(s))
assert Queue(<>) :[deadlock free [F]]
";

const LOCAL: &str = "channel put, get : {1..7}
Buffer(n) = let Q(<>) = put?x -> Q(<x>)
                Q(s) = let Out = get!head(s) -> Q(tail(s))
                       within if length(s) < n then Out [] put?x -> Q(s ^ <x>) else Out
            within Q(<>)
assert Buffer(7) :[deadlock free [F]]
";

const TIMED: &str = "channel put, get : {1..6}
channel tock
Timed(\\ _ @ 0) {
  Queue(s) = length(s) < 7 & put?x -> (WAIT(1) ; Queue(s ^ <x>)) [] not null(s) & get!head(s) -> Queue(tail(s))
  System = timed_priority(Queue(<>))
}
assert System :[deadlock free [F]]
";

const REFINEMENT: &str = "Count(n) = n < 7 & put?x -> Count(n + 1) [] n > 0 & (|~| x : {1..7} @ get!x -> Count(n - 1))
assert Count(0) [FD= Queue(<>)";

const NETWORK: &str = "channel done
Reader = get?x -> done -> Reader
assert Queue(<>) [| {| get |} |] Reader :[deadlock free [F]]";

impl Bench {
    /// With `BASELINE`, each is also a share of what that build takes on all cores.
    pub fn sequential(&self) {
        let all = [
            ("a sequence", queue(8, "assert Queue(<>) :[deadlock free [F]]")),
            ("a set", SET.into()),
            ("a set, by comprehension", FILTERED_SET.into()),
            ("a map whose keys change", PARTIAL_MAP.into()),
            ("a map of twelve keys", models::mapped_memory(12, false)),
            ("three integers", INTEGERS.into()),
            ("a tuple, of datatypes", TUPLE.into()),
            ("chains of prefixes", CHAINS.into()),
            ("local definitions", LOCAL.into()),
            ("in a refinement", queue(7, REFINEMENT)),
            ("in a network", queue(7, NETWORK)),
            ("timed", TIMED.into()),
        ];
        for (name, script) in all {
            let one = self.check(1, &script, 1);
            let check = |program: &str| self.run(1, program, &["check", "model.csp", "--format", "json"]);
            let ours = check(TOCSPM).expect("the model is checked");
            let (states, transitions) = (ours.count("states"), ours.count("transitions"));
            println!(
                "{name}: {states} states, {transitions} transitions, {:.2} s on one thread, {:.2} s on all, {:.0} MB",
                one.seconds,
                ours.seconds,
                ours.bytes / MEGABYTE,
            );
            if let Some(theirs) = std::env::var("BASELINE").ok().and_then(|other| check(&other)) {
                assert_eq!((states, transitions), (theirs.count("states"), theirs.count("transitions")));
                let (time, memory) = (ours.seconds / theirs.seconds, ours.bytes / theirs.bytes);
                println!("  {time:.2} of the baseline's time, and {memory:.2} of its memory");
            }
        }
    }
}
