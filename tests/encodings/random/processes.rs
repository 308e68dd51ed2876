//! Processes, operator by operator.

use super::{Place, Writer};

#[derive(Clone, Copy)]
enum Operator {
    Leaf,
    Prefix,
    Input,
    External,
    Internal,
    Lasting,
    Guard,
    ReplicatedChoice,
    Replicated,
    Parallel,
    Local,
    AsValue,
    Lambda,
    FromSet,
    Shadowing,
    TestGuard,
    TestBranch,
    Offer,
    Poll,
    Ranked,
    Deadline,
    Timeout,
    Tireout,
    Retry,
    WrittenTock,
}

impl Writer {
    fn leaf(&mut self, place: &Place) -> String {
        let mut options: Vec<String> = ["STOP", "SKIP", "SKIP"].map(String::from).into();
        options.extend(vec![format!("({} -> {})", self.event(place), self.pick(&["STOP", "SKIP"])); 3]);
        options.extend(place.processes.iter().flat_map(|name| vec![name.clone(); 4]));
        if place.may_recurse && place.is_guarded {
            let call = format!("{}({})", self.pick(&["P", "Q"]), self.number(place));
            options.extend(vec![place.again.clone().unwrap_or(call); 8]);
        }
        if self.features.time {
            options.push(self.pick(&["WAIT(1)", "WAIT(1)", "WAIT_IN({0, 2})", "WAIT_IN({1..})"]));
        }
        if self.dice.one_in(4) {
            let rare = ["DIV", "RUN({a})", "CHAOS({b})", "CHAOS({a, b})", "(Copy::Cell \\ diff(Events, {| d |}))"];
            options.push(self.pick(&rare));
        }
        self.dice.pick(&options)
    }

    /// Each operand has dice of its own.
    pub fn process(&mut self, depth: usize, place: &Place) -> String {
        let part = self.dice.part();
        let outer = std::mem::replace(&mut self.dice, part);
        let text = match depth.checked_sub(1) {
            Some(depth) => self.compound(depth, place),
            None => self.leaf(place),
        };
        self.dice = outer;
        text
    }

    fn operator(&mut self) -> Operator {
        use Operator::*;
        let mut options = vec![Leaf, Prefix, Prefix, Prefix, Prefix, Input, External, External, External, External];
        options.extend([Internal, Lasting, Lasting, Guard, ReplicatedChoice, Replicated, Parallel, Local, AsValue]);
        options.extend([Lambda, FromSet, Shadowing]);
        if self.features.tests {
            options.extend([TestGuard, TestGuard, TestGuard, TestBranch, Offer, Poll]);
        }
        if self.features.sets {
            options.extend([Ranked, Ranked]);
        }
        if self.features.time {
            options.extend([Timeout, Timeout, Timeout, Deadline, Tireout, Retry, WrittenTock]);
        }
        self.dice.pick(&options)
    }

