//! The local variables that an expression uses. Their values are what tells one use of it from another.

use super::code::Frame;
use super::tables::ByNode;
use crate::analysis::{BindingId, Meaning};
use crate::eval::values::value::{Env, InstanceId, Local, Value};
use crate::eval::{Eval, Evaluator};
use crate::limits::stack::grow;
use crate::source::Span;
use crate::syntax::{DeclKind, E, Kind, Stmt};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// The free variables of expressions, as far as they have been asked for.
#[derive(Default)]
pub struct Captures {
    /// By node: the local names that it uses and does not declare.
    free: FxHashMap<u32, Rc<[BindingId]>>,
    /// By node: the same, with each `let` definition replaced by the variables that it uses.
    variables: ByNode<Rc<[BindingId]>>,
    /// The same for some `let` definitions, so that a chain of them is not followed from each link.
    of_definitions: FxHashMap<BindingId, Rc<[BindingId]>>,
    /// By node: the variables, and the blocks of the `let` definitions that it names.
    locals: ByNode<Rc<[Local]>>,
}

/// An expression, an instance, and the identities of the variables that the expression uses.
#[derive(PartialEq, Eq)]
pub struct Key<'a> {
    pub site: u32,
    pub instance: InstanceId,
    pub values: SmallVec<[Value<'a>; 2]>,
}

/// A `Key` that is only looked up. Its values are in `slots` of a frame.
pub struct KeyRef<'k, 'a> {
    pub site: u32,
    pub frame: &'k Frame<'a>,
    pub slots: &'k [usize],
}

impl<'a> KeyRef<'_, 'a> {
    #[inline(always)]
    pub fn matches(&self, key: &Key<'a>, is_equal: impl Fn(&Value<'a>, &Value<'a>) -> bool) -> bool {
        let values = &key.values[..];
        if (self.site, self.frame.instance, self.slots.len()) != (key.site, key.instance, values.len()) {
            return false;
        }
        for (&slot, value) in self.slots.iter().zip(values) {
            if !is_equal(&self.frame.slots[slot], value) {
                return false;
            }
        }
        true
    }
}

impl<'a> indexmap::Equivalent<Key<'a>> for KeyRef<'_, 'a> {
    #[inline(always)]
    fn equivalent(&self, key: &Key<'a>) -> bool {
        self.matches(key, Value::eq)
    }
}

/// These two must agree.
impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.site, self.instance).hash(state);
        for value in &self.values {
            value.hash(state);
        }
    }
}

impl Hash for KeyRef<'_, '_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.site, self.frame.instance).hash(state);
        for &slot in self.slots {
            self.frame.slots[slot].hash(state);
        }
    }
}

fn encloses(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.start < outer.end
}

/// Whether the name that is declared at `span` is local to `expr`. In a formula, a `let` or a lambda may have been put
/// round an expression that stands elsewhere in the text, and the body of a property has the span of its call.
fn binds(expr: E, span: Span) -> bool {
    encloses(expr.span, span)
        || match expr.kind {
            Kind::Let(decls, _) => decls.iter().any(|decl| encloses(decl.span, span)),
            Kind::Lambda(parameters, _) => parameters.iter().any(|pattern| encloses(pattern.span, span)),
            Kind::ForAll(stmts, _) => {
                stmts.iter().any(|stmt| matches!(stmt, Stmt::Generator(pattern, _) if encloses(pattern.span, span)))
            }
            _ => false,
        }
}

impl<'a> Evaluator<'a> {
    fn add_free(&mut self, expr: E<'a>, found: &mut Vec<BindingId>) {
        if let Kind::Name(_) = expr.kind {
            return found.extend(self.names.target(expr).filter(|&id| self.names.get(id).is_local));
        }
        if let Some(known) = self.captures.free.get(&expr.id) {
            return found.extend_from_slice(known);
        }
        let mut own = Vec::new();
        grow(|| expr.each_child(&mut |child| self.add_free(child, &mut own)));
        own.retain(|&id| !binds(expr, self.names.get(id).span));
        own.sort_unstable();
        own.dedup();
        found.extend_from_slice(&own);
        self.captures.free.insert(expr.id, own.into());
    }

