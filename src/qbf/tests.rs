use fastrand::Rng;

use super::formula::variable_of;
use super::*;
use crate::testing::{assert_mixed, seeds};
use crate::{Budget, Source};

fn random_formula(rng: &mut Rng) -> Formula {
    let mut formula = Formula::default();
    let mut quantifier = if rng.bool() { Quantifier::Exists } else { Quantifier::Forall };
    for _ in 0..rng.usize(1..=4) {
        let first = formula.variable_count() as i32 + 1;
        formula.quantify(quantifier, first..first + rng.i32(1..=3));
        quantifier =
            if quantifier == Quantifier::Exists { Quantifier::Forall } else { Quantifier::Exists };
    }
    let count = formula.variable_count() as i32;
    let literal = |rng: &mut Rng, most: i32| rng.i32(1..=most) * if rng.bool() { 1 } else { -1 };
    for _ in 0..rng.usize(0..=2 * count as usize) {
        let width = [1, 2, 3, 3, 3, 4, 4, 4, 5][rng.usize(..9)];
        formula.clauses.push((0..width).map(|_| literal(rng, count)).collect());
    }
    // Some clauses define gates, as those of real formulas do.
    for _ in 0..rng.usize(0..=2) {
        let [output, a, b] = [(); 3].map(|()| literal(rng, count));
        formula.clauses.extend([vec![-output, a], vec![-output, b], vec![output, -a, -b]]);
    }
    formula
}

/// The value once the first variables have the given values.
fn brute_force(formula: &Formula, values: &mut Vec<bool>) -> bool {
    let mut quantifiers =
        formula.prefix.iter().flat_map(|block| block.variables.iter().map(|_| block.quantifier));
    let Some(quantifier) = quantifiers.nth(values.len()) else {
        return formula.clauses.iter().all(|clause| {
            clause.iter().any(|&literal| values[variable_of(literal) - 1] == (literal > 0))
        });
    };
    let [low, high] = [false, true].map(|value| {
        values.push(value);
        let result = brute_force(formula, values);
        values.pop();
        result
    });
    if quantifier == Quantifier::Exists { low || high } else { low && high }
}

#[test]
fn both_provers_agree_with_brute_force_and_name_a_winning_move() {
    let (budget, mut answers) = (Budget::unlimited(), Vec::new());
    for seed in seeds(6000) {
        let rng = &mut Rng::with_seed(seed);
        let formula = random_formula(rng);
        let expected = brute_force(&formula, &mut Vec::new());
        let disabled: Vec<Technique> = Technique::NAMES
            .iter()
            .map(|&(_, technique)| technique)
            .filter(|_| rng.bool())
            .collect();
        for (prover, decision) in [
            ("cegar", decide_by_cegar(&formula, seed, &budget)),
            ("dpll", decide_by_dpll(&formula, &[], seed, &budget)),
            ("dpll without some techniques", decide_by_dpll(&formula, &disabled, seed, &budget)),
        ] {
            let decision = decision.unwrap();
            assert_eq!(decision.value, expected, "{prover}, seed {seed}: {formula:?}");
            let outer = if formula.outer_player_wins(expected) {
                formula.prefix[0].variables.len()
            } else {
                0
            };
            let mut values: Vec<bool> =
                decision.witness.iter().map(|&literal| literal > 0).collect();
            assert_eq!(values.len(), outer, "{prover}, seed {seed}");
            assert_eq!(
                brute_force(&formula, &mut values),
                expected,
                "{prover}'s witness, seed {seed}: {formula:?}"
            );
        }
        answers.push(expected);
    }
    assert_mixed(&answers);
}

fn parse(text: &str) -> Result<Qdimacs, crate::InputError> {
    Qdimacs::parse(&Source::new("f.qdimacs", text))
}

#[test]
fn a_written_formula_reads_back_with_the_same_value() {
    for seed in seeds(300) {
        let mut formula = random_formula(&mut Rng::with_seed(seed));
        formula.clauses.extend((seed % 10 == 0).then(Vec::new));
        let mut text = Vec::new();
        formula.write_qdimacs(&["a comment".to_owned()], &mut text).unwrap();
        let read = parse(std::str::from_utf8(&text).unwrap()).unwrap().formula;
        assert!(read.clauses.iter().all(|clause| !clause.is_empty()));
        assert_eq!(
            brute_force(&read, &mut Vec::new()),
            brute_force(&formula, &mut Vec::new()),
            "seed {seed}"
        );
    }
}

#[test]
fn huge_numbers_cost_nothing_and_free_variables_are_outermost() {
    let file = parse("p cnf 2147483647 2\na 5 0\n2147483647 5 0 -7 0").unwrap();
    let decision = decide_by_cegar(&file.formula, 0, &Budget::unlimited()).unwrap();
    assert_eq!(file.answer(&decision), "s cnf 1 2147483647 2\nV 2147483647 0\nV -7 0\n");
}

#[test]
fn malformed_files_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("", 1, "expected the header"),
        ("c only\ne 1 0", 2, "expected the header"),
        ("p cnf -1 0", 1, "expected a count"),
        ("p cnf 99999999999 1", 1, "expected a count"),
        ("p cnf 2 2000000000\n1 0", 1, "announces 2000000000 clauses, but the file has 1"),
        ("p cnf 2 1\ne 1 0\n1 3 0", 3, "up to 2 only"),
        ("p cnf 2 1\ne 1 0\na 1 0\n1 0", 3, "quantified twice"),
        ("p cnf 2 1\ne -1 0\n1 0", 2, "not negative"),
        ("p cnf 2 1\n1 0\ne 2 0", 3, "before all clauses"),
        ("p cnf 2 1\n1 x 0", 2, "expected a literal"),
        ("p cnf 2 1\n1 2\n", 2, "expected a closing 0"),
    ] {
        let error = parse(text).unwrap_err();
        assert_eq!(error.diagnostics()[0].line(), Some(line), "{error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
}
