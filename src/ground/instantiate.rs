//! Turns a lifted formula or effect and a binding into a ground one, with static facts folded away.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::join::{Arguments, Binding, Database, Query, arguments, value};
use super::limits::{Abort, Meter};
use crate::input::Span;
use crate::pddl::{
    self, Atom, EffectKind, Formula, FormulaKind, FunctionId, FunctionTerm, Init, Model, ObjectId,
    Problem, Variable,
};
use crate::task::{Condition, Effect, FactId, Literal, TupleId, Tuples, Value};

/// How far the atoms that may be true are known, which decides how a quantifier over them is expanded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// More may come, so it takes every value that static atoms allow.
    Exploring,
    /// It is taken to hold for now, to be expanded once all are known.
    Sketching { has_skipped: bool },
    /// It takes only the values that they allow.
    Complete,
}

/// A condition while the atoms that may be true are not all known.
pub(super) struct Sketch {
    /// Follows from the real condition.
    pub condition: Condition,
    pub is_exact: bool,
}

pub(super) struct Instantiator<'a> {
    model: &'a Model,
    pub database: Database<'a>,
    pub meter: &'a Meter<'a>,
    stage: Stage,
    /// The predicates that no effect sets and no rule derives.
    rigid: FixedBitSet,
    /// The atoms of static predicates that must not be folded, being uncertain.
    unfolded: FixedBitSet,
    function_values: FxHashMap<(FunctionId, Arguments), f64>,
    undefined_costs: FxHashMap<Span, String>,
}

impl<'a> Instantiator<'a> {
    pub fn new(model: &'a Model, init: &Init, meter: &'a Meter<'a>) -> Self {
        let mut rigid = FixedBitSet::with_capacity(model.symbols.predicate_names().len());
        rigid.extend(
            (0..rigid.len())
                .filter(|&id| !model.symbols.predicate(pddl::PredicateId::new(id)).derived),
        );
        for schema in model.actions.iter().chain(&model.rules) {
            schema.effect.visit(&mut |effect| {
                if let EffectKind::Set(atom, _) = effect {
                    rigid.remove(atom.predicate.index());
                }
            });
        }
        let function_values = (init.function_values.iter())
            .map(|(term, value)| ((term.function, arguments(&term.terms, &[])), *value))
            .collect();
        Self {
            model,
            database: Database::new(&model.symbols),
            meter,
            stage: Stage::Exploring,
            rigid,
            unfolded: FixedBitSet::new(),
            function_values,
            undefined_costs: FxHashMap::default(),
        }
    }

    pub fn is_static(&self, atom: &Atom) -> bool {
        self.rigid.contains(atom.predicate.index())
    }

    pub fn fact(&mut self, atom: &Atom, binding: &Binding) -> FactId {
        let objects = arguments(&atom.terms, binding);
        FactId::new(self.database.atoms.intern(atom.predicate.index(), &objects).index())
    }

    /// The facts of atoms without variables.
    pub fn facts(&mut self, atoms: &[Atom]) -> Vec<FactId> {
        atoms.iter().map(|atom| self.fact(atom, &[])).collect()
    }

    /// Whether a conjunct is an equality or the denial of a static atom, and is false.
    pub fn rules_out(&self, conjunct: &Formula, binding: &Binding) -> bool {
        let (formula, wanted) = match &conjunct.kind {
            FormulaKind::Not(part) => (&**part, false),
            _ => (conjunct, true),
        };
        match &formula.kind {
            &FormulaKind::Equal(left, right) => {
                (value(left, binding) == value(right, binding)) != wanted
            }
            FormulaKind::Atom(atom) => !wanted && self.static_value(atom, binding) == Some(true),
            _ => false,
        }
    }

    fn static_value(&self, atom: &Atom, binding: &Binding) -> Option<bool> {
        if !self.is_static(atom) {
            return None;
        }
        match self.database.atoms.find(atom.predicate.index(), &arguments(&atom.terms, binding)) {
            Some(id) if self.unfolded.contains(id.index()) => None,
            id => Some(id.is_some_and(|id| self.database.contains(id))),
        }
    }

    /// Keeps a fact in conditions even if its predicate is static.
    pub fn keep_unfolded(&mut self, fact: FactId) {
        self.unfolded.grow_and_insert(fact.index());
    }

    /// Records that a fact may be true, and tells whether that is new.
    pub fn reach(&mut self, fact: FactId) -> bool {
        self.database.insert(TupleId::new(fact.index()))
    }

    pub fn take_undefined_costs(&mut self) -> FxHashMap<Span, String> {
        std::mem::take(&mut self.undefined_costs)
    }

    pub fn into_atoms(self) -> Tuples {
        self.database.atoms
    }

