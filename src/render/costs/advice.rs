//! Which encoding `compare` recommends, and why.

use crate::render::text::{counted, grouped, indented};
use crate::results::Costs;
use crate::results::costs::Route;
use indexmap::IndexSet;

impl Costs {
    /// What the tables do not show.
    pub(super) fn remarks(&self) -> String {
        let mut text = String::new();
        for route in self.rows() {
            let others: Vec<_> = self.sharing(route).map(|other| format!("`{}`", other.name)).collect();
            if !others.is_empty() {
                text += &format!(
                    "The row of `{}` also stands for {}: the output is the same.\n",
                    route.name,
                    listed(&others)
                );
            }
        }
        // A note names its own encodings, and is the same in each combination that has them.
        let notes: IndexSet<_> = self.routes.iter().flat_map(|route| route.fallbacks.each_line()).collect();
        if !notes.is_empty() {
            text += "Fallbacks:\n";
            text.extend(notes.iter().map(|note| indented(note, 2)));
        }
        for route in &self.routes {
            if let Some(refusal) = &route.refusal {
                text += &format!("`{}` does not serve this script:\n{}", route.name, indented(&refusal.lines(), 2));
            }
            for finding in self.disputes(route) {
                text += &format!("`{}` DISAGREES with the direct rules on {}\n", route.name, finding.title());
            }
        }
        text
    }

    pub(super) fn advice(&self) -> String {
        match self.cheapest() {
            _ if self.direct().measurements.is_empty() => {
                "The script has no assertions, so only sizes are compared.\n".to_owned()
            }
            None => "No encoding decided every assertion, so none is recommended.\n".to_owned(),
            Some(best) if best.encodings.is_empty() => "This script leaves no encoding to choose.\n".to_owned(),
            Some(best) => self.recommendation(best) + &indented(&self.reasons().join("\n"), 2),
        }
    }

    fn recommendation(&self, best: &Route) -> String {
        let is_default = best.encodings.iter().all(|encoding| encoding.is_default());
        let default = if is_default { " (the default)" } else { "" };
        let states = counted(self.totals(best).states, "state");
        let events = best.events().map_or("too many events to count".to_owned(), |it| counted(it, "event"));
        format!("Cheapest: --encoding {}{default}, with {states} and {events}.\n", best.name)
    }

    /// Why the cheapest beats the next of the ranking, the table, and each row that is not ranked.
    pub(super) fn reasons(&self) -> Vec<String> {
        let ranking = self.ranking();
        let Some((best, others)) = ranking.split_first() else { return Vec::new() };
        let mut reasons = Vec::new();
        if let Some(next) = others.iter().find(|route| !route.is_table()) {
            reasons.push(self.margin(best, next));
        }
        if others.iter().any(|route| route.is_table()) {
            reasons.push(
                "`table` is the last resort whatever it costs, since making it means exploring every state first."
                    .to_owned(),
            );
        }
        for route in self.rows().skip(1).filter(|route| !self.is_sound(route)) {
            let fault = match self.disputes(route).next() {
                Some(_) => "disagrees with the direct rules",
                None => "did not decide every assertion",
            };
            reasons.push(format!("`{}` is passed over, since it {fault}.", route.name));
        }
        if reasons.is_empty() {
            reasons.push("There is no other output to choose.".to_owned());
        }
        reasons
    }

    fn margin(&self, best: &Route, next: &Route) -> String {
        let name = &next.name;
        let own_cost = self.cost(best);
        let rival_cost = self.cost(next);
        let [own, rival] = [own_cost, rival_cost].map(|cost| cost.map_or("too much to count".to_owned(), grouped));
        let start = format!("Its cost, states plus fresh events, is {own}");
        if own_cost != rival_cost {
            format!("{start}. The next is `{name}`, at {rival}.")
        } else if self.totals(best).transitions < self.totals(next).transitions {
            format!("{start}. So is that of `{name}`, which has more transitions.")
        } else {
            format!("{start}. So is that of `{name}`, with as many transitions, and a tie goes to the earlier row.")
        }
    }
}

/// `a, b and c`
fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lower::Encoding;
    use crate::results::costs::{Measurement, Output};
    use crate::results::{Overall, Verdict};
    use crate::{Input, Options};

    fn route(encoding: Encoding, states: u64, fresh_events: Option<u64>) -> Route {
        let input = Input::new("test.ecsp", "assert STOP [T= STOP");
        let mut finding = crate::check(&input, &Options::default()).unwrap().iter().next().unwrap().clone();
        finding.states = states;
        Route {
            encodings: vec![encoding],
            name: encoding.name().to_owned(),
            output: Some(Output { bytes: 0, lines: 0, events: fresh_events, fresh_events }),
            measurements: vec![Some(Measurement { finding, seconds: 0.0 })],
            ..Route::default()
        }
    }

    #[test]
    fn fewer_states_do_not_pay_for_many_more_events() {
        for (events, wanted) in [(Some(50), "inline"), (Some(500), "restart"), (None, "restart")] {
            let direct = route(Encoding::Inline, 1, None);
            let routes = vec![direct, route(Encoding::Inline, 100, events), route(Encoding::Restart, 200, Some(10))];
            assert_eq!(Costs { file: String::new(), routes, is_interrupted: false }.cheapest().unwrap().name, wanted);
        }
    }

    #[test]
    fn an_interrupted_comparison_is_undecided_though_its_rows_are_not() {
        for (is_interrupted, wanted) in [(false, Verdict::Pass), (true, Verdict::Undecided)] {
            let routes = vec![route(Encoding::Inline, 1, None)];
            assert_eq!(Costs { file: String::new(), routes, is_interrupted }.overall(), wanted);
        }
    }

    #[test]
    fn the_advice_says_what_beat_the_rival() {
        let advice = |alter: fn(&mut crate::Finding)| {
            let mut rival = route(Encoding::Restart, 10, Some(1));
            alter(&mut rival.measurements[0].as_mut().unwrap().finding);
            let routes = vec![route(Encoding::Inline, 1, None), route(Encoding::Inline, 10, Some(1)), rival];
            Costs { file: String::new(), routes, is_interrupted: false }.advice()
        };
        assert!(advice(|it| it.states = 20).contains("is 11. The next is `restart`, at 21."));
        assert!(advice(|it| it.transitions += 1).contains("`restart`, which has more transitions"));
        assert!(advice(|_| {}).contains("a tie goes to the earlier row"));
        assert!(
            advice(|it| it.verdict = Verdict::Undecided).contains("`restart` is passed over, since it did not decide")
        );
        assert!(advice(|it| it.verdict = Verdict::Fail).contains("`restart` is passed over, since it disagrees"));
    }
}
