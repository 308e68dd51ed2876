//! `sig`, definition 2.1: every ✓ is announced by a fresh event, which is hidden where the ✓ takes effect.

use crate::analysis::core::Core;
use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;

pub fn announce<'a>(b: &Builder<'a>, script: &Script<'a>) -> &'a [Decl<'a>] {
    let flow = script.flow();
    let sig = Sig::new(b, script, &flow.core);
    b.tree.splice(script.decls, &mut |decl, out| {
        out.push(match decl.kind {
            DeclKind::Module(_) | DeclKind::Timed(_) | DeclKind::Print(_) => decl,
            DeclKind::Assert(_) => b.tree.rewrite(&decl, &mut |part| match script.is_process(part) {
                true => sig.ended(part, sig.process(part)),
                false => sig.process(part),
            }),
            _ => b.tree.rewrite(&decl, &mut |part| sig.process(part)),
        });
    })
}

struct Sig<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    core: &'s Core<'a>,
    /// Whether some operator survives the announcement, and could still offer events after it.
    has_survivor: bool,
}

impl<'s, 'a> Sig<'s, 'a> {
    fn new(b: &'s Builder<'a>, script: &'s Script<'a>, core: &'s Core<'a>) -> Self {
        let survives = |expr: E| {
            matches!(expr.kind, Kind::Compose(Op::Interrupt | Op::SyncInterrupt(_) | Op::Tireout(_), ..))
                || matches!(script.names.builtin(expr), Some(Builtin::TraceWatchdog | Builtin::FailureWatchdog))
        };
        Self { b, script, core, has_survivor: script.decls.iter().any(|decl| decl.contains(survives)) }
    }

    fn signal(&self) -> E<'a> {
        self.b.set(&[self.b.helper(Helper::Announcement, &[])])
    }

    fn skip(&self, near: E<'a>) -> E<'a> {
        self.b.helper(if self.is_timed(near) { Helper::TimedBSkip } else { Helper::BSkip }, &[])
    }

    /// Turns the announcement into τ. The exception is what lemma 2.3 needs under an interrupt.
    fn ended(&self, near: E<'a>, process: E<'a>) -> E<'a> {
        let b = self.b;
        let cut = || b.compose(Op::Throw(self.signal()), process, self.untimed_skip(near));
        b.hide(if self.has_survivor { cut() } else { process }, self.signal())
    }

    fn builtin(&self, source: E<'a>, lowered: E<'a>, builtin: Builtin, function: E<'a>, arguments: &[E<'a>]) -> E<'a> {
        let b = self.b;
        match (builtin, arguments) {
            (Builtin::Wait | Builtin::WaitIn, _) => b.compose(Op::Sequential, lowered, self.skip(source)),
            (Builtin::Loop, &[process]) => b.apply(function, &[self.ended(source, process)]),
            (Builtin::Prioritise | Builtin::PrioritiseNoCache, &[process, ranks]) => {
                b.apply(function, &[process, b.helper(Helper::WithSignal, &[ranks])])
            }
            (Builtin::PrioritisePo, &[process, events, order, maximal]) => {
                let lower = b.variable("lower");
                let below = Stmt::Generator(lower, b.builtin(Builtin::Diff, &[events, maximal]));
                let above = b.listed(Shape::Set, &[b.tuple(&[b.helper(Helper::Announcement, &[]), lower])], &[below]);
                b.apply(
                    function,
                    &[process, b.union(events, self.signal()), b.union(order, above), b.union(maximal, self.signal())],
                )
            }
            _ => lowered,
        }
    }

    fn is_timed(&self, process: E<'a>) -> bool {
        self.core.node_of(process).is_some_and(|id| self.core[id].is_timed)
    }

    /// FDR's untimed `SKIP`, to be written beside `near`.
    fn untimed_skip(&self, near: E<'a>) -> E<'a> {
        let b = self.b;
        if self.script.names.section(near).is_some() {
            b.helper(Helper::Finish, &[])
        } else {
            b.builtin(Builtin::Skip, &[])
        }
    }

    /// What a side of `parallel` is once it has finished. It lets time pass only if that operator is timed.
    fn finished(&self, parallel: E<'a>) -> E<'a> {
        if self.is_timed(parallel) { self.b.builtin(Builtin::Skip, &[]) } else { self.untimed_skip(parallel) }
    }

    fn process(&self, expr: E<'a>) -> E<'a> {
        self.operator(expr, self.b.tree.map(expr, &mut |part| self.process(part)))
    }

    /// `lowered` is `source` with its children lowered.
    fn operator(&self, source: E<'a>, lowered: E<'a>) -> E<'a> {
        let b = self.b;
        let then = |first, second| b.compose(Op::Sequential, first, second);
        let shared = |events| b.union(events, self.signal());
        // Each side ends by itself, and only the last signal is shared.
        let side = |process| then(self.ended(source, process), self.skip(source));
        // Where the signal cannot be shared, or there may be no sides, the sides end with FDR's ✓.
        let plain_side = |process| then(self.ended(source, process), self.finished(source));
        match lowered.kind {
            Kind::Name(_) if self.script.names.builtin(source) == Some(Builtin::Skip) => self.skip(source),
            Kind::Compose(op @ (Op::Sequential | Op::Delayed), p, q) => b.compose(*op, self.ended(source, p), q),
            Kind::Compose(Op::Interleave, p, q) => b.compose(Op::Sharing(self.signal()), side(p), side(q)),
            Kind::Compose(&Op::Sharing(events), p, q) => b.compose(Op::Sharing(shared(events)), side(p), side(q)),
            Kind::Compose(&Op::Alphabets(left, right), p, q) => {
                b.compose(Op::Alphabets(shared(left), shared(right)), side(p), side(q))
            }
            Kind::Compose(op @ Op::Link(_), p, q) => {
                then(b.compose(*op, plain_side(p), plain_side(q)), self.skip(source))
            }
            Kind::Replicated(op, stmts, p) if op.is_parallel() => {
                then(b.replicated(*op, stmts, plain_side(p)), self.skip(source))
            }
            Kind::Replicated(Op::Sequential, stmts, p) => {
                b.helper(Helper::Sequence, &[self.skip(source), b.listed(Shape::Seq, &[p], stmts)])
            }
            Kind::Project(p, events) => b.node(Kind::Project(p, shared(events))),
            Kind::Apply(function, arguments) => match self.script.names.builtin(function) {
                Some(builtin) => self.builtin(source, lowered, builtin, function, arguments),
                None => lowered,
            },
            _ => lowered,
        }
    }
}
