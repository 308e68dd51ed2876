//! Scopes of declarations. Order is free, so each scope is declared whole before anything in it is resolved.

use super::Resolver;
use crate::analysis::{Access, BindingId, Builtin, Meaning};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

impl<'a> Resolver<'a> {
    pub(super) fn script(&mut self, decls: &'a [Decl<'a>]) {
        let all = in_scope(decls);
        self.introduce_constants(&all);
        self.scoped(|this| {
            this.declare_all(&all);
            this.out.names.tock = this.find("tock");
            this.block(decls);
        });
    }

    /// One pass over the whole text, since their order is that of enumeration.
    fn introduce_constants(&mut self, decls: &[&'a Decl<'a>]) {
        for &decl in decls {
            match decl.kind {
                DeclKind::Channel(names, fields) => {
                    names.iter().for_each(|name| _ = self.introduce(name, Meaning::Channel { fields }));
                }
                DeclKind::Datatype(name, variants) => {
                    let datatype = self.introduce(name, Meaning::Defined(decl));
                    for variant in variants {
                        self.introduce(variant.name, Meaning::Constructor { datatype, fields: variant.fields });
                    }
                }
                DeclKind::Module(module) => {
                    let id = self.introduce(module.name, Meaning::Defined(decl));
                    let outer = self.module.replace(id);
                    self.introduce_constants(&in_scope(module.private));
                    self.introduce_constants(&in_scope(module.public));
                    self.module = outer;
                }
                _ => {}
            }
        }
    }

    fn declare_all(&mut self, decls: &[&'a Decl<'a>]) {
        for &decl in decls {
            match decl.kind {
                DeclKind::Channel(names, _) => names.iter().for_each(|name| self.declare_introduced(name)),
                DeclKind::Datatype(name, variants) => {
                    self.declare_introduced(name);
                    variants.iter().for_each(|variant| self.declare_introduced(variant.name));
                }
                DeclKind::Module(module) => self.declare_introduced(module.name),
                DeclKind::Function(clauses) => {
                    let id = self.introduce(clauses[0].name, Meaning::Defined(decl));
                    clauses.iter().for_each(|clause| self.point(clause.name, id));
                    self.declare(id);
                }
                DeclKind::Subtype(name, _)
                | DeclKind::Nametype(name, _)
                | DeclKind::Instance(name, ..)
                | DeclKind::Property(&Clause { name, .. }) => {
                    let id = self.introduce(name, Meaning::Defined(decl));
                    self.declare(id);
                }
                DeclKind::Transparent(names) => names.iter().for_each(|name| self.import(name, Access::Transparent)),
                DeclKind::External(names) => names.iter().for_each(|name| self.import(name, Access::External)),
                _ => {}
            }
        }
        // Only now is it known which names in a pattern are constants.
        for &decl in decls {
            match decl.kind {
                DeclKind::Value(name, Expr { kind: Kind::Error, .. }) => {
                    let id = self.introduce(name, Meaning::Defined(decl));
                    self.salvaged.insert(id);
                    self.declare(id);
                }
                DeclKind::Value(pattern, _) => self.bind(pattern, Meaning::Defined(decl)),
                _ => {}
            }
        }
        for &decl in decls {
            match decl.kind {
                DeclKind::Module(module) => self.declare_module(module),
                DeclKind::Instance(name, module, _) => self.declare_instance(name, module),
                _ => {}
            }
        }
    }

    fn declare_introduced(&mut self, name: E<'a>) {
        self.out.names.target(name).into_iter().for_each(|id| self.declare(id));
    }

    fn import(&mut self, name: E<'a>, access: Access) {
        let keyword = |access| if access == Access::External { "external" } else { "transparent" };
        let found = Builtin::ALL.iter().find(|builtin| builtin.name() == name.name());
        match found.map(|&builtin| (builtin, builtin.access())) {
            Some((builtin, its)) if its == access || its == Access::Declared => {
                let id = self.introduce(name, Meaning::Builtin(builtin));
                self.declare(id);
            }
            other => {
                let error =
                    Diagnostic::error(name.span, format!("there is no {} function `{}`", keyword(access), name.name()));
                self.report(match (other, name.name()) {
                    (Some((_, its @ (Access::External | Access::Transparent))), text) => {
                        error.hint(format!("write `{} {text}`", keyword(its)))
                    }
                    (_, "normalise" | "normalize") => error.hint("FDR4 calls it `normal`"),
                    _ => error,
                });
                let id = self.introduce(name, Meaning::Variable);
                self.expose(id);
            }
        }
    }

    fn inside(&mut self, module: &'a Module<'a>, work: impl FnOnce(&mut Self, BindingId)) {
        let Some(id) = self.out.names.target(module.name) else { return };
        let outer = self.module.replace(id);
        self.scoped(|this| work(this, id));
        self.module = outer;
    }

    fn declare_module(&mut self, module: &'a Module<'a>) {
        self.inside(module, |this, id| {
            let start = this.floor;
            module.parameters.iter().for_each(|pattern| this.bind(pattern, Meaning::Variable));
            this.declare_all(&[in_scope(module.private), in_scope(module.public)].concat());
            let declared = this.shadowed[start..].iter().filter_map(|name| this.visible[name.slot as usize]);
            let contents: Vec<_> = declared.map(|member| member.id).collect();
            let mut public = FxHashSet::default();
            for decl in in_scope(module.public) {
                public.extend(decl.declared().into_iter().filter_map(|name| this.out.names.target(name)));
            }
            for &member in contents.iter().filter(|member| public.contains(member)) {
                this.exports.insert((id, this.out.names.get(member).name), member);
            }
            this.contents.insert(id, contents);
        });
    }

    fn declare_instance(&mut self, name: E<'a>, module: E<'a>) {
        let (Some(id), found) = (self.out.names.target(name), self.refer(module)) else { return };
        match found {
            Some(found) if self.contents.contains_key(&self.out.names.original(found)) => {
                self.out.instances.insert(id, found);
                return;
            }
            Some(found) if self.module_of(found).is_some() => {
                self.report(Diagnostic::error(module.span, "an instance must come after the end of its module"));
            }
            Some(found) if !self.salvaged.contains(&found) => {
                self.report(Diagnostic::error(module.span, format!("`{}` is not a module", module.name())));
            }
            _ => {}
        }
        self.salvaged.insert(id);
    }

    pub(super) fn let_block(&mut self, decls: &'a [Decl<'a>]) {
        let mut allowed = in_scope(decls);
        allowed.retain(|decl| {
            let is_allowed = is_allowed_in_let(decl);
            if !is_allowed {
                let error = Diagnostic::error(decl.span, "this declaration cannot stand in a `let`");
                self.out.errors.push(
                    error.hint("a `let` holds definitions, annotations, `transparent`, `external` and Timed sections"),
                );
            }
            is_allowed
        });
        self.declare_all(&allowed);
        self.block(decls);
    }

    fn block(&mut self, decls: &'a [Decl<'a>]) {
        self.annotations(decls);
        for decl in decls {
            if !self.is_local {
                self.inputs.clear();
            } else if !is_allowed_in_let(decl) {
                continue;
            }
            self.declaration(decl);
        }
    }

    fn annotations(&mut self, decls: &'a [Decl<'a>]) {
        if !decls.iter().any(|decl| matches!(decl.kind, DeclKind::Annotation(..))) {
            return;
        }
        let annotatable = |decl: &&Decl| match decl.kind {
            DeclKind::Value(pattern, _) => matches!(pattern.kind, Kind::Name(_)),
            DeclKind::Function(_) | DeclKind::Nametype(..) | DeclKind::Channel(..) | DeclKind::Datatype(..) => true,
            _ => false,
        };
        let names = decls.iter().filter(annotatable).flat_map(Decl::declared);
        let mut here: FxHashMap<&str, (E, Option<Span>)> = names.map(|name| (name.name(), (name, None))).collect();
        for decl in decls {
            let DeclKind::Annotation(names, scheme) = decl.kind else { continue };
            // Any other name is a type variable.
            scheme.body.each_expr(&mut |name| {
                if let Some(id) = self.find_datatype(name.name()) {
                    self.point(name, id);
                }
            });
            for name in names {
                let error = |problem: &str| Diagnostic::error(name.span, format!("`{}` {problem}", name.name()));
                match here.get_mut(name.name()).map(|(declared, earlier)| (*declared, earlier.replace(name.span))) {
                    None => self.report(error("has a type annotation, but no definition in the same block")),
                    Some((_, Some(first))) => {
                        self.report(error("has two type annotations").related(first, "the first"))
                    }
                    Some((declared, None)) => {
                        self.out.names.target(declared).into_iter().for_each(|id| self.point(name, id))
                    }
                }
            }
        }
    }

    fn declaration(&mut self, decl: &'a Decl<'a>) {
        match decl.kind {
            DeclKind::Function(clauses) => clauses.iter().for_each(|clause| self.clause(clause, &clauses[0])),
            DeclKind::Value(pattern, body) => {
                self.qualified_constants(pattern);
                self.expr(body);
            }
            DeclKind::Channel(_, fields) => fields.into_iter().for_each(|fields| self.expr(fields)),
            DeclKind::Nametype(_, set) => self.expr(set),
            DeclKind::Datatype(_, variants) => {
                variants.iter().filter_map(|v| v.fields).for_each(|fields| self.expr(fields))
            }
            DeclKind::Subtype(_, variants) => {
                for variant in variants {
                    self.refer(variant.name);
                    if !matches!(self.out.names.meaning(variant.name), None | Some(Meaning::Constructor { .. })) {
                        self.report(Diagnostic::error(variant.name.span, "a subtype lists constructors of a datatype"));
                    }
                    variant.fields.into_iter().for_each(|fields| self.expr(fields));
                }
            }
            DeclKind::Assert(_) | DeclKind::Print(_) if self.module.is_some() => {
                self.report(
                    Diagnostic::error(decl.span, "a module cannot hold `assert` or `print`")
                        .hint("move it below `endmodule`"),
                );
            }
            DeclKind::Property(property) => self.property(decl.span, property),
            DeclKind::Assert(assertion) => self.assertion(decl.span, assertion),
            DeclKind::Print(_) if self.section.is_some() => {
                self.report(Diagnostic::error(decl.span, "a Timed section cannot hold `print`"));
            }
            DeclKind::Print(printed) => {
                let errors = self.out.errors.len();
                let keywords = self.out.keywords.len();
                let uses = self.out.uses_readiness;
                self.expr(printed);
                if self.out.errors.len() > errors || matches!(printed.kind, Kind::Error) {
                    self.out.unsound.insert(printed.id);
                }
                self.out.errors.truncate(errors);
                self.out.keywords.truncate(keywords);
                self.out.uses_readiness = uses;
            }
            DeclKind::Module(module) => self.inside(module, |this, id| {
                this.contents.get(&id).cloned().into_iter().flatten().for_each(|member| this.expose(member));
                module.parameters.iter().for_each(|pattern| this.qualified_constants(pattern));
                this.block(module.private);
                this.block(module.public);
            }),
            DeclKind::Instance(_, _, arguments) => arguments.iter().for_each(|argument| self.expr(argument)),
            DeclKind::Timed(section) => self.section(section),
            DeclKind::Termination(termination) => self.termination(decl.span, termination),
            DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Annotation(..) | DeclKind::Comment(_) => {}
        }
    }

    fn clause(&mut self, clause: &Clause<'a>, first: &Clause<'a>) {
        if !clause.parameters.iter().map(|group| group.len()).eq(first.parameters.iter().map(|group| group.len())) {
            let message = format!("the clauses of `{}` take different numbers of arguments", first.name.name());
            self.report(Diagnostic::error(clause.name.span, message).related(first.name.span, "the first clause"));
        }
        self.local(|this| {
            clause.parameters.iter().copied().flatten().for_each(|pattern| this.pattern(pattern));
            this.expr(clause.body);
        });
    }

    fn section(&mut self, section: &'a Section<'a>) {
        section.delta.inspect(|delta| self.extension(delta.span, "the delta of a Timed section"));
        [section.tock].into_iter().chain(section.takes).chain(section.delta).for_each(|expr| self.expr(expr));
        self.out.names.all_sections.push(section);
        let outer = self.section.replace(section);
        self.scoped(|this| {
            [Builtin::Wait, Builtin::TimedPriority]
                .into_iter()
                .for_each(|builtin| this.expose(BindingId(builtin as u32)));
            this.block(section.decls);
        });
        self.section = outer;
    }

    fn termination(&mut self, span: Span, termination: Termination) {
        self.extension(span, "`termination`");
        if self.module.is_some() || self.section.is_some() {
            self.report(Diagnostic::error(
                span,
                "`termination` holds for the whole script, so it stands at the top level",
            ));
        } else if self.out.termination.replace(termination).is_some_and(|other| other != termination) {
            self.report(Diagnostic::error(span, "this contradicts `--termination` or an earlier declaration"));
        }
    }
}

fn is_allowed_in_let(decl: &Decl) -> bool {
    use DeclKind::{Annotation, Comment, External, Function, Timed, Transparent, Value};
    matches!(decl.kind, Function(_) | Value(..) | Annotation(..) | Transparent(_) | External(_) | Timed(_) | Comment(_))
}
