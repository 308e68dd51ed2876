//! The editor's sign that a check is running. A token may be used only once the editor has agreed to create it.

use super::transport::send;
use lsp_server::{Notification, RequestId, Response};
use lsp_types::notification::{Notification as _, Progress};
use serde_json::{Value, json};

/// The progress tokens of the running checks.
#[derive(Default)]
pub struct ProgressTokens {
    waiting: Vec<Waiting>,
    /// The checks whose progress has begun.
    shown: Vec<RequestId>,
}

/// A check whose token has been asked for.
struct Waiting {
    /// Our request for the token.
    creation: RequestId,
    check: RequestId,
    assertion: String,
    has_ended: bool,
}

impl ProgressTokens {
    pub fn expect(&mut self, creation: RequestId, check: RequestId, assertion: String) {
        self.waiting.push(Waiting { creation, check, assertion, has_ended: false });
    }

    pub fn hear(&mut self, response: &Response) {
        let Some(at) = self.waiting.iter().position(|it| it.creation == response.id) else { return };
        let Waiting { check, assertion, has_ended, .. } = self.waiting.remove(at);
        if response.response_result.is_err() {
            return;
        }
        report(&check, json!({"kind": "begin", "title": "Checking", "message": assertion, "cancellable": true}));
        self.shown.push(check.clone());
        // The editor keeps a token until it ends.
        if has_ended {
            self.end(&check);
        }
    }

    pub fn end(&mut self, check: &RequestId) {
        if let Some(at) = self.shown.iter().position(|it| it == check) {
            report(&self.shown.remove(at), json!({"kind": "end"}));
        }
        for waiting in self.waiting.iter_mut().filter(|it| it.check == *check) {
            waiting.has_ended = true;
        }
    }
}

fn report(check: &RequestId, value: Value) {
    send(Notification::new(Progress::METHOD.to_owned(), json!({"token": token(check), "value": value})));
}

/// Names the progress of the check that a request started.
pub fn token(check: &RequestId) -> Value {
    json!(format!("check {check}"))
}
