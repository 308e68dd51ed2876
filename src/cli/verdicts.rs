//! The commands that give verdicts. As text, each is printed as soon as it is known.

use super::args::{Check, Compare, Format, Limits, Outcomes, Report, Sheet, Validate};
use super::read::{self, is_dash};
use super::terminal::{self, Messages, Monitor};
use super::write::{Inputs, write};
use super::{Status, junit};
use crate::commands::{self, Comparison, Diagnostics, Findings, Listener, News, Options};
use std::io::{self, IsTerminal};
use std::time::Instant;

pub const MAX_RESULTS_BYTES: usize = 256 << 20;

pub fn check(args: &Check, messages: Messages) -> Result<Status, Diagnostics> {
    let title = args.title();
    let report_unloaded = |errors: &Diagnostics| {
        if args.format == Outcomes::Junit {
            // The script's errors matter more than a failure to print them.
            let _ = terminal::print(junit::unloaded(&title, errors));
        }
    };
    let script = args.script.load().inspect_err(report_unloaded)?;
    args.svg.iter().try_for_each(|path| Inputs::new(script.files()).protect(path))?;
    let options = Options {
        lines: args.line.iter().filter(|(file, _)| file.is_none()).map(|&(_, line)| line).collect(),
        included_lines: args.line.iter().filter_map(|(file, line)| Some((file.clone()?, *line))).collect(),
        reduce: args.reduce,
        shard: args.shard,
        ..args.script.language.options(&args.limits)
    };
    let (mut timed, mut started) = (Vec::new(), Instant::now());
    let findings = follow(options, args.format == Outcomes::Text, messages, |options, listen| {
        commands::check_with(&script.input, options, |news| {
            match news {
                News::Starting(_) => started = Instant::now(),
                News::Found(finding) if args.format == Outcomes::Junit => {
                    timed.push((finding.clone(), started.elapsed()))
                }
                _ => {}
            }
            listen(news);
        })
    });
    let findings = findings.inspect_err(report_unloaded)?;
    match args.format {
        Outcomes::Text if args.shard.is_some() && findings.iter().next().is_none() => {
            terminal::print("This shard has no assertions.\n")
        }
        Outcomes::Text => terminal::print(findings.summary()),
        Outcomes::Json => print_json(&findings),
        Outcomes::Junit => terminal::print(junit::report(&title, &timed)),
    }?;
    if let Some(path) = &args.svg {
        match findings.chart() {
            Some(chart) => write(path, chart.as_bytes())?,
            None => {
                messages.say(&Diagnostics::warning(format!("no counterexample, so {} is not written", path.display())))
            }
        }
    }
    Ok(findings.verdict().into())
}

pub fn validate(args: &Validate, messages: Messages) -> Result<Status, Diagnostics> {
    let script = args.script.load()?;
    let options = Options { encodings: args.encodings.encoding.clone(), ..args.script.language.options(&args.limits) };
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

pub fn compare(args: &Compare, messages: Messages) -> Result<Status, Diagnostics> {
    let script = args.script.load()?;
    let comparison = follow(args.script.language.options(&args.limits), false, messages, |options, listen| {
        Ok::<Box<dyn Comparison>, _>(if args.semantics {
            Box::new(commands::compare_semantics(&script.input, options, listen)?)
        } else {
            Box::new(commands::compare(&script.input, options, listen)?)
        })
    })?;
    terminal::print(match args.format {
        Sheet::Text => comparison.text(),
        Sheet::Json => comparison.json(),
        Sheet::Csv => comparison.csv(),
    })?;
    Ok(comparison.verdict().into())
}

pub fn conclude(findings: &Findings, format: Format) -> Result<Status, Diagnostics> {
    if format == Format::Text { terminal::print(findings.summary()) } else { print_json(findings) }?;
    Ok(findings.verdict().into())
}

/// Says whether anyone is still reading.
fn print_json(findings: &Findings) -> Result<bool, Diagnostics> {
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
