//! The type of each name, as an annotation would state it.

use super::Typing;
use super::store::{CONSTRAINTS, Node, Store};
use crate::analysis::{BindingId, Meaning, Names};

/// How deep a type is shown, and how many steps that may take. Types can double at each definition.
const DEPTH: usize = 24;
const FUEL: usize = 10_000;

/// The type of each name, to be shown to a person.
pub struct NameTypes<'a> {
    pub(super) store: Store<'a>,
    pub(super) of_binding: Vec<Option<Typing>>,
    /// Whether the script has no errors.
    pub(super) is_sound: bool,
}

impl NameTypes<'_> {
    /// None where an error has left it unknown, or where it is too large.
    pub fn text(&mut self, names: &Names, id: BindingId) -> Option<String> {
        if let Meaning::Builtin(builtin) = names.get(id).meaning {
            return Some(builtin.signature().to_owned());
        }
        let store = &mut self.store;
        let ty = self.of_binding.get(id.0 as usize).copied()??.ty;
        store.fuel = FUEL;
        let ty = store.evaluate(ty).unwrap_or(ty);
        if !self.is_sound && matches!(store.view(ty).1, Node::Var { rigid: None, .. }) {
            return None;
        }
        let mut named = Vec::new();
        let mut variables = Vec::new();
        let mut context = Vec::new();
        let body = store.show(ty, &mut named, DEPTH);
        store.each_var(ty, &mut |variable, _| variables.push(variable));
        for variable in variables {
            let Node::Var { constraints, .. } = store.view(variable).1 else { continue };
            for (_, word) in CONSTRAINTS.iter().filter(|(one, _)| constraints & one != 0) {
                let constraint = format!("{word} {}", store.show(variable, &mut named, 1));
                if !context.contains(&constraint) {
                    context.push(constraint);
                }
            }
        }
        (store.fuel > 0).then(|| match &context[..] {
            [] => body,
            [only] => format!("{only} => {body}"),
            several => format!("({}) => {body}", several.join(", ")),
        })
    }
}
