//! Types as a graph of nodes, with generalisation by levels.

use crate::limits::stack::grow;
use crate::syntax::Tree;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// An index into a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u32);

/// A short list of types.
pub type Types = SmallVec<[Type; 4]>;

/// A set of constraints.
pub type Constraints = u8;
pub const EQ: Constraints = 1;
pub const ORD: Constraints = 2;
pub const SET: Constraints = 4;
pub const YIELDABLE: Constraints = 8;
pub const COMPLETE: Constraints = 16;
pub const CONSTRAINTS: [(Constraints, &str); 5] =
    [(EQ, "Eq"), (ORD, "Ord"), (SET, "Set"), (YIELDABLE, "Yieldable"), (COMPLETE, "Complete")];

pub const GENERIC: u32 = u32::MAX;

/// The outermost constructor of a type.
#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    /// One that an annotation names is rigid: it equals nothing else.
    Var {
        level: u32,
        constraints: Constraints,
        rigid: Option<&'a str>,
    },
    Link(Type),
    Int,
    Bool,
    Char,
    Event,
    Proc,
    /// An index into `Store::datatypes`.
    Data(usize),
    Set(Type),
    Seq(Type),
    Map(Type, Type),
    Tuple(&'a [Type]),
    Function(&'a [Type], Type),
    /// `a.b`, kept as written until something shows which of its parts are fields of which.
    Dot(Type, Type),
    /// `a => b`
    Dotable(Type, Type),
    /// The fields still to come, and the result. The fields are a variable, `NoFields`, or a `Dotable` chain of them.
    Extendable(Type, Type),
    NoFields,
}

pub const INT: Type = Type(0);
pub const BOOL: Type = Type(1);
pub const CHAR: Type = Type(2);
pub const EVENT: Type = Type(3);
pub const PROC: Type = Type(4);
pub const NO_FIELDS: Type = Type(5);
pub const EVENTS: Type = Type(6);

impl Type {
    /// Whether it is one of the constants above, which no variable is inside.
    pub fn is_ground(self) -> bool {
        self.0 <= EVENTS.0
    }
}

/// `parts` itself, if none changes.
fn mapped<'a>(tree: &'a Tree, parts: &'a [Type], mut change: impl FnMut(Type) -> Type) -> &'a [Type] {
    let mut changed = Types::from_slice(parts);
    changed.iter_mut().for_each(|part| *part = change(*part));
    if changed[..] == *parts { parts } else { tree.list(&changed) }
}

/// What inference needs of a `datatype`.
pub struct Datatype {
    pub name: String,
    pub has_equality: bool,
}

/// Every type of a script, as a union-find structure with levels for generalisation.
pub struct Store<'a> {
    /// Holds the lists of types.
    tree: &'a Tree,
    nodes: Vec<Node<'a>>,
    pub datatypes: Vec<Datatype>,
    pub level: u32,
    /// Steps left. Types can double at each definition, and this bounds the work.
    pub fuel: usize,
}

impl<'a> Store<'a> {
    pub fn new(tree: &'a Tree, fuel: usize) -> Self {
        let mut nodes = Vec::with_capacity(2 * tree.node_count());
        nodes.extend([Node::Int, Node::Bool, Node::Char, Node::Event, Node::Proc, Node::NoFields, Node::Set(EVENT)]);
        Self { tree, nodes, datatypes: Vec::new(), level: 0, fuel }
    }

    #[inline(always)]
    pub fn add(&mut self, node: Node<'a>) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() as u32 - 1)
    }

    pub fn tuple(&mut self, parts: &[Type]) -> Type {
        self.add(Node::Tuple(self.tree.list(parts)))
    }

    pub fn function(&mut self, parameters: &[Type], result: Type) -> Type {
        self.add(Node::Function(self.tree.list(parameters), result))
    }

    pub fn put(&mut self, at: Type, node: Node<'a>) {
        self.nodes[at.0 as usize] = node;
    }

    pub fn fresh(&mut self) -> Type {
        self.constrained(0)
    }

    pub fn constrained(&mut self, constraints: Constraints) -> Type {
        self.add(Node::Var { level: self.level, constraints, rigid: None })
    }

    /// The node that `ty` stands for now. Out of fuel, every type is a new variable, so every walk ends.
    #[inline(always)]
    pub fn view(&mut self, ty: Type) -> (Type, Node<'a>) {
        let end = self.find(ty);
        (end, *self.node(end))
    }

