//! Positions in the script, and the files that they come from.

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

/// Byte offsets into [`Source::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end.max(self.start) }
    }

    pub fn holds(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The root script, an include, or some text from the command line or the prompt.
#[derive(Clone, Debug)]
pub struct File {
    pub path: String,
    pub text: String,
    /// Found when first asked for: a script with nothing to report needs no line numbers.
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    fn line_starts(&self) -> &[usize] {
        let later = || memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(later()).collect())
    }
}

/// A stretch of [`Source::text`] that was copied from one file.
#[derive(Clone, Debug)]
struct Piece {
    /// In the text of the whole.
    start: usize,
    file: usize,
    /// In the text of the file.
    offset: usize,
}

/// A script with its includes inlined.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub text: String,
    /// The root script first, then each include in order.
    pub files: Vec<File>,
    /// Whether FDR could read the root's bytes as they are, as far as their encoding goes.
    pub readable: bool,
    /// How many of `files` were loaded. The rest were added later, from the command line or the prompt.
    pub(super) loaded: usize,
    pieces: Vec<Piece>,
}

/// A span as a person would look it up. Lines and columns count from 1.
#[derive(Debug)]
pub struct Location<'s> {
    pub file: &'s File,
    pub bytes: Range<usize>,
    pub line: usize,
    pub column: usize,
}

impl Source {
    /// Text that is already decoded and has no includes.
    pub fn of_text(path: &str, text: String) -> Self {
        let mut source = Self { readable: true, ..Self::default() };
        source.append(path, text);
        source
    }

    /// What messages call the root script.
    pub fn name(&self) -> &str {
        &self.files[0].path
    }

    /// Adds declarations from elsewhere, such as the command line, as if they were included last.
    pub fn append(&mut self, path: &str, text: String) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        let whole = 0..text.len();
        let file = self.add_file(path, text);
        self.copy(file, whole);
    }

    /// As `append`, between `before` and `after`. Those are in no file, so a message shows only `text`.
    pub fn append_between(&mut self, path: &str, before: &str, text: &str, after: &str) {
        self.text.push('\n');
        let file = self.add_file(path, text.to_owned());
        self.copy(file, 0..0);
        self.text.push_str(before);
        self.copy(file, 0..text.len());
        self.text.push_str(after);
    }

    /// Puts a declaration from elsewhere in the place of the one at `span`.
    pub fn replace(&mut self, span: Span, path: &str, text: String) {
        let old = span.range();
        let length = text.len();
        self.text.replace_range(old.clone(), &text);
        let next = self.pieces.partition_point(|piece| piece.start <= old.start);
        let Piece { start, file, offset } = self.pieces[next - 1];
        for later in &mut self.pieces[next..] {
            later.start = later.start + length - old.len();
        }
        let new = Piece { start: old.start, file: self.add_file(path, text), offset: 0 };
        let rest = Piece { start: old.start + length, file, offset: offset + old.end - start };
        self.pieces.splice(next..next, [new, rest]);
    }

    /// Takes out a declaration, and moves nothing else.
    pub fn blank(&mut self, span: Span) {
        self.text.replace_range(span.range(), &" ".repeat(span.range().len()));
    }

    /// Where a byte of one of `files` is in `text`.
    pub fn offset(&self, file: usize, byte: usize) -> Option<usize> {
        let piece = self.pieces.iter().rfind(|piece| piece.file == file && piece.offset <= byte)?;
        Some(piece.start + byte - piece.offset).filter(|&at| self.text.is_char_boundary(at))
    }

    pub(super) fn add_file(&mut self, path: &str, text: String) -> usize {
        self.files.push(File { path: path.to_owned(), text, line_starts: OnceLock::new() });
        self.files.len() - 1
    }

    pub(super) fn copy(&mut self, file: usize, bytes: Range<usize>) {
        self.pieces.push(Piece { start: self.text.len(), file, offset: bytes.start });
        self.text.push_str(&self.files[file].text[bytes]);
    }

    /// The offsets at which one file gives way to another. No declaration may cross one.
    pub fn seams(&self) -> impl Iterator<Item = usize> + '_ {
        self.pieces.windows(2).filter(|pair| pair[0].file != pair[1].file).map(|pair| pair[1].start)
    }

    /// Whether `span` is in the root or an include, and not in text that was added later.
    pub fn is_loaded(&self, span: Span) -> bool {
        self.piece_at(span.start as usize).file < self.loaded
    }

    fn piece_at(&self, at: usize) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.start <= at).saturating_sub(1)]
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or("")
    }

    /// The text of `span` on one line.
    pub fn phrase(&self, span: Span) -> String {
        self.slice(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The lines that `span` covers in its file.
    pub fn lines(&self, span: Span) -> RangeInclusive<usize> {
        let first = self.place(span).line;
        first..=first + self.slice(span).trim_end().matches('\n').count()
    }

    pub fn place(&self, span: Span) -> Location<'_> {
        let at = span.start as usize;
        let piece = self.piece_at(at);
        let file = &self.files[piece.file];
        let boundary = |at: usize| (0..=at.min(file.text.len())).rfind(|&i| file.text.is_char_boundary(i)).unwrap_or(0);
        let start = boundary(piece.offset + at - piece.start);
        let line = file.line_starts().partition_point(|&first| first <= start);
        let column = file.text[file.line_starts()[line - 1]..start].chars().count() + 1;
        let bytes = start..boundary(start + span.range().len());
        Location { file, bytes, line, column }
    }
}
