//! Modules, as FDR's front end needs them.

use crate::analysis::core::{Callee, callee};
use crate::analysis::{BindingId, Builtin, Meaning, Names, Script};
use crate::lower::output::Builder;
use crate::syntax::*;
use rustc_hash::FxHashSet;

/// FDR fails on a module in a section. So the section is cut there, and goes round each part of the module instead.
pub fn modules_out_of_sections<'a>(b: &Builder<'a>, script: &Script<'a>) -> Vec<Decl<'a>> {
    let cut = b.tree.splice(script.decls, &mut |decl, out| match decl.kind {
        DeclKind::Timed(section) if section.decls.iter().any(is_module) => {
            // Its arguments are defined outside, where the module's names cannot capture their own.
            let mut named = |base, value: Option<E<'a>>| {
                let name = b.name(b.fresh(base));
                out.extend(value.map(|value| b.define(name, &[], value)));
                value.map(|_| name)
            };
            let is_closed = |value: &E| !value.contains(|part| script.names.target(part).is_some());
            let takes = section.takes.filter(is_closed).or_else(|| named("takes", section.takes));
            let delta = section.delta.filter(is_closed).or_else(|| named("delta", section.delta));
            out.extend(timed(b, &Section { takes, delta, ..*section }, section.decls));
        }
        _ => out.push(decl),
    });
    cut.to_vec()
}

fn is_module(decl: &Decl) -> bool {
    matches!(decl.kind, DeclKind::Module(_))
}

/// `decls`, with `section` round all but their modules.
fn timed<'a>(b: &Builder<'a>, section: &Section<'a>, decls: &'a [Decl<'a>]) -> Vec<Decl<'a>> {
    let part = |run: &'a [Decl<'a>]| match run[0].kind {
        DeclKind::Module(module) => {
            let [private, public] = [module.private, module.public].map(|part| b.tree.list(&timed(b, section, part)));
            run[0].becomes(DeclKind::Module(b.tree.one(Module { private, public, ..*module })))
        }
        _ => {
            let kind = DeclKind::Timed(b.tree.one(Section { decls: run, ..*section }));
            Decl { span: run[0].span.to(run[run.len() - 1].span), origin: Origin::Rewritten, kind }
        }
    };
    decls.chunk_by(|first, second| !is_module(first) && !is_module(second)).map(part).collect()
}

/// Writes out as a module each instance that has channels and processes, but for those inside such a module.
///
/// The fresh channels range over the script's events, an instance's among them, and a lowered module uses those
/// channels. FDR lets no module depend on its own instance, but a module without parameters may depend on itself.
pub fn instances_written_out<'a>(b: &Builder<'a>, script: &Script<'a>) -> Option<Vec<Decl<'a>>> {
    let names = &script.names;
    let (mut copied, mut kept) = (FxHashSet::default(), FxHashSet::default());
    each_decl(script.decls, &mut |decl| {
        if let Some((id, module)) = module_of(names, decl) {
            let is_copied = can_copy(script, decl, id, module);
            copied.extend(is_copied.then_some(id));
            // A copy of the module that this instance stands in will still name its module.
            kept.extend((!is_copied || is_in_template(names, decl)).then_some(id));
        }
    });
    if copied.is_empty() {
        return None;
    }
    let decls = b.tree.splice(script.decls, &mut |decl, out| match (decl.kind, module_of(names, &decl)) {
        (DeclKind::Instance(name, _, arguments), Some((id, module))) if can_copy(script, &decl, id, module) => {
            let DeclKind::Module(module) = module.kind else { return };
            // An argument is defined outside, where the module's names cannot capture its own.
            let mut private = Vec::new();
            for (&parameter, argument) in module.parameters.iter().zip(arguments) {
                let outer = b.name(b.fresh(&format!("{}_argument", name.name().trim_end_matches('\''))));
                // A choice drops the built-in `STOP`, but not a process that is defined as that. A tuple keeps it bare.
                let (parameter, argument) = match may_be_stop(script, argument) {
                    true => (b.tuple(&[parameter, b.node(Kind::Wildcard)]), b.tuple(&[argument, b.int(0)])),
                    false => (parameter, *argument),
                };
                out.push(decl.becomes(DeclKind::Value(outer, argument)));
                private.push(b.define(parameter, &[], outer));
            }
            private.extend(module.private);
            let copy = Module { name, parameters: &[], private: b.tree.list(&private), public: module.public };
            out.push(Decl { origin: Origin::Generated, ..decl.becomes(DeclKind::Module(b.tree.one(copy))) });
        }
        (DeclKind::Module(Module { name, parameters: [_, ..], .. }), _)
            if names.target(name).is_some_and(|id| copied.contains(&id) && !kept.contains(&id)) => {}
        // An instance is not timed by the section that it stands in, and neither must its copy be.
        (DeclKind::Timed(section), _) if section.decls.iter().any(is_module) => {
            let (modules, others): (Vec<_>, Vec<_>) = section.decls.iter().copied().partition(is_module);
            out.push(decl.becomes(DeclKind::Timed(b.tree.one(Section { decls: b.tree.list(&others), ..*section }))));
            out.extend(modules);
        }
        _ => out.push(decl),
    });
    Some(decls.to_vec())
}

