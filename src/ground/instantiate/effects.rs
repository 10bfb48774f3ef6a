//! Ground effects and their costs.

use super::Instantiator;
use crate::ground::join::{Binding, arguments};
use crate::ground::limits::Abort;
use crate::input::Span;
use crate::pddl::{self, EffectKind, FunctionTerm};
use crate::task::Effect;

impl Instantiator<'_> {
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
                all.literals.push(self.counted_literal(atom, *value, binding)?);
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
}
