//! Random nests of binders, against their values worked out in Rust. Each kind of binder keeps its variables in a
//! different way, and any of them may be read from inside any other.

use super::common::{Dice, Text, for_all, script};
use proptest::prelude::*;
use std::rc::Rc;

const HELPERS: &str = "sum(<>) = 0\nsum(<x> ^ rest) = x + sum(rest)\nboth(f) = f(0) + 2 * f(1)\n";

/// An integer expression, and its value for any values of the variables in scope, which are `v0`, `v1` and so on.
struct Term(String, Meaning);
type Meaning = Rc<dyn Fn(&[i64]) -> i64>;

fn with(outer: &[i64], more: &[i64]) -> Vec<i64> {
    [outer, more].concat()
}

fn term(dice: &mut Dice, scope: usize, depth: usize) -> Term {
    if depth == 0 {
        return match dice.below(scope + 1).checked_sub(1) {
            Some(at) => Term(format!("v{at}"), Rc::new(move |values| values[at])),
            None => {
                let n = dice.below(5) as i64;
                Term(n.to_string(), Rc::new(move |_| n))
            }
        };
    }
    let (x, y, kind) = (format!("v{scope}"), format!("v{}", scope + 1), dice.below(10));
    // The second operand is under the binder.
    let bound = [0, 0, 1, 1, 2, 2, 1, 2, 2, 1][kind];
    let (Term(a, first), Term(b, second)) =
        (term(&mut dice.part(), scope, depth - 1), term(&mut dice.part(), scope + bound, depth - 1));
    let text = match kind {
        0 => format!("({a} - 2 * {b})"),
        1 => format!("(if {a} % 2 == 0 then {b} else 1)"),
        2 => format!("(let {x} = {a} within {b})"),
        3 => format!("((\\ f @ both(f))(\\ {x} @ {b}) + {a})"),
        4 => format!("(let ({x}, {y}) = ({a}, {x} + 1) within {b})"),
        5 => format!("(let f{scope}({x})({y}) = {b} within both(f{scope}({a})))"),
        6 => format!(
            "(let g{scope}(0, _) = 0\n g{scope}(n, {x}) = {b} + g{scope}(n - 1, {x} + n) within g{scope}(2, {a}))"
        ),
        7 => format!("sum(<({b}) | {x} <- <({a}), 1>, {y} <- <0..2>, {y} != 1>)"),
        8 => format!("sum(seq({{({b}) | ({x}, {y}) <- {{({a}, 0), (1, 1)}}}}))"),
        _ => format!("mapLookup(mapUpdate(emptyMap, 1, \\ {x} @ {b}), 1)({a})"),
    };
    let meaning = move |outer: &[i64]| {
        let (a, b) = (first(outer), |more: &[i64]| second(&with(outer, more)));
        match kind {
            0 => a - 2 * b(&[]),
            1 if a % 2 == 0 => b(&[]),
            1 => 1,
            3 => b(&[0]) + 2 * b(&[1]) + a,
            4 => b(&[a, a + 1]),
            5 => b(&[a, 0]) + 2 * b(&[a, 1]),
            6 => b(&[a]) + b(&[a + 2]),
            7 => b(&[a, 0]) + b(&[a, 2]) + b(&[1, 0]) + b(&[1, 2]),
            8 if b(&[a, 0]) == b(&[1, 1]) => b(&[1, 1]),
            8 => b(&[a, 0]) + b(&[1, 1]),
            _ => b(&[a]),
        }
    };
    Term(text, Rc::new(meaning))
}

#[test]
fn a_variable_has_the_value_that_its_own_binder_gave_it() {
    let cases = Dice::for_terms(2, 4).prop_map(|mut dice| {
        let Term(text, meaning) = term(&mut dice, 1, 4);
        // Called twice, so that a value wrongly kept from the first call shows.
        (Text(format!("{HELPERS}top(v0) = {text}\nprint (top(3), top(4))\n")), meaning(&[3]), meaning(&[4]))
    });
    for_all(300, cases, |(Text(text), first, second)| {
        let found = script(text).json();
        let expected = format!("({first}, {second})");
        prop_assert_eq!(found["prints"][0]["value"].as_str(), Some(expected.as_str()), "{}", found);
        Ok(())
    });
}
