//! A monitor is named after its process and what it observes, as in `Kettle_boil_sinceOn`. So the name stays as it is
//! when the rest of the script changes.

use super::cases::Case;
use crate::analysis::{Builtin, Script};
use crate::syntax::*;
use indexmap::IndexSet;

const MOST_WORDS: usize = 3;

/// The first definition that an asserted process names.
pub fn subject<'a>(script: &Script<'a>, process: E<'a>) -> &'a str {
    let mut first = None;
    process.each_descendant(&mut |part| {
        let name = part.callee();
        if first.is_none() && script.is_process(part) && script.names.builtin(name).is_none() {
            first = Some(stem(name)).filter(|stem| !stem.is_empty());
        }
    });
    first.unwrap_or("Process")
}

/// Not yet made fresh.
pub fn monitor<'a>(script: &Script<'a>, subject: &str, case: &Case<'a>) -> String {
    let mut words = IndexSet::new();
    for literal in &case.literals {
        literal.expr.each_descendant(&mut |part| words.extend(word(script, part)));
    }
    if words.is_empty() {
        words.insert("sat".to_owned());
    }
    words.iter().take(MOST_WORDS).fold(subject.to_owned(), |name, word| format!("{name}_{word}"))
}

/// `does({c.1})` is `c1`, and `since({on, off})` is `sinceOn`.
fn word<'a>(script: &Script<'a>, expr: E<'a>) -> Option<String> {
    let (observer, arguments) = script.names.observer(expr).filter(|it| it.0 == Builtin::Now || !it.1.is_empty())?;
    let mut word = if observer == Builtin::Does { String::new() } else { observer.name().to_owned() };
    let about = match arguments.first().filter(|_| observer != Builtin::Count) {
        Some(Expr { kind: Kind::Listed(_, [event, ..], _), .. }) | Some(event) => event.operands(Binary::Dot),
        None => Vec::new(),
    };
    for (at, part) in about.into_iter().enumerate() {
        let piece = match part.kind {
            Kind::Int(value) => value.unsigned_abs().to_string(),
            _ if script.names.builtin(part.callee()).is_some() => break,
            _ if at == 0 || script.names.is_constant(part) => stem(part.callee()).to_owned(),
            _ => break,
        };
        let mut letters = piece.chars();
        if !word.is_empty() {
            word.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        }
        word.extend(letters);
    }
    Some(word).filter(|word| !word.is_empty())
}

/// A name without its module or its primes.
fn stem<'a>(name: E<'a>) -> &'a str {
    name.name().rsplit("::").next().unwrap_or_default().trim_end_matches('\'')
}
