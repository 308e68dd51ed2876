//! `P |= F` as a search for a run that refutes it. A *tester* for `not F` runs beside the process, whose ends are made
//! into endless steps. The assertion takes one of three forms:
//!
//! ```text
//! RUN(AllSteps) [T= Watched(P, Tester)
//! Lasso(P, Tester) :[divergence free]
//! not Rounds(Fairly(Endless(P), Weak, Strong) [| WithRound |] Tester) [T= RUN({round})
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
mod memory;
mod sequential;
mod tableau;
mod testers;

pub use form::Form;
pub use testers::Known;

use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper, harmless, unshadowed};
use crate::lower::requirements::{balanced, for_each, subject};
use crate::source::Diagnostic;
use crate::syntax::*;
use cases::Case;
use formula::{Formula, Formulas, Node};
use testers::Testers;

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
    let refines = |spec, imp| Assertion::of(Claim::Refines { spec, model: Model::T, imp, reading: None });
    let assertion = match form {
        Form::Monitor => refines(run(b.helper(Helper::AllSteps, &[])), search),
        Form::Lasso => {
            // The process may diverge where the tester does not follow it.
            let process = if follows_every_run(&negation) { search } else { b.compose(Op::Internal, search, process) };
            Assertion::of(Claim::Has { process, property: Property::DivergenceFree, model: None })
        }
        Form::Rounds => {
            let endless = run(b.set(&[b.helper(Helper::Round, &[])]));
            Assertion { negated: true, ..refines(b.helper(Helper::Rounds, &[search]), endless) }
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
    let parameter = b.variable("Process");
    let stop = b.builtin(Builtin::Stop, &[]);
    let each =
        |case: &Case<'a>| for_each(b, script, Op::Internal, &case.scope, beside(testers, case, form, parameter), stop);
    let searches: Vec<_> = cases.iter().map(each).collect();
    let name = b.name(b.fresh(&format!("{}_search", testers.subject)));
    let comment = format!("Tries each way to break {}", script.source.phrase(testers.claim.span));
    testers.decls.push(b.comment(&harmless(&comment)));
    testers.decls.push(b.define(name, &[parameter], balanced(b, Op::Internal, &searches)));
    b.apply(name, &[process])
}

/// Each probe goes directly on the process, since a tester holds back events that the process offers.
fn beside<'a>(testers: &mut Testers<'_, 'a>, case: &Case<'a>, form: Form, mut process: E<'a>) -> E<'a> {
    let b = testers.formulas.b;
    testers.scope.clone_from(&case.scope);
    let tester = testers.of(&case.formula, form);
    match (form, tester.blocks) {
        (Form::Monitor, None) => return b.helper(Helper::Watched, &[process, tester.start]),
        (Form::Lasso, None) => return b.helper(Helper::Lasso, &[process, tester.start]),
        (Form::Rounds, None) => process = b.helper(Helper::Endless, &[process]),
        (_, Some(blocks)) => process = b.helper(Helper::Probed, &[b.helper(Helper::Endless, &[process]), blocks]),
    }
    let mut hidden = Vec::new();
    let shared = match (form, case.fairness) {
        (Form::Lasso, _) => {
            process = b.helper(Helper::Doubled, &[process]);
            hidden.push(b.helper(Helper::Unseen, &[]));
            Helper::WithUnseen
        }
        (Form::Rounds, Some([weak, strong])) => {
            process = b.helper(Helper::Fairly, &[process, weak, strong]);
            Helper::WithRound
        }
        (Form::Rounds, None) | (Form::Monitor, _) => Helper::AllSteps,
    };
    let shared = b.helper(shared, &[]);
    if tester.blocks.is_none() {
        return b.compose(Op::Sharing(shared), process, tester.start);
    }
    let probes = b.helper(Helper::Refuses, &[]);
    hidden.push(probes);
    let together = b.compose(Op::Sharing(b.union(shared, b.productions(&[probes]))), process, tester.start);
    b.hide(together, b.productions(&hidden))
}

/// Whether its tester can wait through any trace.
fn follows_every_run(formula: &Formula) -> bool {
    match &formula.node {
        Node::Or(parts) => parts.iter().any(follows_every_run),
        _ => formula.awaited().is_some(),
    }
}
