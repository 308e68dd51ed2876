//! Just enough of an editor to talk to the server.

use crate::common::Scratch;
use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

pub struct Client {
    pub folder: Scratch,
    pub server: Child,
    incoming: Receiver<Value>,
    requests: i32,
    /// All that the server has sent, as far as it has been read.
    heard: Vec<Value>,
    diagnostics: HashMap<String, Value>,
}

impl Client {
    /// An editor that takes Markdown and nested symbols.
    pub fn start(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let mut client = Self::uninitialized(files, flags);
        let document = json!({"hover": {"contentFormat": ["markdown", "plaintext"]},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true}});
        client.initialize(json!({"capabilities": {"textDocument": document}, "rootUri": client.uri("")}));
        client
    }

    pub fn uninitialized(files: &[(&str, &str)], flags: &[&str]) -> Self {
        let folder = Scratch::with(files);
        let mut command = folder.command("tocspm");
        let mut server = command.arg("lsp").args(flags).stdin(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let (mut output, (sender, incoming)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Some(message) = read(&mut output) {
                let _ = sender.send(message);
            }
        });
        Self { folder, server, incoming, requests: 0, heard: Vec::new(), diagnostics: HashMap::new() }
    }

    pub fn initialize(&mut self, params: Value) {
        self.ask("initialize", params).unwrap();
        self.tell("initialized", json!({}));
    }

    pub fn uri(&self, name: &str) -> String {
        let folder = self.folder.path("").canonicalize().unwrap();
        format!("file://{}/{name}", folder.display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Sends any bytes as the body of a message.
    pub fn frame(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn respond(&mut self, response: Response) {
        self.send(response.into());
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    pub fn begin(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), params).into());
        self.requests
    }

    pub fn answer(&mut self, request: i32) -> Result<Value, String> {
        loop {
            if let Some(response) = self.heard.iter().rfind(|it| it["id"] == request && it["method"].is_null()) {
                return response["error"]["message"]
                    .as_str()
                    .map_or(Ok(response["result"].clone()), |it| Err(it.to_owned()));
            }
            let message = self.incoming.recv_timeout(Duration::from_secs(60)).unwrap();
            if message["method"] == "textDocument/publishDiagnostics" {
                let params = &message["params"];
                self.diagnostics.insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].clone());
            }
            self.heard.push(message);
        }
    }

    /// What the server has sent that is `wanted`, once it has dealt with all that it was sent.
    pub fn heard(&mut self, wanted: impl Fn(&Value) -> bool) -> Vec<Value> {
        self.ask("workspace/symbol", json!({"query": "?"})).unwrap();
        self.heard.iter().filter(|it| wanted(it)).cloned().collect()
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Result<Value, String> {
        let request = self.begin(method, params);
        self.answer(request)
    }

    pub fn open(&mut self, name: &str) {
        self.open_as(&self.uri(name), name);
    }

    pub fn open_as(&mut self, uri: &str, name: &str) {
        let item = json!({"uri": uri, "languageId": "csp", "version": 1, "text": self.folder.read(name)});
        self.tell("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn edit(&mut self, name: &str, from: (u32, u32), to: (u32, u32), text: &str) {
        let change = json!({"range": {"start": position(from), "end": position(to)}, "text": text});
        let document = json!({"uri": self.uri(name), "version": 2});
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// A request about a place, with any further fields.
    pub fn at(&mut self, method: &str, name: &str, place: (u32, u32), mut more: Value) -> Result<Value, String> {
        more["textDocument"] = json!({"uri": self.uri(name)});
        more["position"] = position(place);
        self.ask(&format!("textDocument/{method}"), more)
    }

    #[track_caller]
    pub fn about(&mut self, method: &str, name: &str, place: (u32, u32)) -> Value {
        self.at(method, name, place, json!({})).unwrap()
    }

    /// Each as `line:from-to message`, once the server has dealt with all that was sent.
    pub fn problems(&mut self, name: &str) -> Vec<String> {
        self.ask("workspace/symbol", json!({"query": "?"})).unwrap();
        let list = self.diagnostics.get(&self.uri(name)).and_then(Value::as_array).cloned().unwrap_or_default();
        list.iter().map(|it| format!("{} {}", shown(&it["range"]), it["message"].as_str().unwrap())).collect()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

/// As JSON, since `Message` cannot hold an error with a null id.
fn read(output: &mut impl BufRead) -> Option<Value> {
    let header: Vec<_> = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = header.first()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    serde_json::from_reader(output.take(length)).ok()
}

fn position((line, character): (u32, u32)) -> Value {
    json!({"line": line, "character": character})
}

/// `line:from-to`
pub fn shown(range: &Value) -> String {
    format!("{}:{}-{}", range["start"]["line"], range["start"]["character"], range["end"]["character"])
}
