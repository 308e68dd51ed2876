//! Random finite-state scripts that use the functional language freely.

mod events;
mod networks;
mod parts;
mod processes;

use crate::common::{Dice, Text};
use proptest::array::uniform;
use proptest::prelude::*;

#[derive(Clone, Copy, Default)]
pub struct Features {
    pub signal: bool,
    pub tests: bool,
    /// Tests of several events in one step, and `[<]`. One that is left open is an error under `:[readiness]`.
    pub sets: bool,
    pub time: bool,
}

/// Where a process stands.
#[derive(Clone, Default)]
struct Place {
    numbers: Vec<String>,
    processes: Vec<String>,
    /// Those of a module.
    events: Vec<String>,
    /// Parameters that await a field, which may be 0 or 1.
    channels: Vec<String>,
    /// Parameters that are small sets of events, and may be empty.
    sets: Vec<String>,
    /// The call by which to recurse, if not one of `P` or `Q`.
    again: Option<String>,
    /// False under an operator that outlives events, where recursion would be infinite.
    may_recurse: bool,
    is_guarded: bool,
}

impl Place {
    fn with_number(&self, name: &str) -> Self {
        let mut place = self.clone();
        place.numbers.push(name.into());
        place
    }
}

struct Writer {
    dice: Dice,
    /// For each piece of a script that needs more dice than an operand has.
    spare: Vec<Dice>,
    features: Features,
    names: usize,
    /// What opens a section, or nothing in an untimed script.
    section: String,
    /// Whether `w` has a dozen values, and is used as much as `a` is.
    is_wide: bool,
}

const PRELUDE: &str = "\
external prioritise
datatype Kind = Low | High.{0, 1}
channel a, b, c
channel d, e : {0, 1}
channel k : Kind
channel m : {0, 1}.Bool
channel g : {0, 1}.{0, 1}
channel w : {0..top}
module Inner(n)
  channel secret
exports
  Cell = secret -> d!n -> SKIP
endmodule
instance Copy = Inner(1)
module Stock
exports
  Shelf(0) = STOP
  Shelf(n) = e.n -> SKIP [] Shelf(n - 1)
endmodule
Outside = b -> STOP [] d?_ -> Outside
lane = g.0
Both = {a, b}
first((x, _)) = x
";

/// Scripts that define `P(n)`, `Q(n)`, `System`, and `Other` to compare it with. They assert nothing.
pub fn definitions(features: Features) -> impl Strategy<Value = Text> {
    dice().prop_map(move |dice| Text(Writer::new(dice, features).definitions()))
}

/// The same with `assertions`, and one more whose text has operators. In a timed script that may be in a section.
pub fn scripts(features: Features, assertions: &str) -> impl Strategy<Value = Text> {
    dice().prop_map(move |dice| Text(Writer::new(dice, features).script(assertions)))
}

/// A script, and a definition that nothing in it uses. That may have tests, whatever the script has.
pub fn with_unused(features: Features, assertions: &str) -> impl Strategy<Value = (Text, Text)> {
    dice().prop_map(move |dice| {
        let mut writer = Writer::new(dice, features);
        let script = writer.script(assertions);
        writer.features.tests = true;
        let (test, body) = (writer.test(&Place::default()), writer.process(2, &Place::default()));
        // `System` may be under a priority, whose offers cannot be tested.
        let user = writer.pick(&["STOP", "P(0)", "(Q(1) [| {a} |] Other)", "CHAOS({a, b})"]);
        (Text(script), Text(writer.timed(&format!("Unused = ({test} & {body}) [| {{a, b}} |] {user}\n"))))
    })
}

fn dice() -> impl Strategy<Value = [Dice; 4]> {
    uniform(Dice::for_terms(9, 4))
}

impl Writer {
    fn new([mut dice, spare @ ..]: [Dice; 4], features: Features) -> Self {
        let sections = ["Timed(\\ _ @ 0)", "Timed(takes)", "Timed(\\ _ @ 0, 1)", "Timed(takes, 2 - 1)", "Timed"];
        let section = if features.time { dice.pick(&sections) } else { "" };
        let is_wide = dice.one_in(3);
        Self { dice, spare: spare.into(), features, names: 0, section: section.into(), is_wide }
    }

    fn with_spare_dice<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.dice, self.spare.pop().unwrap_or_default());
        let written = write(self);
        self.dice = outer;
        written
    }

    fn timed(&self, decls: &str) -> String {
        if self.features.time { format!("{} {{\n{decls}}}\n", self.section) } else { decls.into() }
    }

    fn definitions(&mut self) -> String {
        let recursive = Place { numbers: vec!["n".into()], may_recurse: true, ..Place::default() };
        let [first, second] = [(); 2].map(|()| self.now_and_then("passive "));
        let mut body = format!("{first}P(n) = {}\n", self.process(3, &recursive));
        body += &format!("{second}Q(n) = {}\n", self.process(2, &recursive));
        body += &format!("Other = {}\n", self.process(2, &Place::default()));
        // `validate` compares only the processes that have no parameter under their own names.
        body += "First = P(0)\nSecond = Q(1)\n";
        let part = self.with_spare_dice(Self::part);
        body += &part.definitions;
        body += &self.with_spare_dice(|writer| writer.system(&part.call));

        let termination = if self.features.signal { "termination signal\n" } else { "" };
        let top = if self.is_wide { 11 } else { 1 };
        let clock = self.with_spare_dice(Self::clock);
        format!("{termination}top = {top}\n{PRELUDE}{clock}{}{}", part.declarations, self.timed(&body))
    }

    /// What a timed script declares outside its sections. `Counter` writes its own tocks.
    fn clock(&mut self) -> String {
        if !self.features.time {
            return String::new();
        }
        let (event, next) =
            (self.event(&Place::default()), self.pick(&["Counter", "Other", "Q(0)", "tock -> Counter"]));
        let takes = "takes(x) = if member(x, {c, d.1}) then 1 else 0";
        format!("channel tock\n{takes}\nCounter = {event} -> Counter [] tock -> {next}\n")
    }

    fn script(&mut self, assertions: &str) -> String {
        let definitions = self.definitions();
        let operator = self.pick(&["[]", "|~|", ";", "/\\", "|||", "[| {a} |]"]);
        let (left, guard) = (self.pick(&["Other", "(a -> Other)"]), self.pick(&["", "", "false & "]));
        let (spec, model) = (self.pick(&["Other", "Q(0)", "Q(0) |~| Other"]), self.pick(&["T", "F", "FD"]));
        let assertion = format!("assert {spec} [{model}= {left} {operator} ({guard}Q(0))\n");
        let assertion = if self.dice.one_in(2) { self.timed(&assertion) } else { assertion };
        format!("{definitions}{assertion}{assertions}")
    }

    fn pick(&mut self, options: &[&str]) -> String {
        self.dice.pick(options).into()
    }

    fn name(&mut self, base: &str) -> String {
        self.names += 1;
        format!("{base}{}", self.names)
    }
}
