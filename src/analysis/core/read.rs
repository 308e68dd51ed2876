//! A script, read into the core language.

use super::calls::{Callee, callee, patterns, process_clauses};
use super::language::*;
use crate::analysis::{Access, Asked, BindingId, Builtin, Meaning, Typed};
use crate::limits::stack::grow;
use crate::syntax::*;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::VecDeque;

pub fn read<'a>(script: &Typed<'a>) -> Core<'a> {
    // Which parameters can be followed shows only once all uses are known. Most scripts have none.
    let mut reader = Reader::run(script, FxHashMap::default());
    let followed = reader.followed_parameters();
    if !followed.is_empty() {
        reader = Reader::run(script, followed);
    }
    reader.finish()
}

/// A process that has been met inside another, and is read after it so that each body's nodes stand together.
struct Body<'a> {
    place: PlaceId,
    source: E<'a>,
    asserted_in: Option<&'a Section<'a>>,
}

/// Builds the core language, one body at a time.
struct Reader<'s, 'a> {
    script: &'s Typed<'a>,
    core: Core<'a>,
    pending: VecDeque<Body<'a>>,
    /// The place of the body that is being read.
    place: PlaceId,
    /// The section of the assertion that is being read.
    asserted_in: Option<&'a Section<'a>>,
    /// The variables that have a place of their own.
    followed: FxHashMap<BindingId, Role>,
    /// The definitions that are named without all their arguments, so that not all their calls are known.
    escaped: FxHashSet<BindingId>,
    /// Each argument that is no process, with its definition or module and its position.
    given: Vec<(BindingId, usize, E<'a>)>,
}

impl<'s, 'a> Reader<'s, 'a> {
    fn run(script: &'s Typed<'a>, followed: FxHashMap<BindingId, Role>) -> Self {
        let mut reader = Self {
            script,
            core: Core { by_source: vec![None; script.node_count()], ..Core::default() },
            pending: VecDeque::new(),
            place: PlaceId::POOL,
            asserted_in: None,
            followed,
            escaped: FxHashSet::default(),
            given: Vec::new(),
        };
        reader.place(Role::Pool);
        reader.block(script.decls);
        while let Some(Body { place, source, asserted_in }) = reader.pending.pop_front() {
            (reader.place, reader.asserted_in) = (place, asserted_in);
            let first = reader.core.nodes.len() as u32;
            let root = if script.is_process(source) { reader.process(source) } else { reader.function(source) };
            reader.core.nodes[root.0 as usize].is_body = true;
            reader.core.places[place.0 as usize].bodies.push(first..root.0 + 1);
        }
        reader
    }

    fn place(&mut self, role: Role) -> PlaceId {
        let next = PlaceId(self.core.places.len() as u32);
        let known = match role {
            Role::Definition(name) => self.core.definitions.entry(name).or_insert(next),
            Role::Parameter(..) | Role::Pool | Role::Asserted(..) => self.core.roles.entry(role).or_insert(next),
        };
        if *known == next {
            self.core.places.push(Place { role, bodies: SmallVec::new(), callers: SmallVec::new(), component: 0 });
        }
        *known
    }

    fn body(&mut self, role: Role, source: E<'a>) {
        let place = self.place(role);
        self.pending.push_back(Body { place, source, asserted_in: self.asserted_in });
    }

    fn block(&mut self, decls: &'a [Decl<'a>]) {
        let script = self.script;
        for decl in decls {
            if let Some(clauses) = process_clauses(script, decl)
                && let Some(name) = script.names.target(clauses[0].name)
            {
                clauses.iter().for_each(|clause| self.body(Role::Definition(name), clause.body));
                continue;
            }
            match decl.kind {
                DeclKind::Module(module) => {
                    self.block(module.private);
                    self.block(module.public);
                }
                DeclKind::Timed(section) => {
                    self.core.tocks.push(section.tock);
                    section.takes.into_iter().chain(section.delta).for_each(|part| self.value(part));
                    self.block(section.decls);
                }
                DeclKind::Assert(assertion) => self.assertion(assertion),
                DeclKind::Instance(_, module, arguments) => {
                    if let Some(module) = script.names.target(module) {
                        self.arguments(script.names.original(module), arguments);
                    }
                }
                DeclKind::Function(clauses) => clauses.iter().for_each(|clause| self.value(clause.body)),
                DeclKind::Value(_, body) => self.value(body),
                DeclKind::Channel(..) | DeclKind::Datatype(..) | DeclKind::Subtype(..) | DeclKind::Nametype(..) => {
                    decl.each_expr(&mut |part| self.value(part));
                }
                // It has been written out wherever it is used.
                DeclKind::Property(_) => {}
                DeclKind::Annotation(..) | DeclKind::Transparent(_) | DeclKind::External(_) => {}
                DeclKind::Print(_) | DeclKind::Termination(_) | DeclKind::Comment(_) => {}
            }
        }
    }

