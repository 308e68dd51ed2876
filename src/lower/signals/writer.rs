//! The writer's state, and what each process is told of its place in the output.

use crate::analysis::core::{Core, NodeId, PlaceId};
use crate::analysis::flow::{Events, May};
use crate::analysis::{BindingId, Script};
use crate::lower::output::{Builder, Helper, TopLevel};
use crate::lower::plan::{Plan, QueryId};
use crate::lower::requirements::temporal;
use crate::lower::translation::TRY_TABLE;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The parameter in which a choice counts its tocks.
pub const WAITED: &str = "waited";

/// What the temporal claims of a script have in common.
#[derive(Default)]
pub struct TemporalClaims<'a> {
    pub testers: temporal::Known<'a>,
    /// By the text of a process, the assertion that its premise stands before.
    pub premises: FxHashMap<String, Span>,
    /// By the span of each assertion.
    pub written: FxHashMap<Span, WrittenClaim>,
    /// What is to stand before the assertion that has just been written.
    pub before: Vec<Decl<'a>>,
}

/// How FDR's answer to a claim is to be read.
#[derive(Clone, Copy)]
pub struct WrittenClaim {
    /// The assertion that its premise stands before, which may be itself.
    pub premise: Option<Span>,
    pub shows_run: bool,
}

pub struct Writer<'s, 'a> {
    pub b: &'s Builder<'a>,
    pub script: &'s Script<'a>,
    pub core: &'s Core<'a>,
    pub events: Events<'s, 'a>,
    pub plan: &'s Plan<'s, 'a>,
    pub top_level: TopLevel<'s, 'a>,
    /// The constructor of each named query.
    pub query_names: FxHashMap<QueryId, &'a str>,
    /// The definitions whose process parameters become functions.
    pub retyped: FxHashSet<BindingId>,
    /// How many pairs of a process and its builder enclose the current expression.
    pub pairing: usize,
    /// Nested local definitions may double at each level, so the tree's growth is bounded.
    pub most_nodes: usize,
    pub found: Found<'a>,
}

/// What writing the script gathers.
#[derive(Default)]
pub struct Found<'a> {
    pub errors: Vec<Diagnostic>,
    /// Why the current declaration could not have the encoding that was asked for.
    pub remarks: Vec<Remark>,
    /// As in `Translation`, and so are the next two.
    pub fallbacks: Vec<Diagnostic>,
    pub interpreted: Vec<Diagnostic>,
    pub multipliers: Vec<(Span, String)>,
    /// The assertions that no FDR assertion can stand for.
    pub dropped: Vec<Span>,
    /// The definitions that each section needs beside it, by the id of its `tock`.
    pub clocks: FxHashMap<u32, Vec<Decl<'a>>>,
    /// A number for each section that has such a definition.
    pub sections: FxHashMap<u32, usize>,
    /// What `sat` and `|=` need at the top level.
    pub monitors: Vec<Decl<'a>>,
    pub temporal: TemporalClaims<'a>,
    /// Where those will cost FDR much, and why an assertion was dropped.
    pub notes: Vec<Diagnostic>,
    pub ranges: Ranges<'a>,
    /// The first primed name that a reader can use, as an example for the header.
    pub primed: Option<&'a str>,
}

/// The channels that the helpers must range over.
#[derive(Default)]
pub struct Ranges<'a> {
    /// Those of the branches under `restart`, and how many branches the widest choice has.
    pub chosen: Vec<May>,
    pub branches: usize,
    /// The alphabets of the processes in timed assertions.
    pub observed: Vec<May>,
    /// Each assertion, with the channels that it adds to those.
    pub observers: Vec<(Span, May)>,
    pub linkable: Vec<May>,
    /// The alphabets of the processes that a scan may hold.
    pub held: Vec<May>,
    /// Top-level names for sets of channels, which a module's own names could hide.
    pub named: Vec<(May, Decl<'a>)>,
}

/// It follows the name of a definition, in a comment and in a note.
pub struct Remark {
    pub span: Span,
    pub text: String,
    pub is_interpreted: bool,
}

/// The number of an owner of signals.
#[derive(Clone, Copy, Default)]
pub struct Owner<'a> {
    /// The part that is known only when the output runs.
    variable: Option<E<'a>>,
    offset: usize,
}

/// What a process is told by the code round it.
#[derive(Clone, Copy, Default)]
pub struct At<'a> {
    /// The first owner of the signals that it does before its first event.
    pub owner: Owner<'a>,
    /// What it is asked by name. `None` is the empty view.
    pub view: Option<E<'a>>,
    /// The events that are closed further out, with no peer between. `None` is the empty set.
    pub closed: Option<E<'a>>,
}

