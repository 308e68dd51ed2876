//! What the integration tests share: running the library or the program on a script, and snapshots.

// Each test crate uses its own part of this.
#![allow(dead_code, unused_imports)]

mod program;
mod property;
pub mod random;

pub use program::{Ran, Scratch};
pub use property::{Dice, Text, for_all};
use tocspm::{Diagnostics, Encoding, Findings, Input, Options, Termination, Verdict};

/// A line of shell that puts the stand-ins for FDR's `refines` and for `mpiexec` first on the path.
pub const STAND_INS: &str = concat!("PATH='", env!("CARGO_MANIFEST_DIR"), "/tests/stand-ins':\"$PATH\"");

/// A script called `test.ecsp`, and how to read it: `script(text).signal().encoding(Encoding::Sig).translated()`.
pub struct Script {
    pub text: String,
    pub options: Options,
}

pub fn script(text: impl Into<String>) -> Script {
    let mut options = Options::default();
    // A runaway check fails its test, and does not take the machine with it.
    options.max_states = Some(2_000_000);
    options.max_memory = Some(4 << 30);
    Script { text: text.into(), options }
}

impl Script {
    pub fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    pub fn plain(self) -> Self {
        self.with(|options| options.plain = true)
    }

    pub fn signal(self) -> Self {
        self.with(|options| options.termination = Some(Termination::Signal))
    }

    pub fn encoding(self, encoding: Encoding) -> Self {
        self.with(|options| options.encodings.push(encoding))
    }

    pub fn input(&self) -> Input {
        Input::new("test.ecsp", self.text.as_str())
    }

    #[track_caller]
    fn sound<T>(&self, result: Result<T, Diagnostics>) -> T {
        match result {
            Ok(value) => value,
            Err(errors) => panic!("{}\n{errors}", self.text),
        }
    }

    /// The output of `translate`. It panics on an error.
    #[track_caller]
    pub fn translated(&self) -> String {
        String::from_utf8(self.sound(tocspm::translate(&self.input(), &self.options)).bytes).unwrap()
    }

    /// The errors and warnings of `translate`, as people see them. Empty when there are none.
    pub fn diagnostics(&self) -> String {
        tocspm::translate(&self.input(), &self.options).map_or_else(|errors| errors, |done| done.warnings).to_string()
    }

    /// The findings of `check`, which have `Display`, `iter` and `json`. It panics if the script does not load.
    #[track_caller]
    pub fn checked(&self) -> Findings {
        self.sound(tocspm::check(&self.input(), &self.options))
    }

    /// The verdict of `check` on each assertion.
    #[track_caller]
    pub fn verdicts(&self) -> Vec<Verdict> {
        self.checked().iter().map(|finding| finding.verdict).collect()
    }

    /// What `check --format json` prints.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.checked().json()).unwrap()
    }

    /// Asserts that `validate` compares something, and finds no difference.
    #[track_caller]
    pub fn assert_valid(&self) {
        let findings = self.sound(tocspm::validate(&self.input(), &self.options));
        let is_valid = findings.verdict() == Verdict::Pass && findings.iter().next().is_some();
        assert!(is_valid, "{}\n{:?}\n{findings}", self.text, self.options.encodings);
    }

    /// Holds `result` to the snapshot `name`, below this script's text.
    #[track_caller]
    pub fn snapshot(&self, name: &str, result: impl std::fmt::Display) {
        snapshot(name, &self.text, result);
    }
}

/// Holds `result`, below `source`, to `snapshots/TEST_FILE/NAME.snap`. `INSTA_UPDATE=always cargo test` rewrites it.
#[track_caller]
pub fn snapshot(name: &str, source: &str, result: impl std::fmt::Display) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots/", env!("CARGO_CRATE_NAME")));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let text = format!("----- SOURCE\n{}\n\n----- RESULT\n{result}", source.trim_matches('\n'));
    settings.bind(|| insta::assert_snapshot!(name, text));
}
