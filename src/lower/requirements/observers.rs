//! What a specification says of one step, as a CSPM boolean over the monitor's parameters.
//!
//! Each observer that looks back has a *cell*, which is one parameter. Under an `and x : S @ …` that could not be
//! split into cases, a cell that depends on `x` is a map from the values of `x`.

use super::fold;
use crate::analysis::{BindingId, Builtin, Meaning, Script, Sizes, Temporal};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// From this many on, the observers such as `last({a})` share one cell.
const MANY_LASTS: usize = 3;

/// What is known of a step when the monitor is written.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// A variable for an event other than `tock`.
    Event(E<'a>),
    /// An event that no `does` or `since` names.
    Unnamed,
    /// A variable for the events that the tock is known to refuse.
    Tock(E<'a>),
    /// Variables for any step of a run, be it an end, and for what it is known to refuse if it is a tock.
    Any { step: E<'a>, refusal: E<'a> },
}

/// What an observer remembers.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub name: E<'a>,
    pub first: E<'a>,
    /// Its value after the step that was last read.
    pub next: E<'a>,
    /// How many values it can have. It is 1 if the text does not show that, and for `last`, whose cells do not multiply.
    pub values: u64,
}

/// What a cell is called, how it starts, and how many values it can have.
struct Start<'a> {
    base: &'static str,
    first: E<'a>,
    values: Option<u64>,
}

/// A set that `refuses` asks about, for each way to meet the statements.
pub struct Asked<'a> {
    pub events: E<'a>,
    pub stmts: Vec<Stmt<'a>>,
}

/// Reads parts of a specification at one kind of step.
pub struct Observers<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    step: Step<'a>,
    /// By the text of a count, the bounds that it is compared with and that use no variable. One cell serves them all.
    bounds: FxHashMap<String, Vec<E<'a>>>,
    /// The statements of each `and` round the part that is being read, and the constant conditions that lead to it.
    scope: Vec<Stmt<'a>>,
    /// The node that the innermost of them is over.
    body: Option<u32>,
    /// By the text of the observer and of its bound, and by `body` if `scope` matters to them.
    pub cells: IndexMap<(String, Option<u32>), Cell<'a>>,
    pub asked: Vec<Asked<'a>>,
    /// By the text of a `since`, a condition without which it need not count a tock.
    pub clock_conditions: FxHashMap<String, E<'a>>,
    /// By their text, the events of the observers such as `last({a})` that share a cell.
    lasts: IndexMap<String, E<'a>>,
    /// By their text, the sets that an event is looked for in. `None` once there is one that only an `and` can name.
    named: Option<IndexMap<String, E<'a>>>,
    /// By their text, the sets that are worked out once for each state and not for each event, with their names.
    sets: IndexMap<String, (E<'a>, E<'a>)>,
}

impl<'s, 'a> Observers<'s, 'a> {
    /// `parts` are all that will be read.
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>, parts: &[E<'a>], step: Step<'a>) -> Self {
        let names = &script.names;
        let mut bounds = FxHashMap::<_, Vec<_>>::default();
        let mut lasts = IndexMap::new();
        for whole in parts {
            let is_scoped = whole.contains(|part| match part.kind {
                Kind::Binary(Binary::And | Binary::Or | Binary::Implies, first, _) | Kind::If(first, ..) => {
                    !names.observes(first)
                }
                kind => matches!(kind, Kind::ForAll(..)),
            });
            whole.each_descendant(&mut |part| {
                if let Kind::Binary(op, count, bound) = part.kind
                    && names.observer(count).is_some_and(|it| it.0.is_count())
                    && op != Binary::Modulo
                    && !bound.contains(|name| matches!(names.meaning(name), Some(Meaning::Variable)))
                {
                    bounds.entry(text(b, count)).or_default().push(bound);
                }
                if let Some((Builtin::Last, &[events])) = names.observer(part)
                    && let Kind::Listed(Shape::Set, &[only], []) = events.kind
                    && !is_scoped
                {
                    lasts.insert(text(b, events), fold::plain(b, only));
                }
            });
        }
        if lasts.len() < MANY_LASTS {
            lasts.clear();
        }
        let (scope, cells, asked, clock_conditions, sets) = Default::default();
        let named = Some(IndexMap::new());
        Self { b, script, step, bounds, scope, body: None, cells, asked, clock_conditions, lasts, named, sets }
    }

