//! `P sat S` as one traces refinement.
//!
//! Where one monitor serves, it is the specification. FDR would normalise several into the product of their states, so
//! they go beside the process instead, as watchdogs, and the assertion is that none says `violated`:
//!
//! ```text
//! RUN(Observed) [T= (P [| Observed |] (M1 [| Observed |] M2)) |~| (P [| Observed |] M3)
//! ```
//!
//! Watchdogs that the trace determines, such as `M1` and `M2`, run together, and have the states of the direct check.
//! One that guesses runs alone, as `M3` does, since the guesses of several would multiply.

use super::cases::{self, Case};
use super::compose::{balanced, for_each};
use super::monitor::{Monitor, Role, Sought, many_states};
use super::observers::{bound_by, text, variables_in};
use super::probes::{self, Probe};
use super::{fold, names};
use crate::analysis::flow::Events;
use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper, harmless, unshadowed};
use crate::source::Diagnostic;
use crate::syntax::*;
use indexmap::IndexMap;

/// What a requirement becomes.
pub struct Lowered<'a> {
    pub claim: Claim<'a>,
    /// They go at the top level, outside every section.
    pub decls: Vec<Decl<'a>>,
    /// What it will cost FDR, where that is much.
    pub notes: Vec<Diagnostic>,
}

/// The cases that one monitor looks for.
struct Group<'a> {
    name: &'a str,
    sought: Vec<Sought<'a>>,
    probes: Vec<Probe<'a>>,
}

impl<'a> Group<'a> {
    fn scope(&self) -> &[Stmt<'a>] {
        &self.sought[0].case.scope
    }
}

/// One assertion while it is lowered.
pub struct Sat<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    formula: E<'a>,
    decls: Vec<Decl<'a>>,
    notes: Vec<Diagnostic>,
}

