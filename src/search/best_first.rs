//! Lazy greedy best-first search for one path, with preferred moves, novelty and lookahead.
//!
//! A situation is evaluated when it is generated from the queue, and its moves then wait under its
//! own estimate. Several queues take turns, so that one heuristic's plateau does not stall the others.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::space::{Aim, Estimate, Move, Path, Referee, Situation, Space, best_branch};
use crate::budget::Stop;
use crate::index::OrderedMap;

/// Extra turns for the preferred moves after each progress.
const BOOST: i64 = 1000;

pub(super) enum Found {
    Path(Path),
    /// No path exists. These are all the situations that the search met.
    Exhausted(Vec<Situation>),
    GaveUp,
}

#[derive(Default)]
struct Node {
    parent: Option<(usize, Move)>,
    evaluated: bool,
    /// The moves still to try, last first. All moves are listed only when they are first asked for.
    preferred: Vec<Move>,
    all: Option<Vec<Move>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Distance,
    Remainder,
}

struct Queue {
    only_preferred: bool,
    measure: Measure,
    /// By value of the measure: the features seen so far. Novel situations go first.
    seen: Option<FxHashMap<u32, FixedBitSet>>,
    entries: BinaryHeap<Reverse<(bool, u32, u32, usize)>>,
    turns: i64,
}

impl Queue {
    fn new(only_preferred: bool, measure: Measure, novelty: bool) -> Self {
        Self {
            only_preferred,
            measure,
            seen: novelty.then(FxHashMap::default),
            entries: BinaryHeap::new(),
            turns: 0,
        }
    }

    fn push(&mut self, node: usize, estimate: &Estimate) {
        let (first, second) = match self.measure {
            Measure::Distance => (estimate.distance, estimate.remainder),
            Measure::Remainder => (estimate.remainder, estimate.distance),
        };
        let is_stale = self.seen.as_mut().is_some_and(|seen| {
            let seen = seen.entry(first).or_default();
            let is_stale = estimate.features.iter().all(|&feature| seen.contains(feature as usize));
            seen.extend(estimate.features.iter().map(|&feature| feature as usize));
            is_stale
        });
        self.entries.push(Reverse((is_stale, first, second, node)));
    }
}

struct Search<'a, S, R> {
    space: &'a mut S,
    referee: &'a mut R,
    aim: Aim<'a>,
    nodes: OrderedMap<Situation, Node>,
    queues: Vec<Queue>,
    best: [u32; 2],
    evaluations: usize,
    target: Option<usize>,
}

/// Searches from a situation that is no target, and gives up after `limit` evaluations.
pub(super) fn search<S: Space>(
    space: &mut S,
    referee: &mut impl Referee<S>,
    start: Situation,
    aim: Aim<'_>,
    limit: usize,
) -> Result<Found, Stop> {
    let spec = std::env::var("Q").unwrap_or("pd-,adn,arn".into());
    let queues = spec
        .split(',')
        .map(|q| q.as_bytes())
        .map(|q| {
            Queue::new(
                q[0] == b'p',
                if q[1] == b'd' { Measure::Distance } else { Measure::Remainder },
                q[2] == b'n',
            )
        })
        .collect();
    let nodes = OrderedMap::from_iter([(start, Node::default())]);
    let mut search = Search {
        space,
        referee,
        aim,
        nodes,
        queues,
        best: [u32::MAX; 2],
        evaluations: 0,
        target: None,
    };
    search.evaluate(0)?;
    loop {
        if let Some(target) = search.target {
            if std::env::var("DBG").is_ok() && search.evaluations > 50 {
                eprintln!(
                    "DBG found {} evals len {}",
                    search.evaluations,
                    search.path_to(target).len()
                );
            }
            return Ok(Found::Path(search.path_to(target)));
        }
        if search.evaluations >= limit {
            return Ok(Found::GaveUp);
        }
        let Some((node, step)) = search.pop() else {
            if std::env::var("DBG").is_ok() && search.evaluations > 50 {
                eprintln!("DBG exhausted {} evals", search.evaluations);
            }
            return Ok(Found::Exhausted(search.nodes.into_keys().collect()));
        };
        search.generate(node, step)?;
    }
}

