//! `lsp`: a language server on standard input and output.

mod checks;
mod client;
mod names;
mod positions;
mod problems;
mod progress;
mod requests;
mod root_line;
mod script;
mod server;
mod symbols;
mod transport;
mod uris;
mod workspace;

use super::args::Lsp;
use super::status::Status;
use crate::results::Diagnostics;
use checks::Done;
use client::Client;
use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use serde_json::json;
use server::Server;
use std::time::Duration;
use transport::{refuse, send};

/// For a check, unless `--timeout` says otherwise. Nobody may be watching it.
const TIMEOUT: Duration = Duration::from_secs(60);

pub fn run(args: &Lsp) -> Result<Status, Diagnostics> {
    let messages = transport::listen().map_err(|error| Diagnostics::error(format!("cannot start: {error}")))?;
    let client = initialize(&messages)
        .ok_or_else(|| Diagnostics::error("the editor broke the protocol: it left without sending `initialize`"))?;
    let mut options = args.dialect.options(&args.limits);
    options.timeout.get_or_insert(TIMEOUT);
    let (sender, done) = crossbeam_channel::unbounded();
    let mut server = Server::new(client, options, sender);
    let was_shut_down = serve(&mut server, &messages, &done);
    Ok(if was_shut_down { Status::Well } else { Status::Failed })
}

/// Waits for `initialize`, and answers it.
fn initialize(messages: &Receiver<Message>) -> Option<Client> {
    loop {
        match messages.recv().ok()? {
            Message::Request(it) if it.method == request::Initialize::METHOD => {
                let about = json!({"name": "tocspm", "version": env!("CARGO_PKG_VERSION")});
                send(Response::new_ok(it.id, json!({"capabilities": requests::capabilities(), "serverInfo": about})));
                return Some(Client::of(&it.params));
            }
            Message::Request(it) => refuse(it.id, ErrorCode::ServerNotInitialized, "Send `initialize` first.".into()),
            Message::Notification(it) if it.method == notification::Exit::METHOD => return None,
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
}

/// Until the editor says `exit` or goes away. It says whether `shutdown` came first.
fn serve(server: &mut Server, messages: &Receiver<Message>, done: &Receiver<Done>) -> bool {
    let mut is_shut_down = false;
    loop {
        // Edits that arrive together are analysed once.
        let waiting = server.is_stale.then(|| messages.recv_timeout(Duration::from_millis(1)).ok()).flatten();
        let message = waiting.map(Ok).unwrap_or_else(|| {
            server.publish();
            loop {
                crossbeam_channel::select! {
                        recv(messages) -> message => break message,
                        recv(done) -> done => if let Ok(done) = done {
                    server.finish(done);
                },
                    }
            }
        });
        match message {
            Err(_) => return is_shut_down,
            Ok(Message::Notification(it)) if it.method == notification::Exit::METHOD => return is_shut_down,
            Ok(Message::Request(it)) if is_shut_down => {
                refuse(it.id, ErrorCode::InvalidRequest, "The server is shut down.".into())
            }
            Ok(Message::Request(it)) if it.method == request::Shutdown::METHOD => {
                is_shut_down = true;
                send(Response::new_ok(it.id, ()));
            }
            Ok(Message::Request(request)) => server.answer(request),
            // A notification has no answer, so one that is malformed is dropped.
            Ok(Message::Notification(notification)) => _ = server.hear(notification),
            Ok(Message::Response(response)) => server.progress.hear(&response),
        }
    }
}
