//! Which lines of a translation stand for which lines of its source.
//!
//! A translation keeps the names that the source declares and the order of its assertions, so those tie the two.

use crate::commands::{Input, Translated};
use crate::limits::stack::with_stack;
use crate::lower::Counterpart;
use crate::source::{Source, Span};
use crate::syntax::{Decl, DeclKind, Tree, in_scope, parse};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::ops::RangeInclusive;

/// A declaration or an assertion, and its translation. Lines count from 1.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The script or the include that holds it.
    pub file: String,
    /// Its lines there.
    pub source: RangeInclusive<usize>,
    /// Its lines in the translation.
    pub output: RangeInclusive<usize>,
}

/// Where a script has its declarations and its assertions.
#[derive(Default)]
struct Outline {
    /// By qualified name.
    declarations: FxHashMap<String, Span>,
    assertions: Vec<Span>,
}

impl Translated {
    /// A link for each part of `input` that has a counterpart here, in the order of the source.
    pub fn links(&self, input: &Input) -> Vec<Link> {
        let output = Input::new("", self.bytes.clone());
        let (ours, theirs) = with_stack(|| (Outline::of(&input.source), Outline::of(&output.source)));
        let place = |counterpart: &Option<Counterpart>| theirs.assertions.get(counterpart.as_ref()?.assertion).copied();
        let assertions = ours.assertions.iter().zip(&self.counterparts);
        let mut pairs: Vec<_> = assertions.filter_map(|(span, it)| Some((*span, place(it)?))).collect();
        pairs
            .extend(ours.declarations.iter().filter_map(|(name, span)| Some((*span, *theirs.declarations.get(name)?))));
        pairs.sort_unstable();
        pairs.dedup();
        let link = |(from, to)| Link {
            file: input.source.place(from).file.path.clone(),
            source: input.source.lines(from),
            output: output.source.lines(to),
        };
        pairs.into_iter().map(link).collect()
    }
}

impl Outline {
    fn of(source: &Source) -> Self {
        let tree = Tree::default();
        let mut outline = Self::default();
        let decls = parse(&tree, &source.text, &source.seams().collect::<Vec<_>>(), &[]).decls;
        let is_assertion = |decl: &&Decl| matches!(decl.kind, DeclKind::Assert(_));
        outline.assertions = in_scope(decls).into_iter().filter(is_assertion).map(|decl| decl.span).collect();
        let mut scopes = vec![(String::new(), decls)];
        while let Some((prefix, decls)) = scopes.pop() {
            for decl in in_scope(decls) {
                if let DeclKind::Module(module) = decl.kind {
                    let prefix = format!("{prefix}{}::", module.name.name());
                    scopes.extend([(prefix.clone(), module.private), (prefix, module.public)]);
                } else {
                    let names = decl.declared().into_iter().map(|name| format!("{prefix}{}", name.name()));
                    outline.declarations.extend(names.map(|name| (name, decl.span)));
                }
            }
        }
        outline
    }
}