    /// `word`, or nothing. It is one that only a test can see the effect of.
    pub fn now_and_then(&mut self, word: &'static str) -> &'static str {
        if self.features.tests && self.dice.one_in(3) { word } else { "" }
    }

    /// The name of a new number. Now and then it hides one that is in scope.
    fn variable(&mut self, place: &Place) -> String {
        match place.numbers.last() {
            Some(name) if self.dice.one_in(4) => name.clone(),
            _ => self.name("x"),
        }
    }

    /// `depth` is that of the operands.
    fn compound(&mut self, depth: usize, place: &Place) -> String {
        let guarded = Place { is_guarded: true, ..place.clone() };
        let operand = Place { is_guarded: false, ..place.clone() };
        let lasting = Place { may_recurse: false, ..operand.clone() };
        let (operator, x, event, n) = (self.operator(), self.variable(place), self.event(place), self.number(place));
        let binding = |place: &Place| place.with_number(&x);
        let text = match operator {
            Operator::Leaf => return self.leaf(place),
            Operator::Prefix => {
                format!("{}{} -> {}", self.now_and_then("offer "), self.head(place), self.process(depth, &guarded))
            }
            // A tock resolves no choice, so it cannot guard a recursion that may be inside one.
            Operator::WrittenTock => match self.dice.below(3) {
                0 => format!("tock -> {}", self.process(depth, place)),
                1 => format!("tock -> {} [] {}", self.process(depth, &operand), self.process(depth, &operand)),
                _ => {
                    let ticks = self.name("Ticks");
                    format!("let {ticks} = tock -> ({ticks} |~| {}) within {ticks}", self.process(depth, &operand))
                }
            },
            Operator::Input if self.dice.one_in(3) => {
                let channel = self.channel(place);
                let head = self.pick(&[&format!("{channel}?{x} : {{0, 1}}"), &format!("g!{n}?{x}")]);
                format!("{head} -> {}", self.process(depth, &binding(&guarded)))
            }
            Operator::Input => {
                let head = self.pick(&["d?x", "k?High.x", "m?x?_", "m?x!true", "d$x", "m$x?_", "d?x : {1}"]);
                format!("{} -> {}", head.replace('x', &x), self.process(depth, &binding(&guarded)))
            }
            Operator::External => format!("{} [] {}", self.process(depth, &operand), self.process(depth, &operand)),
            Operator::Internal => {
                let op = self.pick(&["|~|", "|~|", "[>"]);
                format!("{} {op} {}", self.process(depth, &operand), self.process(depth, &operand))
            }
            Operator::Lasting => {
                let delayed = if self.features.time { ";;" } else { ";" };
                let op = self.pick(&[";", ";", "/\\", "[| {b} |>", delayed, "/+ {a} +\\"]);
                let right = if op.contains('+') { &lasting } else { &operand };
                format!("{} {op} {}", self.process(depth, &lasting), self.process(depth, right))
            }
            Operator::Guard => format!("{n} == 0 & {}", self.process(depth, place)),
            Operator::ReplicatedChoice => {
                let over = self.pick(&["{0, 1}", &format!("{{1..{n}}}")]);
                format!("[] {x} : {over} @ {}", self.process(depth, &binding(&operand)))
            }
            Operator::Replicated => {
                let op = self.pick(&[
                    "||| x : {1..N} @",
                    "[| {a} |] x : {0, 1} @",
                    "|| x : {0..N} @ [{a, d.x}]",
                    "; x : <0..N> @",
                    "[a <-> b] x : <0, 1> @",
                    "|~| x : {0, 1} @",
                    "[+ {a} +] x : {0, 1} @",
                ]);
                format!("{} {}", op.replace('x', &x).replace('N', &n), self.process(depth.min(1), &binding(&lasting)))
            }
            Operator::Parallel => {
                let (p, q) = (self.process(depth.min(1), &lasting), self.process(0, &lasting));
                return self.parallel(&p, &q, place);
            }
            Operator::Local => {
                let (local, body) = (self.name("L"), self.process(depth, &binding(&operand)));
                let passive = self.now_and_then("passive ");
                format!("let {passive}{local}({x}) = {body} within {local}({n}) [] {event} -> {local}(0)")
            }
            Operator::AsValue => self
                .pick(&["first((P, 0))", "(\\ x @ P)(0)", "head(<P>)"])
                .replace('x', &x)
                .replace('P', &self.process(depth, &lasting)),
            Operator::Lambda => {
                let user = self.pick(&["F(0) [] F(1)", "F(1)", "[] i : {0, 1} @ F(i)", "F(0) |~| c -> F(1)"]);
                format!("(\\ F @ {user})(\\ {x} @ {})", self.process(depth, &binding(&lasting)))
            }
            Operator::FromSet => {
                let (op, member) = (self.pick(&["[]", "[]", "|~|"]), self.name("Member"));
                let (p, q) = (self.process(depth, &lasting), self.process(depth.min(1), &lasting));
                format!("{op} {member} : {{{p}, {q}}} @ {member}")
            }
            Operator::Shadowing => {
                // The script's own names, built-ins, and names that an output is likely to want.
                let hiders = [
                    "Both = {b, c}",
                    "lane = e",
                    "Q(_) = c -> STOP",
                    "union(A, _) = A",
                    "member = 0",
                    "Tested = {c}",
                    "step = b",
                ];
                format!("let {} within {}", self.pick(&hiders), self.process(depth, place))
            }
            Operator::TestGuard => format!("{} & {}", self.test(place), self.process(depth, place)),
            Operator::TestBranch => {
                let test = self.test(place);
                format!("if {test} then {} else {}", self.process(depth, place), self.process(depth, place))
            }
            Operator::Offer => format!("{event} -> offer {} -> {}", self.event(place), self.process(depth, &guarded)),
            Operator::Poll => {
                let poll = self.name("Poll");
                // An empty set takes no step to test, so the recursion would be unguarded.
                let test = self.test(&Place { sets: Vec::new(), ..place.clone() }).replace("{}", "{c}");
                format!("let {poll} = if {test} then {} else {poll} within {poll}", self.process(depth, &operand))
            }
            Operator::Ranked if self.dice.one_in(3) => {
                let channel = self.channel(place);
                let offer = self.now_and_then("offer ");
                let branch = format!("{offer}{channel}.{x} -> {}", self.process(depth, &binding(&guarded)));
                match self.dice.one_in(3) {
                    true => format!("let Rank({x}) = {branch} within [<] i : <1, 0> @ Rank(i)"),
                    false => format!("[<] {x} : <1, 0> @ {branch}"),
                }
            }
            Operator::Ranked if self.dice.one_in(2) => {
                let (menu, passive) = (self.name("Menu"), self.now_and_then("passive "));
                let prefix = format!("{} -> {}", self.head(&binding(place)), self.process(depth, &binding(&guarded)));
                let higher = self.pick(&[
                    &format!("{menu}({n})"),
                    &format!("if {n} == 0 then {menu}(1) else STOP"),
                    &format!("let y = {n} within {menu}(y) [] y == 1 & Stock::Shelf(y)"),
                    &format!("let Inner = {menu}(0) [] {event} -> STOP within Inner"),
                    "Outside",
                ]);
                format!("let {passive}{menu}({x}) = {prefix} within ({higher}) [<] {}", self.process(depth, &operand))
            }
            Operator::Ranked => {
                format!(
                    "{} -> {} [<] {}",
                    self.head(place),
                    self.process(depth, &guarded),
                    self.process(depth, &operand)
                )
            }
            Operator::Deadline if self.dice.one_in(2) => format!("EndBy({}, {n} + 1)", self.process(depth, &lasting)),
            Operator::Deadline => format!("StartBy({}, {n})", self.process(depth, &operand)),
            Operator::Timeout => {
                let more = self.dice.below(2);
                format!("{} [>{{{n} + {more}}} {}", self.process(depth, &operand), self.process(depth, &operand))
            }
            Operator::Tireout => {
                let units = self.dice.below(3);
                format!("{} /\\{{{units}}} {}", self.process(depth, &lasting), self.process(depth, &operand))
            }
            Operator::Retry => {
                let retry = self.name("Retry");
                format!("let {retry} = {} [>{{1}} {retry} within {retry}", self.process(depth, &operand))
            }
        };
        format!("({text})")
    }
}
