//! Looks for the scripts that include a file.

use super::paths::{identity, is_script};
use super::read::{self, Loaded};
use crate::source::Source;
use std::fs;
use std::path::{Path, PathBuf};

/// The search only improves a message, so it looks at few files, and small ones.
const MOST_ENTRIES: usize = 1000;
const MOST_BYTES: u64 = 1 << 20;

/// Those beside the file called `name`, and then those one folder up.
pub fn near(name: &str) -> Box<dyn Iterator<Item = Source>> {
    let file = identity(Path::new(name));
    let folder = Path::new(name).parent().unwrap_or(Path::new(""));
    let above = match (folder.file_name(), folder.parent()) {
        (Some(_), Some(parent)) => parent.to_owned(),
        _ => folder.join(".."),
    };
    let includes_file = move |script: &Loaded| {
        script.input.errors().is_empty() && script.includes.iter().any(|path| identity(path) == file)
    };
    let paths = [folder.to_owned(), above].into_iter().flat_map(|folder| scripts_in(&folder));
    Box::new(
        paths
            .filter_map(|path| read::script(&path).ok())
            .filter(includes_file)
            .map(|script| script.input.source().clone()),
    )
}

fn scripts_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().take(MOST_ENTRIES);
    let mut paths: Vec<_> = entries.flatten().map(|entry| folder.join(entry.file_name())).collect();
    paths.retain(|path| {
        is_script(path) && fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() <= MOST_BYTES)
    });
    paths.sort();
    paths
}
