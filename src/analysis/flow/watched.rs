//! The code that may run beside a test. A process that is passed to any other code does not test.

use crate::analysis::{BindingId, Meaning, Names, Typed};
use crate::syntax::*;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed, Walker};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The unit that stands for every test and every `:[readiness]` assertion.
const TESTS: u32 = 0;

/// A member of an instance stands for both.
fn each_definition(names: &Names, id: BindingId, f: &mut impl FnMut(BindingId)) {
    match names.get(id).meaning {
        Meaning::Member { instance, member } => {
            [instance, member].into_iter().for_each(|id| each_definition(names, id, f))
        }
        Meaning::Defined(_) => f(id),
        // The set of a field may hold processes.
        Meaning::Constructor { datatype, .. } => f(datatype),
        _ => {}
    }
}

fn is_test(expr: E) -> bool {
    matches!(expr.kind, Kind::Test(_) | Kind::Compose(Op::Prioritised, ..) | Kind::Replicated(Op::Prioritised, ..))
}

/// By node. Code is watched if something that uses it, however indirectly, also uses a test.
pub fn watched(script: &Typed) -> Vec<bool> {
    // Each declaration is a unit, and so is each asserted process.
    let (mut units, mut home): (Vec<SmallVec<[E; 4]>>, _) = (vec![SmallVec::new()], FxHashMap::default());
    let mut uses = Vec::new();
    let mut instances = Vec::new();
    each_decl(script.decls, &mut |decl| match decl.kind {
        DeclKind::Module(_) | DeclKind::Timed(_) | DeclKind::Annotation(..) => {}
        DeclKind::Assert(assertion) => assertion.each_expr(&mut |part| {
            uses.extend(assertion.claim.sees_offers().then_some((units.len() as u32, TESTS)));
            units.push(SmallVec::from_slice(&[part]));
        }),
        _ => {
            let declared = decl.declared().into_iter().filter_map(|name| script.names.target(name));
            let is_defined = |id: &_| matches!(script.names.get(*id).meaning, Meaning::Defined(_));
            home.extend(declared.filter(is_defined).map(|id| (id, units.len() as u32)));
            // The definitions of a module run the arguments of its instances.
            if let DeclKind::Instance(_, module, _) = decl.kind {
                instances.push((units.len() as u32, module));
            }
            let mut parts = SmallVec::new();
            decl.each_expr(&mut |part| parts.push(part));
            units.push(parts);
        }
    });
    for (unit, part) in (0..).zip(&units).flat_map(|(unit, parts)| parts.iter().map(move |part| (unit, part))) {
        part.each_descendant(&mut |expr| match script.names.target(expr) {
            Some(id) => {
                each_definition(&script.names, id, &mut |id| uses.extend(home.get(&id).map(|&used| (unit, used))))
            }
            None if is_test(expr) => uses.push((unit, TESTS)),
            None => {}
        });
    }
    for (unit, module) in instances {
        if let Some(Meaning::Defined(module)) = script.names.meaning(module) {
            each_decl(std::slice::from_ref(module), &mut |inner| {
                let declared = inner.declared().into_iter().filter_map(|name| script.names.target(name));
                uses.extend(declared.filter_map(|id| Some((unit, *home.get(&id)?))));
            });
        }
    }
    let graph = DiGraph::<(), ()>::from_edges(uses.into_iter().chain([(TESTS, TESTS)]));
    let (mut watched, mut used) = (vec![false; script.node_count()], Dfs::empty(&graph));
    used.stack.extend(Dfs::new(Reversed(&graph), NodeIndex::from(TESTS)).iter(Reversed(&graph)));
    for part in used.iter(&graph).flat_map(|unit| &units[unit.index()]) {
        part.each_descendant(&mut |expr| watched[expr.id as usize] = true);
    }
    watched
}
