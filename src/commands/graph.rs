//! `graph`: the state machine of one process, of the source or of its translation.

use super::input::PLAIN;
use super::session::Session;
use super::translate::lowered;
use super::{Input, Options};
use crate::analysis::Script;
use crate::check::{Exploration, Graph, Halt, Limit};
use crate::lower;
use crate::render::aut;
use crate::render::picture::Diagram;
use crate::render::text::grouped;
use crate::results::Diagnostics;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Claim, E};

/// The most states that are drawn unless `--max-states` says otherwise, and the most that are explored to minimise.
const READABLE: u64 = 100;
const EXPLORABLE: u64 = 1_000_000;

/// What to draw, and in which form.
#[derive(Clone, Copy)]
pub(crate) struct Request<'r> {
    pub process: &'r str,
    pub minimise: bool,
    pub translated: bool,
    /// For the Aldebaran format, the label of a τ. That is for programs, so its size has no limit of its own.
    pub aut: Option<&'r str>,
}

/// A state machine, or why it is not drawn.
pub(crate) enum Drawn {
    Diagram(Diagram),
    Aut(String),
    /// A limit, with what to do about it.
    Refused(Diagnostics),
}

/// The process joins the script as its last assertion, so that it is read, checked and translated as any other.
pub(crate) fn graph(
    mut input: Input,
    options: &Options,
    request: Request,
) -> Result<(Drawn, Diagnostics), Diagnostics> {
    options.verify_encodings()?;
    let start = input.source.text.len();
    input.source.append_between("<PROCESS>", "assert (", request.process.trim(), "\n) :[divergence free]\n");
    input.run(options, |tree, script| {
        let mut session = Session::new(script, options);
        let added: Vec<_> = session.assertions().into_iter().filter(|(span, _)| span.start as usize >= start).collect();
        let &[(_, &Assertion { claim: Claim::Has { process, .. }, .. })] = &added[..] else {
            let span = Span::new(start + 1, script.source.text.len());
            return Err(vec![Diagnostic::error(span, "PROCESS must be one process expression")].into());
        };
        // Nothing is claimed of the process, so advice about its assertion does not apply.
        let warnings =
            script.warnings.iter().filter(|warning| (warning.span.start as usize) < start).cloned().collect();
        let warnings = Diagnostics::locate(script.source, warnings);
        if !request.translated {
            return Ok((explore(&mut session, process, options, request)?, warnings));
        }
        let how = lower::Options { expose_processes: true, ..options.lowering() };
        let output = Input::of_translation(script, &lowered(tree, script, &how, options)?.text);
        let drawn = output.analysed(PLAIN, |_, output| {
            let mut session = Session::new(output, options);
            let (_, last) = session.assertions().pop().ok_or_else(|| vec![lost(output)])?;
            Ok(explore(&mut session, last.claim.processes()[0], options, request)?)
        })?;
        Ok((drawn, warnings))
    })
}

fn lost(output: &Script) -> Diagnostic {
    let end = output.source.text.len();
    Diagnostic::error(Span::new(end, end), "the translation has no assertion for PROCESS")
}

fn explore<'a>(
    session: &mut Session<'a>,
    process: E<'a>,
    options: &Options,
    request: Request,
) -> Result<Drawn, Vec<Diagnostic>> {
    let readable = options.max_states.unwrap_or(if request.aut.is_some() { u64::MAX } else { READABLE });
    let bound = if request.minimise { options.max_states.unwrap_or(EXPLORABLE.max(readable)) } else { readable };
    let how = Exploration { urgent: false, keep_tests: true, minimise: request.minimise, max_states: Some(bound) };
    let too_large = |size: String| {
        let remedy = if request.minimise { "" } else { "try --minimise, " };
        let hint = format!("{remedy}draw one component or smaller parameters, or raise --max-states and write .dot");
        Drawn::Refused(Diagnostics::error(format!("this process has {size} states, too many to read")).hint(hint))
    };
    match session.checker().explore(process, how) {
        Ok(Graph { rows, .. }) if rows.len() as u64 > readable => Ok(too_large(grouped(rows.len() as u64))),
        Ok(graph) => Ok(match request.aut {
            Some(tau) => Drawn::Aut(aut(&graph, tau)),
            None => Drawn::Diagram(Diagram::new(request.process, &graph)),
        }),
        Err(Halt { limit: Some(Limit::States), .. }) if request.aut.is_none() => {
            Ok(too_large(format!("over {}", grouped(bound))))
        }
        Err(Halt { limit: None, diagnostic, .. }) => Err(vec![diagnostic]),
        Err(halt) => Ok(Drawn::Refused(Diagnostics::locate(session.script.source, vec![halt.diagnostic]))),
    }
}

/// The state machine of `process` as SVG. With `minimise`, strongly bisimilar states are merged.
pub fn draw(input: &Input, options: &Options, process: &str, minimise: bool) -> Result<String, Diagnostics> {
    let request = Request { process, minimise, translated: false, aut: None };
    let (drawn, _warnings) = graph(input.clone(), options, request)?;
    match drawn {
        Drawn::Diagram(diagram) => diagram.svg(),
        Drawn::Aut(text) => Ok(text),
        Drawn::Refused(advice) => Err(advice),
    }
}
