//! Counterexamples to `|=`, judged by the definitions and not by the checker's automata.

use crate::common::random::runs::Ltl;
use crate::common::random::{self, Features};
use crate::common::{Scratch, for_all, script};
use proptest::prelude::*;
use serde_json::Value;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// A run: its steps up to the end of the first time round its cycle.
#[derive(Debug)]
struct Lasso {
    steps: Vec<String>,
    repeats_from: usize,
}

impl Lasso {
    /// An end is a cycle of one step, `terminated` or `deadlocked`.
    fn of(found: &Value) -> Self {
        let labels = found["steps"].as_array().unwrap().iter().map(|step| step["label"].as_str().unwrap());
        let visible = |count: usize| labels.clone().take(count).filter(|label| !["τ", "✓"].contains(label));
        let mut steps: Vec<_> = visible(usize::MAX).map(String::from).collect();
        if let Some(from) = found["repeats_from"].as_u64() {
            return Self { steps, repeats_from: visible(from as usize).count() };
        }
        steps.push(found["end"].as_str().unwrap().to_owned());
        Self { repeats_from: steps.len() - 1, steps }
    }

    fn cycle(&self) -> &[String] {
        &self.steps[self.repeats_from..]
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 < self.steps.len() { at + 1 } else { self.repeats_from }
    }

    fn satisfies(&self, formula: &Ltl, at: usize) -> bool {
        let step = self.steps[at].as_str();
        let anything = |_| true;
        match formula {
            Ltl::Does(events) => events.contains(&step),
            Ltl::Tock => step == "tock",
            Ltl::Terminated => step == "terminated",
            Ltl::Deadlocked => step == "deadlocked",
            Ltl::NonZeno => self.cycle().iter().any(|it| ["tock", "terminated", "deadlocked"].contains(&it.as_str())),
            Ltl::Not(f) => !self.satisfies(f, at),
            Ltl::And(f, g) => self.satisfies(f, at) && self.satisfies(g, at),
            Ltl::Or(f, g) => self.satisfies(f, at) || self.satisfies(g, at),
            Ltl::Next(f) => self.satisfies(f, self.after(at)),
            Ltl::Eventually(f, bound) => self.until(at, anything, |at| self.satisfies(f, at), *bound),
            Ltl::Always(f, bound) => !self.until(at, anything, |at| !self.satisfies(f, at), *bound),
            Ltl::Until(f, g, bound) => self.until(at, |at| self.satisfies(f, at), |at| self.satisfies(g, at), *bound),
            Ltl::Unless(f, g) => {
                self.satisfies(&Ltl::Until(f.clone(), g.clone(), None), at)
                    || self.satisfies(&Ltl::Always(f.clone(), None), at)
            }
            Ltl::LeadsTo(f, g, bound) => {
                let response = Ltl::Eventually(g.clone(), *bound);
                !self.until(at, anything, |at| self.satisfies(f, at) && !self.satisfies(&response, at), None)
            }
        }
    }

    fn until(
        &self,
        mut at: usize,
        holds: impl Fn(usize) -> bool,
        goal: impl Fn(usize) -> bool,
        bound: Option<usize>,
    ) -> bool {
        let mut tocks = 0;
        // After this many steps, each one has been seen before.
        for _ in 0..self.steps.len() {
            if goal(at) {
                return true;
            }
            tocks += usize::from(self.steps[at] == "tock");
            if !holds(at) || bound.is_some_and(|bound| tocks > bound) {
                return false;
            }
            at = self.after(at);
        }
        false
    }
}

type States = BTreeSet<usize>;

/// The transitions of a process, as `graph` writes them in the Aldebaran format.
struct Graph(Vec<(usize, String, usize)>);

impl Graph {
    fn of(text: &str, process: &str) -> Self {
        let scratch = Scratch::with(&[("test.ecsp", text)]);
        scratch.run(&["graph", "test.ecsp", process, "-o", "graph.aut"]).exits(0);
        let transition = |line: &str| {
            let fields: Vec<_> = line.trim_matches(['(', ')']).split(',').collect();
            (fields[0].parse().unwrap(), fields[1].trim_matches('"').to_owned(), fields[2].parse().unwrap())
        };
        Self(scratch.read("graph.aut").lines().skip(1).map(transition).collect())
    }

    fn labels(&self, state: usize) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |it| it.0 == state).map(|it| it.1.as_str())
    }

    fn targets(&self, states: &States, label: &str) -> States {
        self.0.iter().filter(|it| states.contains(&it.0) && it.1 == label).map(|it| it.2).collect()
    }

    /// The states after some τs and then `step`, which is taken from a state that refuses `refused` if that is given.
    fn after(&self, mut states: States, step: &str, refused: Option<&[&str]>) -> States {
        while !self.targets(&states, "tau").is_subset(&states) {
            states.extend(self.targets(&states, "tau"));
        }
        match step {
            "terminated" => states.retain(|&state| self.labels(state).any(|label| label == "Terminate")),
            "deadlocked" => states.retain(|&state| self.labels(state).next().is_none()),
            _ => {
                if let Some(refused) = refused {
                    let spoils = |label: &str| ["tau", "Terminate"].contains(&label) || refused.contains(&label);
                    states.retain(|&state| !self.labels(state).any(spoils));
                }
                states = self.targets(&states, step);
            }
        }
        states
    }

    /// Whether the lasso is a path, on which the cycle's step `at` always starts from a state that refuses `refused(at)`.
    fn has<'e>(&self, lasso: &Lasso, refused: impl Fn(usize) -> Option<&'e [&'e str]>) -> bool {
        let way_in = &lasso.steps[..lasso.repeats_from];
        let mut states = way_in.iter().fold(States::from([0]), |states, step| self.after(states, step, None));
        // If it can go round any number of times then, by König's lemma, it can do so for ever.
        let mut seen = BTreeSet::new();
        while seen.insert(states.clone()) {
            for (at, step) in lasso.cycle().iter().enumerate() {
                states = self.after(states, step, refused(at));
            }
        }
        !states.is_empty()
    }

    /// Whether the lasso is a path that meets the assumption.
    fn has_fairly(&self, lasso: &Lasso, assumed: Assumed, events: &[&str]) -> bool {
        let is_served = lasso.cycle().iter().any(|step| events.contains(&step.as_str()));
        match assumed {
            Assumed::Nothing => self.has(lasso, |_| None),
            Assumed::Fair | Assumed::StronglyFair if is_served => self.has(lasso, |_| None),
            Assumed::Fair => (0..lasso.cycle().len()).any(|one| self.has(lasso, |at| (at == one).then_some(events))),
            Assumed::StronglyFair => self.has(lasso, |_| Some(events)),
        }
    }
}

