//! The QBF engine: formulas of growing size for one form of plan, until one is true.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Extent, Prover, QbfOptions};
use crate::analysis::Reachability;
use crate::budget::Budget;
use crate::encode::{Encoder, Encoding, Form, Shape};
use crate::engine::{Answer, Failure, Job};
use crate::qbf::{Decision, ExternalError, Samples, decide_by_dpll, solve_game};
use crate::words::count;

/// The horizons at which a single execution cannot reach the goal. No form has a plan there.
#[derive(Default)]
pub(super) struct Shared(Mutex<FxHashSet<usize>>);

impl Shared {
    fn hopeless(&self) -> MutexGuard<'_, FxHashSet<usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A prover's verdict on one formula.
struct Measurement {
    /// Values of the plan variables, if the formula is true.
    plan: Option<Vec<bool>>,
    /// Branching nodes, or counterexamples.
    nodes: usize,
}

fn decide(
    encoding: &Encoding,
    prover: &Prover,
    samples: &mut Samples,
    seed: u64,
    budget: &Budget,
) -> Result<Measurement, Failure> {
    let variables = encoding.game.outer.len();
    let measure = |decision: Decision| Measurement {
        plan: decision
            .value
            .then(|| decision.witness[..variables].iter().map(|&literal| literal > 0).collect()),
        nodes: decision.nodes,
    };
    match prover {
        Prover::Cegar => {
            let result = solve_game(&encoding.game, samples, budget)?;
            Ok(Measurement { plan: result.winning_move, nodes: result.counterexamples })
        }
        Prover::Dpll(disabled) => {
            Ok(measure(decide_by_dpll(&encoding.to_formula().0, disabled, seed, budget)?))
        }
        Prover::External(solver) => {
            match solver.decide(&encoding.to_formula().0, variables, budget) {
                Ok(decision) => Ok(measure(decision)),
                Err(ExternalError::Stopped(stop)) => Err(stop.into()),
                Err(error) => {
                    Err(Failure::External(format!("the solver `{}` {error}", solver.name())))
                }
            }
        }
    }
}

pub(super) fn search(
    job: &Job<'_>,
    form: Form,
    options: &QbfOptions,
    shared: &Shared,
) -> Result<Answer, Failure> {
    let (task, budget) = (job.task, &job.budget);
    let fewest_steps = Reachability::of(task, budget)?.steps_to_goal().unwrap_or(0);
    let encoder = Encoder::new(task, options.encoding, budget)?;
    let mut samples = Samples::new(job.seed);
    let mut sizes = Sizes::new(form, fewest_steps, options);
    while let Some(shape) = sizes.next() {
        budget.check()?;
        if shape.steps < fewest_steps || shared.hopeless().contains(&shape.steps) {
            sizes.close(shape.steps);
            continue;
        }
        (job.report)(shape.size());
        let encoding = encoder.encode(shape, false, budget)?;
        let Measurement { plan, nodes } =
            decide(&encoding, &options.prover, &mut samples, job.seed, budget)?;
        if let Some(values) = plan {
            return Ok(Answer::Plan(encoding.decode(&values)));
        }
        if matches!(options.prover, Prover::Cegar) {
            // The executions that refuted the formula visit only so many states, so more cannot help.
            if shape.states >= nodes * shape.steps {
                sizes.close(shape.steps);
            }
            if form == Form::Sequence && nodes <= 1 {
                shared.hopeless().insert(shape.steps);
            }
        }
    }
    let states = describe(options.states, "state").filter(|_| form != Form::Sequence);
    let bounds: Vec<String> = describe(options.steps, "step").into_iter().chain(states).collect();
    Ok(Answer::GaveUp(format!("no plan in {form} form has {}", bounds.join(" and "))))
}

fn describe(extent: Extent, noun: &str) -> Option<String> {
    let prefix = if extent.exactly.is_some() { "" } else { "at most " };
    extent.most().map(|most| format!("{prefix}{}", count(most, noun)))
}

/// The sizes to try, in the order of the sum of steps and states, so that each has its turn.
struct Sizes<'a> {
    form: Form,
    options: &'a QbfOptions,
    /// The next number of states for each horizon that is not yet exhausted.
    open: FxHashMap<usize, usize>,
    next_horizon: usize,
}

impl<'a> Sizes<'a> {
    fn new(form: Form, fewest_steps: usize, options: &'a QbfOptions) -> Self {
        Self {
            form,
            options,
            open: FxHashMap::default(),
            next_horizon: options.steps.exactly.unwrap_or(fewest_steps),
        }
    }

    fn next(&mut self) -> Option<Shape> {
        let fresh = (self.next_horizon, self.options.states.exactly.unwrap_or(1));
        let fresh = Some(fresh)
            .filter(|&(steps, _)| self.options.steps.most().is_none_or(|most| steps <= most));
        let candidates = self.open.iter().map(|(&steps, &states)| (steps, states)).chain(fresh);
        let (steps, states) = candidates.min_by_key(|&(steps, states)| (steps + states, steps))?;
        self.next_horizon = self.next_horizon.max(steps + 1);
        let most_useful = match self.form {
            Form::Sequence => 1,
            Form::Phases => steps,
            // A full binary tree of the horizon's depth.
            Form::Automaton => 2usize.saturating_pow(steps as u32) - 1,
        };
        if states < self.options.states.most().map_or(most_useful, |most| most.min(most_useful)) {
            self.open.insert(steps, states + 1);
        } else {
            self.close(steps);
        }
        Some(Shape { form: self.form, steps, states })
    }

    fn close(&mut self, steps: usize) {
        self.open.remove(&steps);
    }
}
