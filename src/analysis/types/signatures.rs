//! Types that are not inferred: those of annotations, of built-ins, and of the members of instances.

use super::store::*;
use super::{Inference, Typing};
use crate::analysis::{BindingId, Meaning};
use crate::limits::stack::grow;
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashMap;

const MOST_COPIES_KEPT: usize = 64;

impl<'a> Inference<'a, '_> {
    /// The type of one use of a name.
    #[inline(always)]
    pub(super) fn use_of(&mut self, id: BindingId) -> Type {
        let Typing { ty, is_generic } = self.typing(id);
        if is_generic { self.instantiate(ty) } else { ty }
    }

    fn instantiate(&mut self, generic: Type) -> Type {
        let ty = self.store.copy(generic, GENERIC, &mut self.copies);
        self.copies.clear();
        // To clear a table takes as long as the table is large.
        if self.copies.capacity() > MOST_COPIES_KEPT {
            self.copies = FxHashMap::default();
        }
        ty
    }

    pub(super) fn template(&mut self, id: BindingId) -> Type {
        self.typing(id).ty
    }

    #[inline(always)]
    fn typing(&mut self, id: BindingId) -> Typing {
        self.of_binding[id.0 as usize].unwrap_or_else(|| self.first_typing(id))
    }

    #[inline(never)]
    fn first_typing(&mut self, id: BindingId) -> Typing {
        let typing = match self.names.get(id).meaning {
            Meaning::Member { instance, member } => {
                let inner = self.template(member);
                return Typing { ty: self.through(instance, inner), is_generic: true };
            }
            Meaning::Builtin(builtin) => {
                let outer = std::mem::take(&mut self.type_variables);
                self.store.level += 1;
                let ty = parse_scheme(self.tree, builtin.signature())
                    .map_or(NO_FIELDS, |scheme| self.written(scheme.body, scheme));
                self.store.level -= 1;
                self.type_variables = outer;
                Typing { ty, is_generic: self.store.settle(ty, GENERIC) }
            }
            _ => Typing { ty: self.store.fresh(), is_generic: false },
        };
        *self.of_binding[id.0 as usize].insert(typing)
    }

    /// `ty`, a type inside a module, as an instance of that module has it.
    pub(super) fn through(&mut self, instance: BindingId, ty: Type) -> Type {
        let Some(mut own) = self.instances.remove(&instance) else { return self.store.fresh() };
        let module = self.modules.get(&instance).map(|&module| self.names.original(module));
        let mut datatypes = Vec::new();
        substitute(&mut self.store, ty, &mut |_, node| {
            datatypes.extend(if let Node::Data(at) = node { Some(*at) } else { None });
            None
        });
        for at in datatypes {
            let mut homes = std::iter::successors(self.datatype_homes[at], |&inner| self.names.get(inner).module);
            if homes.any(|home| Some(home) == module) && !own.datatypes.contains_key(&at) {
                let Datatype { name, has_equality } = &self.store.datatypes[at];
                let name = format!("{}::{name}", self.names.get(instance).name);
                own.datatypes.insert(at, self.datatype(name, *has_equality, Some(instance)));
            }
        }
        let ty = substitute(&mut self.store, ty, &mut |part, node| match node {
            Node::Data(at) => own.datatypes.get(at).copied(),
            _ => own.arguments.get(&part).copied(),
        });
        self.instances.insert(instance, own);
        ty
    }

    pub(super) fn datatype(&mut self, name: String, has_equality: bool, declared: Option<BindingId>) -> Type {
        self.store.datatypes.push(Datatype { name, has_equality });
        self.datatype_homes.push(declared.and_then(|id| self.names.get(id).module));
        self.store.add(Node::Data(self.datatype_homes.len() - 1))
    }

    /// The annotated type of a declared name. Its variables stay in scope until the caller drops them.
    pub(super) fn annotation(&mut self, name: E<'a>) -> Option<Type> {
        let scheme = *self.annotations.get(&self.names.target(name)?)?;
        let outer = self.type_variables.len();
        let ty = self.written(scheme.body, scheme);
        let own = &self.type_variables[outer..];
        let is_variable =
            |text: &str| !text.contains("::") && !["Int", "Bool", "Char", "Event", "Proc"].contains(&text);
        let misplaced =
            scheme.constraints.iter().map(|&(_, text)| text).find(|text| own.iter().all(|(its, _)| its != text));
        if let Some(text) = misplaced.or(own.iter().map(|&(text, _)| text).find(|text| !is_variable(text))) {
            let message = format!("`{text}` is not a type variable of the annotation of `{}`", name.name());
            self.errors.push(Diagnostic::error(name.span, message));
        }
        Some(ty)
    }

    fn written(&mut self, written: &TypeExpr<'a>, scheme: &Scheme<'a>) -> Type {
        let tree = self.tree;
        let mut of = |part| grow(|| self.written(part, scheme));
        let node = match *written {
            TypeExpr::Named(name) => return self.named(name, scheme),
            TypeExpr::Set(a) => Node::Set(of(a)),
            TypeExpr::Seq(a) => Node::Seq(of(a)),
            TypeExpr::Tuple(parts) => Node::Tuple(tree.fill(parts.iter().map(of))),
            TypeExpr::Map(a, b) => Node::Map(of(a), of(b)),
            TypeExpr::Function(parts, result) => Node::Function(tree.fill(parts.iter().map(&mut of)), of(result)),
            TypeExpr::Dot(a, b) => Node::Dot(of(a), of(b)),
            TypeExpr::Dotable(a, b) => Node::Dotable(of(a), of(b)),
            TypeExpr::Extendable(fields, result) => {
                let result = of(result);
                Node::Extendable(self.variable(fields, scheme), result)
            }
        };
        self.store.add(node)
    }

    fn named(&mut self, name: E<'a>, scheme: &Scheme<'a>) -> Type {
        match (name.name(), self.names.meaning(name), self.names.target(name)) {
            (_, Some(Meaning::Defined(Decl { kind: DeclKind::Datatype(..), .. })), Some(id)) => {
                let set = self.use_of(id);
                let element = self.store.fresh();
                let wanted = self.collection(Shape::Set, element);
                self.agree(name.span, wanted, set, super::Splitting::Allowed);
                element
            }
            ("Int", ..) => INT,
            ("Bool", ..) => BOOL,
            ("Char", ..) => CHAR,
            ("Event", ..) => EVENT,
            ("Proc", ..) => PROC,
            (text, ..) => self.variable(text, scheme),
        }
    }

    fn variable(&mut self, name: &'a str, scheme: &Scheme<'a>) -> Type {
        if let Some(&(_, ty)) = self.type_variables.iter().rev().find(|(known, _)| *known == name) {
            return ty;
        }
        let stated = CONSTRAINTS.iter().filter(|&&(_, word)| scheme.constraints.contains(&(word, name)));
        let constraints = stated.fold(0, |all, (one, _)| all | one);
        let ty = self.store.add(Node::Var { level: self.store.level, constraints, rigid: Some(name) });
        self.type_variables.push((name, ty));
        ty
    }
}

fn substitute(store: &mut Store, ty: Type, replace: &mut dyn FnMut(Type, &Node) -> Option<Type>) -> Type {
    let (ty, node) = store.view(ty);
    replace(ty, &node).unwrap_or_else(|| store.map_parts(ty, &mut |store, part| substitute(store, part, replace)))
}
