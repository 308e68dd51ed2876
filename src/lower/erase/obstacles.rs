//! When erasing time could lose a trace.
//!
//! Erasing gives a timed process more traces, and takes away its tocks. An operator round it keeps all of its own
//! traces only if it is monotonic, and if it does not wait for a tock or act on one.

use crate::analysis::core::{Callee, callee};
use crate::analysis::flow::Flow;
use crate::analysis::{BindingId, Builtin, Meaning, Script};
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashSet;
use std::rc::Rc;

const RANKS: &str = "this stands round timed code, which would have more ways to hold back an event";
const SEES_TOCK: &str = "this may be `tock`, which timed code would no longer do";
const DECIDED_BY_TOCK: &str = "a `tock` decides this untimed operator, and timed code would no longer do one";
const TESTS_DELAY: &str = "this test may see that time has passed";

/// What an operator has to do with time.
enum Part<'a> {
    /// It keeps its traces whatever its operands gain, and they may as well do no tock.
    Monotonic,
    /// It does these events, renames them or is thrown by them.
    ActsOn(Vec<E<'a>>),
    /// What it allows depends on what its operand cannot do.
    Ranks,
    /// Its operands share some events until another decides it, as an unshared tock does.
    SynchronisesUntilDecided,
    /// An unshared tock takes away the offers of one operand. Only a test can tell.
    Chooses,
    /// It offers with no τ before, so a test can tell it from the delay that leads to it.
    OffersAtOnce,
    Tests,
}

pub struct Survey<'s, 'a> {
    pub script: &'s Script<'a>,
    pub flow: Rc<Flow<'a>>,
}

impl<'s, 'a> Survey<'s, 'a> {
    pub fn new(script: &'s Script<'a>) -> Self {
        Self { script, flow: script.flow() }
    }

    /// Whether an assertion speaks of time: by its kind, in its own text, or in an untimed specification of timed code.
    pub fn needs_time(&self, assertion: &Assertion<'a>) -> bool {
        let is_time = |part| self.is_tock(part) || self.holds_back_time(part);
        let mut needs_time = assertion.claim.is_timed();
        if let Claim::Has { process, property: Property::Sat(_) | Property::Temporal(_), .. } = assertion.claim {
            needs_time = self.is_timed(process);
        }
        assertion.each_expr(&mut |expr| needs_time |= expr.contains(is_time));
        if let Claim::Refines { spec, imp, .. } = assertion.claim
            && self.is_timed(imp)
            && !self.is_timed(spec)
        {
            needs_time |= self.reach(spec).into_iter().any(|part| self.is_tock(part));
        }
        needs_time
    }

    /// Whether a pass with time erased is a pass for the timed processes too, less their tocks.
    pub fn pass_carries_over(&self, assertion: &Assertion<'a>) -> bool {
        if let Claim::Refines { spec, model: Model::T, reading: None, .. } = assertion.claim
            && !assertion.negated
        {
            return !self.is_timed(spec);
        }
        if let Claim::Has { property: Property::Establishes { .. } | Property::Invariant(_), .. } = assertion.claim {
            return true;
        }
        !assertion.claim.processes().into_iter().any(|process| self.is_timed(process))
    }

