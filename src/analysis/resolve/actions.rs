//! The variables of action systems, and what commands may assign.

use super::Resolver;
use crate::analysis::{Binding, BindingId, Meaning};
use crate::limits::stack::grow;
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

impl<'a> Resolver<'a> {
    pub(super) fn action_system(&mut self, span: Span, system: &ActionSystem<'a>) {
        self.extension(span, "an action system");
        let mut previous = None;
        for variable in system.variables {
            variable.indices.into_iter().for_each(|indices| self.outside_variables(indices, system));
            // `var x, y : S` has one S.
            if previous.replace(variable.values.id) != Some(variable.values.id) {
                [variable.values].into_iter().chain(variable.first).for_each(|it| self.outside_variables(it, system));
            }
        }
        self.local(|this| {
            for variable in system.variables {
                this.not_constant(variable.name);
                let id = this.variable(variable, this.module);
                this.declare(id);
            }
            this.command(system.init, system);
            for &(action, command) in system.actions {
                this.action_head(action, system);
                this.action(action, |this| this.command(command, system));
            }
        });
    }

    /// A type or a first value, which is known before any variable is.
    fn outside_variables(&mut self, expr: E<'a>, system: &ActionSystem<'a>) {
        let first = self.out.errors.len();
        self.expr(expr);
        for error in &mut self.out.errors[first..] {
            let is_read = |variable: &&Variable| {
                expr.contains(|part| part.span == error.span && part.name() == variable.name.name())
            };
            if let Some(variable) = system.variables.iter().find(is_read) {
                let message = format!("a declaration of a variable cannot read `{}`", variable.name.name());
                *error = Diagnostic::error(error.span, message).hint("relate the variables in `init`");
            }
        }
    }

    /// Its binding, made at the first need: an assertion about a system may come before the system.
    pub(super) fn variable(&mut self, variable: &Variable<'a>, module: Option<BindingId>) -> BindingId {
        if let Some(id) = self.out.names.target(variable.name) {
            return id;
        }
        let id = self.introduce(variable.name, Meaning::Variable);
        let binding = &mut self.out.names.bindings[id.0 as usize];
        *binding = Binding { module, is_local: true, ..*binding };
        if variable.indices.is_some() {
            self.arrays.insert(id);
        }
        id
    }

    pub(super) fn is_array(&mut self, name: E<'a>) -> bool {
        !self.arrays.is_empty() && self.find(name.name()).is_some_and(|id| self.arrays.contains(&id))
    }

    pub(super) fn whole_array(&mut self, name: E<'a>) {
        let text = name.name();
        let error = Diagnostic::error(name.span, format!("`{text}` is an array, so it needs an index"));
        self.report(error.hint(format!("`{text}(i)` is one entry, and `{{{text}(i) | i <- I}}` the set of several")));
    }

    fn action_head(&mut self, action: Action<'a>, system: &ActionSystem<'a>) {
        let is_variable = |name: E| system.variables.iter().any(|variable| variable.name.name() == name.name());
        for field in action.fields {
            match *field {
                Field::Choose(pattern, _) => {
                    let error =
                        Diagnostic::error(pattern.span, "the environment chooses among actions, so a head has no `$`");
                    self.report(error.hint("choose in a command, with `x :: S`, and send the value with `!x`"));
                }
                Field::Input(pattern, _) if pattern.contains(is_variable) => {
                    let error =
                        Diagnostic::error(pattern.span, "this input has the name of a variable of the action system");
                    self.report(error.hint("give the input a new name and assign it, or send the variable with `!`"));
                }
                _ => {}
            }
        }
    }

