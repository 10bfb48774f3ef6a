//! Splits the unsatisfied clauses into sets that share no variable. Each is decided alone, so `n`
//! universal variables in `n` sets cost `2n` branches and not `2^n`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matrix::Matrix;

/// The active variables by connected set, smallest set first, each still in prefix order.
pub(super) fn split(matrix: &Matrix, variables: &[i32]) -> Vec<Vec<i32>> {
    let mut part_of: FxHashMap<i32, usize> = FxHashMap::default();
    let mut visited: FxHashSet<usize> = FxHashSet::default();
    let mut parts: Vec<Vec<i32>> = Vec::new();
    for &variable in variables {
        if !part_of.contains_key(&variable) {
            part_of.insert(variable, parts.len());
            let mut open = vec![variable];
            while let Some(member) = open.pop() {
                for clause in matrix.open_clauses(member).filter(|&clause| visited.insert(clause)) {
                    let neighbours = matrix.open_in(clause).map(i32::abs);
                    open.extend(
                        neighbours.filter(|&other| part_of.insert(other, parts.len()).is_none()),
                    );
                }
            }
            parts.push(Vec::new());
        }
        parts[part_of[&variable]].push(variable);
    }
    parts.sort_by_key(Vec::len);
    parts
}
