//! `repl`: values, types, definitions and assertions, a line at a time.

mod command;
mod console;
mod line;
mod pipe;
mod prompt;
mod reader;
mod stepping;

pub use prompt::run;
