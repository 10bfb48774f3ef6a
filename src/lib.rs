//! A planner for worlds that are only partly known: conformant, contingent and FOND tasks in PDDL.
//!
//! [`Task::load`] reads a task, [`solve`] finds a [`Plan`], [`verify`] checks one, and an
//! [`Executor`] steps through one. A [`Budget`] limits or cancels the work. The library never prints
//! and never ends the process.
//!
//! ```
//! use condplan::{Budget, Executor, Instruction, Outcome, SolveOptions, Source, Task, TaskOptions};
//!
//! let text = "
//!     (define (domain door)
//!       (:predicates (locked) (inside))
//!       (:action try-handle :observe (locked))
//!       (:action unlock :precondition (locked) :effect (not (locked)))
//!       (:action enter :precondition (not (locked)) :effect (inside)))
//!     (define (problem get-in) (:init (unknown (locked))) (:goal (inside)))";
//! let budget = Budget::unlimited();
//! let task = Task::load(&[Source::new("door.pddl", text)], TaskOptions::default(), &budget)?;
//! let outcome = condplan::solve(&task, &SolveOptions::default(), &budget, &|_progress| {})?;
//! let Outcome::Solved { plan, .. } = outcome else { panic!("this task has a plan") };
//!
//! let mut executor = Executor::new(&plan, None)?;
//! let mut done = Vec::new();
//! loop {
//!     match executor.advance()? {
//!         Instruction::Act(actions) => done.extend(actions),
//!         Instruction::Sense(facts) => executor.answer(&facts[0], true)?,
//!         Instruction::Done => break,
//!     }
//! }
//! assert_eq!(done, ["(try-handle)", "(unlock)", "(enter)"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod bench;
mod budget;
mod cli;
mod encode;
mod engine;
mod execute;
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
pub use execute::{ExecuteError, Executor, Instruction};
pub use ground::{LoadError, TaskOptions};
pub use input::{Diagnostic, InputError, Source};
pub use plan::{Guarantee, Plan};
pub use planner::{Engine, Outcome, Progress, SolveError, SolveOptions, solve};
pub use task::{Observability, Task};
pub use verify::{Counterexample, Verdict, verify};
