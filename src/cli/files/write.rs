//! Writes files so that each is whole or untouched, and never over an input.

use super::attributes;
use super::paths::{Target, is_dash, target};
use crate::cli::reason::reason;
use crate::cli::terminal::{self, Messages};
use crate::results::Diagnostics;
use rustc_hash::FxHashSet;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// The files that a command has read, by their real paths.
pub struct Inputs(FxHashSet<PathBuf>);

impl Inputs {
    pub fn new<'p>(paths: impl IntoIterator<Item = &'p Path>) -> Self {
        Self(paths.into_iter().filter_map(|path| fs::canonicalize(path).ok()).filter(|path| path.is_file()).collect())
    }

    pub fn protect(&self, output: &Path) -> Result<(), Diagnostics> {
        if !is_dash(output) && fs::canonicalize(output).is_ok_and(|real| self.0.contains(&real)) {
            let message = format!("{} is an input, or included by one, so it is not written over", output.display());
            return Err(Diagnostics::error(message).hint("name another output"));
        }
        Ok(())
    }
}

/// Makes an output. `-` is standard output. A hard link to an older output keeps the older bytes.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Diagnostics> {
    write_with(path, bytes, replace)
}

/// Writes the picture of `--svg`, or warns that there is no `subject` for one.
pub fn write_picture(path: &Path, svg: Option<String>, subject: &str, messages: Messages) -> Result<(), Diagnostics> {
    match svg {
        Some(svg) => write(path, svg.as_bytes())?,
        None => messages.say(&Diagnostics::warning(format!("no {subject}, so {} is not written", path.display()))),
    }
    Ok(())
}

/// As `write`, for a file of the user's own, which must stay the file that it was under each of its names.
pub fn edit(path: &Path, bytes: &[u8]) -> Result<(), Diagnostics> {
    write_with(path, bytes, update)
}

fn write_with(path: &Path, bytes: &[u8], save: fn(&Path, &[u8]) -> io::Result<()>) -> Result<(), Diagnostics> {
    if is_dash(path) || path == Path::new("/dev/stdout") {
        return terminal::print_file(bytes);
    }
    let written = target(path).and_then(|target| match target {
        Target::Stream => OpenOptions::new().append(true).open(path)?.write_all(bytes),
        Target::File(real) => save(&real, bytes),
    });
    written.or_else(|error| {
        let reason = match error.kind() {
            ErrorKind::BrokenPipe => return Ok(()),
            ErrorKind::NotFound => "its folder does not exist".to_owned(),
            _ => reason(&error),
        };
        Err(Diagnostics::error(format!("cannot write {}: {reason}", path.display())))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    draft(path, bytes)?.persist(path)?;
    Ok(())
}

fn update(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let fresh = draft(path, bytes)?;
    let old = OpenOptions::new().write(true).open(path)?;
    if !attributes::can_stand_for(fresh.as_file(), &old)? {
        // The draft lasts until this is done, so a kill leaves one whole copy.
        return overwrite(old, bytes);
    }
    fresh.persist(path)?;
    Ok(())
}

fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
    // The file grows first, since a full disk can then be undone.
    let length = file.seek(io::SeekFrom::End(0))?;
    let growth = bytes.get(length as usize..).unwrap_or_default();
    if let Err(error) = file.write_all(growth).and_then(|()| file.sync_data()) {
        file.set_len(length)?;
        return Err(error);
    }
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_data()
}

/// A temporary file beside `path` that holds `bytes`, with the owner and the permissions of any file that is there.
fn draft(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    // Opened as any new file is, and not for its owner alone as temporary files are.
    let open = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut fresh = tempfile::Builder::new().prefix(".tocspm-").make_in(path.parent().unwrap_or(path), open)?;
    if let Some(old) = old {
        // In this order, since a new owner clears some permissions.
        attributes::copy_owner(&old, fresh.as_file());
        fresh.as_file().set_permissions(old.permissions())?;
    }
    fresh.as_file_mut().write_all(bytes)?;
    // Some file systems report a full disk only now.
    fresh.as_file().sync_data()?;
    Ok(fresh)
}
