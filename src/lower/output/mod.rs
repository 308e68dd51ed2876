//! The output's text: constructors for CSPM, the fixed helpers, names that clash with nothing, and printing.

mod build;
mod emit;
mod fields;
mod helpers;
mod hygiene;
mod library;
mod maps;
mod shadows;
mod specialise;
mod symmetry;
mod throws;
mod top_level;

pub use build::{Builder, is_unchanged};
pub use emit::{emit, file_name, harmless};
pub use fields::is_free_input;
pub use helpers::Helper;
pub use hygiene::{each_name, hiding, protect_events, rename};
pub use library::Library;
pub use shadows::unshadowed;
pub use specialise::Variant;
pub use symmetry::drop_broken_symmetry;
pub use throws::out_of_sequences;
pub use top_level::{TopLevel, are_global, is_global};
