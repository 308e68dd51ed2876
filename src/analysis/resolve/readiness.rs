//! Where tests and offers may stand.

use super::Resolver;
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Resolver<'a> {
    pub(super) fn offer(&mut self, offer: E<'a>, prefix: E<'a>) {
        if offer.span != prefix.span {
            self.extension(offer.span, "`offer`");
        }
        self.out.uses_readiness = true;
        match prefix.kind {
            Kind::Prefix(Action { fields: [Field::Choose(pattern, _), ..], .. }, ..) => {
                self.report(Diagnostic::error(
                    pattern.span,
                    "`$` takes a step to choose, so its event cannot be on offer at once",
                ));
            }
            Kind::Prefix(..) => {}
            Kind::Compose(Op::External | Op::Prioritised, ..)
            | Kind::Replicated(Op::External | Op::Prioritised, ..) => {
                let error = Diagnostic::error(offer.span, "`offer` must be followed by a prefix, and this is a choice");
                self.report(error.hint("write `offer` before each prefix, or name the choice and make it `passive`"));
            }
            Kind::Name(_) | Kind::Apply(..) => {
                let error = Diagnostic::error(offer.span, "`offer` must be followed by a prefix");
                self.report(error.hint("write `offer e -> P`; for a named process, make its definition `passive`"));
            }
            _ => self.report(
                Diagnostic::error(offer.span, "`offer` must be followed by a prefix").hint("write `offer e -> P`"),
            ),
        }
        self.expr(prefix);
    }

    pub(super) fn condition(&mut self, condition: E<'a>) {
        let Kind::Test(test) = condition.kind else { return self.expr(condition) };
        self.out.names.sections[condition.id as usize] = self.section;
        self.extension(condition.span, "a readiness test");
        self.out.uses_readiness = true;
        let parts = test.subject.operands(Binary::Dot);
        if let Some(&Expr { kind: Kind::Binary(op @ (Binary::And | Binary::Or), ..), .. }) = parts.last()
            && parts.len() == 1
        {
            let error =
                Diagnostic::error(condition.span, "a readiness test is a whole condition, and takes no `and` or `or`");
            return self.report(error.hint(match op {
                Binary::And => "write `ready a & b & …`",
                _ => "write `ready {a, b}`, or nest two `if`s",
            }));
        }
        self.expr(test.subject);
        let tested = if let Kind::Listed(_, items, []) = test.subject.kind { items } else { &[test.subject] };
        if let Some(tock) = tested.iter().find(|event| self.out.names.is_tock(event, self.section)) {
            let error = Diagnostic::error(tock.span, "`tock` cannot be tested");
            self.report(error.hint("to wait for time to pass, use a timeout"));
        }
    }
}
