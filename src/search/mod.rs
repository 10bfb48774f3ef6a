//! The search engine: heuristic search for fully observable, conformant and contingent tasks.
//!
//! All three search a [`Space`](space::Space) of *situations* with one best-first search. A situation
//! is a state (`states`), a belief (`beliefs`), or a belief in independent parts (`conformant`).
//! Where a move has several branches, `policy` grows single paths into a plan that covers them all.

mod beliefs;
mod best_first;
mod blame;
mod conformant;
mod policy;
mod queue;
mod relaxation;
mod shorten;
mod space;
mod states;
mod watch;

#[cfg(test)]
mod tests;

pub(crate) use beliefs::{
    solve_acyclic as contingent, solve_cyclic as contingent_with_loops,
    solve_exactly as contingent_exactly,
};
pub(crate) use conformant::solve as conformant;
pub(crate) use states::solve as fully_observable;
