//! The requests about names: hover, definition, references, rename and completion.

use super::client::{Client, Kinds};
use super::script::RootScript;
use super::uris::path_of;
use super::workspace::{Overlay, Workspace};
use crate::ide::{Role, Symbol, SymbolId};
use crate::results::Level;
use crate::source::{Span, word_length};
use lsp_types::{
    CompletionItem, CompletionItemKind, DocumentHighlight, Documentation, Hover, HoverContents, Location,
    MarkupContent, MarkupKind, Range, TextDocumentPositionParams as Cursor, TextEdit, WorkspaceEdit,
};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

/// The name at a cursor.
struct Name {
    script: Rc<RootScript>,
    span: Span,
    id: SymbolId,
}

impl Name {
    fn at(workspace: &Workspace, cursor: &Cursor) -> Option<Self> {
        let path = path_of(&cursor.text_document.uri);
        let script = workspace.script_of(&path);
        let (span, id) = script.index().name_at(script.offset(&path, cursor.position)?)?;
        Some(Self { script, span, id })
    }

    fn symbol(&self) -> &Symbol {
        &self.script.index().symbols[self.id]
    }

    /// The same declaration, in each script that has its file.
    fn everywhere(&self, workspace: &Workspace) -> Vec<(Rc<RootScript>, SymbolId)> {
        let Some(declared) = self.symbol().span else { return vec![(self.script.clone(), self.id)] };
        let (path, range) = self.script.locate(declared);
        let find = |script: Rc<RootScript>| {
            let (_, id) = script.index().name_at(script.offset(path, range.start)?)?;
            Some((script, id))
        };
        workspace.scripts_with(path).into_iter().filter_map(find).collect()
    }
}

/// In the order of each file's text.
fn uses(symbols: &[(Rc<RootScript>, SymbolId)]) -> BTreeMap<PathBuf, Vec<Range>> {
    let mut found = BTreeMap::<PathBuf, Vec<Range>>::new();
    for (script, id) in symbols {
        for (path, range) in script.index().uses_of(*id).map(|span| script.locate(span)) {
            found.entry(path.to_owned()).or_default().push(range);
        }
    }
    for ranges in found.values_mut() {
        ranges.sort_by_key(|range| range.start);
        ranges.dedup();
    }
    found
}

pub fn hover(workspace: &Workspace, client: &Client, cursor: &Cursor) -> Option<Hover> {
    let name = Name::at(workspace, cursor)?;
    let mut value = name.symbol().signature();
    let mut comment = name.script.index().comment(name.symbol());
    let mut kind = MarkupKind::PlainText;
    if client.prefers_markdown {
        value = format!("```csp\n{value}\n```");
        comment = comment.as_deref().map(escaped);
        kind = MarkupKind::Markdown;
    }
    if let Some(comment) = comment {
        value.extend(["\n\n", &comment]);
    }
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Some(Hover { contents, range: Some(name.script.locate(name.span).1) })
}

/// A comment is plain text, and CSP is full of what Markdown would act on.
fn escaped(comment: &str) -> String {
    let mut text = String::new();
    for c in comment.chars() {
        if "\\`*_[]<>#|~&!".contains(c) {
            text.push('\\');
        }
        text.push(c);
    }
    text
}

pub fn definition(workspace: &Workspace, cursor: &Cursor) -> Option<Location> {
    let name = Name::at(workspace, cursor)?;
    workspace.location(name.script.locate(name.symbol().span?))
}

pub fn references(workspace: &Workspace, cursor: &Cursor, with_declaration: bool) -> Option<Vec<Location>> {
    let name = Name::at(workspace, cursor)?;
    let left_out = name.symbol().span.filter(|_| !with_declaration).map(|span| name.script.locate(span));
    let uses = uses(&name.everywhere(workspace));
    let places = uses.iter().flat_map(|(path, ranges)| ranges.iter().map(|range| (path.as_path(), *range)));
    Some(places.filter(|place| Some(*place) != left_out).filter_map(|place| workspace.location(place)).collect())
}

pub fn highlights(workspace: &Workspace, cursor: &Cursor) -> Option<Vec<DocumentHighlight>> {
    let name = Name::at(workspace, cursor)?;
    let ranges = uses(&[(name.script, name.id)]).remove(&path_of(&cursor.text_document.uri))?;
    Some(ranges.into_iter().map(|range| DocumentHighlight { range, kind: None }).collect())
}

