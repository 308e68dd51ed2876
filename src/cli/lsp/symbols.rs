//! The outline of a document, and the search for symbols.

use super::client::{Client, Kinds};
use super::script::RootScript;
use super::uris::path_of;
use super::workspace::Workspace;
use crate::ide::{Role, Symbol, SymbolId};
use lsp_types::{DocumentSymbol, Location, Range, SymbolInformation, SymbolKind, Uri};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::Path;

/// A declaration that is not local, with its place in a file.
struct Declaration<'s> {
    id: SymbolId,
    symbol: &'s Symbol,
    file: &'s Path,
    name: Range,
    whole: Range,
}

fn declarations(script: &RootScript) -> impl Iterator<Item = Declaration<'_>> {
    let symbols = script.index().symbols.iter().enumerate().filter(|(_, symbol)| symbol.scope.is_none());
    symbols.filter_map(|(id, symbol)| {
        let (file, name) = script.locate(symbol.span?);
        Some(Declaration { id, symbol, file, name, whole: script.locate(symbol.declaration?).1 })
    })
}

/// A tree if the editor takes one, or else a list.
pub fn outline(workspace: &Workspace, client: &Client, uri: &Uri) -> Value {
    let path = path_of(uri);
    let script = workspace.script_of(&path);
    let mut own: Vec<_> = declarations(&script).filter(|it| it.file == path).collect();
    own.sort_by_key(|it| it.name.start);
    if client.nests_symbols {
        return json!(nested(own, &client.outline_kinds));
    }
    let entry =
        |it: &Declaration| flat(&script, it.symbol, Location::new(uri.clone(), it.whole), &client.outline_kinds);
    json!(own.iter().map(entry).collect::<Vec<_>>())
}

fn nested(declarations: Vec<Declaration>, known: &Kinds) -> Vec<DocumentSymbol> {
    let mut members = BTreeMap::<Option<SymbolId>, Vec<DocumentSymbol>>::new();
    // From the end, so that a module's members are ready before it is.
    for Declaration { id, symbol, name, whole, .. } in declarations.into_iter().rev() {
        #[expect(deprecated, reason = "the field has no default")]
        let entry = DocumentSymbol {
            name: symbol.name.clone(),
            detail: symbol.ty.clone(),
            kind: kind(symbol, known),
            range: whole,
            selection_range: name,
            children: members.remove(&Some(id)).map(|inside| inside.into_iter().rev().collect()),
            tags: None,
            deprecated: None,
        };
        members.entry(symbol.module).or_default().push(entry);
    }
    members.into_values().flat_map(|list| list.into_iter().rev()).collect()
}

#[expect(deprecated, reason = "the field has no default")]
fn flat(script: &RootScript, symbol: &Symbol, location: Location, known: &Kinds) -> SymbolInformation {
    SymbolInformation {
        name: symbol.name.clone(),
        kind: kind(symbol, known),
        location,
        container_name: symbol.module.map(|module| script.index().symbols[module].name.clone()),
        tags: None,
        deprecated: None,
    }
}

/// In the scripts that are open.
pub fn search(workspace: &Workspace, client: &Client, query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let mut found = BTreeMap::new();
    for script in workspace.scripts() {
        for it in declarations(&script).filter(|it| it.symbol.name.to_lowercase().contains(&query)) {
            let Some(location) = workspace.location((it.file, it.name)) else { continue };
            found.insert((it.file.to_owned(), it.name.start), flat(&script, it.symbol, location, &client.search_kinds));
        }
    }
    found.into_values().collect()
}

fn kind(symbol: &Symbol, known: &Kinds) -> SymbolKind {
    match symbol.role {
        Role::Builtin | Role::Function => SymbolKind::FUNCTION,
        Role::Variable | Role::Alias => SymbolKind::VARIABLE,
        Role::Constant => SymbolKind::CONSTANT,
        Role::Channel => known.pick(SymbolKind::EVENT, SymbolKind::FIELD),
        Role::Constructor => known.pick(SymbolKind::ENUM_MEMBER, SymbolKind::CONSTRUCTOR),
        Role::Type => SymbolKind::ENUM,
        Role::Module | Role::Instance(_) => SymbolKind::MODULE,
    }
}
