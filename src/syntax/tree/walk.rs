//! Visits the expressions directly inside a node, patterns and declared names among them, in the order of the text.

use super::*;
use crate::limits::stack::grow;
use smallvec::SmallVec;

impl<'a> Expr<'a> {
    /// It makes room on the stack, so a pass that recurses only through it cannot overflow.
    #[inline]
    pub fn each_child(&self, f: &mut dyn FnMut(E<'a>)) {
        if !matches!(self.kind, Kind::Name(_) | Kind::Int(_)) {
            grow(|| self.children(f));
        }
    }

    #[inline(always)]
    fn children(&self, mut f: impl FnMut(E<'a>)) {
        let f = &mut f;
        match self.kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::Char(_) | Kind::Str(_) | Kind::Name(_) => {}
            Kind::Wildcard | Kind::Error => {}
            Kind::Apply(function, arguments) => {
                f(function);
                arguments.iter().for_each(|e| f(e));
            }
            Kind::Lambda(parameters, body) => {
                parameters.iter().for_each(|e| f(e));
                f(body);
            }
            Kind::Let(decls, body) => {
                decls.iter().for_each(|decl| decl.each_expr(f));
                f(body);
            }
            Kind::If(a, b, c) => [a, b, c].into_iter().for_each(f),
            Kind::Unary(_, a) | Kind::Offer(a) | Kind::Test(Test { subject: a, .. }) => f(a),
            Kind::Binary(_, a, b) | Kind::Guard(a, b) | Kind::Hide(a, b) | Kind::Project(a, b) => {
                [a, b].into_iter().for_each(f);
            }
            Kind::Tuple(items) => items.iter().for_each(|e| f(e)),
            Kind::Map(pairs) => each_pair(pairs, f),
            Kind::Listed(_, items, stmts) => {
                items.iter().for_each(|e| f(e));
                each_stmt(stmts, f);
            }
            Kind::Range(_, low, high, stmts) => {
                [low].into_iter().chain(high).for_each(&mut *f);
                each_stmt(stmts, f);
            }
            Kind::Prefix(action, stopwatch, then) => {
                action.each_expr(f);
                if let Some(stopwatch) = stopwatch {
                    f(stopwatch.limit);
                    f(stopwatch.elapsed);
                }
                f(then);
            }
            Kind::Compose(op, left, right) => {
                f(left);
                op.each_expr(f);
                f(right);
            }
            Kind::Replicated(op, stmts, body) => {
                op.each_expr(f);
                each_stmt(stmts, f);
                f(body);
            }
            Kind::Rename(process, mapping) => {
                f(process);
                mapping.each_expr(f);
            }
            Kind::ForAll(stmts, body) => {
                each_stmt(stmts, f);
                f(body);
            }
            Kind::Actions(system) => {
                for &Variable { name, indices, values, first } in system.variables {
                    [Some(name), indices, Some(values), first].into_iter().flatten().for_each(&mut *f);
                }
                system.init.each_expr(f);
                for (action, command) in system.actions {
                    action.each_expr(f);
                    command.each_expr(f);
                }
            }
        }
    }

    /// This node and all below it, parents first.
    #[inline]
    pub fn each_descendant(&'a self, f: &mut dyn FnMut(E<'a>)) {
        f(self);
        if !matches!(self.kind, Kind::Name(_) | Kind::Int(_)) {
            self.each_below(f);
        }
    }

    fn each_below(&self, f: &mut dyn FnMut(E<'a>)) {
        self.prefetch_later();
        grow(|| self.children(|child| child.each_descendant(f)));
    }

    pub fn contains(&'a self, wanted: impl Fn(E<'a>) -> bool) -> bool {
        let mut found = false;
        self.each_descendant(&mut |e| found = found || wanted(e));
        found
    }
}

fn each_pair<'a>(pairs: &[(E<'a>, E<'a>)], f: &mut dyn FnMut(E<'a>)) {
    pairs.iter().flat_map(|&(a, b)| [a, b]).for_each(f);
}

