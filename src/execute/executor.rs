//! Steps through a plan in a world that the caller runs.

use std::collections::HashMap;

use crate::index::OrderedSet;
use crate::plan::{Call, Edge, Look, Node, Plan, Test};
use crate::task::{ActionId, CallMeaning, Condition, FactId, Literal, Task};
use crate::verify::Program;

/// What the plan wants next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Take these actions together, as one step. The list is empty where the plan lets time pass.
    Act(Vec<String>),
    /// Tell the present values of these facts to [`Executor::answer`].
    Sense(Vec<String>),
    /// The plan has ended. If it is valid and the world is as its task says, the goal holds.
    Done,
}

/// Why a plan cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExecuteError {
    /// A guarded plan needs its task, to tell which actions fire.
    #[error("the plan is guarded, so executing it takes its domain and problem too")]
    NeedsTask,
    /// The plan is not one for this task. The text says why.
    #[error("the plan does not fit the task: {0}")]
    WrongTask(String),
    /// This fact was not asked for.
    #[error("the plan did not ask for {0}")]
    NotAsked(String),
    /// The answers match none of a node's edges.
    #[error("the plan does not foresee this at node {node}: {answers}")]
    #[non_exhaustive]
    Unforeseen {
        /// The node's number in the plan file.
        node: usize,
        /// The literals that were observed.
        answers: String,
    },
}

/// Where in its node the plan is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    BeforeStep,
    AfterStep,
}

/// A plan in execution. Call [`advance`](Self::advance) until it says [`Instruction::Done`].
pub struct Executor<'a> {
    plan: &'a Plan,
    /// For a guarded plan.
    task: Option<&'a Task>,
    /// `None` after the last node.
    node: Option<usize>,
    phase: Phase,
    steps: usize,
    /// The edge that a node which looks before its step has chosen.
    chosen: Option<Option<usize>>,
    asked: OrderedSet<String>,
    /// The answers since the last step.
    answers: HashMap<String, bool>,
}

/// An answer, or the facts that it waits for.
type Pending<T> = Result<T, Vec<String>>;

impl<'a> Executor<'a> {
    /// Starts a plan. A strict one needs no task; if one is given, the plan's names are checked.
    pub fn new(plan: &'a Plan, task: Option<&'a Task>) -> Result<Self, ExecuteError> {
        let automaton = &plan.automaton;
        match task {
            Some(task) => drop(Program::new(task, plan).map_err(ExecuteError::WrongTask)?),
            None if automaton.guarded || automaton.nodes.iter().any(|node| node.repeat) => {
                return Err(ExecuteError::NeedsTask);
            }
            None => {}
        }
        let (task, node) = (task.filter(|_| automaton.guarded), Some(automaton.start));
        Ok(Self {
            plan,
            task,
            node,
            phase: Phase::BeforeStep,
            steps: 0,
            chosen: None,
            asked: OrderedSet::default(),
            answers: HashMap::new(),
        })
    }

    /// Gives the value of a fact that [`Instruction::Sense`] has asked for.
    pub fn answer(&mut self, fact: &str, value: bool) -> Result<(), ExecuteError> {
        let call = fact
            .parse::<Call>()
            .ok()
            .map(|call| call.to_string())
            .filter(|call| self.asked.contains(call));
        self.answers.insert(call.ok_or_else(|| ExecuteError::NotAsked(fact.to_owned()))?, value);
        Ok(())
    }

    /// The next instruction. After [`Instruction::Act`], the step counts as taken. Facts that have
    /// not been answered are asked for again.
    pub fn advance(&mut self) -> Result<Instruction, ExecuteError> {
        let automaton = &self.plan.automaton;
        let mut idle_nodes = 0;
        loop {
            if automaton.horizon.map_or(self.node.is_none(), |horizon| self.steps == horizon) {
                return Ok(Instruction::Done);
            }
            let progress = match (self.node, self.phase) {
                (None, _) => Ok(Some(Vec::new())),
                (Some(node), Phase::BeforeStep) => self.take_step(node)?.map(Some),
                (Some(node), Phase::AfterStep) => self.leave(node)?.map(|()| None),
            };
            match progress {
                Err(facts) => {
                    self.asked = facts.into_iter().collect();
                    return Ok(Instruction::Sense(self.asked.iter().cloned().collect()));
                }
                // Without a horizon, a node without actions takes no time, unless it only waits.
                Ok(Some(actions))
                    if actions.is_empty()
                        && automaton.horizon.is_none()
                        && idle_nodes < automaton.nodes.len() =>
                {
                    idle_nodes += 1
                }
                Ok(Some(actions)) => {
                    self.steps += 1;
                    self.asked.clear();
                    self.answers.clear();
                    return Ok(Instruction::Act(actions));
                }
                Ok(None) => {}
            }
        }
    }

