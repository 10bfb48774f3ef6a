//! A quantified Boolean formula in prenex clause form.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub quantifier: Quantifier,
    pub variables: Vec<i32>,
}

/// Variables count from 1, and each is in exactly one block. Blocks alternate and are not empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Formula {
    pub prefix: Vec<Block>,
    pub clauses: Vec<Vec<i32>>,
}

impl Formula {
    /// Appends variables to the prefix, innermost.
    pub fn quantify(&mut self, quantifier: Quantifier, variables: impl IntoIterator<Item = i32>) {
        let variables: Vec<i32> = variables.into_iter().collect();
        match self.prefix.last_mut() {
            Some(block) if block.quantifier == quantifier => block.variables.extend(variables),
            _ if variables.is_empty() => {}
            _ => self.prefix.push(Block { quantifier, variables }),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.prefix.iter().map(|block| block.variables.len()).sum()
    }

    /// Whether the outermost quantifier's player has a winning move if the formula has this value.
    pub fn outer_player_wins(&self, value: bool) -> bool {
        self.prefix.first().is_some_and(|block| (block.quantifier == Quantifier::Exists) == value)
    }
}

pub(super) fn variable_of(literal: i32) -> usize {
    literal.unsigned_abs() as usize
}

/// A prover's answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decision {
    pub value: bool,
    /// A literal for each variable of the outermost block, if that block's player wins.
    pub witness: Vec<i32>,
    /// Branching nodes for the paper's prover, and counterexamples for the other.
    pub nodes: usize,
}
