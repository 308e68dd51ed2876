//! Parts of a system that need declarations of their own: modules, and definitions with parameters of each type.

use super::{Features, Place, Random, names};

/// A process that joins a system, and all that it needs.
#[derive(Default)]
pub struct Part {
    /// What stands outside the script's section.
    pub declarations: String,
    /// What stands inside it.
    pub definitions: String,
    /// The process that joins the system.
    pub call: String,
}

fn defined(definitions: String, call: String) -> Part {
    Part { definitions, call, ..Part::default() }
}

/// Just after an event, in a definition that may recurse by `call`.
fn before(call: &str) -> Place {
    Place { calls: names(&[call]), is_guarded: true, ..Place::default() }
}

impl Random {
    pub(super) fn part(&mut self) -> Part {
        let Features { data, rich_data, functions, .. } = self.features;
        match self.dice.below(16) {
            3 | 4 if functions => self.taking_a_process(),
            5 | 6 if rich_data => self.taking_a_channel(),
            7 if functions => self.taking_a_set(),
            8 | 9 if functions && rich_data => self.called_branches(),
            10 if functions => self.jobs(),
            11 | 12 if data => self.object(),
            13.. if functions => self.module(),
            _ => defined(String::new(), "Q(1)".into()),
        }
    }

    /// An action system. A test can see whether a command takes a τ, which depends on its final states.
    fn object(&mut self) -> Part {
        let commands = [
            "x := 1 - x",
            "when x == 0 ; x := 1",
            "x :: {x, 1}",
            "x := 0 |~| x := x",
            "x := 0 |~| when x == 1 ; abort",
            "skip |~| abort",
            "while x == 0 do x :: {1}",
            "while x == 0 do x :: {0, 1}",
        ];
        let [first, second] = [(); 2].map(|()| self.pick(&commands));
        let (init, words) = (self.pick(&["x := 0", "x :: {0}", "skip"]), self.pick(&["", "", "fecund "]));
        let passive = if self.features.tests && !self.dice.one_in(4) { "passive " } else { "" };
        let actions = format!("action a = {first}\n  action b = {second}\n  action d?y = when y != x ; x := y");
        let system = format!("{passive}{words}actions Store {{\n  var x : {{0, 1}}\n  init {init}\n  {actions}\n}}\n");
        defined(system, "Store".into())
    }

    fn taking_a_process(&mut self) -> Part {
        let body = self.process_at(2, &Place { processes: names(&["X"]), ..Place::default() });
        let calls = ["Around(Q(1))", "Around(a -> Q(0))", "Around(Around(b -> SKIP))", "(\\ F @ F(Q(0)))(Around)"];
        defined(format!("Around(X) = {body}\n"), self.pick(&calls))
    }

    /// Its argument is a channel or an incomplete event.
    fn taking_a_channel(&mut self) -> Part {
        let place = Place { channels: names(&["ch"]), ..before("Over(ch)") };
        let guard = if self.dice.one_in(2) { self.guard_of("ch.1") } else { self.guard_on("{ch.0, ch.1}") };
        let head = self.pick(&["ch.0", "ch!1", "ch?_"]);
        let next = self.process_at(0, &place);
        let other = self.process_at(2, &Place { is_guarded: false, ..place });
        let [first, second] = [self.channel(&Place::default()), self.pick(&["e", "g.1", "lane", "k.High", "w"])];
        let call = self.pick(&[
            &format!("Over({first})"),
            &format!("Over({second})"),
            &format!("(Over({first}) |~| Over({second}))"),
            &format!("(Over({first}) ||| Over({second}))"),
        ]);
        defined(format!("Over(ch) = {guard}{head} -> {next} [] {other}\n"), call)
    }

    /// It tests its set, and takes out each event that happens.
    fn taking_a_set(&mut self) -> Part {
        let place = Place { sets: names(&["A"]), ..before("Left(A)") };
        let (start, more) = (self.few_events(&Place::default()), self.event_at(&Place::default()));
        let smaller = self.pick(&["diff(A, {y})", "{z | z <- A, z != y}", "inter(A, diff(Both, {y}))"]);
        let (first, second) = (self.guard_on("A"), self.guard_on("A"));
        let take = format!("([] y : A @ y -> Left({smaller}))");
        let other = format!("c -> {}", self.process_at(1, &place));
        let mut bodies = vec![format!("{take} [] {second}{other}"), format!("{first}{take} [] {second}{other}")];
        if self.features.sets {
            bodies.push(format!("{take} [<] {other}"));
        }
        let (body, end) = (self.dice.pick(&bodies), self.pick(&["SKIP", "STOP", "b -> Left(Both)"]));
        let call = self.pick(&[&format!("Left({start})"), &format!("Left(union({start}, {{{more}}}))")]);
        defined(format!("Left(A) = if empty(A) then {end} else ({body})\n"), call)
    }

