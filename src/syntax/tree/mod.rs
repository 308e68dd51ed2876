//! The syntax tree of extended CSP. It lives in an arena, so nodes are plain references.
//!
//! Patterns and declared names are expressions too, as in FDR's own grammar. Brackets leave no node.

mod arena;
mod rebuild;
mod walk;

pub use arena::Tree;
pub use walk::{each_decl, in_scope};

use crate::source::Span;

/// An expression, as it is passed round.
pub type E<'a> = &'a Expr<'a>;

/// A value, a process or a pattern.
#[derive(Debug)]
pub struct Expr<'a> {
    /// Dense and unique within one arena: the key of every side table.
    pub id: u32,
    pub span: Span,
    pub kind: Kind<'a>,
}

/// The forms of an expression.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    Int(i64),
    Bool(bool),
    /// With its quotes and escapes, as written. [`unescape`] gives the bytes.
    Char(&'a str),
    Str(&'a str),
    /// Possibly qualified, as in `M::x`.
    Name(&'a str),
    Wildcard,
    Apply(E<'a>, &'a [E<'a>]),
    Lambda(&'a [E<'a>], E<'a>),
    Let(&'a [Decl<'a>], E<'a>),
    If(E<'a>, E<'a>, E<'a>),
    Unary(Unary, E<'a>),
    Binary(Binary, E<'a>, E<'a>),
    Tuple(&'a [E<'a>]),
    Map(&'a [(E<'a>, E<'a>)]),
    /// `{a, b | stmts}`, `<a, b | stmts>` or `{| a, b | stmts |}`. There may be no statements.
    Listed(Shape, &'a [E<'a>], &'a [Stmt<'a>]),
    /// `{m..n | stmts}` or `<m..n | stmts>`.
    Range(Shape, E<'a>, Option<E<'a>>, &'a [Stmt<'a>]),
    /// `e -> P`, or the timed prefix `e @{n} u -> P`.
    Prefix(Action<'a>, Option<&'a Stopwatch<'a>>, E<'a>),
    /// `offer e -> P`. It holds a `Prefix`. One that comes of `passive` has the span of that prefix.
    Offer(E<'a>),
    Guard(E<'a>, E<'a>),
    Compose(&'a Op<'a>, E<'a>, E<'a>),
    Replicated(&'a Op<'a>, &'a [Stmt<'a>], E<'a>),
    Hide(E<'a>, E<'a>),
    Project(E<'a>, E<'a>),
    Rename(E<'a>, EventPairs<'a>),
    /// Stands only as the whole condition of an `If` or a `Guard`.
    Test(Test<'a>),
    /// `and stmts @ F`, only in a formula or a query. `or stmts @ F` is read as `not and stmts @ not F`.
    ForAll(&'a [Stmt<'a>], E<'a>),
    /// Stands only as the body of a definition: `actions A(n) { … }` is `A(n) = Actions(…)`.
    Actions(&'a ActionSystem<'a>),
    /// What the parser could not read. A script that holds one goes no further than analysis.
    Error,
}

/// The brackets of a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Set,
    Seq,
    /// `{| … |}`
    Productions,
}

/// A prefix operator on values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Length,
}

/// An infix operator on values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// `p @@ q`, in patterns only.
    Both,
    /// Nests to the right unless bracketed. Brackets do not change its value.
    Dot,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Concat,
    /// `F => G`, only in a formula and in a query of an action system.
    Implies,
}

/// One statement of a comprehension or a replicated operator.
#[derive(Clone, Copy, Debug)]
pub enum Stmt<'a> {
    /// A pattern, and what it ranges over.
    Generator(E<'a>, E<'a>),
    Filter(E<'a>),
}

/// A prefix without its arrow, such as `c?x!y`.
#[derive(Clone, Copy, Debug)]
pub struct Action<'a> {
    pub head: E<'a>,
    pub fields: &'a [Field<'a>],
}

/// The `@{limit} elapsed` of a timed prefix.
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch<'a> {
    /// The most that it counts. The inputs of the prefix are not in scope in it.
    pub limit: E<'a>,
    /// A `Name`, which is bound after the arrow to the number of tocks for which the prefix waited.
    pub elapsed: E<'a>,
}

