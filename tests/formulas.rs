//! The front end of temporal formulas, properties and timed prefixes: what is read, what is refused, and the layout.

mod common;

use common::*;
use tocspm::Verdict::{Fail, Pass};

const HEAD: &str = "channel tock, a, b\nchannel c : {0..2}\nP = a -> P\n";

/// The snapshot shows each script, less `HEAD`, above its errors.
fn errors(name: &str, prepare: fn(Script) -> Script, cases: &[&str]) {
    let shown = cases.iter().map(|case| {
        let script = prepare(script(format!("{HEAD}{case}")));
        let Err(errors) = tocspm::check(&script.input(), &script.options) else { panic!("it loads:\n{case}") };
        format!("{case}\n\n{errors}")
    });
    snapshot(name, HEAD, shown.collect::<Vec<_>>().join("\n-----\n"));
}

#[test]
fn misplaced_operators() {
    let cases = [
        "assert P sat eventually(does({a}))",
        "property Live = eventually(does({a}))\nassert P sat Live",
        "assert P |= count(next(does({a})), false) < 2",
        "assert P |= terminated == deadlocked",
        "assert P |= if always(does({a})) then true else false",
        "assert P |= or x : {0}, nonZeno @ true",
        "assert P |= eventually(does({a}), now)",
        "Q = eventually(true) & P",
        "property Unused = does(if terminated then {a} else {})",
        "assert P |= always(true, true)",
        "assert P |= next(true, 1)",
        "assert P |= until(true)",
        "assert P :[latency]: {a}",
    ];
    errors("misplaced_operators", |it| it, &cases);
}

#[test]
fn fairness_is_only_assumed() {
    let cases = [
        "assert P |= fair({a})",
        "assert not P |= (stronglyFair({a}) => false) => false",
        "property Fair(e) = if e == a then fair({e}) else true\nassert P |= Fair(a) => Fair(b)",
        "assert P |= let f = fair({a}) within or x : {0, 1} @ f",
        "assert P |= not leadsTo(fair({a}), true)",
    ];
    errors("fairness", |it| it, &cases);
}

#[test]
fn misused_properties() {
    let cases = [
        "property A = next(A)",
        "property A = B(1)\nproperty B(n) = A\nassert P |= A",
        "property A = true\nQ = A & P",
        "x = let property A = true within 1",
        "property A(x) = x\nassert P |= A(does({a}))",
        "property A(n) = does({c.n})\nassert P |= A(true)",
        "property A = 1",
        "N = 1\nproperty A = does({c.N})\nassert P |= and N : {0} @ A",
        "module M\n  datatype T = X | Y\nexports\n  property A = and X : T @ does({a})\nendmodule\nassert P |= M::A",
    ];
    errors("properties", |it| it, &cases);
}

#[test]
fn misused_timed_prefixes() {
    let cases = [
        "Q = a @{1} u -> Q",
        "Timed(\\ _ @ 0) { Q = c?x @{x} u -> Q }",
        "Timed(\\ _ @ 0) { Q = c?u @{1} u -> Q }",
        "Timed(\\ _ @ 0) { Q = a @{1} tock -> Q }",
        "Timed(\\ _ @ 0) { Q = a @{true} u -> u & Q }",
        "Timed(\\ _ @ 0) { Q = a @ u -> Q }",
        "Timed(\\ _ @ 0) { Q = a @{1} -> Q }",
    ];
    errors("timed_prefixes", |it| it, &cases);
}

#[test]
fn plain_refuses_each_extension() {
    let cases = [
        "assert P |= true",
        "property A = true",
        "assert P :[timelock free]",
        "assert P :[latency]: ({a}, {b})",
        "Timed(\\ _ @ 0) { Q = a @{1} u -> Q }",
    ];
    errors("plain", Script::plain, &cases);
}

#[test]
fn other_spellings_get_ours() {
    let cases = [
        "assert P |= LTL: \"G F [a]\"",
        "assert P |= LTL: \"G ([a] => not [b] U [c.1])\"",
        "assert P |= LTL: \"G e(a)\"",
        "assert P |= CTL: \"AG [a]\"",
        "#assert P |= []<> a;",
        "assert P |= [](a -> <> b)",
        "assert P |= a U b",
    ];
    errors("other_spellings", |it| it, &cases);
}

