//! The graph of beliefs that are products of the parts' own.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::heuristic::Heuristic;
use super::parts::{Check, Part, Parts};
use crate::budget::{Budget, Stop};
use crate::index::{OrderedMap, OrderedSet};
use crate::search::space::{Aim, Branches, Estimate, Move, Situation, Space};
use crate::task::{ActionId, State};

/// What a set of states comes to.
struct Summary {
    /// The checks that all its states pass.
    passed: FixedBitSet,
    remainder: u32,
}

/// One part's states and sets of states, each numbered once, with the steps between them.
#[derive(Default)]
struct Tracker {
    /// Each state with the checks that it passes.
    states: OrderedMap<State, FixedBitSet>,
    /// Sorted sets.
    sets: OrderedMap<Rc<[u32]>, Summary>,
    /// The checks that belong to the goal.
    goal: FixedBitSet,
    /// The first outcome of each step, which for most is the only one, and the others.
    state_steps: FxHashMap<(u32, ActionId), u32>,
    further_outcomes: FxHashMap<(u32, ActionId), Box<[u32]>>,
    set_steps: FxHashMap<(u32, ActionId), u32>,
}

impl Tracker {
    fn state(&mut self, part: &Part, mut state: State) -> u32 {
        part.axioms.derive(&mut state);
        let entry = self.states.entry(state);
        let index = entry.index() as u32;
        entry.or_insert_with_key(|state| {
            (0..part.checks.len()).filter(|&check| state.satisfies(&part.checks[check])).collect()
        });
        index
    }

    fn set(&mut self, mut members: Vec<u32>) -> u32 {
        members.sort_unstable();
        members.dedup();
        let entry = self.sets.entry(members.into());
        let index = entry.index() as u32;
        entry.or_insert_with_key(|members| {
            let mut summary =
                Summary { passed: self.states[members[0] as usize].clone(), remainder: 0 };
            for passed in members.iter().map(|&member| &self.states[member as usize]) {
                summary.passed.intersect_with(passed);
                summary.remainder += 1 + self.goal.difference_count(passed) as u32;
            }
            summary
        });
        index
    }

    fn members(&self, set: u32) -> &Rc<[u32]> {
        self.sets.get_index(set as usize).expect("sets are never removed").0
    }

    fn get(&self, state: u32) -> (&State, &FixedBitSet) {
        self.states.get_index(state as usize).expect("states are never removed")
    }

    fn step(
        &mut self,
        part: &Part,
        set: u32,
        action: ActionId,
        budget: &Budget,
    ) -> Result<u32, Stop> {
        if let Some(&known) = self.set_steps.get(&(set, action)) {
            return Ok(known);
        }
        let effect = &part.effects[&action];
        let mut successors = Vec::new();
        for &member in Rc::clone(self.members(set)).iter() {
            if let Some(&next) = self.state_steps.get(&(member, action)) {
                successors.push(next);
                successors
                    .extend(self.further_outcomes.get(&(member, action)).into_iter().flatten());
                continue;
            }
            budget.spend(40 + effect.conditional.len())?;
            let states = effect.results(self.get(member).0, budget)?;
            let numbers: SmallVec<[u32; 2]> =
                states.into_iter().map(|state| self.state(part, state)).collect();
            self.state_steps.insert((member, action), numbers[0]);
            if numbers.len() > 1 {
                self.further_outcomes.insert((member, action), numbers[1..].into());
            }
            successors.extend(numbers);
        }
        budget.spend(20 + 4 * successors.len())?;
        let next = self.set(successors);
        self.set_steps.insert((set, action), next);
        Ok(next)
    }
}

pub(super) struct Factored<'a> {
    parts: &'a Parts,
    budget: &'a Budget,
    trackers: Vec<Tracker>,
    /// A set of states for each part.
    beliefs: OrderedSet<Box<[u32]>>,
    /// By part and check: the actions whose precondition starts with it.
    actions_by_check: Vec<Vec<Vec<ActionId>>>,
    unconditional: Vec<ActionId>,
    heuristic: Heuristic,
}

