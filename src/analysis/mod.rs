//! What can be learnt about a task without searching it.

mod groups;
mod invariants;
mod pairs;
mod reachability;

#[cfg(test)]
mod tests;

pub(crate) use invariants::Invariants;
pub(crate) use reachability::Reachability;
