//! Time. A section becomes tock-CSP, as FDR defines its Timed sections, unless the plan keeps it.

mod delays;
mod progress;
mod stopwatch;
mod timers;
