//! Every decision about readiness and time, as data, before anything is written.
//!
//! Each step is a fixed point over the call graph, or reads the ones before it. Where one cannot tell, it says "may",
//! and the process gets a more general form.
//!
//! | File | Works out |
//! |---|---|
//! | `survey`, `starts` | what each process offers that a test could ask about |
//! | `context` | what its peers may ask, and what may be closed round it |
//! | `queries` | the sets that each test can be about |
//! | `open`, `views` | who asks each query, who answers it, and where it is settled |
//! | `routes` | whether it fails by name, by polling or by a scan |
//! | `meetings` | which signals each parallel joins |
//! | `flat`, `choices`, `owners` | how each choice and timer outlives the signals of its operands |
//! | `terms` | what the interpreter needs, where nothing else serves |
//! | `own_names` | which definitions need a primed form, so that their own names keep their meaning |
//! | `decisions` | the order of all that, and the result |

mod choices;
mod context;
mod decisions;
mod flat;
mod meetings;
mod open;
mod own_names;
mod owners;
mod queries;
mod routes;
mod starts;
mod survey;
mod terms;
mod views;

pub use choices::{Fallback, Form, Share, ShareKind, Signals};
pub use decisions::{Plan, Takes};
pub use flat::Flat;
pub use meetings::{Meeting, Pairing};
pub use own_names::{Ending, Site};
pub use queries::{Asking, Family, Origin, QueryId, Route, Sets};
pub use starts::Start;
pub use survey::Survey;
pub use terms::{Depth, operand_depth};
