//! Text as it was saved, turned into one string with positions that lead back to the files.

mod comments;
mod decode;
mod diagnostic;
mod encode;
mod include;
mod map;
mod scan;

pub use comments::hidden_in_comments;
pub use decode::decode;
pub use diagnostic::{Diagnostic, Severity};
pub use encode::{Edited, encode_like};
pub use include::{Files, MAX_FILE_BYTES, include_lines, load, pat_include};
pub use map::{Source, Span};
pub use scan::{NO_BREAK_SPACE, blank_length, comment_length, line_length, literal_length, word_length};