impl<'s, 'a> Sat<'s, 'a> {
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>, formula: E<'a>) -> Self {
        Self { b, script, formula, decls: Vec::new(), notes: Vec::new() }
    }

    /// `process` never terminates, and `subject` is what to call it.
    pub fn lower(mut self, events: Events<'_, 'a>, subject: &str, process: E<'a>) -> Lowered<'a> {
        let groups = self.groups(events, subject);
        self.decls.extend(groups.iter().flat_map(|group| &group.probes).filter_map(|probe| probe.channel));
        let (spec, imp) = match &groups[..] {
            [only] if self.can_be_the_specification(only) => {
                let monitor = self.monitor(only, Role::Specification);
                (monitor.start, self.probed(self.refusing(process, &[only]), &monitor))
            }
            _ => self.with_watchdogs(&groups, process),
        };
        // The statements of nested `and`s have been joined, and one list cannot bind a name twice.
        let decls = self.decls.iter().map(|decl| self.b.decl(unshadowed(self.b, self.script, decl).kind)).collect();
        Lowered { claim: Claim::refinement(spec, Model::T, imp), decls, notes: self.notes }
    }

    fn can_be_the_specification(&self, group: &Group<'a>) -> bool {
        group.scope().is_empty()
            && group.sought[0].case.lone_follows(self.script).is_none()
            && (group.probes.is_empty() || group.sought.len() == 1)
    }

    /// Cases share a monitor if that costs no state.
    fn groups(&self, events: Events<'_, 'a>, subject: &str) -> Vec<Group<'a>> {
        let (b, script) = (self.b, self.script);
        let cases = cases::violations(b, script, self.formula);
        let is_whole = matches!(&cases[..], [only] if only.scope.is_empty());
        let mut groups = IndexMap::new();
        for (at, mut case) in cases.into_iter().enumerate() {
            let name = names::monitor(script, subject, &case);
            let phrase = if is_whole { script.source.phrase(self.formula.span) } else { self.phrase(&case) };
            case.scope = b.tree.map_stmts(b.tree.list(&case.scope), &mut |part| fold::plain(b, part)).to_vec();
            case.asks &= script.names.tock.is_some();
            let mut probe = None;
            if case.asks
                && let Some((found, rest)) = probes::extract(b, script, events, &case, &name)
            {
                (probe, case) = (Some(found), rest);
            }
            let guesses = case.asks || (probe.is_none() && case.lone_follows(script).is_some());
            let variables: Vec<_> = bound_by(script, &case.scope).iter().map(|name| name.id).collect();
            let scope = (variables, text(b, b.listed(Shape::Set, &[b.int(0)], &case.scope)));
            let group = groups.entry((scope, case.memory.clone(), guesses.then_some(at)));
            let group = group.or_insert_with(|| Group { name: b.fresh(&name), sought: Vec::new(), probes: Vec::new() });
            group.sought.push(Sought { case, probe: probe.as_ref().map(|probe| probe.event), phrase });
            group.probes.extend(probe);
        }
        groups.into_values().collect()
    }

    /// On one line, and without the `print` that `text` starts with.
    fn phrase(&self, case: &Case<'a>) -> String {
        let printed = text(self.b, case.denial(self.b));
        printed.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
    }

    fn monitor(&mut self, group: &Group<'a>, role: Role) -> Monitor<'a> {
        let monitor = Monitor::of(self.b, self.script, group.name, &group.sought, role);
        self.decls.extend(&monitor.decls);
        self.notes.extend(many_states(self.formula.span, group.name, monitor.states));
        monitor
    }

    /// The two sides of the refinement.
    fn with_watchdogs(&mut self, groups: &[Group<'a>], process: E<'a>) -> (E<'a>, E<'a>) {
        let b = self.b;
        let (watched, observed) = (b.variable("Subject"), b.helper(Helper::Observed, &[]));
        let shown = self.shown_events(groups);
        let beside = |process, watchdog| b.compose(Op::Sharing(shown), process, watchdog);
        let (mut together, mut determined, mut runs) = (Vec::new(), Vec::new(), Vec::new());
        for group in groups {
            let first = &group.sought[0];
            let guessing = match first.case.lone_follows(self.script).filter(|_| first.probe.is_none()) {
                Some(arguments) => beside(watched, self.follows(group, arguments)),
                None => {
                    let monitor = self.monitor(group, Role::Watchdog);
                    if monitor.blocks.is_none() {
                        let (op, idle) = (Op::Sharing(observed), b.builtin(Builtin::Run, &[observed]));
                        together.push(for_each(b, self.script, op, group.scope(), monitor.start, idle));
                        determined.push(group);
                        continue;
                    }
                    beside(self.probed(watched, &monitor), monitor.start)
                }
            };
            runs.push(for_each(b, self.script, Op::Internal, group.scope(), guessing, b.stop()));
        }
        if !together.is_empty() {
            runs.insert(0, beside(self.refusing(watched, &determined), balanced(b, Op::Sharing(observed), &together)));
        }
        let name = b.sibling(groups[0].name, "watched");
        let comment = format!("The process, and `{}` after a step that breaks the assertion.", b.spelling("violated"));
        self.decls.extend([b.comment(&comment), b.define(name, &[watched], balanced(b, Op::Internal, &runs))]);
        (b.builtin(Builtin::Run, &[shown]), b.apply(name, &[process]))
    }

    /// The events of the process, and its probes.
    fn shown_events(&self, groups: &[Group<'a>]) -> E<'a> {
        let b = self.b;
        let probes = || groups.iter().flat_map(|group| &group.probes);
        let mut channels: Vec<_> = probes().flat_map(|probe| &probe.channel).flat_map(Decl::declared).collect();
        if probes().any(|probe| probe.channel.is_none()) || groups.iter().any(|group| group.sought[0].case.asks) {
            channels.push(b.helper(Helper::Refuses, &[]));
        }
        b.union(b.helper(Helper::Observed, &[]), b.productions(&channels))
    }

    /// The watchdog of a `follows` that must always hold.
    fn follows(&mut self, group: &Group<'a>, arguments: [E<'a>; 3]) -> E<'a> {
        let (b, script) = (self.b, self.script);
        let [output, input, lag] = arguments;
        // An event with no field left carries 0.
        let carried = |channel: E<'a>| {
            let (value, start) = (b.variable("v"), fold::plain(b, channel));
            if script.is_event(channel) {
                return b.set(&[b.tuple(&[start, b.int(0)])]);
            }
            let pair = b.tuple(&[b.dot(start, value), value]);
            b.listed(Shape::Set, &[pair], &[Stmt::Generator(value, b.extensions(start))])
        };
        let events = b.helper(if script.names.tock.is_some() { Helper::NotTock } else { Helper::Observed }, &[]);
        let watchdog = b.helper(Helper::Follows, &[carried(output), carried(input), fold::plain(b, lag), events]);
        let (name, variables) = (b.name(group.name), variables_in(script, group.scope(), &arguments));
        let comment = b.comment(&harmless(&format!("Watches that {}", group.sought[0].phrase)));
        self.decls.extend([comment, b.define(name, &variables, watchdog)]);
        b.apply(name, &variables)
    }

    /// `process`, which may show a tock as a probe of one of `groups`.
    fn refusing(&self, process: E<'a>, groups: &[&Group<'a>]) -> E<'a> {
        let b = self.b;
        let (mut fixed, mut families) = (IndexMap::new(), Vec::new());
        for group in groups {
            for probe in &group.probes {
                let pair = b.tuple(&[probe.event, probe.refused]);
                match group.scope() {
                    [] => _ = fixed.insert(text(b, pair), pair),
                    scope => families.push(b.listed(Shape::Set, &[pair], scope)),
                }
            }
        }
        if fixed.is_empty() && families.is_empty() {
            return process;
        }
        let fixed = b.set(&fixed.into_values().collect::<Vec<_>>());
        b.helper(Helper::Refusing, &[process, b.union_all([fixed].into_iter().chain(families))])
    }

    fn probed(&self, process: E<'a>, monitor: &Monitor<'a>) -> E<'a> {
        monitor.blocks.map_or(process, |blocks| self.b.helper(Helper::Probed, &[process, blocks]))
    }
}
