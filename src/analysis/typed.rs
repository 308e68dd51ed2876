//! What name resolution and type checking find. The core language and the flow analysis are built from it.

use super::Names;
use crate::source::{Source, Span};
use crate::syntax::{Decl, E, Termination, Test};
use rustc_hash::{FxHashMap, FxHashSet};

/// All that later passes need of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Process,
    Event,
    Partial,
    /// A value that fills exactly one field of an event.
    Field,
    /// Such a value that holds processes, as a sequence may.
    ProcessField,
    /// A set whose members are or hold processes, and so cannot be compared.
    ProcessSet,
    Other,
}

/// What the subject of a readiness test is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asked {
    /// Never under `any` or `all`.
    Event,
    Set,
    /// A channel or the like, which stands for `{| subject |}`.
    Productions,
}

/// Declarations with no errors, their names and their types.
#[derive(Debug)]
pub struct Typed<'a> {
    pub source: &'a Source,
    pub decls: &'a [Decl<'a>],
    pub names: Names<'a>,
    /// From the declaration or the flag.
    pub termination: Termination,
    /// Whether it has a test, a `[<]`, an `offer` or a `:[readiness]` assertion, so that prefixes take a τ.
    pub uses_readiness: bool,
    /// Whether it was read as FDR's language only.
    pub is_plain: bool,
    /// Text that FDR cannot read as it stands, in order, and what it can read in its place.
    pub respellings: Vec<(Span, String)>,
    /// The name of each `property` that has been written out, by the span of its call.
    pub(super) property_calls: FxHashMap<Span, &'a str>,
    /// By node id.
    pub(super) sorts: Vec<Sort>,
    /// The ids of the `print` expressions that do not parse, resolve or type check.
    pub(super) unsound: FxHashSet<u32>,
}

impl<'a> Typed<'a> {
    /// One more than the largest id of a node that has been analysed.
    pub fn node_count(&self) -> usize {
        self.sorts.len()
    }

    /// Whether `expr` is known to fill exactly one field of an event, as `1` does and `1.2` does not.
    pub fn is_field(&self, expr: E) -> bool {
        matches!(self.sorts.get(expr.id as usize), Some(Sort::Field | Sort::ProcessField | Sort::Event))
    }

    /// Whether the type of `expr` is `Proc`, and not merely a variable that may stand for it.
    pub fn is_process(&self, expr: E) -> bool {
        self.sorts.get(expr.id as usize) == Some(&Sort::Process)
    }

    /// Whether `expr` is known to be a set whose members are or hold processes.
    pub fn is_process_set(&self, expr: E) -> bool {
        self.sorts.get(expr.id as usize) == Some(&Sort::ProcessSet)
    }

    /// Whether `expr` is known to be a process, or a set, a sequence or a tuple with processes in it.
    pub fn holds_processes(&self, expr: E) -> bool {
        matches!(self.sorts.get(expr.id as usize), Some(Sort::Process | Sort::ProcessSet | Sort::ProcessField))
    }

    /// Whether `expr` is known to be a complete event.
    pub fn is_event(&self, expr: E) -> bool {
        self.sorts.get(expr.id as usize) == Some(&Sort::Event)
    }

    /// Whether `expr` is known to await a field, as a channel does.
    pub fn is_partial(&self, expr: E) -> bool {
        self.sorts.get(expr.id as usize) == Some(&Sort::Partial)
    }

    pub fn asked(&self, test: Test) -> Asked {
        match self.sorts.get(test.subject.id as usize) {
            Some(Sort::Event) if test.quantifier.is_none() => Asked::Event,
            Some(Sort::Event | Sort::Partial) => Asked::Productions,
            _ => Asked::Set,
        }
    }

    /// The unqualified name of the `property` that this part of a formula is the body of. Its span is that of the call.
    pub fn property_called(&self, part: E) -> Option<&'a str> {
        self.property_calls.get(&part.span).copied()
    }

    /// Whether the expression of a `print` may be evaluated.
    pub fn is_sound(&self, printed: E) -> bool {
        !self.unsound.contains(&printed.id)
    }
}
