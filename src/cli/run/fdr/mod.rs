//! `fdr`: translates, runs FDR's `refines` on the result, and reports in the source's terms.

mod signals;
mod stop;

use crate::cli::args::{Fdr, Format};
use crate::cli::files::paths::is_dash;
use crate::cli::files::read::MAX_RESULTS_BYTES;
use crate::cli::files::write::{Inputs, write};
use crate::cli::follow::{conclude, follow};
use crate::cli::reason::reason;
use crate::cli::status::Status;
use crate::cli::terminal::{Messages, Monitor};
use crate::commands::{self, Options, Unreadable};
use crate::render::text::printable_lines;
use crate::results::{Diagnostics, News};
use signals::Deferred;
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};
use stop::POLL;

/// How much of the end of what the program said is kept for a message.
const LAST_BYTES: u64 = 16 << 10;
const LAST_LINES: usize = 8;

pub fn run(args: &Fdr, messages: Messages) -> Result<Status, Diagnostics> {
    let options = args.lowering.apply(args.script.language.options(&Default::default()));
    let script = args.script.load()?;
    // It starts before the folder is made, so that Ctrl-C does not leave that behind.
    let monitor = Monitor::start();
    let translated = commands::translate(&script.input, &Options { watch: monitor.watch.clone(), ..options.clone() })?;
    messages.warn(&translated.warnings)?;
    // Made before the folder, so dropped after it.
    let signals = Deferred::start();
    let folder = tempfile::Builder::new().prefix("tocspm-").tempdir().map_err(no_scratch)?;
    let file = match &args.output {
        Some(path) if is_dash(path) => return Err(Diagnostics::error("FDR reads a file, so -o cannot be `-`")),
        Some(path) => Inputs::new(script.files()).protect(path).map(|()| path.clone())?,
        None => folder.path().join("translation.csp"),
    };
    write(&file, &translated.bytes)?;

    let command = command_line(&args.command, &file)?;
    let program = command[0].to_string_lossy();
    let ran = match execute(&command, args.timeout, &monitor, &signals)? {
        Ok(ran) => ran,
        Err(cause) => {
            messages.say(&Diagnostics::error(format!("`{program}` {cause}, so nothing is decided")));
            return Ok(Status::Undecided);
        }
    };
    drop(monitor);
    drop(folder);
    drop(signals);
    ran.verify(&program)?;
    let findings = follow(options, args.format == Format::Text, messages, |options, listen| {
        commands::report(&script.input, options, &ran.results, &mut |news| match news {
            // Those of the script have been shown.
            News::Warnings(warnings) => listen(News::Warnings(&warnings.placeless())),
            other => listen(other),
        })
    })?;
    conclude(&findings, args.format)
}

fn no_scratch(error: io::Error) -> Diagnostics {
    Diagnostics::error(format!("cannot use the folder for temporary files: {}", reason(&error)))
}

/// The words that were given, then the format if they name none, and last the file.
fn command_line(given: &[OsString], file: &Path) -> Result<Vec<OsString>, Diagnostics> {
    let mut command = if given.is_empty() { vec!["refines".into()] } else { given.to_vec() };
    // `-f` is not looked for, since it is also `mpiexec`'s flag for a file of hosts.
    if !given.iter().any(|word| word == "--format" || word.to_string_lossy().starts_with("--format=")) {
        command.extend(["--format".into(), "json".into()]);
    }
    // A full path cannot be taken for a flag, and holds on a machine where `refines` starts elsewhere.
    let path: PathBuf = std::path::absolute(file).map_err(no_scratch)?;
    command.push(path.into());
    Ok(command)
}

/// What is left of a program that ended by itself.
struct Ran {
    status: ExitStatus,
    results: Vec<u8>,
    /// The end of its standard error.
    log: String,
}

