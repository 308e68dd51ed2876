//! The set of events that the left of `[<]` offers, as CSPM. A definition `X` that it calls gets a function `X_first`.

use crate::analysis::Meaning;
use crate::analysis::core::{NodeId, PlaceId, Process, Role, patterns, process_clauses};
use crate::limits::stack::grow;
use crate::lower::output::{Builder, is_global};
use crate::lower::plan::survey::Survey;
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The functions that give the first events of definitions.
#[derive(Default)]
pub struct Menus<'a> {
    firsts: FxHashMap<PlaceId, First<'a>>,
    /// What each generated call of an `X_first` stands for, by the call's id.
    calls: FxHashMap<u32, PlaceId>,
    /// The ids of the generated items that are whole events. The type checker has not seen them.
    events: FxHashSet<u32>,
    /// The definitions whose functions are being made, and whether each has called itself.
    open: FxHashMap<PlaceId, bool>,
}

/// The function `X_first`.
struct First<'a> {
    /// Whether it takes the arguments of `X`. Its events seldom depend on any.
    takes_arguments: bool,
    /// One for each clause of `X`.
    clauses: Vec<Clause<'a>>,
}

impl<'a> Menus<'a> {
    /// The resolver has made sure that `menu` is a choice of prefixes.
    pub fn first_events(&mut self, b: &Builder<'a>, survey: &Survey<'_, 'a>, menu: NodeId) -> E<'a> {
        let mut of = |part| grow(|| self.first_events(b, survey, part));
        match survey.core[menu].process {
            Process::Prefix { action, .. } => {
                let events = b.events_of(&survey.script.names, action);
                if let Kind::Listed(Shape::Set, &[event], []) = events.kind {
                    self.events.insert(event.id);
                }
                events
            }
            Process::If(condition, yes, no) => b.conditional(condition, of(yes), no.map_or_else(|| b.set(&[]), of)),
            Process::ChoiceOf(stmts, body) => b.union_over(of(body), stmts),
            Process::Let(decls, body) => {
                let events = of(body);
                self.within(b, survey, decls, events)
            }
            Process::Call(place) => self.call(b, survey, menu, place),
            _ => survey.core[menu].operands.iter().fold(b.set(&[]), |all, &branch| b.union(all, of(branch))),
        }
    }

    /// The definition of `X_first`, if some `[<]` needs one for `place`.
    pub fn definition(&self, b: &Builder<'a>, place: PlaceId) -> Option<Decl<'a>> {
        let clauses = &self.firsts.get(&place)?.clauses;
        Some(b.decl(b.clauses(clauses[0].name, &[], clauses)))
    }

    pub fn is_event(&self, item: E) -> bool {
        self.events.contains(&item.id)
    }

    /// If `set` is a call of some `X_first`: the sets that it can give.
    pub fn results(&self, set: E) -> Option<Vec<E<'a>>> {
        let first = self.firsts.get(self.calls.get(&set.id)?)?;
        Some(first.clauses.iter().map(|clause| clause.body).collect())
    }

    /// The top level cannot always name the function that is called.
    fn has_calls(&self, set: E<'a>) -> bool {
        !self.calls.is_empty() && set.contains(|part| self.calls.contains_key(&part.id))
    }

    /// The one value of `set`, as the top level would write it, if it has one.
    pub fn global(&self, b: &Builder<'a>, survey: &Survey<'_, 'a>, set: E<'a>) -> Option<E<'a>> {
        let set = if self.has_calls(set) { self.without_calls(b, set, &mut FxHashSet::default()) } else { set };
        (!self.has_calls(set) && is_global(survey.script, survey.events, set)).then_some(set)
    }

    /// Puts in the place of each call that takes no arguments what it gives, but only once for each definition.
    fn without_calls(&self, b: &Builder<'a>, set: E<'a>, seen: &mut FxHashSet<PlaceId>) -> E<'a> {
        match self.calls.get(&set.id).map(|place| (place, &self.firsts[place])) {
            Some((&place, First { takes_arguments: false, clauses })) if seen.insert(place) => {
                grow(|| self.without_calls(b, clauses[0].body, seen))
            }
            Some(_) => set,
            None => b.tree.map(set, &mut |part| self.without_calls(b, part, seen)),
        }
    }

    fn call(&mut self, b: &Builder<'a>, survey: &Survey<'_, 'a>, id: NodeId, place: PlaceId) -> E<'a> {
        if let Some(is_recursive) = self.open.get_mut(&place) {
            *is_recursive = true;
        } else if !self.firsts.contains_key(&place) {
            self.define(b, survey, place);
        }
        let source = survey.core[id].source;
        let name = b.sibling(source.callee().name(), "first");
        let takes_arguments = self.firsts.get(&place).is_none_or(|first| first.takes_arguments);
        let call = if takes_arguments { b.with_callee(source, name) } else { name };
        self.calls.insert(call.id, place);
        call
    }

    fn define(&mut self, b: &Builder<'a>, survey: &Survey<'_, 'a>, place: PlaceId) {
        let (script, names) = (survey.script, &survey.script.names);
        let Role::Definition(name) = survey.core[place].role else { return };
        let Meaning::Defined(decl) = names.get(name).meaning else { return };
        let name = b.sibling(names.get(name).name, "first");
        self.open.insert(place, false);
        let mut clauses = Vec::new();
        for (clause, body) in process_clauses(script, decl).into_iter().flatten().zip(survey.core.roots(place)) {
            clauses.push(Clause { name, body: self.first_events(b, survey, body), ..clause });
        }
        let is_recursive = self.open.remove(&place) == Some(true);
        let takes_arguments = is_recursive || clauses.len() > 1 || uses_parameters(survey, &clauses[0]);
        if !takes_arguments {
            clauses[0].parameters = &[];
        }
        self.firsts.insert(place, First { takes_arguments, clauses });
    }

    /// `let decls within events`, with the first events of each process in the place of that process.
    fn within(&self, b: &Builder<'a>, survey: &Survey<'_, 'a>, decls: &'a [Decl<'a>], events: E<'a>) -> E<'a> {
        let (script, mut kept) = (survey.script, Vec::new());
        let (mut locals, mut places) = (FxHashSet::default(), FxHashSet::default());
        for decl in in_scope(decls).into_iter().filter(|decl| !matches!(decl.kind, DeclKind::Annotation(..))) {
            let declared: Vec<_> = decl.declared().into_iter().filter_map(|name| script.names.target(name)).collect();
            let place = declared.iter().find_map(|&name| survey.core.definition(name));
            kept.extend(place.map_or(Some(*decl), |place| self.definition(b, place)));
            locals.extend(declared);
            places.extend(place);
        }
        let is_local = |part: E<'a>| {
            script.names.target(part).is_some_and(|name| locals.contains(&name))
                || self.calls.get(&part.id).is_some_and(|place| places.contains(place))
        };
        if !events.contains(is_local) {
            return events;
        }
        // A process that is passed as a value may call any of those that were left out.
        let short = b.within(&kept, events);
        if short.contains(|part| script.is_process(part)) { b.within(decls, events) } else { short }
    }
}

fn uses_parameters<'a>(survey: &Survey<'_, 'a>, clause: &Clause<'a>) -> bool {
    let names = &survey.script.names;
    let parameters: FxHashSet<_> = names.binders(patterns(clause)).iter().filter_map(|it| names.target(it)).collect();
    clause.body.contains(|name| names.target(name).is_some_and(|id| parameters.contains(&id)))
}