/// What follows the channel in a prefix: `!`, `?` or `$`.
#[derive(Clone, Copy, Debug)]
pub enum Field<'a> {
    Output(E<'a>),
    /// `?pattern` or `?pattern:set`
    Input(E<'a>, Option<E<'a>>),
    /// `$pattern` or `$pattern:set`
    Choose(E<'a>, Option<E<'a>>),
}

/// The pairs of a renaming (old, new) or of a link (left, right).
#[derive(Clone, Copy, Debug)]
pub struct EventPairs<'a> {
    pub pairs: &'a [(E<'a>, E<'a>)],
    pub stmts: &'a [Stmt<'a>],
}

/// An operator that joins processes.
#[derive(Clone, Copy, Debug)]
pub enum Op<'a> {
    External,
    /// `[<]`, which nests to the right. Its left side, or the body of its replicated form, is a choice of prefixes.
    Prioritised,
    Internal,
    Sequential,
    /// `;;`
    Delayed,
    /// `[>`
    Sliding,
    Interrupt,
    /// `[>{t}`
    Timeout(E<'a>),
    /// `/\{t}`
    Tireout(E<'a>),
    /// `[| A |>`
    Throw(E<'a>),
    /// `[+ A +]`
    SyncExternal(E<'a>),
    /// `/+ A +\`
    SyncInterrupt(E<'a>),
    Interleave,
    /// `[| A |]`
    Sharing(E<'a>),
    /// `[A || B]`, binary only.
    Alphabets(E<'a>, E<'a>),
    /// `|| stmts @ [A] P`, replicated only. The statements are in scope in the alphabet.
    Alphabet(E<'a>),
    /// When replicated, the statements are in scope in the pairs.
    Link(EventPairs<'a>),
}

impl Op<'_> {
    pub fn is_parallel(&self) -> bool {
        matches!(self, Op::Interleave | Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) | Op::Link(_))
    }
}

/// `ready e` or `notReady e`.
#[derive(Clone, Copy, Debug)]
pub struct Test<'a> {
    /// False for `notReady`.
    pub ready: bool,
    pub quantifier: Option<Quantifier>,
    /// An event, a set of them, or an incomplete event. `Script::asked` says which.
    pub subject: E<'a>,
}

/// The word after `ready` or `notReady` in a test of several events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Any,
    All,
}

/// The inside of an `actions` block.
#[derive(Clone, Copy, Debug)]
pub struct ActionSystem<'a> {
    /// Whether an action with no final state is withheld, even if it may fail to end.
    pub fecund: bool,
    /// Whether its actions are on offer at once, and a command with just one final state takes no τ.
    pub passive: bool,
    pub variables: &'a [Variable<'a>],
    /// `skip` when the block has no `init`.
    pub init: &'a Command<'a>,
    pub actions: &'a [(Action<'a>, &'a Command<'a>)],
}

/// `var name(indices) : values := first`. No variable is in scope in any of these.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub name: E<'a>,
    /// Of an array, whose name stands only as `name(index)`.
    pub indices: Option<E<'a>>,
    /// The variables of `var x, y : S := e` share these two nodes.
    pub values: E<'a>,
    pub first: Option<E<'a>>,
}

/// A command of an action system, and where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Command<'a> {
    pub span: Span,
    pub kind: CommandKind<'a>,
}

/// The forms of a command.
#[derive(Clone, Copy, Debug)]
pub enum CommandKind<'a> {
    Skip,
    Abort,
    /// Places and their new values, all computed in the old state. A place is `x` or `m(i)`: see [`Expr::place`].
    Assign(&'a [(E<'a>, E<'a>)]),
    /// `x :: S`. In `x, y :: S` the places are a `Tuple`.
    Choose(E<'a>, E<'a>),
    When(E<'a>),
    Then(&'a [Command<'a>]),
    Either(&'a [Command<'a>]),
    /// A missing `else` is a `Skip` with an empty span.
    If(E<'a>, &'a Command<'a>, &'a Command<'a>),
    While(E<'a>, &'a Command<'a>),
    /// `let x = e within C`. `e` reads the state before `C`, and `x` is not in scope in it.
    Let(E<'a>, E<'a>, &'a Command<'a>),
}

/// A declaration, and where it comes from.
#[derive(Clone, Copy, Debug)]
pub struct Decl<'a> {
    pub span: Span,
    pub origin: Origin,
    pub kind: DeclKind<'a>,
}

/// Decides whether a declaration is copied from the source or printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Written,
    Rewritten,
    Generated,
}

