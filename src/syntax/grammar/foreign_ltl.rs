//! A temporal formula in the spelling of ProB or PAT, and the same in ours, for a hint.

use super::{Grammar, Token};
use crate::source::Diagnostic;

/// In bytes. It bounds the recursion of a reading.
const LONGEST: usize = 400;

const OPERATORS: &str = "write `always(F)`, `eventually(F)`, `next(F)` and `until(F, G)`, and `does({e})` for an event";

impl Grammar<'_, '_> {
    /// The error for the assertion at `start`, which could not be read, if its formula is ProB's or PAT's.
    pub(super) fn foreign_formula(&self, start: usize) -> Option<Diagnostic> {
        let is_inside = |&at: &usize| !matches!(self.token(at), Token::Separator | Token::End);
        let sign = (start..).take_while(is_inside).find(|&at| self.token(at) == Token::Satisfies)?;
        let is_on_line = |&at: &usize| !self.text[self.span_at(sign).to(self.span_at(at)).range()].contains('\n');
        let last = (sign + 1..).take(LONGEST).take_while(is_inside).take_while(is_on_line).last()?;
        let span = self.span_at(sign + 1).to(self.span_at(last));
        let text = &self.text[span.range()];
        let quoted = (sign + 1..=last).find(|&at| self.token(at) == Token::Str);
        let (message, ours) = match (self.text_at(sign + 1), quoted) {
            ("CTL", Some(_)) => {
                let error = Diagnostic::error(span, "ProB's CTL is not supported");
                return Some(error.hint(format!("a formula after `|=` is about every run: {OPERATORS}")));
            }
            ("LTL", Some(formula)) => (
                "ProB's spelling of LTL is not supported, since it counts τs as steps",
                respelt(self.text_at(formula).trim_matches('"')),
            ),
            _ => {
                let ours = respelt(text.trim_end_matches(';'));
                let has_sign = |at| matches!(self.token(at), Token::ExternalChoice | Token::EmptySeq);
                let has_letter = |at| matches!(self.text_at(at), "G" | "F" | "X" | "U" | "W" | "R");
                let is_foreign = ours.is_some() && (sign + 1..=last).any(|at| has_sign(at) || has_letter(at));
                if !is_foreign && !has_sign(sign + 1) {
                    return None;
                }
                ("PAT's spelling of LTL is not supported", ours)
            }
        };
        let hint = ours.map_or_else(|| OPERATORS.to_owned(), |ours| format!("write `{ours}`"));
        Some(Diagnostic::error(span, message).hint(hint))
    }
}

/// Our spelling of `formula`, if all of it is understood.
fn respelt(formula: &str) -> Option<String> {
    if formula.len() > LONGEST {
        return None;
    }
    let mut reader = Reader { rest: formula };
    reader.implication().filter(|_| reader.rest.trim().is_empty())
}

/// Recursive descent over both spellings at once. Each rule gives our text for what it reads.
struct Reader<'t> {
    rest: &'t str,
}

impl<'t> Reader<'t> {
    /// Steps over one of `spellings`, if it comes next and is not the start of a longer name.
    fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = self.rest.trim_start();
        let is_whole = |spelling: &&&str| match spelling.starts_with(is_in_event) {
            true => next_word(rest) == **spelling,
            false => rest.starts_with(**spelling),
        };
        let Some(spelling) = spellings.iter().find(is_whole) else { return false };
        self.rest = &rest[spelling.len()..];
        true
    }

    fn implication(&mut self) -> Option<String> {
        let left = self.junction()?;
        if self.eat(&["=>", "->"]) { Some(format!("{left} => {}", self.implication()?)) } else { Some(left) }
    }

    /// `and` binds tighter than `or` in every spelling, so the chain needs no grouping.
    fn junction(&mut self) -> Option<String> {
        let left = self.until()?;
        if self.eat(&["&&", "&", "/\\", "and"]) {
            Some(format!("{left} and {}", self.junction()?))
        } else if self.eat(&["||", "\\/", "or"]) {
            Some(format!("{left} or {}", self.junction()?))
        } else {
            Some(left)
        }
    }

    fn until(&mut self) -> Option<String> {
        let left = self.operand()?;
        if self.eat(&["U"]) {
            Some(format!("until({left}, {})", self.until()?))
        } else if self.eat(&["W"]) {
            Some(format!("unless({left}, {})", self.until()?))
        } else {
            Some(left)
        }
    }

    fn operand(&mut self) -> Option<String> {
        if self.eat(&["!", "not"]) {
            return Some(format!("not {}", self.operand()?));
        }
        for (spellings, ours) in [(&["G", "[]"][..], "always"), (&["F", "<>"], "eventually"), (&["X"], "next")] {
            if self.eat(spellings) {
                let operand = self.operand()?;
                return Some(if operand.starts_with('(') {
                    format!("{ours}{operand}")
                } else {
                    format!("{ours}({operand})")
                });
            }
        }
        if self.eat(&["("]) {
            let inner = self.implication()?;
            return self.eat(&[")"]).then(|| format!("({inner})"));
        }
        let is_bracketed = self.eat(&["["]);
        let word = self.word()?;
        if is_bracketed && !self.eat(&["]"]) {
            return None;
        }
        Some(match word {
            "true" | "false" => word.to_owned(),
            "deadlock" if !is_bracketed => "deadlocked".to_owned(),
            event => format!("does({{{event}}})"),
        })
    }

    fn word(&mut self) -> Option<&'t str> {
        let rest = self.rest.trim_start();
        let word = next_word(rest);
        self.rest = &rest[word.len()..];
        word.starts_with(char::is_alphabetic).then_some(word)
    }
}

fn next_word(text: &str) -> &str {
    &text[..text.find(|c| !is_in_event(c)).unwrap_or(text.len())]
}

fn is_in_event(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '\'' | '.')
}
