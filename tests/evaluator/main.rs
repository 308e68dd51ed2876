//! The functional language, through `print`.

#[path = "../common/mod.rs"]
mod common;
mod maps;
mod prefixes;
mod scopes;

use common::script;

const DECLARATIONS: &str = r#"
datatype Colour = Red | Grey.{0..2} | Mix.Bool.{0, 1}
datatype Tree = Leaf | Node.Tree.Tree
datatype Job = Run.Proc | Many.Seq(Job)
subtype Dull = Grey.{0, 1} | Mix.{true}
nametype Point = {0, 1}.Bool
nametype Pair = ({0, 1}, Bool)
channel a, b
channel c : {0..2}.Colour
channel p : Point
channel n : { -1..1}
channel sets : Set({a, b})
external transpose, relational_image, relational_inverse_image, mtransclose
ones = <1> ^ ones
from(k) = <k> ^ from(k + 1)
take(0, _) = <>
take(k, <x> ^ xs) = <x> ^ take(k - 1, xs)
last(_ ^ <x>) = x
shade(Grey.k) = k
shade(Mix.rest) = 7
shade(_) = -1
add(x)(y) = x + y
depth(Leaf) = 0
depth(Node.l.r) = 1 + depth(l)
(first, second) = (1, first + 1)
P(k, unused) = n.k -> P(k, 0)
module M(k)
  hidden = k * 2
exports
  channel e : {0..k}
  datatype D = One | Two
  twice = hidden
endmodule
instance I = M(1)
instance J = M(2)
"#;

fn printed(expressions: &[&str]) -> Vec<serde_json::Value> {
    let prints: String = expressions.iter().map(|expression| format!("print {expression}\n")).collect();
    let results = script(format!("{DECLARATIONS}{prints}")).json()["prints"].as_array().unwrap().clone();
    assert_eq!(results.len(), expressions.len());
    results
}

/// Each line is `expression ==> value`.
#[track_caller]
fn values(cases: &str) {
    let (expressions, wanted): (Vec<_>, Vec<_>) =
        cases.trim().lines().map(|line| line.trim().split_once(" ==> ").unwrap()).unzip();
    for ((found, wanted), expression) in printed(&expressions).iter().zip(wanted).zip(&expressions) {
        assert_eq!(found["value"].as_str(), Some(wanted), "{expression}: {found}");
    }
}

#[test]
fn arithmetic_rounds_down_and_wraps() {
    values(
        "((-7) / 2, (-7) % 2, 7 / (-2), 7 % (-2), -7 / 2) ==> (-4, 1, -4, -1, -3)
         9223372036854775807 + 1 ==> -9223372036854775808
         (9223372036854775807 + 1) / (-1) ==> -9223372036854775808
         add(1)(2) ==> 3
         (first, second) ==> (1, 2)",
    );
}

#[test]
fn each_turn_of_a_generator_has_its_own_variables() {
    values(
        "{(x, y) | (x, 1, y) <- {(1, 0, 2), (3, 1, 4), (5, 0, 6), (7, 1, 8)}} ==> {(3, 4), (7, 8)}
         {(x, y) | x <- {1, 2}, y <- {x * 3..x * 3 + 1}, x != y} ==> {(1, 3), (1, 4), (2, 6), (2, 7)}
         {let z = x * y within z | (x, y) <- {(2, 3), (4, 5)}} ==> {6, 20}
         {(x, y) | (x, y) <- {(1, 2), (3, 4)}, {z | z <- {x, 0}} != {0, 3}} ==> {(1, 2)}
         {(y, x) | (x, y) <- {(1, 2), (3, 4)}} ==> {(2, 1), (4, 3)}
         <f(0) | f <- <(\\ _ @ x) | x <- <1, 2, 3> > > ==> <1, 2, 3>",
    );
}

#[test]
fn a_union_is_in_order_with_no_member_twice() {
    values(
        "union({1, 3, 9}, {0, 1, 2, 3, 4}) ==> {0, 1, 2, 3, 4, 9}
         union({(Grey.1, 0), (Red, 2)}, {(Grey.0, 5), (Red, 2)}) ==> {(Red, 2), (Grey.0, 5), (Grey.1, 0)}
         (union({}, {2}), union({2}, {})) ==> ({2}, {2})",
    );
}

