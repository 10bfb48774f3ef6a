//! A formula ∃X ∀Y over a circuit.

use super::{Formula, Quantifier};
use crate::logic::{Bit, Circuit, Tseitin};

/// ∃ `outer`: `legal` and ∀ `inner`: `possible` implies `wins`.
pub(crate) struct Game {
    pub circuit: Circuit,
    pub outer: Vec<Bit>,
    pub inner: Vec<Bit>,
    /// Depends on the outer inputs only.
    pub legal: Bit,
    /// Depends on the inner inputs only.
    pub possible: Bit,
    pub wins: Bit,
    /// Clauses that hold for all inputs, but that a solver would be slow to find out.
    pub lemmas: Vec<Vec<Bit>>,
}

impl Game {
    /// The same formula as ∃X ∀Y ∃Z in clause form, where Z are the gates, and the numbering. The
    /// outer inputs are the variables from 1 on, in their order.
    pub fn to_formula(&self) -> (Formula, Tseitin<Vec<Vec<i32>>>) {
        let circuit = &self.circuit;
        let mut clauses = Tseitin::new(Vec::new());
        let mut formula = Formula::default();
        formula.quantify(Quantifier::Exists, self.outer.iter().map(|&input| clauses.literal(circuit, input)));
        formula.quantify(Quantifier::Forall, self.inner.iter().map(|&input| clauses.literal(circuit, input)));
        clauses.assert(circuit, self.legal);
        if self.possible == Bit::TRUE {
            clauses.assert(circuit, self.wins);
        } else {
            clauses.clause(circuit, [!self.possible, self.wins]);
        }
        self.lemmas.iter().for_each(|lemma| clauses.clause(circuit, lemma.iter().copied()));
        let gates = formula.variable_count() + 1..=clauses.variable_count();
        formula.quantify(Quantifier::Exists, gates.map(|gate| gate as i32));
        formula.clauses = std::mem::take(&mut clauses.sink);
        (formula, clauses)
    }
}
