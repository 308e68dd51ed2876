//! A root file with its includes, in the editor's terms of paths and positions.

use super::positions::LineStarts;
use super::root_line::RootLine;
use super::uris::real;
use crate::commands::{Input, Options};
use crate::ide::Index;
use crate::source::Span;
use lsp_types::{Position, Range};
use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A root file with its includes. It is analysed when first asked.
pub struct RootScript {
    pub root: PathBuf,
    pub input: Input,
    options: Options,
    /// For each file of the source.
    files: Vec<(PathBuf, LineStarts)>,
    /// The files that it was made from, with the includes that could not be read.
    pub wanted: BTreeSet<PathBuf>,
    /// That of the root file.
    pub root_line: Option<RootLine>,
    index: OnceCell<Index>,
}

impl RootScript {
    pub fn new(root: &Path, input: Input, options: Options, wanted: BTreeSet<PathBuf>) -> Self {
        let source = input.source();
        let files = source.files.iter().map(|file| (real(Path::new(&file.path)), LineStarts::of(&file.text))).collect();
        let root_line = RootLine::find(root, &source.files[0].text);
        Self { root: root.to_owned(), input, options, files, wanted, root_line, index: OnceCell::new() }
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.input, &self.options))
    }

    pub fn has(&self, path: &Path) -> bool {
        self.files.iter().any(|(file, _)| file == path)
    }

    /// The file that holds an assertion.
    pub fn file_of(&self, assertion: usize) -> &Path {
        self.locate(self.index().assertions[assertion]).0
    }

    /// The offset in the script's text.
    pub fn offset(&self, path: &Path, position: Position) -> Option<usize> {
        let source = self.input.source();
        let file = self.files.iter().position(|(file, _)| file == path)?;
        source.offset(file, self.files[file].1.offset(&source.files[file].text, position))
    }

    pub fn locate(&self, span: Span) -> (&Path, Range) {
        let place = self.input.source().place(span);
        self.locate_in(&place.file.path, place.bytes)
    }

    /// `file` is the name that the source knows it by.
    pub fn locate_in(&self, file: &str, bytes: std::ops::Range<usize>) -> (&Path, Range) {
        let files = &self.input.source().files;
        let index = files.iter().position(|it| it.path == file).unwrap_or(0);
        (&self.files[index].0, self.files[index].1.range(&files[index].text, bytes))
    }

    /// The text of a file, with each of `ranges` replaced by `word`.
    pub fn rewritten(&self, path: &Path, ranges: &[Range], word: &str) -> Option<String> {
        let file = self.files.iter().position(|(file, _)| file == path)?;
        let old = &self.input.source().files[file].text;
        let lines = &self.files[file].1;
        let mut text = String::new();
        let mut copied = 0;
        for range in ranges {
            text.extend([old.get(copied..lines.offset(old, range.start))?, word]);
            copied = lines.offset(old, range.end);
        }
        Some(text + &old[copied..])
    }
}
