//! Random updates of maps, against a `BTreeMap`. A map must be the same map however it was made.

use super::common::{Dice, Text, for_all, script};
use proptest::prelude::*;
use std::collections::BTreeMap;

/// `Big` has many values, and they are all made first.
const DECLARATIONS: &str = "datatype Small = A | B | C.Bool
datatype Big = N.{0..299}
channel a
channel c : {0, 1}
P(m) = mapToList(m) == <> & SKIP
print card({x | x <- Big})
";

/// Values of one type each, in order.
const TYPES: [&[&str]; 8] = [
    &["1", "2", "3", "4"],
    &["-1", "0", "2", "253", "254", "255", "256"],
    &["false", "true"],
    &["A", "B", "C.false", "C.true"],
    &["N.0", "N.1", "N.255", "N.256", "N.299"],
    &["a", "c.0", "c.1"],
    &["(0, A)", "(0, B)", "(1, A)"],
    &["{}", "{0}", "{1}"],
];

/// An expression for a map, and its entries by their places in `keys` and `values`.
fn map(dice: &mut Dice, keys: &[&str], values: &[&str]) -> (String, BTreeMap<usize, usize>) {
    let (mut text, mut model) = ("emptyMap".to_owned(), BTreeMap::new());
    for _ in 0..dice.below(9) {
        let (key, value) = (dice.below(keys.len()), dice.below(values.len()));
        if dice.one_in(4) {
            text = format!("mapDelete({text}, {})", keys[key]);
            model.remove(&key);
        } else {
            // A variable's value is at hand, where anything else is a thunk.
            let update = |value: &str| format!("mapUpdate({text}, {}, {value})", keys[key]);
            let at_hand = format!("head(<{} | v <- seq({{ {} }})>)", update("v"), values[value]);
            text = if dice.one_in(3) { update(values[value]) } else { at_hand };
            model.insert(key, value);
        }
    }
    (text, model)
}

#[test]
fn a_map_is_its_entries_however_it_was_made() {
    let cases = Dice::flat(90).prop_map(|mut dice| {
        let (keys, values) = (dice.pick(&TYPES), dice.pick(&TYPES));
        let ((made, model), (other, its_model)) = (map(&mut dice, keys, values), map(&mut dice, keys, values));
        let pairs: Vec<_> = model.iter().map(|(&key, &value)| format!("({}, {})", keys[key], values[value])).collect();
        let pairs = format!("<{}>", pairs.join(", "));
        let key = dice.below(keys.len());
        let found = model.get(&key).map_or(String::new(), |&value| format!("(0, {})", values[value]));
        let (key, distinct) = (keys[key], 1 + usize::from(model != its_model));
        let text = format!(
            "{DECLARATIONS}print let m = {made} within (mapToList(m), \
             <(0, mapLookup(m, {key})) | mapMember(m, {key})>, \
             card({{m, mapFromList({pairs}), {other}}}), #mapToList((| P({made}) => 0, P({other}) => 0 |)))\n"
        );
        (Text(text), format!("({pairs}, <{found}>, {distinct}, {distinct})"))
    });
    for_all(400, cases, |(Text(text), wanted)| {
        let found = script(text).json();
        prop_assert_eq!(found["prints"][1]["value"].as_str(), Some(&*wanted), "{}", found);
        Ok(())
    });
}

#[test]
fn maps_to_values_of_two_types_are_told_apart() {
    let found = script(
        "datatype T = A\ndatatype U = B\nP(m) = show(m) == \"\" & SKIP
         print #mapToList((| P(first(A)) => 0, P(first(B)) => 0, P(first(0)) => 0 |))
         first(x) = (| 0 => x |)",
    )
    .json();
    assert_eq!(found["prints"][0]["value"], "3", "{found}");
}

#[test]
fn an_update_that_a_process_never_reads_may_fail() {
    let found = script(
        "channel a
         P(m) = mapLookup(m, 1) == 0 & a -> P(mapUpdate(m, 2, 1 / 0))
         Q(stops, m) = if stops then STOP else mapLookup(m, 1) == 0 & a -> Q(true, mapUpdate(m, 1, endless(0)))
         endless(n) = endless(n + 1)
         assert P((| 1 => 0 |)) :[deadlock free]
         assert a -> STOP [FD= Q(false, (| 1 => 0 |))",
    );
    assert_eq!(found.verdicts(), [tocspm::Verdict::Pass; 2]);
}
