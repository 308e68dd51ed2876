//! `check`, once or over a sweep. As text, each verdict is printed as soon as it is known.

use super::Status;
use super::args::{Check, Outcomes};
use super::junit::{self, Timed};
use super::read::Loaded;
use super::sweep::Runner;
use super::terminal::{self, Messages};
use super::verdicts::{follow, print_json};
use super::write::{Inputs, write_picture};
use crate::commands::{self, Diagnostics, Findings, Input, Listener, News, Options, Sweep};
use std::time::Instant;

pub fn run(args: &Check, messages: Messages) -> Result<Status, Diagnostics> {
    let sweep = args.sweeping.sweep(&args.script.language)?;
    let script = args.script.load().inspect_err(|errors| report_unloaded(args, errors))?;
    args.svg.iter().try_for_each(|path| Inputs::new(script.files()).protect(path))?;
    let options = args.lines.apply(args.script.language.options(&args.limits));
    let options = Options { reduce: args.reduce, shard: args.shard, ..options };
    match sweep {
        Some(sweep) => over(&sweep, args, &script, options, messages),
        None => once(args, &script, options, messages),
    }
}

fn once(args: &Check, script: &Loaded, options: Options, messages: Messages) -> Result<Status, Diagnostics> {
    let checked = follow(options, args.format == Outcomes::Text, messages, |options, listen| {
        timed_check(args, &script.input, options, listen)
    });
    let (findings, timed) = checked.inspect_err(|errors| report_unloaded(args, errors))?;
    match args.format {
        Outcomes::Text => terminal::print(summary(args, &findings)),
        Outcomes::Json => print_json(&findings),
        Outcomes::Junit => terminal::print(junit::report([junit::suite(&args.title(), &timed)])),
    }?;
    draw(args, || findings.chart(), messages)?;
    Ok(findings.verdict().into())
}

fn over(
    sweep: &Sweep,
    args: &Check,
    script: &Loaded,
    options: Options,
    messages: Messages,
) -> Result<Status, Diagnostics> {
    let is_text = args.format == Outcomes::Text;
    let runner = Runner { sweep, input: &script.input, messages, is_text, prints_findings: is_text };
    // One for each point at which the script loads.
    let mut times = Vec::new();
    let work = |input: &Input, options: &Options, listen: Listener| {
        let (findings, timed) = timed_check(args, input, options, listen)?;
        times.push(timed);
        Ok(findings)
    };
    let swept = runner.run(options, work, |findings| summary(args, findings));
    let swept = swept.inspect_err(|errors| report_unloaded(args, errors))?;
    terminal::print(match args.format {
        Outcomes::Text => swept.overview().trim_end().to_owned() + "\n",
        Outcomes::Json => swept.json(Findings::json),
        Outcomes::Junit => {
            let mut times = times.into_iter();
            junit::report(swept.results.iter().map(|(point, result)| {
                let title = format!("{} {point}", args.title());
                match result {
                    Ok(_) => junit::suite(&title, &times.next().unwrap_or_default()),
                    Err(errors) => junit::unloaded(&title, errors),
                }
            }))
        }
    })?;
    draw(args, || swept.chart(), messages)?;
    Ok(swept.verdict(Findings::verdict).into())
}

/// The findings and, for a JUnit report, each of them with its time.
fn timed_check(
    args: &Check,
    input: &Input,
    options: &Options,
    listen: Listener,
) -> Result<(Findings, Vec<Timed>), Diagnostics> {
    let mut timed = Vec::new();
    let mut started = Instant::now();
    let findings = commands::check_with(input, options, |news| {
        match news {
            News::Starting(_) => started = Instant::now(),
            News::Found(finding) if args.format == Outcomes::Junit => timed.push((finding.clone(), started.elapsed())),
            _ => {}
        }
        listen(news);
    })?;
    Ok((findings, timed))
}

fn summary(args: &Check, findings: &Findings) -> String {
    let is_empty_shard = args.shard.is_some() && findings.iter().next().is_none();
    if is_empty_shard { "This shard has no assertions.\n".to_owned() } else { findings.summary() }
}

fn report_unloaded(args: &Check, errors: &Diagnostics) {
    if args.format == Outcomes::Junit {
        // The script's errors matter more than a failure to print them.
        let _ = terminal::print(junit::report([junit::unloaded(&args.title(), errors)]));
    }
}

fn draw(args: &Check, chart: impl FnOnce() -> Option<String>, messages: Messages) -> Result<(), Diagnostics> {
    let Some(path) = &args.svg else { return Ok(()) };
    write_picture(path, chart(), "counterexample", messages)
}
