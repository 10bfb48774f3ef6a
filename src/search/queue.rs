//! The open lists of the best-first search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::space::Estimate;

/// Which of a node's moves a queue hands out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moves {
    /// Those of the relaxed plan.
    Preferred,
    All,
}

/// The part of an estimate that orders a queue. The other breaks ties, and then the older node wins.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    Distance,
    Remainder,
}

pub(super) struct Queue {
    pub moves: Moves,
    /// The queue with the fewest goes next.
    pub turns: i64,
    measure: Measure,
    /// If novel nodes go first: by value of the measure, the features seen so far.
    seen: Option<FxHashMap<u32, FixedBitSet>>,
    entries: BinaryHeap<Reverse<(bool, u32, u32, usize)>>,
}

impl Queue {
    pub fn new(moves: Moves, measure: Measure) -> Self {
        Self { moves, turns: 0, measure, seen: None, entries: BinaryHeap::new() }
    }

    /// Puts a node before all others if it is the first of its measure to have some feature.
    pub fn novel_first(self) -> Self {
        Self { seen: Some(FxHashMap::default()), ..self }
    }

    pub fn push(&mut self, node: usize, estimate: &Estimate) {
        let (first, second) = match self.measure {
            Measure::Distance => (estimate.distance, estimate.remainder),
            Measure::Remainder => (estimate.remainder, estimate.distance),
        };
        let is_stale = self.seen.as_mut().is_some_and(|seen| {
            let seen = seen.entry(first).or_default();
            let features = || estimate.features.iter().map(|&feature| feature as usize);
            let is_stale = features().all(|feature| seen.contains(feature));
            if !is_stale {
                seen.grow(features().max().map_or(0, |most| most + 1));
                seen.extend(features());
            }
            is_stale
        });
        self.entries.push(Reverse((is_stale, first, second, node)));
    }

    pub fn best(&self) -> Option<usize> {
        self.entries.peek().map(|&Reverse((.., node))| node)
    }

    pub fn remove_best(&mut self) {
        self.entries.pop();
    }
}
