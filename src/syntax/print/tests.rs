//! Printing any tree, and parsing it again, gives the same tree. So does formatting what was printed.

use crate::property::{Dice, for_all};
use crate::source::Span;
use crate::syntax::*;
use std::cell::RefCell;

/// Makes random trees.
struct Random<'a> {
    tree: &'a Tree,
    dice: RefCell<Dice>,
}

impl<'a> Random<'a> {
    fn below(&self, bound: usize) -> usize {
        self.dice.borrow_mut().below(bound)
    }

    fn one<T: Copy>(&self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn some<T: Copy>(&self, least: usize, item: impl Fn() -> T) -> &'a [T] {
        self.tree.collect((0..least + self.below(2)).map(|_| item()))
    }

    fn node(&self, kind: Kind<'a>) -> E<'a> {
        self.tree.expr(Span::default(), kind)
    }

    fn name(&self) -> E<'a> {
        self.node(Kind::Name(self.one(&["x", "notP", "M::y'", "a_name_that_is_long_enough_to_break_lines"])))
    }

    fn stmts(&self, least: usize, depth: usize) -> &'a [Stmt<'a>] {
        self.some(least, || self.one(&[Stmt::Filter(self.expr(depth)), Stmt::Generator(self.name(), self.expr(depth))]))
    }

    fn event_pairs(&self, depth: usize) -> EventPairs<'a> {
        EventPairs { pairs: self.some(1, || (self.name(), self.name())), stmts: self.stmts(0, depth.min(1)) }
    }

    fn action(&self, depth: usize) -> Action<'a> {
        let e = || self.expr(depth);
        let set = || (self.below(2) == 0).then(|| self.expr(depth));
        let field = || match self.below(3) {
            0 => Field::Output(e()),
            1 => Field::Input(e(), set()),
            _ => Field::Choose(e(), set()),
        };
        Action { head: e(), fields: self.some(0, field) }
    }

    fn expr(&self, depth: usize) -> E<'a> {
        use Binary::*;
        let Some(depth) = depth.checked_sub(self.one(&[1, 1, 2])) else {
            let literal = self.one(&[Kind::Int(7), Kind::Bool(true), Kind::Char("'>'"), Kind::Str("\"{-\"")]);
            return self.one(&[self.name(), self.node(literal)]);
        };
        let e = || self.expr(depth);
        let set = || self.node(Kind::Listed(Shape::Set, self.some(0, || self.expr(depth)), &[]));
        let binary = [
            Both, Dot, Or, And, Equal, Unequal, Less, AtMost, Greater, AtLeast, Add, Subtract, Multiply, Divide,
            Modulo, Concat,
        ];
        let replicable = || {
            [
                Op::External,
                Op::Prioritised,
                Op::Internal,
                Op::Sequential,
                Op::Interleave,
                Op::Sharing(set()),
                Op::SyncExternal(set()),
                Op::Link(self.event_pairs(depth)),
            ]
        };
        // Only a process can follow `[>`: a set there would be a timeout.
        let process = || self.node(Kind::Prefix(Action { head: self.name(), fields: &[] }, None, e()));
        self.node(match self.below(24) {
            0 => Kind::Apply(e(), self.some(0, e)),
            1 => Kind::Lambda(self.some(1, || self.name()), e()),
            2 => Kind::Let(self.some(1, || self.decl(DeclKind::Value(self.name(), e()))), e()),
            3 => Kind::If(e(), e(), e()),
            4 | 5 => Kind::Unary(self.one(&[Unary::Negate, Unary::Not, Unary::Length]), e()),
            6..=9 => Kind::Binary(self.one(&binary), e(), e()),
            10 => self.one(&[Kind::Tuple(self.some(2, e)), Kind::Map(self.some(0, || (e(), e())))]),
            11 | 12 => Kind::Listed(
                self.one(&[Shape::Set, Shape::Seq, Shape::Productions]),
                self.some(1, e),
                self.stmts(0, depth),
            ),
            13 => Kind::Range(
                self.one(&[Shape::Set, Shape::Seq]),
                e(),
                self.one(&[None, Some(e())]),
                self.stmts(0, depth),
            ),
            14 => Kind::Prefix(
                self.action(depth),
                (self.below(3) == 0).then(|| self.tree.one(Stopwatch { limit: e(), elapsed: self.name() })),
                self.one(&[e(), self.node(Kind::Offer(process()))]),
            ),
            15 => {
                let quantifier = self.one(&[None, Some(Quantifier::Any), Some(Quantifier::All)]);
                Kind::Guard(
                    self.one(&[
                        e(),
                        self.node(Kind::Test(Test { ready: self.below(2) == 0, quantifier, subject: self.name() })),
                    ]),
                    e(),
                )
            }
            16 | 17 => Kind::Compose(self.tree.one(self.one(&replicable())), e(), e()),
            18 => Kind::Compose(
                self.tree.one(self.one(&[Op::Throw(set()), Op::SyncInterrupt(set()), Op::Alphabets(set(), set())])),
                e(),
                e(),
            ),
            19 => Kind::Compose(
                self.tree.one(self.one(&[Op::Sliding, Op::Interrupt, Op::Delayed, Op::Timeout(e()), Op::Tireout(e())])),
                e(),
                process(),
            ),
            20 => Kind::Replicated(
                self.tree.one(self.one(&[self.one(&replicable()), Op::Alphabet(set())])),
                self.stmts(1, depth),
                e(),
            ),
            21 => Kind::Hide(e(), e()),
            22 => Kind::Project(e(), e()),
            _ => Kind::Rename(e(), self.event_pairs(depth)),
        })
    }

    fn decl(&self, kind: DeclKind<'a>) -> Decl<'a> {
        Decl { span: Span::default(), origin: Origin::Written, kind }
    }
}

