//! The parameters in which a choice keeps its phase.

use crate::analysis::Builtin;
use crate::analysis::core::{NodeId, PlaceId, Process};
use crate::limits::stack::grow;
use crate::lower::signals::writer::{WAITED, Writer};
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// Every move names every parameter, so later branches share maps.
const MAX_OWN_PARAMETERS: usize = 3;

#[derive(Default)]
pub struct Layout<'a> {
    pub parameters: Vec<Parameter<'a>>,
    pub slots: FxHashMap<NodeId, Slot<'a>>,
    /// Whether a prefix takes a step. The events of those that have are kept in one set, which called branches share.
    pub takes_steps: bool,
    /// The parameter that counts the tocks, if a branch has a timed prefix.
    pub waited: Option<usize>,
    /// The types of the maps that called branches share, each told by the names of that branch's parameters.
    shared: Vec<Vec<&'a str>>,
}

pub struct Parameter<'a> {
    pub name: E<'a>,
    pub first: E<'a>,
    /// Whether its name says what its type is.
    is_typed_by_name: bool,
}

/// Where the phase of one written test or call is kept.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub parameter: usize,
    pub key: Key,
    /// Under `any` or `all`, the events that are still to be asked about. Under `[<]`, how many tests have been made.
    pub second: Option<usize>,
    /// The first phase of a called branch.
    pub first: E<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    /// The parameter is its alone. That of a test is `<>`, and then `<true>` or `<false>`.
    Own,
    /// It has this entry of a map.
    Number(usize),
    /// It has a map to itself, whose keys are the variables of the replicated choices round it.
    Variables,
}

impl<'a> Layout<'a> {
    /// The place among `parameters` of the one called `base`, which is added if it is new.
    pub fn parameter(&mut self, writer: &Writer<'_, 'a>, base: &str, first: E<'a>, is_typed_by_name: bool) -> usize {
        let name = writer.b.variable(base);
        self.parameters.iter().position(|known| known.name.name() == name.name()).unwrap_or_else(|| {
            self.parameters.push(Parameter { name, first, is_typed_by_name });
            self.parameters.len() - 1
        })
    }

    pub fn count_tocks(&mut self, writer: &Writer<'_, 'a>) {
        self.waited = Some(self.parameter(writer, WAITED, writer.b.int(0), true));
    }

    pub fn of(writer: &Writer<'_, 'a>, branches: &[NodeId]) -> Self {
        let mut layout = Self::default();
        branches.iter().for_each(|&branch| layout.add(writer, branch, false));
        layout
    }

    /// That of a definition that is a branch. Its clauses share it.
    pub fn of_called(writer: &Writer<'_, 'a>, place: PlaceId) -> Self {
        Self::of(writer, &writer.core.roots(place).collect::<Vec<_>>())
    }

    fn add(&mut self, writer: &Writer<'_, 'a>, id: NodeId, is_replicated: bool) {
        let (plan, process) = (writer.plan, writer.core[id].process);
        let Some(flat) = plan.flatness.of(id).filter(|flat| flat.has_phases()) else { return };
        self.takes_steps |= flat.takes_steps;
        match process {
            Process::Prefix { .. } => return,
            Process::Call(place) => return self.add_call(writer, id, place, is_replicated),
            Process::Ranked { menu, .. } => {
                self.add_ranks(writer, id, is_replicated);
                return self.add(writer, menu, true);
            }
            Process::Test(question, _) => self.add_test(writer, id, question.quantifier.is_some(), is_replicated),
            _ => {}
        }
        let is_replicated = is_replicated || matches!(process, Process::ChoiceOf(..));
        writer.core[id].operands.iter().for_each(|&operand| grow(|| self.add(writer, operand, is_replicated)));
    }

    /// The key of the next slot, and what tells its parameter's name from the others'.
    fn next_key(&self, is_replicated: bool, needs_map: bool) -> (Key, String) {
        let number = self.slots.len() + 1;
        let suffix = if number > 1 { number.to_string() } else { String::new() };
        match is_replicated {
            true => (Key::Variables, suffix),
            false if needs_map || number > MAX_OWN_PARAMETERS => (Key::Number(number), String::new()),
            false => (Key::Own, suffix),
        }
    }

    fn add_test(&mut self, writer: &Writer<'_, 'a>, id: NodeId, is_quantified: bool, is_replicated: bool) {
        let (key, suffix) = self.next_key(is_replicated, is_quantified);
        let (first, [answers, unasked]) = match key {
            Key::Own => (writer.b.seq(&[]), ["answer", ""]),
            Key::Number(_) => (writer.b.builtin(Builtin::EmptyMap, &[]), ["answers", "unasked"]),
            Key::Variables => (writer.b.builtin(Builtin::EmptyMap, &[]), ["replies", "remaining"]),
        };
        let mut add = |base: &str| self.parameter(writer, &format!("{base}{suffix}"), first, !is_replicated);
        let slot = Slot { parameter: add(answers), key, second: is_quantified.then(|| add(unasked)), first };
        self.slots.insert(id, slot);
    }

    /// A replicated `[<]` counts the branches that it has passed over.
    fn add_ranks(&mut self, writer: &Writer<'_, 'a>, id: NodeId, is_replicated: bool) {
        let (b, first) = (writer.b, writer.b.int(0));
        let suffix = if self.slots.is_empty() { String::new() } else { (self.slots.len() + 1).to_string() };
        let (key, start) =
            if is_replicated { (Key::Variables, b.builtin(Builtin::EmptyMap, &[])) } else { (Key::Own, first) };
        let [skipped, tested] =
            ["skipped", "tested"].map(|base| self.parameter(writer, &format!("{base}{suffix}"), start, false));
        self.slots.insert(id, Slot { parameter: skipped, key, second: Some(tested), first });
    }

    pub fn add_call(&mut self, writer: &Writer<'_, 'a>, id: NodeId, place: PlaceId, is_replicated: bool) {
        let (b, callee) = (writer.b, Self::of_called(writer, place));
        self.takes_steps |= callee.takes_steps;
        if callee.parameters.is_empty() {
            return;
        }
        let first = b.tuple(&callee.parameters.iter().map(|parameter| parameter.first).collect::<Vec<_>>());
        let (key, base) = match self.next_key(is_replicated, false) {
            (Key::Number(number), _) if callee.parameters.iter().all(|parameter| parameter.is_typed_by_name) => {
                let names: Vec<_> = callee.parameters.iter().map(|parameter| parameter.name.name()).collect();
                if !self.shared.contains(&names) {
                    self.shared.push(names.clone());
                }
                let position = self.shared.iter().position(|known| *known == names).unwrap_or_default();
                (Key::Number(number), format!("others{}", position + 1))
            }
            (Key::Number(number), _) => (Key::Own, format!("phase{number}")),
            (Key::Own, suffix) => (Key::Own, format!("phase{suffix}")),
            (Key::Variables, suffix) => (Key::Variables, format!("phases{suffix}")),
        };
        let start = if key == Key::Own { first } else { b.builtin(Builtin::EmptyMap, &[]) };
        let slot = Slot { parameter: self.parameter(writer, &base, start, false), key, second: None, first };
        self.slots.insert(id, slot);
    }
}
