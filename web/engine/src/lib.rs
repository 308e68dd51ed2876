//! The library as the page's workers call it, with JSON each way. `src/requests/protocol.ts` has the same types.

#![cfg(target_family = "wasm")]

mod check;
mod host;
mod step;

use serde::Deserialize;
use serde_json::{Value, json};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use tocspm::{Diagnostics, Encoding, Input, Options};
use wasm_bindgen::prelude::wasm_bindgen;

#[derive(Deserialize)]
struct File {
    name: String,
    text: String,
}

#[derive(Deserialize)]
struct Request {
    script: File,
    includes: Vec<File>,
    encodings: Vec<String>,
    mebibytes: u64,
    task: Task,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Task {
    Encodings,
    Translate,
    Check { from: usize, to: Option<usize> },
    Graph { process: String, minimise: bool },
    Step(step::Walk),
    Compare,
}

/// Answers the worker's request. It takes and gives nothing, so that the worker can call it with no glue between.
#[wasm_bindgen]
pub fn serve() {
    host::lend_stacks();
    let reply = match serde_json::from_str(&host::request()).map(|request| perform(&request)) {
        Ok(Ok(answer)) => json!({ "answer": answer }),
        Ok(Err(errors)) => json!({ "refusal": errors.to_string() }),
        Err(error) => json!({ "refusal": error.to_string() }),
    };
    host::post_message(&reply.to_string());
}

fn perform(request: &Request) -> Result<Value, Diagnostics> {
    let (input, options) = (request.input(), request.options());
    Ok(match &request.task {
        Task::Encodings => {
            let describe = |it: Encoding| json!({"name": it.name(), "feature": it.encodes(), "usual": it.is_default()});
            Encoding::all().map(describe).collect()
        }
        Task::Translate => translate(&input, &options),
        Task::Check { from, to } => check::check(&input, &options, *from..to.unwrap_or(usize::MAX))?,
        Task::Graph { process, minimise } => json!(tocspm::draw(&input, &options, process, *minimise)?),
        Task::Step(walk) => step::step(&input, &options, walk)?,
        Task::Compare => tocspm::costs(&input, &options)?.parts(),
    })
}

impl Request {
    fn input(&self) -> Input {
        Input::with_includes(&self.script.name, self.script.text.as_str(), |path| {
            let mut files = self.includes.iter().chain([&self.script]);
            let found = files.find(|file| tidied(Path::new(&file.name)) == tidied(path));
            found.map(|file| file.text.clone().into_bytes()).ok_or("add it under Files".to_owned())
        })
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        options.encodings = Encoding::all().filter(|it| self.encodings.iter().any(|name| name == it.name())).collect();
        options.max_memory = Some(self.mebibytes << 20);
        options.threads = Some(1);
        options.watch.progress = Some(Arc::new(|progress| host::tell(json!({ "states": progress.states }))));
        options
    }
}

fn tidied(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// A script that cannot be translated may still have assertions to check.
fn translate(input: &Input, options: &Options) -> Value {
    let questions = check::questions(input).ok();
    let (output, links, messages) = match tocspm::translate(input, options) {
        Ok(done) => (Some(String::from_utf8_lossy(&done.bytes).into_owned()), done.links(input), done.warnings),
        Err(errors) => (None, Vec::new(), errors),
    };
    let messages: Vec<_> = messages.iter().collect();
    json!({"output": output, "links": links, "messages": messages, "questions": questions})
}
