//! `table`: each asserted process as its explored state machine. The caller does the exploring.

mod machine;
mod needed;
mod timewise;

use crate::analysis::{BindingId, Builtin, Meaning, Script, reanalyse};
use crate::lower::options::Options;
use crate::lower::output::Builder;
use crate::lower::pipeline::translate_decls;
use crate::lower::prepare;
use crate::lower::translation::{Translation, refusal_of};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use indexmap::{IndexMap, IndexSet};
pub use machine::{Machine, Move};
use needed::{asks_of_variables, needed, parameters};
use rustc_hash::FxHashMap;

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
    /// `ready`, `notReady`, `offer` and `notOffer`, and the events that they range over.
    observers: [E<'a>; 4],
    observed: IndexMap<String, E<'a>>,
    /// The event that marks a state with a test, once a table has needed it.
    unstable: Option<E<'a>>,
}

/// What the table of one side of a `:[readiness]` assertion shows.
#[derive(Clone, Copy)]
struct View<'v, 'a> {
    /// Each state tells whether it offers these.
    events: &'v [String],
    /// A specification may refuse to tell.
    is_spec: bool,
    /// A state with a test has no failures, and a step to `DIV` says so where divergence is not seen.
    /// Where it is, the state offers this event, and the specification may always settle on offering only that.
    unstable: Option<E<'a>>,
}

impl View<'_, '_> {
    const PLAIN: Self = Self { events: &[], is_spec: false, unstable: None };
}

