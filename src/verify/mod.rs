//! The verifier: decides whether a plan solves a task, for every initial state and outcome.
//!
//! It uses no engine and never samples. A plan with a horizon, or a plain sequence, becomes one
//! circuit and one SAT call (`bounded`). Any other plan is followed node by node, on states reduced
//! to the facts that can still matter and with sets of initial states held symbolically (`graph`).

mod bounded;
mod counterexample;
mod graph;
mod liveness;
mod program;
mod termination;

#[cfg(test)]
mod tests;

pub(crate) use bounded::Executions;
pub use counterexample::Counterexample;
pub(crate) use program::{Fault, Program};

use crate::budget::{Budget, Stop};
use crate::plan::{Guarantee, Plan};
use crate::task::Task;

/// Whether a plan solves a task.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It does, with this as the strongest guarantee that holds.
    Valid(Guarantee),
    /// It does not, or it claims to be strong and is not.
    Invalid(Counterexample),
}

/// Decides whether the plan solves the task.
///
/// ```
/// use condplan::{Budget, Plan, Source, Task, TaskOptions, Verdict};
///
/// let text = "
///     (define (domain coin) (:predicates (heads)) (:action toss :effect (oneof (heads) (and))))
///     (define (problem win) (:goal (heads)))";
/// let task = Task::load(&[Source::new("coin", text)], TaskOptions::default(), &Budget::unlimited())?;
/// let once = Plan::parse(&Source::new("plan", "(toss)"))?;
/// let Verdict::Invalid(failure) = condplan::verify(&task, &once, &Budget::unlimited())? else { panic!() };
/// assert!(failure.cause().contains("the goal does not hold"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(task: &Task, plan: &Plan, budget: &Budget) -> Result<Verdict, Stop> {
    /// States for each node after which a loop-free plan is handed to the SAT solver instead.
    const PATIENCE: usize = 2_000;
    let program = match Program::new(task, plan) {
        Ok(program) => program,
        Err(cause) => return Ok(Verdict::Invalid(Counterexample::without_execution(cause))),
    };
    if let Some(steps) = plan.automaton.horizon {
        return bounded::verify(&program, steps, budget);
    }
    let Some(steps) = program.longest_path() else {
        let verdict = graph::verify(&program, usize::MAX, budget)?;
        return Ok(verdict.expect("there is no limit to give up at"));
    };
    let is_tangled_sequence = plan.automaton.as_chain().is_some() && !task.is_classical();
    if !is_tangled_sequence && let Some(verdict) = graph::verify(&program, PATIENCE, budget)? {
        return Ok(verdict);
    }
    bounded::verify(&program, steps, budget)
}
