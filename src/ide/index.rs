//! Every name of a script, with its declaration, its type and its uses. It outlives the syntax tree.

use crate::analysis::{self, Binding, BindingId, Meaning, Names, Survey};
use crate::commands::{Diagnostics, Input, Options};
use crate::limits::stack::with_stack;
use crate::source::{Source, Span};
use crate::syntax::{Decl, DeclKind, E, Kind, Tree, each_decl, in_scope};
use rustc_hash::FxHashSet;

/// An index into [`Index::symbols`].
pub type SymbolId = usize;

pub struct Index {
    pub input: Input,
    pub diagnostics: Diagnostics,
    /// After a syntax error, some uses may be missing.
    pub is_parsed: bool,
    pub symbols: Vec<Symbol>,
    /// In the order of the text, declarations among them. Each part of `M::x` is a use of its own.
    pub uses: Vec<(Span, SymbolId)>,
    pub assertions: Vec<Span>,
}

pub struct Symbol {
    pub name: String,
    pub role: Role,
    /// In the notation of annotations. A definition with a type error has none.
    pub ty: Option<String>,
    /// Of the name in its declaration. A built-in has none.
    pub span: Option<Span>,
    /// The whole declaration, unless it is a variable or a built-in.
    pub declaration: Option<Span>,
    pub annotation: Option<Span>,
    /// For a local name, the outermost definition that it is part of.
    pub scope: Option<Span>,
    pub module: Option<SymbolId>,
    pub is_exported: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Builtin,
    Variable,
    Constant,
    Function,
    Channel,
    Constructor,
    Type,
    Module,
    /// Of this module.
    Instance(Option<SymbolId>),
    /// `I::x`, which stands for the `x` in the module's text. Nothing is a use of it.
    Alias,
}

impl Index {
    pub fn of(input: Input, options: &Options) -> Self {
        let (diagnostics, is_parsed, symbols, uses, assertions) = with_stack(|| {
            let (tree, source) = (Tree::default(), input.source());
            let Survey { decls, names, mut types, diagnostics, is_parsed } =
                analysis::survey(&tree, source, options.dialect());
            let symbol = |(id, binding)| Symbol::of(&names, binding, types.text(&names, BindingId(id as u32)));
            let symbols = names.bindings.iter().enumerate().map(symbol).collect();
            let mut walk =
                Walk { source, names: &names, symbols, uses: Vec::new(), type_variables: Default::default() };
            walk.script(decls);
            let assertions = in_scope(decls).into_iter().filter(|decl| matches!(decl.kind, DeclKind::Assert(_)));
            // A missing include would make an error of each name that it declares.
            let is_whole = input.errors().is_empty();
            let diagnostics = Diagnostics::locate(source, if is_whole { diagnostics } else { input.errors().to_vec() });
            (diagnostics, is_parsed && is_whole, walk.symbols, walk.uses, assertions.map(|decl| decl.span).collect())
        });
        Self { input, diagnostics, is_parsed, symbols, uses, assertions }
    }

    pub fn source(&self) -> &Source {
        self.input.source()
    }

    /// The name that the cursor is in or just after. In text that does not parse, it is looked up by its spelling.
    pub fn name_at(&self, at: usize) -> Option<(Span, SymbolId)> {
        let before = &self.uses[..self.uses.partition_point(|(span, _)| span.start as usize <= at)];
        if let Some(&found) = before.last().filter(|(span, _)| at <= span.end as usize) {
            return Some(found);
        }
        if self.is_parsed {
            return None;
        }
        let word = super::word_at(&self.source().text, at);
        let id = self.visible(at, &self.source().text[word.clone()])?;
        Some((Span::new(word.start, word.end), id))
    }

    pub fn uses_of(&self, symbol: SymbolId) -> impl Iterator<Item = Span> {
        self.uses.iter().filter(move |(_, id)| *id == symbol).map(|(span, _)| *span)
    }

    /// Whether each name refers to the same declaration in both, as it must before and after a renaming.
    pub fn binds_as(&self, other: &Self) -> bool {
        self.uses.iter().map(|(_, id)| id).eq(other.uses.iter().map(|(_, id)| id))
    }
}

impl Symbol {
    fn of(names: &Names, binding: &Binding, ty: Option<String>) -> Self {
        let role = match binding.meaning {
            Meaning::Builtin(_) => Role::Builtin,
            Meaning::Variable => Role::Variable,
            Meaning::Channel { .. } => Role::Channel,
            Meaning::Constructor { .. } => Role::Constructor,
            Meaning::Member { .. } => Role::Alias,
            Meaning::Defined(decl) => match decl.kind {
                DeclKind::Function(_) | DeclKind::Property(_) => Role::Function,
                DeclKind::Datatype(..) | DeclKind::Subtype(..) | DeclKind::Nametype(..) => Role::Type,
                DeclKind::Module(_) => Role::Module,
                DeclKind::Instance(_, module, _) => Role::Instance(target(names, module)),
                _ => Role::Constant,
            },
        };
        Self {
            name: binding.name.to_owned(),
            role,
            ty: ty.filter(|_| !matches!(role, Role::Module | Role::Instance(_))),
            span: (role != Role::Builtin).then_some(binding.span),
            declaration: None,
            annotation: None,
            scope: binding.is_local.then_some(binding.span),
            module: binding.module.map(|module| module.0 as usize),
            is_exported: false,
        }
    }

