//! A definition under its own name, and the comments that say what else a reader of the output must know to use it.

use super::writer::Writer;
use crate::analysis::core::{NodeId, PlaceId, Role, patterns};
use crate::analysis::flow::May;
use crate::lower::output::Helper;
use crate::lower::plan::{Ending, Takes};
use crate::syntax::*;

impl<'a> Writer<'_, 'a> {
    /// `call`, of the primed form of `place`, as the top of an assertion has it.
    pub fn covered(&mut self, place: PlaceId, call: E<'a>) -> E<'a> {
        let (b, plan) = (self.b, self.plan);
        let holds = plan.traffic.holds[place];
        let mut process = self.seal(call, plan.signals[place], holds.then(|| &plan.survey.does[place].alphabet));
        if plan.traffic.views[place].announces {
            process = self.unheard(holds, process);
        }
        let near = self.core.roots(place).next().unwrap_or(NodeId(0));
        process = match plan.ending(place) {
            Ending::AsItIs => process,
            Ending::Alone => b.compose(Op::Sequential, process, self.untimed_skip(near)),
            Ending::Unannounced => b.helper(Helper::Ended, &[process]),
        };
        if plan.traffic.open[place].is_empty() { process } else { b.helper(Helper::Top, &[process]) }
    }

    /// Whether `name` is that of a definition which the output calls only in its primed form.
    pub fn names_covered(&self, name: E<'a>) -> bool {
        let names = &self.script.names;
        let place = names.target(name).and_then(|id| self.core.definition(names.original(id)));
        place.is_some_and(|place| self.plan.is_covered(place))
    }

    /// The call `id`, of the definition under its own name.
    pub fn by_own_name(&mut self, id: NodeId) -> E<'a> {
        self.with_arguments(self.core[id].source)
    }

    /// It is `call` itself if no argument changes.
    fn with_arguments(&mut self, call: E<'a>) -> E<'a> {
        let Kind::Apply(function, _) = call.kind else { return call };
        self.b
            .tree
            .map(call, &mut |part| if part.id == function.id { self.with_arguments(part) } else { self.value(part) })
    }

    /// What the arguments of a definition must be, where its translation counts on those that the script gives it.
    pub fn conditions_of_use(&self, place: PlaceId, clauses: &[Clause<'a>]) -> Vec<Decl<'a>> {
        let Role::Definition(function) = self.core[place].role else { return Vec::new() };
        if !self.plan.survey.public.contains(&place) {
            return Vec::new();
        }
        let mut conditions = Vec::new();
        for clause in clauses {
            for (position, pattern) in patterns(clause).enumerate() {
                let passed = self.core.parameter(function, position).unwrap_or(PlaceId::POOL);
                pattern.each_descendant(&mut |variable| {
                    let condition = match variable.kind {
                        Kind::Name(_) if self.script.holds_processes(variable) => self.form_of_passed(passed),
                        Kind::Name(_) if self.plan.survey.has_tests[place] => self.events_of_passed(variable),
                        _ => None,
                    };
                    let of = |condition| format!("`{}` in `{}` must {condition}.", variable.name(), clause.name.name());
                    conditions.extend(condition.map(of).filter(|it| !conditions.contains(it)));
                });
            }
        }
        conditions.iter().map(|condition| self.b.comment(condition)).collect()
    }

    /// `None` if any process will do.
    fn form_of_passed(&self, place: PlaceId) -> Option<String> {
        let Takes { owner, view, closed } = self.plan.takes(place);
        let told = [(owner, "its owner"), (view, "a view"), (closed, "the closed events")];
        let told: Vec<_> = told.into_iter().filter_map(|(is_told, what)| is_told.then_some(what)).collect();
        let form = if self.plan.terms.has_pairs || owner && place == PlaceId::POOL {
            "be built".to_owned()
        } else if !told.is_empty() {
            format!("be a function from {} to a primed process,", told.join(" and "))
        } else if self.plan.needs_context(place) {
            "be a primed process, which shows its signals,".to_owned()
        } else if self.script.uses_readiness {
            "make no test, and offer no event that is tested here,".to_owned()
        } else {
            return None;
        };
        Some(format!("{form} as in this script's calls"))
    }

    fn events_of_passed(&self, variable: E<'a>) -> Option<String> {
        let names = &self.script.names;
        if self.plan.traffic.queries.are_listed_from(names.target(variable)?) {
            return Some("be one of the arguments that it has in this script's calls".to_owned());
        }
        let May::These(channels) = self.events.may(variable) else { return None };
        let channels: Vec<_> = channels.iter().map(|&channel| names.get(channel).name).collect();
        (!names.is_constant(variable))
            .then(|| format!("have no channel but {}, as in this script's calls", channels.join(", ")))
    }

    /// A comment for a value, such as a sequence or a lambda, that holds processes in another form than the source's.
    pub fn caveat_of_value(&self, decl: &Decl<'a>) -> Option<Decl<'a>> {
        let is_plain = self.plan.takes(PlaceId::POOL) == Takes::default() && !self.plan.terms.has_pairs;
        let is_changed = !is_plain || self.plan.needs_context(PlaceId::POOL);
        let has_processes = is_changed && decl.contains(|part| self.core.node_of(part).is_some());
        has_processes.then(|| self.b.comment("The processes in this value show their signals, as primed ones do."))
    }
}
