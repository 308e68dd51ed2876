//! What holds of every output, beside its verdicts.

mod costs;
mod fdr_rules;
mod few_signals;
mod own_names;
mod promises;
