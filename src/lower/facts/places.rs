//! Where processes are defined and passed: the nodes of the call graph.

use crate::analysis::facts::{Callee, callee, process_clauses};
use crate::analysis::{BindingId, Meaning, Script};
use crate::lower::process::{Process, Reader};
use crate::stack::grow;
use crate::syntax::*;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Something that stands for one or more written processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Definition(BindingId),
    /// Every argument in one position of a definition. Curried arguments count on.
    Parameter(BindingId, usize),
    /// Every process that is passed in any other way: in a tuple or a set, or to a lambda.
    Pool,
    /// By node.
    Asserted(u32),
}

/// The number of `Place::Pool`.
pub const POOL: usize = 0;

#[derive(Default)]
pub struct Places<'a> {
    numbers: IndexSet<Place, FxBuildHasher>,
    /// The processes that each place stands for.
    pub bodies: Vec<Vec<E<'a>>>,
    /// The places that the bodies of each place call.
    pub calls: Vec<Vec<usize>>,
    /// The place that each call or parameter refers to, by node. Any other passed process is from the pool.
    targets: FxHashMap<u32, usize>,
    /// The place that each passed process goes to, by node.
    destinations: FxHashMap<u32, usize>,
    parameters: FxHashMap<BindingId, Place>,
    pub assertions: Vec<&'a Assertion<'a>>,
    pub tests: Vec<Test<'a>>,
    pub tocks: Vec<E<'a>>,
    /// What each variable of a simple generator ranges over.
    pub generators: FxHashMap<BindingId, E<'a>>,
    /// The arguments of each definition and module, by position.
    pub arguments: Vec<(BindingId, usize, E<'a>)>,
}

impl<'a> Places<'a> {
    pub fn new(reader: &Reader<'_, 'a>, decls: &'a [Decl<'a>]) -> Self {
        let mut places = Self { parameters: followed_parameters(reader.script), ..Self::default() };
        places.number(Place::Pool);
        Survey { reader, places: &mut places }.block(decls);
        places
    }

    fn number(&mut self, place: Place) -> usize {
        let (number, is_new) = self.numbers.insert_full(place);
        if is_new {
            self.bodies.push(Vec::new());
            self.calls.push(Vec::new());
        }
        number
    }

    pub fn count(&self) -> usize {
        self.bodies.len()
    }

    pub fn find(&self, place: Place) -> Option<usize> {
        self.numbers.get_index_of(&place)
    }

    pub fn target(&self, call: E) -> usize {
        self.targets.get(&call.id).copied().unwrap_or(POOL)
    }

    /// `None` unless `expr` is a process that is passed as a value.
    pub fn destination(&self, expr: E) -> Option<usize> {
        self.destinations.get(&expr.id).copied()
    }
}

/// The variables that a definition binds by name alone, and uses only as processes.
fn followed_parameters(script: &Script) -> FxHashMap<BindingId, Place> {
    let (mut as_process, mut otherwise) = (FxHashSet::default(), FxHashSet::default());
    let is_variable = |id: &BindingId| matches!(script.names.get(*id).meaning, Meaning::Variable);
    for decl in script.decls {
        decl.each_descendant(&mut |name| {
            if let Some(id) = script.names.target(name).filter(is_variable) {
                if script.is_process(name) {
                    as_process.insert(id);
                } else if name.span != script.names.get(id).span {
                    otherwise.insert(id);
                }
            }
        });
    }
    let mut followed = FxHashMap::default();
    for (function, binding) in (0..).map(BindingId).zip(&script.names.bindings).filter(|_| !as_process.is_empty()) {
        let Meaning::Defined(decl) = binding.meaning else { continue };
        let clauses = process_clauses(script, decl).unwrap_or_default();
        for position in 0..clauses.first().map_or(0, |clause| patterns(clause).count()) {
            let column = || clauses.iter().filter_map(|clause| patterns(clause).nth(position));
            let variables = || column().filter_map(|pattern| script.names.target(pattern));
            if column().all(|pattern| matches!(pattern.kind, Kind::Name(_) | Kind::Wildcard))
                && variables().any(|id| as_process.contains(&id))
                && !variables().any(|id| otherwise.contains(&id))
            {
                followed.extend(variables().map(|id| (id, Place::Parameter(function, position))));
            }
        }
    }
    followed
}

pub fn patterns<'a>(clause: &Clause<'a>) -> impl Iterator<Item = E<'a>> + use<'a> {
    clause.parameters.iter().copied().flatten().copied()
}

/// Curried arguments count on.
fn arguments(call: E) -> Vec<E> {
    let Kind::Apply(function, last) = call.kind else { return Vec::new() };
    [&arguments(function), last].concat()
}

struct Survey<'r, 's, 'a> {
    reader: &'r Reader<'s, 'a>,
    places: &'r mut Places<'a>,
}