/// The inner error says why the program was stopped.
fn execute(
    command: &[OsString],
    timeout: Option<Duration>,
    monitor: &Monitor,
    signals: &Deferred,
) -> Result<Result<Ran, &'static str>, Diagnostics> {
    // Files, and not pipes: a process that outlives the program could hold a pipe open for ever.
    let mut out = tempfile::tempfile().map_err(no_scratch)?;
    let mut err = tempfile::tempfile().map_err(no_scratch)?;
    let mut program = Command::new(&command[0]);
    // With no input, a request for a licence fails and does not wait.
    program.args(&command[1..]).stdin(Stdio::null());
    program.stdout(out.try_clone().map_err(no_scratch)?).stderr(err.try_clone().map_err(no_scratch)?);
    let mut child = program.spawn().map_err(|error| unstarted(&command[0].to_string_lossy(), &error))?;
    let started = Instant::now();
    let status = loop {
        let status =
            child.try_wait().map_err(|error| Diagnostics::error(format!("cannot wait for FDR: {}", reason(&error))))?;
        // The terminal sends Ctrl-C to the program too, and that is no crash.
        let cause = match status {
            Some(status) if status.success() => break status,
            _ if monitor.watch.cancel.load(Ordering::Relaxed) || signals.has_come() => "was interrupted",
            Some(status) => break status,
            None if timeout.is_some_and(|timeout| started.elapsed() >= timeout) => "reached --timeout",
            None if out.metadata().is_ok_and(|found| found.len() > MAX_RESULTS_BYTES as u64) => "printed too much",
            None => {
                monitor.wait_for("FDR is running");
                std::thread::sleep(POLL);
                continue;
            }
        };
        stop::stop(&mut child, &monitor.watch.cancel);
        return Ok(Err(cause));
    };
    let mut results = Vec::new();
    let mut log = Vec::new();
    out.rewind().and_then(|()| out.take(MAX_RESULTS_BYTES as u64).read_to_end(&mut results)).map_err(no_scratch)?;
    let start = err.metadata().map_err(no_scratch)?.len().saturating_sub(LAST_BYTES);
    err.seek(SeekFrom::Start(start)).and_then(|_| err.take(LAST_BYTES).read_to_end(&mut log)).map_err(no_scratch)?;
    Ok(Ok(Ran { status, results, log: String::from_utf8_lossy(&log).into_owned() }))
}

fn unstarted(program: &str, error: &io::Error) -> Diagnostics {
    if error.kind() != ErrorKind::NotFound {
        return Diagnostics::error(format!("cannot run `{program}`: {}", reason(error)));
    }
    Diagnostics::error(format!("cannot run `{program}`: there is no such program")).hint(if program.contains(' ') {
        "no shell reads the command, so give each word after `--` as an argument of its own"
    } else {
        "put FDR's `refines` on the PATH, or name it as in `-- /opt/fdr/bin/refines`; `tocspm check` needs no FDR"
    })
}

impl Ran {
    /// `refines` exits 0 exactly when its results are whole (FDR 4.2.0 manual, section 3.4), so both must hold.
    fn verify(&self, program: &str) -> Result<(), Diagnostics> {
        let fault = commands::unreadable(&self.results);
        // `report` shows a load error, whatever the status.
        if fault == Some(Unreadable::LoadError) || (fault.is_none() && self.status.success()) {
            return Ok(());
        }
        let prose = if matches!(fault, Some(Unreadable::Prose | Unreadable::OtherJson)) {
            String::from_utf8_lossy(&self.results[..self.results.len().min(LAST_BYTES as usize)])
        } else {
            "".into()
        };
        let said = format!("{prose}\n{}", self.log);
        let lines: Vec<_> = said.lines().filter(|line| !line.trim().is_empty()).collect();
        let last = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n  ");
        // Its JSON has a `license_type`, which is no complaint.
        let has_started = !matches!(fault, Some(Unreadable::Prose | Unreadable::Empty));
        let speaks_of_licence = last.replace("license_type", "").to_lowercase().contains("licen");
        let (what, hint) = match (self.status.code(), fault) {
            (None, _) => (
                format!("crashed ({})", self.status),
                "it may have run out of memory; `tocspm check` also decides this script",
            ),
            _ if !has_started && speaks_of_licence => (
                "gave no results, and seems to lack a valid licence".to_owned(),
                "run `refines` by itself in a terminal to give it one; `tocspm check` needs none",
            ),
            (Some(code), _) if code != 0 => {
                (format!("failed with status {code}"), "keep the translation with -o, and run the command on that")
            }
            (_, Some(Unreadable::CutOff)) => (
                "ended in the middle of its results".to_owned(),
                "it may have been killed, or run out of memory or disk",
            ),
            (_, Some(Unreadable::Empty)) => {
                ("printed no results".to_owned(), "the command must end with `refines` and its flags")
            }
            _ => (
                "printed something other than FDR's JSON".to_owned(),
                "the command must end with `refines`, with any --format set to json",
            ),
        };
        let said = if last.is_empty() { last } else { format!(". It said:\n  {}", printable_lines(&last)) };
        Err(Diagnostics::error(format!("`{program}` {what}{said}")).hint(hint))
    }
}
