//! The value and the type of an expression in a script's names.

use super::session::Session;
use super::{Input, Options};
use crate::analysis;
use crate::limits::stack::with_stack;
use crate::results::{Diagnostics, Finding, FindingKind};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Decl, DeclKind, E, Tree};
use std::ops::Range;

/// The value as CSPM text, or the error or limit that evaluation met. `name` stands for the expression in messages.
pub(crate) fn evaluate(
    input: &Input,
    options: &Options,
    name: &str,
    expression: &str,
) -> Result<Result<String, Finding>, Diagnostics> {
    let (input, span) = input.with_definition(name, "", expression);
    input.run(options, |_, script| {
        let (_, body) = sole_definition(script.decls, span)?;
        let value = Session::new(script, options).checker().print(body);
        Ok(value.map_err(|halt| {
            Finding::at(script.source, body.span, FindingKind::Print(None)).with_halt(script.source, halt)
        }))
    })
}

/// The type of an expression, in the notation of annotations.
pub(crate) fn type_of(input: &Input, options: &Options, name: &str, expression: &str) -> Result<String, Diagnostics> {
    let (input, span) = input.with_definition(name, "", expression);
    input.run(options, |_, script| Ok(sole_definition(script.decls, span).map(drop)?))?;
    let ty = with_stack(|| {
        let tree = Tree::default();
        let mut survey = analysis::survey(&tree, &input.source, options.dialect());
        let (defined, _) = sole_definition(survey.decls, span).ok()?;
        survey.types.text(&survey.names, survey.names.target(defined)?)
    });
    ty.ok_or_else(|| Diagnostics::error("the type of this expression is too large to show"))
}

/// The warnings about the text from `start` on, and the indices of its assertions.
pub(crate) fn news_from(
    input: &Input,
    options: &Options,
    start: usize,
) -> Result<(Diagnostics, Range<usize>), Diagnostics> {
    input.run(options, |_, script| {
        let warnings = script.warnings.iter().filter(|warning| warning.span.start as usize >= start).cloned().collect();
        let assertions = Session::new(script, options).assertions();
        let first = assertions.partition_point(|(span, _)| (span.start as usize) < start);
        Ok((Diagnostics::locate(script.source, warnings), first..assertions.len()))
    })
}

fn sole_definition<'a>(decls: &'a [Decl<'a>], added: Span) -> Result<(E<'a>, E<'a>), Vec<Diagnostic>> {
    match decls[decls.partition_point(|decl| decl.span.start < added.start)..] {
        [Decl { kind: DeclKind::Value(name, body), .. }] => Ok((name, body)),
        _ => Err(vec![Diagnostic::error(Span { start: added.end, ..added }, "this must be one expression")]),
    }
}