#[test]
fn orders_are_partial() {
    values(
        "({1} < {1, 2}, {1} <= {2}, {2} <= {1}, {0..} <= {1..}, {1..} < Int) ==> (true, false, false, false, true)
         (<1> <= <1, 2>, <2> <= <1, 2>, <1, 2> < <1, 2>) ==> (true, false, false)
         ((1, 5) < (2, 0), ({1}, 0) <= ({2}, 1)) ==> (true, false)
         (| 1 => 2 |) <= (| 1 => 3, 2 => 0 |) ==> true",
    );
}

#[test]
fn evaluation_is_lazy() {
    values(
        "take(3, ones) ==> <1, 1, 1>
         take(2, <x * x | x <- from(1), x % 2 == 0>) ==> <4, 16>
         head(<x | x <- <1..>, 500000 < x>) ==> 500001
         take(3, concat(<<x, x> | x <- <1..> >)) ==> <1, 1, 2>
         (ones == <>, elem(3, <1..>), null(ones)) ==> (false, true, false)
         #<1 / 0, head(<>)> ==> 2
         let (x, _) = (1, 1 / 0) within x ==> 1
         true or 1 / 0 == 1 ==> true
         mapMember((| 1 => 1 / 0 |), 1) ==> true",
    );
}

#[test]
fn sets_may_stay_symbolic() {
    values(
        "(member(<1, 2>, Seq({1..})), member({0}, Set({1..})), member(Node.Leaf.Leaf, Tree)) ==> (true, false, true)
         inter({0..5}, {3..}) ==> {3, 4, 5}
         (member(0, diff(Int, {0})), empty(Int), card({1..2000000000})) ==> (false, false, 2000000000)
         Set({1, 2}) ==> {{}, {1}, {1, 2}, {2}}
         (card(Map({1, 2}, Bool)), card(union(Events, Events)) == card(Events)) ==> (9, true)
         (Inter({}), Union({{1}, {2}}), {3..1}, Seq({})) ==> ({}, {1, 2}, {}, {<>})
         {x..x + 1 | x <- {0, 10}} ==> {0, 1, 10, 11}
         {x | (x, true) <- Pair} ==> {0, 1}
         { -1} ==> { -1}",
    );
}

#[test]
fn a_set_that_is_searched_often_keeps_its_members() {
    values(
        "let s = {(x, <x>) | x <- {0..199}, x % 3 == 0} within card({x | x <- {0..299}, member((x, <x>), s)}) ==> 67
         let s = diff({| c |}, {c.1.Red}) within #<e | _ <- <1..4>, e <- seq(Events), member(e, s)> ==> 92
         let s = diff(Events, {a}) within <e | _ <- <1..2>, e <- seq(Events), not member(e, s)> ==> <a, a>",
    );
}

#[test]
fn dots_fill_fields_from_the_left() {
    values(
        "Dull ==> {Grey.0, Grey.1, Mix.true.0, Mix.true.1}
         {| c.1.Mix.true |} ==> {c.1.Mix.true.0, c.1.Mix.true.1}
         (c.0.Grey.1) == (c.0.(Grey.1)) ==> true
         extensions(p) ==> {0.false, 0.true, 1.false, 1.true}
         extensions(c.0.Grey) ==> {0, 1, 2}
         (shade(Grey.2), shade(Mix.true.0), shade(Red), depth(Node.(Node.Leaf.Leaf).Leaf)) ==> (2, 7, -1, 2)
         let x.y = 1.2.3 within (x, y) ==> (1, 2.3)
         {k | c.k.Grey.2 <- Events} ==> {0, 1, 2}
         {| sets |} ==> {sets.{}, sets.{a}, sets.{a, b}, sets.{b}}",
    );
}

