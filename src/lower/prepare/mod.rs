//! Passes that put a script in the form that the plan counts on. Each leaves most scripts alone.

mod chases;
mod exposed;
mod modules;
mod observed;
mod saturate;

pub use chases::chases_under_priority;
pub use exposed::exposed;
pub use modules::{instances_written_out, modules_out_of_sections};
pub use observed::set_apart;
pub use saturate::saturate;