    fn assertion(&mut self, assertion: &'a Assertion<'a>) {
        let number = self.core.assertions.len();
        let processes = assertion.claim.processes();
        self.core.assertions.push(assertion);
        self.asserted_in = self.script.names.section(processes[0]);
        assertion.each_expr(&mut |part| match processes.iter().position(|process| process.id == part.id) {
            Some(position) => self.body(Role::Asserted(number, position), part),
            None => self.value(part),
        });
        self.asserted_in = None;
    }

    fn arguments(&mut self, function: BindingId, arguments: &[E<'a>]) {
        for (position, &argument) in arguments.iter().enumerate() {
            let parameter = Role::Parameter(function, position);
            if !self.script.is_process(argument) {
                self.given.push((function, position, argument));
                self.value(argument);
            } else if self.parameters(function, position).any(|name| self.followed.contains_key(&name)) {
                self.body(parameter, argument);
            } else {
                self.value(argument);
            }
        }
    }

    /// The variables that take the whole argument in one position of a definition or a module.
    fn parameters(&self, function: BindingId, position: usize) -> impl Iterator<Item = BindingId> + use<'s, 'a> {
        let names = &self.script.names;
        let variables = self.column(function, position).into_iter().filter(|pattern| !names.is_constant(pattern));
        variables.filter_map(|pattern| names.target(pattern))
    }

    fn column(&self, function: BindingId, position: usize) -> SmallVec<[E<'a>; 2]> {
        match self.script.names.get(function).meaning {
            Meaning::Defined(&Decl { kind: DeclKind::Module(module), .. }) => {
                module.parameters.get(position).copied().into_iter().collect()
            }
            Meaning::Defined(&Decl { kind: DeclKind::Function(clauses), .. }) => {
                clauses.iter().filter_map(|clause| patterns(clause).nth(position)).collect()
            }
            _ => SmallVec::new(),
        }
    }

    /// Anything that is not an operand. A process that is made here goes to the pool.
    fn value(&mut self, expr: E<'a>) {
        self.note_generators(expr);
        match expr.kind {
            Kind::Int(_) => {}
            _ if self.is_made_here(expr) => self.body(Role::Pool, expr),
            Kind::Name(_) if self.makes_processes(expr) => {
                self.core.passes_functions = true;
                self.escaped.extend(self.script.names.target(expr).map(|id| self.script.names.original(id)));
                self.body(Role::Pool, expr);
            }
            Kind::Let(decls, body) => {
                self.block(decls);
                grow(|| self.value(body));
            }
            Kind::Lambda(_, body) => grow(|| self.value(body)),
            _ => expr.each_child(&mut |part| self.value(part)),
        }
    }

    /// Whether a process is made here, and is not just picked from among others or bound by a pattern.
    fn is_made_here(&self, expr: E<'a>) -> bool {
        match expr.kind {
            _ if !self.script.is_process(expr) => false,
            Kind::Name(_) | Kind::Apply(..) => {
                self.followed_by(expr).is_some() || !matches!(callee(self.script, expr), Callee::Unknown)
            }
            Kind::If(condition, ..) => matches!(condition.kind, Kind::Test(_)),
            Kind::Let(..) | Kind::Wildcard | Kind::Binary(..) => false,
            _ => true,
        }
    }

    fn makes_processes(&self, name: E<'a>) -> bool {
        match self.script.names.meaning(name) {
            Some(Meaning::Builtin(builtin)) => builtin.is_process_function(),
            Some(Meaning::Defined(decl)) => process_clauses(self.script, decl).is_some(),
            _ => false,
        }
    }

    fn followed_by(&self, variable: E<'a>) -> Option<Role> {
        self.followed.get(&self.script.names.target(variable)?).copied()
    }

    fn note_generators(&mut self, expr: E<'a>) {
        let stmts = match expr.kind {
            Kind::Rename(_, mapping) | Kind::Compose(&Op::Link(mapping), ..) => mapping.stmts,
            Kind::Listed(_, _, stmts) | Kind::Replicated(_, stmts, _) => stmts,
            _ => &[],
        };
        for stmt in stmts {
            if let Stmt::Generator(pattern @ Expr { kind: Kind::Name(_), .. }, source) = *stmt {
                self.core.generators.extend(self.script.names.target(pattern).map(|id| (id, source)));
            }
        }
    }

    /// A function that is passed as a value stands for what it makes.
    fn function(&mut self, name: E<'a>) -> NodeId {
        let names = &self.script.names;
        let process = match (names.builtin(name), names.target(name)) {
            (Some(builtin), _) => Process::Opaque(builtin),
            (None, Some(id)) => Process::Call(self.refer(Role::Definition(names.original(id)))),
            (None, None) => Process::Stop,
        };
        self.push(name, process, SmallVec::new())
    }

    fn refer(&mut self, role: Role) -> PlaceId {
        let target = self.place(role);
        let callers = &mut self.core.places[target.0 as usize].callers;
        if callers.last() != Some(&self.place) {
            callers.push(self.place);
        }
        target
    }

    fn push(&mut self, source: E<'a>, process: Process<'a>, operands: SmallVec<[NodeId; 2]>) -> NodeId {
        let is_timed = match (self.script.names.section(source), self.asserted_in) {
            (Some(own), Some(outer)) if std::ptr::eq(own, outer) => !is_untimed_in_assertions(process),
            (section, _) => section.is_some(),
        };
        let id = NodeId(self.core.nodes.len() as u32);
        self.core.nodes.push(Node {
            process,
            source,
            operands,
            is_timed,
            place: self.place,
            is_body: false,
            returns: false,
        });
        if self.script.is_process(source) {
            self.core.by_source[source.id as usize] = Some(id);
        }
        id
    }

    fn process(&mut self, expr: E<'a>) -> NodeId {
        self.note_generators(expr);
        let mut operands = SmallVec::new();
        let process = grow(|| self.operator(expr, &mut operands));
        self.push(expr, process, operands)
    }

    fn operator(&mut self, expr: E<'a>, operands: &mut SmallVec<[NodeId; 2]>) -> Process<'a> {
        let mut operand = |this: &mut Self, source: E<'a>| {
            operands.push(this.process(source));
            operands[operands.len() - 1]
        };
        match expr.kind {
            Kind::Let(decls, body) => {
                self.block(decls);
                Process::Let(decls, operand(self, body))
            }
            Kind::If(condition, yes, no) => {
                let yes = operand(self, yes);
                let no = operand(self, no);
                self.conditional(condition, yes, Some(no))
            }
            Kind::Guard(condition, then) => {
                let then = operand(self, then);
                self.conditional(condition, then, None)
            }
            Kind::Prefix(action, stopwatch, then)
            | Kind::Offer(&Expr { kind: Kind::Prefix(action, stopwatch, then), .. }) => {
                action.each_expr(&mut |part| self.value(part));
                stopwatch.inspect(|stopwatch| self.value(stopwatch.limit));
                Process::Prefix {
                    action,
                    stopwatch,
                    then: operand(self, then),
                    at_once: matches!(expr.kind, Kind::Offer(_)),
                }
            }
            Kind::Compose(Op::External, ..) => {
                branches(expr).into_iter().for_each(|branch| _ = operand(self, branch));
                Process::Choice
            }
            Kind::Compose(Op::Prioritised, higher, lower) => {
                let menu = self.process(higher);
                let lower = self.process(lower);
                operands.extend([menu, self.outranking(expr, menu, Some(lower))]);
                Process::Choice
            }
            Kind::Compose(op, left, right) => {
                op.each_expr(&mut |part| self.value(part));
                composed(op, operand(self, left), operand(self, right))
            }
            Kind::Replicated(op, stmts, body) => {
                expr.each_child(&mut |part| {
                    if part.id != body.id {
                        self.value(part)
                    }
                });
                let body = operand(self, body);
                if let Op::Prioritised = op {
                    let test = self.outranking(expr, body, None);
                    operands.push(test);
                    return Process::Ranked { stmts, menu: body, test };
                }
                replicated(op, stmts, body)
            }
            Kind::Hide(process, events) | Kind::Project(process, events) => {
                self.value(events);
                let wrapper = if let Kind::Hide(..) = expr.kind { Wrapper::Hide } else { Wrapper::Project };
                Process::Wrapped(operand(self, process), wrapper(events))
            }
            Kind::Rename(process, mapping) => {
                mapping.each_expr(&mut |part| self.value(part));
                Process::Wrapped(operand(self, process), Wrapper::Rename(mapping))
            }
            Kind::Actions(system) => {
                expr.each_child(&mut |part| self.value(part));
                Process::Actions(system)
            }
            _ => match callee(self.script, expr) {
                Callee::Definition(name) => {
                    self.arguments(name, &arguments(expr));
                    Process::Call(self.refer(Role::Definition(name)))
                }
                Callee::Builtin(builtin, arguments) => {
                    let inner = arguments.first().filter(|_| builtin.takes_process()).map(|it| operand(self, it));
                    arguments.iter().skip(usize::from(inner.is_some())).for_each(|argument| self.value(argument));
                    built_in(builtin, inner, arguments)
                }
                Callee::Unknown => {
                    expr.each_child(&mut |part| self.value(part));
                    Process::Passed(self.refer(self.followed_by(expr).unwrap_or(Role::Pool)))
                }
            },
        }
    }

    fn conditional(&mut self, condition: E<'a>, holds: NodeId, fails: Option<NodeId>) -> Process<'a> {
        self.value(condition);
        let Kind::Test(test) = condition.kind else { return Process::If(condition, holds, fails) };
        let subject = match (self.script.asked(test), test.subject.kind) {
            (Asked::Event, _) => Subject::Event(test.subject),
            (Asked::Set, Kind::Listed(Shape::Set, &[event], [])) if test.quantifier.is_none() => Subject::Event(event),
            (Asked::Set, _) => Subject::Set(test.subject),
            (Asked::Productions, _) => Subject::Productions(test.subject),
        };
        let arms = match test.ready {
            true => Arms { ready: Some(holds), not_ready: fails },
            false => Arms { ready: fails, not_ready: Some(holds) },
        };
        Process::Test(Question { subject, quantifier: test.quantifier }, arms)
    }

    /// `notReady A & lower`, where `A` is what `menu` offers.
    fn outranking(&mut self, choice: E<'a>, menu: NodeId, lower: Option<NodeId>) -> NodeId {
        let question = Question { subject: Subject::Menu(menu), quantifier: None };
        self.push(choice, Process::Test(question, Arms { ready: None, not_ready: lower }), lower.into_iter().collect())
    }

    /// The variables that a definition binds by name alone, and that stand for processes.
    fn followed_parameters(&self) -> FxHashMap<BindingId, Role> {
        let script = self.script;
        let names = &self.script.names;
        let mut followed = FxHashMap::default();
        for &function in self.core.definitions.keys().filter(|function| !self.escaped.contains(function)) {
            let columns = (0..).map(|position| (position, self.column(function, position)));
            for (position, column) in columns.take_while(|(_, column)| !column.is_empty()) {
                let is_plain = |pattern: &E| matches!(pattern.kind, Kind::Name(_) | Kind::Wildcard);
                if column.iter().all(is_plain) && column.iter().any(|pattern| script.is_process(pattern)) {
                    let variables = column.iter().filter_map(|pattern| names.target(pattern));
                    followed.extend(variables.map(|name| (name, Role::Parameter(function, position))));
                }
            }
        }
        followed
    }

    fn finish(mut self) -> Core<'a> {
        for &(function, position, argument) in self.given.iter().filter(|given| !self.escaped.contains(&given.0)) {
            for parameter in self.parameters(function, position) {
                self.core.arguments.entry(parameter).or_default().push(argument);
            }
        }
        let mut core = self.core;
        let mut graph = DiGraph::<(), ()>::default();
        core.places.iter().for_each(|_| _ = graph.add_node(()));
        graph
            .extend_with_edges(core.place_ids().flat_map(|to| core[to].callers.iter().map(move |from| (from.0, to.0))));
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|member| core.places[member.index()].component = number);
            core.components.push(members.iter().map(|member| PlaceId(member.index() as u32)).collect());
        }
        for id in core.ids() {
            let node = &core[id];
            core.nodes[id.0 as usize].returns = match node.process.target() {
                Some(target) => core[target].component == core[node.place].component,
                None => node.operands.iter().any(|&operand| core[operand].returns),
            };
        }
        core
    }
}

