//! All the code that some expressions name, however indirectly.

use super::{BindingId, Meaning, Names};
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// Each of `roots` and of their parts, and the same of each definition that one of those names.
///
/// It leaves out the constructors that a datatype declares, and the message of an `error`, which no process can use.
pub fn dependencies<'a>(names: &Names<'a>, roots: Vec<E<'a>>) -> Vec<E<'a>> {
    let mut walk = Walk { names, found: roots, entered: FxHashSet::default() };
    let mut sections = FxHashSet::default();
    let mut at = 0;
    while let Some(&expr) = walk.found.get(at) {
        at += 1;
        if let Some(section) = names.section(expr)
            && sections.insert(section.tock.id)
        {
            walk.found.extend(section.takes.into_iter().chain(section.delta));
        }
        match expr.kind {
            Kind::Name(_) => names.target(expr).into_iter().for_each(|id| walk.enter(id)),
            Kind::Apply(function, _) if names.builtin(function) == Some(super::Builtin::Error) => {}
            _ => expr.each_child(&mut |part| walk.found.push(part)),
        }
    }
    walk.found
}

/// The expressions so far, and the names whose definitions are among them.
struct Walk<'s, 'a> {
    names: &'s Names<'a>,
    found: Vec<E<'a>>,
    entered: FxHashSet<BindingId>,
}

impl Walk<'_, '_> {
    fn enter(&mut self, id: BindingId) {
        let binding = self.names.get(id);
        // A local definition is a part of its `let`.
        if binding.is_local || !self.entered.insert(id) {
            return;
        }
        match binding.meaning {
            Meaning::Member { instance, member } => {
                self.enter(instance);
                self.enter(member);
            }
            Meaning::Channel { fields } | Meaning::Constructor { fields, .. } => self.found.extend(fields),
            Meaning::Defined(decl) => match decl.kind {
                DeclKind::Datatype(_, variants) => self.found.extend(variants.iter().filter_map(|it| it.fields)),
                DeclKind::Module(_) => {}
                _ => decl.each_expr(&mut |part| self.found.push(part)),
            },
            Meaning::Builtin(_) | Meaning::Variable => {}
        }
    }
}
