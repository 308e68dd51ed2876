//! Which result answers which assertion.
//!
//! Results come in the file's order (FDR 4.2.0 manual, section 3.4.1). Their text serves only to notice a wrong file.

use super::behaviour::TICK;
use super::document::{Answer, Results, channel_of};
use super::reprint::DeclaredNames;
use crate::analysis::{Meaning, Script};
use crate::commands::Options;
use crate::commands::session::Session;
use crate::results::{Diagnostics, without_comments};
use rustc_hash::{FxHashMap, FxHashSet};

pub const SAME_FLAGS: &str =
    "translate the script again, run FDR on that, and give `report` the flags that `translate` had";

/// An answer, with the document that names its events.
pub type Paired<'r> = Option<(&'r Results<'r>, &'r Answer<'r>)>;

/// FDR's answer to each assertion of `output`. It fails if any result cannot have come from `output`.
pub fn pair_up<'r>(
    output: &Script,
    options: &Options,
    documents: &'r [Results<'r>],
) -> Result<Vec<Paired<'r>>, Diagnostics> {
    let foreign = |what: String| {
        Diagnostics::error(format!("these results are not for {}: {what}", output.source.name())).hint(SAME_FLAGS)
    };
    if let Some(event) = unknown_event(output, documents) {
        return Err(foreign(format!("it has no event `{event}`")));
    }

    let assertions = Session::new(output, options).assertions();
    let answers: Vec<_> = documents.iter().flat_map(|it| it.answers.iter().map(move |answer| (it, answer))).collect();
    let are_too_few = answers.len() < assertions.len();
    let declared = DeclaredNames::of(output);
    let mut answers = answers.into_iter().peekable();
    let mut earlier = FxHashMap::<String, (&Results, &Answer)>::default();
    let mut paired = Vec::new();
    for (span, assertion) in assertions {
        let text = without_comments(output.source.slice(span));
        // An assertion that is repeated word for word has one answer, however often FDR gives it.
        if let Some(&first) = earlier.get(&text).filter(|_| are_too_few) {
            paired.push(answers.next_if(|(_, next)| next.text == first.1.text).or(Some(first)));
            continue;
        }
        let Some((document, answer)) = answers.next() else {
            paired.push(None);
            continue;
        };
        // An answer that is an error need not say what was asked.
        let has_same_sign = answer.is_negated.is_none_or(|given| given == assertion.negated);
        let has_same_text = match &answer.text {
            Some(reprint) => declared.may_reprint(span, &text, reprint),
            None => !answer.errors.is_empty(),
        };
        if !has_same_sign || !has_same_text {
            return Err(foreign(format!("it has `{text}` where they answer {}", quoted(answer))));
        }
        earlier.insert(text, (document, answer));
        paired.push(Some((document, answer)));
    }
    match answers.next() {
        Some((_, extra)) => Err(foreign(format!("it has no assertion {} to answer", quoted(extra)))),
        None => Ok(paired),
    }
}

fn unknown_event<'r>(output: &Script, documents: &'r [Results]) -> Option<&'r String> {
    let channels = output.names.bindings.iter().filter(|binding| matches!(binding.meaning, Meaning::Channel { .. }));
    let channels: FxHashSet<_> = channels.map(|binding| binding.name).collect();
    let mut events = documents.iter().flat_map(|document| document.event_map.range(TICK + 1..)).map(|(_, name)| name);
    events.find(|event| !channels.contains(channel_of(event)))
}

fn quoted(answer: &Answer) -> String {
    match &answer.text {
        None => "one with no text".to_owned(),
        Some(text) if answer.is_negated == Some(true) && !text.starts_with("not ") => format!("`not {text}`"),
        Some(text) => format!("`{text}`"),
    }
}
