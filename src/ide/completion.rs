//! The names that can be written at a place.

use super::{Index, Role, Symbol, SymbolId};
use crate::source::Span;
use std::collections::BTreeMap;
use std::ops::Range;

const KEYWORDS: &str = "actions and assert channel datatype else endmodule exports external false if include instance let \
    module nametype not notReady offer or passive print property ready subtype termination then Timed \
    transparent true within";

/// The unqualified name, or the part of one, that `at` is in or beside. It may be empty.
pub fn word_at(text: &str, at: usize) -> Range<usize> {
    let (before, after) = text.as_bytes().split_at(at);
    let start = at - before.iter().rev().take_while(|&&byte| is_in_name(byte.into())).count();
    start..at + after.iter().take_while(|&&byte| is_in_name(byte.into())).count()
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

impl Index {
    /// The words that could finish `typed`, which is the text before a cursor at `at`. A keyword has no symbol.
    pub fn completions(&self, at: usize, typed: &str) -> BTreeMap<&str, Option<&Symbol>> {
        let (before, start) = typed.split_at(word_at(typed, typed.len()).start);
        let mut found = BTreeMap::new();
        if let Some(path) = before.strip_suffix("::") {
            let path = path.rsplit(|c| !is_in_name(c) && c != ':').next().unwrap_or_default();
            let members = self.module_at(at, path).into_iter().flat_map(|module| self.exports(module));
            found.extend(members.map(|(_, member)| (member.name.as_str(), Some(member))));
        } else {
            found.extend(KEYWORDS.split(' ').chain(self.unread_words(at, start)).map(|word| (word, None)));
            found.extend(self.in_scope(at).map(|(_, symbol)| (symbol.name.as_str(), Some(symbol))));
        }
        // An editor matches the rest more loosely than by prefix.
        let initial = start.get(..1).unwrap_or_default();
        found.retain(|name, _| name.get(..initial.len()).is_some_and(|first| first.eq_ignore_ascii_case(initial)));
        found
    }

    /// What `name` would most likely mean at `at`.
    pub(super) fn visible(&self, at: usize, name: &str) -> Option<SymbolId> {
        self.in_scope(at).filter(|(_, symbol)| symbol.name == name).map(|(id, _)| id).last()
    }

    /// Outer names come first. A local name counts throughout the definition that it is part of.
    fn in_scope(&self, at: usize) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        let covers = move |span: Span| (span.start as usize..=span.end as usize).contains(&at);
        self.symbols.iter().enumerate().filter(move |(_, symbol)| match (symbol.scope, symbol.module) {
            _ if symbol.role == Role::Alias => false,
            (Some(scope), _) => covers(scope),
            (None, Some(module)) => self.symbols[module].declaration.is_some_and(covers),
            (None, None) => true,
        })
    }

    fn exports(&self, module: SymbolId) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        self.symbols.iter().enumerate().filter(move |(_, symbol)| symbol.is_exported && symbol.module == Some(module))
    }

    fn module_at(&self, at: usize, path: &str) -> Option<SymbolId> {
        let module_of =
            |id: SymbolId| if let Role::Instance(module) = self.symbols[id].role { module } else { Some(id) };
        let mut parts = path.split("::");
        let first = module_of(self.visible(at, parts.next()?)?)?;
        parts.try_fold(first, |module, name| module_of(self.exports(module).find(|(_, it)| it.name == name)?.0))
    }

    /// A definition that is half typed has no tree, so its parameters are found among the words of its paragraph.
    fn unread_words(&self, at: usize, typed: &str) -> impl Iterator<Item = &str> {
        let before = if self.is_parsed {
            ""
        } else {
            self.source().text.get(..at.saturating_sub(typed.len())).unwrap_or_default()
        };
        let paragraph = before.rsplit('\n').enumerate().take_while(|(up, line)| *up == 0 || !line.trim().is_empty());
        let code = paragraph.take(20).filter_map(|(_, line)| line.split("--").next());
        code.flat_map(|line| line.split(|c| !is_in_name(c))).filter(|word| word.starts_with(char::is_alphabetic))
    }
}