    /// A choice whose branches are calls, each of which tests and then comes back to the choice.
    fn called_branches(&mut self) -> Part {
        let channel = self.channel(&Place::default());
        let event = format!("{channel}.i");
        let asked = self.pick(&[&event, &event, "a", &format!("{channel}.(1 - i)")]);
        let guard = self.guard_of(&asked);
        let quit = self.process_at(1, &Place { is_guarded: false, ..before("Menu") });
        let mut shapes = vec![
            ("Branch(i)", "Menu", "[] i : {0, 1} @ Branch(i)"),
            ("Branch(i)", "Menu", "Branch(0) [] Quit [] Branch(1)"),
            ("Branch(i)", "Menu", "([] i : {0, 1} @ Branch(i)) [] Quit"),
            ("Branch(i)", "Menu", "[] X : {Branch(0), Branch(1), Quit} @ X"),
            ("Branch(i)", "SKIP", "([] i : {0, 1} @ Branch(i)) ; Menu"),
            ("Branch(i, Next)", "Next", "([] i : {0, 1} @ Branch(i, Menu)) [] Quit"),
            ("Branch(i)", "(Branch(1 - i) [] Quit)", "Branch(0) [] c -> Menu"),
        ];
        if self.features.timed {
            shapes.push(("Branch(i)", "Menu", "([] i : {0, 1} @ Branch(i)) [>{1} Quit"));
        }
        let (branch, next, menu) = self.dice.pick(&shapes);
        let mut definitions = format!("{branch} = {guard}{event} -> {next}\nQuit = {quit}\n");
        if self.features.sets && self.dice.one_in(3) {
            definitions += &format!("Menu = ([<] i : <0..top> @ w.i -> Menu) |~| ({menu})\n");
        } else {
            definitions += &format!("Menu = {menu}\n");
        }
        defined(definitions, "Menu".into())
    }

    /// Processes as the fields of a datatype.
    fn jobs(&mut self) -> Part {
        let [first, second] = [(); 2].map(|()| self.process_at(1, &Place::default()));
        let guard = self.guard_of("a");
        let mut definitions = format!("Early = {guard}{first}\nLate = {second}\n");
        definitions += "Do(Run.X) = X\nDo(Idle) = c -> STOP\n";
        let (field, call) = self.dice.pick(&[
            ("Proc", "(Do(Run.Early) [] Do(Run.Late))"),
            ("Proc", "(; job : <Run.Early, Run.(b -> SKIP), Idle> @ Do(job))"),
            ("{Early, Late}", "([] job : Job @ Do(job))"),
            ("{Early, Late}", "(|~| X : extensions(Run) @ X)"),
        ]);
        Part { declarations: format!("datatype Job = Idle | Run.{field}\n"), definitions, call: call.into() }
    }

    /// A module, or instances of one, and a call of what it exports.
    fn module(&mut self) -> Part {
        if self.dice.one_in(4) {
            let declarations = self.module_text("Part", &Place::default());
            return Part { declarations, call: self.shown("Part"), ..Part::default() };
        }
        let parameters = Place { numbers: names(&["size"]), processes: names(&["Given"]), ..Place::default() };
        let mut declarations = self.module_text("Parts(size, Given)", &parameters);
        // An argument that is written out may need a section round it.
        let (given, instance) = (self.process_at(1, &Place::default()), self.pick(&["Other", "Q(1)", "b -> SKIP"]));
        let plain = format!("instance Part = Parts(1, {instance})\n");
        let written = self.in_section(&format!("instance Part = Parts(1, {given})\n"));
        let one = self.dice.pick(&[plain, written]);
        let call = match self.dice.below(5) {
            0 | 1 => {
                declarations += &one;
                self.shown("Part")
            }
            2 => {
                declarations += &format!("module Net\nexports\n{one}endmodule\n");
                self.shown("Net::Part")
            }
            3 => {
                declarations += &format!("module Nets(outer)\nexports\n{}endmodule\n", one.replace("s(1,", "s(outer,"));
                declarations += "instance Net = Nets(0)\n";
                self.shown("Net::Part")
            }
            _ => {
                declarations += &format!("{one}instance Twin = Parts(0, STOP)\n");
                let op = self.pick(&["[]", "|~|", "[Part::own <-> Twin::own]"]);
                format!("({} {op} Twin::Shown(SKIP))", self.shown("Part"))
            }
        };
        Part { declarations, call, ..Part::default() }
    }

    /// It exports the channel `own`, and hides the private `hid`. Either it is in a section, or it has its own.
    fn module_text(&mut self, head: &str, parameters: &Place) -> String {
        let place = Place { events: names(&["own", "hid"]), ..parameters.clone() };
        let asked = self.pick(&["own", "hid"]);
        let private = format!("Own = {}{}\n", self.guard_of(&asked), self.process_at(1, &place));
        let processes = [&place.processes[..], &names(&["Own", "X"])].concat();
        let body = self.process_at(2, &Place { processes, ..place });
        let peer = self.pick(&["hid -> SKIP", "STOP", "own -> hid -> STOP", "hid -> own -> SKIP"]);
        let public = format!("Shown(X) = ((Own [] {body}) [| {{hid}} |] {peer}) \\ {{hid}}\n");
        let text =
            |private, public| format!("module {head}\nchannel hid\n{private}exports\nchannel own\n{public}endmodule\n");
        if self.dice.one_in(3) {
            self.in_section(&text(private, public))
        } else {
            text(self.in_section(&private), self.in_section(&public))
        }
    }

    /// A call of what `module` exports, perhaps with a peer on its own channel.
    fn shown(&mut self, module: &str) -> String {
        let call = format!("{module}::Shown({})", self.pick(&["b -> SKIP", "Q(1)"]));
        let own = format!("{module}::own");
        let guard = self.guard_of(&own);
        self.pick(&[
            &call,
            &format!("({call} [| {{{own}}} |] {own} -> SKIP)"),
            &format!("(({guard}{own} -> STOP) [| {{| {own} |}} |] {call})"),
            &format!("{call}[[{own} <- a]]"),
        ])
    }
}
