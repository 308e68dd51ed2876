//! Cuts a helper down to the signals that the output has.
//!
//! The helpers are written once, for every kind of signal. A branch, a member of a set or a pair of a renaming goes if
//! it names a channel that this output lacks. So do the parameters `owner`, `V` and `Strong`, where they could have one value.

use super::build::Builder;
use crate::syntax::*;

/// Which parts of the protocol an output has.
#[derive(Clone, Copy, Default)]
pub struct Variant {
    /// Some choice has several owners.
    pub owners: bool,
    /// Some query is named.
    pub views: bool,
    pub polls: bool,
    pub holds: bool,
    pub announces: bool,
    /// Some claim assumes strong fairness.
    pub waives: bool,
}

impl Variant {
    fn lacks(self, name: &str) -> bool {
        match name {
            "owner" | "noOwner" => !self.owners,
            "V" | "noView" | "none" => !self.views,
            "notReady" | "refused" | "passed" | "Polled" => !self.polls,
            "notOffer" => !self.polls || !self.announces,
            "offer" => !self.announces,
            "askHold" | "hold" | "free" => !self.holds,
            "Strong" | "waived" => !self.waives,
            _ => false,
        }
    }

    /// `None` if nothing is left of it.
    pub fn of_decl<'a>(self, b: &Builder<'a>, decl: &Decl<'a>) -> Option<Decl<'a>> {
        let kind = match decl.kind {
            DeclKind::Function(clauses) => {
                let clause = |clause: &Clause<'a>| {
                    let own = self.without_told(b, clause.parameters[0]);
                    let parameters = if own.is_empty() { &[][..] } else { b.tree.list(&[own]) };
                    Some(Clause { name: clause.name, parameters, body: self.of(b, clause.body)? })
                };
                b.clauses(clauses[0].name, &[], &clauses.iter().map(clause).collect::<Option<Vec<_>>>()?)
            }
            DeclKind::Value(pattern, body) => DeclKind::Value(pattern, self.of(b, body)?),
            kind => kind,
        };
        Some(Decl { kind, ..*decl })
    }

    fn without_told<'a>(self, b: &Builder<'a>, list: &[E<'a>]) -> &'a [E<'a>] {
        let is_dropped = |name| matches!(name, "owner" | "noOwner" | "V" | "noView" | "Strong") && self.lacks(name);
        b.tree.collect(list.iter().copied().filter(|item| !is_dropped(item.name())))
    }

    /// Whether `expr` is there only for strong fairness, in an output that has none.
    fn is_waiving(self, expr: E) -> bool {
        !self.waives && expr.contains(|part| matches!(part.name(), "waived" | "Owing" | "Exempt"))
    }

    fn of<'a>(self, b: &Builder<'a>, expr: E<'a>) -> Option<E<'a>> {
        let of = |part| self.of(b, part);
        let either = |left, right, both: &dyn Fn(E<'a>, E<'a>) -> Kind<'a>| match (of(left), of(right)) {
            (Some(left), Some(right)) => Some(b.node(both(left, right))),
            (left, right) => left.or(right),
        };
        let kind = match expr.kind {
            Kind::Name(name) if self.lacks(name) => return None,
            Kind::Name("noOwner") => return Some(b.int(0)),
            Kind::Name("noView") => return Some(b.set(&[])),
            Kind::Apply(function, arguments) => match (function.name(), self.without_told(b, arguments)) {
                ("own", &[signal]) => return of(signal),
                ("Asked", []) => return Some(b.name("Tested")),
                ("union", &[left, right]) => {
                    return either(left, right, &|l, r| Kind::Apply(function, b.tree.list(&[l, r])));
                }
                ("Block" | "diff", &[whole, less]) if of(less).is_none() => return of(whole),
                (_, []) => return of(function),
                (_, arguments) => Kind::Apply(function, arguments),
            },
            Kind::Compose(op @ (Op::External | Op::Interleave), left, right) => {
                return either(left, right, &|left, right| Kind::Compose(op, left, right));
            }
            Kind::Compose(Op::Sharing(_), left, right) if self.is_waiving(right) => return of(left),
            Kind::Binary(Binary::Concat, left, right) if self.is_waiving(right) => return of(left),
            Kind::Let(decls, body) => {
                let is_kept = |decl: &Decl| !decl.declared().iter().any(|name| self.is_waiving(name));
                Kind::Let(b.tree.collect(decls.iter().copied().filter(is_kept)), body)
            }
            Kind::Hide(process, hidden) if of(hidden).is_none() => return of(process),
            Kind::Lambda(parameters, body) => Kind::Lambda(self.without_told(b, parameters), body),
            Kind::Listed(shape, items @ [_, ..], stmts) => {
                let kept = b.tree.collect(items.iter().copied().filter(|item| of(item).is_some()));
                kept.first().map(|_| Kind::Listed(shape, kept, stmts))?
            }
            Kind::Rename(process, mapping) => {
                let is_kept = |&(old, new): &(E<'a>, E<'a>)| of(old).is_some() && of(new).is_some();
                Kind::Rename(
                    process,
                    EventPairs { pairs: b.tree.collect(mapping.pairs.iter().copied().filter(is_kept)), ..mapping },
                )
            }
            kind => kind,
        };
        let mut is_whole = true;
        let kind = b.tree.map_kind(kind, &mut |part| {
            of(part).unwrap_or_else(|| {
                is_whole = false;
                part
            })
        });
        is_whole.then(|| b.node(kind))
    }
}
