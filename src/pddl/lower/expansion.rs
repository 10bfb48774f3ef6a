//! Writes out the quantifiers of a formula in `:init`, whose facts must be known before grounding.

use crate::pddl::{Atom, Formula, FormulaKind, ObjectId, Symbols, Term, Variable};

/// The most parts that the quantifiers of all of `:init` may stand for.
pub(super) const MAX_PARTS: usize = 1_000_000;

pub(super) struct Expansion<'a> {
    pub symbols: &'a Symbols,
    /// A value for each variable slot.
    pub binding: Vec<ObjectId>,
    /// The parts that may still be written.
    pub allowance: &'a mut usize,
}

impl Expansion<'_> {
    /// An equivalent formula without variables, or `None` if the allowance runs out.
    pub fn of(&mut self, formula: &Formula) -> Option<Formula> {
        *self.allowance = self.allowance.checked_sub(1)?;
        let kind = match &formula.kind {
            FormulaKind::Atom(atom) => {
                let terms = atom.terms.iter().map(|&term| self.value(term)).collect();
                FormulaKind::Atom(Atom { terms, ..*atom })
            }
            &FormulaKind::Equal(left, right) => {
                FormulaKind::Equal(self.value(left), self.value(right))
            }
            FormulaKind::Not(part) => FormulaKind::Not(Box::new(self.of(part)?)),
            FormulaKind::And(parts) => FormulaKind::And(self.each(parts)?),
            FormulaKind::Or(parts) => FormulaKind::Or(self.each(parts)?),
            FormulaKind::ExactlyOne(parts) => FormulaKind::ExactlyOne(self.each(parts)?),
            FormulaKind::Exists(variables, body) => FormulaKind::Or(self.cases(variables, body)?),
            FormulaKind::Forall(variables, body) => FormulaKind::And(self.cases(variables, body)?),
        };
        Some(Formula { kind, span: formula.span })
    }

    fn value(&self, term: Term) -> Term {
        match term {
            Term::Variable(variable) => Term::Object(self.binding[variable.slot]),
            Term::Object(_) => term,
        }
    }

    fn each(&mut self, parts: &[Formula]) -> Option<Vec<Formula>> {
        parts.iter().map(|part| self.of(part)).collect()
    }

    fn cases(&mut self, variables: &[Variable], body: &Formula) -> Option<Vec<Formula>> {
        let Some((first, others)) = variables.split_first() else {
            return Some(vec![self.of(body)?]);
        };
        *self.allowance = self.allowance.checked_sub(1)?;
        let mut cases = Vec::new();
        for &object in &self.symbols.range(first.range).objects {
            self.binding[first.slot] = object;
            cases.extend(self.cases(others, body)?);
        }
        Some(cases)
    }
}
