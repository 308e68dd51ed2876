//! The process that runs a term, and the builders of the definitions that terms call.

use crate::analysis::core::{NodeId, PlaceId};
use crate::lower::output::Helper;
use crate::lower::plan::{Depth, Fallback};
use crate::lower::signals::writer::{At, Remark, Writer};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// `id` as a term, and the process that steps through it.
    pub fn interpreted(&mut self, id: NodeId, fallback: Fallback, at: At<'a>) -> E<'a> {
        let text = format!("needs the interpreter: {}", fallback.reason());
        self.found.remarks.push(Remark { span: self.core[id].source.span, text, is_interpreted: true });
        let (b, announces) = (self.b, self.plan.announces(id));
        let at = At { view: at.view.filter(|_| announces), ..At::default() };
        let term = self.term(id, fallback.depth(), true, at);
        let process = match announces || !self.plan.traffic.open[id].is_empty() {
            true => self.viewing(Helper::InterpretT, at, &[b.bool(announces), self.asker(id, fallback), term]),
            false => b.helper(Helper::Interpret, &[term]),
        };
        // FDR ties the knot of a recursion only at a name.
        let name = b.variable("Interpreted");
        b.within(&[b.define(name, &[], process)], name)
    }

    /// How the interpreter asks the peers outside about what is left of a test.
    fn asker(&self, id: NodeId, fallback: Fallback) -> E<'a> {
        let b = self.b;
        let parameters = ["left", "Yes", "No"].map(|name| b.variable(name));
        let owner = [self.owner(At::default())];
        let body = match fallback {
            _ if self.plan.traffic.open[id].is_empty() => parameters[2],
            Fallback::Observed => return b.helper(Helper::AskOne, &[]),
            _ if self.plan.traffic.holds[id] => b.helper_with(Helper::HeldScan, &owner, &parameters),
            _ => b.helper_with(Helper::Scan, &owner, &parameters),
        };
        b.lambda(&parameters, body)
    }

    /// The builders that go beside the definition of `place`.
    pub fn builders_of(&mut self, place: PlaceId, clauses: &[Clause<'a>]) -> Vec<Decl<'a>> {
        let mut depths = vec![Depth::Shallow, Depth::Deep];
        depths.retain(|&depth| self.plan.terms.builders.contains(&(place, depth)));
        depths.into_iter().map(|depth| self.builder(place, clauses, depth)).collect()
    }

    fn builder_name(&self, name: E<'a>, depth: Depth) -> E<'a> {
        self.b.sibling(name.name(), if depth == Depth::Deep { "deep" } else { "term" })
    }

    /// A shallow term ends in ordinary processes, which need the view.
    fn builder_view(&self, depth: Depth, at: At<'a>) -> Option<E<'a>> {
        self.view(at).filter(|_| depth == Depth::Shallow)
    }

    pub fn builder_call(&mut self, call: NodeId, depth: Depth, at: At<'a>) -> E<'a> {
        let (name, arguments) = self.spread_call(call);
        self.b.call(self.builder_name(name, depth), self.builder_view(depth, at).as_slice(), arguments)
    }

    /// The process itself is the key under which its term is kept, so recursion ends.
    fn builder(&mut self, place: PlaceId, clauses: &[Clause<'a>], depth: Depth) -> Decl<'a> {
        let b = self.b;
        let at =
            At { view: self.builder_view(depth, At { view: Some(b.variable("V")), ..At::default() }), ..At::default() };
        let mut built = self.with_bodies(place, clauses, &mut |this, body| this.term(body, depth, false, at));
        for clause in &mut built {
            let (mut key, mut groups) = (clause.name, Vec::new());
            for group in clause.parameters {
                let (patterns, arguments): (Vec<_>, Vec<_>) = group.iter().map(|pattern| self.named(pattern)).unzip();
                key = b.node(Kind::Apply(key, b.tree.list(&arguments)));
                groups.push(b.tree.list(&patterns));
            }
            clause.parameters = b.tree.list(&groups);
            clause.body = b.helper(Helper::Call, &[b.tuple(&[b.bool(depth == Depth::Deep), key]), clause.body]);
        }
        b.decl(b.clauses(self.builder_name(clauses[0].name, depth), at.view.as_slice(), &built))
    }

    /// A pattern that names what it matches, and that name.
    fn named(&self, pattern: E<'a>) -> (E<'a>, E<'a>) {
        if matches!(pattern.kind, Kind::Name(_) | Kind::Int(_) | Kind::Bool(_)) {
            return (pattern, pattern);
        }
        let name = self.b.name(self.b.fresh("argument"));
        (if matches!(pattern.kind, Kind::Wildcard) { name } else { self.b.binary(Binary::Both, name, pattern) }, name)
    }
}
