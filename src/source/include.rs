//! Inlines `include` lines, as text, so that everything later sees one string.

use super::decode::decode;
use super::scan::{Aside, asides};
use super::{Diagnostic, Source, Span};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub const MAX_FILE_BYTES: usize = 64 << 20;
const MAX_TOTAL_BYTES: usize = 128 << 20;
const MAX_INCLUDES: usize = 10_000;
const MAX_DEPTH: usize = 64;

/// Where included files come from.
pub trait Files {
    /// The bytes of a file, or why there are none. One byte past the size limit is enough.
    fn read(&self, path: &Path) -> Result<Vec<u8>, String>;
}

/// The script whose root file is `path` and holds `bytes`.
pub fn load(path: &str, bytes: &[u8], files: &dyn Files) -> (Source, Vec<Diagnostic>) {
    let folder = Path::new(path).parent().unwrap_or(Path::new("")).to_owned();
    let mut loader = Loader { source: Source::default(), errors: Vec::new(), files, folder, open: Vec::new() };
    if let Err(reason) = admit(bytes) {
        let error = Diagnostic::error(Span::default(), format!("this file {reason}"));
        return (Source::of_text(path, String::new()), vec![error]);
    }
    loader.inline(path, bytes);
    loader.source.loaded = loader.source.files.len();
    (loader.source, loader.errors)
}

fn admit(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    Ok(())
}

/// Builds one [`Source`] from a root file, an include at a time.
struct Loader<'f> {
    source: Source,
    errors: Vec<Diagnostic>,
    files: &'f dyn Files,
    /// FDR resolves every include against the root script's folder.
    folder: PathBuf,
    /// The files that are being inlined, the root first.
    open: Vec<usize>,
}

impl Loader<'_> {
    fn inline(&mut self, path: &str, bytes: &[u8]) {
        let decoded = decode(bytes);
        let lines = include_lines(&decoded.text);
        let length = decoded.text.len();
        let file = self.source.add_file(path, decoded.text);
        self.source.readable |= file == 0 && decoded.readable;
        self.open.push(file);
        let mut copied = 0;
        for line in lines {
            self.source.copy(file, copied..line.start);
            // The line stays as a comment: it tells the reader, and gives errors a place.
            self.source.text.push_str("-- ");
            let start = self.source.text.len();
            self.source.copy(file, line.clone());
            let span = Span::new(start, self.source.text.trim_end().len());
            self.source.text.push('\n');
            if let Some(error) = pat_include(&self.source.files[file].text[..line.start], span) {
                self.errors.push(error);
            } else if let Err(error) = self.follow(span) {
                self.errors.push(error);
            }
            copied = length.min(line.end + 1);
        }
        self.source.copy(file, copied..length);
        self.open.pop();
    }

    fn follow(&mut self, line: Span) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::error(line, message);
        let rest = self.source.slice(line)["include".len()..].trim_start();
        let Some((name, _)) = rest.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
            let error = error("`include` needs a file name in double quotes".into());
            return Err(error.hint("the word is reserved, so it cannot be a name"));
        };
        let name = name.to_owned();
        let path = self.folder.join(&name);
        let bytes = self.files.read(&path).map_err(|reason| {
            let error = error(format!("cannot include \"{name}\": {reason}"));
            if name.contains('\\') {
                return error
                    .hint(format!("backslashes do not part folders here: write \"{}\"", name.replace('\\', "/")));
            }
            error
        })?;
        admit(&bytes).map_err(|reason| error(format!("\"{name}\" {reason}")))?;
        let path = path.to_string_lossy();
        // Two paths may name one file, and equal text includes the same files, so text finds every cycle.
        let text = decode(&bytes).text;
        if let Some(first) = self.open.iter().position(|&file| self.source.files[file].text == text) {
            let cycle: Vec<_> = self.open[first..].iter().map(|&file| self.source.files[file].path.as_str()).collect();
            return Err(error(format!("these files include each other: {} -> {path}", cycle.join(" -> "))));
        }
        let limit = if self.open.len() > MAX_DEPTH {
            format!("includes nest more than {MAX_DEPTH} deep")
        } else if self.source.files.len() > MAX_INCLUDES {
            format!("there are more than {MAX_INCLUDES} includes")
        } else if self.source.text.len() + text.len() > MAX_TOTAL_BYTES {
            format!("the included files are larger in all than the limit of {} MiB", MAX_TOTAL_BYTES >> 20)
        } else {
            self.inline(&path, &bytes);
            if !self.source.text.ends_with('\n') {
                self.source.text.push('\n');
            }
            return Ok(());
        };
        Err(error(limit))
    }
}

/// From each `include` outside comments and literals to the end of its line.
pub fn include_lines(text: &str) -> Vec<Range<usize>> {
    if !text.contains("include") {
        return Vec::new();
    }
    asides(text).filter(|(aside, _)| *aside == Aside::Include).map(|(_, line)| line).collect()
}

/// The error for an `include` at `line`, if a `#` ends the text `before` it.
pub fn pat_include(before: &str, line: Span) -> Option<Diagnostic> {
    let word = Span { end: line.start + "include".len() as u32, ..line };
    let error = || Diagnostic::error(word, "`#include` is PAT's spelling").hint("write `include \"file.csp\"`");
    before.trim_end_matches([' ', '\t']).ends_with('#').then(error)
}
