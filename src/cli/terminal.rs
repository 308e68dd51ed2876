//! Standard output and standard error: colour, progress, closed pipes and Ctrl-C.

use super::args::MessageFormat;
use super::reason::reason;
use super::status::Status;
use crate::check::Progress;
use crate::commands::Watch;
use crate::render::text::{counted, printable_lines};
use crate::results::Diagnostics;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

/// Work that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    is_capable(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether anyone is still reading. A closed pipe is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<bool, Diagnostics> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Diagnostics::error(format!("cannot write to standard output: {}", reason(&error)))),
    }
}

/// A file's bytes as they are, unless a terminal would act on them.
pub fn print_file(bytes: &[u8]) -> Result<(), Diagnostics> {
    if io::stdout().is_terminal() {
        print(printable_lines(&String::from_utf8_lossy(bytes)))?;
    } else {
        print(bytes)?;
    }
    Ok(())
}

pub fn eprint(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// How errors and warnings are shown.
#[derive(Clone, Copy)]
pub struct Messages {
    pub form: MessageFormat,
    pub deny_warnings: bool,
}

impl Messages {
    pub fn say(self, diagnostics: &Diagnostics) {
        if !diagnostics.is_empty() || diagnostics.has_notes() {
            eprint(&match self.form {
                MessageFormat::Text => diagnostics.text(has_colour(&io::stderr())),
                MessageFormat::Line => diagnostics.lines(),
                MessageFormat::Json => diagnostics.json(),
            });
        }
    }

    /// Fails if there are warnings and they are denied.
    pub fn admit(self, warnings: &Diagnostics) -> Result<(), Diagnostics> {
        if self.deny_warnings && warnings.has_warning() {
            return Err(Diagnostics::error("--deny-warnings makes a warning an error"));
        }
        Ok(())
    }

    pub fn warn(self, warnings: &Diagnostics) -> Result<(), Diagnostics> {
        self.say(warnings);
        self.admit(warnings)
    }
}

/// Set by Ctrl-C. A program has one handler, which is installed when this is first used.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(false));
    let cancel = flag.clone();
    // A second Ctrl-C does not wait. If there can be no handler, the first ends the program.
    let _ = ctrlc::set_handler(move || {
        if cancel.swap(true, Ordering::Relaxed) {
            std::process::exit(Status::Undecided as i32);
        }
    });
    flag
});

/// Shows long work on a terminal, and lets Ctrl-C end it in good order.
pub struct Monitor {
    line: Arc<Mutex<ProgressLine>>,
    pub watch: Watch,
}

/// The progress line of one piece of work. It has no bar until there is something to show.
struct ProgressLine {
    title: String,
    since: Instant,
    bar: Option<ProgressBar>,
}

impl ProgressLine {
    fn new(title: String) -> Self {
        Self { title, since: Instant::now(), bar: None }
    }

    fn show(&mut self, progress: Progress) {
        let states = counted(progress.states, "state");
        let transitions = counted(progress.transitions, "transition");
        let phase = if progress.searching { format!("depth {}", progress.depth) } else { "compiling".to_owned() };
        self.say(format!("{states}, {transitions}, {phase}  {}", self.title));
    }

    fn say(&mut self, message: String) {
        if self.since.elapsed() < PATIENCE {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed}  {wide_msg}").expect("the template is fixed");
            ProgressBar::new_spinner().with_style(style).with_elapsed(self.since.elapsed())
        });
        bar.set_message(message);
        bar.tick();
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

impl Monitor {
    pub fn start() -> Self {
        let line = Arc::new(Mutex::new(ProgressLine::new(String::new())));
        let mut watch = Watch { cancel: INTERRUPTED.clone(), progress: None };
        if is_capable(&io::stderr()) {
            let line = line.clone();
            watch.progress = Some(Arc::new(move |progress| {
                if let Ok(mut line) = line.lock() {
                    line.show(progress);
                }
            }));
        }
        Self { line, watch }
    }

    /// Clears the line, and names the work that comes next.
    pub fn announce(&self, title: String) {
        if let Ok(mut line) = self.line.lock() {
            *line = ProgressLine::new(title);
        }
    }

    /// Shows that something is under way which reports no progress itself.
    pub fn wait_for(&self, what: &str) {
        if let (Some(_), Ok(mut line)) = (&self.watch.progress, self.line.lock()) {
            line.say(what.to_owned());
        }
    }

    pub fn clear(&self) {
        self.announce(String::new());
    }

    pub fn cancel(&self) {
        self.watch.cancel.store(true, Ordering::Relaxed);
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.clear();
    }
}
