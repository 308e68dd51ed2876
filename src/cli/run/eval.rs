//! `eval`: one value.

use crate::cli::args::Eval;
use crate::cli::status::Status;
use crate::cli::terminal::{self, Messages, Monitor};
use crate::commands::{self, Options};
use crate::render::text::printable;
use crate::results::{Diagnostics, Finding, Verdict};

pub fn run(args: &Eval, messages: Messages) -> Result<Status, Diagnostics> {
    let script = args.script.load()?;
    let monitor = Monitor::start();
    let options = Options { watch: monitor.watch.clone(), ..args.script.language.options(&args.limits) };
    if messages.deny_warnings {
        let found = commands::diagnose(&script.input, &options);
        if found.has_warning() {
            messages.warn(&found)?;
        }
    }
    let value = if args.r#type {
        Ok(commands::type_of(&script.input, &options, "<EXPRESSION>", &args.expression)?)
    } else {
        commands::evaluate(&script.input, &options, "<EXPRESSION>", &args.expression)?
    };
    monitor.clear();
    print_value(value, messages).map(Status::from)
}

/// Prints a value, or says what stopped its evaluation.
pub fn print_value(value: Result<String, Finding>, messages: Messages) -> Result<Verdict, Diagnostics> {
    match value {
        Ok(text) => terminal::print(printable(&text) + "\n").map(|_| Verdict::Pass),
        Err(halted) if halted.diagnostics().is_empty() => {
            terminal::eprint("Interrupted.\n");
            Ok(halted.verdict)
        }
        Err(halted) => {
            messages.say(halted.diagnostics());
            Ok(halted.verdict)
        }
    }
}
