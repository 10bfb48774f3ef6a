//! Decides ∃X ∀Y by counterexample-guided expansion.
//!
//! One incremental solver proposes values for X that win against all counterexamples so far, each
//! of which adds a copy of the circuit with Y made constant. Simulation, and then a second solver,
//! look for the next counterexample. Y is never enumerated.

use super::{Game, Samples};
use crate::budget::{Budget, Stop};
use crate::logic::{Bit, Circuit, Sat, Substitution};

pub(crate) struct GameResult {
    /// Values for the outer inputs that win, if there are any.
    pub winning_move: Option<Vec<bool>>,
    pub counterexamples: usize,
}

pub(crate) fn solve_game(game: &Game, samples: &mut Samples, budget: &Budget) -> Result<GameResult, Stop> {
    samples.widen(game.inner.len());
    let mut proposer = Proposer::new(game, budget);
    let mut counterexamples = 0;
    let winning_move = loop {
        let Some(candidate) = proposer.propose()? else { break None };
        samples.grow(env("POOL", 64).max(counterexamples * env("POOLG", 64)).min(env("POOLMAX", 2048)), game, budget)?;
        let Some(counterexample) = refute(game, &candidate, samples, budget)? else { break Some(candidate) };
        proposer.add(&counterexample, budget)?;
        counterexamples += 1;
    };
    Ok(GameResult { winning_move, counterexamples })
}

pub(crate) fn env(name: &str, default: usize) -> usize {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

struct Proposer<'a> {
    game: &'a Game,
    copies: Circuit,
    outer: Vec<Bit>,
    sat: Sat,
}

impl<'a> Proposer<'a> {
    fn new(game: &'a Game, budget: &Budget) -> Self {
        let mut copies = Circuit::default();
        let outer = copies.inputs(game.outer.len());
        let mut substitution = Substitution::new(&game.circuit);
        substitution.replace(&game.outer, outer.iter().copied());
        let legal = substitution.copy(game.legal, &mut copies);
        let mut sat = Sat::new(budget);
        for option in std::env::var("OPTS").unwrap_or_default().split(',').filter_map(|o| o.split_once('=')) {
            sat = sat.with_option(option.0, option.1.parse().unwrap());
        }
        sat.assert(&copies, legal);
        Self { game, copies, outer, sat }
    }

    fn propose(&mut self) -> Result<Option<Vec<bool>>, Stop> {
        Ok(self.sat.solve(&self.copies, &[])?.then(|| self.sat.values(&self.outer)))
    }

    fn add(&mut self, counterexample: &[bool], budget: &Budget) -> Result<(), Stop> {
        let mut substitution = Substitution::new(&self.game.circuit);
        substitution.replace(&self.game.outer, self.outer.iter().copied());
        substitution.replace(&self.game.inner, counterexample.iter().map(|&value| value.into()));
        let wins = substitution.copy(self.game.wins, &mut self.copies);
        self.sat.assert(&self.copies, wins);
        add_lemmas(self.game, &mut substitution, &mut self.copies, &mut self.sat);
        budget.spend(2 * self.game.circuit.size())
    }
}

fn add_lemmas(game: &Game, substitution: &mut Substitution<'_>, target: &mut Circuit, sat: &mut Sat) {
    let mut clause = Vec::new();
    for lemma in &game.lemmas {
        clause.clear();
        clause.extend(lemma.iter().map(|&bit| substitution.copy(bit, target)));
        sat.clause(target, clause.iter().copied());
    }
}

/// Inner values against which the candidate loses.
fn refute(game: &Game, candidate: &[bool], samples: &mut Samples, budget: &Budget) -> Result<Option<Vec<bool>>, Stop> {
    let mut circuit = Circuit::default();
    let inner = circuit.inputs(game.inner.len());
    let mut substitution = Substitution::new(&game.circuit);
    substitution.replace(&game.inner, inner.iter().copied());
    substitution.replace(&game.outer, candidate.iter().map(|&value| value.into()));
    let [possible, wins] = [game.possible, game.wins].map(|bit| substitution.copy(bit, &mut circuit));
    let fails = circuit.and([possible, !wins]);
    budget.spend(game.circuit.size())?;
    if let Some(sample) = samples.hardest(&circuit, &inner, fails, budget)? {
        return Ok(Some(sample));
    }
    let mut sat = Sat::new(budget);
    sat.assert(&circuit, fails);
    if env("CHECKLEMMAS", 1) == 1 {
        add_lemmas(game, &mut substitution, &mut circuit, &mut sat);
    }
    if !sat.solve(&circuit, &[])? {
        return Ok(None);
    }
    let counterexample: Vec<bool> = inner.iter().map(|&input| sat.value(input).unwrap_or_else(|| samples.rng().bool())).collect();
    samples.push_hardest(&counterexample);
    Ok(Some(counterexample))
}
