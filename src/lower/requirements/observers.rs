//! What a specification says of one step, as a CSPM boolean over the monitor's parameters.
//!
//! Each observer that looks back has a *cell*, which is one parameter. Under `and x : S @ …`, a cell that depends on `x`
//! is a map from the values of `x`.

use super::fold;
use crate::analysis::{BindingId, Builtin, Meaning, Script};
use crate::lower::output::{Builder, Helper};
use crate::syntax::*;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// A variable for an event other than `tock`.
    Event(E<'a>),
    /// A variable for the events that the tock is known to refuse.
    Tock(E<'a>),
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub name: E<'a>,
    pub first: E<'a>,
    /// Its value after the step that was last read.
    pub next: E<'a>,
}

/// A set that `refuses` asks about, for each way to meet the statements.
pub struct Asked<'a> {
    pub events: E<'a>,
    pub stmts: Vec<Stmt<'a>>,
}

pub struct Observers<'s, 'a> {
    b: &'s Builder<'a>,
    script: &'s Script<'a>,
    step: Step<'a>,
    /// By the text of a count, the bounds that it is compared with and that use no variable. One cell serves them all.
    bounds: FxHashMap<String, Vec<E<'a>>>,
    /// The statements of each `and` round the part that is being read.
    scope: Vec<Stmt<'a>>,
    /// The node that the innermost of them is over.
    body: Option<u32>,
    /// By the text of the observer and of its bound, and by `body` if they use a variable of an `and`.
    pub cells: IndexMap<(String, Option<u32>), Cell<'a>>,
    pub asked: Vec<Asked<'a>>,
}

impl<'s, 'a> Observers<'s, 'a> {
    pub fn new(b: &'s Builder<'a>, script: &'s Script<'a>, formula: E<'a>, step: Step<'a>) -> Self {
        let (names, mut bounds) = (&script.names, FxHashMap::<_, Vec<_>>::default());
        formula.each_descendant(&mut |part| {
            if let Kind::Binary(op, count, bound) = part.kind
                && names.observer(count).is_some_and(|it| it.0.is_count())
                && op != Binary::Modulo
                && !bound.contains(|name| matches!(names.meaning(name), Some(Meaning::Variable)))
            {
                bounds.entry(text(b, count)).or_default().push(bound);
            }
        });
        Self { b, script, step, bounds, scope: Vec::new(), body: None, cells: IndexMap::new(), asked: Vec::new() }
    }

