//! What a path names: standard input or output, a script, a stream, or the same file as another path.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// `-` is standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// By the ending of its name.
pub fn is_script(file: &Path) -> bool {
    file.extension().is_some_and(|ending| ["csp", "ecsp", "cspm"].iter().any(|it| ending.eq_ignore_ascii_case(it)))
}

/// What writing to a path would write to.
pub enum Target {
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Stream,
    /// Where the links lead. It need not exist.
    File(PathBuf),
}

pub fn target(path: &Path) -> io::Result<Target> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let name = path.file_name().filter(|_| !path.is_dir() && !path.to_string_lossy().ends_with('/'));
        let (Some(folder), Some(name)) = (path.parent(), name) else {
            return Err(ErrorKind::IsADirectory.into());
        };
        let folder = fs::canonicalize(folder)?;
        // Behind `/dev/stdout` there may be an ordinary file, which the shell has open.
        if folder == Path::new("/dev/fd") || folder.starts_with("/proc") {
            return Ok(Target::Stream);
        }
        path = match fs::read_link(&path) {
            Ok(next) => folder.join(next),
            Err(_) if path.exists() && !path.is_file() => return Ok(Target::Stream),
            Err(_) => return Ok(Target::File(folder.join(name))),
        };
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Equal for two paths that lead to one file, whether or not it exists yet.
pub fn identity(path: &Path) -> PathBuf {
    match target(path) {
        Ok(Target::File(real)) if !is_dash(path) => real,
        _ => path.to_owned(),
    }
}
