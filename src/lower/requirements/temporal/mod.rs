//! `P |= F` as a search for a run that refutes it. A *tester* for `not F` runs beside the process, whose ends are made
//! into endless steps. The assertion takes one of three forms:
//!
//! ```text
//! RUN(AllSteps) [T= Watched(P, Tester)
//! Lasso(P, Tester) :[divergence free]
//! not FairRounds(P, Tester, Weak, Strong) [T= RUN({round})
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `formula` | `not F`, in negation normal form |
//! | `form` | which of the three assertions is exact for it |
//! | `cases` | takes fairness out of it |
//! | `memory` | the observers of one tester |
//! | `sequential`, `tableau` | one tester: with a state for each operator if that will do, or else with a set of debts |
//! | `testers` | several testers as one |

mod cases;
mod form;
mod formula;
mod guards;
mod memory;
mod sequential;
mod tableau;
mod testers;

pub use form::Form;
pub use testers::Known;

use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper, harmless, unshadowed};
use crate::lower::requirements::compose::{balanced, for_each};
use crate::lower::requirements::names::subject;
use crate::source::Diagnostic;
use crate::syntax::*;
use cases::Case;
use formula::{Formula, Formulas, Node};
use testers::{Tester, Testers};

/// What a claim becomes.
pub struct Lowered<'a> {
    pub form: Form,
    /// It has the verdict of the claim, if the process cannot diverge.
    pub assertion: Assertion<'a>,
    /// They go at the top level, outside every section.
    pub decls: Vec<Decl<'a>>,
    /// What it will cost FDR, where that is much.
    pub notes: Vec<Diagnostic>,
}

/// `written |= claim`, where `process` is `written` in plain CSPM, with its tests settled and under its priorities.
pub fn lower<'a>(
    b: &Builder<'a>,
    script: &Script<'a>,
    known: &mut Known<'a>,
    [written, process]: [E<'a>; 2],
    claim: E<'a>,
) -> Lowered<'a> {
    let formulas = Formulas { b, script };
    let negation = formulas.negation(claim);
    let form = Form::of(&negation);
    let subject = subject(script, written);
    let mut testers =
        Testers { formulas, claim, subject, known, scope: Vec::new(), decls: Vec::new(), notes: Vec::new() };
    let search = search(&mut testers, &cases::of(formulas, &negation), form, process);

    let run = |events| b.builtin(Builtin::Run, &[events]);
    let refines = |spec, imp| Assertion::of(Claim::refinement(spec, Model::T, imp));
    let assertion = match form {
        Form::Monitor => refines(run(b.helper(Helper::AllSteps, &[])), search),
        Form::Lasso => {
            // The process may diverge where the tester does not follow it.
            let process = if follows_every_run(&negation) { search } else { b.compose(Op::Internal, search, process) };
            Assertion::of(Claim::Has { process, property: Property::DivergenceFree, model: None })
        }
        Form::Rounds => {
            let endless = run(b.set(&[b.helper(Helper::Round, &[])]));
            Assertion { negated: true, ..refines(search, endless) }
        }
    };
    // The statements of nested operators have been joined, and one list cannot bind a name twice.
    let decls = testers.decls.iter().map(|decl| b.decl(unshadowed(b, script, decl).kind)).collect();
    Lowered { form, assertion, decls, notes: testers.notes }
}

/// `process` beside the tester of any one case.
fn search<'a>(testers: &mut Testers<'_, 'a>, cases: &[Case<'a>], form: Form, process: E<'a>) -> E<'a> {
    let Formulas { b, script } = testers.formulas;
    if let [only] = cases
        && only.scope.is_empty()
    {
        return beside(testers, only, form, process);
    }
    let parameter = b.variable("Subject");
    let stop = b.stop();
    let each =
        |case: &Case<'a>| for_each(b, script, Op::Internal, &case.scope, beside(testers, case, form, parameter), stop);
    let searches: Vec<_> = cases.iter().map(each).collect();
    let name = b.name(b.fresh(&format!("{}_search", testers.subject)));
    let comment = format!("Tries each way to break {}", script.source.phrase(testers.claim.span));
    testers.decls.push(b.comment(&harmless(&comment)));
    testers.decls.push(b.define(name, &[parameter], balanced(b, Op::Internal, &searches)));
    b.apply(name, &[process])
}

/// The search of `process` for a run of one case.
fn beside<'a>(testers: &mut Testers<'_, 'a>, case: &Case<'a>, form: Form, process: E<'a>) -> E<'a> {
    let b = testers.formulas.b;
    testers.scope.clone_from(&case.scope);
    let Tester { start, blocks } = testers.of(&case.formula, form);
    let kinds = if has_strong_fairness(testers.formulas.script) { 2 } else { 1 };
    let endless = || b.helper(Helper::Endless, &[process]);
    let Some(blocks) = blocks else {
        return match (form, case.fairness) {
            (Form::Monitor, _) => b.helper(Helper::Watched, &[process, start]),
            (Form::Lasso, _) => b.helper(Helper::Lasso, &[process, start]),
            (Form::Rounds, Some(sets)) => b.helper(Helper::FairRounds, &[&[process, start], &sets[..kinds]].concat()),
            (Form::Rounds, None) => {
                b.helper(Helper::Rounds, &[b.compose(Op::Sharing(b.helper(Helper::AllSteps, &[])), endless(), start)])
            }
        };
    };
    // The probes go directly on the process, since all else holds back events that it offers.
    let probed = b.helper(Helper::Probed, &[endless(), blocks]);
    let probes = || b.productions(&[b.helper(Helper::Refuses, &[])]);
    let together = |process, shared| {
        b.hide(b.compose(Op::Sharing(b.union(b.helper(shared, &[]), probes())), process, start), probes())
    };
    match (form, case.fairness) {
        (Form::Monitor, _) => together(probed, Helper::AllSteps),
        (Form::Lasso, _) => {
            let unseen = b.productions(&[b.helper(Helper::Unseen, &[])]);
            b.hide(together(b.helper(Helper::Doubled, &[probed]), Helper::WithUnseen), unseen)
        }
        (Form::Rounds, Some(sets)) => {
            let fairly = b.helper(Helper::Fairly, &[&[probed], &sets[..kinds]].concat());
            b.helper(Helper::Rounds, &[together(fairly, Helper::WithRound)])
        }
        (Form::Rounds, None) => b.helper(Helper::Rounds, &[together(probed, Helper::AllSteps)]),
    }
}

/// If it has none, the helpers for fairness lose their parameter for the strong sets.
pub fn has_strong_fairness(script: &Script) -> bool {
    script.names.mentions(&[Builtin::StronglyFair])
}

/// Whether its tester can wait through any trace.
fn follows_every_run(formula: &Formula) -> bool {
    match &formula.node {
        Node::Or(parts) => parts.iter().any(follows_every_run),
        _ => formula.awaited().is_some(),
    }
}
