//! The code whose offers a test may look at. The rest, which is most specifications, need not tell them.

use crate::analysis::{Meaning, Script};
use crate::syntax::*;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed, Walker};
use rustc_hash::FxHashMap;

/// Which of its offers may be looked at.
#[derive(Clone, Copy)]
pub enum Watch {
    Nothing,
    Tests,
    /// By a `:[readiness]` assertion.
    Everything,
}

pub fn is_watched(watched: &[Watch], expr: E) -> bool {
    matches!(watched.get(expr.id as usize), Some(Watch::Tests | Watch::Everything))
}

/// The units that stand for every test, and for every `:[readiness]` assertion.
const TESTS: u32 = 0;
const MODELS: u32 = 1;

/// By node. Code is watched if something that uses it, however indirectly, also uses a test.
pub fn watched(script: &Script) -> Vec<Watch> {
    // Each declaration is a unit, and so is each asserted process.
    let (mut units, mut home): (Vec<Vec<E>>, _) = (vec![Vec::new(); 2], FxHashMap::default());
    let mut uses = Vec::new();
    each_decl(script.decls, &mut |decl| match decl.kind {
        DeclKind::Module(_) | DeclKind::Timed(_) | DeclKind::Annotation(..) => {}
        DeclKind::Assert(assertion) => assertion.each_expr(&mut |part| {
            uses.extend(assertion.claim.sees_offers().then_some((units.len() as u32, MODELS)));
            units.push(vec![part]);
        }),
        _ => {
            let declared = decl.declared().into_iter().filter_map(|name| script.names.target(name));
            let is_defined = |id: &_| matches!(script.names.get(*id).meaning, Meaning::Defined(_));
            home.extend(declared.filter(is_defined).map(|id| (id, units.len() as u32)));
            let mut parts = Vec::new();
            decl.each_expr(&mut |part| parts.push(part));
            units.push(parts);
        }
    });
    for (unit, part) in (0..).zip(&units).flat_map(|(unit, parts)| parts.iter().map(move |part| (unit, part))) {
        part.each_descendant(&mut |expr| {
            uses.extend(matches!(expr.kind, Kind::Test(_)).then_some((unit, TESTS)));
            let mut named: smallvec::SmallVec<[_; 2]> = script.names.target(expr).into_iter().collect();
            while let Some(id) = named.pop() {
                match script.names.get(id).meaning {
                    Meaning::Member { instance, member } => named.extend([instance, member]),
                    _ => uses.extend(home.get(&id).map(|&used| (unit, used))),
                }
            }
        });
    }
    let graph = DiGraph::<(), ()>::from_edges(uses.into_iter().chain([(TESTS, TESTS), (MODELS, MODELS)]));
    let mut watched = Vec::new();
    for (watcher, watch) in [(TESTS, Watch::Tests), (MODELS, Watch::Everything)] {
        let mut used = Dfs::empty(&graph);
        used.stack.extend(Dfs::new(Reversed(&graph), NodeIndex::from(watcher)).iter(Reversed(&graph)));
        for part in used.iter(&graph).flat_map(|unit| &units[unit.index()]) {
            part.each_descendant(&mut |expr| {
                watched.resize(watched.len().max(expr.id as usize + 1), Watch::Nothing);
                watched[expr.id as usize] = watch;
            });
        }
    }
    watched
}
