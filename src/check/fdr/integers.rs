//! The integers that FDR's manual (4.4.1) does not have. Ours have 64 bits, as libcspm's do.

use super::notes::{Holder, one_at_each_place};
use crate::analysis::dependencies;
use crate::check::checker::Checked;
use crate::eval::{Evaluator, is_fdr_integer};
use crate::source::Diagnostic;
use crate::syntax::Kind;

pub fn notes<'a>(evaluator: &Evaluator<'a>, checked: &[Checked<'a>]) -> Vec<Diagnostic> {
    let script = evaluator.script;
    let mut roots = Vec::new();
    checked.iter().for_each(|it| it.assertion.each_expr(&mut |part| roots.push(part)));
    let literals = dependencies(&script.names, roots).into_iter().filter_map(|expr| match expr.kind {
        Kind::Int(n) if !is_fdr_integer(n) => Some((expr.span, n)),
        _ => None,
    });
    let computed = evaluator.beyond_fdr.wide_integers.iter().map(|(&span, &n)| (span, n));
    one_at_each_place(literals.chain(computed).map(|(span, n)| {
        let holder = Holder::of(script, span);
        let message = format!("FDR's integers stop at ±(2^31 − 1), and {} reaches {n}", holder.name);
        let hint =
            "its manual gives that range, so FDR may report an error or compute another value; tocspm has 64 bits";
        holder.note(message, &format!("this is {n}")).hint(hint)
    }))
}
