//! Schneider's Θ (thesis, chapter 6): the untimed process that has every trace of a timed one, less its tocks.

mod obstacles;
mod safety;

use crate::analysis::{Builtin, Script, advice, reanalyse};
use crate::lower::output::{Builder, is_unchanged};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use obstacles::Survey;

const CARRIES_OVER: &str = "With time erased, a pass carries over to the timed process, and a failure need not.";

pub struct Erased<'a> {
    pub decls: &'a [Decl<'a>],
    /// The assertions that need time.
    pub dropped: Vec<Span>,
    /// Those that need it, but have an untimed form whose pass carries over.
    pub weakened: Vec<Span>,
    /// They stand in for the script's own, some of which are about what is gone.
    pub warnings: Vec<Diagnostic>,
}

/// Fails if a process of an assertion that is kept could lose a trace. A built-in that makes processes, such as
/// `WAIT`, must have its arguments wherever it is named.
pub fn erase<'a>(b: &Builder<'a>, script: &Script<'a>) -> Result<Erased<'a>, Vec<Diagnostic>> {
    let survey = Survey::new(script);
    let (dropped, weakened, warnings, errors) = Default::default();
    let mut erasure = Erasure { b, script, survey, dropped, weakened, warnings, errors };
    let decls = erasure.block(script.decls);
    let Erasure { dropped, weakened, mut warnings, mut errors, .. } = erasure;
    warnings.extend(reanalyse(b.tree, script, decls).iter_mut().flat_map(advice));
    errors.sort_by_key(|error| error.span);
    errors.dedup_by_key(|error| error.span);
    if errors.is_empty() { Ok(Erased { decls, dropped, weakened, warnings }) } else { Err(errors) }
}

struct Erasure<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    survey: Survey<'s, 'a>,
    dropped: Vec<Span>,
    weakened: Vec<Span>,
    warnings: Vec<Diagnostic>,
    errors: Vec<Diagnostic>,
}

impl<'a> Erasure<'_, 'a> {
    fn block(&mut self, decls: &[Decl<'a>]) -> &'a [Decl<'a>] {
        let tree = self.b.tree;
        tree.splice(decls, &mut |decl, out| match decl.kind {
            DeclKind::Timed(section) => out.extend(section.decls),
            DeclKind::Assert(assertion) => match self.survey.untimed_form(self.b, assertion) {
                Some(claim) => out.extend(self.weakened(&decl, assertion, claim)),
                None => out.push(self.assertion(&decl, assertion)),
            },
            DeclKind::Function(_)
            | DeclKind::Value(..)
            | DeclKind::Instance(..)
            | DeclKind::Channel(..)
            | DeclKind::Datatype(..)
            | DeclKind::Subtype(..)
            | DeclKind::Nametype(..) => out.push(tree.rewrite(&decl, &mut |expr| self.expr(expr))),
            // It has been written out wherever it is used.
            DeclKind::Property(_) => {}
            DeclKind::Module(_)
            | DeclKind::Transparent(_)
            | DeclKind::External(_)
            | DeclKind::Annotation(..)
            | DeclKind::Print(_)
            | DeclKind::Termination(_)
            | DeclKind::Comment(_) => out.push(decl),
        })
    }

    fn weakened(&mut self, decl: &Decl<'a>, assertion: &Assertion<'a>, claim: Claim<'a>) -> [Decl<'a>; 2] {
        let b = self.b;
        self.weakened.push(decl.span);
        let untimed = decl.becomes(DeclKind::Assert(b.tree.one(Assertion { claim, tock: None, ..*assertion })));
        [b.comment(CARRIES_OVER), b.tree.rewrite(&untimed, &mut |expr| self.expr(expr))]
    }

    fn assertion(&mut self, decl: &Decl<'a>, assertion: &Assertion<'a>) -> Decl<'a> {
        if self.survey.needs_time(assertion) {
            self.dropped.push(decl.span);
            self.warnings.push(Diagnostic::warning(decl.span, "this assertion needs time, so it is dropped"));
            return decl.becomes(DeclKind::Comment("Dropped, because it needs time."));
        }
        for obstacle in self.survey.obstacles(assertion) {
            let error = obstacle.related(decl.span, "this assertion uses it");
            self.errors.push(error.hint("remove that assertion, or translate without `--erase-time`"));
        }
        if !self.survey.pass_carries_over(assertion) {
            let note = Diagnostic::note(decl.span, "with time erased, a pass here says nothing of the timed process");
            let hint = "erasing adds traces, so only a pass of `S [T= P`, for an untimed S, holds of the timed P too";
            self.warnings.push(note.hint(hint));
        }
        self.b.tree.rewrite(decl, &mut |expr| self.expr(expr))
    }

    fn expr(&mut self, source: E<'a>) -> E<'a> {
        let b = self.b;
        if let Kind::Let(decls, body) = source.kind {
            let (erased, within) = (self.block(decls), self.expr(body));
            return if is_unchanged(decls, erased) && within.id == body.id { source } else { b.within(erased, within) };
        }
        let expr = b.tree.map(source, &mut |part| self.expr(part));
        if let Kind::Compose(op, p, q) = expr.kind {
            return self.untimed(op).map_or(expr, |op| b.compose(op, p, q));
        }
        // The choice comes after the event, so that this is still a prefix.
        if let Kind::Prefix(action, Some(&Stopwatch { limit, elapsed }), then) = expr.kind {
            let waits = Stmt::Generator(elapsed, b.range(Shape::Set, 0, limit));
            return b.node(Kind::Prefix(action, None, b.replicated(Op::Internal, &[waits], then)));
        }
        let Kind::Apply(function, &[first, ..]) = expr.kind else { return expr };
        match self.script.names.builtin(function) {
            Some(Builtin::Wait | Builtin::WaitIn) => b.builtin(Builtin::Skip, &[]),
            Some(Builtin::TimedPriority | Builtin::Urgent | Builtin::EndBy | Builtin::StartBy) => first,
            Some(Builtin::After) => {
                let message = "time cannot be erased: `after` has no untimed form, since its history records time";
                self.errors.push(Diagnostic::error(source.span, message));
                first
            }
            _ => expr,
        }
    }

    /// `None` for an operator that only has to leave its section.
    fn untimed(&self, op: &Op<'a>) -> Option<Op<'a>> {
        match op {
            Op::Timeout(_) => Some(Op::Sliding),
            // With no clock to wait for, a tireout may hand over at any point.
            Op::Tireout(_) => Some(Op::Tireout(self.b.int(0))),
            Op::Delayed => Some(Op::Sequential),
            Op::External
            | Op::Prioritised
            | Op::Internal
            | Op::Sequential
            | Op::Sliding
            | Op::Interrupt
            | Op::Throw(_)
            | Op::SyncExternal(_)
            | Op::SyncInterrupt(_)
            | Op::Interleave
            | Op::Sharing(_)
            | Op::Alphabets(..)
            | Op::Alphabet(_)
            | Op::Link(_) => None,
        }
    }
}
