//! Bytes to text, whatever editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A file's text, and whether its bytes can go to FDR as they are.
pub struct Decoded {
    pub text: String,
    /// Whether FDR would see the same tokens in the original bytes.
    pub readable: bool,
}

/// It never fails: a byte that is not UTF-8 is read as Windows-1252.
pub fn decode(bytes: &[u8]) -> Decoded {
    let declared = declared(bytes);
    let mut text = match (declared, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.to_owned(),
        _ => characters(bytes).map(|(character, _)| character).collect(),
    };
    let mut readable = declared.is_none();
    if let Some(end) = end_mark(&text) {
        text.truncate(end);
        readable = false;
    }
    if ends_lines_with_cr(&text) {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
        readable = false;
    }
    Decoded { text, readable }
}

/// Where the Ctrl-Z starts with which a DOS editor ends a file.
pub(super) fn end_mark(text: &str) -> Option<usize> {
    let text = text.trim_end();
    text.ends_with('\x1a').then(|| text.trim_end_matches('\x1a').len())
}

/// To FDR a CR is a blank, so it ends lines only where nothing else does.
pub(super) fn ends_lines_with_cr(text: &str) -> bool {
    !text.trim_end().contains('\n') && text.trim_end().contains('\r')
}

/// Each character after the byte order mark, with the bytes that spell it. No byte is left out.
pub(super) fn characters(bytes: &[u8]) -> Box<dyn Iterator<Item = (char, &[u8])> + '_> {
    let (encoding, mark) = declared(bytes).unwrap_or((UTF_8, 0));
    let body = &bytes[mark..];
    if encoding == UTF_16LE {
        Box::new(wide(body, u16::from_le_bytes))
    } else if encoding == UTF_16BE {
        Box::new(wide(body, u16::from_be_bytes))
    } else {
        Box::new(narrow(body))
    }
}

/// UTF-8 where it is valid and Windows-1252 elsewhere: a file that several editors have saved holds both.
fn narrow(bytes: &[u8]) -> impl Iterator<Item = (char, &[u8])> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid();
        let spelt = move |(at, character): (usize, char)| (character, &valid.as_bytes()[at..at + character.len_utf8()]);
        let legacy = |byte| {
            let character = WINDOWS_1252.decode_without_bom_handling(byte).0.chars().next();
            (character.unwrap_or(char::REPLACEMENT_CHARACTER), byte)
        };
        valid.char_indices().map(spelt).chain(chunk.invalid().chunks(1).map(legacy))
    })
}

/// UTF-16, with U+FFFD for a lone surrogate or an odd last byte.
fn wide(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> impl Iterator<Item = (char, &[u8])> {
    let (pairs, odd) = bytes.as_chunks();
    let mut at = 0;
    let whole = char::decode_utf16(pairs.iter().copied().map(unit)).map(move |found| {
        let character = found.unwrap_or(char::REPLACEMENT_CHARACTER);
        let start = at;
        at += 2 * character.len_utf16();
        (character, &bytes[start..at])
    });
    whole.chain(odd.chunks(1).map(|byte| (char::REPLACEMENT_CHARACTER, byte)))
}

/// The character set that a byte order mark or the look of UTF-16 shows, and the length of the mark.
pub(super) fn declared(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0)))
}

/// A script is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let most = |offset: usize| start.len() >= 2 && zeros(offset) > start.len() / 4 && zeros(1 - offset) < zeros(offset);
    most(1).then_some(UTF_16LE).or_else(|| most(0).then_some(UTF_16BE))
}
