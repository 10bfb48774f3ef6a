//! Contingent tasks: situations are beliefs, and observations split them.

mod cells;
mod exact;
mod knowledge;
mod milestones;
mod space;

use self::space::Beliefs;
use super::blame;
use super::policy::{Acyclic, Cyclic, Solver};
use crate::budget::{Budget, Stop};
use crate::engine::{Answer, Failure, Job};
use crate::plan::{Controller, Guarantee, Plan};
use crate::task::{State, Task};
use crate::verify::{Verdict, verify};

/// Finds a plan without loops if there is one.
pub(crate) fn solve_acyclic(job: &Job<'_>) -> Result<Answer, Failure> {
    (job.report)("searching".to_owned());
    Ok(match run(job.task, None, Acyclic::new(job.task.fact_count()), &job.budget)? {
        Some(controller) => Answer::Plan(controller),
        // Where nothing is left to chance, a plan that can always stop always does.
        None if job.guarantee == Guarantee::Strong || job.task.is_deterministic() => {
            refuted(job, |worlds, budget| {
                Ok(run(job.task, Some(worlds), Acyclic::new(job.task.fact_count()), budget)?
                    .is_none())
            })?
        }
        None => Answer::GaveUp(String::new()),
    })
}

/// Plans as if each branch of a loop could happen in each of a belief's states. A failure is a proof
/// even so, but a plan may loop for ever in one of them, and is then given up.
pub(crate) fn solve_cyclic(job: &Job<'_>) -> Result<Answer, Failure> {
    (job.report)("searching".to_owned());
    let solver = || Cyclic::new(job.task.fact_count());
    let Some(controller) = run(job.task, None, solver(), &job.budget)? else {
        return Ok(refuted(job, |worlds, budget| {
            Ok(run(job.task, Some(worlds), solver(), budget)?.is_none())
        })?);
    };
    Ok(match verify(job.task, &Plan::named(&controller, job.task), &job.budget)? {
        Verdict::Valid(_) => Answer::Plan(controller),
        Verdict::Invalid(_) => Answer::GaveUp(String::new()),
    })
}

/// Decides whether there is a strong-cyclic plan by listing every belief.
pub(crate) fn solve_exactly(job: &Job<'_>) -> Result<Answer, Failure> {
    const MAX_INITIAL_STATES: usize = 1 << 16;
    (job.report)("listing beliefs".to_owned());
    let Some(worlds) = job.task.initial.enumerate(MAX_INITIAL_STATES, &job.budget)? else {
        return Ok(Answer::GaveUp(format!(
            "the method that decides every task with hidden loops takes at most {MAX_INITIAL_STATES} initial states"
        )));
    };
    Ok(match exact::solve(job.task, &worlds, &job.budget)? {
        Some(controller) => Answer::Plan(controller),
        None => {
            refuted(job, |worlds, budget| Ok(exact::solve(job.task, worlds, budget)?.is_none()))?
        }
    })
}

/// Plans for some initial states, or for all.
fn run<'a, S: Solver<Beliefs<'a>>>(
    task: &'a Task,
    worlds: Option<&[State]>,
    mut solver: S,
    budget: &'a Budget,
) -> Result<Option<Controller>, Stop> {
    let mut space = Beliefs::new(task, budget)?;
    space.may_loop = S::MAKES_LOOPS;
    let start = space.start(worlds)?;
    Ok(solver.solve(&mut space, start)?.map(|root| solver.graph().controller(&mut space, root)))
}

fn refuted(
    job: &Job<'_>,
    is_unsolvable: impl FnMut(&[State], &Budget) -> Result<bool, Stop>,
) -> Result<Answer, Stop> {
    let task = job.task;
    let risk = if job.guarantee == Guarantee::Strong { "can fail or loop" } else { "can fail" };
    let in_general =
        format!("whatever a plan does and observes, it {risk} before it knows that the goal holds");
    Ok(Answer::Unsolvable(match blame::culprits(task, &job.budget, is_unsolvable)?.as_deref() {
        _ if task.initial.uncertain.is_empty() => in_general,
        Some(states @ [_]) => format!(
            "every plan {risk}, even if it is known to start from this state:{}",
            blame::list(task, states)
        ),
        Some(states) => format!(
            "these initial states need different actions, and cannot be told apart in time:{}",
            blame::list(task, states)
        ),
        None => in_general,
    }))
}