/// The `Debug` form, without what says where a node is.
fn shape(decls: &[Decl]) -> String {
    let text = format!("{decls:?}");
    let is_place = |part: &&str| ["id: ", "start: ", "end: "].iter().any(|label| part.trim_start().starts_with(label));
    text.split([',', '{']).filter(|part| !is_place(part)).collect()
}

fn assert_round_trip(tree: &Tree, decls: &[Decl]) {
    let text: String = decls.iter().map(|decl| super::print(decl, 0) + "\n").collect();
    let mut parsed = parse(tree, &text, &[], &[]);
    // A throw inside a sequence has no spelling that FDR reads. It must still be read back as it was.
    parsed.errors.retain(|error| !error.message.contains("holds a `[| … |>`"));
    assert_eq!(parsed.errors, [], "{text}");
    assert!(shape(parsed.decls) == shape(decls), "{text}");
    if parse(tree, &text, &[], &[]).errors.is_empty() {
        let laid_out = format(&text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}")).text;
        assert!(shape(parse(tree, &laid_out, &[], &[]).decls) == shape(decls), "{laid_out}");
        assert_eq!(format(&laid_out).map(|again| again.text), Ok(laid_out));
    }
}

#[test]
fn random_expressions() {
    for_all(3_000, Dice::flat(3_000), |dice| {
        let tree = Tree::default();
        let random = Random { tree: &tree, dice: RefCell::new(dice) };
        let claim =
            Claim::Refines { spec: random.expr(2), model: random.one(&Model::ALL), imp: random.expr(2), reading: None };
        let kinds = [DeclKind::Value(random.name(), random.expr(4)), DeclKind::Assert(tree.one(Assertion::of(claim)))];
        assert_round_trip(&tree, &kinds.map(|kind| random.decl(kind)));
        Ok(())
    });
}

#[test]
fn every_declaration() {
    let text = "termination signal
        channel a, b : {0..1}.Bool
        datatype D = A | B.{0}.(Int, Bool)
        subtype S = A | B.{0}
        nametype N = {0}.Bool
        transparent normal
        external prioritise, loop
        f, g :: (Eq a, Set b) => ((a) -> b, <a>, (| a.b => {b} |), (a => b) => Event, x =>* Event) -> (a, (a.b).a)
        f(<x> ^ _, (y, -1))() = 1
        f(_, {z})() = 2
        module M(n)
          Timed(f, 1) {
            P = WAIT(1)
          }
        exports
        endmodule
        instance I = M(1)
        actions Q(n) {
          var u : {0, 1}
          init u :: {0} ; (skip |~| abort ; when u == 0)
          action a?x!u = if x == 0 then u, v := v, u else while u > 0 do (u := 0 ; skip)
          action b = let t = if u > 0 then u else v within (u := v ; v := t) ; let s = t within skip
        }
        fecund actions R {
          var m({0, 1}) : {0, 1} := 0
          var u : {0}
          action a = m(0), u :: {(0, 0)} ; if u == 0 then if m(0) == 1 then m(u), u := 1, 0 else abort
        }
        assert R :[wp]: (<a>, u == 0)
        assert R :[wlp]: (s, true)
        assert R :[invariant]: m(0) == 0
        assert P sat (a => b) => (and x : S, x > 0 @ c => d) and (| k => v => w |) == m
        assert P :[limited]: A
        assert P :[responsive]: {a}
        assert P :[nonretracting]: (X, Z)
        assert P :[prompt]: (1, X)
        assert P :[impartial]: A
        assert P :[stable]: 1
        assert P [FD= Q :[readiness]
        print 1 + 2
        assert not P [F= Q :[timed]
        assert P [T= Q :[tau priority]: {a} :[partial order reduce [precise]]
        assert P :[has trace [T]]: <a, b>
        assert P :[responsive until termination]: (1, {a})
        assert P :[limited]: (1, {a})
        assert P :[timestop free]
        assert P :[timelock free]
        assert P :[latency]: (A, B)
        property Live = always(eventually(does(A)))
        property Served(i, (j, _)) = or k : S, k != i @ F(j) => and l : S @ G
        assert not P |= fair(A) => Served(1, x) :[tau priority]: {a}
        assert P :[deadlock free [F]]";
    let tree = Tree::default();
    let parsed = parse(&tree, text, &[], &[]);
    assert_eq!((parsed.errors, parsed.decls.len()), (Vec::new(), 37));
    assert_round_trip(&tree, parsed.decls);
}

#[test]
fn brackets_stand_only_where_fdr_or_a_reader_needs_them() {
    let tree = Tree::default();
    let cases = [
        ("((a -> P) [] (b -> Q)) |~| (R ; S)", "a -> P [] b -> Q |~| R ; S"),
        ("(P [| A |] Q) [| B |] (R \\ A)", "(P [| A |] Q) [| B |] (R \\ A)"),
        ("(if b then P else Q) [] (if b then P else Q)", "(if b then P else Q) [] if b then P else Q"),
        ("(c.(x + 1)) == ((-x) * (-y))", "(c.(x + 1)) == (-x) * -y"),
        ("(P [] ([] x : S @ Q)) \\ A", "(P [] ([] x : S @ Q)) \\ A"),
        ("{ -1, (2)}", "{ -1, 2}"),
        ("<(1 > 0), f(1 > 0)>", "<((1 > 0)), f(1 > 0)>"),
    ];
    for (written, printed) in cases {
        let parsed = parse(&tree, tree.text(&format!("x = {written}")), &[], &[]);
        assert_eq!(super::print(&parsed.decls[0], 0), format!("x = {printed}"));
    }
}
