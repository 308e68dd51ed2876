//! Reads the argument of `--sweep`.

use super::MOST_POINTS;
use crate::commands::constants::is_expression;
use indexmap::IndexSet;
use std::str::FromStr;

/// A constant, and the values that a sweep gives it.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(super) name: String,
    /// Expressions, in the order in which they were given.
    pub(super) values: IndexSet<String>,
}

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
