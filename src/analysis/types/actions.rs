//! The types of action systems. An array is a function from its indices to its entries.

use super::store::*;
use super::{Inference, Splitting, Typing};
use crate::analysis::{BindingId, Meaning};
use crate::limits::stack::grow;
use crate::syntax::*;
use rustc_hash::FxHashMap;

impl<'a> Inference<'a, '_> {
    pub(super) fn action_system(&mut self, system: &ActionSystem<'a>) {
        for variable in system.variables {
            let value = self.member_of(variable.values, variable.name);
            if let Some(first) = variable.first {
                self.assign(value, first);
            }
            let ty = match variable.indices {
                Some(indices) => {
                    let index = self.member_of(indices, variable.name);
                    self.store.function(&[index], value)
                }
                None => value,
            };
            self.expect(variable.name, ty);
        }
        self.command(system.init);
        for &(action, command) in system.actions {
            self.action(action);
            self.command(command);
        }
    }

    /// The type of the values or the indices of `variable`. States are compared, so it needs equality.
    fn member_of(&mut self, set: E<'a>, variable: E<'a>) -> Type {
        let member = self.store.fresh();
        let wanted = self.collection(Shape::Set, member);
        let found = self.infer_whole(set);
        self.agree(set.span, wanted, found, Splitting::Refused);
        self.require(variable.span, EQ, member);
        member
    }

    fn assign(&mut self, expected: Type, value: E<'a>) {
        let found = self.infer_whole(value);
        self.agree(value.span, expected, found, Splitting::Refused);
    }

    /// A condition on the variables of the system that `process` calls, at the types that this call gives them.
    pub(super) fn over_variables(&mut self, process: E<'a>, condition: E<'a>) {
        let (Some(name), Some(system)) = (self.names.target(process.callee()), self.names.action_system(process))
        else {
            return;
        };
        let variables: Vec<_> = system.variables.iter().filter_map(|it| self.names.target(it.name)).collect();
        // One copy of them all, so that the variables share what they shared with the parameters.
        let mut copies = FxHashMap::default();
        let mut at_call = |this: &mut Self, id| {
            let ty = this.template(id);
            let ty = this.as_seen_by(name, ty);
            this.store.copy(ty, GENERIC, &mut copies)
        };
        let called = at_call(self, self.names.original(name));
        let types: Vec<_> = variables.iter().map(|&id| at_call(self, id)).collect();
        // A call that does not fit has been reported already.
        let _ = self.store.unify(called, self.of_node[process.callee().id as usize], Splitting::Allowed);
        let own: Vec<_> = variables.iter().map(|id| self.of_binding[id.0 as usize]).collect();
        for (id, ty) in variables.iter().zip(types) {
            self.of_binding[id.0 as usize] = Some(Typing { ty, is_generic: false });
        }
        self.expect(condition, BOOL);
        for (id, typing) in variables.iter().zip(own) {
            self.of_binding[id.0 as usize] = typing;
        }
    }

    /// `ty`, a type inside the definition of `name`, through any instances that the name goes through.
    fn as_seen_by(&mut self, name: BindingId, ty: Type) -> Type {
        let Meaning::Member { instance, member } = self.names.get(name).meaning else { return ty };
        let inner = self.as_seen_by(member, ty);
        self.through(instance, inner)
    }

    fn command(&mut self, command: &Command<'a>) {
        grow(|| match command.kind {
            CommandKind::Skip | CommandKind::Abort => {}
            CommandKind::Assign(pairs) => {
                for &(place, value) in pairs {
                    let expected = self.infer(place);
                    self.assign(expected, value);
                }
            }
            CommandKind::Choose(places, set) => {
                let element = self.infer_whole(places);
                let expected = self.collection(Shape::Set, element);
                self.assign(expected, set);
            }
            CommandKind::When(condition) => _ = self.expect(condition, BOOL),
            CommandKind::Then(parts) | CommandKind::Either(parts) => parts.iter().for_each(|part| self.command(part)),
            CommandKind::If(condition, yes, no) => {
                self.expect(condition, BOOL);
                [yes, no].into_iter().for_each(|branch| self.command(branch));
            }
            CommandKind::While(condition, body) => {
                self.expect(condition, BOOL);
                self.command(body);
            }
            CommandKind::Let(name, value, body) => {
                let expected = self.infer(name);
                self.assign(expected, value);
                self.command(body);
            }
        })
    }
}