    pub fn goal(&mut self, problem: &Problem) -> Result<Condition, Abort> {
        self.meter.begin_instance();
        self.condition(&problem.goal, true, &mut vec![None; problem.goal_slots])
    }

    /// Declares that no further atom can become true.
    pub fn finish_exploring(&mut self) {
        self.stage = Stage::Complete;
    }

    pub fn sketch(&mut self, formula: &Formula, binding: &mut Binding) -> Result<Sketch, Abort> {
        self.stage = Stage::Sketching { has_skipped: false };
        let condition = self.condition(formula, true, binding)?;
        let is_exact = self.stage == Stage::Sketching { has_skipped: false };
        self.stage = Stage::Exploring;
        Ok(Sketch { condition, is_exact })
    }

    /// Whether a sketch leaves out a quantifier whose values matter only where `body` has this value.
    fn skips(&mut self, body: &Formula, value: bool) -> bool {
        let skips = matches!(self.stage, Stage::Sketching { .. })
            && !necessary_atoms(body, value).into_iter().all(|atom| self.is_static(atom));
        if skips {
            self.stage = Stage::Sketching { has_skipped: true };
        }
        skips
    }

    /// The formula, or its negation if `positive` is false.
    pub fn condition(
        &mut self,
        formula: &Formula,
        positive: bool,
        binding: &mut Binding,
    ) -> Result<Condition, Abort> {
        let mut all = Condition::default();
        let possible = self.conjoin(formula, positive, binding, &mut all)?;
        Ok(if possible { all.normalised() } else { Condition::constant(false) })
    }

