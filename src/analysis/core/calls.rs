//! What a name or an application of type `Proc` refers to.

use crate::analysis::{BindingId, Builtin, Meaning, Typed};
use crate::syntax::*;
use smallvec::SmallVec;

/// What a process expression with no operator at its root is.
#[derive(Clone, Copy)]
pub enum Callee<'a> {
    /// A definition of a process, with all its arguments.
    Definition(BindingId),
    Builtin(Builtin, &'a [E<'a>]),
    /// A process that has been passed as a value.
    Unknown,
}

pub fn callee<'a>(script: &Typed<'a>, expr: E<'a>) -> Callee<'a> {
    let mut head = expr;
    let mut groups = 0;
    let mut last = &[][..];
    while let Kind::Apply(function, arguments) = head.kind {
        (head, groups, last) = (function, groups + 1, arguments);
    }
    let Some(id) = script.names.target(head).map(|id| script.names.original(id)) else { return Callee::Unknown };
    match script.names.get(id).meaning {
        Meaning::Builtin(builtin) if builtin.process_arity().is_some() => Callee::Builtin(builtin, last),
        Meaning::Defined(decl)
            if process_clauses(script, decl).is_some_and(|its| its[0].parameters.len() == groups) =>
        {
            Callee::Definition(id)
        }
        _ => Callee::Unknown,
    }
}

/// The clauses of a declaration that defines a process by name.
pub fn process_clauses<'a>(script: &Typed<'a>, decl: &Decl<'a>) -> Option<SmallVec<[Clause<'a>; 1]>> {
    match decl.kind {
        DeclKind::Function(clauses) if clauses.iter().any(|clause| script.is_process(clause.body)) => {
            Some(clauses.into())
        }
        DeclKind::Value(name @ Expr { kind: Kind::Name(_), .. }, body) if script.is_process(body) => {
            Some([Clause { name, parameters: &[], body }].into())
        }
        _ => None,
    }
}

/// The parameters of a clause. Curried ones count on.
pub fn patterns<'a>(clause: &Clause<'a>) -> impl Iterator<Item = E<'a>> + use<'a> {
    clause.parameters.iter().copied().flatten().copied()
}