impl<'a> Owner<'a> {
    pub fn of(variable: E<'a>) -> Self {
        Self { variable: Some(variable), offset: 0 }
    }

    pub fn is_first(self) -> bool {
        self.variable.is_none() && self.offset == 0
    }

    pub fn plus(self, more: usize) -> Self {
        Self { offset: self.offset + more, ..self }
    }

    pub fn number(self, b: &Builder<'a>) -> E<'a> {
        match self.variable {
            Some(variable) if self.offset == 0 => variable,
            Some(variable) => b.binary(Binary::Add, variable, b.int(self.offset)),
            None => b.int(self.offset),
        }
    }

    /// `signal`, as this owner does it.
    pub fn own(self, b: &Builder<'a>, signal: E<'a>) -> E<'a> {
        if self.is_first() { signal } else { b.helper(Helper::Own, &[self.number(b), signal]) }
    }
}

impl<'a> At<'a> {
    /// Once the choices round it are decided.
    pub fn later(self) -> Self {
        self.owned_by(Owner::default())
    }

    pub fn owned_by(self, owner: Owner<'a>) -> Self {
        Self { owner, ..self }
    }
}

impl<'a> Writer<'_, 'a> {
    pub fn refuse(&mut self, span: Span, message: impl Into<String>) -> E<'a> {
        self.found.errors.push(Diagnostic::error(span, message).hint(TRY_TABLE));
        self.b.node(Kind::Error)
    }

    pub fn remark(&mut self, id: NodeId, text: String) {
        self.found.remarks.push(Remark { span: self.core[id].source.span, text, is_interpreted: false });
    }

    pub fn is_too_large(&self) -> bool {
        self.b.tree.node_count() > self.most_nodes
    }

    pub fn has_views(&self) -> bool {
        !self.plan.protocol.named.is_empty()
    }

    /// The view as an argument. The helpers have no such parameter unless some query is named.
    pub fn view(&self, at: At<'a>) -> Option<E<'a>> {
        self.has_views().then(|| at.view.unwrap_or_else(|| self.b.set(&[])))
    }

    /// The owner as an argument. The helpers have no such parameter unless some choice has several.
    pub fn owner(&self, at: At<'a>) -> Option<E<'a>> {
        (self.plan.owners.count > 1).then(|| at.owner.number(self.b))
    }

    /// A helper whose first parameter is the view.
    pub fn viewing(&self, helper: Helper, at: At<'a>, arguments: &[E<'a>]) -> E<'a> {
        self.b.helper_with(helper, &[self.view(at)], arguments)
    }

    /// A helper whose first parameters are the owner and the view.
    pub fn telling(&self, helper: Helper, at: At<'a>, arguments: &[E<'a>]) -> E<'a> {
        self.b.helper_with(helper, &[self.owner(at), self.view(at)], arguments)
    }

    /// The parameters that `place` gets besides its own, and what they tell its bodies.
    pub fn entering(&self, place: PlaceId) -> (Vec<E<'a>>, At<'a>) {
        let (b, takes) = (self.b, self.plan.takes(place));
        let [owner, view, closed] = [(takes.owner, "owner"), (takes.view, "V"), (takes.closed, "C")]
            .map(|(is_taken, name)| is_taken.then(|| b.variable(name)));
        let everything = || self.plan.is_always_closed(place).then(|| b.helper(Helper::Tested, &[]));
        let at = At { owner: owner.map(Owner::of).unwrap_or_default(), view, closed: closed.or_else(everything) };
        ([owner, view, closed].into_iter().flatten().collect(), at)
    }

    /// The arguments for those parameters.
    pub fn leaving(&self, place: PlaceId, at: At<'a>) -> Vec<E<'a>> {
        let (b, takes) = (self.b, self.plan.takes(place));
        let owner = takes.owner.then(|| at.owner.number(b));
        let sets = [(takes.view, at.view), (takes.closed, at.closed)].into_iter().filter(|&(is_taken, _)| is_taken);
        owner.into_iter().chain(sets.map(|(_, set)| set.unwrap_or_else(|| b.set(&[])))).collect()
    }

    /// Whether the translation of `id` must itself say where time passes.
    pub fn adds_tocks(&self, id: NodeId) -> bool {
        self.core[id].is_timed && !self.is_in_kept_section(id)
    }

    pub fn is_in_kept_section(&self, id: NodeId) -> bool {
        self.script.names.section(self.core[id].source).is_some_and(|section| self.plan.kept.contains(&section.tock.id))
    }

    /// Whether the operator of `id` can stay as it is, if its operands have no signals.
    pub fn is_native(&self, id: NodeId) -> bool {
        !self.adds_tocks(id) && !self.plan.announces(id)
    }
}
