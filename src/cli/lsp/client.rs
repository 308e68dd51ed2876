//! What the editor says that it can do. What it leaves out, or says in an unknown way, it is taken to lack.

use super::uris::path_of;
use lsp_types::Uri;
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// The editor: its folders, and the parts of the protocol that it knows.
pub struct Client {
    pub folders: Vec<PathBuf>,
    pub refreshes_lenses: bool,
    pub shows_progress: bool,
    pub watches_files: bool,
    pub prefers_markdown: bool,
    pub nests_symbols: bool,
    pub outline_kinds: Kinds,
    pub search_kinds: Kinds,
    pub completion_kinds: Kinds,
}

/// The kinds that the editor has an icon for.
pub struct Kinds(Vec<Value>);

impl Client {
    /// From the parameters of `initialize`.
    pub fn of(params: &Value) -> Self {
        let capability = |pointer| params["capabilities"].pointer(pointer);
        let has = |pointer| capability(pointer) == Some(&Value::Bool(true));
        let list = |pointer| capability(pointer).and_then(Value::as_array).cloned().unwrap_or_default();
        let formats = list("/textDocument/hover/contentFormat");
        let preferred = formats.iter().filter_map(Value::as_str).find(|it| matches!(*it, "markdown" | "plaintext"));
        Self {
            folders: folders(params),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            shows_progress: has("/window/workDoneProgress"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            prefers_markdown: preferred == Some("markdown"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            outline_kinds: Kinds(list("/textDocument/documentSymbol/symbolKind/valueSet")),
            search_kinds: Kinds(list("/workspace/symbol/symbolKind/valueSet")),
            completion_kinds: Kinds(list("/textDocument/completion/completionItemKind/valueSet")),
        }
    }
}

/// Older editors send only `rootUri`.
fn folders(params: &Value) -> Vec<PathBuf> {
    let listed = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let uris = listed.chain([&params["rootUri"]]).filter_map(|uri| uri.as_str()?.parse::<Uri>().ok());
    uris.map(|uri| path_of(&uri)).collect::<BTreeSet<_>>().into_iter().collect()
}

impl Kinds {
    /// `best` if the editor lists it, or else `original`, which every editor knows from the protocol's first version.
    pub fn pick<K: Serialize>(&self, best: K, original: K) -> K {
        if self.0.contains(&json!(best)) { best } else { original }
    }
}
