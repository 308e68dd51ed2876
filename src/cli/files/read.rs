//! Reads scripts and their includes, never more than the size limit of any.

use super::paths::is_dash;
use crate::cli::reason::reason;
use crate::commands::Input;
use crate::results::Diagnostics;
use crate::source::MAX_FILE_BYTES;
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

/// The most that is read of FDR's results.
pub const MAX_RESULTS_BYTES: usize = 256 << 20;

/// A script, and where it came from.
pub struct Loaded {
    pub input: Input,
    /// None for standard input.
    pub path: Option<PathBuf>,
    pub includes: Vec<PathBuf>,
}

impl Loaded {
    /// Every file that it was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let root = self.path.as_deref().unwrap_or(Path::new("/dev/stdin"));
        std::iter::once(root).chain(self.includes.iter().map(PathBuf::as_path))
    }
}

/// What messages call a file or standard input, and what it holds.
pub fn bytes(path: &Path) -> Result<(String, Vec<u8>), Diagnostics> {
    let (name, bytes) = if is_dash(path) {
        ("<stdin>".into(), standard_input(MAX_FILE_BYTES))
    } else {
        (path.to_string_lossy(), file(path))
    };
    let bytes = bytes.map_err(|reason| Diagnostics::error(format!("cannot read {name}: {reason}")))?;
    Ok((name.into_owned(), bytes))
}

/// A script with its includes, which does not look for its own includers.
pub fn script(path: &Path) -> Result<Loaded, Diagnostics> {
    let (name, bytes) = bytes(path)?;
    let includes = RefCell::new(indexmap::IndexSet::new());
    let input = Input::with_includes(&name, bytes, |path| {
        includes.borrow_mut().insert(path.to_owned());
        include(path)
    });
    let path = (!is_dash(path)).then(|| path.to_owned());

    Ok(Loaded { input, path, includes: includes.into_inner().into_iter().collect() })
}

/// A file that a script names, or the reason that it cannot be read.
pub fn include(path: &Path) -> Result<Vec<u8>, String> {
    // A pipe or a terminal would keep us waiting for ever.
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Err("it is not an ordinary file".to_owned());
    }
    file(path)
}

/// At most one byte more than `limit`.
pub fn standard_input(limit: usize) -> Result<Vec<u8>, String> {
    bounded(io::stdin().lock(), 0, limit).map_err(|error| reason(&error))
}

fn file(path: &Path) -> Result<Vec<u8>, String> {
    let read = |file: File| {
        let length = file.metadata().map_or(0, |found| found.len());
        bounded(file, length, MAX_FILE_BYTES)
    };
    File::open(path).and_then(read).map_err(|error| match error.kind() {
        ErrorKind::NotFound => match in_another_case(path) {
            Some(found) => format!("there is no such file, but {} differs only in letter case", found.display()),
            None => "there is no such file".to_owned(),
        },
        _ => reason(&error),
    })
}

/// `length` is only a guess, which saves growing the buffer.
fn bounded(from: impl Read, length: u64, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(limit as u64) as usize + 1);
    from.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The file that `path` would name on Windows or macOS.
fn in_another_case(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for part in path.components() {
        if found.join(part).exists() {
            found.push(part);
            continue;
        }
        let wanted = part.as_os_str().to_string_lossy().to_lowercase();
        let names = fs::read_dir(Path::new(".").join(&found)).ok()?.flatten().map(|entry| entry.file_name());
        found.push(names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()?);
    }
    found.exists().then_some(found)
}
