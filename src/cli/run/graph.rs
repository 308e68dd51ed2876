//! `graph` on files: the output's name chooses its form.

use crate::cli::args::Graph;
use crate::cli::files::paths::is_dash;
use crate::cli::files::write::{Inputs, write};
use crate::cli::status::Status;
use crate::cli::terminal::Messages;
use crate::commands::{self, Drawn, Options, Request};
use crate::results::Diagnostics;
use std::path::Path;

/// The formats that a graph is written in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Dot,
    Svg,
    Aut,
}

impl Form {
    fn of(output: &Path) -> Result<Self, Diagnostics> {
        let ending = output.extension().map(|ending| ending.to_string_lossy().to_lowercase());
        match ending.as_deref() {
            Some("svg") => Ok(Self::Svg),
            Some("aut") => Ok(Self::Aut),
            Some("dot" | "gv") => Ok(Self::Dot),
            _ if is_dash(output) || output.starts_with("/dev") => Ok(Self::Dot),
            _ => {
                let error = Diagnostics::error(format!("cannot tell what to draw in {}", output.display()));
                Err(error.hint("end its name with .aut, .svg or .dot"))
            }
        }
    }
}

pub fn run(args: &Graph, messages: Messages) -> Result<Status, Diagnostics> {
    let output = args.output.as_deref().unwrap_or(Path::new("-"));
    let form = Form::of(output)?;
    let script = args.script.load()?;
    Inputs::new(script.files()).protect(output)?;
    let options = Options { encodings: args.encodings.encoding.clone(), ..args.script.language.options(&args.limits) };
    let translated = args.translated || !options.encodings.is_empty();
    let request = Request {
        process: &args.process,
        minimise: args.minimise,
        translated,
        aut: (form == Form::Aut).then_some(args.tau.as_str()),
    };
    let (drawn, warnings) = commands::graph(script.input, &options, request)?;
    messages.warn(&warnings)?;
    let picture = match drawn {
        Drawn::Diagram(diagram) if form == Form::Svg => diagram.svg(),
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
