//! A script after name resolution and type checking: all that the lowerings and the checker share.

use super::flow::Flow;
use super::{Access, Builtin};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::{ActionSystem, Decl, DeclKind, E, Kind, Section, Termination, Test};
use rustc_hash::FxHashSet;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BindingId(pub u32);

#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    pub name: &'a str,
    pub span: Span,
    pub meaning: Meaning<'a>,
    /// The innermost module that it is declared in, at any depth.
    pub module: Option<BindingId>,
    /// Declared by a `let`, a parameter of a function, or any other pattern inside an expression.
    pub is_local: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning<'a> {
    /// Also after `transparent` or `external`.
    Builtin(Builtin),
    /// Bound by a parameter (a module's too), a generator, an input or an action system's `var`.
    Variable,
    /// By a function, value, datatype, subtype, nametype, module or instance declaration.
    Defined(&'a Decl<'a>),
    /// Channels and constructors are numbered in the order of the text.
    Channel {
        fields: Option<E<'a>>,
    },
    Constructor {
        datatype: BindingId,
        fields: Option<E<'a>>,
    },
    /// `I::x`, for an instance `I`. Either part may itself be a `Member`.
    Member {
        instance: BindingId,
        member: BindingId,
    },
}

/// What each name refers to.
#[derive(Debug, Default)]
pub struct Names<'a> {
    pub bindings: Vec<Binding<'a>>,
    /// By node id.
    pub(super) targets: Vec<Option<BindingId>>,
    /// By node id.
    pub(super) sections: Vec<Option<&'a Section<'a>>>,
    /// In the order of the text, those of `let`s among them.
    pub(super) all_sections: Vec<&'a Section<'a>>,
    /// The `tock` of the top level, if there is one.
    pub tock: Option<BindingId>,
}

impl<'a> Names<'a> {
    /// The binding that a `Name` refers to or declares. A name in a sound script always has one.
    pub fn target(&self, name: E) -> Option<BindingId> {
        self.targets.get(name.id as usize).copied().flatten()
    }

    /// Whether the script names one of these built-ins anywhere.
    pub fn mentions(&self, wanted: &[Builtin]) -> bool {
        let is_wanted =
            |&id| matches!(self.get(self.original(id)).meaning, Meaning::Builtin(it) if wanted.contains(&it));
        self.targets.iter().flatten().any(is_wanted)
    }

    pub fn get(&self, id: BindingId) -> &Binding<'a> {
        &self.bindings[id.0 as usize]
    }

    /// Looks through instances, to the declaration in the module's text.
    pub fn original(&self, mut id: BindingId) -> BindingId {
        while let Meaning::Member { member, .. } = self.get(id).meaning {
            id = member;
        }
        id
    }

    pub fn meaning(&self, name: E) -> Option<Meaning<'a>> {
        self.target(name).map(|id| self.get(self.original(id)).meaning)
    }

    pub fn builtin(&self, name: E) -> Option<Builtin> {
        if let Some(Meaning::Builtin(builtin)) = self.meaning(name) { Some(builtin) } else { None }
    }

    /// The observer that `expr` is a use of: `now`, or a call such as `does(A)`.
    pub fn observer(&self, expr: E<'a>) -> Option<(Builtin, &'a [E<'a>])> {
        let (name, arguments) =
            if let Kind::Apply(name, arguments) = expr.kind { (name, arguments) } else { (expr, &[][..]) };
        self.builtin(name).filter(|builtin| builtin.access() == Access::Observer).map(|observer| (observer, arguments))
    }

    /// Whether the value of `expr`, a part of a specification, depends on the step.
    pub fn observes(&self, expr: E<'a>) -> bool {
        expr.contains(|part| self.observer(part).is_some())
    }

    /// The action system that `process` names or calls. The process of `wp`, `wlp` and `invariant` has one.
    pub fn action_system(&self, process: E<'a>) -> Option<&'a ActionSystem<'a>> {
        let Meaning::Defined(decl) = self.meaning(process.callee())? else { return None };
        let body = match decl.kind {
            DeclKind::Value(_, body) => body,
            DeclKind::Function([clause]) => clause.body,
            _ => return None,
        };
        if let Kind::Actions(system) = body.kind { Some(system) } else { None }
    }

    /// Whether a name in a pattern matches itself, and does not bind.
    pub fn is_constant(&self, name: E) -> bool {
        matches!(self.meaning(name), Some(Meaning::Channel { .. } | Meaning::Constructor { .. }))
    }

    /// Whether `event` names the `tock` of `section`, or with none, that of the top level.
    pub fn is_tock(&self, event: E, section: Option<&Section>) -> bool {
        let tock = section.map_or(self.tock, |section| self.target(section.tock));
        tock.is_some() && self.target(event) == tock
    }

    /// Whether anything is written in a Timed section.
    pub fn has_sections(&self) -> bool {
        !self.all_sections.is_empty() && self.sections.iter().any(Option::is_some)
    }

    /// The innermost Timed section that `expr` is written in. A section's own `takes` and `delta` are outside it.
    pub fn section(&self, expr: E) -> Option<&'a Section<'a>> {
        self.sections.get(expr.id as usize).copied().flatten()
    }
}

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

/// A script with no errors.
#[derive(Debug)]
pub struct Script<'a> {
    pub source: &'a Source,
    pub decls: &'a [Decl<'a>],
    pub names: Names<'a>,
    /// And notes.
    pub warnings: Vec<Diagnostic>,
    /// From the declaration or the flag.
    pub termination: Termination,
    /// Whether it has a test, a `[<]`, an `offer` or a `:[readiness]` assertion, so that prefixes take a τ.
    pub uses_readiness: bool,
    /// Whether it was read as FDR's language only.
    pub is_plain: bool,
    /// Text that FDR cannot read as it stands, in order, and what it can read in its place.
    pub respellings: Vec<(Span, String)>,
    pub(super) flow: Option<Rc<Flow<'a>>>,
    /// By node id.
    pub(super) sorts: Vec<Sort>,
    /// The ids of the `print` expressions that do not parse, resolve or type check.
    pub(super) unsound: FxHashSet<u32>,
}

impl<'a> Script<'a> {
    /// The flow analysis. Unless the warnings have needed it, each call works it out.
    pub fn flow(&self) -> Rc<Flow<'a>> {
        self.flow.clone().unwrap_or_else(|| Rc::new(Flow::new(self)))
    }

    /// The flow analysis, if the warnings have needed it.
    pub fn analysed_flow(&self) -> Option<&Flow<'a>> {
        self.flow.as_deref()
    }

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

    /// Whether the expression of a `print` may be evaluated.
    pub fn is_sound(&self, printed: E) -> bool {
        !self.unsound.contains(&printed.id)
    }
}
