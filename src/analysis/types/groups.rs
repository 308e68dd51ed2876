//! Orders the declarations of a scope into mutually recursive groups, each after all that it uses.

use crate::analysis::{BindingId, Meaning, Names};
use crate::syntax::*;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// Most hold one declaration.
type Group<'a> = SmallVec<[&'a Decl<'a>; 2]>;

/// A module without parameters is no barrier: its declarations join the scope round it.
pub fn flatten<'a>(decls: &'a [Decl<'a>], all: &mut Vec<&'a Decl<'a>>) {
    for decl in decls {
        all.push(decl);
        match decl.kind {
            DeclKind::Timed(section) => flatten(section.decls, all),
            DeclKind::Module(module) if module.parameters.is_empty() => {
                [module.private, module.public].into_iter().for_each(|part| flatten(part, all));
            }
            _ => {}
        }
    }
}

/// The bindings that `decl` makes.
pub fn each_bound(names: &Names, decl: &Decl, mut f: impl FnMut(BindingId)) {
    decl.each_declared(&mut |name| {
        let Some(id) = names.target(name) else { return };
        let is_matched = matches!(decl.kind, DeclKind::Value(..)) && names.is_constant(name);
        if !is_matched && !matches!(names.get(id).meaning, Meaning::Builtin(_) | Meaning::Variable) {
            f(id);
        }
    });
}

/// The binding that a use of `id` needs the type of: `tock` for a built-in that uses it, and a member's instance.
fn depends_on(names: &Names, mut id: BindingId) -> Option<BindingId> {
    match names.get(id).meaning {
        Meaning::Builtin(builtin) if builtin.holds_back_time() => id = names.tock?,
        Meaning::Member { .. } => {}
        _ => return None,
    }
    while let Meaning::Member { instance, .. } = names.get(id).meaning {
        id = instance;
    }
    Some(id)
}

/// For each binding of the scope that is being ordered, the declaration that makes it. One table serves every scope.
pub struct Homes(Vec<Option<NodeIndex>>);

impl Homes {
    pub fn new(names: &Names) -> Self {
        Self(vec![None; names.bindings.len()])
    }

    fn of(&self, id: BindingId) -> Option<NodeIndex> {
        self.0[id.0 as usize]
    }
}

pub fn order<'a>(
    homes: &mut Homes,
    names: &Names<'a>,
    decls: &[&'a Decl<'a>],
    annotations: &FxHashMap<BindingId, &'a Scheme<'a>>,
) -> Vec<Group<'a>> {
    if let [only] = decls {
        return vec![smallvec![*only]];
    }
    let mut graph = DiGraph::<(), ()>::with_capacity(decls.len(), 4 * decls.len());
    let mut bound = Vec::with_capacity(2 * decls.len());
    for decl in decls {
        let node = graph.add_node(());
        each_bound(names, decl, |id| {
            homes.0[id.0 as usize] = Some(node);
            bound.push(id);
        });
    }
    for (at, decl) in decls.iter().enumerate() {
        let node = NodeIndex::new(at);
        if let DeclKind::Assert(assertion) = decl.kind
            && assertion.claim.formula().is_some()
            && let Some(tock) = names.tock.and_then(|tock| homes.of(tock))
        {
            graph.add_edge(node, tock, ());
        }
        let mut latest = node;
        let mut uses = |expr: E<'a>| {
            let Some(used) = names.target(expr) else { return };
            let home = homes.of(used).or_else(|| homes.of(depends_on(names, used)?));
            if let Some(to) = home.filter(|&to| to != node && to != latest) {
                graph.add_edge(node, to, ());
                latest = to;
            }
        };
        match decl.kind {
            DeclKind::Timed(section) => {
                [section.tock]
                    .into_iter()
                    .chain(section.takes)
                    .chain(section.delta)
                    .for_each(|e| e.each_descendant(&mut uses));
            }
            DeclKind::Annotation(..) => {}
            _ => decl.each_descendant(&mut uses),
        }
        if !annotations.is_empty() {
            each_bound(names, decl, |id| annotations.get(&id).into_iter().for_each(|it| it.body.each_expr(&mut uses)));
        }
    }
    bound.into_iter().for_each(|id| homes.0[id.0 as usize] = None);
    let mut groups = petgraph::algo::kosaraju_scc(&graph);
    let in_order = |group: &mut Vec<NodeIndex>| {
        // Constructors get their types before anything in their group uses them.
        group.sort_by_key(|node| (!matches!(decls[node.index()].kind, DeclKind::Datatype(..)), *node));
        group.iter().map(|node| decls[node.index()]).collect()
    };
    groups.iter_mut().map(in_order).collect()
}
