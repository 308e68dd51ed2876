//! The fixed CSPM helpers. Only what a translation uses is emitted, down to single clauses and constructors.

use super::build::Builder;
use super::helpers::Helper;
use super::specialise::Variant;
use crate::analysis::{Access, Builtin, Meaning, Script};
use crate::syntax::*;
use rustc_hash::FxHashSet;

const TEXT: &str = concat!(
    include_str!("fields.csp"),
    include_str!("../termination/termination.csp"),
    include_str!("../actions/actions.csp"),
    include_str!("../signals/time/time.csp"),
    include_str!("../signals/readiness/readiness.csp"),
    include_str!("../signals/readiness/parallel.csp"),
    include_str!("../signals/readiness/renaming.csp"),
    include_str!("../signals/readiness/scans.csp"),
    include_str!("../signals/choice/restart.csp"),
    include_str!("../signals/choice/choice.csp"),
    include_str!("../signals/readiness/links.csp"),
    include_str!("../signals/interpreter/terms.csp"),
    include_str!("../requirements/assertions.csp"),
    include_str!("../requirements/requirements.csp"),
    include_str!("../requirements/temporal/temporal.csp"),
);

/// These take the place of the helpers of the same names where an assertion has `:[symmetry reduce]`.
const SYMMETRIC: &str = include_str!("symmetric.csp");

/// Each declaration of the library, with the comment above it.
fn read(tree: &Tree, is_symmetric: bool) -> Vec<(Decl<'_>, Option<String>)> {
    let commented = |text| parse(tree, text, &[], &[]).decls.iter().map(move |decl| (*decl, comment_above(text, decl)));
    let name = |decl: &Decl| decl.declared().first().map(|name| name.name().to_owned());
    let mut decls: Vec<_> = commented(TEXT).collect();
    if is_symmetric {
        for other in commented(SYMMETRIC) {
            decls.iter_mut().filter(|own| name(&own.0) == name(&other.0)).for_each(|own| *own = other.clone());
        }
    }
    decls
}

#[derive(Default)]
pub struct Library<'a> {
    emitted: FxHashSet<&'a str>,
    /// The built-ins, and `tock`, that the emitted helpers name. The top level of the script must not hide them.
    pub relied_on: FxHashSet<&'static str>,
    pub channels: Vec<&'a str>,
}

impl<'a> Library<'a> {
    /// The helpers that `b` has been asked for since the last call, and all that they use.
    pub fn emit(
        &mut self,
        b: &Builder<'a>,
        script: &Script<'a>,
        variant: Variant,
        supply: &mut dyn FnMut(Helper) -> Option<Vec<Decl<'a>>>,
    ) -> Vec<Decl<'a>> {
        if b.helpers.borrow().is_empty() {
            return Vec::new();
        }
        let decls = read(b.tree, b.is_symmetric);
        let declared = decls.iter().flat_map(|(decl, _)| decl.declared()).map(|name| name.name());
        let own: FxHashSet<_> = declared.chain(Helper::SUPPLIED.iter().map(|helper| helper.name())).collect();
        let mut out = Vec::new();
        let chosen = loop {
            let needed = b.helpers.borrow().clone();
            for &helper in Helper::SUPPLIED {
                let name = helper.name();
                if needed.contains(name)
                    && !self.emitted.contains(name)
                    && let Some(supplied) = supply(helper)
                {
                    self.emitted.insert(name);
                    out.extend(supplied);
                }
            }
            let is_needed = |name: E<'a>| needed.contains(name.name()) && !self.emitted.contains(name.name());
            let needed_part = |(decl, comment): &(Decl<'a>, Option<String>)| {
                Some((variant.of_decl(b, &prune(b.tree, decl, &own, &is_needed)?)?, comment.clone()))
            };
            let chosen: Vec<_> = decls.iter().filter_map(needed_part).collect();
            for (decl, _) in &chosen {
                decl.each_descendant(&mut |name| b.helpers.borrow_mut().extend(own.get(name.name())));
            }
            if b.helpers.borrow().len() == needed.len() {
                break chosen;
            }
        };
        let top_level = script.names.bindings.iter().filter(|binding| !binding.is_local && binding.module.is_none());
        let (mut constants, mut imported) = (FxHashSet::default(), FxHashSet::default());
        for binding in top_level.skip(Builtin::ALL.len()) {
            match binding.meaning {
                Meaning::Channel { .. } | Meaning::Constructor { .. } => _ = constants.insert(binding.name),
                Meaning::Builtin(_) => _ = imported.insert(binding.name),
                _ => {}
            }
        }
        for (decl, comment) in chosen {
            self.emitted.extend(decl.declared().into_iter().map(|name| name.name()));
            if matches!(decl.kind, DeclKind::External([name]) if imported.contains(name.name())) {
                continue;
            }
            let kind = b.tree.map_decl(decl.kind, &mut |part| self.respell(b, part, &own, &constants));
            if let DeclKind::Channel(names, _) = kind {
                self.channels.extend(names.iter().map(|name| name.name()));
            }
            out.extend(comment.map(|text| b.comment(&text)));
            out.push(b.decl(kind));
        }
        out
    }

    /// A variable of a helper keeps its name, unless the script has a constant of that name.
    fn respell(&mut self, b: &Builder<'a>, expr: E<'a>, own: &FxHashSet<&str>, constants: &FxHashSet<&str>) -> E<'a> {
        let Kind::Name(text) = expr.kind else {
            return b.node(b.tree.map_kind(expr.kind, &mut |part| self.respell(b, part, own, constants)));
        };
        let builtins =
            Builtin::ALL.iter().filter(|builtin| matches!(builtin.access(), Access::Always | Access::External));
        match builtins.map(|builtin| builtin.name()).chain(["tock"]).find(|&name| name == text) {
            Some(builtin) => _ = self.relied_on.insert(builtin),
            None if own.contains(text) || constants.contains(text) => return b.variable(text),
            None => {}
        }
        b.name(text)
    }
}

