//! Temporal formulas, as trees that a test can evaluate, and processes with runs that tell them apart.

use super::Random;
use std::fmt;

/// A formula about the present and the future. Each bound is a number of tocks.
#[derive(Clone, Debug)]
pub enum Ltl {
    Does(&'static [&'static str]),
    Tock,
    Terminated,
    Deadlocked,
    NonZeno,
    Not(Box<Ltl>),
    And(Box<Ltl>, Box<Ltl>),
    Or(Box<Ltl>, Box<Ltl>),
    Next(Box<Ltl>),
    Eventually(Box<Ltl>, Option<usize>),
    Always(Box<Ltl>, Option<usize>),
    Until(Box<Ltl>, Box<Ltl>, Option<usize>),
    Unless(Box<Ltl>, Box<Ltl>),
    LeadsTo(Box<Ltl>, Box<Ltl>, Option<usize>),
}

impl fmt::Display for Ltl {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let last = |bound: &Option<usize>| bound.map(|bound| format!(", {bound}")).unwrap_or_default();
        match self {
            Ltl::Does(events) => write!(out, "does({{{}}})", events.join(", ")),
            Ltl::Tock => write!(out, "refuses({{}})"),
            Ltl::Terminated => write!(out, "terminated"),
            Ltl::Deadlocked => write!(out, "deadlocked"),
            Ltl::NonZeno => write!(out, "nonZeno"),
            Ltl::Not(f) => write!(out, "(not {f})"),
            Ltl::And(f, g) => write!(out, "({f} and {g})"),
            Ltl::Or(f, g) => write!(out, "({f} or {g})"),
            Ltl::Next(f) => write!(out, "next({f})"),
            Ltl::Eventually(f, bound) => write!(out, "eventually({f}{})", last(bound)),
            Ltl::Always(f, bound) => write!(out, "always({f}{})", last(bound)),
            Ltl::Until(f, g, bound) => write!(out, "until({f}, {g}{})", last(bound)),
            Ltl::Unless(f, g) => write!(out, "unless({f}, {g})"),
            Ltl::LeadsTo(f, g, bound) => write!(out, "leadsTo({f}, {g}{})", last(bound)),
        }
    }
}

impl Random {
    /// A small set of events that are often performed. The script must have no data.
    pub fn letter_set(&mut self) -> &'static [&'static str] {
        self.dice.pick(&[&["a"][..], &["b"], &["c"], &["a", "b"], &["b", "d"], &["a", "c", "d"]])
    }

    /// A formula whose operators are nested `depth` deep at most. The script must have no data.
    pub fn ltl(&mut self, depth: usize) -> Ltl {
        self.operand(|random| {
            if depth == 0 {
                return random.atom();
            }
            let is_bounded = random.features.timed && random.dice.one_in(2);
            let bound = is_bounded.then(|| random.dice.below(3));
            let kind = random.dice.below(10);
            let mut part = || Box::new(random.ltl(depth - 1));
            match kind {
                0 => *part(),
                1 => Ltl::Not(part()),
                2 => Ltl::And(part(), part()),
                3 => Ltl::Or(part(), part()),
                4 => Ltl::Next(part()),
                5 => Ltl::Eventually(part(), bound),
                6 => Ltl::Always(part(), bound),
                7 => Ltl::Until(part(), part(), bound),
                8 => Ltl::Unless(part(), part()),
                _ => Ltl::LeadsTo(part(), part(), bound),
            }
        })
    }

    fn atom(&mut self) -> Ltl {
        let does = Ltl::Does(self.letter_set());
        let mut atoms = vec![does.clone(); 4];
        atoms.extend(vec![Ltl::Not(Box::new(does)); 3]);
        atoms.extend([Ltl::Terminated, Ltl::Deadlocked]);
        if self.features.timed {
            atoms.extend([Ltl::Tock, Ltl::Tock, Ltl::NonZeno]);
        }
        self.dice.pick(&atoms)
    }

    /// The definitions of a process `P`. Most random processes soon end, so this is often one with many cycles.
    pub fn runner(&mut self) -> String {
        match self.dice.below(4) {
            0 => format!("P = {}\n", self.process(2)),
            1 => format!("P = R0 ||| {}\n", self.process(1)),
            2 if self.features.timed => self.cycle("P"),
            _ => self.operand(Self::three_states),
        }
    }

    /// Each state has two transitions, so an event's offer comes and goes.
    fn three_states(&mut self) -> String {
        let states = ["P", "P1", "P2"];
        let mut definitions = String::new();
        for state in states {
            let [left, right] = [(); 2].map(|()| {
                let delay = self.pick_allowed(&[""], &[(self.features.timed, &["WAIT(1) ; ", "WAIT(2) ; "])]);
                format!("{} -> ({delay}{})", self.event(), self.pick(&states))
            });
            let timed = [(self.features.timed, &["[>{1}", "[] WAIT(1) ;"][..])];
            let choice = self.pick_allowed(&["[]", "[]", "[]", "|~|"], &timed);
            definitions += &format!("{state} = {left} {choice} {right}\n");
        }
        definitions
    }
}
