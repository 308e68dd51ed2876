//! Results as text, JSON, CSV, JUnit and pictures: data in, text out, and never the other way.

mod aut;
mod contrast;
mod costs;
pub(crate) mod counterexample;
mod diagnostics;
mod findings;
#[cfg(feature = "cli")]
pub(crate) mod junit;
pub(crate) mod picture;
mod position;
mod sweep;
mod table;
mod tabular;
pub(crate) mod text;

pub(crate) use aut::aut;
pub(crate) use tabular::Tabular;
