//! What can help to reach the goal, for a plan that sees everything.

use fixedbitset::FixedBitSet;

use crate::task::{ActionId, Effect, Literal, Task};

pub(crate) struct Relevance {
    /// The literals that the goal or a relevant action can need.
    pub literals: FixedBitSet,
    /// The actions that can make such a literal true. No plan needs any other.
    pub actions: Vec<ActionId>,
}

impl Relevance {
    pub fn of(task: &Task) -> Self {
        let mut achievers: Vec<Vec<ActionId>> = vec![Vec::new(); 2 * task.fact_count()];
        for action in task.action_ids() {
            let operator = &task.actions[action];
            operator.effect.visit_writes(&mut |literal| {
                // Setting what the precondition demands achieves nothing, unless it averts a deletion.
                if !operator.precondition.literals.contains(&literal)
                    || !operator.effect.conditional.is_empty()
                {
                    achievers[literal.index()].push(action);
                }
            });
        }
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
                    open.push(if literal.value() { part } else { !part })
                });
            }
            for action in
                achievers[literal.index()].iter().filter(|action| !actions.put(action.index()))
            {
                let action = &task.actions[*action];
                let mut need = |literal: Literal| {
                    open.extend((!literals.contains(literal.index())).then_some(literal))
                };
                action.precondition.visit_literals(&mut need);
                Effect::visit_reads(&action.effect, &mut |read| {
                    [read, !read].into_iter().for_each(&mut need)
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
