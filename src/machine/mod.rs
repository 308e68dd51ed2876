//! From a process term to a machine that can be searched.
//!
//! A machine is a *supercombinator*, as in FDR. Its *components* are the sequential processes and the compressions,
//! each an explicit graph that is called a *leaf*. Its *rules* stand for the operators above them, and say which
//! components move together. A state is the components' states, packed into words.
//!
//! Each of these uses only those above it:
//!
//! | Module | Holds |
//! |---|---|
//! | `node`, `names` | the states that no script can write, and the names of those that one can |
//! | `packed` | the machine, and the transitions of its states |
//! | `reduce` | smaller machines and state spaces |
//! | `context` | the state of a compilation |
//! | `semantics` | the operational rules for terms |
//! | `compact` | large leaves, which keep no terms |
//! | `compile` | leaves, rules and compressions |
//! | `stepper` | the rules for terms, applied to one state at a time |
//!
//! There is one exception. To start `sbisim(P)` is to compile `P` and reduce its graph, and to compile `P` is to start
//! the terms in it. So `Compiler::start` in `semantics` calls `Compiler::transform` in `compile`.

mod compact;
mod compile;
mod context;
mod names;
mod node;
mod packed;
mod reduce;
mod semantics;
mod stepper;

pub use compact::Recalled;
pub use compile::compile;
pub use context::{Adding, COMPACT_FROM, CompressionBudget, EAGER_STEPS, Equivalence, Mode, Transformed};
pub use names::StateNames;
pub use node::MachineNode;
pub use packed::{
    ActionId, Component, ComponentId, Field, GroupId, LeafGraph, Machine, Part, Premise, Rule, Successors,
};
pub use reduce::symmetry::{Alphabet, Asymmetry, Automorphism, Choice, EventSwap, Group, Matcher, Minimal};
pub use reduce::symmetry::{Permutations, Representatives, Roles, Swap, mix};
pub use reduce::{Composition, ExternalChoices, Preserved, Stubborn, StubbornScratch};
pub use stepper::Stepper;