impl<'a> Survey<'_, '_, 'a> {
    fn block(&mut self, decls: &'a [Decl<'a>]) {
        let script = self.reader.script;
        for decl in decls {
            if let Some(clauses) = process_clauses(script, decl)
                && let Some(id) = script.names.target(clauses[0].name)
            {
                clauses.iter().for_each(|clause| self.body(Place::Definition(id), clause.body));
                continue;
            }
            match decl.kind {
                DeclKind::Module(module) => {
                    [module.private, module.public].into_iter().for_each(|part| self.block(part))
                }
                DeclKind::Timed(section) => {
                    self.places.tocks.push(section.tock);
                    section.takes.into_iter().chain(section.delta).for_each(|part| self.value(part));
                    self.block(section.decls);
                }
                DeclKind::Assert(assertion) => {
                    self.places.assertions.push(assertion);
                    assertion.each_expr(&mut |part| match script.is_process(part) {
                        true => self.body(Place::Asserted(part.id), part),
                        false => self.value(part),
                    });
                }
                DeclKind::Instance(_, module, given) => {
                    self.note_arguments(script.names.target(module).map(|id| script.names.original(id)), given);
                    given.iter().for_each(|argument| self.value(argument));
                }
                DeclKind::Function(clauses) => clauses.iter().for_each(|clause| self.value(clause.body)),
                DeclKind::Value(_, body) => self.value(body),
                DeclKind::Annotation(..) | DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Print(_) => {}
                _ => decl.each_expr(&mut |part| self.value(part)),
            }
        }
    }

    fn note_arguments(&mut self, function: Option<BindingId>, given: &[E<'a>]) {
        if let Some(function) = function {
            self.places.arguments.extend(given.iter().enumerate().map(|(at, &argument)| (function, at, argument)));
        }
    }

    fn body(&mut self, place: Place, body: E<'a>) {
        let number = self.places.number(place);
        self.places.bodies[number].push(body);
        if matches!(place, Place::Parameter(..) | Place::Pool) {
            self.places.destinations.insert(body.id, number);
        }
        self.process(number, body);
    }

    fn process(&mut self, place: usize, expr: E<'a>) {
        let (script, process) = (self.reader.script, self.reader.read(expr));
        self.note_generators(expr);
        match process {
            Process::Call(id) => self.call(place, expr, id),
            Process::Passed => {
                let parameter = script.names.target(expr).and_then(|id| self.places.parameters.get(&id)).copied();
                self.refer(place, expr, parameter.unwrap_or(Place::Pool));
                expr.each_child(&mut |part| self.value(part));
            }
            Process::Let(decls, body) => {
                self.block(decls);
                grow(|| self.process(place, body));
            }
            _ => {
                if let Process::Test(test, ..) = process {
                    self.places.tests.push(test);
                }
                let operands = process.operands();
                let node = if let Kind::Offer(prefix) = expr.kind { prefix } else { expr };
                node.each_child(&mut |part| match operands.iter().any(|operand| operand.id == part.id) {
                    true => self.process(place, part),
                    false => self.value(part),
                });
            }
        }
    }

    fn refer(&mut self, place: usize, call: E<'a>, target: Place) {
        let target = self.places.number(target);
        self.places.targets.insert(call.id, target);
        self.places.calls[place].push(target);
    }

    fn call(&mut self, place: usize, call: E<'a>, function: BindingId) {
        let (script, given) = (self.reader.script, arguments(call));
        self.refer(place, call, Place::Definition(function));
        self.note_arguments(Some(function), &given);
        for (position, argument) in given.into_iter().enumerate() {
            match script.is_process(argument) && self.is_followed(function, position) {
                true => grow(|| self.body(Place::Parameter(function, position), argument)),
                false => self.value(argument),
            }
        }
    }

    fn is_followed(&self, function: BindingId, position: usize) -> bool {
        let names = &self.reader.script.names;
        let Meaning::Defined(&Decl { kind: DeclKind::Function(clauses), .. }) = names.get(function).meaning else {
            return false;
        };
        let mut variables = clauses.iter().filter_map(|clause| names.target(patterns(clause).nth(position)?));
        variables.any(|id| self.places.parameters.contains_key(&id))
    }

    /// Anything that is not an operand. A process found here goes to the pool.
    fn value(&mut self, expr: E<'a>) {
        let script = self.reader.script;
        let is_followed = script.names.target(expr).is_some_and(|id| self.places.parameters.contains_key(&id));
        self.note_generators(expr);
        match expr.kind {
            _ if is_made_here(script, expr) || is_followed => grow(|| self.body(Place::Pool, expr)),
            Kind::Let(decls, body) => {
                self.block(decls);
                grow(|| self.value(body));
            }
            Kind::Lambda(_, body) => grow(|| self.value(body)),
            _ => expr.each_child(&mut |part| self.value(part)),
        }
    }

    fn note_generators(&mut self, expr: E<'a>) {
        let stmts = match expr.kind {
            Kind::Rename(_, mapping) | Kind::Compose(&Op::Link(mapping), ..) => mapping.stmts,
            Kind::Listed(_, _, stmts) | Kind::Replicated(_, stmts, _) => stmts,
            _ => &[],
        };
        for stmt in stmts {
            if let Stmt::Generator(pattern @ Expr { kind: Kind::Name(_), .. }, source) = *stmt {
                self.places.generators.extend(self.reader.script.names.target(pattern).map(|id| (id, source)));
            }
        }
    }
}

/// Whether a process is made here, and is not just picked from among others or bound by a pattern.
fn is_made_here<'a>(script: &Script<'a>, expr: E<'a>) -> bool {
    match expr.kind {
        _ if !script.is_process(expr) => false,
        Kind::Name(_) | Kind::Apply(..) => !matches!(callee(script, expr), Callee::Unknown),
        Kind::If(condition, ..) => matches!(condition.kind, Kind::Test(_)),
        Kind::Let(..) | Kind::Wildcard | Kind::Binary(..) => false,
        _ => true,
    }
}
