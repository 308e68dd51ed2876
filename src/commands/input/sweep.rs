//! `--sweep`: reads its argument, and gives the script at each point.

use super::constants::is_expression;
use super::options::Options;
use super::script::Input;
use crate::results::{Diagnostics, Point, Sweep, Variable};
use indexmap::IndexSet;
use std::str::FromStr;

/// More is surely a slip, such as `N=1..1000000`.
const MOST_POINTS: usize = 1000;

const FLAG: &str = "--sweep";

impl FromStr for Variable {
    type Err = String;

    /// From `N=1..3,8` or `Ids={0},{0,1}`.
    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('=').map(|(name, list)| (name.trim(), list.trim()));
        let Some((name, list)) = parts.filter(|(name, list)| !name.is_empty() && !list.is_empty()) else {
            return Err("write a name and its values, such as N=2..5 or N=2,4,8".to_owned());
        };
        let too_many = || format!("a sweep has at most {MOST_POINTS} values");
        if list.split(',').count() > MOST_POINTS {
            return Err(too_many());
        }
        let mut values = IndexSet::new();
        let mut start = 0;
        // A comma may be inside a value, as in `{0,1}`, so each ends one only if what it follows is complete.
        for end in list.match_indices(',').map(|(at, _)| at).chain([list.len()]) {
            let item = list[start..end].trim();
            match range(item) {
                Some((first, last)) if first > last => return Err(format!("{item} is empty; write {last}..{first}")),
                Some((first, last)) => values.extend((first..=last).take(MOST_POINTS + 1).map(|it| it.to_string())),
                None if is_expression(item) => values.extend([item.to_owned()]),
                None if end < list.len() => continue,
                None if item.is_empty() => return Err("a value is missing after the last comma".to_owned()),
                None => return Err(format!("`{item}` is no expression, and no range of integers such as 2..5")),
            }
            if values.len() > MOST_POINTS {
                return Err(too_many());
            }
            start = end + 1;
        }
        Ok(Self { name: name.to_owned(), values })
    }
}

fn range(text: &str) -> Option<(i64, i64)> {
    let (first, last) = text.split_once("..")?;
    first.trim().parse().ok().zip(last.trim().parse().ok())
}

impl Sweep {
    /// `set` are the names that `--set` has.
    pub fn new(variables: &[Variable], set: &[&str]) -> Result<Self, Diagnostics> {
        for (index, Variable { name, .. }) in variables.iter().enumerate() {
            if set.contains(&name.as_str()) {
                return Err(Diagnostics::error(format!("--set and {FLAG} both name `{name}`")));
            }
            if variables[..index].iter().any(|earlier| earlier.name == *name) {
                let hint = format!("give all its values at once, as in {name}=2..4,8");
                return Err(Diagnostics::error(format!("{FLAG} names `{name}` twice")).hint(hint));
            }
        }
        if variables.iter().map(|variable| variable.values.len()).fold(1, usize::saturating_mul) > MOST_POINTS {
            return Err(Diagnostics::error(format!("a sweep has at most {MOST_POINTS} combinations of values")));
        }
        Ok(Self { variables: variables.to_vec() })
    }

    /// Fails on what would fail at every point: an error in the script as it stands, or a name that it lacks.
    pub fn verify(&self, input: &Input, options: &Options) -> Result<(), Diagnostics> {
        self.names().try_for_each(|name| input.constant(options, FLAG, name).map(drop))
    }
}

impl Point {
    pub fn set_in(&self, input: &Input, options: &Options) -> Result<Input, Diagnostics> {
        self.settings
            .iter()
            .try_fold(input.clone(), |input, (name, value)| input.with_constant(options, FLAG, name, value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Vec<String> {
        text.parse::<Variable>().unwrap().values.into_iter().collect()
    }

    #[test]
    fn ranges_and_values_mix_and_each_value_comes_once() {
        assert_eq!(values("N = 8, -1..1, 0, 2 * M"), ["8", "-1", "0", "1", "2 * M"]);
    }

    #[test]
    fn a_comma_inside_a_value_does_not_end_it() {
        assert_eq!(
            values("X={0..2},{0,1},<1,2>,f(1,2),\"a,b\",','"),
            ["{0..2}", "{0,1}", "<1,2>", "f(1,2)", "\"a,b\"", "','"]
        );
    }
}