    /// The value of a part of the specification at the step.
    pub fn read(&mut self, expr: E<'a>) -> E<'a> {
        let (b, names) = (self.b, &self.script.names);
        match (names.observer(expr), expr.kind) {
            (Some((Builtin::Does, &[events])), _) => self.does(events),
            (Some((Builtin::Refuses, &[events])), _) => self.refuses(events),
            (Some((Builtin::Last, &[events])), _) => self.last(expr, events),
            (Some((Builtin::Follows, &[output, input, lag])), _) => self.follows(expr, output, input, lag),
            (_, Kind::Binary(op, count, bound)) if names.observer(count).is_some_and(|it| it.0.is_count()) => {
                self.count(count, op, bound)
            }
            (_, Kind::ForAll(stmts, body)) => self.for_all(stmts, body),
            _ => {
                let read = b.tree.map(expr, &mut |part| self.read(part));
                match read.kind {
                    Kind::Binary(Binary::Implies, premise, result) => fold::or(b, fold::not(b, premise), result),
                    Kind::Binary(Binary::And, left, right) => fold::and(b, left, right),
                    Kind::Binary(Binary::Or, left, right) => fold::or(b, left, right),
                    Kind::Unary(Unary::Not, operand) => fold::not(b, operand),
                    Kind::If(condition, yes, no) => fold::conditional(b, condition, yes, no),
                    _ => read,
                }
            }
        }
    }

    fn for_all(&mut self, stmts: &[Stmt<'a>], body: E<'a>) -> E<'a> {
        let (b, outer) = (self.b, self.scope.len());
        let stmts = b.tree.map_stmts(stmts, &mut |part| self.read(part));
        self.scope.extend(stmts);
        let outer_body = self.body.replace(body.id);
        let body = self.read(body);
        self.body = outer_body;
        self.scope.truncate(outer);
        if fold::literal(body) == Some(true) {
            return body;
        }
        b.binary(Binary::AtMost, b.listed(Shape::Set, &[body], stmts), b.set(&[b.bool(true)]))
    }

    fn does(&mut self, events: E<'a>) -> E<'a> {
        let (b, Step::Event(event)) = (self.b, self.step) else { return self.b.bool(false) };
        match events.kind {
            Kind::Listed(Shape::Set, [], []) => b.bool(false),
            Kind::Listed(Shape::Set, &[only], []) => b.binary(Binary::Equal, event, self.read(only)),
            _ => b.builtin(Builtin::Member, &[event, self.read(events)]),
        }
    }

    fn refuses(&mut self, events: E<'a>) -> E<'a> {
        let (b, Step::Tock(refused)) = (self.b, self.step) else { return self.b.bool(false) };
        if matches!(events.kind, Kind::Listed(Shape::Set, [], [])) {
            return b.bool(true);
        }
        let lacks_tock = lacks_tock(self.script, events);
        let mut events = self.read(events);
        if !lacks_tock {
            events = b.builtin(Builtin::Diff, &[events, b.clock(true)]);
        }
        let stmts = if self.variables(&[events]).is_empty() { Vec::new() } else { self.scope.clone() };
        self.asked.push(Asked { events, stmts });
        match events.kind {
            Kind::Listed(Shape::Set, &[only], []) => b.builtin(Builtin::Member, &[only, refused]),
            _ => b.binary(Binary::AtMost, events, refused),
        }
    }

    fn last(&mut self, observer: E<'a>, events: E<'a>) -> E<'a> {
        let now = self.does(events);
        let is_event = matches!(self.step, Step::Event(_));
        self.cell("latest", &[observer], "", self.b.bool(false), |old| if is_event { now } else { old })
    }

    /// `count op bound`. The cell wraps under `%`, and sticks just past the bound of a comparison.
    fn count(&mut self, count: E<'a>, op: Binary, bound: E<'a>) -> E<'a> {
        let (b, is_tock) = (self.b, self.b.bool(matches!(self.step, Step::Tock(_))));
        let (base, counts, resets) = match self.script.names.observer(count) {
            Some((Builtin::Count, &[counts, resets])) => ("counted", self.read(counts), self.read(resets)),
            Some((Builtin::Since, &[events])) => ("elapsed", is_tock, self.does(events)),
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
        let old = self.cell(
            base,
            if fellows.is_some() { &parts[..1] } else { &parts },
            if wraps { "%" } else { "" },
            b.int(0),
            next,
        );
        b.binary(op, total(old), limit)
    }

    fn follows(&mut self, observer: E<'a>, output: E<'a>, input: E<'a>, lag: E<'a>) -> E<'a> {
        let b = self.b;
        let step = match self.step {
            Step::Event(event) => Some([self.carried(event, input), self.carried(event, output), self.read(lag)]),
            Step::Tock(_) => None,
        };
        let next = |old| step.map_or(old, |[taken, given, lag]| b.helper(Helper::Owing, &[old, taken, given, lag]));
        let old = self.cell("owed", &[observer], "", b.seq(&[b.seq(&[])]), next);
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
    fn cell(&mut self, base: &str, parts: &[E<'a>], kind: &str, first: E<'a>, next: impl Fn(E<'a>) -> E<'a>) -> E<'a> {
        let (b, variables) = (self.b, self.variables(parts));
        let texts: Vec<_> = parts.iter().map(|part| text(b, part)).chain([kind.into()]).collect();
        let identity = (texts.join("\n"), self.body.filter(|_| !variables.is_empty()));
        // Events and tocks are read apart, and meet the cells in the same order, so they agree on this name.
        let number = self.cells.get_index_of(&identity).unwrap_or(self.cells.len());
        let earlier = self.cells.values().take(number).filter(|cell| cell.name.name().starts_with(base)).count();
        let name = b.variable(&if earlier == 0 { base.to_owned() } else { format!("{base}{}", earlier + 1) });

        let key = b.tuple(&variables);
        let old = if variables.is_empty() { name } else { b.builtin(Builtin::MapLookup, &[name, key]) };
        let whole = |value: E<'a>| {
            if variables.is_empty() {
                return value;
            }
            b.builtin(Builtin::MapFromList, &[b.seq_over_sets(b.tuple(&[key, value]), &self.scope)])
        };
        let after = next(old);
        let cell = Cell { name, first: whole(first), next: if after.id == old.id { name } else { whole(after) } };
        self.cells.entry(identity).or_insert(cell);
        old
    }

    /// One use of each variable of an enclosing `and` that `parts` use.
    fn variables(&self, parts: &[E<'a>]) -> Vec<E<'a>> {
        let (names, mut bound, mut used) = (&self.script.names, Vec::new(), Vec::new());
        for stmt in &self.scope {
            if let Stmt::Generator(pattern, _) = stmt {
                pattern
                    .each_descendant(&mut |part| bound.extend(names.target(part).filter(|_| !names.is_constant(part))));
            }
        }
        for part in parts {
            part.each_descendant(&mut |name| {
                if let Some(at) = bound.iter().position(|&id| Some(id) == names.target(name)) {
                    bound.remove(at);
                    used.push(name);
                }
            });
        }
        used
    }
}

/// As it would be printed. Its source may stand for several, if it is from a definition that has been written out.
fn text<'a>(b: &Builder<'a>, expr: E<'a>) -> String {
    print::print(&b.decl(DeclKind::Print(expr)), 0)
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
