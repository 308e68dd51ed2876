//! A declared name, as an editor shows it.

use crate::analysis::{Binding, Meaning, Names};
use crate::source::Span;
use crate::syntax::{DeclKind, E};

/// An index into the symbols of an `Index`.
pub type SymbolId = usize;

/// One binding of a name.
pub struct Symbol {
    pub name: String,
    pub role: Role,
    /// In the notation of annotations. A definition with a type error has none.
    pub ty: Option<String>,
    /// Of the name in its declaration. A built-in has none.
    pub span: Option<Span>,
    /// The whole declaration, unless it is a variable or a built-in.
    pub declaration: Option<Span>,
    pub annotation: Option<Span>,
    /// For a local name, the outermost definition that it is part of.
    pub scope: Option<Span>,
    pub module: Option<SymbolId>,
    pub is_exported: bool,
}

/// What sort of thing a symbol names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Builtin,
    Variable,
    Constant,
    Function,
    Channel,
    Constructor,
    Type,
    Module,
    /// Of this module.
    Instance(Option<SymbolId>),
    /// `I::x`, which stands for the `x` in the module's text. Nothing is a use of it.
    Alias,
}

impl Symbol {
    pub(super) fn of(names: &Names, binding: &Binding, ty: Option<String>) -> Self {
        let role = match binding.meaning {
            Meaning::Builtin(_) => Role::Builtin,
            Meaning::Variable => Role::Variable,
            Meaning::Channel { .. } => Role::Channel,
            Meaning::Constructor { .. } => Role::Constructor,
            Meaning::Member { .. } => Role::Alias,
            Meaning::Defined(decl) => match decl.kind {
                DeclKind::Function(_) | DeclKind::Property(_) => Role::Function,
                DeclKind::Datatype(..) | DeclKind::Subtype(..) | DeclKind::Nametype(..) => Role::Type,
                DeclKind::Module(_) => Role::Module,
                DeclKind::Instance(_, module, _) => Role::Instance(target(names, module)),
                _ => Role::Constant,
            },
        };
        Self {
            name: binding.name.to_owned(),
            role,
            ty: ty.filter(|_| !matches!(role, Role::Module | Role::Instance(_))),
            span: (role != Role::Builtin).then_some(binding.span),
            declaration: None,
            annotation: None,
            scope: binding.is_local.then_some(binding.span),
            module: binding.module.map(|module| module.0 as usize),
            is_exported: false,
        }
    }

    /// `f :: (Int) -> Proc`
    pub fn signature(&self) -> String {
        match (self.role, &self.ty) {
            (Role::Module, _) => format!("module {}", self.name),
            (Role::Instance(_), _) => format!("instance {}", self.name),
            (_, Some(ty)) => format!("{} :: {ty}", self.name),
            (_, None) => self.name.clone(),
        }
    }
}

pub(super) fn target(names: &Names, name: E) -> Option<SymbolId> {
    names.target(name).map(|id| names.original(id).0 as usize)
}