    /// Code in a section also depends on the section's header.
    fn add_used(&mut self, expr: E<'a>, found: &mut Vec<BindingId>) {
        self.add_free(expr, found);
        if let Some(section) = self.names.section(expr) {
            for part in [section.tock].into_iter().chain(section.takes).chain(section.delta) {
                self.add_used_outside(part, found);
            }
        }
    }

    fn add_used_outside(&mut self, part: E<'a>, found: &mut Vec<BindingId>) {
        if let Kind::Name(_) = part.kind { self.add_free(part, found) } else { self.add_used(part, found) }
    }

    /// `expr` may be the name of a local function, which stands for all of its clauses.
    pub(in crate::eval) fn variables(&mut self, expr: E<'a>) -> Rc<[BindingId]> {
        if let Some(known) = self.captures.variables.get(expr) {
            return known.clone();
        }
        let mut used = Vec::new();
        let mut variables = Vec::new();
        self.add_used(expr, &mut used);
        for id in used {
            match self.names.get(id).meaning {
                Meaning::Variable => variables.push(id),
                _ => variables.extend_from_slice(&self.variables_behind(id)),
            }
        }
        variables.sort_unstable();
        variables.dedup();
        self.captures.variables.insert(expr, variables.into()).clone()
    }

    /// The variables that a `let` definition uses, itself or through others.
    fn variables_behind(&mut self, definition: BindingId) -> Rc<[BindingId]> {
        let mut pending = vec![definition];
        let mut seen = FxHashSet::default();
        let mut variables = Vec::new();
        while let Some(id) = pending.pop() {
            match (self.names.get(id).meaning, self.captures.of_definitions.get(&id)) {
                (_, Some(known)) if id == definition => return known.clone(),
                _ if !seen.insert(id) => {}
                (_, Some(known)) => pending.extend_from_slice(known),
                (Meaning::Variable, None) => variables.push(id),
                (Meaning::Defined(decl), None) => {
                    let mut used = Vec::new();
                    match decl.kind {
                        DeclKind::Function(clauses) => clauses.iter().for_each(|c| self.add_used(c.body, &mut used)),
                        DeclKind::Value(_, body) => self.add_used(body, &mut used),
                        _ => {}
                    }
                    pending.extend(used.into_iter().filter(|&id| !encloses(decl.span, self.names.get(id).span)));
                }
                _ => {}
            }
        }
        self.captures.of_definitions.entry(definition).or_insert(variables.into()).clone()
    }

    /// What the code of `expr` is given. It has the variables that it uses only through a `let`, for the sake of keys.
    pub(in crate::eval) fn captures(&mut self, expr: E<'a>) -> Rc<[Local]> {
        if let Some(known) = self.captures.locals.get(expr) {
            return known.clone();
        }
        let mut used = Vec::new();
        self.add_used(expr, &mut used);
        let mut locals: Vec<_> = self.variables(expr).iter().copied().map(Local::Variable).collect();
        locals.extend(used.iter().filter_map(|id| self.homes.get(id)).map(|home| Local::Block(home.block.id)));
        locals.sort_unstable();
        locals.dedup();
        self.captures.locals.insert(expr, locals.into()).clone()
    }

    pub(in crate::eval) fn key(&mut self, expr: E<'a>, env: &Env<'a>, span: Span) -> Eval<Key<'a>> {
        let variables = self.variables(expr);
        let mut values = SmallVec::with_capacity(variables.len());
        for value in variables.iter().filter_map(|&id| env.variable(id)) {
            values.push(self.identity(value, span)?);
        }
        Ok(Key { site: expr.id, instance: env.instance, values })
    }

    /// The same, from the slots of the variables.
    pub(in crate::eval) fn key_in(
        &mut self,
        expr: E<'a>,
        frame: &mut Frame<'a>,
        slots: &[usize],
        span: Span,
    ) -> Eval<Key<'a>> {
        let mut values = SmallVec::with_capacity(slots.len());
        for &slot in slots {
            values.push(self.identity_in(frame, slot, span)?);
        }
        Ok(Key { site: expr.id, instance: frame.instance, values })
    }
}
