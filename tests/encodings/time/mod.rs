//! Requirements on time, and its erasure.

mod erasure;
mod requirements;
mod temporal;
