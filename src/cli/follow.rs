//! `validate` and `report`, and what all the commands that give verdicts share.

use super::Status;
use super::args::{Format, Limits, Report, Validate};
use super::read::{self, is_dash};
use super::terminal::{self, Messages, Monitor};
use crate::commands::{self, Diagnostics, Findings, Listener, News, Options};
use std::io::{self, IsTerminal};

pub const MAX_RESULTS_BYTES: usize = 256 << 20;

pub fn validate(args: &Validate, messages: Messages) -> Result<Status, Diagnostics> {
    let script = args.script.load()?;
    let options = args.lines.apply(args.script.language.options(&args.limits));
    let options = Options { encodings: args.encodings.encoding.clone(), ..options };
    let findings = follow(options, args.format == Format::Text, messages, |options, listen| {
        commands::validate_aloud(&script.input, options, listen)
    })?;
    conclude(&findings, args.format)
}

pub fn report(args: &Report, messages: Messages) -> Result<Status, Diagnostics> {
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

pub fn conclude(findings: &Findings, format: Format) -> Result<Status, Diagnostics> {
    if format == Format::Text { terminal::print(findings.summary()) } else { print_json(findings) }?;
    Ok(findings.verdict().into())
}

/// Says whether anyone is still reading.
pub fn print_json(findings: &Findings) -> Result<bool, Diagnostics> {
    findings.json_pieces().try_fold(true, |is_read, piece| Ok(is_read && terminal::print(piece)?))
}

/// Runs `work` with progress and Ctrl-C, and passes on its diagnostics. It stops early when nobody is reading.
pub fn follow<T>(
    options: Options,
    prints_findings: bool,
    messages: Messages,
    work: impl FnOnce(&Options, Listener) -> Result<T, Diagnostics>,
) -> Result<T, Diagnostics> {
    let (monitor, colour) = (Monitor::start(), terminal::has_colour(&io::stdout()));
    let tell = |news: News| match news {
        News::Warnings(warnings) => messages.warn(warnings),
        News::Starting(question) => {
            monitor.announce(question.title());
            Ok(())
        }
        News::Found(finding) => {
            monitor.clear();
            if prints_findings && !terminal::print(finding.text(colour))? {
                monitor.cancel();
            }
            messages.warn(finding.diagnostics())
        }
    };
    let mut told = Ok(());
    let result = work(&Options { watch: monitor.watch.clone(), ..options }, &mut |news| {
        if told.is_ok() {
            told = tell(news).inspect_err(|_| monitor.cancel());
        }
    });
    told.and(result)
}
