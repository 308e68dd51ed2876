//! A script with its includes, and the one way by which a command gets it analysed.

use super::includers::{Includers, refer_to_includer};
use super::options::Options;
use crate::analysis::{self, Dialect, Script};
use crate::limits::stack::{Exhausted, unless_exhausted, with_stack};
use crate::results::Diagnostics;
use crate::source::{self, Diagnostic, Files, Severity, Source, Span};
use crate::syntax::Tree;
use std::path::Path;

/// How FDR reads a script, and so how we read our own output.
pub(crate) const PLAIN: Dialect = Dialect { plain: true, termination: None };

/// A script, with the files that it includes.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) bytes: Vec<u8>,
    pub(crate) source: Source,
    errors: Vec<Diagnostic>,
    /// Each `--set` that has changed it, as it was written.
    pub(crate) constants: Vec<String>,
    /// It is asked only after an error.
    pub(crate) includers: Includers,
}

/// Why work on an analysed script stopped. `?` makes one of either sort of error.
pub(crate) enum Failure {
    /// Errors in that script, which are shown with its warnings.
    InScript(Vec<Diagnostic>),
    /// Errors about a flag or another script, which are shown alone.
    Located(Diagnostics),
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self::InScript(errors)
    }
}

impl From<Diagnostics> for Failure {
    fn from(errors: Diagnostics) -> Self {
        Self::Located(errors)
    }
}

fn no_includers(_: &str) -> Box<dyn Iterator<Item = Source>> {
    Box::new(std::iter::empty())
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
        /// Lets a closure stand for [`Files`].
        struct ReadWith<F>(F);
        impl<F: Fn(&Path) -> Result<Vec<u8>, String>> Files for ReadWith<F> {
            fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
                self.0(path)
            }
        }
        let bytes = bytes.into();
        let (source, errors) = source::load(name, &bytes, &ReadWith(read));
        Self { bytes, source, errors, constants: Vec::new(), includers: no_includers }
    }

    /// Our own output, to be read again as FDR would read it.
    pub(crate) fn of_translation(script: &Script, text: &str) -> Self {
        let source = Source::of_text(&format!("the translation of {}", script.source.name()), text.to_owned());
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
        self.source.name()
    }

    /// This script, with a new name for `lead` and `expression` together, and the span of that definition.
    /// It is then read and checked as any other, but a message shows only `expression`.
    pub(crate) fn with_definition(&self, name: &str, lead: &str, expression: &str) -> (Input, Span) {
        let mut fresh = "it".to_owned();
        let has = |word: &str| self.source.text.contains(word) || expression.contains(word);
        while has(&fresh) {
            fresh.push('\'');
        }
        let mut longer = self.clone();
        longer.source.append_between(name, &format!("{fresh} = {lead} "), expression.trim(), "");
        let span = Span::new(self.source.text.len(), longer.source.text.len());
        (longer, span)
    }

    /// Runs `work` on the analysed script, on the calling thread's stack.
    pub(crate) fn analysed<T>(
        &self,
        dialect: Dialect,
        work: impl for<'a> FnOnce(&'a Tree, &'a Script<'a>) -> Result<T, Failure>,
    ) -> Result<T, Diagnostics> {
        let located = |diagnostics| Diagnostics::locate(&self.source, diagnostics);
        // A missing include would make an error of each name that it declares.
        if !self.errors.is_empty() {
            let mut errors = self.errors.clone();
            // Includes are found from the root's folder, so under another root they may be there.
            refer_to_includer(&self.source, self.includers, dialect, &mut errors);
            return Err(located(errors));
        }
        let tree = Tree::default();
        let script = analysis::analyse(&tree, &self.source, dialect).map_err(|mut errors| {
            refer_to_includer(&self.source, self.includers, dialect, &mut errors);
            // A comment may have swallowed the very definition that is missed.
            let hidden = source::hidden_in_comments(&self.source.text);
            errors.extend(hidden.into_iter().filter(|it| it.severity == Severity::Warning));
            located(errors)
        })?;
        match work(&tree, &script) {
            Ok(result) => Ok(result),
            Err(Failure::Located(errors)) => Err(errors),
            Err(Failure::InScript(mut errors)) => {
                // Notes are for a script that is accepted.
                errors.extend(script.warnings.iter().filter(|it| it.severity == Severity::Warning).cloned());
                Err(located(errors))
            }
        }
    }

    /// The same, on a stack that the deepest script fits in. Each command calls it once.
    pub(crate) fn run<T: Send>(
        &self,
        options: &Options,
        work: impl for<'a> FnOnce(&'a Tree, &'a Script<'a>) -> Result<T, Failure> + Send,
    ) -> Result<T, Diagnostics> {
        unless_exhausted(|| with_stack(|| self.analysed(options.dialect(), work))).unwrap_or_else(|Exhausted| {
            Err(Diagnostics::error(format!("{} is nested too deeply for the memory that is left", self.name())))
        })
    }
}
