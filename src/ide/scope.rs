//! What a name means at a place in the text, even where the text does not parse.

use super::index::Index;
use super::symbol::{Role, Symbol, SymbolId};
use crate::source::Span;
use std::ops::Range;

/// The unqualified name, or the part of one, that `at` is in or beside. It may be empty.
pub fn word_at(text: &str, at: usize) -> Range<usize> {
    let (before, after) = text.as_bytes().split_at(at);
    let start = at - before.iter().rev().take_while(|&&byte| is_in_name(byte.into())).count();
    start..at + after.iter().take_while(|&&byte| is_in_name(byte.into())).count()
}

pub fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

impl Index {
    /// The name that the cursor is in or just after. In text that does not parse, it is looked up by its spelling.
    pub fn name_at(&self, at: usize) -> Option<(Span, SymbolId)> {
        let before = &self.uses[..self.uses.partition_point(|(span, _)| span.start as usize <= at)];
        if let Some(&found) = before.last().filter(|(span, _)| at <= span.end as usize) {
            return Some(found);
        }
        if self.is_parsed {
            return None;
        }
        let word = word_at(&self.source().text, at);
        let id = self.visible(at, &self.source().text[word.clone()])?;
        Some((Span::new(word.start, word.end), id))
    }

    /// What `name` would most likely mean at `at`.
    pub(super) fn visible(&self, at: usize, name: &str) -> Option<SymbolId> {
        self.in_scope(at).filter(|(_, symbol)| symbol.name == name).map(|(id, _)| id).last()
    }

    /// Outer names come first. A local name counts throughout the definition that it is part of.
    pub(super) fn in_scope(&self, at: usize) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        let covers = move |span: Span| (span.start as usize..=span.end as usize).contains(&at);
        self.symbols.iter().enumerate().filter(move |(_, symbol)| match (symbol.scope, symbol.module) {
            _ if symbol.role == Role::Alias => false,
            (Some(scope), _) => covers(scope),
            (None, Some(module)) => self.symbols[module].declaration.is_some_and(covers),
            (None, None) => true,
        })
    }
}
