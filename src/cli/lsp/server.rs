//! `lsp`: a language server on standard input and output.

mod checks;
mod client;
mod names;
mod positions;
mod problems;
mod progress;
mod requests;
mod root_line;
mod symbols;
mod transport;
mod uris;
mod workspace;

use super::Status;
use super::args::Lsp;
use crate::commands::Diagnostics;
use checks::{Checks, Done};
use client::Client;
use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{MessageType, NumberOrString, PublishDiagnosticsParams, ShowMessageParams};
use problems::Problems;
use progress::{Progress, token};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;
use transport::send;
use uris::path_of;
use workspace::Workspace;

/// For a check, unless `--timeout` says otherwise. Nobody may be watching it.
const TIMEOUT: Duration = Duration::from_secs(60);

struct Server {
    workspace: Workspace,
    checks: Checks,
    /// What the editor now shows.
    published: Problems,
    /// Whether anything has changed since then.
    is_stale: bool,
    client: Client,
    progress: Progress,
    /// The documents whose lenses the editor has asked for. Neovim can show them, but does not unless told to.
    with_lenses: BTreeSet<PathBuf>,
    requests_sent: i32,
}

pub fn run(args: &Lsp) -> Result<Status, Diagnostics> {
    let messages = transport::listen().map_err(|error| Diagnostics::error(format!("cannot start: {error}")))?;
    let client = initialize(&messages)
        .ok_or_else(|| Diagnostics::error("the editor broke the protocol: it left without sending `initialize`"))?;
    let mut options = args.dialect.options(&args.limits);
    options.timeout.get_or_insert(TIMEOUT);
    let (sender, done) = crossbeam_channel::unbounded();
    let mut server = Server {
        workspace: Workspace::new(options, client.folders.clone()),
        checks: Checks::new(sender),
        published: Problems::new(),
        is_stale: false,
        client,
        progress: Progress::default(),
        with_lenses: BTreeSet::new(),
        requests_sent: 0,
    };
    let was_shut_down = server.serve(&messages, &done);
    Ok(if was_shut_down { Status::Well } else { Status::Failed })
}

