//! The nodes and places of the core language.

use crate::analysis::{BindingId, Builtin};
use crate::syntax::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::{Index, Range};

/// One process expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

/// A vertex of the call graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlaceId(pub u32);

impl PlaceId {
    pub const POOL: Self = Self(0);
}

/// The processes of one script.
#[derive(Debug, Default)]
pub struct Core<'a> {
    /// Operands come before their operators.
    pub nodes: Vec<Node<'a>>,
    pub places: Vec<Place>,
    /// The strongly connected components of the call graph. Callees come before their callers.
    pub components: Vec<SmallVec<[PlaceId; 1]>>,
    pub assertions: Vec<&'a Assertion<'a>>,
    /// The `tock` of each section.
    pub tocks: Vec<E<'a>>,
    /// What each variable of a simple generator ranges over.
    pub generators: FxHashMap<BindingId, E<'a>>,
    /// Every argument of each parameter of a process or a module, if all its uses are known. No process is among them.
    pub arguments: FxHashMap<BindingId, Vec<E<'a>>>,
    /// Whether some function that makes processes is named without all its arguments.
    pub passes_functions: bool,
    pub(super) definitions: FxHashMap<BindingId, PlaceId>,
    /// The places that are no definitions.
    pub(super) roles: FxHashMap<Role, PlaceId>,
    pub(super) by_source: Vec<Option<NodeId>>,
}

/// An operator, and where it was written.
#[derive(Debug)]
pub struct Node<'a> {
    pub process: Process<'a>,
    pub source: E<'a>,
    pub operands: SmallVec<[NodeId; 2]>,
    /// Whether the operator knows of `tock`.
    pub is_timed: bool,
    pub place: PlaceId,
    /// Whether it is the whole of one of its place's bodies.
    pub is_body: bool,
    /// Whether it may call its own place. Nothing may then wrap it for good, or the recursion would nest.
    pub returns: bool,
}

/// Something that stands for one or more written processes.
#[derive(Debug)]
pub struct Place {
    pub role: Role,
    /// The nodes of each process. The last is the whole.
    pub bodies: SmallVec<[Range<u32>; 1]>,
    pub callers: SmallVec<[PlaceId; 2]>,
    /// Its number among `Core::components`.
    pub component: usize,
}

/// What the bodies of a place are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Its clauses.
    Definition(BindingId),
    /// Every argument in one position of a definition. Curried arguments count on.
    Parameter(BindingId, usize),
    /// Every process that is passed in any other way: in a tuple or a set, or to a lambda.
    Pool,
    /// One process of the assertion with this number, and its position among `Claim::processes`.
    Asserted(usize, usize),
}

