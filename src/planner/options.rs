//! What the user can ask of the planner.

use std::num::NonZeroUsize;

use crate::encode::{EncodeOptions, Form};
use crate::plan::Guarantee;
use crate::qbf::{ExternalSolver, Technique};
use crate::task::{Observability, Task};

/// A family of planning methods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Those that suit the task, taking turns.
    #[default]
    Auto,
    /// Quantified Boolean formulae of growing size. It finds the plans with the fewest steps.
    Qbf,
    /// Heuristic search. It finds long plans, and proves that there is none.
    Search,
}

/// How to solve a task. Start from the default and set fields.
#[derive(Clone, Debug)]
pub struct SolveOptions {
    /// The methods to use.
    pub engine: Engine,
    /// What the plan must promise.
    pub guarantee: Guarantee,
    /// The most cores to use. With one, equal input and options give the same plan.
    pub threads: NonZeroUsize,
    /// The seed of all random choices.
    pub seed: u64,
    pub(crate) qbf: QbfOptions,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            guarantee: Guarantee::StrongCyclic,
            threads: NonZeroUsize::MIN,
            seed: 0,
            qbf: QbfOptions::default(),
        }
    }
}

/// The values to try for a number of steps or states.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub exactly: Option<usize>,
    pub at_most: Option<usize>,
}

impl Extent {
    pub fn most(self) -> Option<usize> {
        self.exactly.or(self.at_most)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Prover {
    #[default]
    Cegar,
    /// The paper's, without these techniques.
    Dpll(Vec<Technique>),
    External(ExternalSolver),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct QbfOptions {
    pub form: Option<Form>,
    pub steps: Extent,
    pub states: Extent,
    pub encoding: EncodeOptions,
    pub prover: Prover,
}

impl QbfOptions {
    /// Says why the options do not fit the task, if they do not.
    pub fn check(&self, task: &Task) -> Result<(), String> {
        match self.form {
            Some(Form::Phases) if !task.allows_guarded_plans() => {
                Err("phases need guarded plans, and this task is strict: add \
                `:guarded-actions` to its requirements, or pass --guarded"
                    .to_owned())
            }
            Some(Form::Sequence) if self.states.exactly.is_some() => {
                Err("a sequence has no states besides its steps: leave out --states".to_owned())
            }
            _ => Ok(()),
        }
    }

    /// The forms to try, cheapest first.
    pub fn forms(&self, task: &Task) -> Vec<Form> {
        let has_states = self.states.exactly.is_some();
        let is_worthwhile = |form: &Form| match form {
            Form::Sequence => !has_states,
            Form::Phases => task.allows_guarded_plans(),
            // An automaton that sees nothing runs as a sequence does.
            Form::Automaton => has_states || task.observability != Observability::None,
        };
        self.form.map_or_else(
            || {
                [Form::Sequence, Form::Phases, Form::Automaton]
                    .into_iter()
                    .filter(is_worthwhile)
                    .collect()
            },
            |form| vec![form],
        )
    }
}