fn each_stmt<'a>(stmts: &[Stmt<'a>], f: &mut dyn FnMut(E<'a>)) {
    for stmt in stmts {
        match *stmt {
            Stmt::Generator(pattern, source) => [pattern, source].into_iter().for_each(&mut *f),
            Stmt::Filter(condition) => f(condition),
        }
    }
}

impl<'a> EventPairs<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        each_pair(self.pairs, f);
        each_stmt(self.stmts, f);
    }
}

impl<'a> Action<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        f(self.head);
        for field in self.fields {
            match *field {
                Field::Output(value) => f(value),
                Field::Input(pattern, set) | Field::Choose(pattern, set) => {
                    [pattern].into_iter().chain(set).for_each(&mut *f);
                }
            }
        }
    }
}

impl<'a> Op<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        match *self {
            Op::External | Op::Internal | Op::Sequential | Op::Delayed | Op::Sliding | Op::Interrupt => {}
            Op::Prioritised | Op::Interleave => {}
            Op::Timeout(a) | Op::Tireout(a) | Op::Throw(a) | Op::SyncExternal(a) | Op::SyncInterrupt(a) => f(a),
            Op::Sharing(a) | Op::Alphabet(a) => f(a),
            Op::Alphabets(a, b) => [a, b].into_iter().for_each(f),
            Op::Link(mapping) => mapping.each_expr(f),
        }
    }
}

impl<'a> Command<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        grow(|| match self.kind {
            CommandKind::Skip | CommandKind::Abort => {}
            CommandKind::Assign(pairs) => each_pair(pairs, f),
            CommandKind::Choose(variable, set) => [variable, set].into_iter().for_each(f),
            CommandKind::When(condition) => f(condition),
            CommandKind::Then(parts) | CommandKind::Either(parts) => parts.iter().for_each(|part| part.each_expr(f)),
            CommandKind::If(condition, yes, no) => {
                f(condition);
                yes.each_expr(f);
                no.each_expr(f);
            }
            CommandKind::While(condition, body) => {
                f(condition);
                body.each_expr(f);
            }
            CommandKind::Let(name, value, body) => {
                f(name);
                f(value);
                body.each_expr(f);
            }
        })
    }
}

impl<'a> Assertion<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        self.claim.processes().into_iter().for_each(&mut *f);
        if let Claim::Has { property, .. } = self.claim {
            property.arguments().into_iter().for_each(&mut *f);
        }
        let symmetric = self.symmetry.iter().flat_map(|symmetry| symmetry.sets).copied();
        self.tau_priority.into_iter().chain(symmetric).chain(self.tock).for_each(f);
    }
}

impl<'a> TypeExpr<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        grow(|| match *self {
            TypeExpr::Named(name) => f(name),
            TypeExpr::Set(a) | TypeExpr::Seq(a) | TypeExpr::Extendable(_, a) => a.each_expr(f),
            TypeExpr::Tuple(parts) => parts.iter().for_each(|part| part.each_expr(f)),
            TypeExpr::Map(a, b) | TypeExpr::Dot(a, b) | TypeExpr::Dotable(a, b) => {
                [a, b].into_iter().for_each(|part| part.each_expr(f));
            }
            TypeExpr::Function(parameters, result) => {
                parameters.iter().chain([result]).for_each(|part| part.each_expr(f));
            }
        })
    }
}

impl<'a> Clause<'a> {
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        f(self.name);
        self.parameters.iter().copied().flatten().for_each(|e| f(e));
        f(self.body);
    }
}