    fn take_step(&mut self, index: usize) -> Result<Pending<Vec<String>>, ExecuteError> {
        let node = &self.plan.automaton.nodes[index];
        if node.look == Look::Before && self.chosen.is_none() {
            match self.edge(index)? {
                Ok(next) => self.chosen = Some(next),
                Err(facts) => return Ok(Err(facts)),
            }
        }
        let actions = self.firing(node, true);
        if actions.is_ok() {
            self.phase = Phase::AfterStep;
        }
        Ok(actions)
    }

    fn leave(&mut self, index: usize) -> Result<Pending<()>, ExecuteError> {
        let node = &self.plan.automaton.nodes[index];
        let stays = if node.repeat {
            self.firing(node, false).map(|actions| !actions.is_empty())
        } else {
            Ok(false)
        };
        let next = match (stays, self.chosen) {
            (Err(facts), _) => Err(facts),
            (Ok(true), _) => Ok(Some(index)),
            (Ok(false), Some(next)) => Ok(next),
            (Ok(false), None) => self.edge(index)?,
        };
        Ok(next.map(|next| (self.node, self.phase, self.chosen) = (next, Phase::BeforeStep, None)))
    }

    /// The target of the first edge that matches. Facts are asked for edge by edge.
    fn edge(&self, index: usize) -> Result<Pending<Option<usize>>, ExecuteError> {
        let edges = &self.plan.automaton.nodes[index].edges;
        let value = |test: &Test| self.answers.get(test.fact.as_str()).copied();
        let is_open =
            |edge: &&Edge<Test>| edge.tests.iter().all(|test| value(test) != Some(!test.value));
        if let Some(edge) = edges.iter().find(is_open) {
            let missing: Vec<String> = edge
                .tests
                .iter()
                .filter(|test| value(test).is_none())
                .map(|test| test.fact.to_string())
                .collect();
            return Ok(if missing.is_empty() { Ok(Some(edge.to)) } else { Err(missing) });
        }
        let observed = edges
            .iter()
            .flat_map(|edge| &edge.tests)
            .filter_map(|test| Some(Test { value: value(test)?, ..test.clone() }.to_string()));
        let answers =
            observed.collect::<OrderedSet<String>>().into_iter().collect::<Vec<_>>().join(" ");
        if edges.is_empty() {
            Ok(Ok(None))
        } else {
            Err(ExecuteError::Unforeseen { node: index, answers })
        }
    }

    /// The node's actions that would fire now, or at least observe if `or_observe`.
    fn firing(&self, node: &Node<Call, Test>, or_observe: bool) -> Pending<Vec<String>> {
        let Some(task) = self.task else {
            return Ok(node.actions.iter().map(Call::to_string).collect());
        };
        let (mut firing, mut missing) = (Vec::new(), Vec::new());
        for call in &node.actions {
            let (name, arguments) = call.words();
            let Ok(CallMeaning::Action(action)) = task.names.find_action(name, &arguments) else {
                continue;
            };
            match self.fires(task, action, or_observe) {
                Ok(fires) => firing.extend(fires.then(|| call.to_string())),
                Err(facts) => missing.extend(facts),
            }
        }
        if missing.is_empty() { Ok(firing) } else { Err(missing) }
    }

    fn fires(&self, task: &Task, action: ActionId, or_observes: bool) -> Pending<bool> {
        let (operator, observes) =
            (&task.actions[action], or_observes && !task.observed_by(action).is_empty());
        Ok(self.holds(task, &operator.precondition)?
            && (observes || self.holds(task, operator.usefulness())?))
    }

    fn holds(&self, task: &Task, condition: &Condition) -> Pending<bool> {
        let value = |fact: FactId| self.answers.get(&task.names.fact(fact)).copied();
        let holds_if_unknown_do = |unknown: bool| {
            condition.holds(&|literal: Literal| {
                value(literal.fact()).map_or(unknown, |value| value == literal.value())
            })
        };
        match (holds_if_unknown_do(false), holds_if_unknown_do(true)) {
            (false, true) => Err(condition
                .facts()
                .into_iter()
                .filter(|&fact| value(fact).is_none())
                .map(|fact| task.names.fact(fact))
                .collect()),
            (holds, _) => Ok(holds),
        }
    }
}
