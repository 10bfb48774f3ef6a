//! The heuristic for beliefs: a delete relaxation of what is known and what is possible.
//!
//! It hopes that every observation turns out as needed. It knows simple inference from the initial
//! constraints and from conditional effects. Any other possible literal can become known at a price,
//! so the goal is out of its reach only if it is impossible.

use fixedbitset::FixedBitSet;

use super::caution::Caution;
use super::space::look_at;
use crate::analysis::Influence;
use crate::search::relaxation::{Prop, Relaxation};
use crate::search::space::{Aim, Estimate, Move};
use crate::task::{ActionId, Condition, Constraint, Effect, FactId, Literal, State, Task};

/// The price of coming to know something in a way that the rules do not model.
const UNEXPLAINED: u32 = 20;
/// Longer constraints give no rules, which would be quadratic in their length.
const MAX_CLAUSE: usize = 8;

/// The layout of the propositions. A literal's own number stands for its being known.
#[derive(Clone, Copy)]
struct Layout<'a> {
    task: &'a Task,
    uncertain: &'a FixedBitSet,
}

impl Layout<'_> {
    const BLOCKS: usize = 4;

    fn block(self, block: usize, literal: Literal) -> Prop {
        Prop::new(block * 2 * self.task.fact_count() + literal.index())
    }

    fn is_uncertain(self, literal: Literal) -> bool {
        self.uncertain.contains(literal.fact().index())
    }

    fn is_free(self, literal: Literal) -> bool {
        self.task.axioms.denies_recursion(literal)
    }

    fn known(self, literal: Literal) -> Option<Prop> {
        (!self.is_free(literal)).then(|| literal.into())
    }

    fn possible(self, literal: Literal) -> Option<Prop> {
        (!self.is_free(literal))
            .then(|| self.block(usize::from(self.is_uncertain(literal)), literal))
    }

    /// The literal's fact is unknown, so that observing it tells something.
    fn in_doubt(self, fact: FactId) -> Prop {
        self.block(2, Literal::new(fact, true))
    }

    /// The literal has been observed while it was in doubt.
    fn seen(self, literal: Literal) -> Prop {
        self.block(3, literal)
    }
}

pub(super) struct Knowledge {
    relaxation: Relaxation,
    uncertain: FixedBitSet,
    goals: Vec<Prop>,
}

/// What an effect gives in the relaxation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gain {
    /// It is sure to happen.
    Knowledge,
    Possibility,
}

struct Builder<'a> {
    layout: Layout<'a>,
    caution: &'a Caution,
    relaxation: Relaxation,
    observable: FixedBitSet,
}

impl Knowledge {
    pub fn new(task: &Task, caution: &Caution, seed: u64) -> Self {
        let uncertain = Influence::of(task).uncertain;
        let layout = Layout { task, uncertain: &uncertain };
        let observed = task.action_ids().flat_map(|action| task.observed_by(action)).copied();
        let observable = observed
            .chain(task.facts().filter(|&fact| task.is_always_visible(fact)))
            .map(FactId::index)
            .collect();
        let mut builder = Builder {
            layout,
            caution,
            relaxation: Relaxation::new(Layout::BLOCKS * 2 * task.fact_count(), seed),
            observable,
        };
        for action in task.action_ids() {
            builder.action(action);
        }
        for fact in uncertain.ones().map(FactId::new) {
            builder.uncertain_fact(fact);
        }
        for constraint in &task.initial.constraints {
            builder.constraint(constraint);
        }
        for (head, body) in task.axioms.rules() {
            builder.definition(head, &body);
        }
        let mut relaxation = builder.relaxation;
        let mut goals = Vec::new();
        relaxation.add_needs(&task.goal, &|literal| layout.known(literal), &mut goals);
        Self { relaxation, uncertain, goals }
    }

    pub fn take_work(&mut self) -> usize {
        self.relaxation.take_work()
    }