#[test]
fn patterns() {
    values(
        r#"last(<1..100>) ==> 100
           let f(s @@ <x> ^ _ ^ <y>) = (x, y, #s) within f(<1, 2, 3>) ==> (1, 3, 3)
           <x | {x} <- <{1}, {}, {2, 3}> > ==> <1>
           <1 | "ab" <- <"ab", "a"> > ==> <1>
           {1 | a <- {a, b}} ==> {1}"#,
    );
}

#[test]
fn maps_and_relations() {
    values(
        r#"mapFromList(<(1, 1), (1, 2)>) ==> (| 1 => 2 |)
           mapUpdateMultiple(emptyMap, <(1, 1), (1, 2)>) ==> (| 1 => 1 |)
           mapToList(mapDelete(mapUpdate((| 2 => a, 3 => a |), 1, b), 2)) ==> <(1, b), (3, a)>
           (transpose({(1, 2)}), relational_image({(1, 2), (1, 3)})(1), relational_inverse_image({(1, 2)})(2)) ==> ({(2, 1)}, {2, 3}, {1})
           mtransclose({(1, 2), (3, 2), (5, 6)}, {1, 3, 5}) ==> {(1, 3)}
           show(c.0.Red) ^ "\n" ==> "c.0.Red\n""#,
    );
}

#[test]
fn maps_are_ordered_and_equal_however_they_were_made() {
    values(
        "{(| 1 => 2, 2 => 0 |), (| 1 => 1, 3 => 0 |), (| 1 => 1 |)} ==> {(| 1 => 1 |), (| 1 => 1, 3 => 0 |), (| 1 => 2, 2 => 0 |)}
         card({mapUpdate((| 1 => 0, 2 => 0 |), 2, 5), mapUpdate((| 2 => 5 |), 1, 0), (| 1 => 0, 2 => 2 + 3 |)}) ==> 1
         card({mapUpdate((| 1 => 0, 2 => 300 |), 2, 5), mapDelete((| 1 => 0, 2 => 5, 3 => -1 |), 3), (| 1 => 0, 2 => 5 |)}) ==> 1
         {mapUpdate((| 1 => 0 |), 1, v) | v <- {255, 253, -1}} ==> {(| 1 => -1 |), (| 1 => 253 |), (| 1 => 255 |)}
         <mapLookup(mapUpdate((| 1 => 0 |), 1, v), 1) | v <- <253..256> > ==> <253, 254, 255, 256>
         {(| 1 => true |), mapUpdate((| 1 => true |), 1, false)} ==> {(| 1 => false |), (| 1 => true |)}
         let m = mapFromList(<(k, 0) | k <- <1..33> >) within card({m, mapUpdate(mapDelete(m, 33), 33, 0), mapUpdate(m, 33, 1)}) ==> 2
         (card({(| 1 => 0 |), (| 2 => 0 |)}), (| 1 => 0 |) == (| 2 => 0 |)) ==> (2, false)
         (member((| 1 => 2 |), Map({1..}, {2})), member((| 2 => 1 |), Map({1..}, {2}))) ==> (true, false)",
    );
}

#[test]
fn the_variables_of_a_pattern_share_one_evaluation() {
    // It would take 2^60 steps if each evaluated the right side for itself.
    values(
        "let f(k) = if k == 0 then (0, 1) else let (x, y) = f(k - 1) within (y, x + y) within f(60) ==> (1548008755920, 2504730781961)",
    );
}

#[test]
fn a_process_is_its_clause_and_the_variables_that_it_uses() {
    values(
        "#mapToList((| P(1, 5) => 1, P(1, 0) => 2, P(0, 0) => 3 |)) ==> 2
         #mapToList((| (a -> STOP) => 1, (a -> STOP) => 2 |)) ==> 1
         mapLookup((| Many.<Run.P(0, 1)> => 4 |), Many.<Run.P(0, 2)>) ==> 4",
    );
}

#[test]
fn each_instance_has_its_own_names() {
    values(
        "(I::twice, J::twice, {| I::e |}) ==> (2, 4, {I::e.0, I::e.1})
         (I::D, card({| I::e, J::e |}), member(J::e.2, Events)) ==> ({I::One, I::Two}, 5, true)",
    );
}

#[test]
fn errors_say_what_went_wrong() {
    let cases = [
        ("1 % 0", "division by zero"),
        ("tail(<>)", "`tail` of an empty sequence"),
        ("last(<>)", "no clause matches `last(<>)`"),
        ("c.3", "`c.3` is outside the type of `c`"),
        ("card(Tree)", "never end"),
        ("mapLookup((| 1 => 1 |), 2)", "no key `2`"),
        ("let x = x + 1 within x", "`x` is defined in terms of itself"),
        ("error(\"oh\")", "oh"),
    ];
    for (found, (expression, wanted)) in printed(&cases.map(|case| case.0)).iter().zip(cases) {
        assert!(
            found["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(wanted)),
            "{expression}: {found}"
        );
    }
}

#[test]
fn an_error_shows_the_calls_that_led_to_it() {
    let script = script(
        "channel c : {0..3}\nhalf(n) = 6 / n\nP(n) = c!half(n) -> P(n - 2)\nTop = P(2)\nassert Top :[deadlock free]\n",
    );
    script.snapshot("calls", script.checked());
}

#[test]
fn recursion_may_be_deep() {
    values(
        "let f(k) = if k == 0 then 0 else 1 + f(k - 1) within f(100000) ==> 100000
         let f(k, sum) = if k == 0 then sum else f(k - 1, sum + k * 1) within f(100000, 0) ==> 5000050000
         #take(100000, from(0)) ==> 100000",
    );
}
