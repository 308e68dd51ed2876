//! The timed prefix, requirements on time, and its erasure.

mod erasure;
mod requirements;
mod temporal;
mod timed_prefix;