impl<'a> Factored<'a> {
    pub fn new(parts: &'a Parts, budget: &'a Budget) -> Self {
        let mut actions_by_check: Vec<Vec<Vec<ActionId>>> =
            parts.parts.iter().map(|part| vec![Vec::new(); part.checks.len()]).collect();
        let mut unconditional = Vec::new();
        for (action, checks) in parts
            .preconditions
            .iter()
            .enumerate()
            .filter(|&(action, _)| !parts.affected[action].is_empty())
        {
            checks
                .first()
                .map_or(&mut unconditional, |&(part, check)| &mut actions_by_check[part][check])
                .push(ActionId::new(action));
        }
        let mut trackers: Vec<Tracker> = parts.parts.iter().map(|_| Tracker::default()).collect();
        for &(part, check) in &parts.goal {
            trackers[part].goal.grow_and_insert(check);
        }
        Self {
            parts,
            budget,
            trackers,
            beliefs: OrderedSet::default(),
            actions_by_check,
            unconditional,
            heuristic: Heuristic::new(parts),
        }
    }

    /// The belief in which each part has the given states.
    pub fn start(&mut self, states: Vec<Vec<State>>) -> Situation {
        let set = |((tracker, part), states): ((&mut Tracker, &Part), Vec<State>)| {
            let members = states.into_iter().map(|state| tracker.state(part, state)).collect();
            tracker.set(members)
        };
        let belief = self.trackers.iter_mut().zip(&self.parts.parts).zip(states).map(set).collect();
        Situation::new(self.beliefs.insert_full(belief).0)
    }

    /// One for each state of each part, and one more for each goal that the state misses.
    fn remainder(&self, situation: Situation) -> u32 {
        let sets = self.trackers.iter().zip(&self.beliefs[situation.index()]);
        sets.map(|(tracker, &set)| tracker.sets[set as usize].remainder).sum()
    }

    fn passes(&self, situation: Situation, checks: &[Check]) -> bool {
        let belief = &self.beliefs[situation.index()];
        checks.iter().all(|&(part, check)| {
            self.trackers[part].sets[belief[part] as usize].passed.contains(check)
        })
    }
}

impl Space for Factored<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn is_goal(&mut self, situation: Situation) -> Result<bool, Stop> {
        Ok(self.passes(situation, &self.parts.goal))
    }

    fn moves(&mut self, situation: Situation) -> Vec<Move> {
        let parts =
            self.trackers.iter().zip(&self.beliefs[situation.index()]).zip(&self.actions_by_check);
        let listed = parts.flat_map(|((tracker, &set), actions)| {
            tracker.sets[set as usize].passed.ones().flat_map(|check| &actions[check])
        });
        let applicable = listed
            .chain(&self.unconditional)
            .filter(|&&action| self.passes(situation, &self.parts.preconditions[action]));
        applicable.map(|&action| action.into()).collect()
    }

    fn may_apply(&self, situation: Situation, step: Move) -> bool {
        self.passes(situation, &self.parts.preconditions[step.index()])
    }

    fn branches(&mut self, situation: Situation, step: Move) -> Result<Branches, Stop> {
        let action = ActionId::new(step.index());
        if !self.may_apply(situation, step) {
            return Ok(Branches::new());
        }
        let mut belief = self.beliefs[situation.index()].clone();
        self.budget.spend(10 + belief.len() / 4)?;
        for &part in &self.parts.affected[action] {
            belief[part] = self.trackers[part].step(
                &self.parts.parts[part],
                belief[part],
                action,
                self.budget,
            )?;
        }
        Ok(Branches::from_slice(&[Situation::new(self.beliefs.insert_full(belief).0)]))
    }

    fn estimate(&mut self, situation: Situation, _: Aim<'_>) -> Result<Option<Estimate>, Stop> {
        let states: Vec<Vec<&State>> = self
            .trackers
            .iter()
            .zip(&self.beliefs[situation.index()])
            .map(|(tracker, &set)| {
                tracker.members(set).iter().map(|&member| tracker.get(member).0).collect()
            })
            .collect();
        let estimate = self.heuristic.estimate(&states);
        self.budget.spend(self.heuristic.take_work())?;
        Ok(estimate.map(|estimate| Estimate { remainder: self.remainder(situation), ..estimate }))
    }

    fn can_glance(&self) -> bool {
        true
    }

    fn glance(&mut self, situation: Situation) -> Result<Option<Estimate>, Stop> {
        self.budget.spend(self.trackers.len())?;
        Ok(Some(Estimate { remainder: self.remainder(situation), ..Estimate::default() }))
    }

    /// A belief is met only once in a search, and its estimate then tells.
    fn is_dead(&mut self, _: Situation) -> bool {
        false
    }
}
