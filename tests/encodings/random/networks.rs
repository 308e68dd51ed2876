//! Parallels, with what stands round them and round their sides.

use super::events::Set;
use super::{Place, Writer};

impl Writer {
    /// The definition of `System`, in which `P(0)` meets `right`, and of any third party.
    pub fn system(&mut self, right: &str) -> String {
        let (left, right) = (self.ranked("P(0)"), self.ranked(right));
        let (party, system) = match self.dice.below(3) {
            0 | 1 => (String::new(), self.parallel(&left, &right, &Place::default())),
            _ => self.three_parties(&left, &right),
        };
        format!("{party}System = {}\n", self.ranked(&system))
    }

    /// Now and then under a priority. Only `timed_priority` may stand round a test.
    fn ranked(&mut self, process: &str) -> String {
        match self.dice.below(12) {
            10 if !self.features.tests => format!("prioritise({process}, <{{a}}, {{| b, d |}}>)"),
            9 if self.features.time && !self.features.tests => format!("urgent({process}, {{b}})"),
            11 if self.features.time => format!("timed_priority({process})"),
            _ => process.into(),
        }
    }

    /// Several may merge events. None gives an event two names, which an open test forbids.
    fn renaming(&mut self) -> String {
        if !self.dice.one_in(3) {
            return String::new();
        }
        let mut renamings = vec![
            "[[a <- b]]",
            "[[a <- b, b <- a]]",
            "[[d <- e]]",
            "[[d.i <- a | i <- {0, 1}]]",
            "[[b <- a, c <- a]]",
            "[[lane <- d, k.High <- d]]",
            "[[w.i <- d.(i % 2) | i <- {0..top}]]",
            "[[w.i <- w.(i / 2) | i <- {0..top}]]",
        ];
        if self.features.time {
            renamings.push("[[tock <- a]]");
        }
        self.pick(&renamings)
    }

    pub fn parallel(&mut self, p: &str, q: &str, place: &Place) -> String {
        let shared = self.events(place);
        let op = match self.dice.below(6) {
            0 => "|||".to_owned(),
            1 | 2 => format!("[| {shared} |]"),
            3 => format!("[{shared} || {}]", self.events(place)),
            4 => self.pick(&["[a <-> b]", "[a <-> a]", "[a <-> b, b <-> a]"]),
            _ if self.is_wide => self.pick(&["[w <-> w]", "[w.i <-> d.i | i <- {0, 1}]"]),
            _ => self.pick(&["[d <-> d]", "[d <-> lane]"]),
        };
        let (left, right) = if self.dice.one_in(2) { (q, p) } else { (p, q) };
        let joined = format!("({left}{} {op} {right})", self.renaming());
        self.settled(&joined, &shared)
    }

    fn settled(&mut self, joined: &str, shared: &str) -> String {
        let closed = if self.features.tests { format!("closed({joined}, {shared})") } else { joined.into() };
        self.pick(&[joined, &closed, &closed, &format!("({joined} \\ {shared})")])
    }

    /// The definition of `Party`, which offers a set and may test it, and a network in which all share that set.
    fn three_parties(&mut self, p: &str, q: &str) -> (String, String) {
        let place = Place { numbers: vec!["j".into()], ..Place::default() };
        let set = self.set(&place);
        let [first, second, third] = [(); 3].map(|()| self.spelled(&set));
        let offer = match &set {
            Set::Letters => self.pick(&["a", "b", "(if j == 0 then a else b)"]),
            Set::Of(channel) => format!("{channel}{}", self.pick(&["?_", ".j", "?_ : {j, 1}"])),
        };
        let member = match &set {
            Set::Letters => "a".to_owned(),
            Set::Of(channel) => format!("{channel}.j"),
        };
        let guard = match (self.dice.one_in(3), self.features.sets) {
            (true, _) => String::new(),
            (false, true) => format!("{} {third} & ", self.pick(&["ready", "notReady"])),
            (false, false) => self.guard_of(&member),
        };
        let other = self.pick(&["STOP", "c -> Party(j)", "c -> SKIP", "e.j -> Party(1 - j)"]);
        let party = format!("Party(j) = {offer} -> Party(j) [] {guard}{other}\n");

        let third_party = if self.features.time { self.pick(&["Party(0)", "Counter"]) } else { "Party(0)".into() };
        let renaming = self.renaming();
        let joined = match self.dice.below(7) {
            0 => format!("(({p} [| {first} |] {q}) [| {second} |] {third_party}{renaming})"),
            1 => format!("(Party(1) [| {first} |] ({q}{renaming} [| {second} |] {third_party}))"),
            2 => format!("({q} [| {first} |] ([| {second} |] j : {{0, 1}} @ Party(j)))"),
            3 => format!("({q} [| {first} |] (||| j : {{0, 1}} @ Party(j)){renaming})"),
            4 => format!("(|| j : {{0..2}} @ [union({first}, {{c}})] (if j == 2 then {q} else Party(j)))"),
            5 => format!("((Party(0) [{first} || union({second}, {{c}})] Party(1)) [{third} || Both] {q})"),
            _ => format!("((Party(0) [| {first} |] {q}) [y <-> y | y <- {second}] Party(1))"),
        };
        (party, self.settled(&joined, &third))
    }
}
