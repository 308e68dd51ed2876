//! `fmt`: one file's text, laid out.

use crate::limits::stack::{Exhausted, unless_exhausted, with_stack};
use crate::results::Diagnostics;
use crate::source::{MAX_FILE_BYTES, Source, decode, encode_like};
use crate::syntax;

/// Lays out one file, and keeps its comments, line ends and character set. `name` stands for it in messages.
///
/// It reads no included file, so only a syntax error stops it.
///
/// ```
/// assert_eq!(tocspm::format("x.csp", b"P=a->P")?, b"P = a -> P\n");
/// # Ok::<(), tocspm::Diagnostics>(())
/// ```
pub fn format(name: &str, bytes: &[u8]) -> Result<Vec<u8>, Diagnostics> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Diagnostics::error(format!("{name} is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let source = Source::of_text(name, decode(bytes).text);
    match unless_exhausted(|| with_stack(|| syntax::format(&source.text))) {
        Ok(Ok(edited)) => encode_like(bytes, &edited).ok_or_else(|| {
            Diagnostics::error(format!("{name} would be read differently once it was laid out"))
                .hint("remove the control characters from its comments, such as a lone carriage return")
        }),
        Ok(Err(errors)) => Err(Diagnostics::locate(&source, errors)),
        Err(Exhausted) => Err(Diagnostics::error(format!("{name} is nested too deeply for the memory that is left"))),
    }
}
