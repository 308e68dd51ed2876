//! What a process may do, as a least fixed point over all definitions. Where it cannot tell, it says "may".
//!
//! A process that is passed as a value is not followed. All such processes are summed up in one, which stands
//! for every variable, tuple part and other expression whose process is not written out.

mod channels;
mod operators;
mod watched;

pub use channels::{Channels, Events};
pub use watched::watched;

use super::{BindingId, Builtin, Meaning, Script};
use crate::syntax::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::VecDeque;

/// It may reach a state that can do ✓ and nothing else, as `SKIP`.
pub const ENDS_PLAIN: u16 = 1;
/// … or ✓ and a `tock` that changes nothing, as `SKIP` in a Timed section.
pub const ENDS_IDLE: u16 = 2;
/// … or ✓ and anything else.
pub const ENDS_IN_CHOICE: u16 = 4;
pub const ENDS: u16 = ENDS_PLAIN | ENDS_IDLE | ENDS_IN_CHOICE;
/// It may do ✓ before any event that would decide a choice.
const ENDS_NOW: u16 = 8;
/// Its first state may have a transition other than ✓.
const MOVES: u16 = 16;
/// It is, or calls, code in a Timed section that is under no priority.
pub const UNPRIORITISED: u16 = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Behaviour {
    flags: u16,
    pub alphabet: Channels,
    /// Those of tests that may still be open.
    pub tests: Channels,
    /// Those of tests that have met a peer, and that nothing has visibly settled.
    pub met: Channels,
}

impl Behaviour {
    pub fn may(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    fn or(&self, other: &Self) -> Self {
        Self {
            flags: self.flags | other.flags,
            alphabet: self.alphabet.or(&other.alphabet),
            tests: self.tests.or(&other.tests),
            met: self.met.or(&other.met),
        }
    }
}

/// What a process expression with no operator at its root is.
#[derive(Clone, Copy)]
pub enum Callee<'a> {
    /// A definition of a process, with all its arguments.
    Definition(BindingId),
    Builtin(Builtin, &'a [E<'a>]),
    /// A process that has been passed as a value.
    Unknown,
}

pub fn callee<'a>(script: &Script<'a>, expr: E<'a>) -> Callee<'a> {
    let (mut head, mut groups, mut last) = (expr, 0, &[][..]);
    while let Kind::Apply(function, arguments) = head.kind {
        (head, groups, last) = (function, groups + 1, arguments);
    }
    let Some(id) = script.names.target(head).map(|id| script.names.original(id)) else { return Callee::Unknown };
    match script.names.get(id).meaning {
        Meaning::Builtin(builtin) if builtin.signature().ends_with("Proc") => Callee::Builtin(builtin, last),
        Meaning::Defined(decl)
            if process_clauses(script, decl).is_some_and(|its| its[0].parameters.len() == groups) =>
        {
            Callee::Definition(id)
        }
        _ => Callee::Unknown,
    }
}

/// The clauses of a declaration that defines a process by name.
pub fn process_clauses<'a>(script: &Script<'a>, decl: &Decl<'a>) -> Option<SmallVec<[Clause<'a>; 1]>> {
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

pub struct Facts<'s, 'a> {
    pub script: &'s Script<'a>,
    pub events: Events<'s, 'a>,
    /// By node: whether it may run beside a test.
    watched: Vec<bool>,
    /// Every `tock` of a section.
    pub time: Channels,
    /// Of every process that is passed as a value.
    pub unknown: Behaviour,
    /// By node: one more than a place in `behaviours`, or 0. A node often behaves as the last one did.
    of_node: Vec<u32>,
    behaviours: Vec<Behaviour>,
    of_definition: FxHashMap<BindingId, Behaviour>,
    /// The definitions, or `None` for the unknown process, that the current unit has read.
    read: Vec<Option<BindingId>>,
}

/// A body, and the definition that it adds to. `None` adds to the unknown process.
type Unit<'a> = (Option<BindingId>, E<'a>);

#[derive(Default)]
struct Survey<'a> {
    units: Vec<Unit<'a>>,
    /// Asserted processes add to nothing.
    asserted: Vec<E<'a>>,
    tocks: Vec<E<'a>>,
    sources: FxHashMap<BindingId, E<'a>>,
}

impl<'s, 'a> Facts<'s, 'a> {
    pub fn new(script: &'s Script<'a>) -> Self {
        let mut survey = Survey::default();
        survey.block(script, script.decls);
        let events = Events::new(&script.names, survey.sources);
        let watched = if script.uses_readiness { watched(script) } else { Vec::new() };
        let time = survey.tocks.iter().fold(Channels::None, |all, tock| all.or(&events.may(tock)));

        let (of_node, (behaviours, of_definition, read)) = (vec![0; script.sorts.len()], Default::default());
        let mut facts = Self {
            script,
            events,
            watched,
            time,
            unknown: Behaviour::default(),
            of_node,
            behaviours,
            of_definition,
            read,
        };
        facts.solve(&survey.units);
        survey.asserted.into_iter().for_each(|process| _ = facts.behaviour(process));
        facts
    }

