//! Proves that a small task has no plan, which formulas of bounded size never can.
//!
//! It lists every set of states that a plan could know itself to be in, under every set of actions
//! that a node could enable, and solves the resulting game. The plan is granted at least all that
//! it could really see, so losing the game is a proof. Winning it says nothing.

use crate::budget::Stop;
use crate::encode::Form;
use crate::engine::{Answer, Failure, Job};
use crate::index::{OrderedMap, OrderedSet};
use crate::plan::Guarantee;
use crate::task::{ActionId, State, Step, Task};

const MAX_STATES: usize = 20_000;
const MAX_BELIEFS: usize = 20_000;
const MAX_OUTCOMES: usize = 1_000;
/// The most actions that can apply in one belief; each subset of them is tried.
const MAX_CHOICES: usize = 12;
const MAX_STEPS: usize = 2_000_000;

/// Sorted numbers of states.
type Belief = Vec<usize>;

struct Explorer<'a> {
    job: &'a Job<'a>,
    /// Whether the plan can branch on what the task shows.
    observes: bool,
    /// Whether it can tell if an enabled action would fire again, as a repeating node does.
    repeats: bool,
    states: OrderedSet<State>,
    beliefs: OrderedSet<Belief>,
    steps: usize,
}

/// With a form, the proof covers only plans of that form. If the QBF engine `is_alone`, a proof that
/// every plan loops ends the run too.
pub(super) fn refute(job: &Job<'_>, form: Option<Form>, is_alone: bool) -> Result<Answer, Failure> {
    let task = job.task;
    let mut explorer = Explorer {
        job,
        observes: form.is_none_or(|form| form == Form::Automaton),
        repeats: task.allows_guarded_plans() && form.is_none_or(|form| form == Form::Phases),
        states: OrderedSet::default(),
        beliefs: OrderedSet::default(),
        steps: 0,
    };
    let Some(moves) = explorer.explore()? else { return Ok(Answer::GaveUp(String::new())) };
    let is_goal =
        |belief: &Belief| belief.iter().all(|&state| explorer.states[state].satisfies(&task.goal));
    let goals: Vec<bool> = explorer.beliefs.iter().map(is_goal).collect();
    let may_loop = form.is_none() && !task.has_rules() && job.guarantee == Guarantee::StrongCyclic;
    if is_winnable(&moves, &goals, may_loop, job)? {
        let only_by_looping = is_alone && may_loop && !is_winnable(&moves, &goals, false, job)?;
        let reason =
            "every plan for this task has to loop, and the QBF engine's plans have a horizon";
        return Ok(if only_by_looping {
            Answer::Excluded(reason.to_owned())
        } else {
            Answer::GaveUp(String::new())
        });
    }
    let tried = format!(
        "every choice of actions in the {} situations that a plan could be in can fail or miss the goal",
        moves.len()
    );
    Ok(match form {
        Some(form) => {
            Answer::Excluded(format!("no plan in {form} form exists at any size: {tried}"))
        }
        None => Answer::Unsolvable(tried),
    })
}

