//! Renamings and links, as relations between complete events.

use super::helpers::Helper;
use super::operators::Lowering;
use crate::analysis::facts::Channels;
use crate::analysis::{Builtin, Meaning};
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Lowering<'_, 'a> {
    /// The pairs of complete events that `mapping` stands for.
    pub fn relation(&mut self, mapping: EventPairs<'a>) -> E<'a> {
        let (b, rest, stmts) = (self.b, self.b.variable("rest"), self.stmts(mapping.stmts));
        let mut pairs = |&(left, right): &(E<'a>, E<'a>)| {
            let (is_partial, is_complete) = (self.script.is_partial(left), self.script.is_event(left));
            let (left, right) = (self.value(left), self.value(right));
            if is_partial {
                let pair = b.tuple(&[b.dot(left, rest), b.dot(right, rest)]);
                return b.listed(Shape::Set, &[pair], &[Stmt::Generator(rest, b.extensions(left))]);
            }
            if is_complete {
                b.set(&[b.tuple(&[left, right])])
            } else {
                b.helper(Helper::Tied, &[left, right].map(|side| b.productions(&[side])))
            }
        };
        let parts: Vec<_> = mapping.pairs.iter().map(&mut pairs).collect();
        match parts[..] {
            [first, ref others @ ..] if stmts.is_empty() && others.len() < 3 => {
                others.iter().fold(first, |all, part| b.union(all, part))
            }
            _ => b.builtin(Builtin::UnionAll, &[b.listed(Shape::Set, &parts, stmts)]),
        }
    }

    pub fn links(&mut self, mapping: EventPairs<'a>) -> E<'a> {
        self.found.channels.linkable.push(self.facts.events.sides(mapping).0);
        self.relation(mapping)
    }

    /// The plain case of an open test under a one-to-many renaming. The output checks the others as it runs.
    pub fn check_images(&mut self, process: E<'a>, mapping: EventPairs<'a>) {
        let whole = |event| self.facts.events.whole_channel(event);
        let is_open =
            |channel| matches!(&self.facts.of(process).does.tests, Channels::These(ids) if ids.contains(&channel));
        let splits = |&(at, &(old, new)): &(usize, &(E<'a>, E<'a>))| {
            let is_other = |&(earlier, image): &(E<'a>, E<'a>)| {
                whole(earlier) == whole(old) && whole(image).is_some_and(|_| whole(image) != whole(new))
            };
            whole(old).is_some_and(is_open) && whole(new).is_some() && mapping.pairs[..at].iter().any(is_other)
        };
        if let Some((_, (old, _))) = mapping.pairs.iter().enumerate().find(splits) {
            let message = format!("`{}` is renamed to several events while a test of it may be open", old.name());
            self.found
                .errors
                .push(Diagnostic::error(old.span, message).hint("settle the test first, with `closed` or hiding"));
        }
    }

    /// `operand`, the translation of `inner`, with its signals about the events that `mapping` gives it.
    pub fn renaming_signals(
        &mut self,
        expr: E<'a>,
        inner: E<'a>,
        mapping: EventPairs<'a>,
        mut operand: E<'a>,
    ) -> E<'a> {
        let (b, node, (olds, news)) = (self.b, self.facts.of(inner), self.facts.events.sides(mapping));
        if node.signals.tests.meets(&olds) {
            self.check_images(inner, mapping);
            operand =
                b.helper(Helper::RenamedTests, &[operand, self.relation(mapping), self.tested_among(&node.does.tests)]);
        }
        if self.facts.is_asked(expr) && olds.or(&news).meets(&self.facts.tested.channels) {
            operand = b.helper(
                Helper::RenamedOffers,
                &[operand, self.relation(mapping), self.tested_among(&node.does.alphabet)],
            );
        }
        operand
    }

    /// Whether `expr` means the same at the top level.
    pub fn is_global(&self, expr: E<'a>) -> bool {
        self.are_global(EventPairs { pairs: self.b.tree.list(&[(expr, expr)]), stmts: &[] })
    }

    pub fn are_global(&self, mapping: EventPairs<'a>) -> bool {
        let (names, mut used, mut extent) = (&self.script.names, Vec::new(), Vec::new());
        mapping.each_expr(&mut |part| {
            part.each_descendant(&mut |name| {
                used.extend(names.target(name));
                extent.push(name);
            })
        });
        let mut declared = Vec::new();
        let inner = extent.iter().flat_map(|part| if let Kind::Listed(_, _, stmts) = part.kind { stmts } else { &[] });
        for stmt in mapping.stmts.iter().chain(inner) {
            if let Stmt::Generator(pattern, _) = stmt {
                pattern.each_descendant(&mut |name| declared.extend(names.target(name)));
            }
        }
        used.into_iter().all(|id| match names.get(id) {
            binding if matches!(binding.meaning, Meaning::Variable) => declared.contains(&id),
            // `Events` is larger at that point, since the fresh channels depend on it.
            binding => {
                !binding.is_local
                    && binding.module.is_none()
                    && !matches!(binding.meaning, Meaning::Builtin(Builtin::Events))
            }
        })
    }
}