/// The operands of a chain of binary `[]`.
fn branches(choice: E) -> Vec<E> {
    let mut found = Vec::new();
    let mut pending = vec![choice];
    while let Some(next) = pending.pop() {
        match next.kind {
            Kind::Compose(Op::External, left, right) => pending.extend([right, left]),
            _ => found.push(next),
        }
    }
    found
}

/// Curried arguments count on.
fn arguments(mut call: E) -> SmallVec<[E; 4]> {
    let mut found = SmallVec::new();
    while let Kind::Apply(function, last) = call.kind {
        found.insert_from_slice(0, last);
        call = function;
    }
    found
}

/// FDR evaluates an assertion outside the section that it is written in, and times these only on evaluation.
fn is_untimed_in_assertions(process: Process) -> bool {
    use Process::*;
    match process {
        Test(_, arms) => arms.ready.is_none() || arms.not_ready.is_none(),
        _ => matches!(
            process,
            If(_, _, None) | Choice | ChoiceOf(..) | Ranked { .. } | SyncChoice(..) | Interrupt(..) | Parallel(..)
        ),
    }
}

fn composed<'a>(op: &'a Op<'a>, left: NodeId, right: NodeId) -> Process<'a> {
    let both = Operands::Pair(left, right);
    let timer = |units, outlives_events| Process::Timer(Timer { left, units, right: Some(right), outlives_events });
    match *op {
        Op::External | Op::Prioritised => Process::Choice,
        Op::Internal => Process::Internal(both),
        Op::Sequential => Process::Sequence(both),
        Op::Delayed => Process::Delayed(left, right),
        Op::Sliding => timer(None, false),
        Op::Timeout(units) => timer(Some(units), false),
        Op::Tireout(units) => timer(Some(units), true),
        Op::Interrupt => Process::Interrupt(left, None, right),
        Op::SyncInterrupt(events) => Process::Interrupt(left, Some(events), right),
        Op::SyncExternal(events) => Process::SyncChoice(events, both),
        Op::Throw(events) => Process::Throw(left, events, right),
        Op::Interleave | Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) | Op::Link(_) => {
            Process::Parallel(op, both)
        }
    }
}

