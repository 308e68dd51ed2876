//! The whole script: plan it, write its declarations, and add the helpers that they name.

use super::writer::{Found, Writer};
use crate::analysis::Script;
use crate::analysis::core::{PlaceId, Process, Role};
use crate::lower::output::{Builder, Library, TopLevel, Variant, out_of_sequences};
use crate::lower::passes::Passes;
use crate::lower::plan::{Plan, Survey, Takes};
use crate::lower::requirements::temporal;
use crate::source::Diagnostic;
use crate::syntax::*;

/// `decls` are those of `script`, perhaps less some assertions.
pub fn write<'a>(
    b: &Builder<'a>,
    script: &Script<'a>,
    decls: &[Decl<'a>],
    passes: &Passes,
    library: &mut Library<'a>,
) -> Result<(Vec<Decl<'a>>, Found<'a>), Vec<Diagnostic>> {
    let flow = script.flow();
    let survey = Survey::new(script, &flow, passes);
    let plan = Plan::new(b, &survey);
    let retyped = |place: PlaceId| match flow.core[place].role {
        Role::Parameter(function, _) if plan.takes(place) != Takes::default() => Some(function),
        _ => None,
    };
    let mut writer = Writer {
        b,
        script,
        core: &flow.core,
        events: flow.events(script),
        plan: &plan,
        top_level: TopLevel::new(b, script),
        query_names: Default::default(),
        retyped: flow.core.place_ids().filter_map(retyped).collect(),
        pairing: 0,
        most_nodes: 100 * b.tree.node_count() + (1 << 22),
        found: Found::default(),
    };
    writer.name_queries();
    let decls = writer.block(decls, false);
    let mut decls = [decls, &writer.found.monitors].concat();
    if flow.core.nodes.iter().any(|node| matches!(node.process, Process::Throw(..))) {
        decls = out_of_sequences(b, &decls);
    }
    b.keep_helpers_of(&decls);
    let protocol = &plan.protocol;
    let variant = Variant {
        owners: plan.owners.count > 1,
        views: !protocol.named.is_empty(),
        polls: protocol.polls,
        holds: protocol.holds,
        announces: protocol.announces,
        waives: temporal::has_strong_fairness(script),
    };
    let helpers = library.emit(b, script, variant, &mut |helper| writer.supply(helper));
    let probes = writer.found.monitors.iter().filter(|decl| matches!(decl.kind, DeclKind::Channel(..)));
    library.channels.extend(probes.flat_map(Decl::declared).map(|name| name.name()));
    writer.note_multipliers();
    writer.note_dissolved_sections();
    let mut decls = writer.top_level.with_aliases(&decls);
    decls.extend(writer.found.ranges.named.iter().map(|(_, decl)| *decl).chain(helpers));
    let mut found = writer.found;
    found.errors.sort_by_key(|error| error.span);
    found.errors.dedup();
    if found.errors.is_empty() { Ok((decls, found)) } else { Err(found.errors) }
}