/// The forms of a declaration.
#[derive(Clone, Copy, Debug)]
pub enum DeclKind<'a> {
    /// One clause or more, all with the same name.
    Function(&'a [Clause<'a>]),
    /// A pattern, most often a name, and its value.
    Value(E<'a>, E<'a>),
    /// The field types are one dotted expression.
    Channel(&'a [E<'a>], Option<E<'a>>),
    Datatype(E<'a>, &'a [Variant<'a>]),
    /// Each variant's name refers to a constructor.
    Subtype(E<'a>, &'a [Variant<'a>]),
    Nametype(E<'a>, E<'a>),
    Transparent(&'a [E<'a>]),
    External(&'a [E<'a>]),
    Annotation(&'a [E<'a>], &'a Scheme<'a>),
    /// `property Name(x, y) = F`. It has at most one list of parameters.
    Property(&'a Clause<'a>),
    Assert(&'a Assertion<'a>),
    /// FDR loads a script whatever follows `print`, so the expression is `Error` when it cannot be read.
    /// `Analysis::is_sound` says whether it may be evaluated.
    Print(E<'a>),
    Module(&'a Module<'a>),
    /// `instance name = module(arguments)`
    Instance(E<'a>, E<'a>, &'a [E<'a>]),
    Timed(&'a Section<'a>),
    Termination(Termination),
    /// Text that a lowering wants in the output, without its dashes.
    Comment(&'a str),
}

/// `name(parameters) = body`
#[derive(Clone, Copy, Debug)]
pub struct Clause<'a> {
    pub name: E<'a>,
    /// One list for each pair of brackets.
    pub parameters: &'a [&'a [E<'a>]],
    pub body: E<'a>,
}

/// One alternative of a datatype or a subtype.
#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: E<'a>,
    /// The field types, as one dotted expression.
    pub fields: Option<E<'a>>,
}

/// `module name(parameters) private exports public endmodule`
#[derive(Clone, Copy, Debug)]
pub struct Module<'a> {
    pub name: E<'a>,
    pub parameters: &'a [E<'a>],
    pub private: &'a [Decl<'a>],
    pub public: &'a [Decl<'a>],
}

/// `Timed(takes, delta) { … }`
#[derive(Clone, Copy, Debug)]
pub struct Section<'a> {
    /// Without it every event takes one unit.
    pub takes: Option<E<'a>>,
    pub delta: Option<E<'a>>,
    /// A use of the name `tock`, which the text leaves implicit.
    pub tock: E<'a>,
    pub decls: &'a [Decl<'a>],
}

/// How a process that can terminate behaves in a parallel and in an assertion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// Hoare's and FDR's: ✓ is an event that the environment may refuse.
    #[default]
    Refusable,
    /// Roscoe's: a process terminates when it likes.
    Signal,
}

/// A claim, with its options.
#[derive(Clone, Copy, Debug)]
pub struct Assertion<'a> {
    pub negated: bool,
    pub claim: Claim<'a>,
    /// The set of `:[tau priority]: A`.
    pub tau_priority: Option<E<'a>>,
    /// `:[partial order reduce …]`, as written.
    pub partial_order: Option<&'a str>,
    pub symmetry: Option<Symmetry<'a>>,
    /// A use of the name `tock`, present exactly when the claim is a timed one.
    pub tock: Option<E<'a>>,
}

/// `:[symmetry reduce]: sets`. It changes no verdict.
#[derive(Clone, Copy, Debug)]
pub struct Symmetry<'a> {
    /// Of the part in brackets.
    pub span: Span,
    /// Each holds constructors that can be swapped for one another. With none, FDR finds them itself.
    pub sets: &'a [E<'a>],
}

/// What an assertion says: a refinement, or a property of one process.
#[derive(Clone, Copy, Debug)]
pub enum Claim<'a> {
    Refines { spec: E<'a>, model: Model, imp: E<'a>, reading: Option<Reading> },
    Has { process: E<'a>, property: Property<'a>, model: Option<Model> },
}

/// A semantic model, by the letters of its refinement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    T,
    F,
    FD,
    R,
    RD,
    V,
    VD,
    Cffd,
}

/// `:[readiness]` (with T, F or FD), `:[timed]` (with F) or `:[timewise]` (with T or F).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Readiness,
    Timed,
    Timewise,
}

