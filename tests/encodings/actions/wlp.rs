//! Action systems by Dunne's predicate transformers (sections 2.2 and 4), with no operational rules.

use crate::common::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::{self, Debug};
use tocspm::Verdict;

/// A set of states: bit `3 * u + v`, for `u` and `v` in `{0..2}`.
type Predicate = u16;
const TRUE: Predicate = (1 << 9) - 1;
const EVENTS: [&str; 3] = ["a", "b", "c"];

/// A term's text and its value. `U` and `V` are two variables, or the two entries of an array.
type Term = (&'static str, fn(usize, usize) -> usize);
const TERMS: [Term; 6] = [
    ("0", |_, _| 0),
    ("2", |_, _| 2),
    ("U", |u, _| u),
    ("V", |_, v| v),
    ("(U + 1) % 3", |u, _| (u + 1) % 3),
    ("(U + V) % 3", |u, v| (u + v) % 3),
];

#[derive(Clone)]
enum Command {
    Skip,
    Abort,
    Assign(bool, Term),
    /// To `u` if that is even, and otherwise to `v`. In an array that is one assignment, with a computed index.
    AssignEither(Term),
    Swap,
    ChooseU,
    ChooseBoth,
    When(Term, Term),
    Then(Box<[Command; 2]>),
    Either(Box<[Command; 2]>),
    If(Term, Term, Box<[Command; 2]>),
    While(Term, Term, Box<Command>),
    /// Notes the value of a term, runs a command, and then gives `v` that old value. They all use one name.
    Restore(Term, Box<Command>),
}

fn states(holds: impl Fn(usize, usize) -> bool) -> Predicate {
    (0..9).filter(|state| holds(state / 3, state % 3)).map(|state| 1 << state).sum()
}

fn differ(x: Term, y: Term) -> Predicate {
    states(|u, v| x.1(u, v) != y.1(u, v))
}

fn commands(depth: u8) -> BoxedStrategy<Command> {
    let term = || select(&TERMS[..]);
    let simple = prop_oneof![
        1 => Just(Command::Skip),
        1 => Just(Command::Abort),
        5 => (any::<bool>(), term()).prop_map(|(is_u, x)| Command::Assign(is_u, x)),
        1 => term().prop_map(Command::AssignEither),
        1 => Just(Command::Swap),
        1 => Just(Command::ChooseU),
        1 => Just(Command::ChooseBoth),
        2 => (term(), term()).prop_map(|(x, y)| Command::When(x, y)),
    ];
    let Some(part) = depth.checked_sub(1).map(commands) else { return simple.boxed() };
    let two = || [part.clone(), part.clone()].prop_map(Box::new);
    prop_oneof![
        10 => simple,
        5 => two().prop_map(Command::Then),
        2 => two().prop_map(Command::Either),
        3 => (term(), term(), two()).prop_map(|(x, y, parts)| Command::If(x, y, parts)),
        1 => (term(), term(), part.clone()).prop_map(|(x, y, body)| Command::While(x, y, body.into())),
        3 => (term(), part.clone()).prop_map(|(x, body)| Command::Restore(x, body.into())),
    ]
    .boxed()
}

impl Debug for Command {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text())
    }
}

impl Command {
    fn text(&self) -> String {
        match self {
            Self::Skip => "skip".into(),
            Self::Abort => "abort".into(),
            Self::Assign(is_u, x) => format!("{} := {}", if *is_u { "U" } else { "V" }, x.0),
            Self::AssignEither(x) => format!("(if U % 2 == 0 then U := {0} else V := {0})", x.0),
            Self::Swap => "U, V := V, U".into(),
            Self::ChooseBoth => "V, U :: {(U, 1), (2, V)}".into(),
            Self::ChooseU => "U :: {0, V}".into(),
            Self::When(x, y) => format!("when {} != {}", x.0, y.0),
            Self::Then(parts) => format!("({} ; {})", parts[0].text(), parts[1].text()),
            Self::Either(parts) => format!("({} |~| {})", parts[0].text(), parts[1].text()),
            Self::If(x, y, parts) => format!("if {} != {} then {} else {}", x.0, y.0, parts[0].text(), parts[1].text()),
            Self::While(x, y, body) => format!("while {} != {} do {}", x.0, y.0, body.text()),
            Self::Restore(x, body) => format!("let old = {} within ({} ; V := old)", x.0, body.text()),
        }
    }