#[test]
fn every_form_loads() {
    let script = script(format!(
        "{HEAD}property Fair = and i : {{0..2}} @ stronglyFair({{c.i}}) and fair({{a}})
        property Within(t) = let A = {{a}} within leadsTo(does(A), next(does({{b}})), t)
        Timed(\\ _ @ 0) {{ Q(n) = c?x:{{0}} @{{n}} u -> Q(x + u) [] offer a @{{1}} u -> Q(u) }}
        assert P |= Fair and nonZeno => Within(2) :[tau priority]: {{a}}
        assert not P |= until(true, terminated, 1) or unless(true, deadlocked) or always(eventually(true, 1), 2)
        assert P |= not or i : {{0, 1}} @ if i == 0 then fair({{c.i}}) else now < 2
        assert P :[latency]:
          ({{a}}, {{b}})
        assert P :[timelock free]"
    ));
    assert_eq!(script.verdicts().len(), 5);
}

#[test]
fn properties_serve_sat() {
    let script = script(
        "channel c : {0..2}
        P = c.0 -> c.1 -> P
        property Never(i) = not does({c.i})
        property Only(i) = and j : {0..2}, j != i @ Never(j)
        property Among((i, j)) = does({c.k | k <- {i, j}})
        module M(n)
          m = n + 1
          module Inner
          exports
            property Not = Never(m)
          endmodule
        exports
          k = 0
          property Skips = let e = {c.k} within Inner::Not or does(e)
        endmodule
        instance Good = M(1)
        instance Bad = M(0)
        assert P sat Never(2)
        assert P sat Never(1)
        assert P sat or j : {0, 1} @ Only(j)
        assert P sat and j : {0} @ Only(j)
        assert P sat and k : {1} @ Among((0, k))
        assert P sat Good::Skips
        assert P sat Bad::Skips",
    );
    assert_eq!(script.verdicts(), [Pass, Fail, Pass, Fail, Pass, Pass, Fail]);
    script.assert_valid();
    script.snapshot("properties_serve_sat", script.translated());
    script.encoding(tocspm::Encoding::Table).assert_valid();
}

#[test]
fn each_use_of_a_property_has_its_own_counts() {
    let script = script(
        "channel tock, a, b
        Timed(\\ _ @ 0) { P = a -> WAIT(1) ; b -> WAIT(2) ; P }
        U = urgent(P, {a, b})
        property Soon(e, t) = last({e}) => since({e}) <= t
        assert U sat Soon(a, 1) and Soon(b, 2)
        assert U sat Soon(a, 1) and Soon(b, 1)
        assert U sat or t : {0, 2} @ Soon(b, t)",
    );
    assert_eq!(script.verdicts(), [Pass, Fail, Pass]);
    script.assert_valid();
}

#[test]
fn no_word_is_reserved() {
    let script = script(
        "channel property, next, latency
        always(x) = union(x, terminated)
        terminated = {next}
        until = \\ x @ {x}
        fair = property -> next -> fair
        assert fair sat does(always(until(property)))
        assert fair sat does(terminated)",
    );
    assert_eq!(script.verdicts(), [Pass, Fail]);
    script.assert_valid();
}

#[test]
fn layout() {
    let text = "property  Served( i )=leadsTo(does({try.i}),does({enter.i}),3)
property Some=or i:Pid,i>0@not Served(i)
Timed(f){Q(n)=in?x:S@ { n-1 }u->a@{ -1}v->Q(u)}
assert not P|=Some:[tau priority]:{a}
assert System |= (and i : Pid @ stronglyFair({enter.i})) and nonZeno => and i : Pid @ leadsTo(does({try.i}), does({enter.i}))
assert P:[latency]:({a},{b})
";
    let format = |text: &str| String::from_utf8(tocspm::format("test.ecsp", text.as_bytes()).unwrap()).unwrap();
    let once = format(text);
    assert_eq!(format(&once), once);
    snapshot("layout", text, once);
}
