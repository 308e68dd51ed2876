//! Text back to bytes, in the manner of the file that it came from.
//!
//! We only guess at a legacy character set, so nothing outside ASCII is encoded: its bytes are copied.

use super::decode::{characters, declared, decode, end_mark, ends_lines_with_cr};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A file's text after an edit that adds only ASCII.
#[derive(Debug, PartialEq, Eq)]
pub struct Edited {
    /// Its lines end in `\n`.
    pub text: String,
    /// For each character of `text` that is not ASCII, its offset in the text before the edit.
    pub origins: Vec<usize>,
}

/// `edited`, saved as `original` was: with its line ends, character set, byte order mark and Ctrl-Z.
///
/// `None` if the result would be read as another text.
/// A CR in a comment becomes a line end once it is on the only line.
pub fn encode_like(original: &[u8], edited: &Edited) -> Option<Vec<u8>> {
    let file = Saved::read(original);
    let mut text = file.with_line_ends(&edited.text);
    // A Ctrl-Z stays on its line, where it may be the last byte of a comment.
    if !file.end_mark.is_empty() && !file.text.trim_end_matches([' ', '\t']).ends_with(['\n', '\r']) {
        text.truncate(text.trim_end_matches(['\n', '\r']).len());
    }

    let mut bytes = file.start_mark.to_vec();
    let mut origins = edited.origins.iter();
    for character in text.chars() {
        match character as u8 {
            _ if !character.is_ascii() => bytes.extend(file.spelling(*origins.next()?)?),
            byte if file.encoding == UTF_16LE => bytes.extend([byte, 0]),
            byte if file.encoding == UTF_16BE => bytes.extend([0, byte]),
            byte => bytes.push(byte),
        }
    }
    bytes.extend(file.end_mark);

    let lines = |text: &str| text.replace('\r', "").trim_end_matches('\n').to_owned();
    (lines(&decode(&bytes).text) == lines(&edited.text)).then_some(bytes)
}

/// How a file was saved.
struct Saved<'b> {
    encoding: &'static Encoding,
    start_mark: &'b [u8],
    /// Between the marks, with its own line ends.
    text: String,
    /// The bytes of each character that is not ASCII, by its offset in `text`.
    spellings: Vec<(usize, &'b [u8])>,
    /// From a final Ctrl-Z on.
    end_mark: &'b [u8],
}

impl<'b> Saved<'b> {
    fn read(bytes: &'b [u8]) -> Self {
        let (encoding, mark) = declared(bytes).unwrap_or((UTF_8, 0));
        let mut text = String::with_capacity(bytes.len());
        let mut spellings = Vec::new();
        for (character, spelling) in characters(bytes) {
            if !character.is_ascii() {
                spellings.push((text.len(), spelling));
            }
            text.push(character);
        }
        let mut end = bytes.len();
        if let Some(length) = end_mark(&text) {
            text.truncate(length);
            end = mark + characters(bytes).take(text.chars().count()).map(|(_, it)| it.len()).sum::<usize>();
        }
        Self { encoding, start_mark: &bytes[..mark], text, spellings, end_mark: &bytes[end..] }
    }

    fn spelling(&self, offset: usize) -> Option<&'b [u8]> {
        let index = self.spellings.binary_search_by_key(&offset, |&(at, _)| at).ok()?;
        Some(self.spellings[index].1)
    }

    /// `text`, with the line end that most of this file's lines have.
    fn with_line_ends(&self, text: &str) -> String {
        let feeds = self.text.matches('\n').count();
        if ends_lines_with_cr(&self.text) || (feeds == 0 && self.text.contains('\r')) {
            text.replace('\n', "\r")
        } else if 2 * self.text.matches("\r\n").count() > feeds {
            text.replace('\n', "\r\n")
        } else {
            text.split('\n').map(|line| line.trim_end_matches('\r')).collect::<Vec<_>>().join("\n")
        }
    }
}
