//! Whether a text could be FDR's reprint of an assertion.
//!
//! FDR prints its own tree: it drops brackets, respells literals and properties, and writes `_` for an unused variable.
//! The claim survives that, and so do the declared names and the numbers, in their order.

use crate::analysis::Script;
use crate::source::{Span, literal_length, word_length};
use crate::syntax::unescape;
use rustc_hash::FxHashSet;

/// The names that a script declares.
pub struct DeclaredNames<'a> {
    globals: FxHashSet<&'a str>,
    /// In the order of the text.
    locals: Vec<(Span, &'a str)>,
}

impl<'a> DeclaredNames<'a> {
    pub fn of(script: &Script<'a>) -> Self {
        let bindings = || script.names.bindings.iter();
        let mut locals: Vec<_> = bindings().filter(|it| it.is_local).map(|it| (it.span, it.name)).collect();
        locals.sort_by_key(|(span, _)| span.start);
        Self { globals: bindings().filter(|it| !it.is_local).map(|it| it.name).collect(), locals }
    }

    /// `text` is that of the assertion at `span`, without comments.
    pub fn may_reprint(&self, span: Span, text: &str, reprint: &str) -> bool {
        let mut ours = Skeleton::of(text);
        let mut theirs = Skeleton::of(reprint);
        let variables = self.bound_in(span);
        ours.terms.retain(|word| !variables.contains(word.as_str()));
        theirs.terms.retain(|word| !variables.contains(word.as_str()));
        if !variables.is_empty() {
            // FDR may have given a variable a name of its own making.
            let written: FxHashSet<_> = ours.terms.iter().collect();
            let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
            theirs.terms.retain(|it| written.contains(it) || is_number(it) || self.globals.contains(it.as_str()));
        }
        ours == theirs
    }

    fn bound_in(&self, span: Span) -> FxHashSet<&'a str> {
        let first = self.locals.partition_point(|(at, _)| at.start < span.start);
        self.locals[first..].iter().take_while(|(at, _)| at.start < span.end).map(|&(_, name)| name).collect()
    }
}

/// What is left of an assertion without its operators, in one spelling.
#[derive(Default, PartialEq)]
struct Skeleton {
    /// The names and literals of its processes, sets and traces, with any `[T=` among them.
    terms: Vec<String>,
    /// The words inside each `:[ ]`.
    properties: Vec<String>,
}

impl Skeleton {
    fn of(text: &str) -> Self {
        let mut skeleton = Self::default();
        let mut at = 0;
        while let rest @ [first, ..] = &text.as_bytes()[at..] {
            at += if rest.starts_with(b":[") {
                let inside = text[at + 2..].split([']', '[']).next().unwrap_or_default();
                let model = text[at + 2 + inside.len()..].strip_prefix('[').and_then(|it| it.split(']').next());
                let length = 2 + inside.len() + model.map_or(0, |model| 1 + model.len());
                if is_reduction(inside) {
                    // It changes no verdict, and nor do its sets, which reach to the next option.
                    text[at + 2..].find(":[").map_or(rest.len(), |next| next + 2)
                } else {
                    skeleton.add_property(inside, model);
                    length
                }
            } else if let Some(relation) = refinement(&text[at..]) {
                skeleton.terms.push(relation.to_owned());
                relation.len()
            } else if let Some(length) = literal_length(rest) {
                // Escapes vary, and a string may come back as a sequence of characters.
                let plain = unescape(&text[at..at + length]).into_iter().filter(u8::is_ascii_alphanumeric);
                skeleton.terms.extend(plain.map(|byte| char::from(byte).to_string()));
                length
            } else if first.is_ascii_alphanumeric() || *first == b'_' {
                let length = word_length(rest);
                skeleton.add_term(&text[at..at + length]);
                length
            } else {
                text[at..].chars().next().map_or(1, char::len_utf8)
            };
        }
        skeleton
    }

    fn add_term(&mut self, word: &str) {
        match word {
            // `is_negated` says whether there is a `not`, whether or not the text does.
            "assert" | "not" if self.terms.is_empty() => {}
            "_" => {}
            "True" | "False" => self.terms.push(word.to_lowercase()),
            _ => self.terms.push(word.parse::<u64>().map_or_else(|_| word.to_owned(), |number| number.to_string())),
        }
    }

    fn add_property(&mut self, name: &str, model: Option<&str>) {
        for word in name.split([' ', '\t', '\r', '\n', '-']).chain(model.map(str::trim)) {
            match word {
                // `FD` is the default model, and `tau priority over` is `tau priority`.
                "" | "FD" | "over" => {}
                "livelock" => self.properties.push("divergence".to_owned()),
                _ => self.properties.push(word.to_owned()),
            }
        }
    }
}

fn is_reduction(option: &str) -> bool {
    ["partial", "symmetry"].iter().any(|word| option.trim_start().starts_with(word))
}

/// The `[T=` or its like that `text` starts with.
fn refinement(text: &str) -> Option<&'static str> {
    ["[T=", "[F=", "[FD=", "[R=", "[RD=", "[V=", "[VD="].into_iter().find(|relation| text.starts_with(relation))
}
