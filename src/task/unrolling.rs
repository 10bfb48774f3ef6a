//! Executions as a circuit (the paper's §4.1 and §4.4).
//!
//! The enabled actions and the choices of the `oneof`s determine the next state, so each fact at
//! each time is a gate. That one gate stands for the paper's effect and frame axioms (1.1, 1.2 and
//! 14.1 to 14.3). `step.rs` gives the same definition for a single state.

use super::{ActionId, Condition, Effect, FactId, Literal, Task};
use crate::logic::{Bit, Circuit};

/// How enabled actions come to fire.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepRules {
    pub guarded: bool,
    /// At most one action may fire in a step.
    pub serial: bool,
}

/// What became of one enabled action in a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Firing {
    pub action: ActionId,
    /// It is enabled and its precondition holds.
    pub ready: Bit,
    pub fires: Bit,
}

/// That the operator at some position of the step reads a fact, or sets it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Access {
    fact: FactId,
    position: usize,
    sets: Option<bool>,
    when: Bit,
}

/// All that one operator does with one fact.
struct Role {
    reads: Bit,
    adds: Bit,
    deletes: Bit,
    is_action: bool,
}

pub(crate) struct Unrolling<'a> {
    pub task: &'a Task,
    pub circuit: Circuit,
    /// A bit for each fact in the current state.
    pub state: Vec<Bit>,
    /// The inputs that choose among outcomes, in the order of the steps.
    pub choices: Vec<Bit>,
    /// What must hold for no step so far to have failed.
    pub requirements: Vec<Bit>,
    rules: StepRules,
}

impl<'a> Unrolling<'a> {
    /// Starts from a bit for each basic fact.
    pub fn new(
        task: &'a Task,
        mut circuit: Circuit,
        mut state: Vec<Bit>,
        rules: StepRules,
    ) -> Self {
        task.axioms.derive_bits(&mut state, &mut circuit);
        Self { task, circuit, state, choices: Vec::new(), requirements: Vec::new(), rules }
    }

    pub fn holds(&mut self, condition: &Condition) -> Bit {
        condition.bit(&self.state, &mut self.circuit)
    }

    pub fn rules(&self) -> StepRules {
        self.rules
    }

    /// False if the action's precondition fails in the current state whatever the inputs are.
    pub fn may_apply(&self, action: ActionId) -> bool {
        self.task.actions[action]
            .precondition
            .holds(&|literal| literal.bit(&self.state) != Bit::FALSE)
    }

    /// Whether the action would fire in the current state if a guarded plan enabled it.
    pub fn would_fire(&mut self, action: ActionId) -> Bit {
        let action = &self.task.actions[action];
        match self.holds(&action.precondition) {
            Bit::FALSE => Bit::FALSE,
            ready => {
                let useful = self.holds(action.usefulness());
                self.circuit.and([ready, useful])
            }
        }
    }

    /// Makes the execution fail if all of these hold.
    pub fn forbid(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let fault = self.circuit.and(bits);
        if fault != Bit::FALSE {
            self.requirements.push(!fault);
        }
    }

    /// Takes one step, in which each listed action is enabled if its bit is true.
    pub fn step(&mut self, enabled: &[(ActionId, Bit)]) -> Vec<Firing> {
        let task = self.task;
        let firings: Vec<Firing> =
            enabled.iter().map(|&(action, bit)| self.fire(action, bit)).collect();
        let active: Vec<&Firing> =
            firings.iter().filter(|firing| firing.fires != Bit::FALSE).collect();
        let mut accesses = Vec::new();
        for (position, firing) in active.iter().enumerate() {
            let (action, when) = (&task.actions[firing.action], firing.fires);
            self.collect_writes(&action.effect, when, position, &mut accesses);
            if !self.rules.serial && active.len() > 1 {
                let read = |&fact: &FactId| Access { fact, position, sets: None, when };
                accesses.extend(action.reads(&task.names).iter().map(read));
            }
        }
        if self.rules.serial {
            let fires: Vec<Bit> = active.iter().map(|firing| firing.fires).collect();
            self.requirements.extend(self.circuit.at_most_one(&fires));
        }
        for (index, rule) in task.rules.iter().enumerate() {
            let fires = self.holds(&rule.precondition);
            self.collect_writes(&rule.effect, fires, active.len() + index, &mut accesses);
        }
        accesses.sort_unstable();
        for accesses in accesses.chunk_by(|a, b| a.fact == b.fact) {
            if accesses.iter().any(|access| access.sets.is_some()) {
                self.update(accesses, active.len());
            }
        }
        task.axioms.derive_bits(&mut self.state, &mut self.circuit);
        firings
    }

