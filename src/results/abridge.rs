//! Shortens a text from a script, which may be of any length.

use std::borrow::Cow;

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// At most `limit` characters, with the middle left out.
pub fn abridged(text: &str, limit: usize) -> Cow<'_, str> {
    if text.chars().nth(limit).is_none() {
        return text.into();
    }
    let head = text.char_indices().nth(limit * 2 / 3).map_or(0, |(at, _)| at);
    let tail = text.char_indices().nth_back((limit / 3).saturating_sub(2)).map_or(head, |(at, _)| at);
    let head = &text[..head];
    let tail = &text[tail..];
    // Each cut moves to the edge of a word, if one is near.
    let whole_head = Some(head.trim_end_matches(is_in_word)).filter(|kept| kept.len() * 2 >= head.len());
    let whole_tail = Some(tail.trim_start_matches(is_in_word)).filter(|kept| kept.len() * 2 >= tail.len());
    format!("{}…{}", whole_head.unwrap_or(head), whole_tail.unwrap_or(tail)).into()
}
