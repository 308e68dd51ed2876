//! The state of the server, and what it sends when a document changes or a check ends.

use super::checks::{self, Checks, Done};
use super::client::Client;
use super::problems::{self, Problems};
use super::progress::{ProgressTokens, token};
use super::transport::{notify, refuse, send};
use super::uris::path_of;
use super::workspace::Workspace;
use crate::commands::Options;
use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{MessageType, NumberOrString, PublishDiagnosticsParams, ShowMessageParams};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// All that the server remembers from one message to the next.
pub struct Server {
    pub workspace: Workspace,
    pub checks: Checks,
    /// What the editor now shows.
    published: Problems,
    /// Whether anything has changed since then.
    pub is_stale: bool,
    pub client: Client,
    pub progress: ProgressTokens,
    /// The documents whose lenses the editor has asked for. Neovim can show them, but does not unless told to.
    pub with_lenses: BTreeSet<PathBuf>,
    requests_sent: i32,
}

impl Server {
    /// Each check that ends is sent to `done`.
    pub fn new(client: Client, options: Options, done: Sender<Done>) -> Self {
        Self {
            workspace: Workspace::new(options, client.folders.clone()),
            checks: Checks::new(done),
            published: Problems::new(),
            is_stale: false,
            client,
            progress: ProgressTokens::default(),
            with_lenses: BTreeSet::new(),
            requests_sent: 0,
        }
    }

    /// Acts on a notification. It fails if that is malformed.
    pub fn hear(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        fn read<N: notification::Notification>(params: Value) -> serde_json::Result<N::Params> {
            serde_json::from_value(params)
        }
        match method.as_str() {
            notification::Initialized::METHOD => self.watch_files(),
            notification::DidOpenTextDocument::METHOD => {
                self.workspace.open(read::<notification::DidOpenTextDocument>(params)?.text_document)
            }
            notification::DidChangeTextDocument::METHOD => {
                let edit = read::<notification::DidChangeTextDocument>(params)?;
                self.workspace.edit(
                    &path_of(&edit.text_document.uri),
                    edit.text_document.version,
                    edit.content_changes,
                );
            }
            notification::DidSaveTextDocument::METHOD => {
                self.workspace.forget_all();
                self.workspace
                    .find_includer(&path_of(&read::<notification::DidSaveTextDocument>(params)?.text_document.uri));
            }
            notification::DidCloseTextDocument::METHOD => {
                let uri = read::<notification::DidCloseTextDocument>(params)?.text_document.uri;
                let path = path_of(&uri);
                self.workspace.documents.remove(&path);
                self.with_lenses.remove(&path);
                self.workspace.forget(&path);
                // Later it may be known by another URI, so what it shows under this one goes now.
                if self.published.remove(&path).is_some() {
                    notify::<notification::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
                }
            }
            notification::DidChangeWatchedFiles::METHOD => self.workspace.forget_all(),
            notification::Cancel::METHOD => {
                let id = match read::<notification::Cancel>(params)?.id {
                    NumberOrString::Number(number) => RequestId::from(number),
                    NumberOrString::String(text) => RequestId::from(text),
                };
                self.checks.iter().filter(|check| check.request == id).for_each(checks::Job::cancel);
                return Ok(());
            }
            notification::WorkDoneProgressCancel::METHOD => {
                self.checks
                    .iter()
                    .filter(|check| token(&check.request) == params["token"])
                    .for_each(checks::Job::cancel);
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// Brings the diagnostics and the lenses up to date.
    pub fn publish(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        let scripts = self.workspace.scripts();
        if self.checks.keep_current(&scripts) {
            self.refresh_lenses();
        }
        let mut problems = problems::gather(&self.workspace, &scripts, &self.checks);
        // An open document hears after each edit, so that the editor knows which version is meant.
        for path in self.published.keys().chain(self.workspace.documents.keys()) {
            problems.entry(path.clone()).or_default();
        }
        for (path, list) in &problems {
            let version = self.workspace.documents.get(path).map(|document| document.version);
            if let Some(uri) =
                self.workspace.uri(path).filter(|_| version.is_some() || self.published.get(path) != Some(list))
            {
                notify::<notification::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, list.clone(), version));
            }
        }
        problems.retain(|_, list| !list.is_empty());
        self.published = problems;
    }

    pub fn begin_progress(&mut self, request: &RequestId, assertion: String) {
        if self.client.shows_progress {
            let creation = self.send_request(request::WorkDoneProgressCreate::METHOD, json!({"token": token(request)}));
            self.progress.expect(creation, request.clone(), assertion);
        }
        self.refresh_lenses();
    }

    /// Shows the outcome of a check, and answers the request that started it.
    pub fn finish(&mut self, done: Done) {
        self.progress.end(&done.request);
        let Some((script, assertion)) = self.checks.finish(&done) else {
            return send(Response::new_ok(done.request, ()));
        };
        self.is_stale = true;
        self.publish();
        self.refresh_lenses();
        match done.outcome {
            Ok(finding) => {
                let file = script.file_of(assertion);
                // Without lenses, a pass would leave no sign.
                if !(self.client.refreshes_lenses && self.with_lenses.contains(file)) {
                    let message = format!("{}: {}", checks::headline(&finding, &script, assertion), finding.text);
                    notify::<notification::ShowMessage>(ShowMessageParams { typ: MessageType::INFO, message });
                }
                let mut answer = finding.to_json();
                answer["root"] = json!(script.root.to_string_lossy());
                send(Response::new_ok(done.request, answer));
            }
            Err(errors) => {
                let first = errors.first_text();
                refuse(done.request, ErrorCode::RequestFailed, format!("The script has an error: {first}."));
            }
        }
    }

    fn refresh_lenses(&mut self) {
        if self.client.refreshes_lenses {
            self.send_request(request::CodeLensRefresh::METHOD, Value::Null);
        }
    }

    /// An include may change on disk while it is not open.
    fn watch_files(&mut self) {
        if self.client.watches_files {
            let method = notification::DidChangeWatchedFiles::METHOD;
            let watchers = [json!({"globPattern": "**/*.{csp,ecsp,cspm}"})];
            let registration = json!({"id": "scripts", "method": method, "registerOptions": {"watchers": watchers}});
            self.send_request(request::RegisterCapability::METHOD, json!({"registrations": [registration]}));
        }
    }

    fn send_request(&mut self, method: &str, params: Value) -> RequestId {
        self.requests_sent += 1;
        send(Request::new(self.requests_sent.into(), method.to_owned(), params));
        self.requests_sent.into()
    }
}
