//! How evaluation fails: by a fault in the script, or at a limit.

use crate::limits::Limit;
use crate::source::{Diagnostic, Span};

/// The result of work that may halt. The error is boxed, so that a value comes back in registers.
pub type Eval<T> = Result<T, Box<Halt>>;

/// Why work ended without an answer.
#[derive(Clone, Debug)]
pub struct Halt {
    /// `None` for a fault in the script.
    pub limit: Option<Limit>,
    pub diagnostic: Diagnostic,
    kind: HaltKind,
}

/// The halts that the evaluator treats in their own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum HaltKind {
    Ordinary,
    /// A value was needed to compute itself.
    Circular,
    /// A limit was reached in an expression, and the message does not yet name the definition that it is in.
    Unnamed,
}

impl Halt {
    pub fn new(limit: Option<Limit>, diagnostic: Diagnostic) -> Self {
        Self { limit, diagnostic, kind: HaltKind::Ordinary }
    }

    pub fn fault(diagnostic: Diagnostic) -> Box<Self> {
        Box::new(Self::new(None, diagnostic))
    }

    /// `doing` says what was under way, as in "`P` was still growing".
    pub fn at_limit(limit: Limit, span: Span, doing: &str) -> Box<Self> {
        let diagnostic = Diagnostic::error(span, limit_message(limit, doing));
        Box::new(Self::new(Some(limit), diagnostic))
    }

    /// A limit that was reached in the expression at `span`.
    pub(super) fn still_evaluating(limit: Limit, span: Span) -> Box<Self> {
        let mut halt = Self::at_limit(limit, span, "this was still being evaluated");
        halt.kind = HaltKind::Unnamed;
        halt
    }

    /// `what` was needed to compute itself.
    #[cold]
    pub(super) fn circular(span: Span, what: &str) -> Box<Self> {
        let mut halt = Self::fault(Diagnostic::error(span, format!("{what} is defined in terms of itself")));
        halt.kind = HaltKind::Circular;
        halt
    }

    /// Blames a limit on the definition whose name is at `span`, unless one further in has taken the blame.
    pub(super) fn name_definition(&mut self, name: &str, span: Span) {
        if let (HaltKind::Unnamed, Some(limit)) = (self.kind, self.limit) {
            self.diagnostic.message = limit_message(limit, &format!("`{name}` was still being evaluated"));
            self.diagnostic.span = span;
            self.kind = HaltKind::Ordinary;
        }
    }

    /// Whether the same evaluation is sure to fail again. A value that was needed to compute itself may be known by then.
    pub(super) fn is_lasting(&self) -> bool {
        self.limit.is_none() && self.kind != HaltKind::Circular
    }
}

fn limit_message(limit: Limit, doing: &str) -> String {
    format!("{doing} when {}", limit.reached())
}

/// An error in the script.
#[cold]
pub fn fault<T>(span: Span, message: impl Into<String>) -> Eval<T> {
    Err(Halt::fault(Diagnostic::error(span, message)))
}

/// For a value that the type checker should have ruled out.
#[cold]
pub fn mistyped<T>(span: Span, wanted: &str) -> Eval<T> {
    fault(span, format!("this is not {wanted}"))
}
