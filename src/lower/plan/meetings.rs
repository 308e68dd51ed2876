//! How each parallel joins one side's tests to the other's offers.

use super::open::settled_side;
use super::queries::QueryId;
use super::starts::Start;
use super::survey::Survey;
use super::views::Traffic;
use crate::analysis::core::{NodeId, Operands};
use crate::analysis::flow::{May, Trait};
use crate::analysis::{BindingId, Builtin, Meaning};
use crate::syntax::*;

/// The plan for one parallel. Each array has the left side first.
pub struct Meeting {
    pub pairing: Pairing,
    /// Whether a test of the side may have a peer on the other.
    pub asks: [bool; 2],
    /// The channels on which the side may have one.
    pub peers: [May; 2],
    /// The named queries among those tests.
    pub names: [Vec<QueryId>; 2],
    /// Whether all their events are surely closed further out, so that each can keep a test from failing.
    pub is_closed: [bool; 2],
    /// Whether an event that is asked about from outside may need several sides.
    pub shares_asked: bool,
    /// Whether the side may do an event outside its alphabet.
    pub strays: [bool; 2],
}

/// Which signals of the two sides must meet.
#[derive(Clone, PartialEq)]
pub enum Pairing {
    /// No test has a peer.
    None,
    /// The offers of one side become the answers to the other, and are of no other use.
    OneSided {
        asker: usize,
        /// The answers are final, so the parallel hides them.
        settles: bool,
        /// The channels of the tests, if the offers of the peer's other events must stay as they are.
        only: Option<May>,
    },
    General,
}

impl Meeting {
    pub fn of<'a>(traffic: &Traffic<'_, 'a>, id: NodeId, op: &Op<'a>, operands: Operands<'a>) -> Self {
        let survey = traffic.survey;
        let (sides, peers) = (operands.sides(), survey.events.peers(op));
        let context = &traffic.contexts[id];
        let tests = sides.map(|side| traffic.open[side].channels());
        let asks = [0, 1].map(|at| tests[at].meets(&peers[at]));
        let is_link = matches!(op, Op::Link(_));
        let one_sided = |asker: usize, settles| {
            let others = context.asked.or(&tests[1 - asker]);
            let only = (!is_link && others.meets(&peers[asker])).then(|| tests[asker].clone());
            Pairing::OneSided { asker, settles, only }
        };
        let is_by_name = |asker: usize| {
            let met = tests[asker].and(&peers[asker]);
            let mut meeting = traffic.open[sides[asker]].iter().filter(|test| test.channels.meets(&met));
            meeting.all(|test| traffic.queries.is_named(test.query))
                && !met.meets(&context.asked.or(&tests[1 - asker]))
                && !is_link
        };
        let pairing = match (asks, settled_side(survey, &traffic.contexts, id)) {
            ([false, false], _) => Pairing::None,
            (_, Some(asker)) => one_sided(asker, true),
            ([true, false], None) if is_by_name(0) && matches!(operands, Operands::Pair(..)) => one_sided(0, false),
            ([false, true], None) if is_by_name(1) && matches!(operands, Operands::Pair(..)) => one_sided(1, false),
            _ => Pairing::General,
        };
        let strays = |side: NodeId, alphabet| {
            let lacks_tock = survey.does[side].may(Trait::TIMED) && !survey.core[id].is_timed;
            let events = survey.does[side].alphabet.or(if lacks_tock { survey.time } else { &May::None });
            !events.is_within(&survey.events.must(alphabet))
        };
        Self {
            pairing,
            asks,
            names: [0, 1].map(|at| traffic.named_at(op, at, sides[at])),
            is_closed: [0, 1].map(|at| is_link || !tests[at].and(&peers[at]).meets(&context.unsettled)),
            shares_asked: !shared_and_asked(traffic, id, op, operands).is_none(),
            strays: match *op {
                Op::Alphabets(left, right) => [strays(sides[0], left), strays(sides[1], right)],
                _ => [true; 2],
            },
            peers,
        }
    }

    /// Whether a named test of the side may still be open further out.
    pub fn is_open(&self, side: usize) -> bool {
        !self.names[side].is_empty() && !self.is_closed[side]
    }
}