impl<S: Space, R: Referee<S>> Search<'_, S, R> {
    fn situation(&self, node: usize) -> Situation {
        *self.nodes.get_index(node).expect("nodes are never removed").0
    }

    fn pop(&mut self) -> Option<(usize, Move)> {
        loop {
            let queue = (0..self.queues.len())
                .filter(|&queue| !self.queues[queue].entries.is_empty())
                .min_by_key(|&queue| self.queues[queue].turns)?;
            let Reverse((.., node)) = *self.queues[queue].entries.peek()?;
            let (situation, entry) = self.nodes.get_index_mut(node)?;
            let moves = match self.queues[queue].only_preferred {
                true => &mut entry.preferred,
                false => entry.all.get_or_insert_with(|| {
                    self.space.moves(*situation).into_iter().rev().collect()
                }),
            };
            if let Some(step) = moves.pop() {
                self.queues[queue].turns += 1;
                return Some((node, step));
            }
            moves.shrink_to_fit();
            self.queues[queue].entries.pop();
        }
    }

    fn generate(&mut self, parent: usize, step: Move) -> Result<(), Stop> {
        let branches = self.referee.safe_branches(self.space, self.situation(parent), step)?;
        let mut children = Vec::new();
        for &branch in &branches {
            children.push(self.reach(parent, step, branch)?);
        }
        for child in children {
            if self.target.is_none() {
                self.evaluate(child)?;
            }
        }
        Ok(())
    }

    fn reach(&mut self, parent: usize, step: Move, situation: Situation) -> Result<usize, Stop> {
        if let Some(node) = self.nodes.get_index_of(&situation) {
            return Ok(node);
        }
        let node = self
            .nodes
            .insert_full(situation, Node { parent: Some((parent, step)), ..Node::default() })
            .0;
        if self.target.is_none() && self.referee.is_target(self.space, situation)? {
            self.target = Some(node);
        }
        Ok(node)
    }

    fn evaluate(&mut self, mut node: usize) -> Result<(), Stop> {
        while self.target.is_none() && !std::mem::replace(&mut self.nodes[node].evaluated, true) {
            self.evaluations += 1;
            let Some(estimate) = self.space.estimate(self.situation(node), self.aim)? else {
                break;
            };
            self.queues.iter_mut().for_each(|queue| queue.push(node, &estimate));
            let applicable: rustc_hash::FxHashSet<Move> =
                self.space.moves(self.situation(node)).into_iter().collect();
            self.nodes[node].preferred = estimate
                .moves
                .iter()
                .rev()
                .copied()
                .filter(|step| applicable.contains(step))
                .collect();
            let is_closest = estimate.distance < self.best[0];
            if is_closest || estimate.remainder < self.best[1] {
                self.best =
                    [self.best[0].min(estimate.distance), self.best[1].min(estimate.remainder)];
                self.queues
                    .iter_mut()
                    .filter(|queue| queue.only_preferred)
                    .for_each(|queue| queue.turns -= BOOST);
                if std::env::var("DBG2").is_ok() {
                    eprintln!("DBG best {:?} at {}", self.best, self.evaluations);
                }
            }
            if S::LOOKS_AHEAD && is_closest && std::env::var("NOLA").is_err() {
                node = self.look_ahead(node, estimate)?;
            }
        }
        Ok(())
    }

    /// Follows the relaxed plan for as long as one of its moves applies, and returns where that ends.
    fn look_ahead(&mut self, mut node: usize, estimate: Estimate) -> Result<usize, Stop> {
        let mut moves = VecDeque::from(estimate.moves);
        let mut position = 0;
        while let Some(&step) = moves.get(position).filter(|_| self.target.is_none()) {
            let from = self.situation(node);
            let branches = self.referee.safe_branches(self.space, from, step)?;
            match best_branch(self.space, from, &branches, &estimate.wanted)
                .filter(|branch| !self.nodes.contains_key(branch))
            {
                Some(branch) => {
                    node = self.reach(node, step, branch)?;
                    moves.remove(position);
                    position = 0;
                }
                None => position += 1,
            }
        }
        Ok(node)
    }

    fn path_to(&self, mut node: usize) -> Path {
        let mut path = Path::new();
        while let Some((parent, step)) = self.nodes[node].parent {
            path.push((step, self.situation(node)));
            node = parent;
        }
        path.reverse();
        path
    }
}

/// Looks for a target among the `limit` nearest situations, without paying for a heuristic.
pub(super) fn search_nearby<S: Space>(
    space: &mut S,
    referee: &mut impl Referee<S>,
    start: Situation,
    limit: usize,
) -> Result<Option<Path>, Stop> {
    let nodes = OrderedMap::from_iter([(start, Node::default())]);
    let mut search = Search {
        space,
        referee,
        aim: Aim::Goal,
        nodes,
        queues: Vec::new(),
        best: [0; 2],
        evaluations: 0,
        target: None,
    };
    let mut parent = 0;
    while parent < search.nodes.len() {
        let from = search.situation(parent);
        for step in search.space.moves(from) {
            for branch in search.referee.safe_branches(search.space, from, step)? {
                search.reach(parent, step, branch)?;
            }
            if search.target.is_some() || search.nodes.len() > limit {
                return Ok(search.target.map(|target| search.path_to(target)));
            }
        }
        parent += 1;
    }
    Ok(None)
}
