//! Name resolution, and every rule about where a construct may stand.

mod actions;
mod assertions;
mod declarations;
mod dialect;
mod expressions;
mod formulas;
mod menus;
mod patterns;
mod readiness;

pub use dialect::Dialect;

use super::{Access, Binding, BindingId, Builtin, Meaning, Names};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Looking for a near name reads the whole scope, so only the first errors get one.
const MAX_SUGGESTIONS: usize = 30;

/// What name resolution finds, errors included.
#[derive(Default)]
pub struct Resolved<'a> {
    pub names: Names<'a>,
    /// The module of each instance.
    pub instances: FxHashMap<BindingId, BindingId>,
    pub termination: Option<Termination>,
    pub uses_readiness: bool,
    /// Whether an assertion calls a property, or has an observer in a `let`. The rules for its formula then apply once
    /// that is written out.
    pub needs_inlining: bool,
    /// Each `property`, in the order of the text.
    pub properties: Vec<&'a Clause<'a>>,
    pub unsound: FxHashSet<u32>,
    /// The offsets of words such as `ready` that stand before `(` and name nothing, and so are keywords.
    pub keywords: Vec<u32>,
    pub errors: Vec<Diagnostic>,
}

pub fn resolve<'a>(tree: &Tree, decls: &'a [Decl<'a>], dialect: Dialect, is_lowered: bool) -> Resolved<'a> {
    let mut resolver = Resolver { plain: dialect.plain, is_lowered, ..Resolver::default() };
    resolver.out.termination = dialect.termination;
    resolver.out.names.targets = vec![None; tree.node_count()];
    resolver.out.names.sections = vec![None; tree.node_count()];
    // Room that is never used costs nothing, and to grow would copy.
    resolver.out.names.bindings.reserve(tree.node_count() / 4);
    resolver.visible.reserve(Builtin::ALL.len() + 2 * decls.len());
    resolver.shadowed.reserve(Builtin::ALL.len() + 2 * decls.len());
    for &builtin in Builtin::ALL {
        let id = resolver.create(builtin.name(), Span::default(), Meaning::Builtin(builtin));
        if matches!(builtin.access(), Access::Always | Access::Extension) || builtin == Builtin::TimedPriority {
            resolver.expose(id);
        }
    }
    resolver.script(decls);
    resolver.refuse_recursive_properties();
    resolver.out.errors.extend(menus::errors(&resolver.out.names, &resolver.menus));
    resolver.out
}

pub fn not_plain(span: Span, what: &str) -> Diagnostic {
    let error = Diagnostic::error(span, format!("{what} is an extension, and FDR does not read it"));
    error.hint("without `--plain`, tocspm translates it")
}

/// A binding in scope.
#[derive(Clone, Copy)]
struct Visible {
    id: BindingId,
    /// Its index in `Resolver::shadowed`.
    place: u32,
}

/// What a name meant before a scope bound it.
struct Shadowed {
    /// The name's index in `Resolver::visible`, so that the end of the scope need not look it up.
    slot: u32,
    hidden: Option<Visible>,
}

/// The scopes round the node that is being resolved, and the results so far.
#[derive(Default)]
struct Resolver<'a> {
    out: Resolved<'a>,
    plain: bool,
    /// Erasing time leaves tireouts outside any section.
    is_lowered: bool,
    /// Each name that has been bound so far, and what it means here.
    visible: IndexMap<&'a str, Option<Visible>, FxBuildHasher>,
    /// What each binding in scope has hidden, to be put back when its scope ends.
    shadowed: Vec<Shadowed>,
    /// Where the innermost scope starts in `shadowed`.
    floor: usize,
    /// Everything that a module declares, and then what it exports.
    contents: FxHashMap<BindingId, Vec<BindingId>>,
    exports: FxHashMap<(BindingId, &'a str), BindingId>,
    members: FxHashMap<(BindingId, BindingId), BindingId>,
    /// Names that a declaration with a syntax error meant to bind.
    salvaged: FxHashSet<BindingId>,
    /// The variables that inputs have bound in the current declaration.
    inputs: Vec<BindingId>,
    module: Option<BindingId>,
    section: Option<&'a Section<'a>>,
    is_local: bool,
    /// After `sat` or `|=`, or in a `property`.
    in_specification: bool,
    /// The variables of action systems that are arrays.
    arrays: FxHashSet<BindingId>,
    suggestions: usize,
    /// What each `[<]` prefers. It may call a later definition, so it is looked at last.
    menus: Vec<menus::Menu<'a>>,
    /// The name that starts the event of the latest prefix, and whether fields follow it.
    event_head: Option<(u32, bool)>,
}

/// Names are short, and for those a loop is faster than a search.
fn is_qualified(name: &str) -> bool {
    name.bytes().any(|byte| byte == b':')
}

impl<'a> Resolver<'a> {
    #[cold]
    fn report(&mut self, error: Diagnostic) {
        self.out.errors.push(error);
    }

    fn extension(&mut self, span: Span, what: &str) {
        if self.plain {
            self.report(not_plain(span, what));
        }
    }

    /// An extension that has a meaning only inside a Timed section.
    fn timed_extension(&mut self, span: Span, what: &str) {
        self.extension(span, what);
        if self.section.is_none() && !self.plain && !self.is_lowered {
            let error = Diagnostic::error(span, format!("{what} can be used only inside a Timed section"));
            self.report(error.hint("put the definition in `Timed(\\ _ @ 0) { … }`, and declare `channel tock`"));
        }
    }

    fn create(&mut self, name: &'a str, span: Span, meaning: Meaning<'a>) -> BindingId {
        let bindings = &mut self.out.names.bindings;
        bindings.push(Binding { name, span, meaning, module: self.module, is_local: self.is_local });
        BindingId(bindings.len() as u32 - 1)
    }

    /// A new binding for a declared name, not yet in scope.
    fn introduce(&mut self, name: E<'a>, meaning: Meaning<'a>) -> BindingId {
        if is_qualified(name.name()) {
            let error =
                Diagnostic::error(name.span, format!("`{}` is qualified, so it cannot be declared", name.name()));
            self.report(error.hint("a type annotation needs a space beside its `::`"));
        }
        let id = self.create(name.name(), name.span, meaning);
        self.point(name, id);
        id
    }

    fn point(&mut self, name: E, id: BindingId) {
        self.out.names.targets[name.id as usize] = Some(id);
    }

    /// The index in `visible` of the name of a binding.
    fn slot(&mut self, id: BindingId) -> usize {
        let entry = self.visible.entry(self.out.names.get(id).name);
        let slot = entry.index();
        entry.or_default();
        slot
    }

    fn expose(&mut self, id: BindingId) {
        let slot = self.slot(id);
        self.expose_in(slot, id);
    }

    fn expose_in(&mut self, slot: usize, id: BindingId) {
        let hidden = self.visible[slot].replace(Visible { id, place: self.shadowed.len() as u32 });
        self.shadowed.push(Shadowed { slot: slot as u32, hidden });
    }

    /// Puts a binding in the innermost scope, which must not have its name already.
    fn declare(&mut self, id: BindingId) {
        let slot = self.slot(id);
        let rival = self.visible[slot].filter(|old| old.place as usize >= self.floor);
        match rival {
            Some(Visible { id: old, .. }) if !self.salvaged.contains(&old) && !self.salvaged.contains(&id) => {
                let new = *self.out.names.get(id);
                let old = *self.out.names.get(old);
                let first = old.span.min(new.span);
                let second = old.span.max(new.span);
                let error = Diagnostic::error(second, format!("`{}` is already defined", new.name));
                let is_function = |binding: Binding| {
                    matches!(binding.meaning, Meaning::Defined(Decl { kind: DeclKind::Function(_), .. }))
                };
                let error = error.related(first, "defined here");
                self.report(match is_function(old) && is_function(new) {
                    true => error.hint("the clauses of a function must be adjacent, and in one file"),
                    false if matches!((old.meaning, new.meaning), (Meaning::Builtin(_), Meaning::Builtin(_))) => {
                        error.hint("`transparent` and `external` hold for the whole scope: delete one of them")
                    }
                    false if first == second => error.hint("a file that is included twice defines everything twice"),
                    false => error,
                });
            }
            _ => self.expose_in(slot, id),
        }
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let floor = std::mem::replace(&mut self.floor, self.shadowed.len());
        let result = inside(self);
        while self.shadowed.len() > self.floor
            && let Some(Shadowed { slot, hidden }) = self.shadowed.pop()
        {
            self.visible[slot as usize] = hidden;
        }
        self.floor = floor;
        result
    }

    fn local<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let was_local = std::mem::replace(&mut self.is_local, true);
        let result = self.scoped(inside);
        self.is_local = was_local;
        result
    }

    #[inline(always)]
    fn innermost(&self, name: &str) -> Option<Visible> {
        *self.visible.get(name)?
    }

    #[inline]
    fn find(&mut self, path: &'a str) -> Option<BindingId> {
        self.innermost(path).map(|found| found.id).or_else(|| self.find_qualified(path))
    }

    #[inline(never)]
    fn find_qualified(&mut self, path: &'a str) -> Option<BindingId> {
        // As in FDR, `M::x` is hidden only by another `M::x`, and not by a variable `M`.
        let (first, rest) = Some(path).filter(|path| is_qualified(path))?.split_once("::")?;
        let mut candidate = self.innermost(first);
        while let Some(Visible { id: module, place }) = candidate {
            if self.salvaged.contains(&module) {
                return Some(module);
            }
            if let Some(found) = rest.split("::").try_fold(module, |owner, name| self.member(owner, name)) {
                return Some(found);
            }
            candidate = self.shadowed[place as usize].hidden;
        }
        None
    }

    /// Types have a scope of their own: in `module M(T)`, an annotation's `T` is still the datatype outside.
    fn find_datatype(&mut self, path: &'a str) -> Option<BindingId> {
        let mut candidate = self.innermost(path);
        while let Some(Visible { id, place }) = candidate {
            if let Meaning::Defined(Decl { kind: DeclKind::Datatype(..), .. }) = self.out.names.get(id).meaning {
                return Some(id);
            }
            candidate = self.shadowed[place as usize].hidden;
        }
        self.find(path)
    }

    fn member(&mut self, owner: BindingId, name: &'a str) -> Option<BindingId> {
        if let Meaning::Member { instance, member } = self.out.names.get(owner).meaning {
            let inner = self.member(member, name)?;
            return Some(self.through(instance, inner));
        }
        match self.out.instances.get(&owner) {
            Some(&module) => self.exports.get(&(self.out.names.original(module), name)).copied().map(|inner| {
                // `instance J = I::N` sees N through I.
                let inner = match self.out.names.get(module).meaning {
                    Meaning::Member { instance, .. } => self.through(instance, inner),
                    _ => inner,
                };
                self.through(owner, inner)
            }),
            None if self.module_of(owner)?.parameters.is_empty() => self.exports.get(&(owner, name)).copied(),
            None => None,
        }
    }

    fn through(&mut self, instance: BindingId, member: BindingId) -> BindingId {
        if let Some(&id) = self.members.get(&(instance, member)) {
            return id;
        }
        let module = self.out.names.get(instance).module;
        let inner = *self.out.names.get(member);
        let id = BindingId(self.out.names.bindings.len() as u32);
        self.out.names.bindings.push(Binding { meaning: Meaning::Member { instance, member }, module, ..inner });
        self.members.insert((instance, member), id);
        id
    }

    fn module_of(&self, id: BindingId) -> Option<&'a Module<'a>> {
        match self.out.names.get(self.out.names.original(id)).meaning {
            Meaning::Defined(&Decl { kind: DeclKind::Module(module), .. }) => Some(module),
            _ => None,
        }
    }

    fn refer(&mut self, name: E<'a>) -> Option<BindingId> {
        let found = self.find(name.name()).or_else(|| self.observer(name.name()));
        match found {
            Some(id) => self.point(name, id),
            None => {
                let error = self.unbound(name);
                self.report(error);
            }
        }
        found
    }

    #[cold]
    fn unbound(&mut self, name: E<'a>) -> Diagnostic {
        let text = name.name();
        let error = Diagnostic::error(name.span, format!("`{text}` is not in scope"));
        self.suggestions += 1;
        if self.suggestions > MAX_SUGGESTIONS {
            return error;
        }
        if let Some(&input) = self.inputs.iter().rev().find(|&&input| self.out.names.get(input).name == text) {
            let hint = format!("`->` binds tighter than `;` and the other operators: write `c?{text} -> (P ; Q)`");
            return error
                .related(self.out.names.get(input).span, "bound here, but only to the end of this prefix")
                .hint(hint);
        }
        let head = self.event_head.filter(|&(id, _)| id == name.id);
        match self.advice(text, head.map(|(_, has_fields)| has_fields)) {
            Some(hint) => error.hint(hint),
            None => error,
        }
    }

    /// `has_fields` is given for a name that stands before an arrow, and so must be a channel.
    fn advice(&mut self, text: &'a str, has_fields: Option<bool>) -> Option<String> {
        if let Some((path, last)) = text.rsplit_once("::") {
            let owner = self.find(path)?;
            let module = self.out.instances.get(&owner).copied().unwrap_or(owner);
            if module == owner && !self.module_of(owner)?.parameters.is_empty() {
                return Some(format!("`{path}` has parameters, so use it through `instance I = {path}(…)`"));
            }
            let is_private = self.contents.get(&module)?.iter().any(|&id| self.out.names.get(id).name == last);
            return is_private.then(|| format!("`{last}` is private: move it below `exports`"));
        }
        Some(match (text, Builtin::ALL.iter().find(|builtin| builtin.name() == text).map(|found| found.access())) {
            (_, Some(Access::Transparent | Access::Declared)) => format!("declare it with `transparent {text}`"),
            (_, Some(Access::External)) => format!("declare it with `external {text}`"),
            (_, Some(Access::Timed)) => "it can be used only inside a Timed section".into(),
            (_, Some(Access::Observer)) if !self.in_specification => {
                "define it: the observer of this name exists only after `sat`".into()
            }
            (_, Some(Access::Temporal)) if !self.in_specification => {
                "define it: the temporal operator of this name exists only after `|=` and in a `property`".into()
            }
            ("tock", _) => "time is marked by an event that the script declares: add `channel tock`".into(),
            ("tau", _) => "τ cannot be written: hide an event, or use `|~|` or `[>`".into(),
            ("tick", _) => "✓ cannot be written: `SKIP` terminates. For an event of yours, add `channel tick`".into(),
            ("Wait" | "wait" | "Delay", _) if self.section.is_some() => "a delay is written `WAIT(t) ; P`".into(),
            ("Nat" | "NAT", _) => "write a range, such as `{0..9}`".into(),
            ("normalise" | "normalize", _) => "FDR4 calls it `normal`: declare `transparent normal`".into(),
            _ => match (self.nearest(text, has_fields.is_some()), has_fields) {
                (Some(nearest), _) => format!("did you mean `{nearest}`?"),
                (None, Some(false)) => format!("declare it: `channel {text}`"),
                (None, Some(true)) => format!("declare it with the type of its values, as in `channel {text} : Bool`"),
                (None, None) => "define it: FDR4 checks every name, even in code that never runs".into(),
            },
        })
    }

    /// The name in scope that `text` is most likely a slip for.
    fn nearest(&self, text: &str, is_event: bool) -> Option<&'a str> {
        let most = ((text.len() + 1) / 3).min(text.len() - 1);
        let can_stand = |visible: Visible| match self.out.names.get(visible.id).meaning {
            Meaning::Channel { .. } | Meaning::Variable => true,
            // By custom a definition with a capital is a process or a set.
            Meaning::Defined(_) => !is_event || self.out.names.get(visible.id).name.starts_with(char::is_lowercase),
            Meaning::Builtin(_) | Meaning::Constructor { .. } | Meaning::Member { .. } => !is_event,
        };
        let names = self.visible.iter().filter(|(_, visible)| visible.is_some_and(can_stand)).map(|(&name, _)| name);
        let close = names.filter(|name| name.len().abs_diff(text.len()) <= most && name.len() < 200);
        let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &text.to_lowercase());
        let ranked = close.map(|name| (distance(name), strsim::osa_distance(name, text), name));
        ranked.filter(|&(found, ..)| found <= most).min().map(|(.., name)| name)
    }
}
