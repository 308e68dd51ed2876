//! Builds a node again with each of its children replaced. The children are those that `walk` visits.

use super::*;
use crate::limits::stack::grow;

/// Gives the node that takes the place of a child.
pub type Change<'c, 'a> = &'c mut dyn FnMut(E<'a>) -> E<'a>;

impl Tree {
    /// `expr` itself, if no child changes.
    #[inline]
    pub fn map<'a>(&'a self, expr: E<'a>, change: Change<'_, 'a>) -> E<'a> {
        if let Kind::Name(_) = expr.kind {
            return expr;
        }
        let mut changed = false;
        let kind = self.map_kind(expr.kind, &mut noting(&mut changed, change));
        if changed { self.expr(expr.span, kind) } else { expr }
    }

    /// As `map`. A written declaration that changes becomes a rewritten one, and so does any that holds it.
    pub fn rewrite<'a>(&'a self, decl: &Decl<'a>, change: Change<'_, 'a>) -> Decl<'a> {
        let mut changed = false;
        let kind = self.map_decl_with(decl.kind, &mut noting(&mut changed, change), true);
        if changed { decl.becomes(kind) } else { *decl }
    }

    /// The same tree in new nodes.
    pub fn copy<'a>(&'a self, expr: E<'a>) -> E<'a> {
        match expr.kind {
            Kind::Name(_) => self.expr(expr.span, expr.kind),
            _ => self.expr(expr.span, self.map_kind(expr.kind, &mut |child| self.copy(child))),
        }
    }

    /// It makes room on the stack, so a pass that recurses only through it, or through `map`, cannot overflow.
    pub fn map_kind<'a>(&'a self, kind: Kind<'a>, f: Change<'_, 'a>) -> Kind<'a> {
        grow(|| self.map_children(kind, f))
    }

    fn map_children<'a>(&'a self, kind: Kind<'a>, f: Change<'_, 'a>) -> Kind<'a> {
        match kind {
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::Char(_)
            | Kind::Str(_)
            | Kind::Name(_)
            | Kind::Wildcard
            | Kind::Error => kind,
            Kind::Apply(function, arguments) => Kind::Apply(f(function), self.map_all(arguments, f)),
            Kind::Lambda(parameters, body) => Kind::Lambda(self.map_all(parameters, f), f(body)),
            Kind::Let(decls, body) => Kind::Let(self.map_block(decls, f, false), f(body)),
            Kind::If(condition, yes, no) => Kind::If(f(condition), f(yes), f(no)),
            Kind::Unary(op, operand) => Kind::Unary(op, f(operand)),
            Kind::Binary(op, left, right) => Kind::Binary(op, f(left), f(right)),
            Kind::Tuple(items) => Kind::Tuple(self.map_all(items, f)),
            Kind::Map(entries) => Kind::Map(self.map_pairs(entries, f)),
            Kind::Listed(shape, items, stmts) => Kind::Listed(shape, self.map_all(items, f), self.map_stmts(stmts, f)),
            Kind::Range(shape, low, high, stmts) => {
                Kind::Range(shape, f(low), high.map(&mut *f), self.map_stmts(stmts, f))
            }
            Kind::Prefix(action, stopwatch, then) => {
                let action = self.map_action(action, f);
                let stopwatch = stopwatch.map(|it| self.one(Stopwatch { limit: f(it.limit), elapsed: f(it.elapsed) }));
                Kind::Prefix(action, stopwatch, f(then))
            }
            Kind::Offer(prefix) => Kind::Offer(f(prefix)),
            Kind::Guard(condition, then) => Kind::Guard(f(condition), f(then)),
            Kind::Compose(op, left, right) => Kind::Compose(self.map_held_op(op, f), f(left), f(right)),
            Kind::Replicated(op, stmts, body) => {
                Kind::Replicated(self.map_held_op(op, f), self.map_stmts(stmts, f), f(body))
            }
            Kind::Hide(process, events) => Kind::Hide(f(process), f(events)),
            Kind::Project(process, events) => Kind::Project(f(process), f(events)),
            Kind::Rename(process, mapping) => Kind::Rename(f(process), self.map_event_pairs(mapping, f)),
            Kind::Test(test) => Kind::Test(Test { subject: f(test.subject), ..test }),
            Kind::ForAll(stmts, body) => Kind::ForAll(self.map_stmts(stmts, f), f(body)),
            Kind::Actions(system) => Kind::Actions(self.one(self.map_system(system, f))),
        }
    }

