//! Where a value stands on an axis of a plot, and which values are labelled.

use crate::render::text::{grouped, printable};
use crate::results::abridged;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// The most labels on one axis.
const MOST_TICKS: usize = 10;
/// How many characters of labels fit side by side under a panel.
const ROOM: usize = 40;
/// Counts that differ by more than this factor get a logarithmic axis.
const LINEAR_SPREAD: u64 = 10;

/// An axis. Plotters' own would label the swept values with round numbers that the sweep does not have.
#[derive(Clone)]
pub struct Scale {
    range: Range<f64>,
    pub is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// For the values of a constant, with the position of each.
    ///
    /// Integers stand at their values, unless they go up by a factor, as 2, 4, 8 do. All else is evenly spaced.
    pub fn of_values(values: &[&str]) -> (Self, Vec<f64>) {
        let integers: Option<Vec<i32>> = values.iter().map(|value| value.parse().ok()).collect();
        let positions: Vec<f64> = match integers {
            Some(integers) if !is_geometric(&integers) => integers.into_iter().map(f64::from).collect(),
            _ => (0..values.len()).map(|index| index as f64).collect(),
        };
        let labels = values.iter().map(|value| printable(&abridged(value, 16)));
        let mut all: Vec<_> = positions.iter().copied().zip(labels).collect();
        all.sort_by(|left, right| left.0.total_cmp(&right.0));
        let low = positions.iter().copied().fold(f64::MAX, f64::min);
        let high = positions.iter().copied().fold(f64::MIN, f64::max);
        let width = (high - low).max(1.);
        let longest = all.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let least_gap = width * (longest + 1) as f64 / ROOM as f64;
        let mut ticks: Vec<(f64, String)> = Vec::new();
        for (position, label) in all {
            if ticks.last().is_none_or(|(last, _)| position - last >= least_gap) {
                ticks.push((position, label));
            }
        }
        // The markers at the ends, and half of a label, must fit.
        let margin = (width * 0.06).max(least_gap / 2.);
        (Self { range: low - margin..high + margin, is_logarithmic: false, ticks }, positions)
    }

    /// For counts: from 0 in round steps, or in powers of ten if the small ones would be lost among the large.
    pub fn of_counts(counts: &[u64]) -> Self {
        let least = counts.iter().copied().min().unwrap_or(0);
        let most = counts.iter().copied().max().unwrap_or(0).max(1);
        let is_logarithmic = least > 0 && most > least.saturating_mul(LINEAR_SPREAD);
        let mut ticks: Vec<u64> = if is_logarithmic {
            let last = (most - 1).ilog10() + 1;
            (least.ilog10()..=last).map(|power| 10u64.saturating_pow(power)).collect()
        } else {
            let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
            let step = steps.into_iter().find(|step| most.div_ceil(*step) <= 6).unwrap_or(most);
            (0..=most.div_ceil(step)).map(|index| index.saturating_mul(step)).collect()
        };
        let mut range = ticks[0] as f64..ticks[ticks.len() - 1] as f64;
        // A count of 97 would otherwise bring an empty decade with it. Two labels are always left.
        if is_logarithmic && ticks.len() > 3 {
            range = range.start.max(least as f64 / 2.)..range.end.min(most as f64 * 2.);
            ticks.retain(|&tick| (range.start..=range.end).contains(&(tick as f64)));
        }
        let labelled = ticks.iter().step_by(ticks.len().div_ceil(MOST_TICKS));
        let label = |tick: u64| if is_logarithmic { power_of_ten(tick.ilog10()) } else { rounded(tick) };
        Self { range, is_logarithmic, ticks: labelled.map(|&tick| (tick as f64, label(tick))).collect() }
    }
}

fn is_geometric(integers: &[i32]) -> bool {
    let has_one_ratio = |it: &[i32]| i64::from(it[0]) * i64::from(it[2]) == i64::from(it[1]).pow(2);
    integers.len() > 2 && integers.iter().all(|&it| it > 0) && integers.windows(3).all(has_one_ratio)
}

/// `10⁴`
fn power_of_ten(power: u32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let digits: String = power.to_string().bytes().map(|digit| RAISED[usize::from(digit - b'0')]).collect();
    format!("10{digits}")
}

/// `20,000`, or `2.5M` where the digits would not fit beside the axis.
fn rounded(count: u64) -> String {
    match count {
        0..1_000_000 => grouped(count),
        1_000_000..1_000_000_000 => format!("{}M", count as f64 / 1e6),
        _ => format!("{:e}", count as f64),
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let low = scaled(self.range.start);
        let high = scaled(self.range.end);
        first + (f64::from(last - first) * (scaled(*value) - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if !hint.weight().allow_light_points() {
            return self.ticks.iter().map(|(position, _)| *position).collect();
        }
        // Faint lines at 2, 3 and so on times each power let a reader tell a value on a logarithmic axis.
        let multiples = (0..20).flat_map(|power| (2..10).map(move |digit| f64::from(digit) * 10f64.powi(power)));
        multiples.filter(|multiple| self.is_logarithmic && self.range.contains(multiple)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(position, _)| position == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<&str> {
        scale.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn counts_that_spread_get_powers_of_ten() {
        assert_eq!(labels(&Scale::of_counts(&[7, 28])), ["0", "5", "10", "15", "20", "25", "30"]);
        assert_eq!(labels(&Scale::of_counts(&[70, 10_000])), ["10²", "10³", "10⁴"]);
        assert_eq!(labels(&Scale::of_counts(&[30, 700])), ["10¹", "10²", "10³"]);
        assert_eq!(labels(&Scale::of_counts(&[])), ["0", "1"]);
        for counts in [[0, u64::MAX], [1, u64::MAX]] {
            assert!(Scale::of_counts(&counts).ticks.len() <= MOST_TICKS);
        }
    }

    #[test]
    fn integers_stand_at_their_values_unless_they_go_up_by_a_factor() {
        assert_eq!(Scale::of_values(&["1", "5", "2"]).1, [1., 5., 2.]);
        assert_eq!(Scale::of_values(&["2", "4", "8"]).1, [0., 1., 2.]);
        assert_eq!(Scale::of_values(&["3", "N + 1"]).1, [0., 1.]);
    }
}
