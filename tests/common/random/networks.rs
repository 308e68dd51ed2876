//! Parallels, with what stands round them and round their sides.

use super::events::Set;
use super::{Features, Place, Random};

impl Random {
    /// What follows a process to rename it. Several of these merge events.
    pub(super) fn renaming(&mut self, place: &Place) -> String {
        let Features { data, rich_data, tests, timed, timestops, .. } = self.features;
        if !data || self.dice.one_in(4) {
            let [from, to, other] = [(); 3].map(|()| self.event_at(place));
            // An open test forbids an event to have two names.
            return if tests {
                format!("[[{from} <- {to}]]")
            } else {
                format!("[[{from} <- {to}, {from} <- {other}]]")
            };
        }
        let simple =
            ["[[a <- b]]", "[[a <- b, b <- a]]", "[[d <- e]]", "[[d.i <- a | i <- {0, 1}]]", "[[b <- a, c <- a]]"];
        let rich = [
            "[[lane <- d, k.High <- d]]",
            "[[w.i <- d.(i % 2) | i <- {0..top}]]",
            "[[w.i <- w.(i / 2) | i <- {0..top}]]",
        ];
        self.pick_allowed(&simple, &[(rich_data, &rich), (timed && timestops, &["[[tock <- a]]"])])
    }

    fn renaming_or_none(&mut self, place: &Place) -> String {
        if self.dice.one_in(3) { self.renaming(place) } else { String::new() }
    }

    pub(super) fn parallel(&mut self, p: &str, q: &str, place: &Place) -> String {
        let (left, right) = if self.dice.one_in(2) { (q, p) } else { (p, q) };
        let shared = self.set_at(place);
        let op = match self.dice.below(7) {
            0 => "|||".to_owned(),
            1..=3 => format!("[| {shared} |]"),
            4 => format!("[{shared} || {}]", self.set_at(place)),
            5 if self.dice.one_in(3) => "[a <-> b, b <-> a]".to_owned(),
            5 => format!("[{} <-> {}]", self.event_at(place), self.event_at(place)),
            _ if self.is_wide => self.pick(&["[w <-> w]", "[w.i <-> d.i | i <- {0, 1}]"]),
            _ => self.pick_allowed(&["[d <-> d]"], &[(self.features.rich_data, &["[d <-> lane]"])]),
        };
        let joined = format!("({left}{} {op} {right})", self.renaming_or_none(place));
        self.settled(&joined, &shared)
    }

    /// `joined`, perhaps with what it shares closed or hidden.
    fn settled(&mut self, joined: &str, shared: &str) -> String {
        let closed = if self.features.tests { format!("closed({joined}, {shared})") } else { joined.into() };
        self.pick(&[joined, &closed, &closed, &format!("({joined} \\ {shared})")])
    }

    /// The definition of `Party`, which offers a set and may test it, and a network in which all share that set.
    pub(super) fn three_parties(&mut self, p: &str, q: &str) -> (String, String) {
        let Features { data, timed, timestops, .. } = self.features;
        let place = Place { numbers: vec!["j".into()], ..Place::default() };
        let set = self.named_set(&place);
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
        let other = self.pick_allowed(&["STOP", "c -> Party(j)", "c -> SKIP"], &[(data, &["e.j -> Party(1 - j)"])]);
        let party = format!("Party(j) = {offer} -> Party(j) [] {guard}{other}\n");

        let third_party = self.pick_allowed(&["Party(0)"], &[(timed && timestops, &["Counter"])]);
        let renaming = self.renaming_or_none(&Place::default());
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
