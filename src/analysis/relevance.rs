//! What can help to reach the goal, for a plan that sees everything.

use fixedbitset::FixedBitSet;

use crate::task::{ActionId, Literal, Task};

pub(crate) struct Relevance {
    /// The literals that the goal or a relevant action can need.
    pub literals: FixedBitSet,
    /// The actions that can make such a literal true. No plan needs any other.
    pub actions: Vec<ActionId>,
}

impl Relevance {
    pub fn of(task: &Task) -> Self {
        let achievers = task.achievers();
        let mut literals = FixedBitSet::with_capacity(achievers.len());
        let mut actions = FixedBitSet::with_capacity(task.actions.len());
        let mut open = Vec::new();
        task.goal.visit_literals(&mut |literal| open.push(literal));
        while let Some(literal) = open.pop() {
            if literals.put(literal.index()) {
                continue;
            }
            if let Some(body) = task.axioms.body(literal.fact()) {
                body.visit_literals(&mut |part| {
                    open.push(if literal.value() { part } else { !part });
                });
            }
            for &id in &achievers[literal.index()] {
                let action = &task.actions[id];
                // Setting what the precondition demands achieves nothing, unless it averts a deletion.
                let is_idle = || {
                    action.effect.conditional.is_empty()
                        && action.precondition.literals.contains(&literal)
                };
                if actions.contains(id.index()) || is_idle() {
                    continue;
                }
                actions.insert(id.index());
                let mut need = |literal: Literal| {
                    if !literals.contains(literal.index()) {
                        open.push(literal);
                    }
                };
                action.precondition.visit_literals(&mut need);
                action.effect.visit_reads(&mut |read| {
                    need(read);
                    need(!read);
                });
            }
        }
        Self { literals, actions: actions.ones().map(ActionId::new).collect() }
    }

    pub fn is_needed(&self, literal: Literal) -> bool {
        self.literals.contains(literal.index())
    }

    /// Whether the literal's fact is needed with either value.
    pub fn concerns(&self, literal: Literal) -> bool {
        self.is_needed(literal) || self.is_needed(!literal)
    }
}