    /// `f :: (Int) -> Proc`
    pub fn signature(&self) -> String {
        match (self.role, &self.ty) {
            (Role::Module, _) => format!("module {}", self.name),
            (Role::Instance(_), _) => format!("instance {}", self.name),
            (_, Some(ty)) => format!("{} :: {ty}", self.name),
            (_, None) => self.name.clone(),
        }
    }
}

fn target(names: &Names, name: E) -> Option<SymbolId> {
    names.target(name).map(|id| names.original(id).0 as usize)
}

struct Walk<'w, 'a> {
    source: &'w Source,
    names: &'w Names<'a>,
    symbols: Vec<Symbol>,
    uses: Vec<(Span, SymbolId)>,
    /// By node id. The `a` of `f :: (a) -> a` is no use of a channel `a`.
    type_variables: FxHashSet<u32>,
}

impl<'a> Walk<'_, 'a> {
    fn script(&mut self, decls: &'a [Decl<'a>]) {
        let mut definitions = Vec::new();
        each_decl(decls, &mut |decl| {
            self.declaration(decl);
            if !matches!(decl.kind, DeclKind::Module(_) | DeclKind::Timed(_)) {
                definitions.push(decl.span);
            }
        });
        for decl in decls {
            decl.each_descendant(&mut |expr| match expr.kind {
                Kind::Name(_) => self.name(expr),
                Kind::Let(decls, _) => each_decl(decls, &mut |decl| self.declaration(decl)),
                _ => {}
            });
        }
        self.uses.sort_unstable();
        self.uses.dedup();
        for scope in self.symbols.iter_mut().filter_map(|symbol| symbol.scope.as_mut()) {
            let before = &definitions[..definitions.partition_point(|span| span.start <= scope.start)];
            *scope = before.last().copied().filter(|span| scope.end <= span.end).unwrap_or(*scope);
        }
    }

    fn declaration(&mut self, decl: &Decl<'a>) {
        let names = self.names;
        // A pattern may also hold constants, which are declared elsewhere.
        let own = |name: E| target(names, name).filter(|&id| names.bindings[id].span == name.span);
        for id in decl.declared().into_iter().filter_map(own) {
            self.symbols[id].declaration = Some(decl.span);
        }
        match decl.kind {
            DeclKind::Module(module) => {
                for id in in_scope(module.public).into_iter().flat_map(Decl::declared).filter_map(own) {
                    self.symbols[id].is_exported = true;
                }
            }
            DeclKind::Annotation(annotated, scheme) => {
                for id in annotated.iter().filter_map(|name| target(names, name)) {
                    self.symbols[id].annotation = Some(decl.span);
                }
                scheme.body.each_expr(&mut |name| {
                    if target(names, name).is_some_and(|id| self.symbols[id].role != Role::Type) {
                        self.type_variables.insert(name.id);
                    }
                });
            }
            _ => {}
        }
    }

    fn name(&mut self, name: E) {
        let Some(id) = self.names.target(name) else { return };
        // The parser makes up a use of `tock` for each section and timed assertion.
        if self.source.slice(name.span) != name.name() || self.type_variables.contains(&name.id) {
            return;
        }
        let Some((qualifiers, last)) = name.name().rsplit_once("::") else {
            return self.uses.push((name.span, self.names.original(id).0 as usize));
        };
        let (owners, mut start) = (self.owners(id), name.span.start as usize);
        for part in qualifiers.split("::") {
            let owner = owners.iter().find(|&&owner| self.symbols[owner].name == part);
            self.uses.extend(owner.map(|&owner| (Span::new(start, start + part.len()), owner)));
            start += part.len() + "::".len();
        }
        self.uses.push((Span::new(start, start + last.len()), self.names.original(id).0 as usize));
    }

    /// The modules and instances that a qualified name can go through to reach `id`, the nearest first.
    fn owners(&self, id: BindingId) -> Vec<SymbolId> {
        let (mut pending, mut owners) = (vec![id], Vec::new());
        while let Some(next) = pending.pop() {
            let binding = self.names.get(next);
            match binding.meaning {
                Meaning::Member { instance, member } => pending.extend([member, instance]),
                _ => {
                    owners.extend((next != self.names.original(id)).then_some(next.0 as usize));
                    pending.extend(binding.module);
                }
            }
        }
        owners
    }
}
