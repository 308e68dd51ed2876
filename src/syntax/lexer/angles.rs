//! The places where FDR takes a `>` for the wrong thing, which no output may have.
//!
//! FDR counts open sequences for each depth of brackets. It counts a `<` only after it has read the next token, which
//! may itself be a bracket, and it takes the `[|` of a throw for a bracket that never closes.

use super::Lexed;
use super::token::Token;
use crate::source::Diagnostic;

pub fn misread(lexed: &Lexed) -> Vec<Diagnostic> {
    use Token::*;
    if !lexed.tokens.iter().fold(false, |found, token| found | matches!(token, Greater | ThrowClose)) {
        return Vec::new();
    }
    let mut errors = Vec::new();
    let mut last = Separator;
    // The open sequences at this depth of brackets, and at each depth outside it.
    let mut count = 0_usize;
    let mut counts = Vec::new();
    let mut is_reported = false;
    for (&token, &span) in lexed.tokens.iter().zip(&lexed.spans) {
        match token {
            Open | SetOpen | ProductionsOpen | MapOpen | RenameOpen | SharingOpen => {
                counts.push(std::mem::take(&mut count))
            }
            Close | SetClose | DurationClose | ProductionsClose | MapClose | RenameClose | SharingClose => {
                count += counts.pop().unwrap_or(0)
            }
            SeqClose if count > 0 => count -= 1,
            SeqClose if !std::mem::replace(&mut is_reported, true) => errors.push(
                Diagnostic::error(span, "FDR cannot close a sequence that holds a `[| … |>`")
                    .hint("define the process with the throw outside the sequence, by name"),
            ),
            Greater if count > 0 && !std::mem::replace(&mut is_reported, true) => errors.push(
                Diagnostic::error(span, "FDR takes this `>` for the end of the sequence")
                    .hint("put the comparison in brackets of its own, or turn it round with `<`"),
            ),
            Separator if is_reported => (counts, count, is_reported) = (Vec::new(), 0, false),
            _ => {}
        }
        count += usize::from(last == SeqOpen);
        last = token;
    }
    errors
}
