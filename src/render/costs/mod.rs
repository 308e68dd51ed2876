//! What `compare` found of the encodings.

mod advice;
mod cells;
mod growth;
mod tables;