    pub fn estimate(&mut self, task: &Task, known: &State, aim: Aim<'_>) -> Option<Estimate> {
        let layout = Layout { task, uncertain: &self.uncertain };
        let goals: Vec<Prop> = match aim {
            Aim::Goal => self.goals.clone(),
            Aim::Literals(literals) => {
                literals.iter().filter_map(|&literal| layout.known(literal)).collect()
            }
        };
        let (mut given, mut features) = (Vec::new(), Vec::new());
        for fact in task.facts() {
            let literal = known.literal(fact);
            if known.is_open(fact) {
                given.extend(
                    [
                        layout.possible(literal),
                        layout.possible(!literal),
                        Some(layout.in_doubt(fact)),
                    ]
                    .into_iter()
                    .flatten(),
                );
                continue;
            }
            given.push(literal.into());
            if layout.is_uncertain(literal) {
                given.extend(layout.possible(literal));
            }
            if literal.value() || layout.is_uncertain(literal) {
                features.push(literal.index() as u32);
            }
        }
        let plan = self.relaxation.plan(given.into_iter(), &goals)?;
        let mut wanted: Vec<Literal> = plan.literals(task).collect();
        let first_seen = layout.seen(Literal::from_index(0)).index();
        let seen = plan
            .props
            .iter()
            .filter_map(|prop| prop.index().checked_sub(first_seen))
            .filter(|&index| index < 2 * task.fact_count());
        wanted.extend(seen.map(Literal::from_index));
        wanted.sort_unstable();
        let remainder = aim.unmet_in(task, known);
        Some(Estimate { distance: plan.cost, remainder, moves: plan.moves, wanted, features })
    }
}

