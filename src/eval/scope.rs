//! Environments, module instances, and the values of names.

use super::calls::Title;
use super::value::{Code, Dot, SetForm, Value};
use super::{CIRCULAR, Eval, Evaluator, Halt, fault, mistyped};
use crate::analysis::{BindingId, Meaning};
use crate::source::Span;
use crate::stack::grow;
use crate::syntax::{Decl, DeclKind, E, Kind, Module, Variant, in_scope};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::rc::Rc;

/// The local names in scope, innermost first.
#[derive(Clone)]
pub struct Env<'a>(Rc<Frame<'a>>);

struct Frame<'a> {
    parent: Option<Env<'a>>,
    instance: u32,
    holds: Holds<'a>,
}

/// A frame can hold a function that holds a frame, and so on to any depth.
impl Drop for Frame<'_> {
    fn drop(&mut self) {
        grow(|| (self.parent, self.holds) = (None, Holds::Nothing));
    }
}

enum Holds<'a> {
    Nothing,
    Variables(SmallVec<[(BindingId, Value<'a>); 3]>),
    /// The text of a `let`'s declarations, and the values among them that have been asked for.
    Let(Span, RefCell<FxHashMap<BindingId, Cached<'a>>>),
}

/// `None` while it is being evaluated.
type Cached<'a> = Option<Value<'a>>;

/// The script itself is instance 0.
struct Instance<'a> {
    /// The module that it copies, and the instance in which that module is declared.
    copies: Option<(BindingId, u32)>,
    /// What qualifies its members, as in `I::`.
    path: String,
    env: Env<'a>,
}

pub struct Scopes<'a> {
    instances: Vec<Instance<'a>>,
    /// By the binding that names an instance, and the instance in which that is declared.
    instantiated: FxHashMap<(BindingId, u32), u32>,
    /// By instance and binding.
    globals: Vec<FxHashMap<BindingId, Cached<'a>>>,
    /// By the node of a name: the global that it last stood for, and the instance that it was used in.
    recent: Vec<Option<(u32, Value<'a>)>>,
}

impl<'a> Scopes<'a> {
    pub fn new() -> Self {
        let env = Env(Rc::new(Frame { parent: None, instance: 0, holds: Holds::Nothing }));
        let script = Instance { copies: None, path: String::new(), env };
        Self {
            instances: vec![script],
            instantiated: FxHashMap::default(),
            globals: vec![FxHashMap::default()],
            recent: Vec::new(),
        }
    }

    pub fn top(&self) -> Env<'a> {
        self.env(0)
    }

    pub fn env(&self, instance: u32) -> Env<'a> {
        self.instances[instance as usize].env.clone()
    }
}

impl<'a> Env<'a> {
    fn push(&self, holds: Holds<'a>) -> Self {
        Env(Rc::new(Frame { parent: Some(self.clone()), instance: self.0.instance, holds }))
    }

    /// With a frame of its own, which has no variable yet.
    pub fn inner(&self) -> Self {
        self.push(Holds::Variables(SmallVec::new()))
    }

    /// The variables of the innermost frame, if nothing else can see them.
    #[inline]
    fn own(&mut self) -> Option<&mut SmallVec<[(BindingId, Value<'a>); 3]>> {
        if let Holds::Variables(own) = &mut Rc::get_mut(&mut self.0)?.holds { Some(own) } else { None }
    }

    #[inline]
    pub fn add(&mut self, binding: BindingId, value: Value<'a>) {
        if self.own().is_none() {
            *self = self.inner();
        }
        if let Some(own) = self.own() {
            own.push((binding, value));
        }
    }

    /// Becomes `outer.inner()`. A loop whose body has kept nothing thus uses one frame throughout.
    #[inline]
    pub fn reset(&mut self, outer: &Self) {
        let is_inner = self.0.parent.as_ref().is_some_and(|parent| Rc::ptr_eq(&parent.0, &outer.0));
        match self.own() {
            Some(own) if is_inner => own.clear(),
            _ => *self = outer.inner(),
        }
    }

    pub fn with_let(&self, decls: &[Decl]) -> Self {
        let span = decls.first().zip(decls.last()).map_or(Span::default(), |(first, last)| first.span.to(last.span));
        self.push(Holds::Let(span, RefCell::default()))
    }

    pub fn instance(&self) -> u32 {
        self.0.instance
    }

    pub fn is_local(&self) -> bool {
        !matches!(self.0.holds, Holds::Nothing)
    }

    fn frames(&self) -> impl Iterator<Item = &Env<'a>> {
        std::iter::successors(Some(self), |env| env.0.parent.as_ref())
    }

    #[inline]
    pub fn variable(&self, wanted: BindingId) -> Option<&Value<'a>> {
        self.frames().find_map(|env| match &env.0.holds {
            Holds::Variables(all) => all.iter().rfind(|(binding, _)| *binding == wanted).map(|(_, value)| value),
            _ => None,
        })
    }
}

