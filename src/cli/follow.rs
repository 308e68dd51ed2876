//! Shows verdicts as a command finds them, and ends with their summary.

use super::args::Format;
use super::status::Status;
use super::terminal::{self, Messages, Monitor};
use crate::commands::Options;
use crate::results::{Diagnostics, Findings, Listener, News};
use std::io;

pub fn conclude(findings: &Findings, format: Format) -> Result<Status, Diagnostics> {
    match format {
        Format::Text => terminal::print(findings.summary())?,
        Format::Json => print_json(findings)?,
    };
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
    let monitor = Monitor::start();
    let colour = terminal::has_colour(&io::stdout());
    let show = |news: News| match news {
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
    let mut shown = Ok(());
    let result = work(&Options { watch: monitor.watch.clone(), ..options }, &mut |news| {
        if shown.is_ok() {
            shown = show(news).inspect_err(|_| monitor.cancel());
        }
    });
    shown.and(result)
}
