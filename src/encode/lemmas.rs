//! The task's invariants as clauses about one state of an execution.

use std::ops::Not;

use crate::analysis::Invariants;
use crate::logic::Bit;
use crate::task::Unrolling;

/// Adds that the invariants hold in the current state, provided that it is reachable: the execution
/// started in an initial state and is `unfailed`. With that proviso they exclude no plan.
pub(super) fn add(invariants: &Invariants, unfailed: Bit, run: &mut Unrolling<'_>, lemmas: &mut Vec<Vec<Bit>>) {
    let Unrolling { state, circuit, .. } = run;
    let mut holding: Vec<Bit> = invariants.constant.iter().map(|literal| literal.bit(state)).collect();
    for group in &invariants.exactly_one {
        let bits: Vec<Bit> = group.iter().map(|&fact| state[fact]).collect();
        holding.extend(circuit.at_most_one(&bits));
        holding.push(circuit.or(bits));
    }
    for group in &invariants.at_most_one {
        let bits: Vec<Bit> = group.iter().map(|literal| literal.bit(state)).collect();
        holding.extend(circuit.at_most_one(&bits));
    }
    for bit in holding.into_iter().filter(|&bit| bit != Bit::TRUE) {
        let mut clause = vec![!unfailed];
        match circuit.operands(bit.node()) {
            operands @ [_, ..] if bit.is_negated() => clause.extend(operands.iter().copied().map(Not::not)),
            _ => clause.push(bit),
        }
        lemmas.push(clause);
    }
}
