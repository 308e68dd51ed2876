//! Processes that are passed as values. One that must be told something where it runs is passed in another form:
//!
//! - an argument becomes a function of what it is told;
//! - any other becomes the sequence of its forms under each owner, since no set can hold a function;
//! - if the interpreter needs it, that form is paired with a builder of its term.

use super::writer::{At, Owner, Writer};
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, PlaceId, Process};
use crate::lower::output::Helper;
use crate::lower::plan::{Depth, Takes};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// A process where it is passed.
    pub fn passed(&mut self, id: NodeId) -> E<'a> {
        let (b, place) = (self.b, self.core[id].place);
        let is_plain = self.plan.takes(place) == Takes::default() && !self.plan.terms.has_pairs;
        match self.core[id].process {
            _ if is_plain => self.process(id, self.entering(place).1),
            // A new function or pair each time round would make a recursion that hands it on infinite.
            Process::Passed(from) if self.is_same_form(id, from, place) => self.with_values(id),
            Process::If(_, _, Some(_)) | Process::Let(..) if self.plan.form(id).is_none() => {
                self.with_operands(id, &mut Self::passed)
            }
            _ if !self.plan.terms.has_pairs => self.form(id),
            Process::Passed(_) => b.tuple(&[self.form(id), b.helper(Helper::TermOf, &[self.with_values(id)])]),
            _ => self.pair(id),
        }
    }

    fn is_same_form(&self, id: NodeId, from: PlaceId, to: PlaceId) -> bool {
        let (takes, views) = (self.plan.takes(to), &self.plan.traffic.views);
        let is_same_type = self.plan.takes(from) == takes && !(takes.owner && [from, to].contains(&PlaceId::POOL));
        let is_heard = self.plan.needs(id) || !views[to].announces;
        is_same_type && is_heard && views[from].announces == views[to].announces
    }

    fn form(&mut self, id: NodeId) -> E<'a> {
        let (b, place) = (self.b, self.core[id].place);
        let (parameters, at) = self.entering(place);
        let body = self.process(id, at);
        match parameters[..] {
            [] => body,
            [owner] if place == PlaceId::POOL => {
                let owners = b.range(Shape::Seq, 0, b.int(self.plan.owners.count - 1));
                let each = |form| b.listed(Shape::Seq, &[form], &[Stmt::Generator(owner, owners)]);
                if self.core[id].process.target().is_some() {
                    return each(body);
                }
                // FDR unfolds a named process only if it is used, and the last owners may have too few after them.
                let name = b.variable("As");
                b.within(&[b.define(name, &[owner], body)], each(b.apply(name, &[owner])))
            }
            _ => applied_to_just(body, &parameters).unwrap_or_else(|| b.lambda(&parameters, body)),
        }
    }

    fn pair(&mut self, id: NodeId) -> E<'a> {
        let (b, calls) = (self.b, self.b.variable("calls"));
        self.pairing += 1;
        // The lambda identifies the builder by its variables, where its value would have no end.
        let builder = b.lambda(&[calls], b.apply(self.term(id, Depth::Deep, false, At::default()), &[calls]));
        // Writing each nested argument twice would double the text at every level.
        let is_quiet = !self.plan.announces(id) && self.plan.traffic.open[id].is_empty();
        let pair = match self.pairing > 2 && is_quiet && self.plan.takes(self.core[id].place) == Takes::default() {
            true => b.helper(Helper::Paired, &[builder]),
            false => b.tuple(&[self.form(id), builder]),
        };
        self.pairing -= 1;
        pair
    }

    /// A passed process where it runs.
    pub fn received(&mut self, id: NodeId, place: PlaceId, at: At<'a>) -> E<'a> {
        let (b, value) = (self.b, self.with_values(id));
        let form = if self.plan.terms.has_pairs { b.helper(Helper::ProcessOf, &[value]) } else { value };
        match place == PlaceId::POOL && self.plan.takes(place).owner {
            true => b.helper(Helper::Nth, &[Owner::plus(at.owner, 1).number(b), form]),
            false => b.apply(form, &self.leaving(place, at)),
        }
    }

    /// `Proc`, as the type of a field, must hold the sequences.
    pub fn type_of_passed(&self, name: E<'a>) -> E<'a> {
        let is_sequence = self.plan.owners.told.contains(&PlaceId::POOL);
        match is_sequence && self.script.names.builtin(name) == Some(Builtin::Procs) {
            true => self.b.builtin(Builtin::Sequences, &[name]),
            false => name,
        }
    }
}

/// `X'`, if `body` is `X'(parameters)`.
fn applied_to_just<'a>(body: E<'a>, parameters: &[E<'a>]) -> Option<E<'a>> {
    let Kind::Apply(function @ Expr { kind: Kind::Name(_), .. }, arguments) = body.kind else { return None };
    arguments.iter().map(|it| it.name()).eq(parameters.iter().map(|it| it.name())).then_some(function)
}
