//! Passes that put a script in the form that the plan counts on. Each leaves most scripts alone.

mod exposed;
mod modules;
mod observed;
mod saturate;

pub use exposed::{as_observed, exposed};
pub use modules::{instances_written_out, modules_out_of_sections};
pub use observed::set_apart;
pub use saturate::saturate;
