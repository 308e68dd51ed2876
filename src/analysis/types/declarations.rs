//! The types of declarations, one recursive group at a time.

use super::store::*;
use super::{Inference, Instance, Splitting, Typing, groups};
use crate::analysis::{Binding, BindingId, Meaning};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use smallvec::SmallVec;

impl<'a> Inference<'a, '_> {
    /// In a `let`, only annotated definitions are polymorphic, as in FDR.
    pub(super) fn block(&mut self, parts: &[&'a [Decl<'a>]], generalises: bool) {
        let mut decls = Vec::with_capacity(parts.iter().map(|part| part.len()).sum());
        parts.iter().for_each(|part| groups::flatten(part, &mut decls));
        for decl in &decls {
            if let DeclKind::Annotation(names, scheme) = decl.kind {
                self.annotations.extend(names.iter().filter_map(|name| self.names.target(name)).map(|id| (id, scheme)));
            }
        }
        for group in groups::order(&mut self.homes, self.names, &decls, &self.annotations) {
            let errors = self.errors.len();
            let datatypes = self.store.datatypes.len();
            if !self.group(&group, generalises, true) && self.store.datatypes.len() > datatypes {
                self.errors.truncate(errors);
                group.iter().for_each(|decl| self.forget_variables(decl));
                self.group(&group, generalises, false);
            }
            if self.store.fuel == 0 && !std::mem::replace(&mut self.exploded, true) {
                let error = Diagnostic::error(group[0].span, "the type of this definition is too large to check");
                self.errors.push(error.hint("each use of a polymorphic definition can double the size of a type"));
            }
        }
    }

    /// Before a second attempt: their types would still name the datatypes and annotations of the first.
    fn forget_variables(&mut self, decl: &Decl<'a>) {
        decl.each_descendant(&mut |name| {
            let Some(id) = self.names.target(name) else { return };
            let binding = self.names.get(id);
            if matches!(binding.meaning, Meaning::Variable) && binding.span == name.span {
                self.of_binding[id.0 as usize] = None;
            }
        });
    }

    /// Whether it was free of errors. Its datatypes are first assumed to have equality.
    fn group(&mut self, group: &[&'a Decl<'a>], generalises: bool, has_equality: bool) -> bool {
        let mut bound = SmallVec::<[_; 8]>::new();
        group.iter().for_each(|decl| groups::each_bound(self.names, decl, |id| bound.push(id)));
        let errors = self.errors.len();
        let tests = self.open_tests.len();
        self.store.level += 1;
        for id in &bound {
            self.of_binding[id.0 as usize] = Some(Typing { ty: self.store.fresh(), is_generic: false });
        }
        let own_module = |decl: &&&Decl| matches!(decl.kind, DeclKind::Instance(_, module, _) if self.names.target(module).is_some_and(|id| bound.contains(&id)));
        match group.iter().find(own_module) {
            Some(instance) => {
                self.errors.push(Diagnostic::error(instance.span, "a module cannot depend on its own instance"))
            }
            None => group.iter().for_each(|decl| self.declaration(decl, has_equality)),
        }
        if generalises {
            self.settle_tests(tests);
        }
        self.store.level -= 1;
        let is_sound = self.errors.len() == errors;
        // An unannotated definition goes first: what it shares with an annotated one stays monomorphic.
        for (is_general, level) in [(false, self.store.level), (true, GENERIC)] {
            for &id in &bound {
                if is_general == (generalises || self.annotations.contains_key(&id)) {
                    self.close(id, level, is_sound);
                }
            }
        }
        is_sound
    }

    fn close(&mut self, id: BindingId, level: u32, is_sound: bool) {
        let binding = self.names.get(id);
        let mut ty = self.use_of(id);
        if !is_sound {
            // Anything goes, so that one mistake is reported once.
            ty = self.store.add(Node::Var { level: GENERIC, constraints: 0, rigid: None });
        }
        let is_generic = self.store.settle(ty, level);
        self.instances
            .get(&id)
            .into_iter()
            .flat_map(|its| its.arguments.values())
            .for_each(|&ty| _ = self.store.settle(ty, level));
        self.of_binding[id.0 as usize] = Some(Typing { ty, is_generic });
        if self.in_template || !self.errors.is_empty() || self.store.fuel == 0 {
            return;
        }
        let constants = match self.modules.get(&id).map(|&module| self.names.get(self.names.original(module)).meaning) {
            Some(Meaning::Defined(module)) => {
                let mut decls = Vec::new();
                if let DeclKind::Module(module) = module.kind {
                    [module.private, module.public].into_iter().for_each(|part| groups::flatten(part, &mut decls));
                }
                let mut members = Vec::new();
                decls.into_iter().for_each(|decl| groups::each_bound(self.names, decl, |id| members.push(id)));
                members
            }
            _ if is_generic => vec![id],
            _ => return,
        };
        for constant in constants {
            let Binding { name, meaning: Meaning::Channel { .. } | Meaning::Constructor { .. }, .. } =
                *self.names.get(constant)
            else {
                continue;
            };
            let mut ty = self.template(constant);
            if constant != id {
                ty = self.through(id, ty);
            }
            if !self.store.settle(ty, GENERIC) {
                continue;
            }
            let message = format!("the type of `{name}` is ambiguous: {}", self.shown(ty, &mut Vec::new()));
            self.errors
                .push(Diagnostic::error(binding.span, message).hint("an empty set does not say what it is a set of"));
        }
    }

    /// Gives a declared name the type `ty`, which must fit its annotation.
    fn define(&mut self, name: E<'a>, ty: Type) {
        let known = self.infer(name);
        let outer = self.type_variables.len();
        if let Some(annotated) = self.annotation(name) {
            self.agree(name.span, annotated, ty, Splitting::Allowed);
        }
        self.type_variables.truncate(outer);
        self.agree(name.span, known, ty, Splitting::Allowed);
    }

    fn declaration(&mut self, decl: &'a Decl<'a>, has_equality: bool) {
        let outer = self.type_variables.len();
        match decl.kind {
            DeclKind::Function(clauses) => {
                let annotated = self.annotation(clauses[0].name);
                let types: Types = clauses.iter().map(|clause| self.clause(clause, annotated)).collect();
                let mut all = types[types.len() - 1];
                for (clause, &ty) in clauses.iter().zip(&types).rev().skip(1) {
                    all = self.agree(clause.name.span, ty, all, Splitting::Allowed);
                }
                let known = self.infer(clauses[0].name);
                self.agree(clauses[0].name.span, known, all, Splitting::Allowed);
            }
            DeclKind::Value(pattern, body) => {
                let ty = match self.annotation(pattern) {
                    Some(annotated) => (self.expect(pattern, annotated), self.expect(body, annotated)).1,
                    None => self.infer(body),
                };
                let expected = self.pattern(pattern);
                let found = self.whole(body, ty);
                self.agree(body.span, expected, found, Splitting::Refused);
            }
            DeclKind::Channel(names, fields) => {
                let fields = self.fields(fields, EQ | COMPLETE);
                let ty = self.store.awaiting(&fields, EVENT);
                names.iter().for_each(|name| self.define(name, ty));
            }
            DeclKind::Datatype(name, variants) => {
                let datatype = self.datatype(name.name().into(), has_equality, self.names.target(name));
                let set = self.collection(Shape::Set, datatype);
                self.define(name, set);
                for variant in variants {
                    let fields = self.fields(variant.fields, if has_equality { EQ | COMPLETE } else { COMPLETE });
                    let ty = self.store.awaiting(&fields, datatype);
                    self.define(variant.name, ty);
                }
            }
            DeclKind::Subtype(name, variants) => {
                let datatype = self.store.fresh();
                variants.iter().for_each(|variant| self.subtype_variant(variant, datatype));
                let set = self.collection(Shape::Set, datatype);
                self.define(name, set);
            }
            DeclKind::Nametype(name, set) => {
                let ty = self.infer(set);
                let element = self.element(set.span, ty);
                self.require(set.span, COMPLETE, element);
                let set = self.collection(Shape::Set, element);
                // FDR holds an annotation to the text of a nametype, and not to its meaning.
                self.annotation(name)
                    .into_iter()
                    .for_each(|annotated| _ = self.agree(name.span, annotated, ty, Splitting::Allowed));
                // As in FDR, a datatype in the same recursive group learns nothing from it.
                if let Some(id) = self.names.target(name) {
                    self.of_binding[id.0 as usize] = Some(Typing { ty: set, is_generic: false });
                }
            }
            DeclKind::Property(property) => {
                let parameters = property
                    .parameters
                    .first()
                    .map(|patterns| self.tree.fill(patterns.iter().map(|pattern| self.pattern(pattern))));
                self.expect(property.body, BOOL);
                let ty = parameters.map_or(BOOL, |parameters| self.store.add(Node::Function(parameters, BOOL)));
                self.define(property.name, ty);
            }
            DeclKind::Assert(assertion) => self.assertion(assertion),
            DeclKind::Print(printed) => {
                let errors = self.errors.len();
                let tests = self.open_tests.len();
                self.infer(printed);
                self.settle_tests(tests);
                self.unsound.extend((self.errors.len() > errors).then_some(printed.id));
                self.errors.truncate(errors);
            }
            DeclKind::Timed(section) => {
                self.expect(section.tock, EVENT);
                let takes = self.store.function(&[EVENT], INT);
                section.takes.into_iter().for_each(|function| _ = self.expect(function, takes));
                section.delta.into_iter().for_each(|delta| _ = self.expect(delta, INT));
            }
            DeclKind::Module(module) => {
                let parameters = self.tree.fill(module.parameters.iter().map(|pattern| self.pattern(pattern)));
                if !module.parameters.is_empty() {
                    let outer = std::mem::replace(&mut self.in_template, true);
                    self.block(&[module.private, module.public], true);
                    self.in_template = outer;
                }
                let ty = self.store.add(Node::Tuple(parameters));
                self.define(module.name, ty);
            }
            DeclKind::Instance(name, module, arguments) => self.instance(name, module, arguments),
            DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Annotation(..) => {}
            DeclKind::Termination(_) | DeclKind::Comment(_) => {}
        }
        self.type_variables.truncate(outer);
    }

    fn clause(&mut self, clause: &Clause<'a>, annotated: Option<Type>) -> Type {
        let (mut rest, mut groups) = (annotated, SmallVec::<[_; 2]>::new());
        for patterns in clause.parameters {
            let parameters: Types = patterns.iter().map(|pattern| self.pattern(pattern)).collect();
            if let Some(annotated) = rest {
                let declared = patterns.iter().map(|_| self.store.fresh()).collect::<Vec<_>>();
                let result = self.store.fresh();
                let shape = self.store.function(&declared, result);
                self.agree(clause.name.span, annotated, shape, Splitting::Allowed);
                for ((pattern, &found), declared) in patterns.iter().zip(&parameters).zip(declared) {
                    let declared = self.whole(pattern, declared);
                    self.agree(pattern.span, found, declared, Splitting::Refused);
                }
                rest = Some(result);
            }
            groups.push(parameters);
        }
        let body = match rest {
            Some(result) => self.expect(clause.body, result),
            None => self.infer(clause.body),
        };
        let mut ty = self.whole(clause.body, body);
        for (patterns, parameters) in clause.parameters.iter().zip(groups).rev() {
            let parameters =
                self.tree.fill(patterns.iter().zip(parameters).map(|(pattern, ty)| self.whole(pattern, ty)));
            ty = self.store.add(Node::Function(parameters, ty));
        }
        ty
    }

    fn fields(&mut self, fields: Option<E<'a>>, constraints: Constraints) -> Types {
        let Some(fields) = fields else { return Types::new() };
        let ty = self.infer_whole(fields);
        let element = self.element(fields.span, ty);
        self.require(fields.span, constraints, element);
        self.store.dot_parts(element)
    }

    /// The type of the members of a set, or of a product that is written as a tuple or a dot of sets.
    fn element(&mut self, span: Span, ty: Type) -> Type {
        if let Node::Tuple(_) | Node::Dot(..) = self.store.view(ty).1 {
            let mut parts = Vec::new();
            self.store.map_parts(ty, &mut |_, part| (parts.push(part), part).1);
            let mut elements =
                parts.into_iter().map(|part| grow(|| self.element(span, part))).collect::<Vec<_>>().into_iter();
            return self.store.map_parts(ty, &mut |_, part| elements.next().unwrap_or(part));
        }
        let element = self.store.fresh();
        let set = self.collection(Shape::Set, element);
        self.agree(span, set, ty, Splitting::Allowed);
        element
    }

    fn subtype_variant(&mut self, variant: &Variant<'a>, datatype: Type) {
        let constructor = self.infer(variant.name);
        let given = self.fields(variant.fields, COMPLETE);
        let (declared, result) = self.store.awaited(constructor);
        self.agree(variant.name.span, datatype, result, Splitting::Allowed);
        let span = variant.fields.map_or(variant.name.span, |fields| fields.span);
        if given.len() > declared.len() && !matches!(self.store.view(constructor).1, Node::Var { .. }) {
            self.errors.push(Diagnostic::error(
                span,
                format!("this is more fields than the {} that `{}` has", declared.len(), variant.name.name()),
            ));
        }
        declared
            .into_iter()
            .zip(given)
            .for_each(|(declared, given)| _ = self.agree(span, declared, given, Splitting::Allowed));
    }

    fn instance(&mut self, name: E<'a>, module: E<'a>, arguments: &[E<'a>]) {
        let Some((id, &of)) = self.names.target(name).and_then(|id| Some((id, self.modules.get(&id)?))) else { return };
        let mut instance = Instance::default();
        let template = self.template(of);
        let ty = self.store.copy(template, GENERIC, &mut instance.arguments);
        let Node::Tuple(parameters) = self.store.view(ty).1 else { return };
        if parameters.len() != arguments.len() {
            let message = format!(
                "`{}` takes {} argument{}, not {}",
                module.name(),
                parameters.len(),
                if parameters.len() == 1 { "" } else { "s" },
                arguments.len()
            );
            self.errors.push(Diagnostic::error(module.span, message));
        }
        self.instances.insert(id, instance);
        for (argument, &parameter) in arguments.iter().zip(parameters.iter()) {
            let parameter = self.evaluated(argument.span, parameter);
            self.expect(argument, parameter);
        }
    }
}
