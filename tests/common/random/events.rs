//! Events, sets of them, and tests.

use super::{Features, Place, Random};

const LETTERS: [&str; 4] = ["a", "b", "c", "d"];

/// A set of events that has many spellings.
#[derive(Clone)]
pub enum Set {
    /// `{a, b}`
    Letters,
    /// The events of a channel, or of a parameter that stands for one.
    Of(String),
}

impl Random {
    pub fn event(&mut self) -> String {
        self.event_at(&Place::default())
    }

    /// A set of events, which never holds `tock`.
    pub fn set(&mut self) -> String {
        self.set_at(&Place::default())
    }

    /// The events of some of `a`, `b`, `c` and `d`.
    pub(super) fn letters(&mut self) -> String {
        let bits = self.dice.below(1 << LETTERS.len());
        let chosen: Vec<_> = (0..LETTERS.len()).filter(|at| bits >> at & 1 == 1).map(|at| LETTERS[at]).collect();
        let list = chosen.join(", ");
        if self.features.data && chosen.contains(&"d") { format!("{{| {list} |}}") } else { format!("{{{list}}}") }
    }

    /// 0 or 1.
    pub(super) fn number(&mut self, place: &Place) -> String {
        let options: Vec<_> = ["0", "1"].into_iter().chain(place.numbers.iter().map(String::as_str)).collect();
        self.pick(&options)
    }

    /// What awaits one field, which may be 0 or 1. The script must have data.
    pub(super) fn channel(&mut self, place: &Place) -> String {
        match place.channels.last() {
            Some(parameter) if !self.dice.one_in(4) => parameter.clone(),
            _ if self.is_wide => self.pick(&["w", "w", "w", "d"]),
            _ => self.pick_allowed(&["d", "d", "d"], &[(self.features.rich_data, &["k.High", "lane"])]),
        }
    }

    pub(super) fn event_at(&mut self, place: &Place) -> String {
        let dotted = self.features.data.then(|| format!("{}.{}", self.channel(place), self.number(place)));
        let mut options = match dotted.as_deref() {
            None => LETTERS.to_vec(),
            Some(dotted) if self.is_wide || !place.channels.is_empty() => {
                [&["a", "a", "a", "b", "b", "c"][..], &[dotted; 5], &["w.top"]].concat()
            }
            Some(dotted) => vec!["a", "a", "a", "b", "b", "c", dotted, dotted],
        };
        options.extend(place.events.iter().flat_map(|event| [event.as_str(); 4]));
        self.pick(&options)
    }

    /// What stands before an arrow, and binds nothing.
    pub(super) fn head(&mut self, place: &Place) -> String {
        let one_in = if self.is_wide { 3 } else { 8 };
        let is_input = self.features.data && self.dice.one_in(one_in);
        if is_input { format!("{}?_", self.channel(place)) } else { self.event_at(place) }
    }

    pub(super) fn named_set(&mut self, place: &Place) -> Set {
        if !self.features.data {
            return Set::Letters;
        }
        let prefers_channel = self.is_wide || !place.channels.is_empty();
        if self.dice.one_in(3) == prefers_channel { Set::Letters } else { Set::Of(self.channel(place)) }
    }

    pub(super) fn spelled(&mut self, set: &Set) -> String {
        let spellings: &[&str] = match set {
            Set::Letters => {
                &["{a, b}", "{b, a}", "{| a, b |}", "Both", "union({a}, {b})", "set(<b, a>)", "diff({a, b, c}, {c})"]
            }
            Set::Of(channel) if channel == "w" => &[
                "{| w |}",
                "{w.i | i <- {0..top}}",
                "{| w.i | i <- {0..top} |}",
                "union({w.0}, {w.i | i <- {1..top}})",
                "productions(w)",
            ],
            Set::Of(_) => &["{| # |}", "{#.0, #.1}", "{| #.1, #.0 |}", "{#.i | i <- {0, 1}}", "union({#.1}, {#.0})"],
        };
        let spelling = self.pick(spellings);
        match set {
            Set::Letters => spelling,
            Set::Of(channel) => spelling.replace('#', channel),
        }
    }

    /// What to share, hide or close. It never holds `tock`.
    pub(super) fn set_at(&mut self, place: &Place) -> String {
        if !self.features.rich_data || self.dice.one_in(5) {
            return self.letters();
        }
        let set = self.named_set(place);
        let spelled = self.spelled(&set);
        let most = if self.features.timed { "diff(Events, {| c, m, tock |})" } else { "diff(Events, {| c, m |})" };
        let with_a = format!("union({{a}}, {spelled})");
        self.pick(&["{a}", &spelled, &spelled, &with_a, "{| b, k |}", "{| a, b, d, g, k, w |}", most])
    }

    /// A set that may be asked about one event at a time, which takes a state for each subset.
    pub(super) fn few_events(&mut self, place: &Place) -> String {
        if let Some(parameter) = place.sets.last().filter(|_| !self.dice.one_in(4)) {
            return parameter.clone();
        }
        match self.named_set(place) {
            // A parameter may stand for `w`.
            Set::Of(channel) if channel == "w" || place.channels.contains(&channel) => {
                format!("{{{channel}.0, {channel}.1}}")
            }
            set => self.spelled(&set),
        }
    }

    pub(super) fn test(&mut self, place: &Place) -> String {
        let Features { sets, rich_data, .. } = self.features;
        let subject = match self.dice.below(if sets { 12 } else { 7 }) {
            0..=3 => self.event_at(place),
            4 => format!("any {}", self.few_events(place)),
            5 => format!("all {}", self.few_events(place)),
            6 => self.pick(&["any {}", "any {a, b}", "all {| d |}"]),
            7 => self.few_events(place),
            8..=10 => {
                let set = self.named_set(place);
                self.spelled(&set)
            }
            _ => self.pick_allowed(&["d", "{}"], &[(rich_data, &["{| a, k |}", "w", "lane", "m.0"])]),
        };
        format!("{} {subject}", self.pick(&["ready", "notReady"]))
    }

    /// A test of all of `set` and a `&`, in one step if the script may have that. Nothing if it has no tests.
    pub(super) fn guard_on(&mut self, set: &str) -> String {
        if !self.features.tests {
            return String::new();
        }
        let quantifiers: &[&str] = if self.features.sets { &["", "", "", "any "] } else { &["any ", "all "] };
        format!("{} {}{set} & ", self.pick(&["ready", "notReady"]), self.pick(quantifiers))
    }

    /// A test of `event` and a `&`. Nothing if the script has no tests.
    pub(super) fn guard_of(&mut self, event: &str) -> String {
        if self.features.tests { format!("{} {event} & ", self.pick(&["ready", "notReady"])) } else { String::new() }
    }
}