    /// Whether the step leaves every cell as it was.
    pub fn is_unmoved(&self) -> bool {
        self.cells.values().all(|cell| cell.next.id == cell.name.id)
    }

    /// The events for which the step may differ from `Step::Unnamed`, if one set can be written for them.
    pub fn named_events(&self) -> Option<E<'a>> {
        Some(self.b.union_all(self.named.as_ref()?.values().copied()))
    }

    /// What has been read must stand under these.
    pub fn set_definitions(&self) -> Vec<Decl<'a>> {
        self.sets.values().map(|&(name, set)| self.b.define(name, &[], set)).collect()
    }

    pub fn is_tock(&self) -> E<'a> {
        match self.step {
            Step::Any { step, .. } if self.script.names.tock.is_some() => {
                self.b.binary(Binary::Equal, step, self.b.tock())
            }
            step => self.b.bool(matches!(step, Step::Tock(_))),
        }
    }

    /// Whether the step is neither a tock nor an end.
    fn is_event(&self) -> E<'a> {
        let Step::Any { step, .. } = self.step else { return fold::not(self.b, self.is_tock()) };
        let events = if self.script.names.tock.is_some() { Helper::NotTock } else { Helper::Observed };
        self.b.builtin(Builtin::Member, &[step, self.b.helper(events, &[])])
    }

    /// The value of a part of the specification at the step.
    pub fn read(&mut self, expr: E<'a>) -> E<'a> {
        let (b, names) = (self.b, &self.script.names);
        if let Step::Any { step, .. } = self.step {
            match Temporal::of(names, expr) {
                Some(Temporal::Terminated) => return b.binary(Binary::Equal, step, b.helper(Helper::Terminated, &[])),
                Some(Temporal::Deadlocked) => return b.binary(Binary::Equal, step, b.helper(Helper::Deadlocked, &[])),
                // The step that `nonZeno` asks for again and again.
                Some(Temporal::NonZeno) => return fold::not(b, self.is_event()),
                _ => {}
            }
        }
        match (names.observer(expr), expr.kind) {
            (Some((Builtin::Does, &[events])), _) => self.does(events),
            (Some((Builtin::Refuses, &[events])), _) => self.refuses(events),
            (Some((Builtin::Last, &[events])), _) => self.last(expr, events),
            (Some((Builtin::Follows, &[output, input, lag])), _) => self.follows(expr, output, input, lag),
            (_, Kind::Binary(op, count, bound)) if names.observer(count).is_some_and(|it| it.0.is_count()) => {
                self.count(count, op, bound)
            }
            (_, Kind::ForAll(stmts, body)) => self.for_all(stmts, body),
            (_, Kind::Binary(op @ (Binary::And | Binary::Or | Binary::Implies), left, right))
                if !names.observes(left) =>
            {
                let left = self.read(left);
                let right =
                    self.under(&[Stmt::Filter(if op == Binary::Or { fold::not(b, left) } else { left })], right);
                fold::node(b, b.binary(op, left, right))
            }
            (_, Kind::If(condition, yes, no)) if !names.observes(condition) => {
                let condition = self.read(condition);
                let yes = self.under(&[Stmt::Filter(condition)], yes);
                let no = self.under(&[Stmt::Filter(fold::not(b, condition))], no);
                fold::conditional(b, condition, yes, no)
            }
            _ => fold::node(b, b.tree.map(expr, &mut |part| self.read(part))),
        }
    }

    fn for_all(&mut self, stmts: &[Stmt<'a>], body: E<'a>) -> E<'a> {
        let b = self.b;
        let stmts = b.tree.map_stmts(stmts, &mut |part| self.read(part));
        fold::node(b, b.node(Kind::ForAll(stmts, self.under(stmts, body))))
    }

    /// Reads a part that has a value only for each way through `stmts`, as in `i > 0 => last({c.(i - 1)})`.
    pub fn under(&mut self, stmts: &[Stmt<'a>], body: E<'a>) -> E<'a> {
        let outer = self.scope.len();
        self.scope.extend(stmts);
        let outer_body = self.body.replace(body.id);
        let body = crate::limits::stack::grow(|| self.read(body));
        self.body = outer_body;
        self.scope.truncate(outer);
        body
    }

    /// The conditions in `scope` that use none of its variables.
    fn guards(&self) -> Vec<E<'a>> {
        let condition = |stmt: &Stmt<'a>| if let Stmt::Filter(condition) = *stmt { Some(condition) } else { None };
        let is_fixed = |condition: &E<'a>| variables_in(self.script, &self.scope, &[condition]).is_empty();
        self.scope.iter().filter_map(condition).filter(is_fixed).collect()
    }

    fn does(&mut self, events: E<'a>) -> E<'a> {
        match self.step {
            Step::Event(event) => self.is_among(event, events),
            Step::Any { step, .. } if lacks_tock(self.script, events) => self.is_among(step, events),
            Step::Any { step, .. } => fold::and(self.b, fold::not(self.b, self.is_tock()), self.is_among(step, events)),
            Step::Unnamed | Step::Tock(_) => self.b.bool(false),
        }
    }

    fn is_among(&mut self, event: E<'a>, events: E<'a>) -> E<'a> {
        let b = self.b;
        let events = self.read(events);
        let is_fixed = variables_in(self.script, &self.scope, &[events]).is_empty();
        let is_guarded = !self.guards().is_empty();
        match &mut self.named {
            Some(named) if is_fixed && !is_guarded => _ = named.insert(text(b, events), events),
            _ => self.named = None,
        }
        match events.kind {
            Kind::Listed(Shape::Set, [], []) => b.bool(false),
            Kind::Listed(Shape::Set, &[only], []) => b.binary(Binary::Equal, event, only),
            Kind::Name(_) | Kind::Listed(_, _, []) => b.builtin(Builtin::Member, &[event, events]),
            _ => b.builtin(Builtin::Member, &[event, if is_fixed { self.name_for(events) } else { events }]),
        }
    }

    fn name_for(&mut self, set: E<'a>) -> E<'a> {
        let name = match self.sets.len() {
            0 => "A".to_owned(),
            earlier => format!("A{}", earlier + 1),
        };
        self.sets.entry(text(self.b, set)).or_insert_with(|| (self.b.variable(&name), set)).0
    }

    fn refuses(&mut self, events: E<'a>) -> E<'a> {
        let (b, is_tock) = (self.b, self.is_tock());
        let (Step::Tock(refused) | Step::Any { refusal: refused, .. }) = self.step else { return is_tock };
        if matches!(events.kind, Kind::Listed(Shape::Set, [], [])) || self.script.names.tock.is_none() {
            return is_tock;
        }
        let events = without_tock(b, self.script, events);
        let is_fixed = variables_in(self.script, &self.scope, &[events]).is_empty();
        let stmts = if is_fixed { self.guards().into_iter().map(Stmt::Filter).collect() } else { self.scope.clone() };
        self.asked.push(Asked { events, stmts });
        let is_refused = match events.kind {
            Kind::Listed(Shape::Set, &[only], []) => b.builtin(Builtin::Member, &[only, refused]),
            _ => b.binary(Binary::AtMost, events, refused),
        };
        fold::and(b, is_tock, is_refused)
    }

    fn last(&mut self, observer: E<'a>, events: E<'a>) -> E<'a> {
        let (b, is_event) = (self.b, self.is_event());
        let shared = self.lasts.get(&text(b, events)).copied().filter(|_| self.scope.is_empty());
        let Some(wanted) = shared else {
            let (now, start) = (self.does(events), Start { base: "latest", first: b.bool(false), values: None });
            return self.cell(start, &[observer], "", |old| fold::conditional(b, is_event, now, old));
        };
        // The cell is a set, which has the latest event if that is one of those that are asked about.
        let mut now = b.set(&[]);
        if let Step::Event(event) | Step::Any { step: event, .. } = self.step
            && !self.cells.keys().any(|key| key.0 == "last")
        {
            let all = self.name_for(b.set(&self.lasts.values().copied().collect::<Vec<_>>()));
            now = b.builtin(Builtin::Inter, &[b.set(&[event]), all]);
        }
        let start = Start { base: "latest", first: b.set(&[]), values: None };
        let latest = self.cell(start, &[], "last", |old| fold::conditional(b, is_event, now, old));
        b.builtin(Builtin::Member, &[wanted, latest])
    }

    /// `count op bound`. The cell wraps under `%`, and sticks just past the bound of a comparison.
    fn count(&mut self, count: E<'a>, op: Binary, bound: E<'a>) -> E<'a> {
        let (b, is_tock) = (self.b, self.is_tock());
        let (base, counts, resets) = match self.script.names.observer(count) {
            Some((Builtin::Count, &[counts, resets])) => ("counted", self.read(counts), self.read(resets)),
            Some((Builtin::Since, &[events])) => {
                let condition = self.clock_conditions.get(&text(b, count)).copied();
                let rests = condition.map_or(b.bool(false), |condition| fold::not(b, self.read(condition)));
                ("elapsed", is_tock, fold::or(b, self.does(events), fold::and(b, is_tock, rests)))
            }
            _ => ("clock", is_tock, b.bool(false)),
        };
        let (wraps, limit) = (op == Binary::Modulo, self.read(bound));
        let fellows = self.bounds.get(&text(b, count));
        let fellows = fellows.filter(|all| all.iter().any(|other| other.id == bound.id)).cloned();
        let most = match &fellows {
            Some(all) => fold::past_all(b, &all.iter().map(|other| self.read(other)).collect::<Vec<_>>()),
            None => fold::past_all(b, &[limit]),
        };
        let total = |old| fold::conditional(b, counts, b.binary(Binary::Add, old, b.int(1)), old);
        let next = |old| {
            let more = b.binary(Binary::Add, old, b.int(1));
            let kept =
                if wraps { b.binary(Binary::Modulo, more, limit) } else { b.helper(Helper::UpTo, &[most, more]) };
            fold::conditional(b, resets, b.int(0), fold::conditional(b, counts, kept, old))
        };
        let parts = [count, bound];
        let largest = fellows.iter().flatten().chain([&bound]).filter_map(|it| Sizes::new(&self.script.names).int(it));
        let values =
            largest.max().map(|bound| bound.clamp(0, i64::from(i32::MAX)).unsigned_abs() + if wraps { 0 } else { 2 });
        let start = Start { base, first: b.int(0), values };
        let parts = if fellows.is_some() { &parts[..1] } else { &parts };
        let old = self.cell(start, parts, if wraps { "%" } else { "" }, next);
        b.binary(op, total(old), limit)
    }

    fn follows(&mut self, observer: E<'a>, output: E<'a>, input: E<'a>, lag: E<'a>) -> E<'a> {
        let b = self.b;
        let step = match self.step {
            Step::Event(event) | Step::Any { step: event, .. } => {
                Some([self.carried(event, input), self.carried(event, output), self.read(lag)])
            }
            Step::Unnamed | Step::Tock(_) => None,
        };
        self.named = None;
        let sizes = Sizes::new(&self.script.names);
        let queues = sizes.of_productions(input).zip(sizes.int(lag).and_then(|lag| u32::try_from(lag).ok()));
        let values = queues.map(|(values, lag)| values.saturating_pow(lag).max(lag.into()));
        let next = |old| step.map_or(old, |[taken, given, lag]| b.helper(Helper::Owing, &[old, taken, given, lag]));
        let old = self.cell(Start { base: "owed", first: b.seq(&[b.seq(&[])]), values }, &[observer], "", next);
        fold::not(b, b.builtin(Builtin::Null, &[next(old)]))
    }

    /// A set of the one value that `event` has on `channel`, or of none. An event with no field left carries 0.
    fn carried(&mut self, event: E<'a>, channel: E<'a>) -> E<'a> {
        let (b, is_complete, channel) = (self.b, self.script.is_event(channel), self.read(channel));
        if is_complete {
            return b.listed(Shape::Set, &[b.int(0)], &[Stmt::Filter(b.binary(Binary::Equal, event, channel))]);
        }
        let value = b.variable("v");
        let is_sent = b.binary(Binary::Equal, event, b.dot(channel, value));
        b.listed(Shape::Set, &[value], &[Stmt::Generator(value, b.extensions(channel)), Stmt::Filter(is_sent)])
    }

    /// The value before the step of the cell that `parts` and `kind` identify. `next` gives its value after.
    fn cell(&mut self, start: Start<'a>, parts: &[E<'a>], kind: &str, next: impl Fn(E<'a>) -> E<'a>) -> E<'a> {
        let Start { base, first, values } = start;
        let (b, variables) = (self.b, variables_in(self.script, &self.scope, parts));
        let guards = self.guards();
        let texts: Vec<_> = parts.iter().map(|part| text(b, part)).chain([kind.into()]).collect();
        let identity = (texts.join("\n"), self.body.filter(|_| !variables.is_empty() || !guards.is_empty()));
        // Events and tocks are read apart, and meet the cells in the same order, so they agree on this name.
        let number = self.cells.get_index_of(&identity).unwrap_or(self.cells.len());
        let earlier = self.cells.values().take(number).filter(|cell| cell.name.name().starts_with(base)).count();
        let name = b.variable(&if earlier == 0 { base.to_owned() } else { format!("{base}{}", earlier + 1) });

        let key = b.tuple(&variables);
        let old = if variables.is_empty() { name } else { b.look_up(name, key) };
        let whole = |value: E<'a>| if variables.is_empty() { value } else { b.map_over(key, value, &self.scope) };
        let entries = Sizes::new(&self.script.names).of_bindings(&self.scope).filter(|_| !variables.is_empty());
        let values = values.unwrap_or(1).max(1).saturating_pow(entries.map_or(1, |count| count.min(64) as u32));
        let after = next(old);
        let next = match variables[..] {
            _ if after.id == old.id => name,
            [] => fold::conditional(b, b.all(&guards), after, name),
            _ => whole(after),
        };
        let first = whole(first);
        self.cells.entry(identity).or_insert(Cell { name, first, next, values });
        old
    }
}