impl Builder<'_> {
    fn action(&mut self, id: ActionId) {
        let layout = self.layout;
        let (action, mut needs, mut gives) = (&layout.task.actions[id], Vec::new(), Vec::new());
        self.relaxation.add_needs(
            &action.precondition,
            &|literal| layout.known(literal),
            &mut needs,
        );
        self.effect(id, &action.effect, Gain::Knowledge, &mut gives);
        let observed = layout.task.observed_by(id);
        if !observed.is_empty() {
            let taken = self.relaxation.prop();
            gives.push(taken);
            for &fact in observed {
                self.observation(fact, Some(taken), None);
            }
        }
        self.relaxation.rule(&needs, &gives, 1, Some(id.into()));
    }

    fn effect(&mut self, action: ActionId, effect: &Effect, gain: Gain, gives: &mut Vec<Prop>) {
        let layout = self.layout;
        for &literal in &effect.literals {
            gives.extend(layout.possible(literal));
            if layout.is_uncertain(literal) {
                gives.push(match gain {
                    Gain::Knowledge => literal.into(),
                    Gain::Possibility => layout.in_doubt(literal.fact()),
                });
            }
        }
        for alternative in effect.choices.iter().flatten() {
            self.effect(action, alternative, Gain::Possibility, gives);
        }
        if effect.conditional.is_empty() {
            return;
        }
        let happens = self.relaxation.prop();
        gives.push(happens);
        for (condition, body) in &effect.conditional {
            let is_certain =
                condition.facts().iter().all(|fact| !layout.uncertain.contains(fact.index()));
            if gain == Gain::Knowledge || is_certain {
                self.when(action, happens, (condition, body), gain);
            }
            if !is_certain {
                self.when(action, happens, (condition, body), Gain::Possibility);
                self.explanation(condition, body);
            }
        }
    }

    fn when(
        &mut self,
        action: ActionId,
        happens: Prop,
        (condition, body): (&Condition, &Effect),
        gain: Gain,
    ) {
        let (layout, caution) = (self.layout, self.caution);
        let need = |literal: Literal| {
            if gain == Gain::Knowledge || caution.must_know(layout.task, action, literal.fact()) {
                layout.known(literal)
            } else {
                layout.possible(literal)
            }
        };
        let (mut needs, mut gives) = (vec![happens], Vec::new());
        self.relaxation.add_needs(condition, &need, &mut needs);
        self.effect(action, body, gain, &mut gives);
        self.relaxation.rule(&needs, &gives, 0, None);
    }

    /// Seeing an effect suggests that its condition held.
    fn explanation(&mut self, condition: &Condition, body: &Effect) {
        let layout = self.layout;
        for &effect in
            body.literals.iter().filter(|literal| self.observable.contains(literal.fact().index()))
        {
            for &cause in condition.literals.iter().filter(|&&literal| layout.is_uncertain(literal))
            {
                let needs: Vec<Prop> =
                    layout.possible(cause).into_iter().chain([layout.seen(effect)]).collect();
                self.relaxation.rule(&needs, &[cause.into()], 1, None);
            }
        }
    }

    fn definition(&mut self, head: Literal, body: &Condition) {
        let layout = self.layout;
        self.relaxation.imply(body, &|literal| layout.known(literal), head.into());
        if !layout.is_uncertain(head) {
            return;
        }
        if let Some(possible) = layout.possible(head) {
            self.relaxation.imply(body, &|literal| layout.possible(literal), possible);
        }
        if head.value() && self.observable.contains(head.fact().index()) {
            self.sensor(head, body, &[]);
        }
    }

    /// An observed derived fact tells of each unknown fact in its body, once the certain ones beside that hold.
    fn sensor(&mut self, head: Literal, body: &Condition, context: &[Prop]) {
        let layout = self.layout;
        let (uncertain, certain): (Vec<Literal>, Vec<Literal>) =
            body.literals.iter().partition(|&&literal| layout.is_uncertain(literal));
        let mut context = context.to_vec();
        context.extend(certain.into_iter().filter_map(|literal| layout.known(literal)));
        for literal in uncertain {
            let doubt = [&context[..], &[layout.in_doubt(literal.fact())]].concat();
            self.relaxation.rule(&doubt, &[layout.in_doubt(head.fact())], 0, None);
            for (seen, inferred) in [(head, literal), (!head, !literal)] {
                self.relaxation.rule(
                    &[&doubt[..], &[layout.seen(seen)]].concat(),
                    &[inferred.into()],
                    1,
                    None,
                );
            }
        }
        for alternative in body.disjunctions.iter().flatten() {
            self.sensor(head, alternative, &context);
        }
    }

    fn observation(&mut self, fact: FactId, taken: Option<Prop>, look: Option<Move>) {
        let layout = self.layout;
        for literal in [true, false].map(|value| Literal::new(fact, value)) {
            let needs: Vec<Prop> = [taken, layout.possible(literal), Some(layout.in_doubt(fact))]
                .into_iter()
                .flatten()
                .collect();
            self.relaxation.rule(
                &needs,
                &[literal.into(), layout.seen(literal)],
                look.is_some().into(),
                look,
            );
        }
    }

    fn uncertain_fact(&mut self, fact: FactId) {
        let layout = self.layout;
        for literal in [true, false].map(|value| Literal::new(fact, value)) {
            self.relaxation.rule(
                layout.possible(literal).as_slice(),
                &[literal.into()],
                UNEXPLAINED,
                None,
            );
        }
        if layout.task.is_always_visible(fact) {
            self.observation(fact, None, Some(look_at(layout.task, fact)));
        }
    }

    fn constraint(&mut self, constraint: &Constraint) {
        let alternatives = match constraint {
            Constraint::ExactlyOne(parts) => parts,
            Constraint::Holds(Condition { literals, disjunctions })
                if let ([], [parts]) = (&literals[..], &disjunctions[..]) =>
            {
                parts
            }
            Constraint::Holds(_) => return,
        };
        let literals: Option<Vec<Literal>> =
            alternatives.iter().map(Condition::as_literal).collect();
        let Some(literals) = literals.filter(|literals| literals.len() <= MAX_CLAUSE) else {
            return;
        };
        for &literal in &literals {
            let others =
                || literals.iter().filter(move |&&other| other != literal).map(|&other| !other);
            self.infer(others(), literal);
            if matches!(constraint, Constraint::ExactlyOne(_)) {
                for denied in others() {
                    self.infer([literal].into_iter(), denied);
                }
            }
        }
    }

    fn infer(&mut self, premises: impl Iterator<Item = Literal>, conclusion: Literal) {
        // While the conclusion is still in doubt, the constraint has not been overwritten there.
        let needs: Vec<Prop> =
            premises.map(Prop::from).chain([self.layout.in_doubt(conclusion.fact())]).collect();
        self.relaxation.rule(&needs, &[conclusion.into()], 0, None);
    }
}
