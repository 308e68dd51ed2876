//! How an assertion names what a module's property uses. What the module hides gets a public alias.
//!
//! ```text
//! module M(n)                                  module M(n)
//! exports                                      exports
//!   property Soon = eventually(F, n)             Soon_n = n
//! endmodule                                    endmodule
//! instance I = M(3)                            instance I = M(3)
//! assert P |= I::Soon                          assert P |= eventually(F, I::Soon_n)
//! ```

use crate::analysis::{BindingId, Meaning, Names};
use crate::source::Span;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// `name = value`, which is declared beside a property.
struct Alias<'a> {
    /// Of the property's name.
    beside: Span,
    name: E<'a>,
    value: E<'a>,
}

/// The aliases that have been needed so far.
pub struct Exports<'s, 'a> {
    tree: &'a Tree,
    names: &'s Names<'a>,
    aliases: Vec<Alias<'a>>,
    /// Every name of the script, and each new one.
    taken: FxHashSet<&'a str>,
}

impl<'s, 'a> Exports<'s, 'a> {
    pub fn new(tree: &'a Tree, names: &'s Names<'a>) -> Self {
        Self { tree, names, aliases: Vec::new(), taken: names.bindings.iter().map(|binding| binding.name).collect() }
    }

    /// `text`, with as many primes as make it a new name.
    pub fn fresh(&mut self, mut text: String) -> &'a str {
        while self.taken.contains(text.as_str()) {
            text.push('\'');
        }
        let name = self.tree.text(&text);
        self.taken.insert(name);
        name
    }

    /// What the assertion calls `name`, which stands in the property that the last of `callers` names.
    pub fn spelling(&mut self, name: E<'a>, id: BindingId, callers: &[E<'a>]) -> &'a str {
        let binding = self.names.get(id);
        let mut text = name.name();
        if binding.is_local || binding.module.is_none() {
            return text;
        }
        // Each qualified call is a step out of a module. Any other is made from a scope inside the property's own.
        for caller in callers.iter().rev() {
            let Some((path, _)) = caller.name().rsplit_once("::") else { continue };
            let Some(property) = self.names.property(caller) else { continue };
            let is_exported = text == binding.name && self.is_exported_with(property, id);
            let member = if is_exported { text } else { self.alias(property, name.span, binding.span, text) };
            text = self.tree.text(&format!("{path}::{member}"));
        }
        text
    }

    /// Whether the module of `property` exports `id`.
    fn is_exported_with(&self, property: &Clause<'a>, id: BindingId) -> bool {
        let names = self.names;
        let home = names.target(property.name).and_then(|own| names.get(own).module);
        let Some(Meaning::Defined(Decl { kind: DeclKind::Module(module), .. })) = home.map(|it| names.get(it).meaning)
        else {
            return false;
        };
        names.get(id).module == home
            && in_scope(module.public).into_iter().flat_map(Decl::declared).any(|name| names.target(name) == Some(id))
    }

    /// The alias has the span of the declaration that it stands for, so that `captured` takes the two for one.
    fn alias(&mut self, property: &Clause<'a>, used: Span, declared: Span, text: &'a str) -> &'a str {
        let beside = property.name.span;
        let is_same =
            |alias: &&Alias| alias.beside == beside && alias.name.span == declared && alias.value.name() == text;
        if let Some(known) = self.aliases.iter().find(is_same) {
            return known.name.name();
        }
        let fresh = self.fresh(format!("{}_{text}", property.name.name()).replace("::", "_").replace('\'', ""));
        let name = self.tree.expr(declared, Kind::Name(fresh));
        self.aliases.push(Alias { beside, name, value: self.tree.expr(used, Kind::Name(text)) });
        fresh
    }

    /// `decls`, with each alias after its property.
    pub fn declared_in(&self, decls: &[Decl<'a>]) -> &'a [Decl<'a>] {
        self.tree.splice(decls, &mut |decl, out| {
            out.push(decl);
            let DeclKind::Property(property) = decl.kind else { return };
            for alias in self.aliases.iter().filter(|alias| alias.beside == property.name.span) {
                let kind = DeclKind::Value(alias.name, alias.value);
                out.push(Decl { span: alias.beside, origin: Origin::Generated, kind });
            }
        })
    }
}
