//! The comment `-- root: main.csp`, with which an included file names the script that it is to be read in.

use super::uris::real;
use crate::cli::files::paths::is_script;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A `-- root:` line, and the script that it names.
pub struct RootLine {
    pub root: PathBuf,
    /// Of the name, in the file's text.
    pub bytes: Range<usize>,
}

impl RootLine {
    /// The first in the text of `file`. The name is relative to the file's folder, as an include's is.
    pub fn find(file: &Path, text: &str) -> Option<Self> {
        let mut start = 0;
        for line in text.split_inclusive(['\n', '\r']) {
            if let Some(name) = name_in(line) {
                let root = real(&file.with_file_name(name.trim_matches('"')));
                // Other comments may start so too, as in `-- root: the top of the tree`.
                if is_script(&root) || root.is_file() {
                    let end = start + line.trim_end().len();
                    return Some(Self { root, bytes: end - name.len()..end });
                }
            }
            start += line.len();
        }
        None
    }
}

fn name_in(line: &str) -> Option<&str> {
    let comment = line.trim_start_matches('\u{feff}').trim_start().strip_prefix("--")?;
    Some(comment.trim_start().strip_prefix("root:")?.trim())
}