    /// Each place by which an asserted process could lose a trace.
    pub fn obstacles(&self, assertion: &Assertion<'a>) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        for process in assertion.claim.processes().into_iter().filter(|process| self.is_timed(process)) {
            found.extend(assertion.tau_priority.map(|events| (events, RANKS)));
            self.obstacles_in(process, &mut found);
        }
        let refusal = |(at, why): (E, _)| Diagnostic::error(at.span, format!("time cannot be erased: {why}"));
        found.into_iter().map(refusal).collect()
    }

    fn obstacles_in(&self, process: E<'a>, found: &mut Vec<(E<'a>, &'static str)>) {
        let parts = self.reach(process);
        // A variable can hold `tock` only if something names it, or a set that has it.
        let is_named = |&part: &E<'a>| self.is_tock(part) || self.script.names.builtin(part) == Some(Builtin::Events);
        let has_tock = parts.iter().any(is_named);
        let (mut tests, mut delays_show) = (Vec::new(), false);
        for &part in &parts {
            // In an assertion's own text these operators are untimed, even in a section.
            let is_asserted = process.span.holds(part.span);
            let shares_tock = self.script.names.section(part).is_some() && !is_asserted;
            if let Kind::Compose(Op::Prioritised, ..) | Kind::Replicated(Op::Prioritised, ..) = part.kind {
                tests.push(part);
            }
            delays_show |= matches!(part.kind, Kind::Actions(system) if system.passive);
            match self.part(part) {
                Part::ActsOn(events) if has_tock => {
                    let tocks = events
                        .into_iter()
                        .filter(|events| self.flow.events(self.script).may(events).meets(&self.flow.time));
                    found.extend(tocks.map(|events| (events, SEES_TOCK)));
                }
                Part::Ranks if self.may_be_timed(part) => found.push((part, RANKS)),
                Part::SynchronisesUntilDecided if !shares_tock && self.may_be_timed(part) => {
                    found.push((part, DECIDED_BY_TOCK));
                }
                Part::Chooses if self.script.uses_readiness && !delays_show => {
                    let is_sliding = matches!(part.kind, Kind::Compose(Op::Sliding, ..));
                    delays_show = (is_sliding || !shares_tock) && self.may_be_timed(part);
                }
                Part::OffersAtOnce => delays_show = true,
                Part::Tests => tests.push(part),
                Part::Monotonic | Part::ActsOn(_) | Part::Ranks | Part::SynchronisesUntilDecided | Part::Chooses => {}
            }
        }
        if delays_show {
            found.extend(tests.first().map(|&test| (test, TESTS_DELAY)));
        }
    }

    fn part(&self, expr: E<'a>) -> Part<'a> {
        let sides =
            |mapping: EventPairs<'a>| Part::ActsOn(mapping.pairs.iter().flat_map(|&(from, to)| [from, to]).collect());
        match expr.kind {
            Kind::Prefix(action, ..) => Part::ActsOn(vec![action.head]),
            Kind::Actions(system) => Part::ActsOn(system.actions.iter().map(|(action, _)| action.head).collect()),
            Kind::Rename(_, mapping) => sides(mapping),
            Kind::Offer(_) => Part::OffersAtOnce,
            Kind::Test(_) => Part::Tests,
            Kind::Compose(op, ..) | Kind::Replicated(op, ..) => match *op {
                Op::Throw(events) => Part::ActsOn(vec![events]),
                Op::Link(mapping) => sides(mapping),
                Op::SyncExternal(_) | Op::SyncInterrupt(_) => Part::SynchronisesUntilDecided,
                Op::External | Op::Prioritised | Op::Sliding | Op::Interrupt => Part::Chooses,
                Op::Internal
                | Op::Sequential
                | Op::Delayed
                | Op::Timeout(_)
                | Op::Tireout(_)
                | Op::Interleave
                | Op::Sharing(_)
                | Op::Alphabets(..)
                | Op::Alphabet(_) => Part::Monotonic,
            },
            Kind::Apply(function, arguments) => match self.script.names.builtin(function) {
                Some(builtin) => of_builtin(builtin, arguments),
                None => Part::Monotonic,
            },
            Kind::Guard(..) | Kind::Hide(..) | Kind::Project(..) => Part::Monotonic,
            // These are no process operators.
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::Char(_)
            | Kind::Str(_)
            | Kind::Name(_)
            | Kind::Wildcard
            | Kind::Lambda(..)
            | Kind::Let(..)
            | Kind::If(..)
            | Kind::Unary(..)
            | Kind::Binary(..)
            | Kind::Tuple(_)
            | Kind::Map(_)
            | Kind::Listed(..)
            | Kind::Range(..)
            | Kind::ForAll(..)
            | Kind::Error => Part::Monotonic,
        }
    }

    /// Every expression that `root` may evaluate, but for the sets in which `tock` makes no difference.
    fn reach(&self, root: E<'a>) -> Vec<E<'a>> {
        let (mut found, mut entered) = (vec![root], FxHashSet::default());
        let mut at = 0;
        while let Some(&expr) = found.get(at) {
            let harmless = self.harmless_sets(expr);
            expr.each_child(&mut |child| {
                if !harmless.iter().any(|set| set.id == child.id) {
                    found.push(child);
                }
            });
            if let Some(id) = self.script.names.target(expr) {
                self.enter(id, &mut entered, &mut found);
            }
            at += 1;
        }
        found
    }

    fn enter(&self, id: BindingId, entered: &mut FxHashSet<BindingId>, found: &mut Vec<E<'a>>) {
        if !entered.insert(id) {
            return;
        }
        match self.script.names.get(id).meaning {
            // The arguments of the instance come with its member.
            Meaning::Member { instance, member } => {
                self.enter(instance, entered, found);
                self.enter(member, entered, found);
            }
            Meaning::Defined(Decl { kind: DeclKind::Module(_), .. }) => {}
            Meaning::Defined(decl) => decl.each_expr(&mut |part| found.push(part)),
            // An input could take `tock` from a field's type.
            Meaning::Channel { fields } | Meaning::Constructor { fields, .. } => found.extend(fields),
            Meaning::Builtin(_) | Meaning::Variable => {}
        }
    }

    /// To share, hide or idle on a tock holds nothing up once timed code does none.
    fn harmless_sets(&self, expr: E<'a>) -> Vec<E<'a>> {
        if let Kind::Hide(_, set)
        | Kind::Project(_, set)
        | Kind::Compose(&Op::Sharing(set), ..)
        | Kind::Replicated(&(Op::Sharing(set) | Op::Alphabet(set)), ..) = expr.kind
        {
            return vec![set];
        }
        if let Kind::Compose(&Op::Alphabets(left, right), ..) = expr.kind {
            return vec![left, right];
        }
        let Kind::Apply(function, arguments) = expr.kind else { return Vec::new() };
        match (self.script.names.builtin(function), arguments) {
            (Some(Builtin::Run | Builtin::Chaos), &[set]) | (Some(Builtin::Closed), &[_, set]) => vec![set],
            (Some(Builtin::Diff), &[all, less]) if self.is_without_tock(all, less) => vec![all, less],
            _ => Vec::new(),
        }
    }

    /// `diff(Events, {tock, …})`
    fn is_without_tock(&self, all: E<'a>, less: E<'a>) -> bool {
        self.script.names.builtin(all) == Some(Builtin::Events)
            && self.flow.time.is_within(&self.flow.events(self.script).must(less))
    }

    /// Whether this names `tock`, or the channel that it is on.
    pub fn is_tock(&self, name: E<'a>) -> bool {
        let names = &self.script.names;
        let Some(id) = names.target(name) else { return false };
        let is_channel = matches!(names.meaning(name), Some(Meaning::Channel { .. }));
        Some(id) == names.tock || (is_channel && self.flow.time.has(names.original(id)))
    }

    fn holds_back_time(&self, part: E<'a>) -> bool {
        self.script.names.builtin(part).is_some_and(|builtin| builtin.holds_back_time())
    }

    /// Whether erasing changes this expression, apart from its operands.
    fn is_timed_code(&self, part: E<'a>) -> bool {
        let names = &self.script.names;
        let is_untimed_leaf = matches!(part.kind, Kind::Name(_)) && names.builtin(part).is_none();
        self.holds_back_time(part)
            || (names.section(part).is_some() && self.script.is_process(part) && !is_untimed_leaf)
    }

    pub fn is_timed(&self, process: E<'a>) -> bool {
        self.reach(process).into_iter().any(|part| self.is_timed_code(part))
    }

    /// For a part of a timed process, where a variable may hold timed code or a function that makes it.
    fn may_be_timed(&self, process: E<'a>) -> bool {
        let is_passed_in = |part: E<'a>| {
            let is_call = matches!(part.kind, Kind::Name(_) | Kind::Apply(..));
            is_call && self.script.is_process(part) && matches!(callee(self.script, part), Callee::Unknown)
        };
        self.reach(process).into_iter().any(|part| self.is_timed_code(part) || is_passed_in(part))
    }
}

fn of_builtin<'a>(builtin: Builtin, arguments: &[E<'a>]) -> Part<'a> {
    use Builtin::*;
    match builtin {
        Run => Part::OffersAtOnce,
        Buffer | WeakBuffer | SignalBuffer => Part::ActsOn(arguments.iter().skip(1).copied().collect()),
        Chaos | Wait | WaitIn | TimedPriority | Urgent | EndBy | StartBy | Closed | Loop => Part::Monotonic,
        Normal | LazyNorm | StrongBisim | WeakBisim | DelayBisim | Diamond | TauLoopFactor | ModelCompress
        | Explicate | LazyEnumerate => Part::Monotonic,
        // Priority, `chase`, `deter`, the watchdogs, and any other that is not known to be safe.
        other if other.is_process_function() => Part::Ranks,
        _of_values => Part::Monotonic,
    }
}
