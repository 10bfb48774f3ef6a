//! Finds the partial states that a state satisfies.

use crate::task::{Literal, State};

/// Each partial state waits under one of its positive literals, and moves on to one that was false
/// when it was last looked at. So a lookup mostly meets those that match.
#[derive(Default)]
pub(crate) struct WatchIndex {
    conditions: Vec<Vec<Literal>>,
    by_fact: Vec<Vec<usize>>,
    unwatched: Vec<usize>,
}

impl WatchIndex {
    pub fn new(facts: usize) -> Self {
        Self { by_fact: vec![Vec::new(); facts], ..Self::default() }
    }

    /// Entries are numbered from 0 in the order in which they are added.
    pub fn add(&mut self, condition: Vec<Literal>) {
        self.unwatched.push(self.conditions.len());
        self.conditions.push(condition);
    }

    pub fn condition(&self, entry: usize) -> &[Literal] {
        &self.conditions[entry]
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn strengthen(&mut self, entry: usize, literals: impl IntoIterator<Item = Literal>) {
        self.conditions[entry].extend(literals);
    }

    /// The entries all of whose literals are known in the state.
    pub fn matches(&mut self, state: &State) -> Vec<usize> {
        let (mut matches, mut moved) = (Vec::new(), Vec::new());
        let mut look = |list: &mut Vec<usize>| {
            list.retain(|&entry| {
                let mut unmet = self.conditions[entry]
                    .iter()
                    .filter(|&&literal| !state.has(literal))
                    .peekable();
                matches.extend(unmet.peek().is_none().then_some(entry));
                let watch = unmet.find(|literal| literal.value());
                moved.extend(watch.map(|literal| (literal.fact(), entry)));
                watch.is_none()
            });
        };
        look(&mut self.unwatched);
        state.true_facts().for_each(|fact| look(&mut self.by_fact[fact]));
        moved.into_iter().for_each(|(fact, entry)| self.by_fact[fact].push(entry));
        matches
    }
}
