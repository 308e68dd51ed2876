//! A replicated choice of prefixes as one offer.
//!
//! `[] x : S @ g(x) & c.x -> P(x)` has the moves of `c?x:{x | x <- S, g(x)} -> P(x)`. To make it so saves a term for
//! each transition. That does not hold where a prefix takes a τ or lets time pass.

use super::CodeBuilder;
use super::prefixes::{Arrow, Communication};
use super::processes::Continuation;
use crate::eval::runtime::code::{Frame, Run, run};
use crate::eval::{Eval, Evaluator, Event, EventSet, Node, Term};
use crate::syntax::{E, Field, Kind, Stmt};

/// `guards & event -> then`
struct Branch<'a> {
    guards: Box<[Run<'a, bool>]>,
    event: Communication<'a>,
    then: Continuation<'a>,
}

impl<'a> CodeBuilder<'_, 'a> {
    /// `[] stmts @ body`, if that can be one offer.
    pub(super) fn replicated_offer(&mut self, stmts: &[Stmt<'a>], body: E<'a>) -> Option<Run<'a, Term>> {
        let (mut guards, mut prefix) = (Vec::new(), body);
        while let Kind::Guard(condition, then) = prefix.kind {
            guards.push(condition);
            prefix = then;
        }
        let Kind::Prefix(action, then) = prefix.kind else { return None };
        let is_one_event = action.fields.iter().all(|field| matches!(field, Field::Output(_)));
        if !is_one_event || self.ev.script.uses_readiness || self.names.section(prefix).is_some() {
            return None;
        }
        let (statements, branch) = self.scoped(|this| {
            let (statements, guards) = (this.statements(stmts), guards.iter().map(|it| this.condition(it)).collect());
            (statements, Branch { guards, event: this.communication(prefix, action), then: this.continuation(then) })
        });
        Some(run(move |ev, frame| {
            let (mut branches, mut stops, mut first_fault) = (Vec::new(), 0, None);
            statements.each(ev, frame, &mut |ev, frame| {
                match branch.value(ev, frame) {
                    Ok(Some(branch)) => branches.push(branch),
                    Ok(None) => stops += 1,
                    Err(halt) if halt.limit.is_some() => return Err(halt),
                    // As in any operand, it counts only if the choice starts.
                    Err(halt) => first_fault = first_fault.or_else(|| Some(ev.failing(halt))),
                }
                Ok(())
            })?;
            Ok(match first_fault {
                Some(fault) => fault,
                // STOP has no name, and a counterexample should say which process is stuck.
                None if branches.is_empty() && stops > 0 => {
                    ev.terms.make(Node::External(EventSet::EMPTY, vec![Term::STOP; stops].into()))
                }
                None => ev.offer(None, branches, false),
            })
        }))
    }
}

impl<'a> Branch<'a> {
    /// `None` if a guard is false.
    #[inline(always)]
    fn value(&self, ev: &mut Evaluator<'a>, frame: &mut Frame<'a>) -> Eval<Option<(Event, Term)>> {
        for guard in &self.guards {
            if !guard(ev, frame)? {
                return Ok(None);
            }
        }
        let mut arrow =
            Arrow { clock: None, instant: false, then: &mut |ev, frame| self.then.term(ev, frame).map(Some) };
        self.event.only_branch(ev, frame, &mut arrow)
    }
}