    fn command(&mut self, command: &Command<'a>, system: &ActionSystem<'a>) {
        grow(|| match command.kind {
            CommandKind::Skip | CommandKind::Abort => {}
            CommandKind::Assign(pairs) => {
                self.assigned(&pairs.iter().map(|&(place, _)| place).collect::<Vec<_>>(), system);
                pairs.iter().for_each(|(_, value)| self.expr(value));
            }
            CommandKind::Choose(places, set) => {
                self.assigned(&places.places(), system);
                self.expr(set);
            }
            CommandKind::When(condition) => self.expr(condition),
            CommandKind::Then(parts) | CommandKind::Either(parts) => self.joined_commands(parts, system),
            CommandKind::If(condition, yes, no) => {
                self.expr(condition);
                [yes, no].into_iter().for_each(|branch| self.command(branch, system));
            }
            CommandKind::While(condition, body) => {
                self.expr(condition);
                self.command(body, system);
            }
            CommandKind::Let(name, value, body) => {
                self.expr(value);
                self.local(|this| {
                    this.not_constant(name);
                    let id = this.introduce(name, Meaning::Variable);
                    this.declare(id);
                    this.command(body, system);
                });
            }
        })
    }

    /// The operands of `;` or `|~|`. A `let` ends at the first of these, where CSPM's own would go on.
    fn joined_commands(&mut self, parts: &[Command<'a>], system: &ActionSystem<'a>) {
        let mut ended = Vec::new();
        for part in parts {
            let first = self.out.errors.len();
            self.command(part, system);
            for error in &mut self.out.errors[first..] {
                part.each_expr(&mut |expr| {
                    if expr.contains(|name| name.span == error.span && ended.contains(&name.name())) {
                        error.hint = Some("a `let` covers one command: write `within (C ; C)` for more".into());
                    }
                });
            }
            let mut inner = part;
            while let CommandKind::Let(name, _, body) = inner.kind {
                ended.push(name.name());
                inner = body;
            }
        }
    }

    /// CSPM would read the name of a channel or a constructor as a pattern that only it matches.
    fn not_constant(&mut self, name: E<'a>) {
        let hidden = self.find(name.name());
        let meaning = hidden.map(|id| self.out.names.get(self.out.names.original(id)).meaning);
        if let Some(Meaning::Channel { .. } | Meaning::Constructor { .. }) = meaning {
            let message = format!("`{}` is a channel or a constructor, so it cannot be a variable", name.name());
            self.report(Diagnostic::error(name.span, message));
        }
    }

    /// Places that are assigned at once. Whether two entries of an array are the same is known only when it runs.
    fn assigned(&mut self, places: &[E<'a>], system: &ActionSystem<'a>) {
        for (at, place) in places.iter().enumerate() {
            let (variable, index) = place.place();
            self.assignable(variable, index.is_some(), system);
            match index {
                Some(index) => self.expr(index),
                None if places[..at].iter().any(|earlier| earlier.name() == variable.name()) => {
                    let message = format!("`{}` is assigned twice at once", variable.name());
                    self.report(Diagnostic::error(variable.span, message));
                }
                None => {}
            }
        }
    }

    fn assignable(&mut self, variable: E<'a>, is_indexed: bool, system: &ActionSystem<'a>) {
        let text = variable.name();
        let found = self.find(variable.name());
        match found {
            Some(id) if system.variables.iter().any(|own| self.out.names.target(own.name) == found) => {
                match (self.arrays.contains(&id), is_indexed) {
                    (true, false) => self.whole_array(variable),
                    (false, true) => {
                        let error = Diagnostic::error(variable.span, format!("`{text}` is not an array"));
                        self.report(error.hint(format!("an array over the set I is declared `var {text}(I) : …`")));
                    }
                    _ => self.point(variable, id),
                }
            }
            Some(id) if matches!(self.out.names.get(id).meaning, Meaning::Variable) => {
                let error = Diagnostic::error(
                    variable.span,
                    format!("`{text}` is a parameter, an input or the name in a `let`, so it cannot be assigned"),
                );
                self.report(error.related(self.out.names.get(id).span, "bound here").hint("copy it into a `var`"));
            }
            _ => {
                let error =
                    Diagnostic::error(variable.span, format!("`{text}` is not a variable of this action system"));
                self.report(error.hint(format!("declare it with `var {text} : …`")));
            }
        }
    }
}
