//! `validate` on a file.

use crate::cli::args::{Format, Validate};
use crate::cli::follow::{conclude, follow};
use crate::cli::status::Status;
use crate::cli::terminal::Messages;
use crate::commands::{self, Options};
use crate::results::Diagnostics;

pub fn run(args: &Validate, messages: Messages) -> Result<Status, Diagnostics> {
    let script = args.script.load()?;
    let options = args.lines.apply(args.script.language.options(&args.limits));
    let options = Options { encodings: args.encodings.encoding.clone(), ..options };
    let findings = follow(options, args.format == Format::Text, messages, |options, listen| {
        commands::validate_with(&script.input, options, listen)
    })?;
    conclude(&findings, args.format)
}
