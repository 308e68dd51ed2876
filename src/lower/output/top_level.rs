//! Names for the top level, where the fresh channels are declared, of what is declared in modules.

use super::build::Builder;
use super::hygiene::each_name;
use crate::analysis::flow::Events;
use crate::analysis::{BindingId, Builtin, Meaning, Names, Script, Sizes, dependencies};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether `expr` has one value, which the top level can name.
pub fn is_global<'a>(script: &Script<'a>, events: Events<'_, 'a>, expr: E<'a>) -> bool {
    are_global(script, events, EventPairs { pairs: &[], stmts: &[] }, Some(expr))
}

/// As `is_global`, of a renaming and perhaps one more expression.
pub fn are_global<'a>(
    script: &Script<'a>,
    events: Events<'_, 'a>,
    mapping: EventPairs<'a>,
    more: Option<E<'a>>,
) -> bool {
    let names = &script.names;
    let (mut roots, mut parts, mut patterns) = (Vec::from_iter(more), Vec::new(), Vec::new());
    mapping.each_expr(&mut |part| roots.push(part));
    roots.iter().for_each(|root| root.each_descendant(&mut |part| parts.push(part)));
    let inner = parts.iter().flat_map(|part| if let Kind::Listed(_, _, stmts) = part.kind { stmts } else { &[] });
    for pattern in mapping.stmts.iter().chain(inner).filter_map(Stmt::pattern) {
        pattern.each_descendant(&mut |name| patterns.extend(names.target(name)));
    }
    let is_known = |id: BindingId| match names.get(id) {
        binding if matches!(binding.meaning, Meaning::Variable) => patterns.contains(&id),
        // A module may keep it private, and no other name for it would be a pattern.
        binding if patterns.contains(&id) => binding.module.is_none(),
        binding => match binding.meaning {
            Meaning::Member { instance, .. } => names.get(instance).module.is_none(),
            _ => !binding.is_local && !events.is_copied(id),
        },
    };
    // `Events` depends on the fresh channels, so their types cannot depend on it.
    let is_unsafe = |part: &E<'a>| names.builtin(part) == Some(Builtin::Events) || is_outside_type(names, part);
    parts.iter().all(|part| !script.is_process(part) && names.target(part).is_none_or(is_known))
        && !dependencies(names, roots).iter().any(is_unsafe)
}

/// Whether `expr` is an event with a number that its channel lacks, or draws one from a range.
///
/// Code that never runs may have such an event, as in `N > 2 & c.3 -> P`. The top level would evaluate it.
fn is_outside_type<'a>(names: &Names<'a>, expr: E<'a>) -> bool {
    let (event, generator) = match expr.kind {
        Kind::Binary(Binary::Dot, ..) => (expr, None),
        Kind::Listed(_, &[event], &[Stmt::Generator(variable, values)]) => (event, Some((variable.name(), values))),
        _ => return false,
    };
    let (parts, sizes) = (event.operands(Binary::Dot), Sizes::new(names));
    let Some(Meaning::Channel { fields: Some(types) }) = names.meaning(parts[0]) else { return false };
    let values = |field: E<'a>| match generator {
        Some((variable, values)) if variable == field.name() => sizes.range(values).filter(|it| !it.is_empty()),
        _ => sizes.int(field).map(|value| value..=value),
    };
    let mut fields = parts[1..].iter().zip(types.operands(Binary::Dot));
    fields.any(|(field, own)| match values(field).zip(sizes.range(own)) {
        Some((values, own)) => values.start() < own.start() || own.end() < values.end(),
        None => false,
    })
}

/// Gives a name that a module keeps private another that it exports.
pub struct TopLevel<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    exported: FxHashSet<BindingId>,
    /// The instances of each module.
    instances: FxHashMap<BindingId, Vec<BindingId>>,
    /// What each module must export besides.
    aliases: FxHashMap<BindingId, Vec<Decl<'a>>>,
    known: FxHashMap<BindingId, Vec<&'a str>>,
}

impl<'s, 'a> TopLevel<'s, 'a> {
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>) -> Self {
        let names = &script.names;
        let (mut exported, mut instances) = (FxHashSet::default(), FxHashMap::<_, Vec<_>>::default());
        each_decl(script.decls, &mut |decl| match decl.kind {
            DeclKind::Module(module) => {
                exported.extend(
                    in_scope(module.public).into_iter().flat_map(Decl::declared).filter_map(|it| names.target(it)),
                );
            }
            DeclKind::Instance(name, module, _) => {
                if let Some((name, module)) = names.target(name).zip(names.target(module)) {
                    instances.entry(names.original(module)).or_default().push(name);
                }
            }
            _ => {}
        });
        Self { b, script, exported, instances, aliases: FxHashMap::default(), known: FxHashMap::default() }
    }

    /// One name for each copy of `id`.
    pub fn names_of(&mut self, id: BindingId) -> Vec<E<'a>> {
        let binding = self.script.names.get(id);
        if binding.module.is_none() {
            return vec![self.b.name(binding.name)];
        }
        if !self.known.contains_key(&id) {
            let paths = self.lifted(binding.name, id);
            self.known.insert(id, paths);
        }
        self.known[&id].iter().map(|path| self.b.name(path)).collect()
    }

    /// The top level's names for `path`, which starts with the name of `head` and stands in its scope.
    fn lifted(&mut self, mut path: &'a str, head: BindingId) -> Vec<&'a str> {
        let (b, names) = (self.b, &self.script.names);
        let Some(module) = names.get(head).module else { return vec![path] };
        if !self.exported.contains(&head) {
            let alias = b.fresh(path.rsplit("::").next().unwrap_or(path));
            self.aliases.entry(module).or_default().push(b.define(b.name(alias), &[], b.name(path)));
            path = alias;
        }
        let has_parameters = matches!(names.get(module).meaning, Meaning::Defined(Decl { kind: DeclKind::Module(it), .. }) if !it.parameters.is_empty());
        let mut copies = self.instances.get(&module).cloned().unwrap_or_default();
        copies.extend((!has_parameters).then_some(module));
        let mut lift = |copy: BindingId| self.lifted(b.tree.text(&format!("{}::{path}", names.get(copy).name)), copy);
        copies.into_iter().flat_map(&mut lift).collect()
    }

    /// `expr`, which `is_global`, as the top level must write it.
    pub fn hoisted(&mut self, expr: E<'a>) -> E<'a> {
        let names = &self.script.names;
        each_name(self.b.tree, expr, &mut |name| match names.target(name).map(|id| (id, names.get(id))) {
            Some((id, binding))
                if !binding.is_local && !matches!(binding.meaning, Meaning::Member { .. } | Meaning::Builtin(_)) =>
            {
                self.names_of(id).pop().unwrap_or(name)
            }
            _ => name,
        })
    }

    pub fn with_aliases(&mut self, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
        if self.aliases.is_empty() {
            return decls.to_vec();
        }
        let tree = self.b.tree;
        let with_aliases = tree.splice(decls, &mut |decl, out| {
            let DeclKind::Module(module) = decl.kind else { return out.push(decl) };
            let aliases = self.script.names.target(module.name).and_then(|id| self.aliases.remove(&id));
            out.push(aliases.map_or(decl, |aliases| {
                let public = tree.list(&[module.public, &aliases].concat());
                decl.becomes(DeclKind::Module(tree.one(Module { public, ..*module })))
            }));
        });
        with_aliases.to_vec()
    }
}
