//! Recovers a circuit from clauses.
//!
//! Most innermost variables of real formulas only name gates. Taking them out of the prefix removes
//! a quantifier alternation, and with it the need to guess them for each counterexample.

use rustc_hash::FxHashMap;

use super::formula::variable_of;
use super::{Formula, Quantifier};
use crate::logic::{Bit, Circuit};

/// A formula whose matrix is a circuit.
pub(super) struct Quantified {
    pub circuit: Circuit,
    /// The inputs of each block of the formula's prefix; a variable that names a gate has none.
    pub blocks: Vec<Vec<Bit>>,
    pub matrix: Bit,
}

/// `output` is the conjunction of the negations of the other literals of `clause`.
struct Definition {
    output: i32,
    clause: usize,
    /// The clauses that say that the output implies each operand.
    binaries: Vec<usize>,
}

pub(super) fn extract(formula: &Formula) -> Quantified {
    let mut circuit = Circuit::default();
    let mut bits: Vec<Option<Bit>> = vec![None; formula.variable_count() + 1];
    // The outermost block stays whole, because its values are reported.
    let innermost = formula.prefix.len().saturating_sub(1);
    let has_gates = innermost > 0 && formula.prefix[innermost].quantifier == Quantifier::Exists;
    let mut blocks = Vec::new();
    for block in &formula.prefix[..formula.prefix.len() - usize::from(has_gates)] {
        let inputs = circuit.inputs(block.variables.len());
        for (&variable, &input) in block.variables.iter().zip(&inputs) {
            bits[variable_of(variable)] = Some(input);
        }
        blocks.push(inputs);
    }
    let mut defining = vec![false; formula.clauses.len()];
    if has_gates {
        let definitions = definitions(formula, &bits);
        blocks.push(define(formula, &definitions, &mut bits, &mut defining, &mut circuit));
    }
    let clauses = formula.clauses.iter().zip(defining).filter(|(_, defines)| !defines);
    let clauses: Vec<Bit> = clauses
        .map(|(clause, _)| circuit.or(clause.iter().map(|&literal| bit(&bits, literal))))
        .collect();
    let matrix = circuit.and(clauses);
    Quantified { circuit, blocks, matrix }
}

fn bit(bits: &[Option<Bit>], literal: i32) -> Bit {
    bits[variable_of(literal)].expect("a variable is defined before it is used").equals(literal > 0)
}

/// Every way to read a variable without a bit as an AND gate.
fn definitions(formula: &Formula, bits: &[Option<Bit>]) -> Vec<Definition> {
    let pair = |a: i32, b: i32| (a.min(b), a.max(b));
    let mut binaries: FxHashMap<(i32, i32), usize> = FxHashMap::default();
    for (index, clause) in formula.clauses.iter().enumerate() {
        if let [a, b] = clause[..] {
            binaries.entry(pair(a, b)).or_insert(index);
        }
    }
    let mut definitions = Vec::new();
    for (clause, literals) in formula.clauses.iter().enumerate() {
        for (position, &output) in literals
            .iter()
            .enumerate()
            .filter(|(_, literal)| bits[variable_of(**literal)].is_none())
        {
            let others = literals[..position].iter().chain(&literals[position + 1..]);
            let implied = |&other: &i32| {
                if other.abs() == output.abs() {
                    return None;
                }
                binaries.get(&pair(-output, -other)).copied()
            };
            if let Some(binaries) = others.map(implied).collect() {
                definitions.push(Definition { output, clause, binaries });
            }
        }
    }
    definitions
}

/// Gives each innermost variable a gate once some definition has all its operands, and otherwise
/// an input. Returns those inputs.
fn define(
    formula: &Formula,
    definitions: &[Definition],
    bits: &mut [Option<Bit>],
    defining: &mut [bool],
    circuit: &mut Circuit,
) -> Vec<Bit> {
    let operands = |definition: &Definition| {
        let output = definition.output;
        formula.clauses[definition.clause]
            .iter()
            .filter(move |&&literal| literal != output)
            .map(|literal| -literal)
    };
    let mut missing = vec![0; definitions.len()];
    let mut waiting: Vec<Vec<usize>> = vec![Vec::new(); bits.len()];
    let mut is_output = vec![false; bits.len()];
    for (index, definition) in definitions.iter().enumerate() {
        is_output[variable_of(definition.output)] = true;
        for operand in
            operands(definition).map(variable_of).filter(|&operand| bits[operand].is_none())
        {
            missing[index] += 1;
            waiting[operand].push(index);
        }
    }
    // Unit clauses define a variable too, but a gate is the better reading: they go last.
    let mut ready: std::collections::BinaryHeap<(bool, std::cmp::Reverse<usize>)> =
        Default::default();
    let priority =
        |index: usize| (!definitions[index].binaries.is_empty(), std::cmp::Reverse(index));
    ready.extend((0..definitions.len()).filter(|&index| missing[index] == 0).map(priority));
    let mut undefined: Vec<usize> =
        (1..bits.len()).rev().filter(|&variable| bits[variable].is_none()).collect();
    undefined.sort_by_key(|&variable| !is_output[variable]);
    let mut inputs = Vec::new();
    loop {
        let (variable, value) = if let Some((_, std::cmp::Reverse(index))) = ready.pop() {
            let definition = &definitions[index];
            if bits[variable_of(definition.output)].is_some() {
                continue;
            }
            for &clause in definition.binaries.iter().chain([&definition.clause]) {
                defining[clause] = true;
            }
            let gate = circuit.and(operands(definition).map(|literal| bit(bits, literal)));
            (variable_of(definition.output), gate.equals(definition.output > 0))
        } else if let Some(variable) = undefined.pop() {
            if bits[variable].is_some() {
                continue;
            }
            inputs.push(circuit.input());
            (variable, inputs[inputs.len() - 1])
        } else {
            return inputs;
        };
        bits[variable] = Some(value);
        for &index in &waiting[variable] {
            missing[index] -= 1;
            if missing[index] == 0 {
                ready.push(priority(index));
            }
        }
    }
}