    /// wlp if `liberal`, and otherwise wp.
    fn before(&self, post: Predicate, liberal: bool) -> Predicate {
        let holds = |u: usize, v: usize| post >> (3 * u + v) & 1 == 1;
        match self {
            Self::Skip => post,
            Self::Abort => TRUE * u16::from(liberal),
            Self::Assign(true, x) => states(|u, v| holds(x.1(u, v), v)),
            Self::Assign(false, x) => states(|u, v| holds(u, x.1(u, v))),
            Self::AssignEither(x) => states(|u, v| if u % 2 == 0 { holds(x.1(u, v), v) } else { holds(u, x.1(u, v)) }),
            Self::Swap => states(|u, v| holds(v, u)),
            Self::ChooseBoth => states(|u, v| holds(1, u) && holds(v, 2)),
            Self::ChooseU => states(|_, v| holds(0, v) && holds(v, v)),
            Self::When(x, y) => TRUE & !differ(*x, *y) | post,
            Self::Then(parts) => parts[0].before(parts[1].before(post, liberal), liberal),
            Self::Either(parts) => parts[0].before(post, liberal) & parts[1].before(post, liberal),
            Self::If(x, y, parts) => {
                differ(*x, *y) & parts[0].before(post, liberal) | !differ(*x, *y) & parts[1].before(post, liberal)
            }
            // The weakest fixed point for wlp, and the strongest for wp.
            Self::While(x, y, body) => (0..10).fold(TRUE * u16::from(liberal), |loop_, _| {
                differ(*x, *y) & body.before(loop_, liberal) | !differ(*x, *y) & post
            }),
            Self::Restore(x, body) => {
                let from = |old| states(|u, v| x.1(u, v) == old) & body.before(states(|u, _| holds(u, old)), liberal);
                (0..3).map(from).sum()
            }
        }
    }

    /// fis, or fec if `fecund`.
    fn guard(&self, fecund: bool) -> Predicate {
        TRUE & !self.before(0, fecund)
    }

    /// The states that it may reach from `from`, by the conjugate of wlp.
    fn reaches(&self, from: Predicate) -> Predicate {
        (0..9).map(|state| 1 << state).filter(|state| from & !self.before(TRUE & !state, true) != 0).sum()
    }

    /// Where it may end, where it may end from a state in which it must, and whether it may not end.
    fn node(&self, from: Predicate) -> (Predicate, Predicate, bool) {
        let terminates = self.before(TRUE, false);
        (self.reaches(from), self.reaches(from & terminates), from & !terminates != 0)
    }
}

/// `Want0`, a process with the traces, stable failures and divergences that the transformers give.
fn wanted(start: (Predicate, Predicate, bool), actions: &[Command], fecund: bool) -> String {
    let (mut nodes, mut text) = (vec![start], String::new());
    for at in 0.. {
        let Some(&(reached, stable, diverges)) = nodes.get(at) else { break };
        let mut menu = |from: Predicate| {
            let mut branches = vec!["STOP".to_owned()];
            for (event, action) in EVENTS.iter().zip(actions).filter(|(_, action)| from & action.guard(fecund) != 0) {
                let next = action.node(reached & action.guard(fecund));
                nodes.extend((!nodes.contains(&next)).then_some(next));
                branches.push(format!("{event} -> Want{}", nodes.iter().position(|node| *node == next).unwrap()));
            }
            format!("({})", branches.join(" [] "))
        };
        let mut endings: Vec<_> =
            (0..9).map(|state| 1 << state).filter(|state| stable & state != 0).map(&mut menu).collect();
        endings.extend(diverges.then(|| "DIV".to_owned()));
        text += &format!("Want{at} = {} [> ({})\n", menu(reached), endings.join(" |~| "));
    }
    text
}

#[derive(Debug)]
struct System {
    init: Command,
    /// One for each event.
    actions: [Command; 3],
    has_array: bool,
    fecund: bool,
    /// Whether some assertion has `:[symmetry reduce]`, which changes how the output holds an array.
    is_symmetric: bool,
}

