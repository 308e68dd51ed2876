//! What each name of a script refers to.

use super::{Access, Builtin};
use crate::source::Span;
use crate::syntax::{ActionSystem, Clause, Decl, DeclKind, E, Expr, Kind, Section};

/// An index into [`Names::bindings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BindingId(pub u32);

/// One declaration of a name.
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

/// What kind of thing a name stands for.
#[derive(Clone, Copy, Debug)]
pub enum Meaning<'a> {
    /// Also after `transparent` or `external`.
    Builtin(Builtin),
    /// Bound by a parameter (a module's too), a generator, an input or an action system's `var`.
    Variable,
    /// By a function, value, property, datatype, subtype, nametype, module or instance declaration.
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

    /// Whether the value of `expr`, a part of a formula, depends on the step: it has an observer or a temporal operator.
    pub fn observes(&self, expr: E<'a>) -> bool {
        expr.contains(|part| self.builtin(part).is_some_and(Builtin::is_of_formulas))
    }

    /// The `property` that `name` refers to.
    pub(super) fn property(&self, name: E) -> Option<&'a Clause<'a>> {
        let Meaning::Defined(&Decl { kind: DeclKind::Property(clause), .. }) = self.meaning(name)? else { return None };
        Some(clause)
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

    /// Whether a part of a pattern binds a name.
    pub fn is_binder(&self, part: E) -> bool {
        matches!(part.kind, Kind::Name(_)) && !self.is_constant(part)
    }

    /// The variables that some patterns bind, in order.
    pub fn binders(&self, patterns: impl IntoIterator<Item = E<'a>>) -> Vec<E<'a>> {
        let mut found = Vec::new();
        for pattern in patterns {
            pattern.each_descendant(&mut |part| found.extend(self.is_binder(part).then_some(part)));
        }
        found
    }

    /// The right side of `name = …` or `nametype name = …`, if that is what `name` refers to.
    pub fn written_value(&self, name: E) -> Option<E<'a>> {
        let Meaning::Defined(decl) = self.meaning(name)? else { return None };
        match decl.kind {
            DeclKind::Nametype(_, body) | DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body) => Some(body),
            _ => None,
        }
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
