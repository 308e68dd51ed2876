//! Whole scripts, in which two recursive processes with a parameter meet a part in a parallel.

use super::{Features, Place, Random, names};

impl Random {
    /// A script that defines `P(n)`, `Q(n)`, `System`, and `Other` to compare it with. It asserts nothing.
    ///
    /// A priority stands only round `System` and its sides, where every encoding can translate it.
    pub fn system(&mut self) -> String {
        self.nests_priorities = false;
        let recursive = Place { numbers: names(&["n"]), calls: names(&["P(#)", "Q(#)"]), ..Place::default() };
        let [first, second] = [(); 2].map(|()| self.now_and_then("passive "));
        let mut body = format!("{first}P(n) = {}\n", self.process_at(3, &recursive));
        body += &format!("{second}Q(n) = {}\n", self.process_at(2, &recursive));
        body += &format!("Other = {}\n", self.process_at(2, &Place::default()));
        // `validate` compares only the processes that have no parameter under their own names.
        body += "First = P(0)\nSecond = Q(1)\n";
        let part = self.with_spare_dice(Self::part);
        body += &part.definitions;
        body += &self.with_spare_dice(|random| random.meeting(&part.call));
        let counter = self.operand(Self::counter);
        format!("{}{counter}{}{}", self.prelude(), part.declarations, self.in_section(&body))
    }

    /// An assertion about a system, whose own text has operators. In a timed script it may be in a section.
    pub fn assertion(&mut self) -> String {
        let operator = self.pick(&["[]", "|~|", ";", "/\\", "|||", "[| {a} |]"]);
        let (left, guard) = (self.pick(&["Other", "(a -> Other)"]), self.pick(&["", "", "false & "]));
        let (spec, model) = (self.pick(&["Other", "Q(0)", "Q(0) |~| Other"]), self.pick(&["T", "F", "FD"]));
        let assertion = format!("assert {spec} [{model}= {left} {operator} ({guard}Q(0))\n");
        if self.dice.one_in(2) { self.in_section(&assertion) } else { assertion }
    }

    /// A definition that uses a system's processes, and that nothing uses. It has tests, whatever the features are.
    pub fn unused_definition(&mut self) -> String {
        let had_tests = std::mem::replace(&mut self.features.tests, true);
        let (test, body) = (self.test(&Place::default()), self.process_at(2, &Place::default()));
        self.features.tests = had_tests;
        // `System` may be under a priority, whose offers cannot be tested.
        let user = self.pick(&["STOP", "P(0)", "(Q(1) [| {a} |] Other)", "CHAOS({a, b})"]);
        self.in_section(&format!("Unused = ({test} & {body}) [| {{a, b}} |] {user}\n"))
    }

    /// The definition of `Counter`, which stands outside the sections and writes its own tocks.
    fn counter(&mut self) -> String {
        if !(self.features.timed && self.features.timestops) {
            return String::new();
        }
        let (event, next) = (self.event(), self.pick(&["Counter", "Other", "Q(0)", "tock -> Counter"]));
        format!("Counter = {event} -> Counter [] tock -> {next}\n")
    }

    /// The definition of `System`, in which `P(0)` meets `right`, and of any third party.
    fn meeting(&mut self, right: &str) -> String {
        let (left, right) = (self.ranked("P(0)"), self.ranked(right));
        let (party, system) = match self.dice.below(3) {
            0 | 1 => (String::new(), self.parallel(&left, &right, &Place::default())),
            _ => self.three_parties(&left, &right),
        };
        format!("{party}System = {}\n", self.ranked(&system))
    }

    /// Now and then under a priority. Only `timed_priority` may stand round a test.
    fn ranked(&mut self, process: &str) -> String {
        let Features { tests, timed, .. } = self.features;
        match self.dice.below(12) {
            9 if timed && !tests => format!("urgent({process}, {{b}})"),
            10 if !tests => format!("prioritise({process}, <{{a}}, {{| b, d |}}>)"),
            11 if timed => format!("timed_priority({process})"),
            _ => process.into(),
        }
    }
}