pub fn encloses(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.start < outer.end
}

impl<'a> Evaluator<'a> {
    pub(super) fn target(&self, name: E) -> Eval<BindingId> {
        self.names.target(name).map_or_else(|| mistyped(name.span, "a name in scope"), Ok)
    }

    /// The value of `expr`, perhaps a thunk, if it is the name of a variable.
    #[inline]
    pub(super) fn variable<'e>(&self, expr: E<'a>, env: &'e Env<'a>) -> Option<&'e Value<'a>> {
        let Kind::Name(_) = expr.kind else { return None };
        env.variable(self.names.target(expr).filter(|&id| matches!(self.names.get(id).meaning, Meaning::Variable))?)
    }

    #[inline]
    pub(super) fn name(&mut self, name: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        match self.scopes.recent.get(name.id as usize) {
            Some(Some((instance, value))) if *instance == env.instance() => Ok(value.clone()),
            _ => self.look_up(name, env),
        }
    }

    fn look_up(&mut self, name: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        let id = self.target(name)?;
        let binding = self.names.get(id);
        match binding.meaning {
            Meaning::Variable => env.variable(id).map_or_else(|| mistyped(name.span, "in scope"), |v| self.force(v)),
            Meaning::Builtin(builtin) => self.builtin_value(builtin, name, env),
            Meaning::Defined(decl) if binding.is_local => self.local(id, decl, name, env),
            _ => {
                let (id, instance) = self.resolve(id, env.instance())?;
                match self.names.get(id).meaning {
                    Meaning::Builtin(builtin) => self.builtin_value(builtin, name, env),
                    _ => {
                        let (value, at) = (self.global(id, instance, name.span)?, name.id as usize);
                        let recent = &mut self.scopes.recent;
                        recent.resize(recent.len().max(at + 1), None);
                        recent[at] = Some((env.instance(), value.clone()));
                        Ok(value)
                    }
                }
            }
        }
    }

    fn local(&mut self, id: BindingId, decl: &'a Decl<'a>, name: E<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        let declared = self.names.get(id).span;
        let found = env.frames().find_map(|env| match &env.0.holds {
            Holds::Let(span, values) if encloses(*span, declared) => Some((env, values)),
            _ => None,
        });
        let Some((home, values)) = found else { return mistyped(name.span, "in scope") };
        if let DeclKind::Function(clauses) = decl.kind {
            // Not cached, since the frame would then own itself.
            return Ok(Value::function(Code::Clauses(clauses), home, Vec::new(), 0));
        }
        if let Some(cached) = values.borrow().get(&id) {
            return cached.clone().ok_or_else(|| self.circular(id));
        }
        values.borrow_mut().insert(id, None);
        let result = self.define(id, decl, home, name.span);
        match &result {
            Ok(value) => values.borrow_mut().insert(id, Some(value.clone())),
            Err(_) => values.borrow_mut().remove(&id),
        };
        result
    }

    pub(super) fn global(&mut self, id: BindingId, instance: u32, site: Span) -> Eval<Value<'a>> {
        if let Some(cached) = self.scopes.globals[instance as usize].get(&id) {
            return cached.clone().ok_or_else(|| self.circular(id));
        }
        self.scopes.globals[instance as usize].insert(id, None);
        let result = match self.names.get(id).meaning {
            Meaning::Defined(decl) => self.define(id, decl, &self.scopes.env(instance), site),
            _ => Ok(Value::Dot(self.bare(id, instance))),
        };
        let values = &mut self.scopes.globals[instance as usize];
        match &result {
            Ok(value) => values.insert(id, Some(value.clone())),
            Err(_) => values.remove(&id),
        };
        result
    }

    fn circular(&self, id: BindingId) -> Box<Halt> {
        let binding = self.names.get(id);
        let message = format!("`{}` {CIRCULAR}", binding.name);
        Halt::fault(crate::source::Diagnostic::error(binding.span, message))
    }

    fn define(&mut self, id: BindingId, decl: &'a Decl<'a>, env: &Env<'a>, site: Span) -> Eval<Value<'a>> {
        match decl.kind {
            DeclKind::Function(clauses) => Ok(Value::function(Code::Clauses(clauses), env, Vec::new(), 0)),
            DeclKind::Value(name, body) if matches!(name.kind, Kind::Name(_)) => {
                self.body(Title { name, brackets: &[], site }, &[], body, env.clone())
            }
            DeclKind::Value(pattern, body) => {
                let mut bound = env.clone();
                if !self.bind(pattern, &Value::lazy(body, env), &mut bound)? {
                    return fault(pattern.span, "the value does not match this pattern");
                }
                bound.variable(id).map_or_else(|| mistyped(pattern.span, "a pattern"), |value| self.force(value))
            }
            DeclKind::Nametype(_, body) => {
                let value = self.eval(body, env)?;
                self.as_type(&value, body.span)
            }
            DeclKind::Datatype(_, variants) => {
                let heads = variants.iter().map(|variant| self.name(variant.name, env)).collect::<Eval<_>>()?;
                Ok(Value::symbolic(SetForm::Completions, heads))
            }
            DeclKind::Subtype(_, variants) => {
                let parts = variants.iter().map(|variant| self.variant(variant, env)).collect::<Eval<_>>()?;
                Ok(Value::symbolic(SetForm::Union, parts))
            }
            _ => mistyped(site, "a value"),
        }
    }

    fn variant(&mut self, variant: &Variant<'a>, env: &Env<'a>) -> Eval<Value<'a>> {
        let mut parts = vec![self.name(variant.name, env)?];
        if let Some(fields) = variant.fields {
            let value = self.eval(fields, env)?;
            self.split_fields(&value, fields.span, &mut parts)?;
        }
        Ok(Value::symbolic(SetForm::Variant, parts))
    }

    /// The declaration that a name means when it is used in instance `from`, and the instance that owns it.
    pub(super) fn resolve(&mut self, id: BindingId, from: u32) -> Eval<(BindingId, u32)> {
        let binding = self.names.get(id);
        if let Meaning::Member { instance, member } = binding.meaning {
            let (instance, owner) = self.resolve(instance, from)?;
            let instance = self.instantiate(instance, owner)?;
            return self.resolve(member, instance);
        }
        let mut owner = from;
        while let Some((module, outer)) = self.scopes.instances[owner as usize].copies {
            if self.modules_round(id).any(|round| round == module) {
                break;
            }
            owner = outer;
        }
        Ok((id, owner))
    }

    fn modules_round(&self, id: BindingId) -> impl Iterator<Item = BindingId> {
        std::iter::successors(self.names.get(id).module, |&module| self.names.get(module).module)
    }

    pub(super) fn qualified(&self, id: BindingId, instance: u32) -> String {
        let instance = &self.scopes.instances[instance as usize];
        let copied = instance.copies.map(|(module, _)| module);
        let inner = self.modules_round(id).take_while(|&module| Some(module) != copied);
        let mut parts: Vec<_> = [id].into_iter().chain(inner).map(|id| self.names.get(id).name).collect();
        parts.reverse();
        format!("{}{}", instance.path, parts.join("::"))
    }

    fn module(&self, id: BindingId) -> Eval<&'a Module<'a>> {
        match self.names.get(id).meaning {
            Meaning::Defined(Decl { kind: DeclKind::Module(module), .. }) => Ok(module),
            _ => mistyped(self.names.get(id).span, "a module"),
        }
    }

    fn instantiate(&mut self, id: BindingId, owner: u32) -> Eval<u32> {
        if let Some(&known) = self.scopes.instantiated.get(&(id, owner)) {
            return Ok(known);
        }
        let binding = self.names.get(id);
        let Meaning::Defined(&Decl { kind: DeclKind::Instance(_, module, arguments), .. }) = binding.meaning else {
            return mistyped(binding.span, "an instance");
        };
        self.step(binding.span)?;
        let (module, outer) = self.resolve(self.target(module)?, owner)?;
        let mut env = self.scopes.env(outer);
        for (parameter, argument) in self.module(module)?.parameters.iter().zip(arguments) {
            if !self.bind(parameter, &Value::lazy(argument, &self.scopes.env(owner)), &mut env)? {
                return fault(argument.span, "this does not match the module's parameter");
            }
        }
        let instance = self.scopes.instances.len() as u32;
        let env = Env(Rc::new(Frame { parent: Some(env), instance, holds: Holds::Nothing }));
        let path = self.qualified(id, owner) + "::";
        self.scopes.instances.push(Instance { copies: Some((module, outer)), path, env });
        self.scopes.globals.push(FxHashMap::default());
        self.scopes.instantiated.insert((id, owner), instance);
        Ok(instance)
    }

    /// Adds every channel that `decls` declare, those of modules and instances too.
    pub(super) fn channels(&mut self, decls: &'a [Decl<'a>], instance: u32, all: &mut Vec<Rc<Dot<'a>>>) -> Eval<()> {
        for decl in in_scope(decls) {
            let (module, instance) = match decl.kind {
                DeclKind::Channel(names, _) => {
                    for name in names {
                        all.push(self.bare(self.target(name)?, instance));
                    }
                    continue;
                }
                DeclKind::Module(module) if module.parameters.is_empty() => (module, instance),
                DeclKind::Instance(name, module, _) => {
                    let module = self.module(self.names.original(self.target(module)?))?;
                    (module, self.instantiate(self.target(name)?, instance)?)
                }
                _ => continue,
            };
            for decls in [module.private, module.public] {
                self.deeper(decl.span, |this| this.channels(decls, instance, all))?;
            }
        }
        Ok(())
    }
}
