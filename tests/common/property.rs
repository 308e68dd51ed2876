//! Property tests that are seeded and shrink. `SEED=7 CASES=5000 cargo test` tries other cases, and more.
//!
//! With `SCRIPTS=dir`, a property of single scripts is not tested: each case is written to that folder.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner, basic_result_cache};
use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

/// The choices that a generator makes, as a tree with the shape of what it writes. So shrinking one operand leaves
/// the others as they were. Every choice shrinks towards 0, and a generator puts its simplest option first.
#[derive(Clone, Debug, Default)]
pub struct Dice {
    rolls: Vec<u8>,
    parts: Vec<Dice>,
}

impl Dice {
    /// Dice for `count` terms, whose operators have two operands at most and are nested `depth` deep.
    pub fn for_terms(count: usize, depth: usize) -> BoxedStrategy<Self> {
        let parts = match depth.checked_sub(1) {
            Some(depth) => {
                vec(prop_oneof![1 => Just(Self::default()), 999 => Self::for_terms(2, depth)], count).boxed()
            }
            None => Just(Vec::new()).boxed(),
        };
        (parts, vec(any::<u8>(), 6 * count + 24)).prop_map(|(parts, rolls)| Self { rolls, parts }).boxed()
    }

    /// Dice for a generator that takes no parts. It gets 0 once it has made `count` choices.
    pub fn flat(count: usize) -> impl Strategy<Value = Self> {
        vec(any::<u8>(), count).prop_map(|rolls| Self { rolls, parts: Vec::new() })
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rolls.pop().map_or(0, |roll| usize::from(roll) * bound / 256)
    }

    /// True about once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// The dice of the next operand.
    pub fn part(&mut self) -> Self {
        self.parts.pop().unwrap_or_default()
    }
}

/// A script, which a failure prints as it is.
#[derive(Clone)]
pub struct Text(pub String);

impl Debug for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{}", self.0)
    }
}

/// Writes `script` to a file that is named after the test and the text, so that several runs can share a folder.
#[allow(clippy::disallowed_methods, reason = "only tests write files")]
fn save(script: &str, folder: &Path) {
    let mut hasher = DefaultHasher::new();
    script.hash(&mut hasher);
    let test = std::thread::current().name().unwrap_or_default().replace("::", "-");
    std::fs::create_dir_all(folder).unwrap();
    std::fs::write(folder.join(format!("{test}-{:016x}.ecsp", hasher.finish())), script).unwrap();
}

/// Tries `cases` values, and panics with the smallest that fails. `prop_assume!` may skip three for each that counts.
#[track_caller]
#[allow(clippy::disallowed_methods, reason = "only tests read the environment")]
pub fn for_all<S: Strategy<Value: Any>>(cases: u32, values: S, property: impl Fn(S::Value) -> TestCaseResult) {
    let setting = |name: &str| std::env::var(name).ok().and_then(|text| text.parse::<u32>().ok());
    let cases = setting("CASES").unwrap_or(cases);
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(setting("SEED").unwrap_or(0).into()),
        max_global_rejects: 3 * cases,
        max_shrink_iters: 100_000,
        max_shrink_time: 60_000,
        failure_persistence: None,
        // Most choices are never read, so most steps of shrinking give a script that has been tried.
        result_cache: basic_result_cache,
        ..Config::default()
    };
    let folder = std::env::var_os("SCRIPTS");
    let test_or_save = |value: S::Value| match (&folder, (&value as &dyn Any).downcast_ref()) {
        (Some(folder), Some(Text(script))) => {
            save(script, Path::new(folder));
            Ok(())
        }
        _ => property(value),
    };
    if let Err(failure) = TestRunner::new(config).run(&values, test_or_save) {
        panic!("{failure}");
    }
}
