//! What an editor and the prompt ask of a script. The script may have errors, and nothing here is I/O.

mod comments;
mod completion;
mod index;
mod scope;
mod scratchpad;
mod symbol;
mod walk;

pub use index::Index;
pub use scope::word_at;
pub use scratchpad::{Dropped, Entry, Scratchpad};
pub use symbol::{Role, Symbol, SymbolId};
