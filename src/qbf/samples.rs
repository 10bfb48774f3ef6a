//! A pool of values for a game's inner inputs, to refute candidates by simulation.
//!
//! The pool remembers how often each sample has refuted a candidate. The sample that did so most is
//! the hardest, and constrains the next candidate best. The pool outlives a game, so what was hard
//! for one formula of a series is tried first on the next.

use fastrand::Rng;

use super::Game;
use crate::budget::{Budget, Stop};
use crate::logic::{Bit, Circuit, Sat};

const LANES: usize = 64;

pub(crate) struct Samples {
    /// For each batch of 64 samples, a word for each inner input.
    batches: Vec<Vec<u64>>,
    /// For each sample, the candidates that it has refuted.
    refuted: Vec<u32>,
    rng: Rng,
}

impl Samples {
    pub fn new(seed: u64) -> Self {
        Self { batches: Vec::new(), refuted: Vec::new(), rng: Rng::with_seed(seed) }
    }

    pub(super) fn len(&self) -> usize {
        self.refuted.len()
    }

    pub(super) fn rng(&mut self) -> &mut Rng {
        &mut self.rng
    }

    /// Gives each sample random values for inputs that earlier games did not have.
    pub(super) fn widen(&mut self, inputs: usize) {
        for batch in &mut self.batches {
            batch.resize_with(inputs.max(batch.len()), || self.rng.u64(..));
        }
    }

    /// Adds random samples that are possible in the game, until there are `count`.
    pub(super) fn grow(&mut self, count: usize, game: &Game, budget: &Budget) -> Result<(), Stop> {
        if self.len() >= count {
            return Ok(());
        }
        let mut sat = Sat::new(budget);
        sat.assert(&game.circuit, game.possible);
        while self.len() < count {
            let mut values: Vec<bool> = game.inner.iter().map(|_| self.rng.bool()).collect();
            if game.possible != Bit::TRUE {
                game.inner.iter().zip(&values).for_each(|(input, &value)| sat.prefer(input.equals(value)));
                if !sat.solve(&game.circuit, &[])? {
                    break;
                }
                for (value, &input) in values.iter_mut().zip(&game.inner) {
                    *value = sat.value(input).unwrap_or(*value);
                }
            }
            self.push(&values, 0);
        }
        Ok(())
    }

    /// Adds a counterexample that simulation has missed, and that therefore counts as hardest.
    pub(super) fn push_hardest(&mut self, values: &[bool]) {
        self.push(values, self.refuted.iter().max().map_or(1, |most| most + 1));
    }

    fn push(&mut self, values: &[bool], refuted: u32) {
        let lane = self.len() % LANES;
        if lane == 0 {
            self.batches.push(vec![0; values.len()]);
        }
        for (word, &value) in self.batches.last_mut().into_iter().flatten().zip(values) {
            *word = *word & !(1 << lane) | u64::from(value) << lane;
        }
        self.refuted.push(refuted);
    }

    /// The hardest sample under which `fails` is true.
    pub(super) fn hardest(&mut self, circuit: &Circuit, inputs: &[Bit], fails: Bit, budget: &Budget) -> Result<Option<Vec<bool>>, Stop> {
        let mut lanes = vec![0; circuit.nodes()];
        let mut hardest: Option<(u32, usize)> = None;
        for (index, batch) in self.batches.iter().enumerate() {
            budget.spend(circuit.size() / 4)?;
            inputs.iter().zip(batch).for_each(|(input, &word)| lanes[input.node()] = word);
            circuit.simulate(&mut lanes);
            let failing = fails.lanes(&lanes);
            let samples = self.refuted.iter_mut().enumerate().skip(index * LANES).take(LANES);
            for (sample, refuted) in samples.filter(|(sample, _)| failing >> (sample % LANES) & 1 == 1) {
                *refuted += 1;
                hardest = hardest.max(Some((*refuted, sample)));
            }
        }
        let values = |sample: usize| self.batches[sample / LANES][..inputs.len()].iter().map(move |word| word >> (sample % LANES) & 1 == 1);
        Ok(hardest.map(|(_, sample)| values(sample).collect()))
    }
}
