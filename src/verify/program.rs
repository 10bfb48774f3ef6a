//! A plan with its names resolved against a task, and what it does at one node.

use fixedbitset::FixedBitSet;
use petgraph::algo::toposort;

use crate::plan::{Call, Edge, Look, Node, Plan, Test};
use crate::task::{
    ActionId, CallMeaning, Condition, FactId, FactMeaning, Halt, Observability, State, Step,
    StepFault, Task, Value,
};

/// Why an execution fails at a node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Step(StepFault),
    /// A strict plan names an action whose precondition holds in no reachable state.
    NeverApplicable(Call),
    Unseen(Call),
    NoEdge,
    Goal,
}

impl From<Halt<StepFault>> for Halt<Fault> {
    fn from(halt: Halt<StepFault>) -> Self {
        match halt {
            Halt::Open(fact) => Self::Open(fact),
            Halt::Fault(fault) => Self::Fault(Fault::Step(fault)),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Instruction {
    pub actions: Vec<ActionId>,
    pub never_applicable: Option<Call>,
    pub repeat: bool,
    pub look: Look,
    pub branches: Vec<Branch>,
}

#[derive(Debug)]
pub(crate) struct Branch {
    pub condition: Condition,
    /// The tested facts that are not always visible, each with the node's actions that observe it.
    pub observers: Vec<(Call, Vec<ActionId>)>,
    pub to: usize,
}

/// The nodes keep their numbers. One more, `end`, stands for a plan that has stopped.
pub(crate) struct Program<'a> {
    pub task: &'a Task,
    pub plan: &'a Plan,
    pub instructions: Vec<Instruction>,
}

impl<'a> Program<'a> {
    /// Fails, with the cause, if the plan cannot be a plan for this task at all.
    pub fn new(task: &'a Task, plan: &'a Plan) -> Result<Self, String> {
        let automaton = &plan.automaton;
        if automaton.guarded && !task.allows_guarded_plans() {
            return Err("the plan is guarded, which takes `:guarded-actions`, --guarded or full observability".into());
        }
        if automaton.horizon.is_none() && task.has_rules() {
            return Err("the task has rules, so a plan for it needs a horizon".into());
        }
        let mut instructions = Vec::new();
        for (index, node) in automaton.nodes.iter().enumerate() {
            if node.repeat && !automaton.guarded {
                return Err(format!("node {index} repeats, which only a guarded plan may"));
            }
            instructions.push(
                instruction(task, node, automaton.guarded)
                    .map_err(|cause| format!("node {index}: {cause}"))?,
            );
        }
        instructions.push(Instruction::default());
        Ok(Self { task, plan, instructions })
    }

    pub fn start(&self) -> usize {
        self.plan.automaton.start
    }

    pub fn end(&self) -> usize {
        self.instructions.len() - 1
    }

    pub fn is_guarded(&self) -> bool {
        self.plan.automaton.guarded
    }

    /// The most nodes that an execution visits, if the plan has no loop.
    pub fn longest_path(&self) -> Option<usize> {
        let mut length = vec![0; self.end()];
        for node in toposort(&self.plan.automaton.graph(), None).ok()?.into_iter().rev() {
            let later =
                self.instructions[node.index()].branches.iter().map(|branch| length[branch.to]);
            length[node.index()] = 1 + later.max().unwrap_or(0);
        }
        Some(length[self.start()])
    }

    /// The node's step. See [`Task::step`] for `relevant`.
    pub fn step(
        &self,
        node: usize,
        state: &State,
        relevant: Option<&FixedBitSet>,
    ) -> Result<Step, Halt<Fault>> {
        let instruction = &self.instructions[node];
        if let Some(action) = &instruction.never_applicable {
            return Err(Halt::Fault(Fault::NeverApplicable(action.clone())));
        }
        Ok(self.task.step(state, &instruction.actions, self.is_guarded(), relevant)?)
    }

    /// The node that follows a step from `before` to `after`.
    pub fn next(
        &self,
        node: usize,
        step: &Step,
        before: &State,
        after: &State,
    ) -> Result<usize, Halt<Fault>> {
        let instruction = &self.instructions[node];
        for &action in instruction.actions.iter().filter(|_| instruction.repeat) {
            if self.task.would_fire(action, after)? {
                return Ok(node);
            }
        }
        let seen = if instruction.look == Look::Before { before } else { after };
        for branch in &instruction.branches {
            for (fact, observers) in &branch.observers {
                if !observers.iter().any(|action| step.ready.contains(action)) {
                    return Err(Halt::Fault(Fault::Unseen(fact.clone())));
                }
            }
            if seen.evaluate(&branch.condition)? {
                return Ok(branch.to);
            }
        }
        if instruction.branches.is_empty() {
            Ok(self.end())
        } else {
            Err(Halt::Fault(Fault::NoEdge))
        }
    }

    pub fn check_goal(&self, state: &State) -> Result<(), Halt<Fault>> {
        if state.evaluate(&self.task.goal)? { Ok(()) } else { Err(Halt::Fault(Fault::Goal)) }
    }
}

fn instruction(task: &Task, node: &Node<Call, Test>, guarded: bool) -> Result<Instruction, String> {
    let mut instruction =
        Instruction { repeat: node.repeat, look: node.look, ..Instruction::default() };
    for call in &node.actions {
        let (name, arguments) = call.words();
        match task
            .names
            .find_action(name, &arguments)
            .map_err(|cause| format!("{call}: {cause}"))?
        {
            CallMeaning::Action(action) => instruction.actions.push(action),
            CallMeaning::NeverApplicable if guarded => {}
            CallMeaning::NeverApplicable => instruction.never_applicable = Some(call.clone()),
        }
    }
    let observing = if node.look == Look::Before { &[][..] } else { &instruction.actions };
    instruction.branches =
        node.edges.iter().map(|edge| branch(task, edge, observing)).collect::<Result<_, _>>()?;
    Ok(instruction)
}

fn branch(task: &Task, edge: &Edge<Test>, observing: &[ActionId]) -> Result<Branch, String> {
    let (mut parts, mut observers) = (Vec::new(), Vec::new());
    for Test { fact: call, value } in &edge.tests {
        let (name, arguments) = call.words();
        let (predicate, meaning) =
            task.names.find_fact(name, &arguments).map_err(|cause| format!("{call}: {cause}"))?;
        parts.push(match meaning.with_value(*value) {
            Value::Constant(holds) => Condition::constant(holds),
            Value::Literal(literal) => literal.into(),
        });
        let observes = |fact: FactId| {
            observing
                .iter()
                .copied()
                .filter(move |&action| task.observed_by(action).contains(&fact))
        };
        match (meaning, task.observability) {
            (FactMeaning::Fact(fact), _) if task.is_always_visible(fact) => {}
            (FactMeaning::Fact(fact), _) => {
                observers.push((call.clone(), observes(fact).collect()))
            }
            (FactMeaning::Always(_), Observability::Full) => {}
            (FactMeaning::Always(_), Observability::Partial)
                if task.names.observable_predicates.contains(&predicate) => {}
            (FactMeaning::Always(_), _) => observers.push((call.clone(), Vec::new())),
        }
    }
    Ok(Branch { condition: Condition::all(parts), observers, to: edge.to })
}