fn may_be_stop<'a>(script: &Script<'a>, argument: E<'a>) -> bool {
    script.is_process(argument)
        && match argument.kind {
            Kind::Name(_) | Kind::Apply(..) => {
                matches!(callee(script, argument), Callee::Unknown | Callee::Builtin(Builtin::Stop, _))
            }
            Kind::Prefix(..) | Kind::Hide(..) | Kind::Rename(..) => false,
            _ => true,
        }
}

fn is_in_template(names: &Names, instance: &Decl) -> bool {
    let own = instance.declared().first().and_then(|name| names.target(name));
    std::iter::successors(own, |&inner| names.get(inner).module).any(|id| {
        matches!(
            names.get(id).meaning,
            Meaning::Defined(Decl { kind: DeclKind::Module(Module { parameters: [_, ..], .. }), .. })
        )
    })
}

fn module_of<'a>(names: &Names<'a>, instance: &Decl<'a>) -> Option<(BindingId, &'a Decl<'a>)> {
    let DeclKind::Instance(_, name, _) = instance.kind else { return None };
    let (id, Meaning::Defined(module)) = names.target(name).zip(names.meaning(name))? else { return None };
    Some((names.original(id), module))
}

/// Whether a copy of `module` is needed, and would mean the same where `instance` stands.
fn can_copy<'a>(script: &Script<'a>, instance: &Decl<'a>, id: BindingId, module: &Decl<'a>) -> bool {
    let names = &script.names;
    let enclosing = |id: BindingId| std::iter::successors(names.get(id).module, |&inner| names.get(inner).module);
    let Some(own) = instance.declared().first().and_then(|name| names.target(name)) else { return false };
    let (homes, origins): (Vec<_>, Vec<_>) = (enclosing(own).collect(), enclosing(id).collect());
    let nearer = names
        .bindings
        .iter()
        .filter(|it| !it.is_local && it.module.is_some_and(|it| homes.contains(&it) && !origins.contains(&it)));
    let nearer: FxHashSet<_> = if homes.is_empty() { FxHashSet::default() } else { nearer.map(|it| it.name).collect() };
    let mut is_portable = true;
    module.each_descendant(&mut |name| {
        let Some(used) = names.target(name).filter(|&used| used != id && !enclosing(used).any(|it| it == id)) else {
            return;
        };
        let is_hidden = nearer.contains(name.name().split("::").next().unwrap_or_default());
        let is_out_of_sight = names.get(used).module.is_some_and(|it| origins.contains(&it) && !homes.contains(&it));
        is_portable &= !is_hidden && !is_out_of_sight;
    });
    is_portable
        && has(names, module, &|decl| matches!(decl.kind, DeclKind::Channel(..)))
        && has(names, module, &|decl| decl.contains(|expr| script.is_process(expr)))
}

/// Whether a module or an instance has such a declaration, at any depth.
fn has<'a>(names: &Names<'a>, decl: &Decl<'a>, is_wanted: &dyn Fn(&Decl<'a>) -> bool) -> bool {
    match decl.kind {
        DeclKind::Module(module) => {
            module.private.iter().chain(module.public).any(|inner| has(names, inner, is_wanted))
        }
        DeclKind::Timed(section) => section.decls.iter().any(|inner| has(names, inner, is_wanted)),
        DeclKind::Instance(..) => module_of(names, decl).is_some_and(|(_, module)| has(names, module, is_wanted)),
        _ => is_wanted(decl),
    }
}
