//! Messages on standard input and output. One that is malformed is refused, and the next is read as usual.
//!
//! `lsp_server`'s own reader ends the session at the first fault.

use super::uris;
use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use lsp_types::notification;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

/// The channel closes when standard input does.
pub fn listen() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = crossbeam_channel::unbounded();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = next_body(&mut input) {
            if parse(&body).is_some_and(|message| sender.send(message).is_err()) {
                return;
            }
        }
    })?;
    Ok(receiver)
}

pub fn send(message: impl Into<Message>) {
    write(json!(message.into()));
}

fn write(mut message: Value) {
    uris::unwrap_all(&mut message);
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    let mut output = io::stdout().lock();
    // If the editor has gone, the next read ends the server.
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the rest of that body stands before this header.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

/// It refuses what is no message.
fn parse(body: &[u8]) -> Option<Message> {
    let refuse = |id: &Value, code: ErrorCode, reason: String| {
        write(json!({"id": id, "error": {"code": code as i32, "message": reason}}));
        None
    };
    let mut value: Value = match serde_json::from_str(&without_lone_surrogates(body)) {
        Ok(value) => value,
        Err(error) => return refuse(&Value::Null, ErrorCode::ParseError, format!("This is not JSON: {error}.")),
    };
    uris::wrap_all(&mut value);
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned().unwrap_or_default();
    let is_response = value.get("result").or(value.get("error")).is_some();
    match serde_json::from_value(value) {
        // A request whose id cannot be read passes for a notification, but waits for an answer.
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Some(message),
        _ if is_response => None,
        _ => refuse(&id, ErrorCode::InvalidRequest, "This is not a request.".to_owned()),
    }
}

/// An editor's text may hold half of a UTF-16 pair, which ours cannot. U+FFFD is as wide, so positions still agree.
fn without_lone_surrogates(body: &[u8]) -> String {
    let mut mended = Vec::with_capacity(body.len());
    let mut rest = body;
    while !rest.is_empty() {
        let (length, is_lone) = match (rest, escaped_unit(rest)) {
            (_, Some(0xD800..=0xDBFF)) if matches!(escaped_unit(&rest[6..]), Some(0xDC00..=0xDFFF)) => (12, false),
            (_, Some(0xD800..=0xDFFF)) => (6, true),
            ([0xED, 0xA0..=0xBF, 0x80..=0xBF, ..], _) => (3, true),
            ([b'\\', b'\\', ..], _) => (2, false),
            _ => (1, false),
        };
        mended.extend(if is_lone { "\u{FFFD}".as_bytes() } else { &rest[..length] });
        rest = &rest[length..];
    }
    String::from_utf8_lossy(&mended).into_owned()
}

/// The unit of the `\uXXXX` that `text` starts with.
fn escaped_unit(text: &[u8]) -> Option<u16> {
    let digits = text.strip_prefix(b"\\u")?.get(..4)?;
    u16::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()
}

pub fn notify<N: notification::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

pub fn refuse(id: RequestId, code: ErrorCode, message: String) {
    send(Response::new_err(id, code as i32, message));
}
