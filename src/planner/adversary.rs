//! Refutes strong plans by one way for the world to behave, which each of them would have to survive.

use crate::analysis::Reachability;
use crate::engine::{Answer, Failure, Job};

/// A schema's instances list their mishaps in the same place, and it is one of the first few.
const POSITIONS: usize = 4;

pub(super) fn refute_strong_plans(job: &Job<'_>) -> Result<Answer, Failure> {
    for position in 0..POSITIONS {
        if Reachability::picking(Some(position), job.task, &job.budget)?.steps_to_goal().is_none() {
            return Ok(Answer::Unsolvable(format!(
                "the goal is out of reach if each `oneof` always takes alternative {}, or its last",
                position + 1
            )));
        }
    }
    Ok(Answer::Inconclusive)
}
