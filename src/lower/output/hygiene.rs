//! Keeps the script's names and the generated ones from changing each other's meaning.

use super::build::Builder;
use super::helpers::Helper;
use super::library::Library;
use crate::analysis::{Binding, BindingId, Builtin, Meaning, Script, reanalyse};
use crate::lower::translation::RENAME_OR_TABLE;
use crate::source::Diagnostic;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// The script's own definitions that hide something that generated code names.
pub fn hiding<'a>(b: &Builder<'a>, library: &Library, script: &Script<'a>) -> Vec<Binding<'a>> {
    let inline = b.relied_on.borrow();
    let hides = |&(at, binding): &(usize, &Binding)| {
        let is_top_level = !binding.is_local && binding.module.is_none();
        !matches!(binding.meaning, Meaning::Builtin(_) | Meaning::Member { .. })
            && script.names.tock != Some(BindingId(at as u32))
            && (inline.contains(binding.name) || (is_top_level && library.relied_on.contains(binding.name)))
    };
    script.names.bindings.iter().enumerate().filter(hides).map(|(_, binding)| *binding).collect()
}

/// `script` with new names for `hiders`. The text round them is kept.
pub fn rename<'a>(tree: &'a Tree, script: &Script<'a>, hiders: &[Binding<'a>]) -> Result<Script<'a>, Vec<Diagnostic>> {
    // A new name for one of these would show in traces.
    if let Some(constant) =
        hiders.iter().find(|hider| matches!(hider.meaning, Meaning::Channel { .. } | Meaning::Constructor { .. }))
    {
        let message = format!("the translation needs CSPM's own `{}`, which this declaration hides", constant.name);
        return Err(vec![Diagnostic::error(constant.span, message).hint(RENAME_OR_TABLE)]);
    }
    let b = Builder::new(tree, script);
    let names: FxHashSet<_> = hiders.iter().map(|hider| hider.name).collect();
    let is_datatype = |name: E| {
        matches!(script.names.meaning(name), Some(Meaning::Defined(Decl { kind: DeclKind::Datatype(..), .. })))
    };
    let mut types = FxHashSet::default();
    each_decl(script.decls, &mut |decl| {
        if let DeclKind::Annotation(_, scheme) = decl.kind {
            scheme.body.each_expr(&mut |name| types.extend((!is_datatype(name)).then_some(name.id)));
        }
    });
    let mut respellings = script.respellings.clone();
    let mut respell = |name: E<'a>| {
        let is_own = script.names.target(name).is_some_and(|id| Some(id) != script.names.tock)
            && script.names.builtin(name).is_none();
        if !is_own || types.contains(&name.id) || !name.name().split("::").any(|part| names.contains(part)) {
            return name;
        }
        let parts: Vec<_> =
            name.name().split("::").map(|part| if names.contains(part) { b.spelling(part) } else { part }).collect();
        respellings.push((name.span, parts.join("::")));
        tree.expr(name.span, Kind::Name(tree.text(&parts.join("::"))))
    };
    let renamed = |decl: &Decl<'a>| Decl {
        kind: tree.map_decl(decl.kind, &mut |part| each_name(tree, part, &mut respell)),
        ..*decl
    };
    let decls: Vec<_> = script.decls.iter().map(renamed).collect();
    respellings.sort();
    respellings.dedup_by_key(|(span, _)| *span);
    let mut renamed = reanalyse(tree, script, &decls)?;
    renamed.respellings = respellings;
    Ok(renamed)
}

pub fn each_name<'a>(tree: &'a Tree, expr: E<'a>, change: &mut dyn FnMut(E<'a>) -> E<'a>) -> E<'a> {
    if matches!(expr.kind, Kind::Name(_)) {
        change(expr)
    } else {
        tree.map(expr, &mut |part| each_name(tree, part, change))
    }
}

/// Fresh channels enlarge `Events`, so the script's uses of it become `SourceEvents`.
pub fn protect_events<'a>(b: &Builder<'a>, script: &Script<'a>, decls: &mut Vec<Decl<'a>>, fresh: &[&'a str]) {
    let mut own = |name: E<'a>| {
        if script.names.builtin(name) == Some(Builtin::Events) { b.helper(Helper::SourceEvents, &[]) } else { name }
    };
    if !fresh.is_empty() && script.names.mentions(&[Builtin::Events]) {
        decls.iter_mut().for_each(|decl| *decl = b.tree.rewrite(decl, &mut |part| each_name(b.tree, part, &mut own)));
    }
    if b.uses(Helper::SourceEvents) {
        let fresh: Vec<_> = fresh.iter().map(|name| b.name(name)).collect();
        let events = b.builtin(Builtin::Diff, &[b.builtin(Builtin::Events, &[]), b.productions(&fresh)]);
        decls.extend([b.comment("The events of the source."), b.define(b.variable("SourceEvents"), &[], events)]);
    }
}