impl Explorer<'_> {
    /// For each belief, the successors of each move that cannot fail. `None` if there are too many.
    fn explore(&mut self) -> Result<Option<Vec<Vec<Vec<usize>>>>, Stop> {
        let task = self.job.task;
        let Some(initial) = task.initial.enumerate(MAX_STATES, &self.job.budget)? else {
            return Ok(None);
        };
        for mut state in initial {
            task.axioms.derive(&mut state);
            self.states.insert(state);
        }
        self.beliefs.insert((0..self.states.len()).collect());
        let mut moves = Vec::new();
        while let Some(belief) = self.beliefs.get_index(moves.len()).cloned() {
            let mut options = OrderedSet::default();
            let Some(choices) = self.choices(&belief) else { return Ok(None) };
            for subset in 0..1usize << choices.len() {
                let enabled: Vec<ActionId> = (0..choices.len())
                    .filter(|index| subset >> index & 1 == 1)
                    .map(|index| choices[index])
                    .collect();
                options.extend(self.successors(&belief, &enabled)?);
                if self.steps > MAX_STEPS
                    || self.states.len() > MAX_STATES
                    || self.beliefs.len() > MAX_BELIEFS
                {
                    return Ok(None);
                }
            }
            moves.push(options.into_iter().collect());
        }
        Ok(Some(moves))
    }

    /// The actions whose being enabled can make a difference.
    fn choices(&self, belief: &Belief) -> Option<Vec<ActionId>> {
        let task = self.job.task;
        let applies = |action: ActionId| {
            belief
                .iter()
                .any(|&state| self.states[state].satisfies(&task.actions[action].precondition))
        };
        // A repeating node also reveals whether an action applies *after* the step.
        let choices: Vec<ActionId> = task
            .action_ids()
            .filter(|&action| self.repeats || applies(action))
            .take(MAX_CHOICES + 1)
            .collect();
        (choices.len() <= MAX_CHOICES).then_some(choices)
    }

    /// The beliefs after a step, or `None` if it can fail.
    fn successors(
        &mut self,
        belief: &Belief,
        enabled: &[ActionId],
    ) -> Result<Option<Vec<usize>>, Stop> {
        let (task, budget) = (self.job.task, &self.job.budget);
        let mut by_sight: OrderedMap<Vec<Option<bool>>, Belief> = OrderedMap::default();
        for &state in belief {
            self.steps += 1;
            budget.spend(100 * (1 + enabled.len()))?;
            let before = self.states[state].clone();
            let Ok(step) = task.step(&before, enabled, task.allows_guarded_plans(), None) else {
                return Ok(None);
            };
            if step.outcome_bound() > MAX_OUTCOMES {
                self.steps = usize::MAX / 2;
                return Ok(None);
            }
            for change in step.outcomes(None, budget)? {
                let after = task.apply(&before, &change);
                let sight = self.sight(task, enabled, &step, &before, &after);
                by_sight.entry(sight).or_default().push(self.states.insert_full(after).0);
            }
        }
        let number = |mut belief: Belief| {
            belief.sort_unstable();
            belief.dedup();
            self.beliefs.insert_full(belief).0
        };
        Ok(Some(by_sight.into_values().map(number).collect()))
    }

    /// All that a node could branch on after the step.
    fn sight(
        &self,
        task: &Task,
        enabled: &[ActionId],
        step: &Step,
        before: &State,
        after: &State,
    ) -> Vec<Option<bool>> {
        let mut sight = vec![
            self.repeats
                .then(|| enabled.iter().any(|&action| task.would_fire(action, after) == Ok(true))),
        ];
        if self.observes {
            for fact in task.facts().filter(|&fact| task.is_always_visible(fact)) {
                sight.extend([Some(before.is_true(fact)), Some(after.is_true(fact))]);
            }
            for &action in enabled {
                let observed = task.observed_by(action).iter();
                sight.extend(
                    observed.map(|&fact| step.ready.contains(&action).then(|| after.is_true(fact))),
                );
            }
        }
        sight
    }
}

/// Whether the first belief is in the usual fixpoint for strong, or strong-cyclic, plans.
fn is_winnable(
    moves: &[Vec<Vec<usize>>],
    goals: &[bool],
    may_loop: bool,
    job: &Job<'_>,
) -> Result<bool, Stop> {
    let mut alive = vec![true; moves.len()];
    loop {
        let mut wins = goals.to_vec();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for belief in (0..moves.len()).rev() {
                job.budget.spend(moves[belief].len())?;
                let progresses = |successors: &Vec<usize>| match may_loop {
                    true => {
                        successors.iter().all(|&next| alive[next])
                            && successors.iter().any(|&next| wins[next])
                    }
                    false => successors.iter().all(|&next| wins[next]),
                };
                if !wins[belief] && moves[belief].iter().any(progresses) {
                    (wins[belief], changed) = (true, true);
                }
            }
        }
        if !may_loop || wins == alive {
            return Ok(wins[0]);
        }
        alive = wins;
    }
}
