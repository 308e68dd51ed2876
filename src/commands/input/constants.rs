//! `--set`: one model at several sizes.

use super::options::Options;
use super::script::Input;
use crate::analysis::{Binding, Meaning, Script};
use crate::limits::stack::{unless_exhausted, with_stack};
use crate::render::text::printable;
use crate::results::Diagnostics;
use crate::source::Span;
use crate::syntax::{Decl, DeclKind, Kind, Tree, parse_expression};

impl Input {
    /// This script, with `expression` as the definition of the top-level constant `name`. Messages blame `flag`.
    pub(crate) fn with_constant(
        mut self,
        options: &Options,
        flag: &str,
        name: &str,
        expression: &str,
    ) -> Result<Self, Diagnostics> {
        let origin = format!("<{flag} {name}>");
        let expression = expression.trim();
        let (span, keyword) = self.constant(options, flag, name)?;
        // Otherwise it could bring declarations of its own.
        if !is_expression(expression) {
            return Err(Diagnostics::error(format!(
                "{flag} {name} needs one expression, and `{expression}` is not one"
            )));
        }
        // The two branches must have one type, whether or not the script's uses of the name would show it.
        let (compared, _) = self.with_definition(&origin, &format!("if true then {name} else"), expression);
        if let Err(errors) = compared.run(options, |_, _| Ok(())) {
            return Err(if errors.ends_in_mismatch() {
                errors.hint(format!("{flag} cannot change the type of `{name}`"))
            } else {
                errors
            });
        }
        self.source.replace(span, &origin, format!("{keyword}{name} = {expression}"));
        self.constants.push(format!("--set {name}={expression}"));
        Ok(self)
    }

    /// The span of the declaration of a top-level constant, and the keyword that it starts with.
    pub(crate) fn constant(
        &self,
        options: &Options,
        flag: &str,
        name: &str,
    ) -> Result<(Span, &'static str), Diagnostics> {
        self.run(options, |_, script| Ok(declaration(script, flag, name)?))
    }

    /// A translation of this script, with a second line to its header if a constant was set.
    pub(crate) fn recorded_in(&self, mut translation: String) -> String {
        if !self.constants.is_empty() {
            let line = format!("-- With {}.\n", printable(&self.constants.join(" ")));
            translation.insert_str(translation.find('\n').map_or(0, |end| end + 1), &line);
        }
        translation
    }
}

/// Whether `text` is one expression, by its syntax alone.
pub(crate) fn is_expression(text: &str) -> bool {
    let parse = || {
        let tree = Tree::default();
        parse_expression(&tree, tree.text(text), 0..text.len()).is_some()
    };
    unless_exhausted(|| with_stack(parse)).unwrap_or(false)
}

fn declaration(script: &Script, flag: &str, name: &str) -> Result<(Span, &'static str), Diagnostics> {
    let settable = |binding: &Binding| match binding.meaning {
        Meaning::Defined(&Decl { kind: DeclKind::Value(pattern, _), span, .. }) => {
            matches!(pattern.kind, Kind::Name(_)).then_some((span, ""))
        }
        Meaning::Defined(&Decl { kind: DeclKind::Nametype(..), span, .. }) => Some((span, "nametype ")),
        _ => None,
    };
    let is_top = |it: &&Binding| !it.is_local && it.module.is_none() && !matches!(it.meaning, Meaning::Member { .. });
    let top = || script.names.bindings.iter().filter(is_top);
    let file = script.source.name();
    if let Some(binding) = top().rfind(|binding| binding.name == name) {
        return settable(binding).ok_or_else(|| {
            let error =
                Diagnostics::error(format!("{flag} cannot replace `{name}`, which is not a constant of {file}"));
            error.hint("it replaces a top-level definition such as `N = 3`, or a nametype")
        });
    }
    let error = Diagnostics::error(format!("{flag} names `{name}`, but {file} has no such constant at its top level"));
    let distance = |other: &str| strsim::osa_distance(&other.to_lowercase(), &name.to_lowercase());
    let names = top().filter(|binding| settable(binding).is_some()).map(|binding| binding.name);
    Err(match names.min_by_key(|other| distance(other)).filter(|other| distance(other) <= name.len() / 3) {
        Some(nearest) => error.hint(format!("did you mean `{nearest}`?")),
        None => error,
    })
}