pub fn translate<'a>(
    tree: &'a Tree,
    script: &Script<'a>,
    options: &Options,
    explorer: &mut dyn Explorer<'a>,
) -> Result<Translation, Vec<Diagnostic>> {
    let mut tables = Tables::new(tree, script);
    let (needed, mut errors) = (needed(script), Vec::new());
    let exposed = options.expose_processes.then(|| prepare::exposed(&tables.b, script, false));
    let decls = tree.splice(exposed.as_deref().unwrap_or(script.decls), &mut |decl, out| match decl.kind {
        DeclKind::Timed(section) => out.extend(section.decls),
        DeclKind::Assert(assertion) => match tables.assertion(assertion, explorer) {
            Ok(assertion) => out.push(decl.becomes(DeclKind::Assert(tree.one(assertion)))),
            // An assertion that exposes a process fails where the written one has.
            Err(error) if errors.contains(&error) => {}
            Err(error) => errors.push(error),
        },
        // Any value will do for a parameter that nothing uses any more.
        DeclKind::Module(module) if module.parameters.iter().any(|it| !needed.contains(&it.span)) => {
            let kept = |&it: &E<'a>| if needed.contains(&it.span) { it } else { tables.b.node(Kind::Wildcard) };
            let parameters = tree.collect(module.parameters.iter().map(kept));
            out.push(decl.becomes(DeclKind::Module(tree.one(Module { parameters, ..*module }))));
        }
        DeclKind::Module(_) => out.push(decl),
        DeclKind::Instance(name, module, arguments) => {
            let is_needed: Vec<_> = parameters(script, module).iter().map(|it| needed.contains(&it.span)).collect();
            if is_needed.contains(&false) {
                let kept = |(&argument, is_needed)| if is_needed { argument } else { tables.b.int(0) };
                let arguments = tree.collect(arguments.iter().zip(is_needed).map(kept));
                out.push(decl.becomes(DeclKind::Instance(name, module, arguments)));
            } else {
                out.push(decl);
            }
        }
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
    let channels = tables.channels();
    let decls = [decls, &channels, &tables.decls].concat();
    let mut tabled = reanalyse(tree, script, &decls).map_err(|errors| {
        vec![Diagnostic { hint: errors[0].hint.clone(), ..refusal_of(errors[0].span, &errors[0]) }]
    })?;
    // The τ before each prefix is in the tables already.
    tabled.uses_readiness = false;
    let options = Options { expose_processes: false, ..options.clone() };
    let mut translation = translate_decls(tree, script, &options, Some(&tabled))?;
    translation.fresh_channels.extend(channels.iter().flat_map(Decl::declared).map(|name| name.name().to_owned()));
    translation.observers = Some(tables.observers.map(|name| name.name().to_owned()));
    Ok(translation)
}

impl<'s, 'a> Tables<'s, 'a> {
    fn new(tree: &'a Tree, script: &'s Script<'a>) -> Self {
        let b = Builder::new(tree, script);
        let observers = ["ready", "notReady", "offer", "notOffer"].map(|base| b.name(b.fresh(&format!("{base}_seen"))));
        Self {
            b,
            script,
            decls: Vec::new(),
            known: FxHashMap::default(),
            count: 0,
            place: Span::default(),
            observers,
            observed: IndexMap::new(),
            unstable: None,
        }
    }

    /// The declarations of the fresh channels that the tables use.
    fn channels(&self) -> Vec<Decl<'a>> {
        let b = &self.b;
        let mut decls = Vec::new();
        if !self.observed.is_empty() {
            let events: Vec<_> = self.observed.values().copied().collect();
            decls.push(b.decl(DeclKind::Channel(b.tree.list(&self.observers), Some(b.set(&events)))));
        }
        if let Some(unstable) = self.unstable {
            decls.push(b.decl(DeclKind::Channel(b.tree.list(&[unstable]), None)));
        }
        decls
    }

    fn assertion(
        &mut self,
        assertion: &Assertion<'a>,
        explorer: &mut dyn Explorer<'a>,
    ) -> Result<Assertion<'a>, Diagnostic> {
        self.place = assertion.claim.processes()[0].span;
        let claim = match assertion.claim {
            Claim::Refines { spec, model, imp, reading: Some(Reading::Readiness) } => {
                let (spec, imp) =
                    self.observed(&explorer.machine(spec, true)?, &explorer.machine(imp, true)?, model)?;
                Claim::refinement(spec, model, imp)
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
        Ok(Claim::refinement(spec, Model::F, imp))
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
        self.table(machine, View::PLAIN)
    }

    /// Tests and offers become events. An event that neither side ever offers or tests tells them nothing.
    fn observed(&mut self, spec: &Machine, imp: &Machine, model: Model) -> Result<(E<'a>, E<'a>), Diagnostic> {
        let named = |(action, _): &(Move, usize)| match action {
            Move::Event(event) | Move::Test { event, .. } => Some(event.clone()),
            _ => None,
        };
        let events: IndexSet<_> = spec.iter().chain(imp).flatten().filter_map(named).collect();
        let events: Vec<_> = events.into_iter().collect();
        for event in &events {
            self.observed.insert(event.clone(), self.event(event)?);
        }
        let has_tests = spec.iter().chain(imp).flatten().any(|(action, _)| matches!(action, Move::Test { .. }));
        let unstable = (has_tests && model == Model::FD)
            .then(|| *self.unstable.get_or_insert_with(|| self.b.name(self.b.fresh("unstable"))));
        let view = View { events: &events, is_spec: false, unstable };
        Ok((self.table(spec, View { is_spec: true, ..view })?, self.table(imp, view)?))
    }

    fn event(&self, text: &str) -> Result<E<'a>, Diagnostic> {
        let unwritable = || Diagnostic::error(self.place, format!("the event `{text}` cannot be written in a table"));
        let event = parse_expression(self.b.tree, self.b.tree.text(text), 0..text.len()).ok_or_else(unwritable)?;
        // An event that the top level cannot name is then blamed on the process.
        Ok(self.b.placed(event, self.place))
    }

    fn table(&mut self, machine: &Machine, view: View<'_, 'a>) -> Result<E<'a>, Diagnostic> {
        self.count += 1;
        let (b, channels) = (&self.b, self.observers);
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
            let stop = || b.stop();
            let has_test = !signals.is_empty();
            if view.is_spec && internal.is_empty() && !has_test {
                internal.push(join(Op::External, visible.clone()).unwrap_or_else(stop));
            }
            match view.unstable {
                Some(unstable) if view.is_spec => internal.push(b.prefix(unstable, stop())),
                Some(unstable) if has_test => signals.push(b.prefix(unstable, stop())),
                None if has_test => internal.push(b.builtin(Builtin::Div, &[])),
                Some(_) | None => {}
            }
            for event in view.events {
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