    /// Schemata 7.1, 7.2, 12.1 to 12.3 and 13.1; a strict plan fails where those would skip.
    fn fire(&mut self, action: ActionId, enabled: Bit) -> Firing {
        let operator = &self.task.actions[action];
        if !self.rules.guarded {
            let applicable = self.holds(&operator.precondition);
            self.forbid([enabled, !applicable]);
            let fires = if applicable == Bit::FALSE { Bit::FALSE } else { enabled };
            return Firing { action, ready: fires, fires };
        }
        let ready = self.holds_with(enabled, &operator.precondition);
        let fires = self.holds_with(ready, operator.usefulness());
        Firing { action, ready, fires }
    }

    /// `bit` and the condition, in one gate where the condition is a conjunction.
    fn holds_with(&mut self, bit: Bit, condition: &Condition) -> Bit {
        if bit == Bit::FALSE {
            Bit::FALSE
        } else if condition.disjunctions.is_empty() {
            let literals = condition.literals.iter().map(|literal| literal.bit(&self.state));
            self.circuit.and(literals.chain([bit]))
        } else {
            let holds = self.holds(condition);
            self.circuit.and([bit, holds])
        }
    }

    fn collect_writes(
        &mut self,
        effect: &Effect,
        when: Bit,
        position: usize,
        into: &mut Vec<Access>,
    ) {
        if when == Bit::FALSE {
            return;
        }
        let write = |literal: &Literal| Access {
            fact: literal.fact(),
            position,
            sets: Some(literal.value()),
            when,
        };
        into.extend(effect.literals.iter().map(write));
        for (condition, body) in &effect.conditional {
            let when = self.holds_with(when, condition);
            self.collect_writes(body, when, position, into);
        }
        for alternatives in &effect.choices {
            let code = self.circuit.inputs(Circuit::code_length(alternatives.len()));
            let selectors = self.circuit.decode(&code, alternatives.len());
            self.choices.extend(code);
            for (alternative, selected) in alternatives.iter().zip(selectors) {
                let when = self.circuit.and([when, selected]);
                self.collect_writes(alternative, when, position, into);
            }
        }
    }

    /// Gives one fact its next value. Positions from `actions` on are rules.
    fn update(&mut self, accesses: &[Access], actions: usize) {
        let role = |own: &[Access]| {
            let mut any = |sets: Option<bool>| {
                self.circuit
                    .or(own.iter().filter(|access| access.sets == sets).map(|access| access.when))
            };
            Role {
                reads: any(None),
                adds: any(Some(true)),
                deletes: any(Some(false)),
                is_action: own[0].position < actions,
            }
        };
        let roles: Vec<Role> =
            accesses.chunk_by(|a, b| a.position == b.position).map(role).collect();
        let added = self.circuit.or(roles.iter().map(|role| role.adds));
        let deleted = self.circuit.or(roles.iter().map(|role| role.deletes));
        if roles.len() > 1 {
            let lost = self.circuit.any_both(roles.iter().map(|role| [role.deletes, !role.adds]));
            self.forbid([added, lost]);
            self.forbid_dependence(&roles);
        }
        let fact = &mut self.state[accesses[0].fact];
        let kept = self.circuit.and([*fact, !deleted]);
        *fact = self.circuit.or([added, kept]);
    }

    /// No action may write the fact while another reads it. Comparing each action with the union
    /// of those before it takes linearly many gates.
    fn forbid_dependence(&mut self, roles: &[Role]) {
        let (mut only_read, mut only_write, mut both) = (Vec::new(), Vec::new(), Vec::new());
        for role in roles.iter().filter(|role| role.is_action) {
            match (role.reads, self.circuit.or([role.adds, role.deletes])) {
                (reads, Bit::FALSE) => only_read.push(reads),
                (Bit::FALSE, writes) => only_write.push(writes),
                pair => both.push(pair),
            }
        }
        let (mut any_reads, mut any_writes) =
            (self.circuit.or(only_read), self.circuit.or(only_write));
        self.forbid([any_reads, any_writes]);
        if both.iter().all(|(reads, writes)| reads == writes) {
            let mut exclusive: Vec<Bit> = both.iter().map(|&(reads, _)| reads).collect();
            exclusive.push(self.circuit.or([any_reads, any_writes]));
            return self.requirements.extend(self.circuit.at_most_one(&exclusive));
        }
        for (reads, writes) in both {
            self.forbid([any_reads, writes]);
            self.forbid([any_writes, reads]);
            any_reads = self.circuit.or([any_reads, reads]);
            any_writes = self.circuit.or([any_writes, writes]);
        }
    }
}