    #[inline(always)]
    pub fn node(&self, ty: Type) -> &Node<'a> {
        &self.nodes[ty.0 as usize]
    }

    /// The first half of `view`, which copies no node.
    #[inline(always)]
    pub fn find(&mut self, ty: Type) -> Type {
        let end = if let Node::Link(next) = self.nodes[ty.0 as usize] { next } else { ty };
        match &self.nodes[end.0 as usize] {
            Node::Link(_) | Node::Extendable(..) => self.follow(ty),
            _ if self.fuel == 0 => self.follow(ty),
            _ => {
                self.fuel -= 1;
                end
            }
        }
    }

    #[cold]
    fn follow(&mut self, ty: Type) -> Type {
        let mut end = if self.fuel == 0 { self.fresh() } else { ty };
        self.fuel = self.fuel.saturating_sub(1);
        while let Node::Link(next) = self.nodes[end.0 as usize] {
            end = next;
        }
        let mut on_path = ty;
        while let (Node::Link(next), 1..) = (&self.nodes[on_path.0 as usize], self.fuel) {
            let passed = std::mem::replace(&mut on_path, *next);
            self.put(passed, Node::Link(end));
        }
        let Node::Extendable(fields, result) = *self.node(end) else { return end };
        let known = match grow(|| self.view(fields)) {
            (_, Node::NoFields) => Node::Link(result),
            (_, Node::Dotable(first, rest)) => Node::Dotable(first, self.add(Node::Extendable(rest, result))),
            (fields, _) => {
                self.put(end, Node::Extendable(fields, result));
                return end;
            }
        };
        self.put(end, known);
        self.find(end)
    }

    /// `ty` with `change` applied to each of its direct parts. It is `ty` itself if none changes.
    pub fn map_parts(&mut self, ty: Type, change: &mut dyn FnMut(&mut Self, Type) -> Type) -> Type {
        let viewed = self.view(ty);
        self.map_viewed(viewed, change)
    }

    #[inline(always)]
    pub fn map_viewed(
        &mut self,
        (ty, node): (Type, Node<'a>),
        mut change: impl FnMut(&mut Self, Type) -> Type,
    ) -> Type {
        let mut changed = false;
        let tree = self.tree;
        let mut part = |old: Type| {
            if old.is_ground() {
                return old;
            }
            let old = self.find(old);
            let new = grow(|| change(self, old));
            changed |= new != old;
            new
        };
        let node = match node {
            Node::Set(a) => Node::Set(part(a)),
            Node::Seq(a) => Node::Seq(part(a)),
            Node::Map(a, b) => Node::Map(part(a), part(b)),
            Node::Dot(a, b) => Node::Dot(part(a), part(b)),
            Node::Dotable(a, b) => Node::Dotable(part(a), part(b)),
            Node::Extendable(a, b) => Node::Extendable(part(a), part(b)),
            Node::Tuple(parts) => Node::Tuple(mapped(tree, parts, part)),
            Node::Function(parts, result) => Node::Function(mapped(tree, parts, &mut part), part(result)),
            _ => return ty,
        };
        if changed { self.add(node) } else { ty }
    }

    /// Calls `visit` with each variable of `ty`, and its level.
    #[inline(always)]
    pub fn each_var(&mut self, ty: Type, visit: &mut impl FnMut(Type, &mut u32)) {
        if ty.is_ground() {
            return;
        }
        let ty = self.find(ty);
        match &mut self.nodes[ty.0 as usize] {
            Node::Var { level, .. } => visit(ty, level),
            Node::Data(_) => {}
            _ if ty.is_ground() => {}
            _ => grow(|| self.each_var_inside(ty, visit)),
        }
    }

    fn each_var_inside(&mut self, ty: Type, visit: &mut impl FnMut(Type, &mut u32)) {
        let (parts, last) = match *self.node(ty) {
            Node::Tuple([parts @ .., last]) => (parts, *last),
            Node::Function(parts, result) => (parts, result),
            Node::Set(a) | Node::Seq(a) => (&[][..], a),
            Node::Map(a, b) | Node::Dot(a, b) | Node::Dotable(a, b) | Node::Extendable(a, b) => (&[a][..], b),
            _ => return,
        };
        for &part in parts {
            self.each_var(part, visit);
        }
        self.each_var(last, visit);
    }

    /// Moves the variables deeper than the current level to `level`, and says whether `ty` is then generic.
    pub fn settle(&mut self, ty: Type, level: u32) -> bool {
        let current = self.level;
        let mut is_generic = false;
        self.each_var(ty, &mut |_, its| {
            if *its > current && *its != GENERIC {
                *its = level;
            }
            is_generic |= *its == GENERIC;
        });
        is_generic
    }

    /// A copy of `ty` in which each variable at `from` or deeper is replaced, by `copies` or else by a new one.
    pub fn copy(&mut self, ty: Type, from: u32, copies: &mut FxHashMap<Type, Type>) -> Type {
        match self.view(ty) {
            (var, Node::Var { level, constraints, .. }) if level >= from => {
                *copies.entry(var).or_insert_with(|| self.constrained(constraints))
            }
            viewed => self.map_viewed(viewed, |this, part| this.copy(part, from, copies)),
        }
    }

    /// In the notation of annotations, cut short when it is long.
    pub fn show(&mut self, ty: Type, vars: &mut Vec<Type>, room: usize) -> String {
        let Some(room) = room.checked_sub(1) else { return "…".into() };
        let (ty, node) = self.view(ty);
        let mut show = |part| self.show(part, vars, room);
        match node {
            Node::Var { rigid: Some(name), .. } => name.into(),
            Node::Var { .. } | Node::Link(_) | Node::NoFields => {
                let at = vars.iter().position(|&var| var == ty).unwrap_or(vars.len());
                vars.extend((at == vars.len()).then_some(ty));
                char::from(b'a' + (at % 26) as u8).to_string() + &"'".repeat(at / 26)
            }
            Node::Int | Node::Bool | Node::Char | Node::Event | Node::Proc => format!("{node:?}"),
            Node::Set(a) => format!("{{{}}}", show(a)),
            Node::Seq(a) => format!("<{}>", show(a)),
            Node::Map(a, b) => format!("(| {} => {} |)", show(a), show(b)),
            Node::Dot(a, b) => format!("{}.{}", show(a), show(b)),
            Node::Dotable(a, b) => format!("{}=>{}", show(a), show(b)),
            Node::Extendable(a, b) => format!("{}=>*{}", show(a), show(b)),
            Node::Tuple(parts) | Node::Function(parts, _) => {
                let shown: Vec<_> = parts.iter().take(room + 3).map(|&part| show(part)).collect();
                let list = format!("({}{})", shown.join(", "), if shown.len() < parts.len() { ", …" } else { "" });
                if let Node::Function(_, result) = node { format!("{list} -> {}", show(result)) } else { list }
            }
            Node::Data(at) => self.datatypes[at].name.clone(),
        }
    }
}
