//! Propositional logic: circuits, their clause form, and the SAT solver.

mod circuit;
mod clauses;
mod sat;

pub(crate) use circuit::{Bit, Circuit, Substitution};
pub(crate) use clauses::{ClauseSink, Tseitin};
pub(crate) use sat::Sat;