/// Waits for `initialize`, and answers it.
fn initialize(messages: &Receiver<Message>) -> Option<Client> {
    loop {
        match messages.recv().ok()? {
            Message::Request(it) if it.method == asked::Initialize::METHOD => {
                let about = json!({"name": "tocspm", "version": env!("CARGO_PKG_VERSION")});
                send(Response::new_ok(it.id, json!({"capabilities": requests::capabilities(), "serverInfo": about})));
                return Some(Client::of(&it.params));
            }
            Message::Request(it) => refuse(it.id, ErrorCode::ServerNotInitialized, "Send `initialize` first.".into()),
            Message::Notification(it) if it.method == told::Exit::METHOD => return None,
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
}

impl Server {
    /// Until the editor says `exit` or goes away. It says whether `shutdown` came first.
    fn serve(&mut self, messages: &Receiver<Message>, done: &Receiver<Done>) -> bool {
        let mut is_shut_down = false;
        loop {
            // Edits that arrive together are analysed once.
            let waiting = self.is_stale.then(|| messages.recv_timeout(Duration::from_millis(1)).ok()).flatten();
            let message = waiting.map(Ok).unwrap_or_else(|| {
                self.publish();
                loop {
                    crossbeam_channel::select! {
                        recv(messages) -> message => break message,
                        recv(done) -> done => done.into_iter().for_each(|done| self.finish(done)),
                    }
                }
            });
            match message {
                Err(_) => return is_shut_down,
                Ok(Message::Notification(it)) if it.method == told::Exit::METHOD => return is_shut_down,
                Ok(Message::Request(it)) if is_shut_down => {
                    refuse(it.id, ErrorCode::InvalidRequest, "The server is shut down.".into())
                }
                Ok(Message::Request(it)) if it.method == asked::Shutdown::METHOD => {
                    is_shut_down = true;
                    send(Response::new_ok(it.id, ()));
                }
                Ok(Message::Request(request)) => self.answer(request),
                // A notification has no answer, so one that is malformed is dropped.
                Ok(Message::Notification(notification)) => _ = self.note(notification),
                Ok(Message::Response(response)) => self.progress.hear(&response),
            }
        }
    }

    fn note(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        fn read<N: told::Notification>(params: Value) -> serde_json::Result<N::Params> {
            serde_json::from_value(params)
        }
        match method.as_str() {
            told::Initialized::METHOD => self.watch_files(),
            told::DidOpenTextDocument::METHOD => {
                self.workspace.open(read::<told::DidOpenTextDocument>(params)?.text_document)
            }
            told::DidChangeTextDocument::METHOD => {
                let edit = read::<told::DidChangeTextDocument>(params)?;
                self.workspace.edit(
                    &path_of(&edit.text_document.uri),
                    edit.text_document.version,
                    edit.content_changes,
                );
            }
            told::DidSaveTextDocument::METHOD => {
                self.workspace.forget_all();
                self.workspace.find_includer(&path_of(&read::<told::DidSaveTextDocument>(params)?.text_document.uri));
            }
            told::DidCloseTextDocument::METHOD => {
                let uri = read::<told::DidCloseTextDocument>(params)?.text_document.uri;
                let path = path_of(&uri);
                self.workspace.documents.remove(&path);
                self.with_lenses.remove(&path);
                self.workspace.forget(&path);
                // Later it may be known by another URI, so what it shows under this one goes now.
                if self.published.remove(&path).is_some() {
                    tell::<told::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
                }
            }
            told::DidChangeWatchedFiles::METHOD => self.workspace.forget_all(),
            told::Cancel::METHOD => {
                let id = match read::<told::Cancel>(params)?.id {
                    NumberOrString::Number(number) => RequestId::from(number),
                    NumberOrString::String(text) => RequestId::from(text),
                };
                self.checks.iter().filter(|check| check.request == id).for_each(checks::Check::cancel);
                return Ok(());
            }
            told::WorkDoneProgressCancel::METHOD => {
                self.checks
                    .iter()
                    .filter(|check| token(&check.request) == params["token"])
                    .for_each(checks::Check::cancel);
                return Ok(());
            }
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// Brings the diagnostics and the lenses up to date.
    fn publish(&mut self) {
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
                tell::<told::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, list.clone(), version));
            }
        }
        problems.retain(|_, list| !list.is_empty());
        self.published = problems;
    }

    fn begin_progress(&mut self, request: &RequestId, assertion: String) {
        if self.client.shows_progress {
            let creation = self.ask(asked::WorkDoneProgressCreate::METHOD, json!({"token": token(request)}));
            self.progress.expect(creation, request.clone(), assertion);
        }
        self.refresh_lenses();
    }

    fn finish(&mut self, done: Done) {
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
                    tell::<told::ShowMessage>(ShowMessageParams { typ: MessageType::INFO, message });
                }
                let mut answer = finding.to_json();
                answer["root"] = json!(script.root.to_string_lossy());
                send(Response::new_ok(done.request, answer));
            }
            Err(errors) => {
                let first = errors.iter().next().map(|error| error.text).unwrap_or_default();
                refuse(done.request, ErrorCode::RequestFailed, format!("The script has an error: {first}."));
            }
        }
    }

    fn refresh_lenses(&mut self) {
        if self.client.refreshes_lenses {
            self.ask(asked::CodeLensRefresh::METHOD, Value::Null);
        }
    }

    /// An include may change on disk while it is not open.
    fn watch_files(&mut self) {
        if self.client.watches_files {
            let (method, watchers) =
                (told::DidChangeWatchedFiles::METHOD, [json!({"globPattern": "**/*.{csp,ecsp,cspm}"})]);
            let registration = json!({"id": "scripts", "method": method, "registerOptions": {"watchers": watchers}});
            self.ask(asked::RegisterCapability::METHOD, json!({"registrations": [registration]}));
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> RequestId {
        self.requests_sent += 1;
        send(Request::new(self.requests_sent.into(), method.to_owned(), params));
        self.requests_sent.into()
    }
}

fn tell<N: told::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

fn refuse(id: RequestId, code: ErrorCode, message: String) {
    send(Response::new_err(id, code as i32, message));
}
