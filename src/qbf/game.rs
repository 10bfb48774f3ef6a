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
    pub lemmas: Vec<Lemma>,
    /// Sets of outer inputs that play the same part. Moves that treat them alike are tried first.
    pub families: Vec<Vec<Bit>>,
}

/// Something that holds for all legal inputs, but that a solver would be slow to find out.
pub(crate) struct Lemma {
    /// True whenever `possible` and `wins` are.
    pub premise: Bit,
    pub conclusion: Bit,
}

impl Lemma {
    fn clause(&self, circuit: &Circuit) -> Vec<Bit> {
        match circuit.operands(self.conclusion.node()) {
            operands @ [_, ..] if self.conclusion.is_negated() => {
                operands.iter().chain([&self.premise]).map(|&bit| !bit).collect()
            }
            _ => vec![!self.premise, self.conclusion],
        }
    }
}

impl Game {
    /// The same formula as ∃X ∀Y ∃Z in clause form, where Z are the gates, and the numbering. The
    /// outer inputs are the variables from 1 on, in their order.
    pub fn to_formula(&self) -> (Formula, Tseitin<Vec<Vec<i32>>>) {
        let circuit = &self.circuit;
        let mut clauses = Tseitin::new(Vec::new());
        let mut formula = Formula::default();
        formula.quantify(
            Quantifier::Exists,
            self.outer.iter().map(|&input| clauses.literal(circuit, input)),
        );
        formula.quantify(
            Quantifier::Forall,
            self.inner.iter().map(|&input| clauses.literal(circuit, input)),
        );
        clauses.assert(circuit, self.legal);
        if self.possible == Bit::TRUE {
            clauses.assert(circuit, self.wins);
        } else {
            clauses.clause(circuit, [!self.possible, self.wins]);
        }
        for lemma in &self.lemmas {
            // Where every value of the inner inputs is possible, the premise is asserted above.
            match self.possible {
                Bit::TRUE => clauses.assert(circuit, lemma.conclusion),
                _ => clauses.clause(circuit, lemma.clause(circuit)),
            }
        }
        let gates = formula.variable_count() + 1..=clauses.variable_count();
        formula.quantify(Quantifier::Exists, gates.map(|gate| gate as i32));
        formula.clauses = std::mem::take(&mut clauses.sink);
        (formula, clauses)
    }
}
