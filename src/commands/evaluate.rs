//! The value and the type of an expression in a script's names.

use super::check::Judge;
use super::findings::Kind;
use super::{Diagnostics, Finding, Input, Options};
use crate::analysis;
use crate::limits::stack::with_stack;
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
    let (input, span) = with_definition(input, name, "", expression);
    input.run(options, |_, script| {
        let (_, body) = sole_definition(script.decls, span)?;
        let value = Judge::new(script, options).checker().print(body);
        Ok(value
            .map_err(|halt| Finding::at(script.source, body.span, Kind::Print(None)).with_halt(script.source, halt)))
    })
}

pub(crate) fn type_of(input: &Input, options: &Options, name: &str, expression: &str) -> Result<String, Diagnostics> {
    let (input, span) = with_definition(input, name, "", expression);
    input.run(options, |_, script| sole_definition(script.decls, span).map(drop))?;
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
        let assertions = Judge::new(script, options).assertions();
        let first = assertions.partition_point(|(span, _)| (span.start as usize) < start);
        Ok((Diagnostics::locate(script.source, warnings), first..assertions.len()))
    })
}

/// `input`, with a new name for `lead` and `expression` together, and the span of that definition.
/// It is then read and checked as any other, but a message shows only `expression`.
pub(super) fn with_definition(input: &Input, name: &str, lead: &str, expression: &str) -> (Input, Span) {
    let mut fresh = "it".to_owned();
    let has = |word: &str| input.source.text.contains(word) || expression.contains(word);
    while has(&fresh) {
        fresh.push('\'');
    }
    let mut longer = input.clone();
    longer.source.append_between(name, &format!("{fresh} = {lead} "), expression.trim(), "");
    let span = Span::new(input.source.text.len(), longer.source.text.len());
    (longer, span)
}

fn sole_definition<'a>(decls: &'a [Decl<'a>], added: Span) -> Result<(E<'a>, E<'a>), Vec<Diagnostic>> {
    match decls[decls.partition_point(|decl| decl.span.start < added.start)..] {
        [Decl { kind: DeclKind::Value(name, body), .. }] => Ok((name, body)),
        _ => Err(vec![Diagnostic::error(Span { start: added.end, ..added }, "this must be one expression")]),
    }
}
