//! The clause form of a circuit, produced on demand.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{Bit, Circuit};

/// Takes clauses of DIMACS literals.
pub(crate) trait ClauseSink {
    fn add_clause(&mut self, literals: &[i32]);
}

impl ClauseSink for Vec<Vec<i32>> {
    fn add_clause(&mut self, literals: &[i32]) {
        self.push(literals.to_vec());
    }
}

/// Gives a variable and its defining clauses to each node of one circuit when it is first needed.
#[derive(Default)]
pub(crate) struct Tseitin<S> {
    pub sink: S,
    /// The literal of each node; 0 where there is none yet.
    variables: Vec<i32>,
    last_variable: i32,
    asserted: FixedBitSet,
}

impl<S: ClauseSink> Tseitin<S> {
    pub fn new(sink: S) -> Self {
        Self { sink, variables: Vec::new(), last_variable: 0, asserted: FixedBitSet::new() }
    }

    pub fn variable_count(&self) -> usize {
        self.last_variable as usize
    }

    /// The literal that stands for `bit`, if it has one yet.
    pub fn existing_literal(&self, bit: Bit) -> Option<i32> {
        let variable = *self.variables.get(bit.node()).filter(|&&variable| variable != 0)?;
        Some(if bit.is_negated() { -variable } else { variable })
    }

    /// A literal that is equivalent to `bit`.
    pub fn literal(&mut self, circuit: &Circuit, bit: Bit) -> i32 {
        if let Some(literal) = self.existing_literal(bit) {
            return literal;
        }
        self.variables.resize(circuit.nodes(), 0);
        let mut open: SmallVec<[usize; 32]> = SmallVec::from_slice(&[bit.node()]);
        while let Some(&node) = open.last() {
            let waiting = open.len();
            if self.variables[node] == 0 {
                let operands = circuit.operands(node).iter().map(|operand| operand.node());
                open.extend(operands.filter(|&operand| self.variables[operand] == 0));
            }
            if open.len() == waiting {
                open.pop();
                if self.variables[node] == 0 {
                    self.define(node, circuit.operands(node));
                }
            }
        }
        self.existing_literal(bit).expect("the root is defined last")
    }

    /// Requires `bit` to be true. Conjunctions and clauses at the top need no variable.
    pub fn assert(&mut self, circuit: &Circuit, bit: Bit) {
        self.asserted.grow(2 * circuit.nodes());
        let mut open: SmallVec<[Bit; 32]> = SmallVec::from_slice(&[bit]);
        while let Some(bit) = open.pop() {
            if self.asserted.put(2 * bit.node() + usize::from(bit.is_negated())) {
                continue;
            }
            match circuit.operands(bit.node()) {
                [] => self.clause(circuit, [bit]),
                operands if bit.is_negated() => {
                    self.clause(circuit, operands.iter().map(|&bit| !bit));
                }
                operands => open.extend(operands.iter().rev().copied()),
            }
        }
    }

    /// Requires one of the bits to be true.
    pub fn clause(&mut self, circuit: &Circuit, bits: impl IntoIterator<Item = Bit>) {
        let bits: SmallVec<[Bit; 8]> = bits.into_iter().filter(|&bit| bit != Bit::FALSE).collect();
        if !bits.contains(&Bit::TRUE) {
            let literals: SmallVec<[i32; 8]> =
                bits.into_iter().map(|bit| self.literal(circuit, bit)).collect();
            self.sink.add_clause(&literals);
        }
    }

    fn define(&mut self, node: usize, operands: &[Bit]) {
        self.last_variable += 1;
        let is_input = node != Bit::TRUE.node() && operands.is_empty();
        // The sign is chosen so that all variables being false is a consistent assignment. A solver
        // that tries `false` first then sets no input without a reason.
        let literal =
            |&operand: &Bit| self.existing_literal(operand).expect("operands are defined first");
        let literals: SmallVec<[i32; 16]> = operands.iter().map(literal).collect();
        let true_at_rest = !is_input && literals.iter().all(|&literal| literal < 0);
        let gate = if true_at_rest { -self.last_variable } else { self.last_variable };
        self.variables[node] = gate;
        if is_input {
            return;
        }
        let mut converse: SmallVec<[i32; 16]> = SmallVec::from_slice(&[gate]);
        for literal in literals {
            self.sink.add_clause(&[-gate, literal]);
            converse.push(-literal);
        }
        self.sink.add_clause(&converse);
    }
}