fn replicated<'a>(op: &'a Op<'a>, stmts: &'a [Stmt<'a>], body: NodeId) -> Process<'a> {
    let each = Operands::Each(stmts, body);
    match *op {
        Op::External => Process::ChoiceOf(stmts, body),
        Op::Internal => Process::Internal(each),
        Op::Sequential => Process::Sequence(each),
        Op::SyncExternal(events) => Process::SyncChoice(events, each),
        // The grammar replicates nothing else but the parallels.
        _ => Process::Parallel(op, each),
    }
}

/// `inner` is the first of `arguments`, if that is a process.
fn built_in<'a>(builtin: Builtin, inner: Option<NodeId>, arguments: &[E<'a>]) -> Process<'a> {
    let Some(inner) = inner else {
        return match (builtin, arguments) {
            (Builtin::Stop, _) => Process::Stop,
            (Builtin::Skip, _) => Process::Skip,
            (Builtin::Div, _) => Process::Div,
            (Builtin::Run, &[events]) => Process::Run(events),
            (Builtin::Chaos, &[events]) => Process::Chaos(events),
            (Builtin::Wait, &[units]) => Process::Wait(units),
            (Builtin::WaitIn, &[choices]) => Process::WaitIn(choices),
            _ => Process::Opaque(builtin),
        };
    };
    let wrapper = match (builtin, arguments) {
        (Builtin::StartBy | Builtin::EndBy, &[_, units]) => {
            let outlives_events = builtin == Builtin::EndBy;
            return Process::Timer(Timer { left: inner, units: Some(units), right: None, outlives_events });
        }
        (Builtin::Closed, &[_, events]) => Wrapper::Closed(events),
        (Builtin::TimedPriority, _) => Wrapper::Urgent(None),
        (Builtin::Urgent, &[_, events]) => Wrapper::Urgent(Some(events)),
        (Builtin::After, &[_, history]) => Wrapper::After(history),
        (Builtin::Loop, _) => Wrapper::Loop,
        _ if builtin.access() == Access::Transparent => Wrapper::Compression(builtin),
        _ => Wrapper::Masking(builtin),
    };
    Process::Wrapped(inner, wrapper)
}
