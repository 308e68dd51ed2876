//! Tokens, the grammar, the tree, its printer and the formatter.

mod angles;
mod arena;
mod format;
mod grammar;
mod lexer;
pub mod precedence;
pub mod print;
mod rebuild;
mod symbols;
mod token;
mod tree;
mod walk;

pub use arena::Tree;
#[cfg(fuzzing)]
pub use format::MEANING_CHANGED;
pub use format::format;
pub use grammar::{Parsed, parse, parse_expression, parse_scheme};
pub use lexer::lex;
pub use tree::*;
pub use walk::{each_decl, in_scope};
