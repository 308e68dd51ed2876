//! `graph` on files: the output's name chooses its form.

use super::Status;
use super::args::Graph;
use super::read::is_dash;
use super::terminal::Messages;
use super::write::{Inputs, write};
use crate::commands::{self, Diagnostics, Drawn, Options, Request};
use std::path::Path;

pub fn run(args: &Graph, messages: Messages) -> Result<Status, Diagnostics> {
    let output = args.output.as_deref().unwrap_or(Path::new("-"));
    let ending = output.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    let (is_svg, is_aut) = match ending.as_deref() {
        Some("svg") => (true, false),
        Some("aut") => (false, true),
        Some("dot" | "gv") => (false, false),
        _ if is_dash(output) || output.starts_with("/dev") => (false, false),
        _ => {
            let error = Diagnostics::error(format!("cannot tell what to draw in {}", output.display()));
            return Err(error.hint("end its name with .aut, .svg or .dot"));
        }
    };
    let script = args.script.load()?;
    Inputs::new(script.files()).protect(output)?;
    let options = Options { encodings: args.encodings.encoding.clone(), ..args.script.language.options(&args.limits) };
    let translated = args.translated || !options.encodings.is_empty();
    let request = Request {
        process: &args.process,
        minimise: args.minimise,
        translated,
        aut: is_aut.then_some(args.tau.as_str()),
    };
    let (drawn, warnings) = commands::graph(script.input, &options, request)?;
    messages.warn(&warnings)?;
    let picture = match drawn {
        Drawn::Diagram(diagram) if is_svg => diagram.svg(),
        Drawn::Diagram(diagram) => Ok(diagram.dot()),
        Drawn::Aut(text) => Ok(text),
        Drawn::Refused(advice) => Err(advice),
    };
    match picture {
        Ok(text) => write(output, text.as_bytes()).map(|()| Status::Well),
        Err(advice) => {
            messages.say(&advice);
            Ok(Status::Undecided)
        }
    }
}
