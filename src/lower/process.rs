//! A small language of processes, in which each operator has one form however it was spelt.
//!
//! A `Process` is a view of one node. Its operands stay nodes of the tree, since the output keeps what it need not change.

use crate::analysis::facts::{Callee, callee};
use crate::analysis::{Access, BindingId, Builtin, Script};
use crate::syntax::*;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy)]
pub enum Process<'a> {
    Stop,
    Skip,
    Div,
    Run(E<'a>),
    Chaos(E<'a>),
    Wait(E<'a>),
    WaitIn(E<'a>),
    /// A definition with all its arguments.
    Call(BindingId),
    /// A process that arrives as a value: a parameter, or a part of a tuple, say.
    Passed,
    Let(&'a [Decl<'a>], E<'a>),
    /// A guard has no `else`.
    If(E<'a>, E<'a>, Option<E<'a>>),
    Test(Test<'a>, E<'a>, Option<E<'a>>),
    /// After `offer` it is on offer at once.
    Prefix {
        action: Action<'a>,
        then: E<'a>,
        at_once: bool,
    },
    Choice(Operands<'a>),
    /// `[<] stmts @ branch`, with the test that passes a branch over. See `ranking`.
    Ranked(&'a [Stmt<'a>], E<'a>),
    Internal(Operands<'a>),
    Sequence(Operands<'a>),
    /// `;;`
    Delayed(E<'a>, E<'a>),
    /// `[+ A +]`
    SyncChoice(E<'a>, Operands<'a>),
    /// `/\`, or `/+ A +\`.
    Interrupt(E<'a>, Option<E<'a>>, E<'a>),
    Timer(Timer<'a>),
    Throw(E<'a>, E<'a>, E<'a>),
    Parallel(&'a Op<'a>, Operands<'a>),
    Wrapped(E<'a>, Wrapper<'a>),
    /// A built-in process with no operand and no encoding of its own, such as `BUFFER`.
    Opaque(Builtin),
}

#[derive(Clone, Copy)]
pub enum Operands<'a> {
    Pair(E<'a>, E<'a>),
    Each(&'a [Stmt<'a>], E<'a>),
}

/// `left` runs until `units` have passed, and then `right` takes over. A deadline has no `right`, so time stops.
#[derive(Clone, Copy)]
pub struct Timer<'a> {
    pub left: E<'a>,
    /// `[>` has none: it can hand over at once, and knows nothing of `tock`.
    pub units: Option<E<'a>>,
    pub right: Option<E<'a>>,
    /// Whether only ✓ cancels it, and not any event.
    pub outlives_events: bool,
}

/// An operator that stays round its one operand for good.
#[derive(Clone, Copy)]
pub enum Wrapper<'a> {
    Hide(E<'a>),
    Project(E<'a>),
    Rename(EventPairs<'a>),
    Closed(E<'a>),
    /// `timed_priority`, or `urgent` with its events.
    Urgent(Option<E<'a>>),
    After(E<'a>),
    /// It keeps the meaning, as `sbisim` does.
    Compression(Builtin),
    Loop,
    /// It changes which events are possible, as `prioritise` does.
    Masking(Builtin),
}

/// Reads the processes of one script.
pub struct Reader<'s, 'a> {
    pub script: &'s Script<'a>,
    /// The operators that stand in a section and are untimed all the same.
    untimed: FxHashSet<u32>,
}

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(script: &'s Script<'a>) -> Self {
        let mut reader = Self { script, untimed: FxHashSet::default() };
        for decl in in_scope(script.decls) {
            if let DeclKind::Assert(assertion) = decl.kind
                && let Some(outer) = script.names.section(assertion.claim.processes()[0])
            {
                decl.each_descendant(&mut |expr| {
                    let is_own = script.names.section(expr).is_some_and(|own| std::ptr::eq(own, outer));
                    if is_own && script.is_process(expr) && reader.read(expr).is_untimed_in_assertions() {
                        reader.untimed.insert(expr.id);
                    }
                });
            }
        }
        reader
    }

    /// Whether the operator at the root of `expr` knows of `tock`.
    pub fn is_timed(&self, expr: E) -> bool {
        self.script.names.section(expr).is_some() && !self.untimed.contains(&expr.id)
    }

    pub fn read(&self, expr: E<'a>) -> Process<'a> {
        let conditional = |condition: E<'a>, yes, no| match condition.kind {
            Kind::Test(test) => Process::Test(test, yes, no),
            _ => Process::If(condition, yes, no),
        };
        match expr.kind {
            Kind::Let(decls, body) => Process::Let(decls, body),
            Kind::If(condition, yes, no) => conditional(condition, yes, Some(no)),
            Kind::Guard(condition, then) => conditional(condition, then, None),
            Kind::Prefix(action, then) => Process::Prefix { action, then, at_once: false },
            Kind::Offer(&Expr { kind: Kind::Prefix(action, then), .. }) => {
                Process::Prefix { action, then, at_once: true }
            }
            Kind::Compose(op, left, right) => composed(op, left, right),
            Kind::Replicated(op, stmts, body) => replicated(op, stmts, body),
            Kind::Hide(process, events) => Process::Wrapped(process, Wrapper::Hide(events)),
            Kind::Project(process, events) => Process::Wrapped(process, Wrapper::Project(events)),
            Kind::Rename(process, mapping) => Process::Wrapped(process, Wrapper::Rename(mapping)),
            _ => match callee(self.script, expr) {
                Callee::Definition(id) => Process::Call(id),
                Callee::Builtin(builtin, arguments) => built_in(builtin, arguments),
                Callee::Unknown => Process::Passed,
            },
        }
    }
}

fn composed<'a>(op: &'a Op<'a>, left: E<'a>, right: E<'a>) -> Process<'a> {
    let both = Operands::Pair(left, right);
    let timer = |units, outlives_events| Process::Timer(Timer { left, units, right: Some(right), outlives_events });
    match *op {
        // `ranking` has written a binary `[<]` as the choice that it stands for.
        Op::External | Op::Prioritised => Process::Choice(both),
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

fn replicated<'a>(op: &'a Op<'a>, stmts: &'a [Stmt<'a>], body: E<'a>) -> Process<'a> {
    let each = Operands::Each(stmts, body);
    match *op {
        Op::External => Process::Choice(each),
        Op::Prioritised => Process::Ranked(stmts, body),
        Op::Internal => Process::Internal(each),
        Op::Sequential => Process::Sequence(each),
        Op::SyncExternal(events) => Process::SyncChoice(events, each),
        // The grammar replicates nothing else but the parallels.
        _ => Process::Parallel(op, each),
    }
}

fn built_in<'a>(builtin: Builtin, arguments: &[E<'a>]) -> Process<'a> {
    let deadline = |left, units| {
        Process::Timer(Timer { left, units: Some(units), right: None, outlives_events: builtin == Builtin::EndBy })
    };
    match (builtin, arguments) {
        (Builtin::Stop, _) => Process::Stop,
        (Builtin::Skip, _) => Process::Skip,
        (Builtin::Div, _) => Process::Div,
        (Builtin::Run, &[events]) => Process::Run(events),
        (Builtin::Chaos, &[events]) => Process::Chaos(events),
        (Builtin::Wait, &[units]) => Process::Wait(units),
        (Builtin::WaitIn, &[choices]) => Process::WaitIn(choices),
        (Builtin::StartBy | Builtin::EndBy, &[process, units]) => deadline(process, units),
        (Builtin::Closed, &[process, events]) => Process::Wrapped(process, Wrapper::Closed(events)),
        (Builtin::TimedPriority, &[process]) => Process::Wrapped(process, Wrapper::Urgent(None)),
        (Builtin::Urgent, &[process, events]) => Process::Wrapped(process, Wrapper::Urgent(Some(events))),
        (Builtin::After, &[process, history]) => Process::Wrapped(process, Wrapper::After(history)),
        (Builtin::Loop, &[process]) => Process::Wrapped(process, Wrapper::Loop),
        (_, &[process]) if builtin.access() == Access::Transparent => {
            Process::Wrapped(process, Wrapper::Compression(builtin))
        }
        (_, &[process, ..]) if builtin.takes_process() => Process::Wrapped(process, Wrapper::Masking(builtin)),
        _ => Process::Opaque(builtin),
    }
}

impl<'a> Process<'a> {
    /// FDR evaluates an assertion outside the section that it is written in, and times these only on evaluation.
    fn is_untimed_in_assertions(&self) -> bool {
        use Process::*;
        matches!(
            self,
            If(_, _, None) | Test(_, _, None) | Choice(_) | Ranked(..) | SyncChoice(..) | Interrupt(..) | Parallel(..)
        )
    }

    pub fn operands(&self) -> SmallVec<[E<'a>; 2]> {
        use Process::*;
        match *self {
            Stop | Skip | Div | Run(_) | Chaos(_) | Wait(_) | WaitIn(_) | Call(_) | Passed | Opaque(_) => smallvec![],
            Let(_, only) | Prefix { then: only, .. } | Ranked(_, only) | Wrapped(only, _) => smallvec![only],
            If(_, first, second) | Test(_, first, second) | Timer(self::Timer { left: first, right: second, .. }) => {
                [first].into_iter().chain(second).collect()
            }
            Delayed(left, right) | Interrupt(left, _, right) | Throw(left, _, right) => smallvec![left, right],
            Choice(all) | Internal(all) | Sequence(all) | SyncChoice(_, all) | Parallel(_, all) => match all {
                Operands::Pair(left, right) => smallvec![left, right],
                Operands::Each(_, body) => smallvec![body],
            },
        }
    }
}

impl<'a> Operands<'a> {
    /// Both sides of a replicated operator are its body.
    pub fn sides(self) -> [E<'a>; 2] {
        match self {
            Operands::Pair(left, right) => [left, right],
            Operands::Each(_, body) => [body, body],
        }
    }
}