    fn map_system<'a>(&'a self, system: &ActionSystem<'a>, f: Change<'_, 'a>) -> ActionSystem<'a> {
        let variables = self.collect(system.variables.iter().map(|variable| Variable {
            name: f(variable.name),
            indices: variable.indices.map(&mut *f),
            values: f(variable.values),
            first: variable.first.map(&mut *f),
        }));
        let init = self.map_command(system.init, f);
        let actions = system.actions.iter().map(|&(head, body)| (self.map_action(head, f), self.map_command(body, f)));
        ActionSystem { variables, init, actions: self.collect(actions), ..*system }
    }

    pub fn map_all<'a>(&'a self, items: &[E<'a>], f: Change<'_, 'a>) -> &'a [E<'a>] {
        self.fill(items.iter().map(|item| f(item)))
    }

    fn map_pairs<'a>(&'a self, pairs: &[(E<'a>, E<'a>)], f: Change<'_, 'a>) -> &'a [(E<'a>, E<'a>)] {
        self.fill(pairs.iter().map(|(a, b)| (f(a), f(b))))
    }

    pub fn map_stmts<'a>(&'a self, stmts: &[Stmt<'a>], f: Change<'_, 'a>) -> &'a [Stmt<'a>] {
        self.fill(stmts.iter().map(|stmt| match *stmt {
            Stmt::Generator(pattern, source) => Stmt::Generator(f(pattern), f(source)),
            Stmt::Filter(condition) => Stmt::Filter(f(condition)),
        }))
    }

    pub fn map_event_pairs<'a>(&'a self, mapping: EventPairs<'a>, f: Change<'_, 'a>) -> EventPairs<'a> {
        EventPairs { pairs: self.map_pairs(mapping.pairs, f), stmts: self.map_stmts(mapping.stmts, f) }
    }

    pub fn map_action<'a>(&'a self, action: Action<'a>, f: Change<'_, 'a>) -> Action<'a> {
        let head = f(action.head);
        let fields = action.fields.iter().map(|field| match *field {
            Field::Output(value) => Field::Output(f(value)),
            Field::Input(pattern, set) => Field::Input(f(pattern), set.map(&mut *f)),
            Field::Choose(pattern, set) => Field::Choose(f(pattern), set.map(&mut *f)),
        });
        Action { head, fields: self.fill(fields) }
    }

    pub fn map_op<'a>(&'a self, op: Op<'a>, f: Change<'_, 'a>) -> Op<'a> {
        match op {
            Op::External
            | Op::Prioritised
            | Op::Internal
            | Op::Sequential
            | Op::Delayed
            | Op::Sliding
            | Op::Interrupt
            | Op::Interleave => op,
            Op::Timeout(units) => Op::Timeout(f(units)),
            Op::Tireout(units) => Op::Tireout(f(units)),
            Op::Throw(events) => Op::Throw(f(events)),
            Op::SyncExternal(events) => Op::SyncExternal(f(events)),
            Op::SyncInterrupt(events) => Op::SyncInterrupt(f(events)),
            Op::Sharing(events) => Op::Sharing(f(events)),
            Op::Alphabets(left, right) => Op::Alphabets(f(left), f(right)),
            Op::Alphabet(events) => Op::Alphabet(f(events)),
            Op::Link(mapping) => Op::Link(self.map_event_pairs(mapping, f)),
        }
    }

    /// `op` itself, if nothing in it changes. Most operators hold nothing.
    fn map_held_op<'a>(&'a self, op: &'a Op<'a>, f: Change<'_, 'a>) -> &'a Op<'a> {
        let mut changed = false;
        let mapped = self.map_op(*op, &mut noting(&mut changed, f));
        if changed { self.one(mapped) } else { op }
    }

    fn map_command<'a>(&'a self, command: &Command<'a>, f: Change<'_, 'a>) -> &'a Command<'a> {
        let kind = grow(|| match command.kind {
            CommandKind::Skip | CommandKind::Abort => command.kind,
            CommandKind::Assign(pairs) => CommandKind::Assign(self.map_pairs(pairs, f)),
            CommandKind::Choose(variable, set) => CommandKind::Choose(f(variable), f(set)),
            CommandKind::When(condition) => CommandKind::When(f(condition)),
            CommandKind::Then(parts) => {
                CommandKind::Then(self.collect(parts.iter().map(|part| *self.map_command(part, f))))
            }
            CommandKind::Either(parts) => {
                CommandKind::Either(self.collect(parts.iter().map(|part| *self.map_command(part, f))))
            }
            CommandKind::If(condition, yes, no) => {
                CommandKind::If(f(condition), self.map_command(yes, f), self.map_command(no, f))
            }
            CommandKind::While(condition, body) => CommandKind::While(f(condition), self.map_command(body, f)),
            CommandKind::Let(name, value, body) => CommandKind::Let(f(name), f(value), self.map_command(body, f)),
        });
        self.one(Command { span: command.span, kind })
    }

    fn map_type<'a>(&'a self, ty: &TypeExpr<'a>, f: Change<'_, 'a>) -> &'a TypeExpr<'a> {
        let mut of = |part| grow(|| self.map_type(part, f));
        self.one(match *ty {
            TypeExpr::Named(name) => TypeExpr::Named(f(name)),
            TypeExpr::Set(a) => TypeExpr::Set(of(a)),
            TypeExpr::Seq(a) => TypeExpr::Seq(of(a)),
            TypeExpr::Tuple(parts) => TypeExpr::Tuple(self.collect(parts.iter().map(|part| *of(part)))),
            TypeExpr::Map(a, b) => TypeExpr::Map(of(a), of(b)),
            TypeExpr::Function(parts, result) => {
                TypeExpr::Function(self.collect(parts.iter().map(|part| *of(part))), of(result))
            }
            TypeExpr::Dot(a, b) => TypeExpr::Dot(of(a), of(b)),
            TypeExpr::Dotable(a, b) => TypeExpr::Dotable(of(a), of(b)),
            TypeExpr::Extendable(fields, result) => TypeExpr::Extendable(fields, of(result)),
        })
    }

    pub fn map_assertion<'a>(&'a self, assertion: &Assertion<'a>, f: Change<'_, 'a>) -> Assertion<'a> {
        let claim = match assertion.claim {
            Claim::Refines { spec, model, imp, reading } => {
                Claim::Refines { spec: f(spec), model, imp: f(imp), reading }
            }
            Claim::Has { process, property, model } => {
                Claim::Has { process: f(process), property: self.map_property(property, f), model }
            }
        };
        Assertion {
            claim,
            tau_priority: assertion.tau_priority.map(&mut *f),
            symmetry: assertion.symmetry.map(|it| Symmetry { sets: self.map_all(it.sets, f), ..it }),
            tock: assertion.tock.map(f),
            ..*assertion
        }
    }

    fn map_property<'a>(&'a self, property: Property<'a>, f: Change<'_, 'a>) -> Property<'a> {
        use Property::*;
        match property {
            DeadlockFree | DivergenceFree | Deterministic | TimedDeadlockFree | TimestopFree | TimelockFree => property,
            Latency { from, to } => Latency { from: f(from), to: f(to) },
            HasTrace(events) => HasTrace(self.map_all(events, f)),
            Responsive { units, events, until_termination } => {
                Responsive { units: units.map(&mut *f), events: f(events), until_termination }
            }
            Limited { count, events } => Limited { count: count.map(&mut *f), events: f(events) },
            Nonretracting { events, until } => Nonretracting { events: f(events), until: f(until) },
            Prompt { units, events } => Prompt { units: f(units), events: f(events) },
            Impartial { events } => Impartial { events: f(events) },
            Stable { units } => Stable { units: f(units) },
            Sat(specification) => Sat(f(specification)),
            Temporal(formula) => Temporal(f(formula)),
            Establishes { trace, condition, liberal } => {
                Establishes { trace: f(trace), condition: f(condition), liberal }
            }
            Invariant(condition) => Invariant(f(condition)),
        }
    }

    /// The declarations inside keep their origins.
    pub fn map_decl<'a>(&'a self, kind: DeclKind<'a>, f: Change<'_, 'a>) -> DeclKind<'a> {
        self.map_decl_with(kind, f, false)
    }

    fn map_clause<'a>(&'a self, clause: &Clause<'a>, f: Change<'_, 'a>) -> Clause<'a> {
        Clause {
            name: f(clause.name),
            parameters: self.collect(clause.parameters.iter().map(|group| self.map_all(group, f))),
            body: f(clause.body),
        }
    }

    fn map_block<'a>(&'a self, decls: &[Decl<'a>], f: Change<'_, 'a>, marks: bool) -> &'a [Decl<'a>] {
        self.collect(decls.iter().map(|decl| {
            if marks { self.rewrite(decl, f) } else { Decl { kind: self.map_decl(decl.kind, f), ..*decl } }
        }))
    }

    fn map_decl_with<'a>(&'a self, kind: DeclKind<'a>, f: Change<'_, 'a>, marks: bool) -> DeclKind<'a> {
        let variants = |variants: &[Variant<'a>], f: Change<'_, 'a>| {
            self.collect(
                variants.iter().map(|variant| Variant { name: f(variant.name), fields: variant.fields.map(&mut *f) }),
            )
        };
        match kind {
            DeclKind::Function(clauses) => {
                DeclKind::Function(self.collect(clauses.iter().map(|clause| self.map_clause(clause, f))))
            }
            DeclKind::Property(clause) => DeclKind::Property(self.one(self.map_clause(clause, f))),
            DeclKind::Value(pattern, body) => DeclKind::Value(f(pattern), f(body)),
            DeclKind::Channel(names, fields) => DeclKind::Channel(self.map_all(names, f), fields.map(f)),
            DeclKind::Datatype(name, listed) => DeclKind::Datatype(f(name), variants(listed, f)),
            DeclKind::Subtype(name, listed) => DeclKind::Subtype(f(name), variants(listed, f)),
            DeclKind::Nametype(name, set) => DeclKind::Nametype(f(name), f(set)),
            DeclKind::Transparent(names) => DeclKind::Transparent(self.map_all(names, f)),
            DeclKind::External(names) => DeclKind::External(self.map_all(names, f)),
            DeclKind::Annotation(names, scheme) => DeclKind::Annotation(
                self.map_all(names, f),
                self.one(Scheme { body: self.map_type(scheme.body, f), ..*scheme }),
            ),
            DeclKind::Assert(assertion) => DeclKind::Assert(self.one(self.map_assertion(assertion, f))),
            DeclKind::Print(printed) => DeclKind::Print(f(printed)),
            DeclKind::Module(module) => DeclKind::Module(self.one(Module {
                name: f(module.name),
                parameters: self.map_all(module.parameters, f),
                private: self.map_block(module.private, f, marks),
                public: self.map_block(module.public, f, marks),
            })),
            DeclKind::Instance(name, module, arguments) => {
                DeclKind::Instance(f(name), f(module), self.map_all(arguments, f))
            }
            DeclKind::Timed(section) => DeclKind::Timed(self.one(Section {
                takes: section.takes.map(&mut *f),
                delta: section.delta.map(&mut *f),
                tock: f(section.tock),
                decls: self.map_block(section.decls, f, marks),
            })),
            DeclKind::Termination(_) | DeclKind::Comment(_) => kind,
        }
    }

    /// Lets `change` put any declarations in the place of each, innermost first, in modules and sections too.
    pub fn splice<'a>(
        &'a self,
        decls: &[Decl<'a>],
        change: &mut dyn FnMut(Decl<'a>, &mut Vec<Decl<'a>>),
    ) -> &'a [Decl<'a>] {
        let mut spliced = Vec::with_capacity(decls.len());
        for decl in decls {
            let mut changed = false;
            let mut inner = |old: &'a [Decl<'a>]| {
                let new = self.splice(old, change);
                let differs = |(new, old): (&Decl, &Decl)| new.origin != Origin::Written || new.span != old.span;
                changed |= new.len() != old.len() || new.iter().zip(old).any(differs);
                new
            };
            let kind = match decl.kind {
                DeclKind::Module(module) => DeclKind::Module(self.one(Module {
                    private: inner(module.private),
                    public: inner(module.public),
                    ..*module
                })),
                DeclKind::Timed(section) => {
                    DeclKind::Timed(self.one(Section { decls: inner(section.decls), ..*section }))
                }
                kind => kind,
            };
            change(if changed { decl.becomes(kind) } else { *decl }, &mut spliced);
        }
        self.list(&spliced)
    }
}

impl<'a> Decl<'a> {
    pub fn becomes(&self, kind: DeclKind<'a>) -> Self {
        let origin = if self.origin == Origin::Written { Origin::Rewritten } else { self.origin };
        Self { span: self.span, origin, kind }
    }
}

fn noting<'c, 'a>(changed: &'c mut bool, change: Change<'c, 'a>) -> impl FnMut(E<'a>) -> E<'a> + 'c {
    move |old| {
        let new = change(old);
        *changed |= !std::ptr::eq(old, new);
        new
    }
}
