//! `compare --semantics`: which assertions depend on the meaning of termination.

use super::session::Session;
use super::{Input, Options};
use crate::analysis::{self, Script};
use crate::results::{BothWays, Contrast, Diagnostics, Finding, Listener, News};
use crate::syntax::Termination;

/// Decides each assertion under refusable termination, and then under signal termination.
pub(crate) fn compare_semantics(input: &Input, options: &Options, listen: Listener) -> Result<Contrast, Diagnostics> {
    input.run(options, |tree, script| {
        let selected = Session::new(script, options).selected()?;
        listen(News::Warnings(&Diagnostics::locate(script.source, script.warnings.clone())));
        // The script's own declaration, if it has one, is overruled.
        let mut other = analysis::analyse(tree, script.source, options.dialect())?;
        let is_signal = script.termination == Termination::Signal;
        other.termination = if is_signal { Termination::Refusable } else { Termination::Signal };
        let (refusable, signal) = if is_signal { (&other, script) } else { (script, &other) };
        let refusable = decide_selected(refusable, options, &selected, listen);
        let signal = decide_selected(signal, options, &selected, listen);
        let pairs =
            refusable.into_iter().zip(signal).map(|(refusable, signal)| BothWays { refusable, signal }).collect();
        Ok(Contrast { file: input.name().to_owned(), pairs })
    })
}

fn decide_selected<'a>(
    script: &'a Script<'a>,
    options: &'a Options,
    selected: &[bool],
    listen: Listener,
) -> Vec<Finding> {
    let mut session = Session::new(script, options);
    let mut findings = Vec::new();
    for ((span, assertion), &is_selected) in session.assertions().into_iter().zip(selected) {
        if !is_selected {
            continue;
        }
        let question = session.question(span);
        listen(News::Starting(&question));
        let finding = session.decide(question, (span, assertion));
        listen(News::Found(&finding));
        findings.push(finding);
    }
    findings
}