/// What a claim assumes of a set of events.
#[derive(Clone, Copy, Debug)]
enum Assumed {
    Nothing,
    Fair,
    StronglyFair,
}

/// A script that claims each formula under each assumption about `events`.
#[derive(Debug)]
struct Case {
    text: String,
    events: &'static [&'static str],
    claims: Vec<(Assumed, Ltl)>,
}

fn cases(features: Features) -> impl Strategy<Value = Case> {
    random::values(features, |random| {
        let events = random.letter_set();
        let definitions = random.runner();
        let mut text = random.script(&definitions) + &format!("A = {{{}}}\n", events.join(", "));
        let mut claims = Vec::new();
        // The last is one that fairness bears on.
        let recurs = Ltl::LeadsTo(Box::new(random.ltl(0)), Box::new(Ltl::Does(events)), None);
        for formula in [random.ltl(2), random.ltl(3), recurs] {
            let assumptions = [
                (Assumed::Nothing, ""),
                (Assumed::Fair, "fair(A) => "),
                (Assumed::StronglyFair, "stronglyFair(A) => "),
            ];
            for (assumed, premise) in assumptions {
                text += &format!("assert P |= {premise}{formula}\n");
                claims.push((assumed, formula.clone()));
            }
        }
        Case { text, events, claims }
    })
}

/// Gives how many counterexamples had each `end`.
fn judge_counterexamples(features: Features, process: &str) -> BTreeMap<String, u32> {
    let ends = RefCell::new(BTreeMap::new());
    for_all(60, cases(features), |Case { text, events, claims }| {
        let graph = Graph::of(&text, process);
        let json = script(text).json();
        for (finding, (assumed, formula)) in json["assertions"].as_array().unwrap().iter().zip(claims) {
            let found = &finding["counterexample"];
            if finding["result"] == "pass" || found["kind"] == "divergence" {
                continue;
            }
            prop_assert_eq!(&found["kind"], "temporal", "{}", finding);
            let lasso = Lasso::of(found);
            prop_assert!(!lasso.satisfies(&formula, 0), "{} is true of {:?}", formula, lasso);
            prop_assert!(graph.has_fairly(&lasso, assumed, events), "{:?} is no run for {}", lasso, finding["text"]);
            *ends.borrow_mut().entry(found["end"].as_str().unwrap().to_owned()).or_default() += 1;
        }
        Ok(())
    });
    ends.into_inner()
}

#[test]
fn a_counterexample_is_a_fair_run_of_which_the_formula_is_false() {
    let ends = judge_counterexamples(Features::NONE, "P");
    assert!(ends["cycle"] >= 100 && ends["terminated"] >= 5 && ends["deadlocked"] >= 5, "{ends:?}");
}

#[test]
fn so_is_one_with_time() {
    let ends = judge_counterexamples(Features { timed: true, timestops: true, ..Features::NONE }, "timed_priority(P)");
    assert!(ends["cycle"] >= 100 && ends["terminated"] >= 5, "{ends:?}");
}

#[test]
fn the_judge_refuses_what_is_no_run_or_is_unfair() {
    let graph = Graph::of("channel a, b, c\nP = a -> b -> P [] c -> STOP\n", "P");
    let lasso =
        |steps: &[&str], repeats_from| Lasso { steps: steps.iter().map(|&it| it.into()).collect(), repeats_from };
    let round = lasso(&["a", "b"], 0);
    assert!(graph.has_fairly(&round, Assumed::Fair, &["c"]));
    assert!(!graph.has_fairly(&round, Assumed::StronglyFair, &["c"]));
    assert!(graph.has(&lasso(&["c", "deadlocked"], 1), |_| None));
    for steps in [["a", "b"], ["a", "deadlocked"], ["c", "terminated"]] {
        assert!(!graph.has(&lasso(&steps, 1), |_| None), "{steps:?}");
    }
}

#[test]
fn a_count_that_nothing_reads_takes_no_states() {
    let states = |bound: u32| {
        let text = format!(
            "channel tock, ask, reply
             Timed(\\ _ @ 0) {{ P = ask -> WAIT(2) ; reply -> P }}
             property Soon = count(does({{ask}}), does({{reply}})) > 0 and refuses({{}}) => since({{ask}}) <= {bound}
             assert urgent(P, {{reply}}) sat Soon
             assert urgent(P, {{reply}}) |= always(Soon)"
        );
        let findings = script(text).checked();
        assert_eq!(findings.verdict(), tocspm::Verdict::Pass, "{findings}");
        findings.iter().map(|finding| finding.states).collect::<Vec<_>>()
    };
    assert_eq!(states(5), states(50));
}
