//! `report`, of the results on standard input.

use crate::cli::args::{Format, Limits, Report};
use crate::cli::files::paths::is_dash;
use crate::cli::files::read::{self, MAX_RESULTS_BYTES};
use crate::cli::follow::{conclude, follow};
use crate::cli::status::Status;
use crate::cli::terminal::Messages;
use crate::commands;
use crate::results::Diagnostics;
use std::io::{self, IsTerminal};

pub fn run(args: &Report, messages: Messages) -> Result<Status, Diagnostics> {
    if is_dash(&args.script.file) || io::stdin().is_terminal() {
        let error = Diagnostics::error("`report` reads FDR's results from standard input, and the script from a file");
        return Err(error.hint("run `refines --format json model.csp | tocspm report model.ecsp`"));
    }
    let script = args.script.load()?;
    let results = read::standard_input(MAX_RESULTS_BYTES)
        .map_err(|reason| Diagnostics::error(format!("cannot read standard input: {reason}")))?;
    if results.len() > MAX_RESULTS_BYTES {
        return Err(Diagnostics::error(format!(
            "the results are larger than the limit of {} MiB",
            MAX_RESULTS_BYTES >> 20
        )));
    }
    let options = args.lowering.apply(args.script.language.options(&Limits::default()));
    let findings = follow(options, args.format == Format::Text, messages, |options, listen| {
        commands::report(&script.input, options, &results, listen)
    })?;
    conclude(&findings, args.format)
}