/// The parts of `decl` that are needed. A clause is needed only if some term has the constructor that it matches.
fn prune<'a>(
    tree: &'a Tree,
    decl: &Decl<'a>,
    own: &FxHashSet<&str>,
    is_needed: &dyn Fn(E<'a>) -> bool,
) -> Option<Decl<'a>> {
    decl.declared().into_iter().find(|name| is_needed(name))?;
    let kind = match decl.kind {
        DeclKind::Function(clauses) => {
            let is_unused = |part: E<'a>| own.contains(part.name()) && !is_needed(part);
            let can_match = |clause: &Clause<'a>| {
                !clause.parameters.iter().copied().flatten().any(|pattern| pattern.contains(is_unused))
            };
            let clauses = tree.collect(clauses.iter().copied().filter(can_match));
            clauses.first().map(|_| DeclKind::Function(clauses))?
        }
        DeclKind::Datatype(name, variants) => {
            DeclKind::Datatype(name, tree.collect(variants.iter().copied().filter(|variant| is_needed(variant.name))))
        }
        DeclKind::Channel(names, fields) => {
            DeclKind::Channel(tree.collect(names.iter().copied().filter(|name| is_needed(name))), fields)
        }
        kind => kind,
    };
    Some(Decl { kind, ..*decl })
}

fn comment_above(text: &str, decl: &Decl) -> Option<String> {
    let mut lines: Vec<_> =
        text[..decl.span.start as usize].lines().rev().map_while(|line| line.strip_prefix("-- ")).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    fn declared<'a>(decls: &[(Decl<'a>, Option<String>)]) -> Vec<&'a str> {
        decls.iter().flat_map(|(decl, _)| decl.declared()).map(|name| name.name()).collect()
    }

    #[test]
    fn the_files_parse_and_declare_no_name_twice() {
        let tree = Tree::default();
        assert_eq!(parse(&tree, TEXT, &[], &[]).errors, []);
        let symmetric = parse(&tree, SYMMETRIC, &[], &[]);
        assert_eq!(symmetric.errors, []);
        let mut names = declared(&read(&tree, false));
        assert!(symmetric.decls.iter().flat_map(Decl::declared).all(|name| names.contains(&name.name())));
        names.extend(Helper::SUPPLIED.iter().map(|helper| helper.name()));
        names.sort_unstable();
        assert_eq!(names.windows(2).filter(|pair| pair[0] == pair[1]).collect::<Vec<_>>(), [[""; 2]; 0]);
    }

    /// It would be taken for a use of that helper.
    #[test]
    fn no_variable_has_the_name_of_a_helper() {
        let tree = Tree::default();
        let decls = [read(&tree, false), read(&tree, true)].concat();
        let is_definition = |(decl, _): &&(Decl, _)| matches!(decl.kind, DeclKind::Function(_) | DeclKind::Value(..));
        let constants = declared(&decls.iter().filter(|decl| !is_definition(decl)).cloned().collect::<Vec<_>>());
        let (mut patterns, mut locals) = (Vec::<E>::new(), Vec::new());
        for (decl, _) in &decls {
            let mut functions = vec![decl];
            decl.each_descendant(&mut |expr| match expr.kind {
                Kind::Let(inner, _) => functions.extend(inner),
                Kind::Lambda(parameters, _) => patterns.extend(parameters),
                Kind::Listed(_, _, stmts) | Kind::Replicated(_, stmts, _) => {
                    patterns.extend(stmts.iter().filter_map(Stmt::pattern));
                }
                _ => {}
            });
            locals.extend(functions[1..].iter().flat_map(|local| local.declared()).map(|name| name.name()));
            for function in functions {
                if let DeclKind::Function(clauses) = function.kind {
                    patterns.extend(clauses.iter().flat_map(|clause| clause.parameters).copied().flatten());
                }
            }
        }
        for pattern in patterns {
            pattern
                .each_descendant(&mut |name| locals.extend((!constants.contains(&name.name())).then_some(name.name())));
        }
        let mut helpers: BTreeSet<_> = declared(&decls).into_iter().collect();
        helpers.extend(Helper::SUPPLIED.iter().map(|helper| helper.name()));
        assert_eq!(locals.into_iter().filter(|name| helpers.contains(name)).collect::<BTreeSet<_>>(), [].into());
    }

    #[test]
    fn the_files_declare_every_helper_and_nothing_that_no_helper_uses() {
        let tree = Tree::default();
        let decls = read(&tree, false);
        let mut used: BTreeSet<_> = Helper::ALL.iter().map(|helper| helper.name()).collect();
        let mut known: BTreeSet<_> = declared(&decls).into_iter().collect();
        known.extend(Helper::SUPPLIED.iter().map(|helper| helper.name()));
        assert_eq!(used.difference(&known).collect::<Vec<_>>(), [&""; 0]);
        let mut count = 0;
        while std::mem::replace(&mut count, used.len()) != used.len() {
            for (decl, _) in &decls {
                if decl.declared().iter().any(|name| used.contains(name.name())) {
                    decl.each_descendant(&mut |name| _ = used.insert(name.name()));
                }
            }
        }
        assert_eq!(known.difference(&used).collect::<Vec<_>>(), [&""; 0]);
    }
}
