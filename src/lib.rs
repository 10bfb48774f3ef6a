//! A planner for worlds that are only partly known.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod bench;
mod budget;
mod cli;
mod encode;
mod engine;
mod files;
mod generate;
mod ground;
mod index;
mod input;
mod logic;
mod pddl;
mod plan;
mod planner;
mod qbf;
mod search;
mod system;
mod task;
mod verify;
mod words;

#[cfg(test)]
mod testing;

pub use budget::{Budget, Stop};
#[doc(hidden)]
pub use cli::main as run_program;
pub use ground::{LoadError, TaskOptions};
pub use input::{Diagnostic, InputError, Source};
pub use plan::{Guarantee, Plan};
pub use planner::{Engine, Outcome, Progress, SolveError, SolveOptions, solve};
pub use task::{Observability, Task};
pub use verify::{Counterexample, Verdict, verify};
