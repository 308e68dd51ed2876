//! The grammar of processes, operator by operator. Each result is a name, a call, or in brackets.

use super::declarations::LOOPS;
use super::operators::{Family, Operator};
use super::{Features, Place, Random, names};

/// In a definition that is given to [`Random::script`].
fn outermost() -> Place {
    Place { processes: names(&LOOPS), ..Place::default() }
}

impl Random {
    /// A process whose operators are nested `depth` deep at most.
    pub fn process(&mut self, depth: usize) -> String {
        self.process_at(depth, &outermost())
    }

    /// A process whose outermost operator never goes away. `depth` is at least 1.
    pub fn network(&mut self, depth: usize) -> String {
        self.network_at(depth, &outermost())
    }

    pub(super) fn process_at(&mut self, depth: usize, place: &Place) -> String {
        self.operand(|random| match depth.checked_sub(1) {
            Some(depth) => {
                let operator = random.operator(place.is_sequential.then_some(Family::Sequential));
                random.compound(operator, depth, place)
            }
            None => random.leaf(place),
        })
    }

    fn network_at(&mut self, depth: usize, place: &Place) -> String {
        self.operand(|random| {
            let operator = random.operator(Some(Family::Network));
            random.compound(operator, depth - 1, place)
        })
    }

    /// The first operand of a network, which is often a network too.
    fn component(&mut self, depth: usize, place: &Place) -> String {
        let place = place.lasting();
        if depth > 0 && self.dice.one_in(2) { self.network_at(depth, &place) } else { self.process_at(depth, &place) }
    }

    fn leaf(&mut self, place: &Place) -> String {
        let Features { data, chaos, timed, .. } = self.features;
        let (event, end) = (self.event_at(place), self.pick(&["STOP", "SKIP"]));
        if place.is_sequential {
            let call = self.call(place);
            return format!("({event} -> {})", self.pick(&[&end, &call, &call]));
        }
        if self.dice.one_in(20) {
            let cell = "(Copy::Cell \\ diff(Events, {| d |}))";
            let chaotic = ["CHAOS({b})", "CHAOS({a, b})"];
            return self.pick_allowed(&["DIV", "DIV", "RUN({a})"], &[(chaos, &chaotic), (data, &[cell])]);
        }
        let mut options = names(&["STOP", "SKIP", "SKIP"]);
        options.extend(vec![format!("({event} -> {end})"); 3]);
        options.push(format!("(SKIP [] {event} -> SKIP)"));
        if !place.processes.is_empty() {
            options.extend(vec![self.dice.pick(&place.processes); 3 + place.processes.len()]);
        }
        if place.is_guarded && !place.calls.is_empty() {
            options.extend(vec![self.call(place); 9]);
        }
        if timed {
            options.push(self.pick(&["WAIT(1)", "WAIT(1)", "WAIT_IN({0, 2})", "WAIT_IN({1..})"]));
        }
        self.dice.pick(&options)
    }

    /// A recursive call.
    fn call(&mut self, place: &Place) -> String {
        self.dice.pick(&place.calls).replace('#', &self.number(place))
    }

