//! Finds the actions that may apply in a state without looking at all of them.

use super::space::Move;
use crate::task::{ActionId, Literal, State, Task};

/// Each action is listed under the fact of its precondition that the fewest actions need.
pub(super) struct Applicability {
    by_fact: Vec<Vec<ActionId>>,
    unlisted: Vec<ActionId>,
}

impl Applicability {
    pub fn new(task: &Task, actions: &[ActionId]) -> Self {
        let needed = |action: ActionId| {
            let literals = task.actions[action].precondition.literals.iter();
            literals.filter(|literal| literal.value()).map(|literal| literal.fact())
        };
        let mut demand = vec![0; task.fact_count()];
        actions.iter().flat_map(|&action| needed(action)).for_each(|fact| demand[fact] += 1);
        let mut index = Self { by_fact: vec![Vec::new(); task.fact_count()], unlisted: Vec::new() };
        for &action in actions {
            // A fact that is true from the start is likely to be true in most states.
            match needed(action).min_by_key(|&fact| {
                (demand[fact] > 2 * demand.len(), task.initial.known.is_true(fact), demand[fact])
            }) {
                Some(fact) => index.by_fact[fact].push(action),
                None => index.unlisted.push(action),
            }
        }
        index
    }

    /// The actions whose preconditions hold if each literal does for which `holds` says so. That
    /// must imply, for a positive literal, that its fact is among the `true_facts` of `state`.
    pub fn moves(&self, task: &Task, state: &State, holds: impl Fn(Literal) -> bool) -> Vec<Move> {
        let candidates =
            state.true_facts().flat_map(|fact| &self.by_fact[fact]).chain(&self.unlisted);
        candidates
            .filter(|&&action| task.actions[action].precondition.holds(&holds))
            .map(|&action| action.into())
            .collect()
    }
}
