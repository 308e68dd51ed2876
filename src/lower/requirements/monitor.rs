//! A process that follows the observers of some cases, with a parameter for each that looks back.
//!
//! As a specification it refuses a step that violates one of them. As a watchdog it allows the step, and then says so:
//!
//! ```text
//! Dog sat does({alarm}) => since({reset}) >= 3
//!
//! Watch(elapsed) =
//!   ([] e : NotTock @ (e != alarm or elapsed >= 3) & e -> Watch(if e == reset then 0 else elapsed))
//!   [] tock -> Watch(upTo(4, elapsed + 1))
//!
//! Watch(elapsed) =
//!   ([] e : Own @ e -> if e != alarm or elapsed >= 3 then Watch(if e == reset then 0 else elapsed) else Violated)
//!   [] tock -> Watch(upTo(4, elapsed + 1))
//! ```

use super::cases::{Case, Literal};
use super::observers::{Asked, Observers, Step, variables_in};
use super::{fold, idle};
use crate::analysis::{Builtin, Script, Sizes};
use crate::lower::output::{Builder, Helper, harmless};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

/// A monitor with more states than this draws a note.
const MANY_STATES: u64 = 100_000;

/// What a monitor does at a violation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Specification,
    Watchdog,
}

/// A case, as a monitor looks for it.
pub struct Sought<'a> {
    /// Without the refusals that `probe` stands for.
    pub case: Case<'a>,
    /// An event that is a tock with the refusals that the case needs.
    pub probe: Option<E<'a>>,
    /// The case as the author would have written its opposite.
    pub phrase: String,
}

pub struct Monitor<'a> {
    pub decls: Vec<Decl<'a>>,
    /// It may use the variables of the cases' scope, and so may `blocks`.
    pub start: E<'a>,
    /// The sets of events that the process must be probed for before a tock, if any.
    pub blocks: Option<E<'a>>,
    /// About how many states it has, as far as the text shows.
    pub states: u64,
}

/// What a monitor makes of one kind of step.
struct Reading<'s, 'a> {
    observers: Observers<'s, 'a>,
    /// Whether each case is absent.
    absent: Vec<E<'a>>,
    /// Whether the step is allowed when it shows no probe.
    allowed: E<'a>,
}

impl<'s, 'a> Reading<'s, 'a> {
    fn of(b: &'s Builder<'a>, script: &'s Script<'a>, sought: &[Sought<'a>], step: Step<'a>) -> Self {
        let parts: Vec<_> = sought.iter().flat_map(|it| &it.case.literals).map(|literal| literal.expr).collect();
        let mut observers = Observers::new(b, script, &parts, step);
        let read =
            sought.iter().map(|it| idle::Conjunction { literals: &it.case.literals, is_at_tocks: it.probe.is_some() });
        observers.clock_conditions = idle::conditions(b, script, &read.collect::<Vec<_>>());
        let mut absent = Vec::new();
        let mut allowed = b.bool(true);
        for Sought { case, probe, .. } in sought {
            let mut any_fails = b.bool(false);
            for &Literal { expr, value } in &case.literals {
                let holds = observers.read(expr);
                any_fails = fold::or(b, any_fails, if value { fold::not(b, holds) } else { holds });
            }
            absent.push(any_fails);
            if probe.is_none() {
                allowed = fold::and(b, allowed, any_fails);
            }
        }
        Self { observers, absent, allowed }
    }
}

impl<'a> Monitor<'a> {
    /// The cases of `sought` have one scope. A specification can have only one with a probe, and then no other.
    pub fn of(b: &Builder<'a>, script: &Script<'a>, name: &'a str, sought: &[Sought<'a>], role: Role) -> Self {
        let (event, refused) = (b.variable("e"), b.variable("refused"));
        let has_time = script.names.tock.is_some();
        let on_event = Reading::of(b, script, sought, Step::Event(event));
        let on_tock = has_time.then(|| Reading::of(b, script, sought, Step::Tock(refused)));

        let literals = sought.iter().flat_map(|it| &it.case.literals).map(|literal| literal.expr);
        let parts: Vec<_> = literals.chain(sought.iter().filter_map(|it| it.probe)).collect();
        let variables = variables_in(script, &sought[0].case.scope, &parts);
        let mut beside = Vec::new();
        let mut define = |suffix: &str, value: E<'a>| {
            let (sibling, used) = (b.sibling(name, suffix), variables_in(script, &sought[0].case.scope, &[value]));
            beside.push(b.define(sibling, &used, value));
            b.apply(sibling, &used)
        };
        let asked = on_tock.as_ref().map_or(&[][..], |reading| &reading.observers.asked);
        let blocks = (!asked.is_empty()).then(|| define("asked", blocks_of(b, asked)));

        let watch = b.variable("Watch");
        let arguments = |refusal: E<'a>, cells: Vec<E<'a>>| [Vec::from_iter(blocks.map(|_| refusal)), cells].concat();
        let call = |refusal, cells| b.apply(watch, &arguments(refusal, cells));
        let after = |reading: &Reading<'_, 'a>| {
            call(b.set(&[]), reading.observers.cells.values().map(|cell| cell.next).collect())
        };
        let cells = &on_event.observers.cells;
        let parameters: Vec<_> = cells.values().map(|cell| cell.name).collect();
        let mut start = call(b.set(&[]), cells.values().map(|cell| cell.first).collect());