    /// `word`, or nothing. It is one that only a test can see the effect of.
    pub(super) fn now_and_then(&mut self, word: &'static str) -> &'static str {
        if self.features.tests && self.dice.one_in(3) { word } else { "" }
    }

    /// The name of a new number. Now and then it hides one that is in scope.
    fn variable(&mut self, place: &Place) -> String {
        match place.numbers.last() {
            Some(name) if self.dice.one_in(4) => name.clone(),
            _ => self.name("x"),
        }
    }

    /// `-> P`, to follow the event of a prefix. Now and then it is a timed prefix, whose `P` depends on the wait.
    fn arrow(&mut self, input: Option<&str>, depth: usize, place: &Place) -> String {
        let inner = input.map_or(place.guarded(), |name| place.guarded().with_number(name));
        if !(self.features.timed && self.dice.one_in(3)) {
            return format!("-> {}", self.process_at(depth, &inner));
        }
        let waited = self.name("t");
        // The bound cannot use an input.
        let n = Some(self.number(place)).filter(|n| Some(n.as_str()) != input).unwrap_or_else(|| "1".into());
        if self.dice.one_in(3) {
            // With a bound of 0 or 1 it is like any other number, and may hide one.
            let name = if input.is_none() { self.variable(place) } else { waited };
            return format!("@{{{n}}} {name} -> {}", self.process_at(depth, &inner.with_number(&name)));
        }
        let (wait, event) = (self.dice.below(3), self.event_at(place));
        let then = self.process_at(depth, &inner);
        format!("@{{{n} + 1}} {waited} -> (if {waited} == {wait} then {event} -> STOP else {then})")
    }

    /// `operator` with its operands, whose depth is `depth`.
    fn compound(&mut self, operator: Operator, depth: usize, place: &Place) -> String {
        let Features { data, rich_data, timed, .. } = self.features;
        let (guarded, operand, lasting) = (place.guarded(), place.operand(), place.lasting());
        let (x, event, n) = (self.variable(place), self.event_at(place), self.number(place));
        let binding = |place: &Place| place.with_number(&x);
        let infix = |random: &mut Self, left: &Place, op: &str, right: &Place| {
            format!("{} {op} {}", random.process_at(depth, left), random.process_at(depth, right))
        };
        let text = match operator {
            Operator::Leaf => return self.leaf(place),
            Operator::Prefix => {
                format!("{}{} {}", self.now_and_then("offer "), self.head(place), self.arrow(None, depth, place))
            }
            Operator::External => infix(self, &operand, "[]", &operand),
            Operator::Internal => infix(self, &operand, "|~|", &operand),
            Operator::Sliding => infix(self, &operand, "[>", &operand),
            Operator::Sequence => {
                let (p, q) = (self.process_at(depth, &lasting), self.process_at(depth, &operand));
                let op = self.pick_allowed(&[";", ";"], &[(timed, &[";;"])]);
                // A parallel that ends leaves its place to another process.
                if self.dice.one_in(3) { format!("({p} ||| SKIP) {op} {q}") } else { format!("{p} {op} {q}") }
            }
            Operator::Interrupt => infix(self, &lasting, "/\\", &operand),
            Operator::Throw => {
                let op = format!("[| {} |>", self.letters());
                infix(self, &lasting, &op, &operand)
            }
            Operator::Synchronising => {
                let op = self.pick(&["[+ # +]", "/+ # +\\"]).replace('#', &self.letters());
                infix(self, &lasting, &op, &lasting)
            }

            Operator::Parallel => {
                let (p, q) = (self.component(depth, place), self.process_at(depth.min(1), &lasting));
                return self.parallel(&p, &q, place);
            }
            Operator::Alphabetised => {
                let (p, q) = (self.component(depth, place), self.process_at(depth.min(1), &lasting));
                let (i, first, second) = (self.name("i"), self.letters(), self.letters());
                format!("|| {i} : {{0..2}} @ [if {i} == 1 then {first} else {second}] (if {i} == 0 then {p} else {q})")
            }
            Operator::Hiding => format!("{} \\ {{{event}}}", self.component(depth, place)),
            Operator::Renaming => format!("{}{}", self.component(depth, place), self.renaming(place)),
            Operator::Priority => {
                let (p, high, low) = (self.component(depth, place), self.letters(), self.letters());
                format!("prioritise({p}, <{high}, diff({low}, {high})>)")
            }
            Operator::Closed => format!("closed({}, {})", self.component(depth, place), self.set_at(place)),
            Operator::MaximalProgress => format!("timed_priority({})", self.component(depth, place)),

            Operator::Input => {
                let restricted = format!("{}?# : {{0, 1}}", self.channel(place));
                let rich = ["k?High.#", "m?#?_", "m?#!true", "m$#?_", &format!("g!{n}?#"), &format!("g!{n}?#")];
                let head =
                    self.pick_allowed(&["d?#", "d$#", "d?# : {1}", &restricted, &restricted], &[(rich_data, &rich)]);
                format!("{} {}", head.replace('#', &x), self.arrow(Some(&x), depth, place))
            }
            Operator::Guard => format!("{n} == 0 & {}", self.process_at(depth, place)),
            Operator::ReplicatedChoice => {
                let over = self.pick(&["{0, 1}", &format!("{{1..{n}}}")]);
                format!("[] {x} : {over} @ {}", self.process_at(depth, &binding(&operand)))
            }
            Operator::Replicated => {
                let ops = [
                    "||| x : {1..N} @",
                    "[| {a} |] x : {0, 1} @",
                    "; x : <0..N> @",
                    "[a <-> b] x : <0, 1> @",
                    "|~| x : {0, 1} @",
                    "[+ {a} +] x : {0, 1} @",
                ];
                let op = self.pick_allowed(&ops, &[(data, &["|| x : {0..N} @ [{a, d.x}]"])]);
                let body = self.process_at(depth.min(1), &binding(&lasting));
                format!("{} {body}", op.replace('x', &x).replace('N', &n))
            }
            Operator::Local => {
                let (local, body) = (self.name("Local"), self.process_at(depth, &binding(&operand)));
                let passive = self.now_and_then("passive ");
                format!("let {passive}{local}({x}) = {body} within {local}({n}) [] {event} -> {local}(0)")
            }
            Operator::AsValue => self
                .pick(&["first((P, 0))", "(\\ x @ P)(0)", "head(<P>)"])
                .replace('x', &x)
                .replace('P', &self.process_at(depth, &lasting)),
            Operator::Lambda => {
                let user = self.pick(&["F(0) [] F(1)", "F(1)", "[] i : {0, 1} @ F(i)", "F(0) |~| c -> F(1)"]);
                format!("(\\ F @ {user})(\\ {x} @ {})", self.process_at(depth, &binding(&lasting)))
            }
            Operator::FromSet => {
                let (op, member) = (self.pick(&["[]", "[]", "|~|"]), self.name("Member"));
                let (p, q) = (self.process_at(depth, &lasting), self.process_at(depth.min(1), &lasting));
                format!("{op} {member} : {{{p}, {q}}} @ {member}")
            }
            Operator::Shadowing => {
                // The script's own names, built-ins, and names that an output is likely to want.
                let hiders =
                    ["Both = {b, c}", "Q(_) = c -> STOP", "union(A, _) = A", "member = 0", "Tested = {c}", "step = b"];
                let hider = self.pick_allowed(&hiders, &[(rich_data, &["lane = e"])]);
                format!("let {hider} within {}", self.process_at(depth, place))
            }

            Operator::TestGuard if self.dice.one_in(3) => {
                let op = format!("[] {} &", self.test(place));
                infix(self, &operand, &op, &operand)
            }
            Operator::TestGuard => format!("{} & {}", self.test(place), self.process_at(depth, place)),
            Operator::TestBranch => format!("if {} then {}", self.test(place), infix(self, place, "else", place)),
            Operator::Offer => {
                format!("{event} -> offer {} -> {}", self.event_at(place), self.process_at(depth, &guarded))
            }
            Operator::Poll => {
                let poll = self.name("Poll");
                // An empty set takes no step to test, so the recursion would be unguarded.
                let test = self.test(&Place { sets: Vec::new(), ..place.clone() }).replace("{}", "{c}");
                format!("let {poll} = if {test} then {} else {poll} within {poll}", self.process_at(depth, &operand))
            }
            Operator::PrioritisedChoice if data && self.dice.one_in(3) => {
                let channel = self.channel(place);
                let offer = self.now_and_then("offer ");
                let branch = format!("{offer}{channel}.{x} {}", self.arrow(None, depth, &binding(place)));
                match self.dice.one_in(3) {
                    true => format!("let Rank({x}) = {branch} within [<] i : <1, 0> @ Rank(i)"),
                    false => format!("[<] {x} : <1, 0> @ {branch}"),
                }
            }
            Operator::PrioritisedChoice if self.dice.one_in(2) => {
                let (menu, passive) = (self.name("Menu"), self.now_and_then("passive "));
                let (head, next) = (self.head(&binding(place)), self.arrow(None, depth, &binding(place)));
                let higher = self.pick_allowed(
                    &[
                        &format!("{menu}({n})"),
                        &format!("if {n} == 0 then {menu}(1) else STOP"),
                        &format!("let Inner = {menu}(0) [] {event} -> STOP within Inner"),
                    ],
                    &[(data, &[&format!("let y = {n} within {menu}(y) [] y == 1 & Stock::Shelf(y)"), "Outside"])],
                );
                let lower = self.process_at(depth, &operand);
                format!("let {passive}{menu}({x}) = {head} {next} within ({higher}) [<] {lower}")
            }
            Operator::PrioritisedChoice => {
                let higher = format!("{} {}", self.head(place), self.arrow(None, depth, place));
                format!("{higher} [<] {}", self.process_at(depth, &operand))
            }

            Operator::Timeout => {
                let op = format!("[>{{{n} + {}}}", self.dice.below(2));
                infix(self, &operand, &op, &operand)
            }
            Operator::Tireout => {
                let op = format!("/\\{{{}}}", self.dice.below(3));
                infix(self, &lasting, &op, &operand)
            }
            Operator::Retry => {
                let retry = self.name("Retry");
                format!("let {retry} = {} [>{{1}} {retry} within {retry}", self.process_at(depth, &operand))
            }
            Operator::Deadline if self.dice.one_in(2) => {
                format!("EndBy({}, {n} + 1)", self.process_at(depth, &lasting))
            }
            Operator::Deadline => format!("StartBy({}, {n})", self.process_at(depth, &operand)),
            // A tock resolves no choice, so it cannot guard a recursion that may be inside one.
            Operator::WrittenTock => match self.dice.below(3) {
                0 => format!("tock -> {}", self.process_at(depth, place)),
                1 => format!("tock -> {}", infix(self, &operand, "[]", &operand)),
                _ => {
                    let ticks = self.name("Ticks");
                    format!("let {ticks} = tock -> ({ticks} |~| {}) within {ticks}", self.process_at(depth, &operand))
                }
            },
        };
        format!("({text})")
    }
}
