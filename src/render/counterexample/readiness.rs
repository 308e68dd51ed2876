//! A readiness test in words: who asked, about what, and who was or was not offering.

use super::lists::{ends, listed, set};
use crate::check::{Counterexample, Label, Peer, Step};
use indexmap::{IndexMap, IndexSet};

/// How many clauses about peers are shown.
const CLAUSES: usize = 3;

/// What was asked about, and whether it was ready.
fn test(label: &Label) -> Option<(&str, bool)> {
    match label {
        Label::Ready(question) => Some((question, true)),
        Label::NotReady(question) => Some((question, false)),
        _ => None,
    }
}

/// A test, in two parts that a chart puts on two lines.
pub struct TestInWords {
    /// `Server asks whether a is ready: `
    pub question: String,
    /// `no, as Client does not offer it`
    pub answer: String,
}

/// `None` unless the step is a test.
pub fn test_in_words(found: &Counterexample, step: &Step) -> Option<TestInWords> {
    let (outer, is_ready) = test(step.hidden.as_ref().unwrap_or(&step.label))?;
    // Its own words have the whole set, and no renaming.
    let asker = step.participants.iter().find_map(|(who, own)| Some((found.components.get(*who)?, test(own)?.0)));
    let (name, asked) = asker.map_or(("it", outer), |(component, asked)| (&component.name, asked));
    let is_set = asked.starts_with('{');
    let what = if is_set { "any of " } else { "" };
    let it = pronoun(is_set);
    let peers = step.peers.as_deref().unwrap_or_default();
    let offering = clauses(found, peers, true, is_set);
    let withholding = clauses(found, peers, false, is_set);
    let is_settled = step.label == Label::Tau;
    let cause = match (is_ready, is_settled, offering, withholding) {
        (true, false, Some(offering), _) => format!(", as {offering} and the environment agrees"),
        (false, false, Some(offering), _) => format!(", says the environment, although {offering}"),
        (_, false, None, _) => ", says the environment".to_owned(),
        _ if step.peers.is_none() || asked == "{}" => String::new(),
        (true, _, Some(offering), _) => format!(", as {offering}"),
        (true, _, None, _) => ", as it has no peer that could refuse".to_owned(),
        (false, _, offering, withholding) => {
            let withholding = withholding.unwrap_or_else(|| format!("a peer never offers {it}"));
            format!(", as {withholding}{}", offering.map(|it| format!(", although {it}")).unwrap_or_default())
        }
    };
    let answer = if is_ready { "yes" } else { "no" };
    let question = format!("{} asks whether {what}{asked} is ready: ", listed([name]));
    Some(TestInWords { question, answer: format!("{answer}{cause}") })
}

fn pronoun(is_set: bool) -> &'static str {
    if is_set { "any of them" } else { "it" }
}

/// Advice, if a test failed for the sake of a peer that had only its prefix's τ left to take.
pub fn race(found: &Counterexample) -> Option<String> {
    let is_settled_failure = |step: &&Step| step.label == Label::Tau && matches!(step.hidden, Some(Label::NotReady(_)));
    let mut peers = found.steps.iter().rev().filter(is_settled_failure).flat_map(|step| step.peers.iter().flatten());
    let peer = peers.find(|peer| peer.is_about_to)?;
    let name = listed([&found.components.get(peer.component)?.name]);
    let events = if let [event] = &peer.events[..] { listed([event]) } else { format!("one of {}", set(&peer.events)) };
    Some(format!(
        "{name} was about to offer {events}: a prefix takes a moment to make its offer, as a thread does. \
        If it is a buffer, a lock or the like, write `passive` before its definition."
    ))
}

/// Of the peers that offer, or of those that do not. Peers of which the same is said share a clause.
fn clauses(found: &Counterexample, peers: &[Peer], offers: bool, is_set: bool) -> Option<String> {
    let mut names: IndexMap<String, IndexSet<&str>> = IndexMap::new();
    for peer in peers.iter().filter(|peer| peer.offers == offers) {
        let events = match &peer.events[..] {
            _ if peer.is_all && (!is_set || !offers) => pronoun(is_set).to_owned(),
            [event] => listed([event]),
            events if offers => set(events),
            events => format!("any of {}", set(events)),
        };
        names.entry(events).or_default().insert(&found.components.get(peer.component)?.name);
    }
    let clause = |(events, mut names): (String, IndexSet<&str>)| {
        let last = listed(names.pop());
        match (names.is_empty(), offers) {
            (true, true) => format!("{last} offers {events}"),
            (true, false) => format!("{last} does not offer {events}"),
            (false, true) => format!("{} and {last} offer {events}", listed(names)),
            (false, false) => format!("{} and {last} do not offer {events}", listed(names)),
        }
    };
    (!names.is_empty()).then(|| ends(names.into_iter().map(clause).collect(), CLAUSES).join(", "))
}