fn systems() -> impl Strategy<Value = System> {
    let init = commands(2).prop_filter("`init` needs an outcome", |init| init.guard(false) != 0);
    (init, EVENTS.map(|_| commands(3)), any::<[bool; 3]>()).prop_map(
        |(init, actions, [has_array, fecund, is_symmetric])| System { init, actions, has_array, fecund, is_symmetric },
    )
}

impl System {
    fn script(&self, assertions: &str) -> String {
        let line = |(event, action): (&&str, &Command)| format!("  action {event} = {}\n", action.text());
        let lines: String = EVENTS.iter().zip(&self.actions).map(line).collect();
        let (fecund, init) = (if self.fecund { "fecund " } else { "" }, self.init.text());
        let (declared, [u, v]) = if self.has_array { ("m({0, 1})", ["m(0)", "m(1)"]) } else { ("u, v", ["u", "v"]) };
        let mut text = format!(
            "channel a, b, c\n{fecund}actions System {{\n  var {declared} : {{0..2}}\n  init {init}\n{lines}}}\n{assertions}"
        );
        for (term, _) in TERMS.iter().filter(|_| self.has_array) {
            text = text
                .replace(&format!("if U % 2 == 0 then U := {term} else V := {term}"), &format!("m(U % 2) := {term}"));
        }
        text.replace('U', u).replace('V', v)
    }

    /// wlp or wp of `init` and then the commands of `trace`. `init` runs from every state.
    fn establishes(&self, trace: &[usize], post: Predicate, liberal: bool) -> bool {
        let before = trace.iter().rev().fold(post, |post, &event| self.actions[event].before(post, liberal));
        self.init.before(before, liberal) == TRUE
    }

    /// Whether `init` establishes the weakest part of `wanted` that every action keeps.
    fn keeps(&self, wanted: Predicate) -> bool {
        let kept = |part: Predicate| self.actions.iter().fold(part, |all, action| all & action.before(part, true));
        self.establishes(&[], (0..9).fold(wanted, |part, _| kept(part)), true)
    }
}

#[test]
fn translations_have_the_behaviour_that_the_transformers_give() {
    for_all(200, systems(), |system| {
        // `init` is one command from all states: if it may not end, nothing after it is stable.
        let (reached, _, diverges) = system.init.node(TRUE);
        let want = wanted((reached, if diverges { 0 } else { reached }, diverges), &system.actions, system.fecund);
        let both_ways = "assert Want0 [CFFD= System\nassert System [CFFD= Want0\n";
        for defined in [system.script(""), script(system.script("")).translated()] {
            let both = defined + &want + both_ways;
            prop_assert_eq!(script(&both).verdicts(), [Verdict::Pass; 2], "{}", both);
        }
        Ok(())
    });
}

#[test]
fn wp_wlp_and_invariants_are_as_the_transformers_give() {
    let seen = RefCell::new(HashSet::new());
    // Most conditions should be weak, or hardly any would be established.
    let conditions = (0..=TRUE, 0..=TRUE, 0..=TRUE).prop_map(|(one, two, three)| one | two | three);
    for_all(100, (systems(), vec(0..EVENTS.len(), 0..4), conditions), |(system, trace, post)| {
        let excluded = (0..9).filter(|state| post >> state & 1 == 0);
        let condition: String =
            excluded.map(|state| format!("(U == {} => V != {}) and ", state / 3, state % 3)).collect();
        let condition = condition + "true";
        let events = trace.iter().map(|&event| EVENTS[event]).collect::<Vec<_>>().join(", ");
        let option = if system.is_symmetric { " :[symmetry reduce]" } else { "" };
        let source = script(system.script(&format!(
            "assert System :[wp]: (<{events}>, {condition})
assert System :[wlp]: (<{events}>, {condition})
assert System :[invariant]: ({condition}){option}\n"
        )));
        let holds =
            [system.establishes(&trace, post, false), system.establishes(&trace, post, true), system.keeps(post)];
        let expected = holds.map(|holds| if holds { Verdict::Pass } else { Verdict::Fail });
        prop_assert_eq!(source.verdicts(), expected, "{}", source.text);
        prop_assert_eq!(script(source.translated()).plain().verdicts(), expected, "{}", source.translated());
        seen.borrow_mut().insert(holds);
        Ok(())
    });
    // wp implies wlp, and so does the invariant. All else must occur.
    assert_eq!(seen.borrow().len(), 5);
}
