//! `table`: each asserted process as its explored state machine. The caller does the exploring.

mod timewise;

use crate::lower::output::Builder;
use crate::lower::options::Options;
use crate::lower::pipeline::translate_decls;
use crate::lower::translation::{Translation, refusal_of};
use crate::analysis::{BindingId, Builtin, Meaning, Script, reanalyse};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug)]
pub enum Move {
    Tau,
    Tick,
    /// As a CSPM expression.
    Event(String),
    Test {
        ready: bool,
        event: String,
    },
}

/// The moves of each state, and their targets. State 0 is the first.
pub type Machine = Vec<Vec<(Move, usize)>>;

/// What a table needs of the checker.
pub trait Explorer<'a> {
    /// The tests of the process are τs unless they are to be kept.
    fn machine(&mut self, process: E<'a>, keep_tests: bool) -> Result<Machine, Diagnostic>;

    /// An event as a `Move` spells it. `tock` may stand for `clock.0`, say.
    fn event(&mut self, event: E<'a>) -> Result<String, Diagnostic>;
}

/// Equal for two asserted processes only if they are the same process.
#[derive(PartialEq, Eq, Hash)]
pub struct Spelling<'a> {
    text: &'a str,
    section: Option<u32>,
    /// The same text can name other definitions in another scope.
    names: Vec<BindingId>,
}

impl<'a> Spelling<'a> {
    pub fn of(script: &Script<'a>, process: E<'a>) -> Self {
        let mut names = Vec::new();
        process.each_descendant(&mut |part| names.extend(script.names.target(part)));
        names.retain(|&id| !script.names.get(id).is_local);
        let section = script.names.section(process).map(|section| section.tock.id);
        Self { text: script.source.slice(process.span), section, names }
    }
}

struct Tables<'s, 'a> {
    b: Builder<'a>,
    script: &'s Script<'a>,
    decls: Vec<Decl<'a>>,
    known: FxHashMap<Spelling<'a>, E<'a>>,
    count: usize,
    /// Of the process that is being written.
    place: Span,
    channels: Vec<String>,
}

pub fn translate<'a>(
    tree: &'a Tree,
    script: &Script<'a>,
    options: &Options,
    explorer: &mut dyn Explorer<'a>,
) -> Result<Translation, Vec<Diagnostic>> {
    let (b, known) = (Builder::new(tree, script), FxHashMap::default());
    let mut tables =
        Tables { b, script, decls: Vec::new(), known, count: 0, place: Span::default(), channels: Vec::new() };
    let (needed, mut errors, mut exposed) = (needed(script), Vec::new(), Vec::new());
    let decls = tree.splice(script.decls, &mut |decl, out| match decl.kind {
        DeclKind::Timed(section) => out.extend(section.decls),
        DeclKind::Assert(assertion) => {
            match tables.assertion(assertion, explorer, options.expose_processes.then_some(&mut exposed)) {
                Ok(assertion) => out.push(decl.becomes(DeclKind::Assert(tree.one(assertion)))),
                Err(error) => errors.push(error),
            }
        }
        DeclKind::Module(_) => out.push(decl),
        // An empty set has no other type than its annotation gives it.
        DeclKind::Annotation(names, scheme) => {
            let is_kept = |name: &E<'a>| {
                matches!(script.names.meaning(name), Some(Meaning::Defined(own)) if needed.contains(&own.span))
            };
            let kept = tree.collect(names.iter().copied().filter(is_kept));
            if kept.len() == names.len() {
                out.push(decl);
            } else if !kept.is_empty() {
                out.push(decl.becomes(DeclKind::Annotation(kept, scheme)));
            }
        }
        _ => out.extend(needed.contains(&decl.span).then_some(decl)),
    });
    if !errors.is_empty() {
        return Err(errors);
    }
    let decls = [decls, &tables.decls, &exposed].concat();
    let mut tabled = reanalyse(tree, script, &decls).map_err(|errors| {
        vec![Diagnostic { hint: errors[0].hint.clone(), ..refusal_of(errors[0].span, &errors[0]) }]
    })?;
    // The τ before each prefix is in the tables already.
    tabled.uses_readiness = false;
    let options = Options { expose_processes: false, ..options.clone() };
    let mut translation = translate_decls(tree, script, &options, Some(&tabled))?;
    translation.fresh_channels.extend(tables.channels);
    Ok(translation)
}

/// A table has no variables, so such an assertion keeps its action system.
fn asks_of_variables(assertion: &Assertion) -> bool {
    matches!(assertion.claim, Claim::Has { property: Property::Invariant(_) | Property::Establishes { .. }, .. })
}

