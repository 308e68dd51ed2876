//! `eval`: one value.

use super::Status;
use super::args::Eval;
use super::terminal::{self, Messages, Monitor};
use crate::commands::text::printable;
use crate::commands::{self, Diagnostics, Finding, Options};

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
    tell(value, messages).map(Status::from)
}

/// Prints a value, or says what stopped its evaluation.
pub fn tell(value: Result<String, Finding>, messages: Messages) -> Result<commands::Verdict, Diagnostics> {
    match value {
        Ok(text) => terminal::print(printable(&text) + "\n").map(|_| commands::Verdict::Pass),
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
