//! The parallels, where one side's tests meet the other's announcements.

use crate::lower::facts::Meeting;
use crate::lower::helpers::Helper;
use crate::lower::operators::Lowering;
use crate::lower::process::Operands;
use crate::syntax::*;

impl<'a> Lowering<'_, 'a> {
    /// The parallel `expr`, and whether that announces.
    pub fn parallel(&mut self, expr: E<'a>, op: &Op<'a>, operands: Operands<'a>) -> (E<'a>, bool) {
        let is_asked = self.facts.is_asked(expr);
        if let (Op::Link(mapping), Termination::Signal, true) =
            (*op, self.script.termination, self.facts.is_timed(expr))
        {
            let (lefts, rights) = self.facts.events.sides(mapping);
            // A side that has terminated does the `tock` of the section, which its `; SKIP` would have linked too.
            if lefts.or(&rights).meets(&self.facts.time) {
                return (
                    self.refuse(
                        expr.span,
                        "under `termination signal`, a link that may involve `tock` cannot be translated",
                    ),
                    is_asked,
                );
            }
        }
        let has_tests = operands.sides().iter().any(|side| !self.facts.of(side).signals.tests.is_none());
        match self.facts.meeting(expr, op, operands) {
            // An alphabet would block a side's tests.
            Meeting::Apart if !(has_tests && matches!(op, Op::Alphabet(_) | Op::Alphabets(..))) => {
                (self.apart(expr, op, operands, is_asked), is_asked)
            }
            Meeting::Settled(asker) => (self.settled(expr, op, operands.sides(), asker), false),
            Meeting::Apart | Meeting::General => (self.meeting(expr, op, operands), true),
        }
    }

    /// The script's own operator. Time passes on all sides, and an event is not on offer if no side offers it.
    fn apart(&mut self, expr: E<'a>, op: &Op<'a>, operands: Operands<'a>, announces: bool) -> E<'a> {
        let b = self.b;
        // FDR refuses a link in a section.
        let shares_tock = self.adds_tocks(expr) || matches!(op, Op::Link(_)) && self.facts.is_timed(expr);
        if !shares_tock && !announces {
            return self.with_operands(expr, &mut |this, side| this.operand(side, false));
        }
        let common = b.union(self.silence(announces), b.clock(shares_tock));
        let op = match (*op, operands) {
            (Op::Link(mapping), Operands::Pair(left, right)) => {
                let (left, right) = (self.operand(left, announces), self.operand(right, announces));
                return b.helper(Helper::Chained, &[common, left, self.links(mapping), right]);
            }
            (Op::Link(mapping), Operands::Each(stmts, body)) => {
                let body = self.operand(body, announces);
                return self.chain(Helper::Chained, common, mapping, stmts, body);
            }
            (Op::Sharing(events), _) => Op::Sharing(b.union(self.value(events), common)),
            (Op::Alphabet(events), _) => Op::Alphabet(b.union(self.value(events), common)),
            (Op::Alphabets(left, right), _) => {
                Op::Alphabets(b.union(self.value(left), common), b.union(self.value(right), common))
            }
            _ => Op::Sharing(common),
        };
        match operands {
            Operands::Pair(left, right) => b.compose(op, self.operand(left, announces), self.operand(right, announces)),
            Operands::Each(stmts, body) => {
                let parallel = b.replicated(op, self.stmts(stmts), self.operand(body, announces));
                match self.facts.is_never_empty(stmts) {
                    true => parallel,
                    false => b.conditional(
                        b.is_empty(Shape::Set, self.stmts(stmts)),
                        self.no_sides(expr, announces),
                        parallel,
                    ),
                }
            }
        }
    }

    /// FDR's Timed sections turn an empty parallel into `STOP`.
    fn no_sides(&self, expr: E<'a>, announces: bool) -> E<'a> {
        let b = self.b;
        match (self.facts.is_timed(expr), announces) {
            (true, true) => b.helper(Helper::Quiet, &[b.helper(Helper::TimedStop, &[])]),
            (true, false) => b.helper(Helper::TimedStop, &[]),
            (false, _) => b.helper(Helper::SkipT, &[]),
        }
    }

    /// Lowe's own case: one side asks, and the other's answer is final.
    fn settled(&mut self, expr: E<'a>, op: &Op<'a>, sides: [E<'a>; 2], asker: usize) -> E<'a> {
        let b = self.b;
        let [ready, not_ready, offer, not_offer] =
            [Helper::Ready, Helper::NotReady, Helper::Offer, Helper::NotOffer].map(|channel| b.helper(channel, &[]));
        let (tests, answers) =
            (b.productions(&[ready, not_ready]), b.tree.list(&[(offer, ready), (not_offer, not_ready)]));
        let [left, right] = [0, 1].map(|at| match at == asker {
            true => self.operand(sides[at], false),
            false => b.node(Kind::Rename(self.operand(sides[at], true), EventPairs { pairs: answers, stmts: &[] })),
        });
        let shared = if let Op::Sharing(events) = *op { self.value(events) } else { b.set(&[]) };
        let shared = b.union(shared, b.union(tests, b.clock(self.facts.is_timed(expr))));
        b.hide(b.compose(Op::Sharing(shared), left, right), tests)
    }

    /// Any parallel at all. Both sides announce.
    fn meeting(&mut self, expr: E<'a>, op: &Op<'a>, operands: Operands<'a>) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.facts.is_timed(expr)));
        match (*op, operands) {
            (Op::Link(mapping), Operands::Pair(left, right)) => {
                let (left, right) = (self.operand(left, true), self.operand(right, true));
                b.helper(Helper::Linked, &[clock, left, self.links(mapping), right])
            }
            (Op::Link(mapping), Operands::Each(stmts, body)) => {
                let body = self.operand(body, true);
                self.chain(Helper::Linked, clock, mapping, stmts, body)
            }
            (_, Operands::Pair(left, right)) => {
                let sides = [self.operand(left, true), self.operand(right, true)];
                self.binary_parallel([Helper::Sharing, Helper::Alphabetised], expr, op, sides)
            }
            (_, Operands::Each(stmts, body)) => {
                let (body, none) = (self.operand(body, true), self.no_sides(expr, true));
                self.parallels([Helper::Sharing, Helper::Alphabetised, Helper::Confined], expr, op, stmts, [body, none])
            }
        }
    }

    fn chain(
        &mut self,
        join: Helper,
        common: E<'a>,
        mapping: EventPairs<'a>,
        stmts: &[Stmt<'a>],
        body: E<'a>,
    ) -> E<'a> {
        let (b, parts) = (self.b, ["left", "pairs", "right"].map(|name| self.b.variable(name)));
        let join = b.lambda(&parts, b.helper(join, &[&[common], &parts[..]].concat()));
        b.helper(
            Helper::ChainAll,
            &[join, b.listed(Shape::Seq, &[b.tuple(&[body, self.links(mapping)])], self.stmts(stmts))],
        )
    }

    /// Any but a link, by the helper for a shared set or the one for two alphabets.
    pub fn binary_parallel(
        &mut self,
        helpers: [Helper; 2],
        near: E<'a>,
        op: &Op<'a>,
        [left, right]: [E<'a>; 2],
    ) -> E<'a> {
        let (b, clock) = (self.b, self.b.clock(self.facts.is_timed(near)));
        match b.tree.map_op(*op, &mut |part| self.value(part)) {
            Op::Alphabets(of_left, of_right) => {
                b.helper(helpers[1], &[left, b.union(of_left, clock), b.union(of_right, clock), right])
            }
            Op::Sharing(events) => b.helper(helpers[0], &[left, b.union(events, clock), right]),
            _ => b.helper(helpers[0], &[left, clock, right]),
        }
    }

    /// The replicated form of that. `helpers` ends with the one that confines a lone operand to its alphabet.
    pub fn parallels(
        &mut self,
        helpers: [Helper; 3],
        near: E<'a>,
        op: &Op<'a>,
        stmts: &[Stmt<'a>],
        [body, none]: [E<'a>; 2],
    ) -> E<'a> {
        let b = self.b;
        let list = |this: &mut Self, item, join: &dyn Fn(E<'a>) -> E<'a>| match helpers[0] {
            Helper::Sharing => this.listing(near, stmts, item, join),
            _ => join(b.seq_over_sets(item, this.stmts(stmts))),
        };
        if let Op::Alphabet(events) = *op {
            let part = b.tuple(&[body, b.union(self.value(events), b.clock(self.facts.is_timed(near)))]);
            let [join, confine] = [helpers[1], helpers[2]].map(|helper| b.helper(helper, &[]));
            return list(self, part, &|all| b.helper(Helper::AlphabetisedAll, &[join, confine, none, all]));
        }
        let sides = ["left", "right"].map(|side| b.variable(side));
        let join = b.lambda(&sides, self.binary_parallel([helpers[0], helpers[1]], near, op, sides));
        list(self, body, &|all| b.helper(Helper::Nest, &[join, none, all]))
    }
}