/// The channels that are asked about from outside the parallel `id`, and on which an event may need several sides.
pub fn shared_and_asked<'a>(traffic: &Traffic<'_, 'a>, id: NodeId, op: &Op<'a>, operands: Operands<'a>) -> May {
    let survey = traffic.survey;
    let asked = traffic.contexts[id].asked.and(&survey.shapes[id].askable);
    if asked.is_none() {
        return asked;
    }
    let [left, right] = survey.events.peers(op);
    let shared = asked.and(&left).and(&right);
    match (*op, operands) {
        (Op::Link(_), _) => May::None,
        (Op::Alphabets(a, b), _) if Start::are_disjoint(survey.script, survey.events, [a, b], &shared) => May::None,
        (Op::Alphabet(alphabet), Operands::Each(stmts, _)) if are_apart(survey, stmts, alphabet, &asked) => May::None,
        _ => shared,
    }
}

/// Whether no two operands of a replicated parallel have an event of `channels` in both their alphabets. They have none
/// if each channel is named once, with all the variables among its fields, as in `|| i : S @ [{a.i, b.i}]`.
fn are_apart<'a>(survey: &Survey<'_, 'a>, stmts: &[Stmt<'a>], alphabet: E<'a>, channels: &May) -> bool {
    let names = &survey.script.names;
    let mut variables = Vec::new();
    for stmt in stmts {
        match *stmt {
            Stmt::Generator(pattern, _) if names.is_constant(pattern) => {}
            Stmt::Generator(pattern, _) => match names.target(pattern) {
                Some(variable) => variables.push(variable),
                None => return false,
            },
            Stmt::Filter(_) => {}
        }
    }
    let (mut named, mut pending, mut fuel) = (May::None, vec![(alphabet, variables)], 64);
    while let Some((set, variables)) = pending.pop() {
        fuel -= 1;
        match set.kind {
            _ if fuel == 0 => return false,
            _ if !survey.events.may(set).meets(channels) => {}
            Kind::Listed(_, items, _) => {
                for item in items {
                    let (own, parts) = (survey.events.may(item).and(channels), item.operands(Binary::Dot));
                    let is_field = |&variable| parts[1..].iter().any(|part| names.target(part) == Some(variable));
                    let is_fixed = survey.events.whole_channel(parts[0]).is_some();
                    if !own.is_none() && (own.meets(&named) || !is_fixed || !variables.iter().all(is_field)) {
                        return false;
                    }
                    named = named.or(&own);
                }
            }
            Kind::Apply(function, parts) if names.builtin(function) == Some(Builtin::Union) => {
                pending.extend(parts.iter().map(|&part| (part, variables.clone())));
            }
            Kind::Apply(function, arguments) => match unfolded(survey, function, arguments, &variables) {
                Some(inner) => pending.push(inner),
                None => return false,
            },
            _ => return false,
        }
    }
    true
}

/// The body of a function of one clause, and the parameters that take `variables`.
fn unfolded<'a>(
    survey: &Survey<'_, 'a>,
    function: E<'a>,
    arguments: &[E<'a>],
    variables: &[BindingId],
) -> Option<(E<'a>, Vec<BindingId>)> {
    let names = &survey.script.names;
    let Meaning::Defined(Decl { kind: DeclKind::Function([clause]), .. }) = names.meaning(function)? else {
        return None;
    };
    let parameter = |&variable| {
        let position = arguments.iter().position(|argument| names.target(argument) == Some(variable))?;
        names.target(clause.parameters.first()?.get(position)?)
    };
    Some((clause.body, variables.iter().map(parameter).collect::<Option<_>>()?))
}
