//! The specification of `P sat S`: a process with every trace at whose steps `S` is true.
//!
//! ```text
//! Watchdog sat does({alarm}) => since({reset}) >= 3
//!
//! Sat(elapsed) =
//!   ([] e : NotTock @ e != alarm or elapsed >= 3 & e -> Sat(if e == reset then 0 else elapsed))
//!   [] tock -> Sat(upTo(4, elapsed + 1))
//! ```
//!
//! If `S` asks what a tock refuses, the process reports that by probes just before it. It need not report everything,
//! as a timed trace need not.

use super::fold;
use super::observers::{Asked, Observers, Step};
use crate::analysis::{Builtin, Script};
use crate::lower::output::{Builder, Helper, harmless};
use crate::syntax::*;

pub struct Monitor<'a> {
    pub decls: Vec<Decl<'a>>,
    pub start: E<'a>,
    /// The sets of events that the process must be probed for, if any.
    pub blocks: Option<E<'a>>,
}

impl<'a> Monitor<'a> {
    pub fn of(b: &Builder<'a>, script: &Script<'a>, formula: E<'a>) -> Self {
        let number = script.source.lines(formula.span).start().to_string();
        let (name, event, refused) = (b.name(b.fresh(&format!("Sat{number}"))), b.variable("e"), b.variable("refused"));
        let [mut on_event, mut on_tock] =
            [Step::Event(event), Step::Tock(refused)].map(|it| Observers::new(b, script, formula, it));
        let (has_time, event_holds) = (script.names.tock.is_some(), on_event.read(formula));
        let tock_holds = has_time.then(|| on_tock.read(formula));

        let mut decls =
            vec![b.comment(&harmless(&format!("Allows a step where {}", script.source.phrase(formula.span))))];
        let blocks = (!on_tock.asked.is_empty()).then(|| b.name(b.fresh(&format!("Asked{number}"))));
        let arguments = |refusal: E<'a>, cells: Vec<E<'a>>| [Vec::from_iter(blocks.map(|_| refusal)), cells].concat();
        let after = |step: &Observers<'_, 'a>| {
            b.apply(name, &arguments(b.set(&[]), step.cells.values().map(|cell| cell.next).collect()))
        };
        let parameters: Vec<_> = on_event.cells.values().map(|cell| cell.name).collect();

        let events = b.helper(if has_time { Helper::NotTock } else { Helper::Observed }, &[]);
        let allowed = guarded(b, event_holds, b.prefix(event, after(&on_event)));
        let mut body = b.replicated(Op::External, &[Stmt::Generator(event, events)], allowed);
        if let Some(holds) = tock_holds {
            body = b.compose(Op::External, body, guarded(b, holds, b.prefix(b.name("tock"), after(&on_tock))));
        }
        if let Some(blocks) = blocks {
            let block = b.variable("B");
            let noted = b.apply(name, &arguments(b.builtin(Builtin::Union, &[refused, block]), parameters.clone()));
            let probe = b.prefix(b.helper(Helper::Probe, &[block]), noted);
            body = b.compose(Op::External, body, b.replicated(Op::External, &[Stmt::Generator(block, blocks)], probe));
        }
        decls.push(b.define(name, &arguments(refused, parameters), body));
        decls.extend(blocks.map(|blocks| b.define(blocks, &[], blocks_of(b, &on_tock.asked))));
        let first = on_event.cells.values().map(|cell| cell.first).collect();
        Self { decls, start: b.apply(name, &arguments(b.set(&[]), first)), blocks }
    }
}

fn guarded<'a>(b: &Builder<'a>, condition: E<'a>, process: E<'a>) -> E<'a> {
    if fold::literal(condition) == Some(true) { process } else { b.node(Kind::Guard(condition, process)) }
}

/// The specification can tell refusals apart only by which of its sets they contain. So one probe serves all the events
/// that lie in the same sets, however many they are.
fn blocks_of<'a>(b: &Builder<'a>, asked: &[Asked<'a>]) -> E<'a> {
    let mut sets = b.set(&[]);
    for Asked { events, stmts } in asked {
        sets = b.union(sets, b.listed(Shape::Set, &[events], stmts));
    }
    let is_single = |asked: &Asked| matches!(asked.events.kind, Kind::Listed(Shape::Set, [_], []));
    if asked.iter().all(is_single) { sets } else { b.helper(Helper::Blocks, &[sets]) }
}