fn renamable(workspace: &Workspace, cursor: &Cursor) -> Result<Name, String> {
    let name = Name::at(workspace, cursor).ok_or("There is no name here.")?;
    if name.symbol().span.is_none() {
        return Err(format!("`{}` is built in, so it cannot be renamed.", name.symbol().name));
    }
    Ok(name)
}

pub fn prepare_rename(workspace: &Workspace, cursor: &Cursor) -> Result<Range, String> {
    renamable(workspace, cursor).map(|name| name.script.locate(name.span).1)
}

/// It is tried first, and refused if any name would then mean something else.
pub fn rename(workspace: &Workspace, cursor: &Cursor, new: &str) -> Result<WorkspaceEdit, String> {
    if !new.starts_with(|c: char| c.is_ascii_alphabetic()) || word_length(new.as_bytes()) != new.len() {
        return Err(format!(
            "`{new}` is not a name: write a letter, then letters, digits or `_`, and then any primes."
        ));
    }
    let name = renamable(workspace, cursor)?;
    let symbols = name.everywhere(workspace);
    let uses = uses(&symbols);
    for (script, _) in &symbols {
        let before = script.index();
        let file = script.root.file_name().unwrap_or_default().display();
        if !before.is_parsed {
            return Err(format!("{file} has a syntax error or a missing include, so some uses could be missed."));
        }
        let rewritten =
            |(path, ranges): (&PathBuf, &Vec<Range>)| Some((path.clone(), script.rewritten(path, ranges, new)?));
        let renamed = workspace.load(&script.root, &uses.iter().filter_map(rewritten).collect::<Overlay>());
        let errors = |script: &RootScript| -> Vec<_> {
            script.index().diagnostics.iter().filter(|it| it.level == Level::Error).map(|it| it.text).collect()
        };
        let old = errors(script);
        let after = errors(&renamed);
        if let Some(error) = after.iter().find(|error| !old.contains(error)).filter(|_| after.len() > old.len()) {
            return Err(format!("That would give {file} an error: {error}."));
        }
        if !before.binds_as(renamed.index()) {
            return Err(format!("In {file}, `{new}` would hide or be hidden by another `{new}`."));
        }
    }
    let edits = |ranges: Vec<Range>| ranges.into_iter().map(|range| TextEdit::new(range, new.to_owned())).collect();
    let changes = uses.into_iter().map(|(path, ranges)| Some((workspace.uri(&path)?, edits(ranges))));
    Ok(WorkspaceEdit::new(changes.collect::<Option<_>>().ok_or("A file's name cannot be written as a URI.")?))
}

pub fn completions(workspace: &Workspace, client: &Client, cursor: &Cursor) -> Option<Vec<CompletionItem>> {
    let path = path_of(&cursor.text_document.uri);
    let script = workspace.script_of(&path);
    let index = script.index();
    let at = script.offset(&path, cursor.position)?;
    let typed = index.source().text[..at].rsplit('\n').next()?;
    let item = |(name, symbol): (&str, Option<&Symbol>)| CompletionItem {
        label: name.to_owned(),
        kind: Some(symbol.map_or(CompletionItemKind::KEYWORD, |symbol| kind(symbol, &client.completion_kinds))),
        detail: symbol.and_then(|symbol| symbol.ty.clone()),
        documentation: symbol.and_then(|symbol| index.comment(symbol)).map(Documentation::String),
        ..CompletionItem::default()
    };
    // One colon starts a property or a generator, and only two a member.
    let is_wanted = !typed.contains("--") && (!typed.ends_with(':') || typed.ends_with("::"));
    is_wanted.then(|| index.completions(at, typed).into_iter().map(item).collect())
}

fn kind(symbol: &Symbol, known: &Kinds) -> CompletionItemKind {
    match symbol.role {
        Role::Builtin | Role::Function => CompletionItemKind::FUNCTION,
        Role::Variable | Role::Alias => CompletionItemKind::VARIABLE,
        Role::Constant => known.pick(CompletionItemKind::CONSTANT, CompletionItemKind::VALUE),
        Role::Channel => known.pick(CompletionItemKind::EVENT, CompletionItemKind::FIELD),
        Role::Constructor => known.pick(CompletionItemKind::ENUM_MEMBER, CompletionItemKind::CONSTRUCTOR),
        Role::Type => CompletionItemKind::ENUM,
        Role::Module | Role::Instance(_) => CompletionItemKind::MODULE,
    }
}
