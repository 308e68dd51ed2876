//! Notes on what FDR would refuse or not finish, though `check` has decided it.
//!
//! They are worked out after the last assertion, from the terms that the checks have left. So they can change no
//! verdict and no count, and only code that no run has reached is still to be evaluated.

mod calls;
mod integers;
mod priority;
mod recursion;
mod symmetry;

use super::{BRIEF, Checker};
use crate::analysis::Script;
use crate::eval::Term;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, DeclKind, E, each_decl};
use calls::WrittenCalls;
use std::time::Duration;

/// The work of evaluating the sets after `:[symmetry reduce]`, in polls of about a thousand steps.
const SYMMETRY_POLLS: u64 = 200;

/// What a translation would hand to FDR.
pub struct Translated<'t> {
    /// Whether it has an assertion for this claim.
    pub keeps: fn(Claim) -> bool,
    /// Whether it writes the priorities of time itself, and so leaves out a compression that may not stand under one.
    pub writes_priorities: &'t dyn Fn() -> bool,
}

/// An assertion that has been checked, and met no error.
pub(super) struct Checked<'a> {
    pub assertion: &'a Assertion<'a>,
    pub subjects: Vec<Subject<'a>>,
    /// Whether the evaluator has all that a run can reach. Only then is a long way to go worth a note.
    pub is_whole: bool,
}

/// One process of an assertion.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub process: E<'a>,
    /// Without the priority of its assertion. It is lost when the checker starts afresh.
    pub term: Option<Term>,
    /// Whether the claim puts it under `timed_priority`.
    pub is_hurried: bool,
}

impl Checked<'_> {
    pub fn forget_terms(&mut self) {
        self.is_whole = false;
        self.subjects.iter_mut().for_each(|subject| subject.term = None);
    }
}

impl Checker<'_> {
    /// The notes on all that has been checked. It evaluates more, so a check that followed might count other states.
    ///
    /// Steps bound the work, so that the notes are the same on every run. `timeout` ends only what is very dear.
    pub fn fdr_notes(&mut self, translated: &Translated, timeout: Option<Duration>) -> Vec<Diagnostic> {
        let mut checked = std::mem::take(&mut self.checked);
        checked.retain(|it| (translated.keeps)(it.assertion.claim));
        // A call is followed once, and for these that tells the most.
        checked.sort_by_key(|it| !it.is_whole);
        let time = timeout.map_or(BRIEF, |timeout| timeout.min(BRIEF));
        self.set_deadline(None);
        // No check is under way to tell of.
        self.evaluator.budget.limits.progress = None;
        let find = |this: &mut Self| {
            let (calls, mut notes) = WrittenCalls::follow(&mut this.evaluator, &checked, time);
            notes.extend(recursion::notes(&this.evaluator, &calls));
            notes.extend(priority::notes(&this.evaluator, &calls, translated));
            notes.extend(integers::notes(&this.evaluator, &checked));
            notes.extend(this.briefly(SYMMETRY_POLLS, |this| symmetry::notes(&mut this.evaluator, &checked)));
            Ok(notes)
        };
        self.request(Span::default(), find).unwrap_or_default()
    }
}

/// The declaration that holds some text, for a note to name and to point at.
struct Holder {
    /// "`P`", or "this assertion".
    name: String,
    span: Span,
    text: Span,
}

impl Holder {
    fn of(script: &Script, text: Span) -> Self {
        let mut holder = Self { name: "this expression".to_owned(), span: text, text };
        each_decl(script.decls, &mut |decl| {
            let name = match decl.kind {
                // Other declarations may stand between the clauses of a function.
                DeclKind::Function(clauses) => {
                    clauses.iter().find(|it| it.name.span.to(it.body.span).holds(text)).map(|it| it.name)
                }
                _ if !decl.span.holds(text) => None,
                DeclKind::Assert(_) => {
                    holder = Self { name: "this assertion".to_owned(), span: text, text };
                    None
                }
                _ => decl.declared().first().copied(),
            };
            if let Some(name) = name {
                holder = Self { name: format!("`{}`", name.name()), span: name.span, text };
            }
        });
        holder
    }

    /// A note at the definition. `label` goes beside the text.
    fn note(&self, message: String, label: &str) -> Diagnostic {
        let note = Diagnostic::note(self.span, message);
        if self.span == self.text { note } else { note.related(self.text, label) }
    }
}

/// The most notes of one kind. To name the definition of each takes a look at every declaration.
const MOST_OF_A_KIND: usize = 100;

/// The first of `notes` at each place.
fn one_at_each_place(notes: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut notes: Vec<_> = notes.into_iter().take(MOST_OF_A_KIND).collect();
    notes.sort_by_key(|note| note.span);
    notes.dedup_by_key(|note| note.span);
    notes
}
