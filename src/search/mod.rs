//! The search engine: heuristic search for fully observable, conformant and contingent tasks.
//!
//! All three search a [`Space`](space::Space) of *situations* with one best-first search. A situation
//! is a state (`states`), a belief (`beliefs`), or a belief in independent parts (`conformant`).
//! Where a move has several branches, `policy` grows single paths into a plan that covers them all.

pub(crate) mod beliefs;
mod best_first;
mod blame;
pub(crate) mod conformant;
mod policy;
mod queue;
mod relaxation;
mod shorten;
mod space;
pub(crate) mod states;
mod watch;

#[cfg(test)]
mod tests;
