//! From a term to a machine.

pub mod chase;
pub mod compiler;
pub mod exploration;
pub mod kept;
pub mod leaf;
pub mod minimise;
pub mod mode;
pub mod network;
pub mod on_demand;
pub mod operator;
pub mod ready_any;
pub mod transform;
