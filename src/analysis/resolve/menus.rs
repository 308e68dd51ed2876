//! What `[<]` may prefer. It tests the events that its left side offers, so those must be plain from the text.

use crate::analysis::{Builtin, Meaning, Names};
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashSet;

const ALLOWED: &str = "prefixes such as `a -> P` and `c?x : S -> P` may stand there, with boolean guards, \
    joined by `[]` or by a replicated `[]`; so may `STOP`, and `if`, `let` and calls that lead to these";

/// A process that must be a choice of prefixes.
pub struct Menu<'a> {
    pub process: E<'a>,
    /// Where it stands, for a message.
    pub what: &'static str,
}

/// The first error of each menu.
pub fn errors<'a>(names: &Names<'a>, menus: &[Menu<'a>]) -> Vec<Diagnostic> {
    let mut entered = FxHashSet::default();
    menus.iter().filter_map(|menu| error(names, menu, &mut entered)).collect()
}

/// `entered` has the bodies of the definitions that have been looked at, by id.
fn error<'a>(names: &Names<'a>, menu: &Menu<'a>, entered: &mut FxHashSet<u32>) -> Option<Diagnostic> {
    // Each part, with the call in the menu itself that leads to it.
    let mut pending = vec![(menu.process, None)];
    while let Some((branch, call)) = pending.pop() {
        match parts(names, menu, branch) {
            Ok(parts) if matches!(branch.kind, Kind::Name(_) | Kind::Apply(..)) => {
                let bodies = parts.into_iter().filter(|body| entered.insert(body.id));
                pending.extend(bodies.rev().map(|body| (body, call.or(Some(branch)))));
            }
            Ok(parts) => pending.extend(parts.into_iter().rev().map(|part| (part, call))),
            Err(error) => {
                return Some(match call {
                    Some(call) => error.related(call.span, "`[<]` prefers it through this call"),
                    None => error,
                });
            }
        }
    }
    None
}

/// The parts of `branch` that must be choices of prefixes in their turn.
fn parts<'a>(names: &Names<'a>, menu: &Menu<'a>, branch: E<'a>) -> Result<Vec<E<'a>>, Diagnostic> {
    let refused = |blamed: E, found: &str, hint: &str| {
        let message = format!("{} must be written as a choice of prefixes, and this is {found}", menu.what);
        Err(Diagnostic::error(blamed.span, message).hint(hint))
    };
    match branch.kind {
        Kind::Guard(test, _) | Kind::If(test, ..) if matches!(test.kind, Kind::Test(_)) => {
            refused(test, "a readiness test", ALLOWED)
        }
        Kind::Compose(Op::External, left, right) | Kind::If(_, left, right) => Ok(vec![left, right]),
        Kind::Guard(_, body) | Kind::Replicated(Op::External, _, body) | Kind::Let(_, body) => Ok(vec![body]),
        Kind::Offer(prefix) => Ok(vec![prefix]),
        Kind::Prefix(Action { fields: [Field::Choose(pattern, _), ..], .. }, ..) => {
            refused(pattern, "an internal choice", ALLOWED)
        }
        Kind::Prefix(action, ..) if names.is_tock(action.head, names.section(branch)) => {
            let error = Diagnostic::error(action.head.span, "`[<]` would test `tock`, which cannot be tested");
            Err(error.hint("to wait for time to pass, use a timeout"))
        }
        Kind::Prefix(..) | Kind::Error => Ok(Vec::new()),
        Kind::Name(_) | Kind::Apply(..) => match names.meaning(branch.callee()) {
            // A name that is not defined has had its error.
            None if matches!(branch.callee().kind, Kind::Name(_)) => Ok(Vec::new()),
            Some(Meaning::Builtin(Builtin::Stop)) => Ok(Vec::new()),
            Some(Meaning::Builtin(_)) => refused(branch, "a built-in process", ALLOWED),
            meaning => match called_bodies(meaning, branch) {
                Some(bodies) => Ok(bodies),
                None => refused(branch, "a process that is passed as a value", ALLOWED),
            },
        },
        Kind::Compose(Op::Prioritised, ..) | Kind::Replicated(Op::Prioritised, ..) => refused(
            branch,
            "itself prioritised",
            "only prefixes may stand there, with guards and `[]`: nest to the right, as in `P [<] Q [<] R`",
        ),
        Kind::Compose(Op::Sequential | Op::Delayed, ..) => {
            refused(branch, "a sequence", "only prefixes may stand there, with guards and `[]`: write `a -> (P ; Q)`")
        }
        Kind::Actions(_) => refused(branch, "an action system", ALLOWED),
        _ => refused(branch, "not one", ALLOWED),
    }
}

/// The body of each clause of `callee`, if that is a definition and `call` gives it just its arguments.
fn called_bodies<'a>(callee: Option<Meaning<'a>>, call: E<'a>) -> Option<Vec<E<'a>>> {
    let Meaning::Defined(decl) = callee? else { return None };
    let function = |call: &E<'a>| if let Kind::Apply(function, _) = call.kind { Some(function) } else { None };
    let groups = std::iter::successors(Some(call), function).count() - 1;
    match decl.kind {
        DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body) if groups == 0 => Some(vec![body]),
        // What could not be read has had its error.
        DeclKind::Value(_, Expr { kind: Kind::Error, .. }) => Some(Vec::new()),
        DeclKind::Function(clauses) if clauses[0].parameters.len() == groups => {
            Some(clauses.iter().map(|clause| clause.body).collect())
        }
        _ => None,
    }
}