    fn solve(&mut self, units: &[Unit<'a>]) {
        let mut readers: FxHashMap<Option<BindingId>, SmallVec<[usize; 2]>> = FxHashMap::default();
        let (mut queue, mut waiting): (VecDeque<_>, _) = ((0..units.len()).collect(), vec![true; units.len()]);
        let mut turns = 0;
        while let Some(at) = queue.pop_front() {
            waiting[at] = false;
            let (owner, body) = units[at];
            let mut found = self.behaviour(body);
            // A body reads the same definitions each time.
            turns += 1;
            self.read
                .drain(..)
                .filter(|_| turns <= units.len())
                .for_each(|read| readers.entry(read).or_default().push(at));
            let known = match owner {
                Some(id) => self.of_definition.entry(id).or_default(),
                None => {
                    // These two only feed warnings, which should be sure.
                    (found.flags, found.met) = (found.flags & !UNPRIORITISED, Channels::None);
                    &mut self.unknown
                }
            };
            let joined = known.or(&found);
            if std::mem::replace(known, joined) != *known {
                let readers = readers.get(&owner).into_iter().flatten();
                queue.extend(readers.filter(|&&reader| !std::mem::replace(&mut waiting[reader], true)));
            }
        }
    }

    /// Of any process expression of the script.
    pub fn of(&self, process: E) -> &Behaviour {
        let place = self.of_node.get(process.id as usize).and_then(|place| place.checked_sub(1));
        place.map_or(&self.unknown, |place| &self.behaviours[place as usize])
    }

    fn record(&mut self, process: E, behaviour: &Behaviour) {
        if self.behaviours.last() != Some(behaviour) {
            self.behaviours.push(behaviour.clone());
        }
        self.of_node[process.id as usize] = self.behaviours.len() as u32;
    }

    pub fn of_definition(&self, id: BindingId) -> &Behaviour {
        self.of_definition.get(&id).unwrap_or(&self.unknown)
    }

    pub fn may_be_tock(&self, events: E<'a>) -> bool {
        self.events.may(events).meets(&self.time)
    }
}

impl<'a> Survey<'a> {
    fn block(&mut self, script: &Script<'a>, decls: &'a [Decl<'a>]) {
        for decl in decls {
            match (&decl.kind, process_clauses(script, decl)) {
                (_, Some(clauses)) => {
                    self.units.extend(clauses.iter().map(|clause| (script.names.target(clause.name), clause.body)));
                    clauses.iter().for_each(|clause| self.expr(script, clause.body, true));
                }
                (DeclKind::Module(module), _) => {
                    [module.private, module.public].into_iter().for_each(|part| self.block(script, part))
                }
                (DeclKind::Timed(section), _) => {
                    self.tocks.push(section.tock);
                    section.takes.into_iter().chain(section.delta).for_each(|part| self.expr(script, part, false));
                    self.block(script, section.decls);
                }
                (DeclKind::Assert(assertion), _) => {
                    self.asserted.extend(assertion.claim.processes());
                    assertion.each_expr(&mut |part| self.expr(script, part, true));
                }
                (DeclKind::Function(clauses), _) => {
                    clauses.iter().for_each(|clause| self.expr(script, clause.body, false))
                }
                (DeclKind::Value(_, body), _) => self.expr(script, body, false),
                (
                    DeclKind::Annotation(..) | DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Print(_),
                    _,
                ) => {}
                _ => decl.each_expr(&mut |part| self.expr(script, part, false)),
            }
        }
    }

    /// A process that is not an `operand` is passed as a value.
    fn expr(&mut self, script: &Script<'a>, expr: E<'a>, is_operand: bool) {
        let is_process = script.is_process(expr);
        if is_process && !is_operand {
            self.units.push((None, expr));
        }
        let stmts = match expr.kind {
            Kind::Rename(_, mapping)
            | Kind::Compose(&Op::Link(mapping), ..)
            | Kind::Replicated(&Op::Link(mapping), ..) => mapping.stmts,
            Kind::Listed(_, _, stmts) | Kind::Replicated(_, stmts, _) => stmts,
            _ => &[],
        };
        for stmt in stmts {
            if let Stmt::Generator(pattern @ Expr { kind: Kind::Name(_), .. }, source) = *stmt {
                self.sources.extend(script.names.target(pattern).map(|id| (id, source)));
            }
        }
        match expr.kind {
            Kind::Let(decls, body) => {
                self.block(script, decls);
                self.expr(script, body, true);
            }
            Kind::Name(_) | Kind::Apply(..) => self.call(script, expr),
            Kind::Test(test) => {
                self.expr(script, test.subject, false);
            }
            _ => expr.each_child(&mut |child| self.expr(script, child, is_process)),
        }
    }

    fn call(&mut self, script: &Script<'a>, call: E<'a>) {
        let callee = if script.is_process(call) { callee(script, call) } else { Callee::Unknown };
        let mut head = call;
        while let Kind::Apply(function, arguments) = head.kind {
            arguments.iter().for_each(|argument| self.expr(script, argument, matches!(callee, Callee::Builtin(..))));
            head = function;
        }
        match (callee, script.names.meaning(head)) {
            (Callee::Unknown, None) if !matches!(head.kind, Kind::Name(_)) => self.expr(script, head, false),
            // A function that makes processes is passed as a value.
            (Callee::Unknown, Some(Meaning::Defined(decl))) if process_clauses(script, decl).is_some() => {
                self.units.push((None, head))
            }
            (Callee::Unknown, Some(Meaning::Builtin(builtin))) if builtin.signature().ends_with("Proc") => {
                self.units.push((None, head))
            }
            _ => {}
        }
    }
}
