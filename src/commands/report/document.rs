//! The JSON of `refines --format json`.
//!
//! A counterexample stays as text until it is asked for, so that nothing in it can cost the verdict.

use super::object::Object;
use serde::de::Error as _;
use serde_json::Value;
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// One document for `--format json`, and one for each assertion for `framed_json`.
pub struct Results<'j> {
    pub answers: Vec<Answer<'j>>,
    /// Those of loading the script.
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub event_map: BTreeMap<u64, String>,
}

/// What FDR says of one assertion.
pub struct Answer<'j> {
    /// The assertion, as FDR reprints it.
    pub text: Option<String>,
    pub is_negated: Option<bool>,
    pub errors: Vec<String>,
    /// After any `not`.
    pub passed: Option<bool>,
    pub visited_states: u64,
    pub visited_transitions: u64,
    pub counterexample: Option<&'j RawValue>,
}

pub fn parse(text: &str) -> serde_json::Result<Vec<Results<'_>>> {
    let documents = serde_json::Deserializer::from_str(text).into_iter();
    let documents: Vec<_> = documents.map(|document| Results::read(&document?)).collect::<Result<_, _>>()?;
    if documents.is_empty() {
        return Err(serde_json::Error::custom("it is empty"));
    }
    Ok(documents)
}

/// PowerShell saves redirected output as UTF-16, with a mark.
pub fn decoded(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    encoding_rs::UTF_8.decode(bytes).0
}

/// Why some bytes hold no verdicts of FDR's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unreadable {
    Empty,
    CutOff,
    /// They are FDR's, and say why it could not load the script.
    LoadError,
    OtherJson,
    Prose,
}

/// Why these bytes hold no verdicts of FDR's, if they hold none.
pub fn unreadable(bytes: &[u8]) -> Option<Unreadable> {
    let text = decoded(bytes);
    match parse(&text) {
        Ok(documents) => documents.iter().any(|it| !it.errors.is_empty()).then_some(Unreadable::LoadError),
        Err(_) if text.trim().is_empty() => Some(Unreadable::Empty),
        Err(error) if error.is_eof() => Some(Unreadable::CutOff),
        Err(_) if text.trim_start().starts_with('{') => Some(Unreadable::OtherJson),
        Err(_) => Some(Unreadable::Prose),
    }
}

impl<'j> Results<'j> {
    fn read(document: &Object<'j>) -> serde_json::Result<Self> {
        // A load error comes with no `results`.
        if !document.has("results") && !document.has("errors") {
            return Err(serde_json::Error::missing_field("results"));
        }
        let answers: Vec<Object> = document.require("results")?.unwrap_or_default();
        let events: BTreeMap<String, Value> = document.get("event_map").unwrap_or_default();
        let event = |(number, name): (&String, &Value)| Some((number.parse().ok()?, name.as_str()?.to_owned()));
        Ok(Self {
            answers: answers.iter().map(Answer::read).collect(),
            errors: messages(document, "errors"),
            warnings: messages(document, "warnings"),
            event_map: events.iter().filter_map(event).collect(),
        })
    }
}

impl<'j> Answer<'j> {
    fn read(answer: &Object<'j>) -> Self {
        Self {
            text: answer.get("assertion_string"),
            is_negated: flag(answer, "is_negated"),
            errors: messages(answer, "errors"),
            passed: flag(answer, "result"),
            visited_states: answer.get("visited_states").unwrap_or_default(),
            visited_transitions: answer.get("visited_transitions").unwrap_or_default(),
            counterexample: answer.items("counterexamples").first().copied(),
        }
    }
}

/// FDR writes a Boolean as 0 or 1, or as itself.
fn flag(object: &Object, key: &str) -> Option<bool> {
    match object.get::<u64>(key) {
        Some(0) => Some(false),
        Some(1) => Some(true),
        _ => object.get(key),
    }
}

/// A message that is not a string is shown as its JSON, so that no error is overlooked.
fn messages(object: &Object, key: &str) -> Vec<String> {
    let message = |item: &RawValue| serde_json::from_str(item.get()).unwrap_or_else(|_| item.get().to_owned());
    object.items(key).into_iter().map(message).collect()
}

/// Without its module or its fields.
pub fn channel_of(event: &str) -> &str {
    let name = event.split('.').next().unwrap_or_default();
    name.rsplit("::").next().unwrap_or_default()
}
