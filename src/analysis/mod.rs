//! Names, types, and the facts that encodings and warnings ask for.

mod advice;
mod builtin;
pub mod core;
mod dependencies;
pub mod flow;
mod inline;
mod names;
mod resolve;
mod script;
mod sizes;
mod survey;
mod temporal;
mod typed;
mod types;

pub use advice::advice;
pub use builtin::{Access, Builtin};
pub use dependencies::dependencies;
pub use names::{Binding, BindingId, Meaning, Names};
pub use resolve::Dialect;
pub use script::Script;
pub use sizes::Sizes;
pub use survey::{Survey, survey};
pub use temporal::Temporal;
pub use typed::{Asked, Typed};

use crate::source::{Diagnostic, Source};
use crate::syntax::{Decl, Parsed, Tree, parse};
use resolve::{Resolved, resolve};
use rustc_hash::FxHashMap;

/// Parses, resolves and type checks. It fails with every independent error.
pub fn analyse<'a>(tree: &'a Tree, source: &'a Source, dialect: Dialect) -> Result<Script<'a>, Vec<Diagnostic>> {
    let mut script = read(tree, source, dialect)?;
    script.warnings = advice(&mut script);
    Ok(script)
}

/// As `analyse`, but with no warnings or notes.
pub fn read<'a>(tree: &'a Tree, source: &'a Source, dialect: Dialect) -> Result<Script<'a>, Vec<Diagnostic>> {
    let (parsed, mut resolved) = parse_and_resolve(tree, source, dialect);
    let mut decls = parsed.decls;
    let mut property_calls = FxHashMap::default();
    if resolved.needs_inlining && !resolved.properties.is_empty() {
        // A wrong argument is best reported at the call, while that is still there.
        types::infer(tree, decls, &mut resolved);
    }
    if resolved.needs_inlining && resolved.errors.is_empty() {
        let inlined = inline::written_out(tree, &resolved.names, decls).map_err(|error| vec![error])?;
        decls = inlined.decls;
        property_calls = inlined.property_calls;
        let written = std::mem::replace(&mut resolved, resolve(tree, decls, dialect, false));
        resolved.errors.extend(inline::captured((&written.names, parsed.decls), (&resolved.names, decls)));
    }
    let typed = type_check(tree, source, decls, resolved)?;
    Ok(Script::of(Typed { respellings: parsed.respellings, is_plain: dialect.plain, property_calls, ..typed }))
}

/// The errors of both are among those of the second.
fn parse_and_resolve<'a>(tree: &'a Tree, source: &'a Source, dialect: Dialect) -> (Parsed<'a>, Resolved<'a>) {
    let seams: Vec<_> = source.seams().collect();
    let mut parsed = parse(tree, &source.text, &seams, &[]);
    let mut resolved = resolve(tree, parsed.decls, dialect, false);
    // Only scope tells the keyword in `ready (e)` from a function, and scope is known only now.
    if !resolved.keywords.is_empty() {
        resolved.keywords.sort_unstable();
        parsed = parse(tree, &source.text, &seams, &resolved.keywords);
        resolved = resolve(tree, parsed.decls, dialect, false);
    }
    resolved.errors.splice(0..0, parsed.errors.iter().cloned());
    if dialect.plain {
        resolved.errors.extend(parsed.respellings.iter().map(|(span, spelling)| {
            let error = Diagnostic::error(*span, format!("FDR does not read `{}` here", source.slice(*span)));
            error.hint(format!("write `{}`; without `--plain`, tocspm does that for you", spelling.trim_matches(' ')))
        }));
        resolved.errors.extend(parsed.passives.iter().map(|passive| resolve::not_plain(passive.keyword, "`passive`")));
    }
    let marks =
        parsed.passives.iter().flat_map(|passive| passive.braces.into_iter().flatten().chain([passive.keyword]));
    parsed.respellings.extend(marks.map(|mark| (mark, String::new())));
    parsed.respellings.sort();
    (parsed, resolved)
}

/// `script` with other declarations, which a lowering has built. They may share nodes, so they are copied.
pub fn reanalyse<'a>(tree: &'a Tree, script: &Script<'a>, decls: &[Decl<'a>]) -> Result<Script<'a>, Vec<Diagnostic>> {
    let decls =
        tree.fill(decls.iter().map(|decl| Decl { kind: tree.map_decl(decl.kind, &mut |e| tree.copy(e)), ..*decl }));
    let dialect = Dialect { plain: false, termination: Some(script.termination) };
    let again = type_check(tree, script.source, decls, resolve(tree, decls, dialect, true))?;
    Ok(Script::of(Typed {
        respellings: script.respellings.clone(),
        uses_readiness: script.uses_readiness,
        property_calls: script.property_calls.clone(),
        ..again
    }))
}

fn type_check<'a>(
    tree: &'a Tree,
    source: &'a Source,
    decls: &'a [Decl<'a>],
    mut resolved: Resolved<'a>,
) -> Result<Typed<'a>, Vec<Diagnostic>> {
    let sorts = types::infer(tree, decls, &mut resolved).0;
    let (script, errors) = assemble(source, decls, resolved, sorts);
    if errors.is_empty() { Ok(script) } else { Err(errors) }
}

/// The script is sound only if there are no errors.
fn assemble<'a>(
    source: &'a Source,
    decls: &'a [Decl<'a>],
    resolved: Resolved<'a>,
    sorts: Vec<typed::Sort>,
) -> (Typed<'a>, Vec<Diagnostic>) {
    let Resolved { names, termination, uses_readiness, unsound, mut errors, .. } = resolved;
    errors.sort_by_key(|error| error.span);
    errors.dedup_by_key(|error| error.span);
    let typed = Typed {
        source,
        decls,
        names,
        termination: termination.unwrap_or_default(),
        uses_readiness,
        is_plain: false,
        respellings: Vec::new(),
        property_calls: FxHashMap::default(),
        sorts,
        unsound,
    };
    (typed, errors)
}
