//! From a term to a machine.

pub mod chase;
pub mod leaf;
pub mod minimise;
pub mod network;
pub mod on_demand;
pub mod operator;
pub mod ready_any;
pub mod transform;
