//! Notes on the two ways of writing readiness that take a state for each subset of a set.

use crate::analysis::Sizes;
use crate::analysis::{Asked, BindingId, Meaning, Script};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;
use rustc_hash::FxHashMap;

/// Up to this many events, the subsets are too few to matter.
const FEW: u64 = 4;

pub fn notes(script: &Script) -> Vec<Diagnostic> {
    if !script.uses_readiness {
        return Vec::new();
    }
    let mut notes = Vec::new();
    let mut choices = Vec::new();
    let mut testers = Testers::default();
    each_decl(script.decls, &mut |decl| {
        if matches!(decl.kind, DeclKind::Module(_) | DeclKind::Timed(_)) {
            return;
        }
        decl.each_descendant(&mut |expr| match expr.kind {
            Kind::Test(test) => {
                testers.add(script, decl.span, test.subject, true);
                notes.extend(one_at_a_time(script, expr.span, test));
            }
            Kind::Compose(Op::Prioritised, side, _) | Kind::Replicated(Op::Prioritised, _, side) => {
                first_prefixes(side).into_iter().for_each(|action| testers.add(script, decl.span, action.head, false));
            }
            Kind::Replicated(Op::External, stmts, body) => choices.push((decl.span, expr.span, stmts, body)),
            _ => {}
        });
    });
    for (home, span, stmts, body) in choices {
        let is_seen = |action: &&Action| testers.is_tested_outside(script, home, action.head);
        if let Some(action) = first_prefixes(body).iter().find(is_seen) {
            notes.extend(wide_choice(script, span, stmts, *action));
        }
    }
    notes
}

fn one_at_a_time<'a>(script: &Script<'a>, span: Span, test: Test<'a>) -> Option<Diagnostic> {
    let quantifier = test.quantifier?;
    let sizes = Sizes::new(&script.names);
    let count = match script.asked(test) {
        Asked::Productions => sizes.of_productions(test.subject),
        Asked::Event | Asked::Set => sizes.of_set(test.subject),
    };
    let count = count.filter(|&count| count > FEW)?;
    let word = if test.ready { "ready" } else { "notReady" };
    let subject = script.source.phrase(test.subject.span);
    let message =
        format!("this asks about {count} events one at a time, in every order, which takes about 2^{count} states");
    Some(Diagnostic::note(span, message).hint(match quantifier {
        Quantifier::Any => format!("`{word} {subject}` asks about them all in one step"),
        Quantifier::All => format!(
            "`{word} {subject}` asks in one step, but whether any is ready; to ask about each in a fixed order, \
                recurse over a sequence of them"
        ),
    }))
}

fn wide_choice<'a>(script: &Script<'a>, span: Span, stmts: &[Stmt<'a>], action: Action<'a>) -> Option<Diagnostic> {
    let count = Sizes::new(&script.names).of_bindings(stmts).filter(|&count| count > FEW)?;
    let channel = action.head.operands(Binary::Dot)[0].name();
    let variable = match stmts {
        [Stmt::Generator(Expr { kind: Kind::Name(variable), .. }, _)] => variable,
        _ => "x",
    };
    let message = format!(
        "each of these {count} branches takes its own τ before it offers, and a test of `{channel}` can see that, \
            so this choice has up to 2^{count} states"
    );
    let hint =
        format!("an input such as `{channel}?{variable} -> …` takes one τ for all its events, so it has two states");
    Some(Diagnostic::note(span, message).hint(hint))
}

/// The prefixes that a choice starts with, as far as its text shows.
fn first_prefixes(choice: E<'_>) -> Vec<Action<'_>> {
    let mut found = Vec::new();
    let mut pending = vec![choice];
    while let Some(next) = pending.pop() {
        match next.kind {
            Kind::Prefix(action, ..) => found.push(action),
            Kind::Compose(Op::External, left, right) => pending.extend([right, left]),
            Kind::Guard(_, body) | Kind::Replicated(Op::External, _, body) => pending.push(body),
            _ => {}
        }
    }
    found
}

/// For each channel that a test names, the one declaration that does so, or nothing if there are several.
#[derive(Default)]
struct Testers(FxHashMap<BindingId, Option<Span>>);

impl Testers {
    fn add<'a>(&mut self, script: &Script<'a>, home: Span, events: E<'a>, follows_names: bool) {
        events.each_descendant(&mut |part| match (script.names.meaning(part), script.names.target(part)) {
            (Some(Meaning::Channel { .. }), Some(channel)) => {
                let only = self.0.entry(channel).or_insert(Some(home));
                *only = only.filter(|&first| first == home);
            }
            (
                Some(Meaning::Defined(&Decl {
                    kind: DeclKind::Value(_, set @ Expr { kind: Kind::Listed(..), .. }),
                    ..
                })),
                _,
            ) if follows_names => self.add(script, home, set, false),
            _ => {}
        });
    }

    fn is_tested_outside(&self, script: &Script, home: Span, event: E) -> bool {
        let channel = script.names.target(event.operands(Binary::Dot)[0]);
        channel.and_then(|channel| self.0.get(&channel)).is_some_and(|&only| only != Some(home))
    }
}
