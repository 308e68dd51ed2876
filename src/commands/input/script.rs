//! What every command starts from: a script, and the options that say how to read it.

mod includers;

use super::Diagnostics;
use crate::analysis::{self, Dialect, Script};
use crate::check::{Limits, Progress};
use crate::limits::host::Instant;
use crate::limits::stack::{Exhausted, unless_exhausted, with_stack};
use crate::lower::{self, Encoding};
use crate::source::{self, Diagnostic, Files, Severity, Source};
use crate::syntax::{Termination, Tree};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(super) const PLAIN: Dialect = Dialect { plain: true, termination: None };

/// A script, with the files that it includes.
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) bytes: Vec<u8>,
    pub(super) source: Source,
    errors: Vec<Diagnostic>,
    /// Each `--set` that has changed it, as it was written.
    pub(crate) constants: Vec<String>,
    /// Finds the scripts that include the file of this name. It is asked only after an error.
    pub(crate) includers: fn(&str) -> Box<dyn Iterator<Item = Input>>,
}

fn no_includers(_: &str) -> Box<dyn Iterator<Item = Input>> {
    Box::new(std::iter::empty())
}

/// How to read, translate and check a script. Each field is the command line's flag of that name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Accept FDR's language only.
    pub plain: bool,
    /// It must not contradict the script.
    pub termination: Option<Termination>,
    /// At most one for each feature. A feature with none gets its default.
    pub encodings: Vec<Encoding>,
    /// Translate to the untimed process.
    pub erase_time: bool,
    /// Have `translate` fail where the output would need the interpreter.
    pub first_order: bool,
    /// For each check.
    pub max_states: Option<u64>,
    /// In bytes, for the whole process. Without it there is no limit.
    pub max_memory: Option<u64>,
    /// For each check.
    pub timeout: Option<Duration>,
    /// Without it, one for each core.
    pub threads: Option<usize>,
    /// Check only what stands on these lines of the script. With none, check everything.
    pub lines: Vec<usize>,
    /// More such lines, each with the name of the included file that it is in.
    pub(crate) included_lines: Vec<(String, usize)>,
    /// `(K, N)`: check only every Nth assertion, from the Kth. The `print` statements belong to the first shard.
    pub(crate) shard: Option<(usize, usize)>,
    /// Use the reduced search for every assertion, as `:[partial order reduce]` does to one.
    pub reduce: bool,
    /// No flag: how the caller follows long work, and stops it.
    pub watch: Watch,
}

/// How a caller follows long work, and stops it. A clone shares `cancel` with its original.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Watch {
    /// Soon after this is set, work stops and what is left is undecided. It stays set until the caller clears it.
    pub cancel: Arc<AtomicBool>,
    /// Called about ten times a second during long work, from any thread.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl std::fmt::Debug for Watch {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}

impl Options {
    pub(crate) fn dialect(&self) -> Dialect {
        Dialect { plain: self.plain, termination: self.termination }
    }

    /// For a check that starts now.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    pub(super) fn limits(&self) -> Limits {
        Limits {
            threads: self.threads.unwrap_or(0),
            max_states: self.max_states,
            max_memory: self.max_memory,
            deadline: self.deadline(),
            cancel: Some(self.watch.cancel.clone()),
            progress: self.watch.progress.clone(),
            heuristics: crate::limits::Heuristics::default(),
        }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.watch.cancel.load(Ordering::Relaxed)
    }

    pub(super) fn lowering(&self) -> lower::Options {
        lower::Options { encodings: self.encodings.clone(), erase_time: self.erase_time, ..Default::default() }
    }
}

impl Input {
    /// A script that includes nothing. `name` stands for it in messages.
    pub fn new(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::with_includes(name, bytes, |_| Err("this script has no folder".to_owned()))
    }

    /// A script whose includes come from `read`, which gives a file's bytes or the reason that it cannot.
    pub fn with_includes(
        name: &str,
        bytes: impl Into<Vec<u8>>,
        read: impl Fn(&Path) -> Result<Vec<u8>, String>,
    ) -> Self {
        struct Reader<F>(F);
        impl<F: Fn(&Path) -> Result<Vec<u8>, String>> Files for Reader<F> {
            fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
                self.0(path)
            }
        }
        let bytes = bytes.into();
        let (source, errors) = source::load(name, &bytes, &Reader(read));
        Self { bytes, source, errors, constants: Vec::new(), includers: no_includers }
    }

    /// Our own output, to be read again as FDR would read it.
    pub(super) fn of_translation(script: &Script, text: &str) -> Self {
        let source = Source::of_text(&format!("the translation of {}", script.source.files[0].path), text.to_owned());
        Self { bytes: Vec::new(), source, errors: Vec::new(), constants: Vec::new(), includers: no_includers }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn source_mut(&mut self) -> &mut Source {
        &mut self.source
    }

    /// Those of reading it and its includes.
    pub(crate) fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    pub(crate) fn name(&self) -> &str {
        &self.source.files[0].path
    }

    /// Runs `work` on the analysed script, on the calling thread's stack.
    pub(super) fn analysed<T>(
        &self,
        dialect: Dialect,
        work: impl for<'a> FnOnce(&'a Tree, &'a Script<'a>) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<T, Diagnostics> {
        let located = |diagnostics| Diagnostics::locate(&self.source, diagnostics);
        // A missing include would make an error of each name that it declares.
        if !self.errors.is_empty() {
            let mut errors = self.errors.clone();
            // Includes are found from the root's folder, so under another root they may be there.
            self.refer_to_includer(dialect, &mut errors);
            return Err(located(errors));
        }
        let tree = Tree::default();
        let script = analysis::analyse(&tree, &self.source, dialect).map_err(|mut errors| {
            self.refer_to_includer(dialect, &mut errors);
            // A comment may have swallowed the very definition that is missed.
            let hidden = source::hidden_in_comments(&self.source.text);
            errors.extend(hidden.into_iter().filter(|it| it.severity == Severity::Warning));
            located(errors)
        })?;
        work(&tree, &script).map_err(|mut errors| {
            // Notes are for a script that is accepted.
            errors.extend(script.warnings.iter().filter(|it| it.severity == Severity::Warning).cloned());
            located(errors)
        })
    }

    /// The same, on a stack that the deepest script fits in. Each command calls it once.
    pub(super) fn run<T: Send>(
        &self,
        options: &Options,
        work: impl for<'a> FnOnce(&'a Tree, &'a Script<'a>) -> Result<T, Vec<Diagnostic>> + Send,
    ) -> Result<T, Diagnostics> {
        unless_exhausted(|| with_stack(|| self.analysed(options.dialect(), work))).unwrap_or_else(|Exhausted| {
            Err(Diagnostics::error(format!("{} is nested too deeply for the memory that is left", self.name())))
        })
    }
}
