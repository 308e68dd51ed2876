//! The lengths of the lexemes that both the include scanner and the lexer must step over.

pub fn line_length(rest: &[u8]) -> usize {
    memchr::memchr(b'\n', rest).unwrap_or(rest.len())
}

/// Of an unqualified name, primes included.
#[inline]
pub fn word_length(rest: &[u8]) -> usize {
    const IS_LETTER: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
            byte += 1;
        }
        table
    };
    let letters = rest.iter().position(|&byte| !IS_LETTER[usize::from(byte)]).unwrap_or(rest.len());
    letters + rest[letters..].iter().take_while(|&&byte| byte == b'\'').count()
}

/// Of a `{- … -}` comment. As in FDR, each `-` or `{` inside uses up the next byte, so `--}` does not close it.
pub fn comment_length(rest: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match &rest.get(at..).filter(|rest| !rest.is_empty())? {
            [b'-', b'}', ..] => depth -= 1,
            [b'{', b'-', ..] => depth += 1,
            [b'-' | b'{', ..] => {}
            _ => at -= 1,
        }
        at += 2;
    }
    Some(at)
}

/// Of a character or string literal, which ends on its line.
pub fn literal_length(rest: &[u8]) -> Option<usize> {
    match rest {
        [b'\'', b'\\', byte, b'\'', ..] if byte.is_ascii() => return Some(4),
        [b'\'', byte, b'\'', ..] if byte.is_ascii() => return Some(3),
        [b'"', ..] => {}
        _ => return None,
    }
    let mut at = 1;
    loop {
        match rest.get(at..)? {
            [] | [b'\n', ..] | [b'\\', b'\n', ..] => return None,
            [b'"', ..] => return Some(at + 1),
            [b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
}
