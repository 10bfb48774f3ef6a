//! What can be learnt about a task without searching it.

mod groups;
mod influence;
mod invariants;
mod joint;
mod pairs;
mod reachability;
mod relevance;

#[cfg(test)]
mod tests;

pub(crate) use influence::Influence;
pub(crate) use invariants::Invariants;
pub(crate) use joint::joint_steps;
pub(crate) use pairs::Pairs;
pub(crate) use reachability::Reachability;
pub(crate) use relevance::Relevance;
