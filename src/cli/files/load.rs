//! Loads the script that the command line names.

use super::includers;
use super::read::{self, Loaded};
use crate::cli::args::{Language, ScriptArgs};
use crate::results::Diagnostics;
use std::path::Path;

/// If the script turns out to have errors, they will name a script nearby that includes it.
pub fn load(path: &Path) -> Result<Loaded, Diagnostics> {
    let mut loaded = read::script(path)?;
    if loaded.path.is_some() {
        loaded.input.includers = includers::near;
    }
    Ok(loaded)
}

impl Language {
    /// The script at `path`, with its constants set.
    pub fn load(&self, path: &Path) -> Result<Loaded, Diagnostics> {
        let loaded = load(path)?;
        Ok(Loaded { input: self.set_in(loaded.input)?, ..loaded })
    }
}

impl ScriptArgs {
    pub fn load(&self) -> Result<Loaded, Diagnostics> {
        self.language.load(&self.file)
    }
}
