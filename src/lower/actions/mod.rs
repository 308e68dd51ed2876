//! Action systems as parameterised processes, after Dunne, "Of wlp and CSP" (2005).
//!
//! A system becomes a local process `State`, whose parameters are the variables. A command is run here, to an `Effect`,
//! which is then written in place. Only a loop, or an `abort` among other choices, needs a set of outcomes at run time.

mod arrays;
mod bounds;
mod effect;
mod in_place;
mod init;
mod outcomes;
mod pass;
mod process;
mod queries;
mod system;

pub use pass::lower;