    /// Adds the formula to `all`, and tells whether the result may still hold.
    fn conjoin(
        &mut self,
        formula: &Formula,
        positive: bool,
        binding: &mut Binding,
        all: &mut Condition,
    ) -> Result<bool, Abort> {
        let any = match (&formula.kind, positive) {
            (FormulaKind::Atom(atom), _) => {
                return Ok(match self.literal(atom, positive, binding)? {
                    Value::Constant(holds) => holds,
                    Value::Literal(literal) => {
                        all.literals.push(literal);
                        true
                    }
                });
            }
            (&FormulaKind::Equal(left, right), _) => {
                return Ok((value(left, binding) == value(right, binding)) == positive);
            }
            (FormulaKind::Not(part), _) => return self.conjoin(part, !positive, binding, all),
            (FormulaKind::And(parts), true) | (FormulaKind::Or(parts), false) => {
                for part in parts {
                    if !self.conjoin(part, positive, binding, all)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            (FormulaKind::Forall(_, body), _) if self.skips(body, false) => return Ok(true),
            (FormulaKind::Exists(_, body), _) if self.skips(body, true) => return Ok(true),
            (FormulaKind::Forall(variables, body), true)
            | (FormulaKind::Exists(variables, body), false) => {
                let mut possible = true;
                self.for_each(
                    variables,
                    Some((body, !positive)),
                    formula.span,
                    binding,
                    &mut |this, binding| {
                        possible = possible && this.conjoin(body, positive, binding, all)?;
                        Ok(())
                    },
                )?;
                return Ok(possible);
            }
            (FormulaKind::And(parts) | FormulaKind::Or(parts), _) => {
                self.conditions(parts, positive, binding)?
            }
            (FormulaKind::Forall(variables, body) | FormulaKind::Exists(variables, body), _) => {
                let mut cases = Vec::new();
                self.for_each(
                    variables,
                    Some((body, positive)),
                    formula.span,
                    binding,
                    &mut |this, binding| {
                        cases.extend(
                            Some(this.condition(body, positive, binding)?)
                                .filter(|case| !case.is_false()),
                        );
                        Ok(())
                    },
                )?;
                cases
            }
            (FormulaKind::ExactlyOne(parts), _) => {
                vec![self.exactly_one(parts, positive, binding)?]
            }
        };
        let any = Condition::any(any);
        let possible = !any.is_false();
        all.absorb(any);
        Ok(possible)
    }

    fn conditions(
        &mut self,
        parts: &[Formula],
        positive: bool,
        binding: &mut Binding,
    ) -> Result<Vec<Condition>, Abort> {
        parts.iter().map(|part| self.condition(part, positive, binding)).collect()
    }

    /// "Exactly one part holds", or its negation. Halving the parts keeps it near their own size.
    fn exactly_one(
        &mut self,
        parts: &[Formula],
        positive: bool,
        binding: &mut Binding,
    ) -> Result<Condition, Abort> {
        let (left, right) = match parts {
            [] => return Ok(Condition::constant(!positive)),
            [only] => return self.condition(only, positive, binding),
            _ => parts.split_at(parts.len() / 2),
        };
        let all = |parts: Vec<Condition>| {
            if positive { Condition::all(parts) } else { Condition::any(parts) }
        };
        let mut halves = Vec::new();
        for (one, none) in [(left, right), (right, left)] {
            let mut conjuncts = self.conditions(none, !positive, binding)?;
            conjuncts.push(self.exactly_one(one, positive, binding)?);
            halves.push(all(conjuncts));
        }
        Ok(if positive { Condition::any(halves) } else { Condition::all(halves) })
    }

    fn literal(&mut self, atom: &Atom, positive: bool, binding: &Binding) -> Result<Value, Abort> {
        if let Some(holds) = self.static_value(atom, binding) {
            self.meter.count_binding(atom.span)?;
            return Ok(Value::Constant(holds == positive));
        }
        self.meter.count_literal(atom.span)?;
        Ok(Value::Literal(Literal::new(self.fact(atom, binding), positive)))
    }

    pub fn effect(
        &mut self,
        effect: &pddl::Effect,
        binding: &mut Binding,
    ) -> Result<Effect, Abort> {
        let mut all = Effect::default();
        self.add_effect(effect, binding, &mut all)?;
        Ok(all.normalised())
    }

    fn add_effect(
        &mut self,
        effect: &pddl::Effect,
        binding: &mut Binding,
        all: &mut Effect,
    ) -> Result<(), Abort> {
        match &effect.kind {
            EffectKind::Set(atom, value) => {
                self.meter.count_literal(effect.span)?;
                all.literals.push(Literal::new(self.fact(atom, binding), *value));
            }
            EffectKind::And(parts) => {
                parts.iter().try_for_each(|part| self.add_effect(part, binding, all))?;
            }
            EffectKind::OneOf(parts) => {
                let alternatives = parts.iter().map(|part| self.effect(part, binding));
                all.add_choice(alternatives.collect::<Result<Vec<_>, _>>()?);
            }
            EffectKind::When(condition, body) => {
                let condition = self.condition(condition, true, binding)?;
                if !condition.is_false() {
                    all.add_when(condition, self.effect(body, binding)?);
                }
            }
            EffectKind::Forall(variables, body) => {
                let guard = match &body.kind {
                    EffectKind::When(condition, _) => Some((condition, true)),
                    _ => None,
                };
                self.for_each(variables, guard, effect.span, binding, &mut |this, binding| {
                    this.add_effect(body, binding, all)
                })?;
            }
            EffectKind::FixedCost(cost) => all.cost += cost,
            EffectKind::Cost(term) => all.cost += self.cost(term, effect.span, binding),
        }
        Ok(())
    }

    fn cost(&mut self, term: &FunctionTerm, span: Span, binding: &Binding) -> f64 {
        let key = (term.function, arguments(&term.terms, binding));
        self.function_values.get(&key).copied().unwrap_or_else(|| {
            let symbols = &self.model.symbols;
            self.undefined_costs
                .entry(span)
                .or_insert_with(|| symbols.call(symbols.function_name(key.0), &key.1));
            0.0
        })
    }

    /// Visits the values of quantified variables, skipping those for which the `guard` formula is
    /// known never to have the given value.
    fn for_each(
        &mut self,
        variables: &[Variable],
        guard: Option<(&Formula, bool)>,
        span: Span,
        binding: &mut Binding,
        visit: &mut dyn FnMut(&mut Self, &mut Binding) -> Result<(), Abort>,
    ) -> Result<(), Abort> {
        let mut atoms =
            guard.map(|(formula, value)| necessary_atoms(formula, value)).unwrap_or_default();
        atoms.retain(|atom| self.stage == Stage::Complete || self.is_static(atom));
        let (mut rows, mut values): (usize, Vec<Option<ObjectId>>) = (0, Vec::new());
        let meter = self.meter;
        self.database.join(
            Query { atoms: &atoms, variables, has_witnesses: false, span },
            binding,
            meter,
            &mut |binding| {
                rows += 1;
                values.extend(variables.iter().map(|variable| binding[variable.slot]));
                meter.count_literal(span)
            },
        )?;
        for row in 0..rows {
            for (variable, &value) in variables.iter().zip(&values[row * variables.len()..]) {
                binding[variable.slot] = value;
            }
            visit(self, binding)?;
        }
        for variable in variables {
            binding[variable.slot] = None;
        }
        Ok(())
    }
}

/// Atoms outside quantifiers that must be true for the formula to have the given value.
pub(super) fn necessary_atoms(formula: &Formula, value: bool) -> Vec<&Atom> {
    match (&formula.kind, value) {
        (FormulaKind::Atom(atom), true) => vec![atom],
        (FormulaKind::Not(part), _) => necessary_atoms(part, !value),
        (FormulaKind::And(parts), true) | (FormulaKind::Or(parts), false) => {
            parts.iter().flat_map(|part| necessary_atoms(part, value)).collect()
        }
        _ => Vec::new(),
    }
}
