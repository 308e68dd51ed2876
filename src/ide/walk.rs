//! Finds the declarations and the uses of each symbol in the tree.

use super::symbol::{Role, Symbol, SymbolId, target};
use crate::analysis::{BindingId, Meaning, Names};
use crate::source::{Source, Span};
use crate::syntax::{Decl, DeclKind, E, Kind, each_decl, in_scope};
use rustc_hash::FxHashSet;

/// One pass over the tree, which completes `symbols` and fills `uses`.
pub struct Walk<'w, 'a> {
    pub source: &'w Source,
    pub names: &'w Names<'a>,
    pub symbols: Vec<Symbol>,
    pub uses: Vec<(Span, SymbolId)>,
    /// By node id. The `a` of `f :: (a) -> a` is no use of a channel `a`.
    pub type_variables: FxHashSet<u32>,
}

impl<'a> Walk<'_, 'a> {
    pub fn script(&mut self, decls: &'a [Decl<'a>]) {
        let mut definitions = Vec::new();
        each_decl(decls, &mut |decl| {
            self.declaration(decl);
            if !matches!(decl.kind, DeclKind::Module(_) | DeclKind::Timed(_)) {
                definitions.push(decl.span);
            }
        });
        for decl in decls {
            decl.each_descendant(&mut |expr| match expr.kind {
                Kind::Name(_) => self.name(expr),
                Kind::Let(decls, _) => each_decl(decls, &mut |decl| self.declaration(decl)),
                _ => {}
            });
        }
        self.uses.sort_unstable();
        self.uses.dedup();
        for scope in self.symbols.iter_mut().filter_map(|symbol| symbol.scope.as_mut()) {
            let before = &definitions[..definitions.partition_point(|span| span.start <= scope.start)];
            *scope = before.last().copied().filter(|span| scope.end <= span.end).unwrap_or(*scope);
        }
    }

    fn declaration(&mut self, decl: &Decl<'a>) {
        let names = self.names;
        // A pattern may also hold constants, which are declared elsewhere.
        let own = |name: E| target(names, name).filter(|&id| names.bindings[id].span == name.span);
        for id in decl.declared().into_iter().filter_map(own) {
            self.symbols[id].declaration = Some(decl.span);
        }
        match decl.kind {
            DeclKind::Module(module) => {
                for id in in_scope(module.public).into_iter().flat_map(Decl::declared).filter_map(own) {
                    self.symbols[id].is_exported = true;
                }
            }
            DeclKind::Annotation(annotated, scheme) => {
                for id in annotated.iter().filter_map(|name| target(names, name)) {
                    self.symbols[id].annotation = Some(decl.span);
                }
                scheme.body.each_expr(&mut |name| {
                    if target(names, name).is_some_and(|id| self.symbols[id].role != Role::Type) {
                        self.type_variables.insert(name.id);
                    }
                });
            }
            _ => {}
        }
    }

    fn name(&mut self, name: E) {
        let Some(id) = self.names.target(name) else { return };
        // The parser makes up a use of `tock` for each section and timed assertion.
        if self.source.slice(name.span) != name.name() || self.type_variables.contains(&name.id) {
            return;
        }
        let Some((qualifiers, last)) = name.name().rsplit_once("::") else {
            return self.uses.push((name.span, self.names.original(id).0 as usize));
        };
        let owners = self.owners(id);
        let mut start = name.span.start as usize;
        for part in qualifiers.split("::") {
            let owner = owners.iter().find(|&&owner| self.symbols[owner].name == part);
            if let Some(&owner) = owner {
                self.uses.push((Span::new(start, start + part.len()), owner));
            }
            start += part.len() + "::".len();
        }
        self.uses.push((Span::new(start, start + last.len()), self.names.original(id).0 as usize));
    }

    /// The modules and instances that a qualified name can go through to reach `id`, the nearest first.
    fn owners(&self, id: BindingId) -> Vec<SymbolId> {
        let mut pending = vec![id];
        let mut owners = Vec::new();
        while let Some(next) = pending.pop() {
            let binding = self.names.get(next);
            match binding.meaning {
                Meaning::Member { instance, member } => pending.extend([member, instance]),
                _ => {
                    if next != self.names.original(id) {
                        owners.push(next.0 as usize);
                    }
                    pending.extend(binding.module);
                }
            }
        }
        owners
    }
}
