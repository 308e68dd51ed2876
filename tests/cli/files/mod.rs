//! The reading and writing of files.

mod batch;
mod input;
mod output;
