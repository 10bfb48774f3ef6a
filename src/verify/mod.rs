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

/// The total of the action costs, for a valid plan without branches in a classical task with costs.
pub(crate) fn sequence_cost(task: &Task, plan: &Plan) -> Option<f64> {
    if !task.has_costs()
        || !task.is_classical()
        || plan.automaton.horizon.is_some_and(|steps| steps < plan.size())
    {
        return None;
    }
    plan.automaton.as_chain()?;
    let program = Program::new(task, plan).ok()?;
    let (mut node, mut state, mut cost) = (program.start(), task.initial.known.clone(), 0.0);
    task.axioms.derive(&mut state);
    while node != program.end() {
        let step = program.step(node, &state, None).ok()?;
        let change = step.outcome(&mut |_| 0);
        let after = task.apply(&state, &change);
        node = program.next(node, &step, &state, &after).ok()?;
        (state, cost) = (after, cost + change.cost);
    }
    Some(cost)
}