/// The declarations that events and the arguments of assertions depend on.
fn needed(script: &Script) -> FxHashSet<Span> {
    let (mut spans, mut pending) = (FxHashSet::default(), Vec::new());
    each_decl(script.decls, &mut |decl| match decl.kind {
        DeclKind::Channel(..)
        | DeclKind::Datatype(..)
        | DeclKind::Instance(..)
        | DeclKind::Transparent(_)
        | DeclKind::External(_) => {
            spans.insert(decl.span);
            decl.each_expr(&mut |part| pending.push(part));
        }
        DeclKind::Assert(assertion) => {
            let is_kept = |part| !script.is_process(part) || asks_of_variables(assertion);
            assertion.each_expr(&mut |part| pending.extend(is_kept(part).then_some(part)));
        }
        _ => {}
    });
    while let Some(expr) = pending.pop() {
        expr.each_child(&mut |part| pending.push(part));
        if let Some(Meaning::Defined(decl)) = script.names.meaning(expr)
            && !matches!(decl.kind, DeclKind::Module(_))
            && spans.insert(decl.span)
        {
            decl.each_expr(&mut |part| pending.push(part));
        }
    }
    spans
}

impl<'a> Tables<'_, 'a> {
    fn assertion(
        &mut self,
        assertion: &Assertion<'a>,
        explorer: &mut dyn Explorer<'a>,
        exposed: Option<&mut Vec<Decl<'a>>>,
    ) -> Result<Assertion<'a>, Diagnostic> {
        self.place = assertion.claim.processes()[0].span;
        if let Some(exposed) = exposed {
            for process in assertion.claim.processes() {
                let claim = Claim::Has {
                    process: self.plain(process, explorer)?,
                    property: Property::DivergenceFree,
                    model: None,
                };
                exposed.push(self.b.decl(DeclKind::Assert(self.b.tree.one(Assertion::of(claim)))));
            }
        }
        let claim = match assertion.claim {
            Claim::Refines { spec, model, imp, reading: Some(Reading::Readiness) } => {
                let (spec, imp) = self.observed(&explorer.machine(spec, true)?, &explorer.machine(imp, true)?)?;
                Claim::Refines { spec, model, imp, reading: None }
            }
            Claim::Refines { spec, model: Model::F, imp, reading: Some(Reading::Timewise) }
                if assertion.tau_priority.is_none() =>
            {
                let Some(tock) = assertion.tock else { return Err(Diagnostic::error(imp.span, "this needs a `tock`")) };
                let claim = self.timewise(spec, imp, &explorer.event(tock)?, explorer)?;
                return Ok(Assertion { negated: assertion.negated, ..Assertion::of(claim) });
            }
            Claim::Refines { spec, model, imp, reading } => {
                Claim::Refines { spec: self.plain(spec, explorer)?, model, imp: self.plain(imp, explorer)?, reading }
            }
            Claim::Has { .. } if asks_of_variables(assertion) => assertion.claim,
            Claim::Has { process, property, model } => {
                Claim::Has { process: self.plain(process, explorer)?, property, model }
            }
        };
        Ok(Assertion { claim, ..*assertion })
    }

    /// `spec [F= imp :[timewise]`
    fn timewise(
        &mut self,
        spec: E<'a>,
        imp: E<'a>,
        tock: &str,
        explorer: &mut dyn Explorer<'a>,
    ) -> Result<Claim<'a>, Diagnostic> {
        let untimed = timewise::specification(explorer.machine(spec, false)?, tock);
        let timed = timewise::under_priority(explorer.machine(imp, false)?, tock);
        // A stall fails the claim whatever the specification allows, so it is all that FDR has to find.
        if let Some(stalling) = timewise::stalls(&timed) {
            let process =
                self.titled(imp, "which fails since it can stall, and here diverges where it does", &stalling)?;
            return Ok(Claim::Has { process, property: Property::DivergenceFree, model: None });
        }
        let too_many = || Diagnostic::error(imp.span, "this can refuse too many sets for ever to list them");
        let idling = timewise::implementation(&timed, tock).ok_or_else(too_many)?;
        let spec = self.titled(spec, "with no tocks", &untimed)?;
        let imp = self.titled(imp, "untimed, and stable where it can refuse a set for ever", &idling)?;
        Ok(Claim::Refines { spec, model: Model::F, imp, reading: None })
    }

    fn plain(&mut self, process: E<'a>, explorer: &mut dyn Explorer<'a>) -> Result<E<'a>, Diagnostic> {
        let key = Spelling::of(self.script, process);
        if let Some(known) = self.known.get(&key) {
            return Ok(known);
        }
        let table = self.titled(process, "as it is", &explorer.machine(process, false)?)?;
        Ok(self.known.entry(key).or_insert(table))
    }

    fn titled(&mut self, process: E<'a>, how: &str, machine: &Machine) -> Result<E<'a>, Diagnostic> {
        let title = format!("{}, {how}.", self.script.source.phrase(process.span));
        self.decls.push(self.b.comment(&crate::lower::output::harmless(&title)));
        self.place = process.span;
        self.table(machine, &[], &[], false)
    }

    /// Tests and offers become events. An event that neither side ever offers or tests tells them nothing.
    fn observed(&mut self, spec: &Machine, imp: &Machine) -> Result<(E<'a>, E<'a>), Diagnostic> {
        let named = |(action, _): &(Move, usize)| match action {
            Move::Event(event) | Move::Test { event, .. } => Some(event.clone()),
            _ => None,
        };
        let events: IndexSet<_> = spec.iter().chain(imp).flatten().filter_map(named).collect();
        let events: Vec<_> = events.into_iter().collect();
        let channels =
            ["ready", "notReady", "offer", "notOffer"].map(|base| self.b.name(self.b.fresh(&format!("{base}_seen"))));
        let set = self.b.set(&events.iter().map(|event| self.event(event)).collect::<Result<Vec<_>, _>>()?);
        if !events.is_empty() {
            self.channels.extend(channels.map(|channel| channel.name().to_owned()));
            self.decls.push(self.b.decl(DeclKind::Channel(self.b.tree.list(&channels), Some(set))));
        }
        Ok((self.table(spec, &events, &channels, true)?, self.table(imp, &events, &channels, false)?))
    }

    fn event(&self, text: &str) -> Result<E<'a>, Diagnostic> {
        let unwritable = || Diagnostic::error(self.place, format!("the event `{text}` cannot be written in a table"));
        let event = parse_expression(self.b.tree, self.b.tree.text(text), 0..text.len()).ok_or_else(unwritable)?;
        // An event that the top level cannot name is then blamed on the process.
        Ok(self.b.placed(event, self.place))
    }

    /// Each state also tells its offers among `observed`. A specification may refuse to.
    fn table(
        &mut self,
        machine: &Machine,
        observed: &[String],
        channels: &[E<'a>],
        is_spec: bool,
    ) -> Result<E<'a>, Diagnostic> {
        self.count += 1;
        let b = &self.b;
        let states: Vec<_> =
            (0..machine.len()).map(|state| b.name(b.fresh(&format!("Table{}_{state}", self.count)))).collect();
        let join = |op, operands: Vec<E<'a>>| operands.into_iter().reduce(|left, right| b.compose(op, left, right));
        for (row, &state) in machine.iter().zip(&states) {
            let (mut visible, mut signals, mut internal) = (Vec::new(), Vec::new(), Vec::new());
            for (action, target) in row {
                match action {
                    Move::Tau => internal.push(states[*target]),
                    Move::Tick => visible.push(b.builtin(Builtin::Skip, &[])),
                    Move::Event(event) => visible.push(b.prefix(self.event(event)?, states[*target])),
                    Move::Test { ready, event } => signals
                        .push(b.prefix(b.dot(channels[usize::from(!ready)], self.event(event)?), states[*target])),
                }
            }
            // A test makes its state unstable.
            internal.extend(signals.first().map(|_| b.builtin(Builtin::Div, &[])));
            let stop = || b.builtin(Builtin::Stop, &[]);
            if is_spec && internal.is_empty() {
                internal.push(join(Op::External, visible.clone()).unwrap_or_else(stop));
            }
            for event in observed {
                let is_offered = row.iter().any(|(action, _)| matches!(action, Move::Event(its) if its == event));
                signals.push(b.prefix(b.dot(channels[3 - usize::from(is_offered)], self.event(event)?), state));
            }
            let is_lone_step = internal.len() == 1;
            let body = match (join(Op::External, [visible, signals].concat()), join(Op::Internal, internal)) {
                (None, Some(internal)) if !is_lone_step => internal,
                (offers, Some(internal)) => b.compose(Op::Sliding, offers.unwrap_or_else(stop), internal),
                (offers, None) => offers.unwrap_or_else(stop),
            };
            self.decls.push(b.define(state, &[], body));
        }
        Ok(states[0])
    }
}
