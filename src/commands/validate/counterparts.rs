//! Compares a process with its translation, and makes a finding of the outcome.

use crate::analysis::{Builtin, Meaning, Script};
use crate::check::{Checker, Comparison, Sameness, Side, SideHalt};
use crate::commands::session::Session;
use crate::results::{Finding, Verdict};
use crate::syntax::E;
use rustc_hash::FxHashSet;

/// An asserted process and its translation.
pub struct Counterparts<'a, 'b> {
    pub process: E<'a>,
    pub counterpart: E<'b>,
    pub how: Sameness,
}

impl<'a, 'b> Counterparts<'a, 'b> {
    pub fn compare(
        &self,
        question: Finding,
        source: &mut Checker<'a>,
        script: &Script,
        output: &mut Session<'b>,
    ) -> Finding {
        if let Some(states) = source.compare_components(self.process, output.checker(), self.counterpart, self.how) {
            return by_components(question, states);
        }
        let comparison = source.compare(self.process, output.checker(), self.counterpart, self.how);
        concluded(question, comparison, script, output.script)
    }
}

/// The source is the left side of the comparison.
pub fn concluded(
    question: Finding,
    comparison: Result<Comparison, SideHalt>,
    source: &Script,
    output: &Script,
) -> Finding {
    match comparison {
        Ok(comparison) => compared(question, comparison),
        Err(SideHalt { side: Side::Left, halt }) => question.with_halt(source.source, halt),
        Err(SideHalt { side: Side::Right, halt }) => blame_translation(question.with_halt(output.source, halt)),
    }
}

/// The translation of `after` diverges on the runs that leave its history.
pub fn uses_after<'a>(script: &Script<'a>, process: E<'a>) -> bool {
    let mut pending = vec![process];
    let mut entered = FxHashSet::default();
    while let Some(expr) = pending.pop() {
        expr.each_child(&mut |part| pending.push(part));
        match script.names.meaning(expr) {
            Some(Meaning::Builtin(Builtin::After)) => return true,
            Some(Meaning::Defined(decl)) if entered.insert(decl.span) => decl.each_expr(&mut |part| pending.push(part)),
            _ => {}
        }
    }
    false
}

fn by_components(mut finding: Finding, states: u64) -> Finding {
    finding.states = states;
    finding.with_note(Verdict::Pass, "Proved for each component alone. The states are theirs, added up.")
}

fn compared(mut finding: Finding, comparison: Comparison) -> Finding {
    finding.states = comparison.states.right;
    if let Some(difference) = comparison.difference {
        let (has, lacks) =
            if difference.side == Side::Left { ("source", "translation") } else { ("translation", "source") };
        finding.verdict = Verdict::Fail;
        finding.note = Some(format!("The {has} can do this, and the {lacks}, as the specification, cannot."));
        finding.counterexample = Some(difference.behaviour);
    } else {
        finding.verdict = Verdict::Pass;
    }
    finding
}

/// An error that the source does not have is the translation's failure.
pub fn blame_translation(mut finding: Finding) -> Finding {
    if finding.verdict == Verdict::Error {
        finding.verdict = Verdict::Fail;
        finding.note = Some("The translation meets an error.".to_owned());
    } else {
        finding.note = Some("The limit was reached in the translation.".to_owned());
    }
    finding
}

pub fn agreement(direct: Finding, mut translated: Finding) -> Finding {
    if !translated.is_decided() {
        return blame_translation(translated);
    }
    if direct.verdict == translated.verdict {
        translated.verdict = Verdict::Pass;
        translated.counterexample = None;
    } else {
        let note = format!("The source gives `{}`, and the translation `{}`.", direct.verdict, translated.verdict);
        translated.verdict = Verdict::Fail;
        translated.note = Some(note);
        translated.counterexample = translated.counterexample.or(direct.counterexample);
    }
    translated
}
