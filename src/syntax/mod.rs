//! Text to tokens, tokens to a tree, and a tree back to text: printed afresh, or formatted with its comments.

mod format;
mod grammar;
mod lexer;
pub mod precedence;
pub mod print;
mod tree;

#[cfg(fuzzing)]
pub use format::MEANING_CHANGED;
pub use format::format;
pub use grammar::{Parsed, parse, parse_expression, parse_scheme};
pub use lexer::lex;
pub use tree::*;
