//! What compiled code runs with: frames, captured locals, the instances of modules, and tables by node.

pub mod captures;
pub mod code;
pub mod modules;
pub mod tables;
