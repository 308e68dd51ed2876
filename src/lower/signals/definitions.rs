//! Declarations: sections are dissolved or kept, and a definition gets beside it the other forms that its uses need.

use super::writer::{At, Remark, Writer};
use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, PlaceId, patterns, process_clauses};
use crate::lower::output::{Helper, unshadowed};
use crate::lower::plan::Takes;
use crate::source::Diagnostic;
use crate::syntax::*;

/// Lists of parameters or arguments, one for each pair of brackets.
pub type Groups<'a> = &'a [&'a [E<'a>]];

impl<'a> Writer<'_, 'a> {
    pub fn block(&mut self, decls: &[Decl<'a>], is_local: bool) -> &'a [Decl<'a>] {
        self.b.tree.splice(decls, &mut |decl, out| match decl.kind {
            DeclKind::Timed(section) => self.section(&decl, section, out),
            DeclKind::Annotation(names, scheme) => self.annotation(&decl, names, scheme, out),
            DeclKind::Module(_) | DeclKind::Print(_) | DeclKind::Transparent(_) | DeclKind::External(_) => {
                out.push(decl)
            }
            _ if self.is_too_large() => {
                let message =
                    "this is too large to translate: each local definition that the interpreter calls is written twice";
                self.found.errors.clear();
                self.refuse(decl.span, message);
            }
            _ => {
                let start = out.len();
                self.declaration(&decl, is_local, out);
                for new in out[start..].iter_mut().filter(|new| !is_local && new.origin != Origin::Written) {
                    *new = Decl { span: decl.span, ..unshadowed(self.b, self.script, new) };
                }
            }
        })
    }

    fn section(&mut self, decl: &Decl<'a>, section: &Section<'a>, out: &mut Vec<Decl<'a>>) {
        out.extend(self.found.clocks.remove(&section.tock.id).unwrap_or_default());
        if !self.plan.kept.contains(&section.tock.id) {
            return out.extend(section.decls);
        }
        let takes = section.takes.map(|takes| self.value(takes));
        let is_same = section.delta.is_none() && takes.map(|takes| takes.id) == section.takes.map(|takes| takes.id);
        let plain = || DeclKind::Timed(self.b.tree.one(Section { takes, delta: None, ..*section }));
        out.push(if is_same { *decl } else { decl.becomes(plain()) });
    }

    /// A type goes if passed processes change their form in it. A definition's primed form gets the type too.
    fn annotation(&mut self, decl: &Decl<'a>, names: &[E<'a>], scheme: &'a Scheme<'a>, out: &mut Vec<Decl<'a>>) {
        let (b, mut processes) = (self.b, 0);
        scheme.body.each_expr(&mut |name| processes += usize::from(name.name() == Builtin::Procs.name()));
        let are_reshaped = self.plan.terms.has_pairs || self.plan.owners.told.contains(&PlaceId::POOL);
        let (mut kept, mut primed) = (Vec::new(), Vec::new());
        for &name in names {
            let id = self.script.names.target(name);
            let place = id.and_then(|id| self.core.definition(id));
            let has_passed = processes > usize::from(place.is_some());
            if has_passed && (are_reshaped || id.is_some_and(|id| self.retyped.contains(&id))) {
                continue;
            }
            kept.push(name);
            if let Some(place) = place.filter(|&place| self.has_primed_form(place)) {
                let takes = self.plan.takes(place);
                let scheme = b.tree.one(Scheme { body: self.primed_type(takes, scheme.body), ..*scheme });
                primed.push(b.decl(DeclKind::Annotation(b.tree.list(&[b.primed(name.name())]), scheme)));
            }
        }
        if kept.len() == names.len() {
            out.push(*decl);
        } else if !kept.is_empty() {
            out.push(decl.becomes(DeclKind::Annotation(b.tree.list(&kept), scheme)));
        }
        out.extend(primed);
    }

    fn has_primed_form(&self, place: PlaceId) -> bool {
        self.plan.takes(place) != Takes::default() || self.plan.is_covered(place)
    }

    fn primed_type(&self, takes: Takes, own: &'a TypeExpr<'a>) -> &'a TypeExpr<'a> {
        if takes == Takes::default() {
            return own;
        }
        let (b, tree) = (self.b, self.b.tree);
        let events = TypeExpr::Set(tree.one(TypeExpr::Named(b.name("Event"))));
        let mut parameters = Vec::new();
        if takes.owner {
            parameters.push(TypeExpr::Named(b.name("Int")));
        }
        if takes.view {
            let entry = TypeExpr::Tuple(tree.list(&[TypeExpr::Named(b.helper(Helper::Query, &[])), events]));
            parameters.push(TypeExpr::Set(tree.one(entry)));
        }
        if takes.closed {
            parameters.push(events);
        }
        let (others, result) =
            if let TypeExpr::Function(others, result) = *own { (others, result) } else { (&[][..], own) };
        tree.one(TypeExpr::Function(tree.list(&[&parameters, others].concat()), result))
    }

    fn declaration(&mut self, decl: &Decl<'a>, is_local: bool, out: &mut Vec<Decl<'a>>) {
        let outer = std::mem::take(&mut self.found.remarks);
        let clauses = process_clauses(self.script, decl).unwrap_or_default();
        let name = clauses.first().map(|clause| clause.name);
        let place = name.and_then(|name| self.core.definition(self.script.names.target(name)?));
        match (decl.kind, place) {
            (DeclKind::Assert(assertion), _) => {
                let lowered = self.assertion(decl, assertion);
                out.append(&mut self.found.temporal.before);
                out.push(lowered);
            }
            (_, Some(place)) => {
                self.definition(decl, place, &clauses, out);
                out.extend(self.conditions_of_use(place, &clauses));
            }
            _ => {
                out.push(self.b.tree.rewrite(decl, &mut |part| self.value(part)));
                out.extend(self.caveat_of_value(decl).filter(|_| !is_local));
            }
        }
        let remarks = std::mem::take(&mut self.found.remarks);
        self.tell(name.map(Expr::name), remarks, out);
        if let Some(place) = place {
            let first = self.plan.traffic.queries.menus.definition(self.b, place);
            out.extend(first.map(|first| self.b.tree.rewrite(&first, &mut |part| self.value(part))));
            out.extend(self.builders_of(place, &clauses));
        }
        self.found.remarks.splice(0..0, outer);
    }

    /// Says, in the output and to the user, where a definition did not get the encoding that was asked for.
    fn tell(&mut self, name: Option<&str>, mut remarks: Vec<Remark>, out: &mut Vec<Decl<'a>>) {
        remarks.dedup_by(|next, earlier| next.text == earlier.text);
        for Remark { span, text, is_interpreted } in remarks {
            let subject = name.map(|name| format!("`{name}`"));
            out.push(self.b.comment(&format!("{} {text}.", subject.as_deref().unwrap_or("This"))));
            let note = Diagnostic::note(span, format!("{} {text}", subject.as_deref().unwrap_or("this")));
            if !self.found.fallbacks.contains(&note) {
                self.found.interpreted.extend(is_interpreted.then(|| note.clone()));
                self.found.fallbacks.push(note);
            }
        }
    }

    /// A definition that must be told more, or shows signals, becomes `X'`. Then `X` is that with no context.
    fn definition(&mut self, decl: &Decl<'a>, place: PlaceId, clauses: &[Clause<'a>], out: &mut Vec<Decl<'a>>) {
        let (b, first) = (self.b, clauses[0]);
        let (extras, at) = self.entering(place);
        let is_branch = self.plan.called_branches.contains(&place);
        let is_primed = self.has_primed_form(place);
        if !is_primed && !is_branch {
            let mut lower = |part: E<'a>| self.core.node_of(part).map_or(part, |body| self.process(body, at));
            return out.push(b.tree.rewrite(decl, &mut lower));
        }
        let forwarded = self.forwarded(&first);
        let own: Vec<_> = match is_branch {
            true => vec![Clause { parameters: forwarded, body: self.alone(place, first.name, forwarded, at), ..first }],
            false => self.with_bodies(place, clauses, &mut |this, body| this.process(body, at)),
        };
        if is_primed {
            let primed = b.primed(first.name.name());
            let mut body = b.call(primed, &self.leaving(place, At::default()), forwarded);
            if self.plan.survey.public.contains(&place) {
                body = self.covered(place, body);
                self.found.primed.get_or_insert(primed.name());
            }
            out.push(decl.becomes(b.clauses(first.name, &[], &[Clause { parameters: forwarded, body, ..first }])));
            out.push(b.decl(b.clauses(primed, &extras, &own)));
        } else {
            out.push(decl.becomes(b.clauses(first.name, &[], &own)));
        }
        if is_branch {
            out.extend(self.moves_of(place, clauses));
        }
    }

    /// The clauses of a definition, with what `lower` makes of their bodies.
    pub fn with_bodies(
        &mut self,
        place: PlaceId,
        clauses: &[Clause<'a>],
        lower: &mut dyn FnMut(&mut Self, NodeId) -> E<'a>,
    ) -> Vec<Clause<'a>> {
        let core = self.core;
        clauses
            .iter()
            .zip(core.roots(place))
            .map(|(clause, body)| Clause { body: lower(self, body), ..*clause })
            .collect()
    }

    /// Parameters that take any arguments, to hand them on.
    fn forwarded(&self, clause: &Clause<'a>) -> Groups<'a> {
        let b = self.b;
        if patterns(clause).all(|pattern| self.script.names.is_binder(pattern)) {
            return clause.parameters;
        }
        let fresh = |group: &&[E<'a>]| b.tree.collect(group.iter().map(|_| b.name(b.fresh("argument"))));
        b.tree.collect(clause.parameters.iter().map(fresh))
    }

    /// The name and the arguments of the call `id`.
    pub fn spread_call(&mut self, id: NodeId) -> (E<'a>, Groups<'a>) {
        let (mut name, mut groups) = (self.core[id].source, Vec::new());
        while let Kind::Apply(function, arguments) = name.kind {
            groups.insert(0, self.b.tree.map_all(arguments, &mut |argument| self.value(argument)));
            name = function;
        }
        (name, self.b.tree.list(&groups))
    }

    pub fn called(&mut self, id: NodeId, place: PlaceId, at: At<'a>) -> E<'a> {
        let takes = self.plan.takes(place);
        let is_told = takes.owner && !at.owner.is_first()
            || takes.view && at.view.is_some()
            || takes.closed && at.closed.is_some();
        if !is_told && !self.plan.is_covered(place) {
            return self.with_values(id);
        }
        let (name, groups) = self.spread_call(id);
        self.b.call(self.b.primed(name.name()), &self.leaving(place, at), groups)
    }
}