/// The variables of the source that `scope` binds.
pub fn bound_by<'a>(script: &Script<'a>, scope: &[Stmt<'a>]) -> Vec<E<'a>> {
    let bound = script.names.binders(scope.iter().filter_map(Stmt::pattern));
    bound.into_iter().filter(|name| script.names.target(name).is_some()).collect()
}

/// One use of each variable of `scope` that `parts` use.
pub fn variables_in<'a>(script: &Script<'a>, scope: &[Stmt<'a>], parts: &[E<'a>]) -> Vec<E<'a>> {
    let mut bound: Vec<_> = bound_by(script, scope).into_iter().map(|name| script.names.target(name)).collect();
    let mut used = Vec::new();
    for part in parts {
        part.each_descendant(&mut |name| {
            if let Some(at) = bound.iter().position(|&id| id == script.names.target(name)) {
                bound.remove(at);
                used.push(name);
            }
        });
    }
    used
}

/// As it would be printed. Its source may stand for several, if it is from a definition that has been written out.
pub fn text<'a>(b: &Builder<'a>, expr: E<'a>) -> String {
    print::print(&b.decl(DeclKind::Print(expr)), 0)
}

/// A set of events in plain CSPM, less any `tock`.
pub fn without_tock<'a>(b: &Builder<'a>, script: &Script<'a>, events: E<'a>) -> E<'a> {
    let plain = fold::plain(b, events);
    if script.names.tock.is_none() || lacks_tock(script, events) {
        return plain;
    }
    b.builtin(Builtin::Diff, &[plain, b.clock(true)])
}

/// Whether the text of a set shows that `tock` is not in it.
fn lacks_tock(script: &Script, events: E) -> bool {
    let names = &script.names;
    let is_channel = |id: BindingId| matches!(names.get(id).meaning, Meaning::Channel { .. });
    let is_other = |item: &E| {
        names.target(item.operands(Binary::Dot)[0]).is_some_and(|id| is_channel(id) && Some(id) != names.tock)
    };
    names.tock.is_some_and(is_channel) && matches!(events.kind, Kind::Listed(_, items, _) if items.iter().all(is_other))
}