/// What can be claimed of one process.
#[derive(Clone, Copy, Debug)]
pub enum Property<'a> {
    DeadlockFree,
    DivergenceFree,
    Deterministic,
    HasTrace(&'a [E<'a>]),
    /// Without `units`, some number of them will do.
    Responsive {
        units: Option<E<'a>>,
        events: E<'a>,
        until_termination: bool,
    },
    /// Without `count`, some count will do.
    Limited {
        count: Option<E<'a>>,
        events: E<'a>,
    },
    TimedDeadlockFree,
    TimestopFree,
    TimelockFree,
    /// The time from an event of `from` to the first later one of `to` has a bound.
    Latency {
        from: E<'a>,
        to: E<'a>,
    },
    Nonretracting {
        events: E<'a>,
        until: E<'a>,
    },
    Prompt {
        units: E<'a>,
        events: E<'a>,
    },
    Impartial {
        events: E<'a>,
    },
    Stable {
        units: E<'a>,
    },
    /// `P sat S`. It is timed exactly when the script has a `tock`, so the assertion has no use of that name.
    Sat(E<'a>),
    /// `P |= F`. Like `sat`, it is timed exactly when the script has a `tock`.
    Temporal(E<'a>),
    /// `wp`, or `wlp` if it is liberal. The process calls an action system, whose variables `condition` may read.
    Establishes {
        trace: E<'a>,
        condition: E<'a>,
        liberal: bool,
    },
    /// The process calls an action system, whose variables the condition may read.
    Invariant(E<'a>),
}

/// The type of an annotation, with its constraints.
#[derive(Clone, Copy, Debug)]
pub struct Scheme<'a> {
    /// A constraint's name and the variable that it constrains.
    pub constraints: &'a [(&'a str, &'a str)],
    pub body: &'a TypeExpr<'a>,
}

/// A type as it is written.
#[derive(Clone, Copy, Debug)]
pub enum TypeExpr<'a> {
    /// A `Name`: a built-in type, a datatype, or else a variable.
    Named(E<'a>),
    Set(&'a TypeExpr<'a>),
    Seq(&'a TypeExpr<'a>),
    Tuple(&'a [TypeExpr<'a>]),
    Map(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    Function(&'a [TypeExpr<'a>], &'a TypeExpr<'a>),
    Dot(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    /// `a => b`
    Dotable(&'a TypeExpr<'a>, &'a TypeExpr<'a>),
    /// `x =>* b`
    Extendable(&'a str, &'a TypeExpr<'a>),
}

impl<'a> Expr<'a> {
    /// The text of a `Name`, and nothing for any other node.
    pub fn name(&self) -> &'a str {
        if let Kind::Name(text) = self.kind { text } else { "" }
    }

    /// What is called, under any arguments: `f` of `f(x)(y)`.
    pub fn callee(&'a self) -> E<'a> {
        let mut callee = self;
        while let Kind::Apply(function, _) = callee.kind {
            callee = function;
        }
        callee
    }

    /// Of what a command assigns: the variable, and the index if it is an array.
    pub fn place(&'a self) -> (E<'a>, Option<E<'a>>) {
        match self.kind {
            Kind::Apply(array, &[index]) => (array, Some(index)),
            _ => (self, None),
        }
    }

    /// The places on the left of `::`.
    pub fn places(&'a self) -> Vec<E<'a>> {
        if let Kind::Tuple(places) = self.kind { places.to_vec() } else { vec![self] }
    }

    /// The operands of a chain of `op`, however it is bracketed.
    pub fn operands(&'a self, op: Binary) -> Vec<E<'a>> {
        let mut parts = Vec::new();
        let mut pending = vec![self];
        while let Some(next) = pending.pop() {
            match next.kind {
                Kind::Binary(found, left, right) if found == op => pending.extend([right, left]),
                _ => parts.push(next),
            }
        }
        parts
    }
}

impl<'a> Stmt<'a> {
    /// That of a generator.
    pub fn pattern(&self) -> Option<E<'a>> {
        if let Self::Generator(pattern, _) = *self { Some(pattern) } else { None }
    }
}

impl<'a> Assertion<'a> {
    pub fn of(claim: Claim<'a>) -> Self {
        Self { negated: false, claim, tau_priority: None, partial_order: None, symmetry: None, tock: None }
    }
}

impl<'a> Claim<'a> {
    /// One of FDR's own refinements.
    pub fn refinement(spec: E<'a>, model: Model, imp: E<'a>) -> Self {
        Self::Refines { spec, model, imp, reading: None }
    }

    /// The specification, if there is one, and then the process under test.
    pub fn processes(&self) -> Vec<E<'a>> {
        match *self {
            Claim::Refines { spec, imp, .. } => vec![spec, imp],
            Claim::Has { process, .. } => vec![process],
        }
    }

    /// What follows `sat` or `|=`.
    pub fn formula(&self) -> Option<E<'a>> {
        let Claim::Has { property: Property::Sat(formula) | Property::Temporal(formula), .. } = *self else {
            return None;
        };
        Some(formula)
    }

    pub fn sees_offers(&self) -> bool {
        matches!(self, Claim::Refines { reading: Some(Reading::Readiness), .. })
    }

    pub fn is_timed(&self) -> bool {
        use Property::*;
        match self {
            Claim::Refines { reading, .. } => matches!(reading, Some(Reading::Timed | Reading::Timewise)),
            Claim::Has { property, .. } => match property {
                Responsive { .. } | Limited { .. } | TimedDeadlockFree | TimestopFree => true,
                TimelockFree | Latency { .. } => true,
                Nonretracting { .. } | Prompt { .. } | Impartial { .. } | Stable { .. } => true,
                DeadlockFree | DivergenceFree | Deterministic | HasTrace(_) => false,
                Sat(_) | Temporal(_) | Establishes { .. } | Invariant(_) => false,
            },
        }
    }
}

impl<'a> Property<'a> {
    /// As it is written.
    pub fn name(&self) -> &'static str {
        match self {
            Property::DeadlockFree => "deadlock free",
            Property::DivergenceFree => "divergence free",
            Property::Deterministic => "deterministic",
            Property::HasTrace(_) => "has trace",
            Property::Responsive { until_termination: false, .. } => "responsive",
            Property::Responsive { until_termination: true, .. } => "responsive until termination",
            Property::Limited { .. } => "limited",
            Property::TimedDeadlockFree => "timed deadlock free",
            Property::TimestopFree => "timestop free",
            Property::TimelockFree => "timelock free",
            Property::Latency { .. } => "latency",
            Property::Nonretracting { .. } => "nonretracting",
            Property::Prompt { .. } => "prompt",
            Property::Impartial { .. } => "impartial",
            Property::Stable { .. } => "stable",
            Property::Sat(_) => "sat",
            Property::Temporal(_) => "|=",
            Property::Establishes { liberal: false, .. } => "wp",
            Property::Establishes { liberal: true, .. } => "wlp",
            Property::Invariant(_) => "invariant",
        }
    }

    /// In the order of the text.
    pub fn arguments(&self) -> Vec<E<'a>> {
        use Property::*;
        match *self {
            DeadlockFree | DivergenceFree | Deterministic | TimedDeadlockFree | TimestopFree | TimelockFree => {
                Vec::new()
            }
            Latency { from, to } => vec![from, to],
            HasTrace(events) => events.to_vec(),
            Responsive { units: bound, events, .. } | Limited { count: bound, events } => {
                bound.into_iter().chain([events]).collect()
            }
            Nonretracting { events, until } => vec![events, until],
            Prompt { units, events } => vec![units, events],
            Establishes { trace, condition, .. } => vec![trace, condition],
            Impartial { events: only } | Stable { units: only } | Sat(only) | Temporal(only) | Invariant(only) => {
                vec![only]
            }
        }
    }
}

impl Model {
    pub const ALL: [Model; 8] = [Model::T, Model::F, Model::FD, Model::R, Model::RD, Model::V, Model::VD, Model::Cffd];

    pub fn name(self) -> &'static str {
        ["T", "F", "FD", "R", "RD", "V", "VD", "CFFD"][self as usize]
    }
}

/// The bytes of a character or string literal.
pub fn unescape(literal: &str) -> Vec<u8> {
    let mut inner = literal.as_bytes().get(1..literal.len().saturating_sub(1)).unwrap_or(&[]).iter();
    let mut bytes = Vec::new();
    while let Some(&byte) = inner.next() {
        bytes.push(match (byte == b'\\').then(|| inner.next()).flatten() {
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            Some(&other) => other,
            None => byte,
        });
    }
    bytes
}
