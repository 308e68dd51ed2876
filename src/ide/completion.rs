//! The names that can be written at a place.

use super::scope::{is_in_name, word_at};
use super::{Index, Role, Symbol, SymbolId};
use std::collections::BTreeMap;

const KEYWORDS: &str = "actions and assert channel datatype else endmodule exports external false if include instance let \
    module nametype not notReady offer or passive print property ready subtype termination then Timed \
    transparent true within";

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
