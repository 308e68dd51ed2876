//! What stands round a test's own definitions: channels, sections, and the recursive processes that they may call.

use super::{Features, Place, Random, names};

/// What may open a section. In the first, nothing takes time.
pub const SECTIONS: [&str; 6] =
    ["Timed(\\ _ @ 0)", "Timed(takes)", "Timed(\\ _ @ 0, 1)", "Timed(takes, 2 - 1)", "Timed", "Timed(\\ _ @ 1)"];

/// The recursive processes that [`Random::script`] defines.
pub const LOOPS: [&str; 3] = ["R0", "R1", "R2"];

const ALWAYS: &str = "\
external prioritise
channel a, b, c
Both = {a, b}
";

const DATA: &str = "\
channel d, e : {0, 1}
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
";

const RICH_DATA: &str = "\
datatype Kind = Low | High.{0, 1}
channel k : Kind
channel m : {0, 1}.Bool
channel g : {0, 1}.{0, 1}
channel w : {0..top}
lane = g.0
";

impl Random {
    /// `definitions`, in a section if the script is timed, after all that the processes in them may use.
    pub fn script(&mut self, definitions: &str) -> String {
        let place = Place { calls: names(&LOOPS), is_sequential: true, ..Place::default() };
        let mut body = String::new();
        for name in LOOPS {
            let depth = self.dice.pick(&[0, 1, 2, 2]);
            body += &format!("{name} = {}\n", self.process_at(depth, &place));
        }
        body += &format!("{}\n", definitions.trim_end());
        // An untimed script may use `tock` as an event like any other.
        let clock = if !self.features.timed && definitions.contains("tock") { "channel tock\n" } else { "" };
        format!("{}{clock}{}", self.prelude(), self.in_section(&body))
    }

    /// The definitions of a timed process `name` that goes round two menus, with a delay between them. The first may be
    /// withdrawn. Most random processes can stop, so they meet few of the premises about time that this one does.
    pub fn cycle(&mut self, name: &str) -> String {
        self.operand(|random| {
            let Features { data, timestops, .. } = random.features;
            let menus = ["{a, b}", "{a}", "{b}", "{c}", "{| d |}", "{| a, d |}", "{| b, d |}", "{| a, b, c, d |}"];
            let [first, second] = [(); 2].map(|()| random.pick(&menus));
            let between = random.pick(&["[]", "[]", "|~|", "|~|", "[>{1}", "[>{2}", "[>{3}", "/\\{2}"]);
            let later = format!("{name}Later");
            // A tireout outlives events, so recursion on its left would be infinite.
            let next = if between.starts_with('/') { "STOP" } else { &later };
            let delay =
                random.pick(&["WAIT(0)", "WAIT(1)", "WAIT(2)", "WAIT_IN({0})", "WAIT_IN({1})", "WAIT_IN({0, 2})"]);
            let end = random.pick_allowed(&["SKIP", "STOP"], &[(timestops, &["Frozen"])]);
            let last = if random.dice.one_in(3) { &end } else { name };
            let more = if data { format!(" [] d.1 -> e$v -> {name}") } else { String::new() };
            format!(
                "{name} = ([] x : {first} @ x -> {next}) {between} {later}\n\
                 {later} = {delay} ; (([] x : {second} @ x -> {last}){more})\n"
            )
        })
    }

    /// `declarations` in a section, if the script is timed.
    pub fn in_section(&self, declarations: &str) -> String {
        if self.features.timed { format!("{} {{\n{declarations}}}\n", self.section) } else { declarations.into() }
    }

    /// The declarations that depend only on the features.
    pub(super) fn prelude(&self) -> String {
        let Features { signal, data, rich_data, functions, timed, durations, timestops, .. } = self.features;
        let top = format!("top = {}\n", if self.is_wide { 11 } else { 1 });
        let slow = if data { "{c, d.1}" } else { "{c}" };
        let takes = format!("takes(x) = if member(x, {slow}) then 1 else 0\n");
        let pieces = [
            (signal, "termination signal\n"),
            (true, ALWAYS),
            (!data, "channel d\n"),
            (data, DATA),
            (rich_data, &top),
            (rich_data, RICH_DATA),
            (functions, "first((x, _)) = x\n"),
            (timed, "channel tock\n"),
            (timed && durations, &takes),
            (timed && timestops, "Frozen = STOP\n"),
        ];
        pieces.into_iter().filter(|(is_needed, _)| *is_needed).map(|(_, text)| text).collect()
    }
}
