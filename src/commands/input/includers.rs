//! A file that is only part of a script has errors by itself. This names the script to run in its place.

use crate::analysis::{self, Dialect};
use crate::source::{Diagnostic, Source};
use crate::syntax::Tree;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Each is analysed, and one is enough for a hint.
const MOST_TRIED: usize = 8;

/// Finds the scripts that include the file of this name.
pub type Includers = fn(&str) -> Box<dyn Iterator<Item = Source>>;

/// Changes the hint of each of `errors` that goes away when `file` is read as part of another.
pub fn refer_to_includer(file: &Source, includers: Includers, dialect: Dialect, errors: &mut [Diagnostic]) {
    let mut remaining: Vec<_> = errors.iter_mut().filter(|error| file.is_loaded(error.span)).collect();
    if remaining.is_empty() {
        return;
    }
    for includer in includers(file.name()).take(MOST_TRIED) {
        let found = analysis::read(&Tree::default(), &includer, dialect).err().unwrap_or_default();
        let faulty: FxHashSet<_> = found.iter().map(|error| site(&includer, error)).collect();
        remaining.retain_mut(|error| {
            let is_cured = !faulty.contains(&site(file, error));
            if is_cured {
                error.hint = Some(format!("{} includes this file: run the command on that", includer.name()));
            }
            !is_cured
        });
        if remaining.is_empty() {
            return;
        }
    }
}

/// Where an error is, whatever path its file was reached by. Two files of one length are at worst a missed hint.
fn site(source: &Source, error: &Diagnostic) -> (usize, Range<usize>) {
    let place = source.place(error.span);
    (place.file.text.len(), place.bytes)
}