        let all = b.helper(if has_time { Helper::NotTock } else { Helper::Observed }, &[]);
        let mut events = all;
        // Many watchdogs that each followed every event would take time quadratic in their number.
        // One that remembers refusals must see every event, though, to forget them.
        if role == Role::Watchdog && blocks.is_none() {
            let on_other = Reading::of(b, script, sought, Step::Unnamed);
            if let Some(named) = on_event.observers.named_events().filter(|_| on_other.observers.is_unmoved()) {
                let own = define("events", b.builtin(Builtin::Inter, &[all, named]));
                events = fold::conditional(b, on_other.allowed, own, all);
                let others = b.builtin(Builtin::Run, &[b.builtin(Builtin::Diff, &[all, own])]);
                start = b.compose(Op::Interleave, start, others);
            }
        }

        let on_each = role.step(b, on_event.allowed, event, after(&on_event));
        let mut branches = vec![b.replicated(Op::External, &[Stmt::Generator(event, events)], on_each)];
        if let Some(on_tock) = &on_tock {
            branches.push(role.step(b, on_tock.allowed, b.name("tock"), after(on_tock)));
            for (it, &absent) in sought.iter().zip(&on_tock.absent) {
                branches.extend(it.probe.map(|probe| match role {
                    Role::Specification => role.step(b, absent, probe, after(on_tock)),
                    // The process can do the same as a plain tock, so only a violation need be followed.
                    Role::Watchdog => {
                        guarded(b, fold::not(b, absent), b.prefix(probe, b.helper(Helper::Violated, &[])))
                    }
                }));
            }
        }
        if let Some(blocks) = blocks {
            let (block, probe) = (b.variable("B"), b.variable("p"));
            let noted = call(b.builtin(Builtin::Union, &[refused, block]), parameters.clone());
            let stmts = [Stmt::Generator(block, blocks), Stmt::Generator(probe, b.helper(Helper::ProbesOf, &[block]))];
            branches.push(b.replicated(Op::External, &stmts, b.prefix(probe, noted)));
        }

        let body = b.within(&on_event.observers.set_definitions(), b.choice(branches));
        let whole = b.within(&[b.define(watch, &arguments(refused, parameters), body)], start);
        let own = [role.comment(b, sought), b.define(b.name(name), &variables, whole)];
        let sets =
            asked.iter().filter_map(|it| Sizes::new(&script.names).of_bindings(&it.stmts)).fold(0, u64::saturating_add);
        let refusals = 2_u64.saturating_pow(sets.min(64) as u32);
        let states = cells.values().fold(refusals, |all, cell| all.saturating_mul(cell.values));
        Self { decls: [&own[..], &beside].concat(), start: b.apply(b.name(name), &variables), blocks, states }
    }
}

impl Role {
    fn step<'a>(self, b: &Builder<'a>, allowed: E<'a>, event: E<'a>, next: E<'a>) -> E<'a> {
        match self {
            Role::Specification => guarded(b, allowed, b.prefix(event, next)),
            Role::Watchdog => b.prefix(event, fold::conditional(b, allowed, next, b.helper(Helper::Violated, &[]))),
        }
    }

    fn comment<'a>(self, b: &Builder<'a>, sought: &[Sought<'a>]) -> Decl<'a> {
        let start = match self {
            Role::Specification => "Allows a step where",
            Role::Watchdog => "Watches that",
        };
        let phrases: Vec<_> = sought.iter().map(|it| harmless(&it.phrase)).collect();
        b.comment(&format!("{start} {}", phrases.join(",\nand that ")))
    }
}

/// The note on the formula at `span`, if its monitor `name` has too many `states`.
pub fn many_states(span: Span, name: &str, states: u64) -> Option<Diagnostic> {
    (states > MANY_STATES).then(|| {
        let message = format!(
            "FDR evaluates each state of the monitor `{name}`, whether or not the process reaches it, \
                and it may have 10^{} or more",
            states.ilog10()
        );
        let hint = "the states of the counts and `follows` in one clause multiply; \
            clauses that are joined by `and` get monitors of their own, and a `follows` alone gets a small one";
        Diagnostic::note(span, message).hint(hint)
    })
}

fn guarded<'a>(b: &Builder<'a>, condition: E<'a>, process: E<'a>) -> E<'a> {
    if fold::literal(condition) == Some(true) { process } else { b.guard(condition, process) }
}

/// The specification can tell refusals apart only by which of its sets they contain. So one probe serves all the events
/// that lie in the same sets, however many they are.
pub fn blocks_of<'a>(b: &Builder<'a>, asked: &[Asked<'a>]) -> E<'a> {
    let sets = b.union_all(asked.iter().map(|Asked { events, stmts }| b.listed(Shape::Set, &[events], stmts)));
    let is_single = |asked: &Asked| matches!(asked.events.kind, Kind::Listed(Shape::Set, [_], []));
    if asked.iter().all(is_single) { sets } else { b.helper(Helper::Blocks, &[sets]) }
}
