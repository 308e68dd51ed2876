//! Every name of a script, with its declaration, its type and its uses. It outlives the syntax tree.

use super::symbol::{Symbol, SymbolId};
use super::walk::Walk;
use crate::analysis::{self, BindingId, Survey};
use crate::commands::{Input, Options};
use crate::limits::stack::with_stack;
use crate::results::Diagnostics;
use crate::source::{Source, Span};
use crate::syntax::{DeclKind, Tree, in_scope};

/// What an editor can ask of a script, worked out once.
pub struct Index {
    pub input: Input,
    pub diagnostics: Diagnostics,
    /// After a syntax error, some uses may be missing.
    pub is_parsed: bool,
    pub symbols: Vec<Symbol>,
    /// In the order of the text, declarations among them. Each part of `M::x` is a use of its own.
    pub uses: Vec<(Span, SymbolId)>,
    pub assertions: Vec<Span>,
}

impl Index {
    pub fn of(input: &Input, options: &Options) -> Self {
        with_stack(|| {
            let tree = Tree::default();
            let source = input.source();
            let Survey { decls, names, mut types, diagnostics, is_parsed } =
                analysis::survey(&tree, source, options.dialect());
            let symbol = |(id, binding)| Symbol::of(&names, binding, types.text(&names, BindingId(id as u32)));
            let symbols = names.bindings.iter().enumerate().map(symbol).collect();
            let mut walk =
                Walk { source, names: &names, symbols, uses: Vec::new(), type_variables: Default::default() };
            walk.script(decls);
            let assertions = in_scope(decls).into_iter().filter(|decl| matches!(decl.kind, DeclKind::Assert(_)));
            // A missing include would make an error of each name that it declares.
            let is_whole = input.errors().is_empty();
            let diagnostics = Diagnostics::locate(source, if is_whole { diagnostics } else { input.errors().to_vec() });
            let assertions = assertions.map(|decl| decl.span).collect();
            let Walk { symbols, uses, .. } = walk;
            Self { input: input.clone(), diagnostics, is_parsed: is_parsed && is_whole, symbols, uses, assertions }
        })
    }

    pub fn source(&self) -> &Source {
        self.input.source()
    }

    pub fn uses_of(&self, symbol: SymbolId) -> impl Iterator<Item = Span> {
        self.uses.iter().filter(move |(_, id)| *id == symbol).map(|(span, _)| *span)
    }

    /// Whether each name refers to the same declaration in both, as it must before and after a renaming.
    pub fn binds_as(&self, other: &Self) -> bool {
        self.uses.iter().map(|(_, id)| id).eq(other.uses.iter().map(|(_, id)| id))
    }
}