impl<'a> Decl<'a> {
    /// Goes into modules and sections too.
    pub fn each_expr(&self, f: &mut dyn FnMut(E<'a>)) {
        match self.kind {
            DeclKind::Function(clauses) => clauses.iter().for_each(|clause| clause.each_expr(f)),
            DeclKind::Property(clause) => clause.each_expr(f),
            DeclKind::Value(a, b) | DeclKind::Nametype(a, b) => [a, b].into_iter().for_each(f),
            DeclKind::Channel(names, fields) => names.iter().copied().chain(fields).for_each(f),
            DeclKind::Datatype(name, variants) | DeclKind::Subtype(name, variants) => {
                f(name);
                variants.iter().flat_map(|variant| [variant.name].into_iter().chain(variant.fields)).for_each(f);
            }
            DeclKind::Transparent(names) | DeclKind::External(names) => names.iter().for_each(|e| f(e)),
            DeclKind::Annotation(names, scheme) => {
                names.iter().for_each(|e| f(e));
                scheme.body.each_expr(f);
            }
            DeclKind::Assert(assertion) => assertion.each_expr(f),
            DeclKind::Print(expr) => f(expr),
            DeclKind::Module(module) => {
                f(module.name);
                module.parameters.iter().for_each(|e| f(e));
                module.private.iter().chain(module.public).for_each(|decl| decl.each_expr(f));
            }
            DeclKind::Instance(name, module, arguments) => [name, module].iter().chain(arguments).for_each(|e| f(e)),
            DeclKind::Timed(section) => {
                [section.tock].into_iter().chain(section.takes).chain(section.delta).for_each(&mut *f);
                section.decls.iter().for_each(|decl| decl.each_expr(f));
            }
            DeclKind::Termination(_) | DeclKind::Comment(_) => {}
        }
    }

    /// The names that this declaration binds itself, and any constants in its pattern.
    pub fn declared(&self) -> SmallVec<[E<'a>; 4]> {
        let mut names = SmallVec::new();
        self.each_declared(&mut |name| names.push(name));
        names
    }

    #[inline]
    pub fn each_declared(&self, f: &mut impl FnMut(E<'a>)) {
        match self.kind {
            DeclKind::Function(clauses) => f(clauses[0].name),
            DeclKind::Property(clause) => f(clause.name),
            DeclKind::Value(pattern, _) => pattern.each_descendant(&mut |part| {
                if let Kind::Name(_) = part.kind {
                    f(part);
                }
            }),
            DeclKind::Channel(names, _) | DeclKind::Transparent(names) | DeclKind::External(names) => {
                names.iter().for_each(|name| f(name))
            }
            DeclKind::Datatype(name, variants) => [name].into_iter().chain(variants.iter().map(|v| v.name)).for_each(f),
            DeclKind::Subtype(name, _) | DeclKind::Nametype(name, _) | DeclKind::Instance(name, ..) => f(name),
            DeclKind::Module(module) => f(module.name),
            DeclKind::Annotation(..) | DeclKind::Assert(_) | DeclKind::Print(_) | DeclKind::Timed(_) => {}
            DeclKind::Termination(_) | DeclKind::Comment(_) => {}
        }
    }

    pub fn each_descendant(&self, f: &mut dyn FnMut(E<'a>)) {
        self.each_expr(&mut |expr| expr.each_descendant(f));
    }

    pub fn contains(&self, wanted: impl Fn(E<'a>) -> bool) -> bool {
        let mut found = false;
        self.each_descendant(&mut |e| found = found || wanted(e));
        found
    }
}

/// Each of `decls`, and each declaration of their modules and sections.
pub fn each_decl<'d, 'a>(decls: &'d [Decl<'a>], f: &mut dyn FnMut(&'d Decl<'a>)) {
    for decl in decls {
        f(decl);
        match decl.kind {
            DeclKind::Module(module) => [module.private, module.public].into_iter().for_each(|part| each_decl(part, f)),
            DeclKind::Timed(section) => each_decl(section.decls, f),
            _ => {}
        }
    }
}

/// The declarations of one scope: a section's belong to the scope round it.
pub fn in_scope<'a>(decls: &'a [Decl<'a>]) -> Vec<&'a Decl<'a>> {
    let mut found = Vec::with_capacity(decls.len());
    let mut pending = vec![decls.iter()];
    while let Some(rest) = pending.last_mut() {
        match rest.next() {
            Some(Decl { kind: DeclKind::Timed(section), .. }) => pending.push(section.decls.iter()),
            Some(decl) => found.push(decl),
            None => drop(pending.pop()),
        }
    }
    found
}