/// The operators. Processes are nodes, and all else is an expression of the source.
#[derive(Clone, Copy, Debug)]
pub enum Process<'a> {
    Stop,
    Skip,
    Div,
    Run(E<'a>),
    Chaos(E<'a>),
    Wait(E<'a>),
    WaitIn(E<'a>),
    /// A definition with all its arguments.
    Call(PlaceId),
    /// A process that arrives as a value: a parameter, or a part of a tuple, say.
    Passed(PlaceId),
    Let(&'a [Decl<'a>], NodeId),
    /// A guard has no `else`.
    If(E<'a>, NodeId, Option<NodeId>),
    Test(Question<'a>, Arms),
    /// After `offer` it is on offer at once.
    Prefix {
        action: Action<'a>,
        stopwatch: Option<&'a Stopwatch<'a>>,
        then: NodeId,
        at_once: bool,
    },
    /// A chain of `[]` over the node's operands. `P [<] Q` is `P [] notReady A & Q`.
    Choice,
    /// `[] stmts @ branch`
    ChoiceOf(&'a [Stmt<'a>], NodeId),
    /// `[<] stmts @ menu`. The test passes a branch over, and has no arms: what follows it is the next branch.
    Ranked {
        stmts: &'a [Stmt<'a>],
        menu: NodeId,
        test: NodeId,
    },
    Internal(Operands<'a>),
    Sequence(Operands<'a>),
    /// `;;`
    Delayed(NodeId, NodeId),
    /// `[+ A +]`
    SyncChoice(E<'a>, Operands<'a>),
    /// `/\`, or `/+ A +\`.
    Interrupt(NodeId, Option<E<'a>>, NodeId),
    Timer(Timer<'a>),
    Throw(NodeId, E<'a>, NodeId),
    Parallel(&'a Op<'a>, Operands<'a>),
    Wrapped(NodeId, Wrapper<'a>),
    /// A built-in with no encoding of its own, such as `BUFFER`, or one that is passed without its arguments.
    Opaque(Builtin),
    Actions(&'a ActionSystem<'a>),
}

/// Of an operator that may be replicated.
#[derive(Clone, Copy, Debug)]
pub enum Operands<'a> {
    Pair(NodeId, NodeId),
    Each(&'a [Stmt<'a>], NodeId),
}

/// What a test asks.
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub subject: Subject<'a>,
    pub quantifier: Option<Quantifier>,
}

/// The events that a test is about.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    Event(E<'a>),
    /// A channel or the like, which stands for `{| it |}`.
    Productions(E<'a>),
    Set(E<'a>),
    /// The first events of a choice of prefixes.
    Menu(NodeId),
}

/// What follows each answer of a test. A missing arm is `STOP`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arms {
    pub ready: Option<NodeId>,
    pub not_ready: Option<NodeId>,
}

/// `left` runs until `units` have passed, and then `right` takes over. A deadline has no `right`, so time stops.
#[derive(Clone, Copy, Debug)]
pub struct Timer<'a> {
    pub left: NodeId,
    /// `[>` has none: it can hand over at once, and knows nothing of `tock`.
    pub units: Option<E<'a>>,
    pub right: Option<NodeId>,
    /// Whether only ✓ cancels it, and not any event.
    pub outlives_events: bool,
}

/// An operator that stays round its one operand for good.
#[derive(Clone, Copy, Debug)]
pub enum Wrapper<'a> {
    Hide(E<'a>),
    Project(E<'a>),
    Rename(EventPairs<'a>),
    Closed(E<'a>),
    /// `timed_priority`, or `urgent` with its events.
    Urgent(Option<E<'a>>),
    After(E<'a>),
    /// It keeps the meaning, as `sbisim` does.
    Compression(Builtin),
    Loop,
    /// It changes which events are possible, as `prioritise` does.
    Masking(Builtin),
}

impl<'a> Core<'a> {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn place_ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.places.len() as u32).map(PlaceId)
    }

    /// `None` for a value, for a process that is only picked from among others, and inside a chain of `[]`.
    pub fn node_of(&self, source: E) -> Option<NodeId> {
        self.by_source.get(source.id as usize).copied().flatten()
    }

    /// The place of a definition of a process.
    pub fn definition(&self, name: BindingId) -> Option<PlaceId> {
        self.definitions.get(&name).copied()
    }

    /// The place of the processes that are given in one position of a definition, if they have their own.
    pub fn parameter(&self, function: BindingId, position: usize) -> Option<PlaceId> {
        self.roles.get(&Role::Parameter(function, position)).copied()
    }

    /// The whole of each body of `place`.
    pub fn roots(&self, place: PlaceId) -> impl Iterator<Item = NodeId> {
        self[place].bodies.iter().map(|body| NodeId(body.end - 1))
    }

    /// The prefixes that a choice of prefixes starts with.
    pub fn first_actions(&self, menu: NodeId) -> Vec<Action<'a>> {
        let mut found = Vec::new();
        let mut pending = vec![menu];
        let mut entered = FxHashSet::default();
        while let Some(next) = pending.pop() {
            match self[next].process {
                Process::Prefix { action, .. } => found.push(action),
                Process::Call(place) if entered.insert(place) => pending.extend(self.roots(place)),
                _ => pending.extend(self[next].operands.iter().rev()),
            }
        }
        found
    }

    /// Expressions whose channels are those that `question` may be about.
    pub fn subjects(&self, question: Question<'a>) -> Vec<E<'a>> {
        match question.subject {
            Subject::Event(events) | Subject::Productions(events) | Subject::Set(events) => vec![events],
            Subject::Menu(menu) => self.first_actions(menu).iter().map(|action| action.head).collect(),
        }
    }
}

impl<'a> Index<NodeId> for Core<'a> {
    type Output = Node<'a>;

    fn index(&self, id: NodeId) -> &Node<'a> {
        &self.nodes[id.0 as usize]
    }
}

impl Index<PlaceId> for Core<'_> {
    type Output = Place;

    fn index(&self, id: PlaceId) -> &Place {
        &self.places[id.0 as usize]
    }
}

impl Process<'_> {
    /// The place that a call or a passed process refers to.
    pub fn target(self) -> Option<PlaceId> {
        if let Process::Call(place) | Process::Passed(place) = self { Some(place) } else { None }
    }
}

impl Operands<'_> {
    /// Both sides of a replicated operator are its body.
    pub fn sides(self) -> [NodeId; 2] {
        match self {
            Operands::Pair(left, right) => [left, right],
            Operands::Each(_, body) => [body, body],
        }
    }
}
