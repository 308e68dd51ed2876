//! What the editor may ask, and who answers each request.

use super::checks::{self, CANCEL, CHECK};
use super::positions::LineStarts;
use super::server::Server;
use super::transport::{refuse, send};
use super::uris::path_of;
use super::{names, symbols};
use crate::commands;
use lsp_server::{ErrorCode, Request, RequestId, Response};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CodeActionOrCommand, CodeActionParams, CodeLens, Command, CompletionList, ExecuteCommandParams, ReferenceParams,
    RenameParams, TextEdit, Uri,
};
use serde_json::{Value, json};

/// The result of a request, or the code and the message of its refusal.
type Reply = Result<Value, (ErrorCode, String)>;

pub fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": {"triggerCharacters": [":"]},
        "documentFormattingProvider": true,
        "codeLensProvider": {},
        "codeActionProvider": true,
        "executeCommandProvider": {"commands": [CHECK, CANCEL]},
    })
}

fn read<T: serde::de::DeserializeOwned>(params: Value) -> Result<T, (ErrorCode, String)> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

impl Server {
    pub(super) fn answer(&mut self, Request { id, method, params }: Request) {
        self.publish();
        let answer = if method == request::ExecuteCommand::METHOD {
            match self.execute(&id, params).transpose() {
                Some(answer) => answer,
                None => return,
            }
        } else {
            self.query(&method, params)
        };
        match answer {
            Ok(result) => send(Response::new_ok(id, result)),
            Err((code, message)) => refuse(id, code, message),
        }
    }

    fn query(&mut self, method: &str, params: Value) -> Reply {
        let workspace = &self.workspace;
        let client = &self.client;
        let failed = |reason| (ErrorCode::RequestFailed, reason);
        let document = |params: Value| read::<Uri>(params["textDocument"]["uri"].clone());
        Ok(match method {
            request::HoverRequest::METHOD => json!(names::hover(workspace, client, &read(params)?)),
            request::GotoDefinition::METHOD => json!(names::definition(workspace, &read(params)?)),
            request::References::METHOD => {
                let asked: ReferenceParams = read(params)?;
                json!(names::references(workspace, &asked.text_document_position, asked.context.include_declaration))
            }
            request::DocumentHighlightRequest::METHOD => json!(names::highlights(workspace, &read(params)?)),
            request::PrepareRenameRequest::METHOD => {
                json!(names::prepare_rename(workspace, &read(params)?).map_err(failed)?)
            }
            request::Rename::METHOD => {
                let asked: RenameParams = read(params)?;
                json!(names::rename(workspace, &asked.text_document_position, &asked.new_name).map_err(failed)?)
            }
            request::DocumentSymbolRequest::METHOD => symbols::outline(workspace, client, &document(params)?),
            request::WorkspaceSymbolRequest::METHOD => {
                json!(symbols::search(workspace, client, params["query"].as_str().unwrap_or_default()))
            }
            // Only words with the right initial are sent, so the editor must ask again as more is typed.
            request::Completion::METHOD => {
                json!(
                    names::completions(workspace, client, &read(params)?)
                        .map(|items| CompletionList { is_incomplete: true, items })
                )
            }
            request::Formatting::METHOD => json!(self.format(&document(params)?).map_err(failed)?),
            request::CodeLensRequest::METHOD => {
                let uri = document(params)?;
                self.with_lenses.insert(path_of(&uri));
                json!(self.lenses(&uri))
            }
            request::CodeActionRequest::METHOD => json!(self.actions(&read(params)?)),
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported."))),
        })
    }

    /// One edit of the lines that differ, or none.
    fn format(&self, uri: &Uri) -> Result<Vec<TextEdit>, String> {
        let old = &self.workspace.documents.get(&path_of(uri)).ok_or("This document is not open.")?.text;
        let new = commands::format(uri.as_str(), old.as_bytes()).map_err(|errors| {
            let first = errors.first_text();
            format!("This cannot be formatted: {first}.")
        })?;
        let new = String::from_utf8_lossy(&new);
        let same = |a: &mut dyn Iterator<Item = (&str, &str)>| {
            a.take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum::<usize>()
        };
        let head = same(&mut old.split_inclusive('\n').zip(new.split_inclusive('\n')));
        let tail = same(&mut old[head..].split_inclusive('\n').rev().zip(new[head..].split_inclusive('\n').rev()));
        let edit = TextEdit::new(
            LineStarts::of(old).range(old, head..old.len() - tail),
            new[head..new.len() - tail].to_owned(),
        );
        // It may stand for what the editor holds and we cannot, such as half of a UTF-16 pair.
        if edit.new_text.contains(char::REPLACEMENT_CHARACTER) {
            return Err("This cannot be formatted: it has a character that is not valid Unicode.".to_owned());
        }
        Ok(if *old == new { Vec::new() } else { vec![edit] })
    }

    fn lenses(&self, uri: &Uri) -> Vec<CodeLens> {
        let path = path_of(uri);
        self.checks.lenses(&self.workspace.script_of(&path), &path, uri)
    }

    /// The lenses at the cursor, for an editor that shows none.
    fn actions(&self, asked: &CodeActionParams) -> Vec<CodeActionOrCommand> {
        let meets = |lens: &CodeLens| {
            lens.range.start.line <= asked.range.end.line && asked.range.start.line <= lens.range.end.line
        };
        let commands = self.lenses(&asked.text_document.uri).into_iter().filter(meets).filter_map(|lens| lens.command);
        let titled = |it: Command| {
            let title = if it.command == CHECK { "Check this assertion" } else { "Cancel this check" };
            CodeActionOrCommand::Command(Command { title: title.to_owned(), ..it })
        };
        commands.map(titled).collect()
    }

    /// `None` when the answer comes later.
    fn execute(&mut self, id: &RequestId, params: Value) -> Result<Option<Value>, (ErrorCode, String)> {
        let asked: ExecuteCommandParams = read(params)?;
        let (uri, line): (Uri, u32) = read(Value::Array(asked.arguments))?;
        let path = path_of(&uri);
        // An include may have changed on disk unannounced, and a verdict must be on what is there now.
        self.workspace.forget_all();
        self.is_stale = true;
        self.publish();
        let script = self.workspace.script_of(&path);
        let found =
            checks::assertions(&script, &path).find(|(_, range)| (range.start.line..=range.end.line).contains(&line));
        let (assertion, _) =
            found.ok_or((ErrorCode::RequestFailed, "There is no assertion on this line.".to_owned()))?;
        match asked.command.as_str() {
            CHECK => {
                let text = script.input.source().phrase(script.index().assertions[assertion]);
                let started = self.checks.start(id.clone(), script, assertion, &self.workspace.options);
                started.map_err(|reason| (ErrorCode::RequestFailed, reason))?;
                self.begin_progress(id, text);
                Ok(None)
            }
            CANCEL => {
                if let Some(check) = self.checks.find(&script, assertion) {
                    check.cancel();
                }
                Ok(Some(Value::Null))
            }
            other => Err((ErrorCode::InvalidParams, format!("There is no command `{other}`."))),
        }
    }
}
