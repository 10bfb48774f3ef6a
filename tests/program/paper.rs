//! The verdicts of Rintanen (1999), Tables 2 and 3 and Example 4.3.

use crate::{Desk, is_installed};

const THREE_BLOCKS: [(&str, bool); 10] = [
    ("--form sequence --steps 3", false),
    ("--form sequence --steps 4", true),
    ("--form phases --steps 3 --states 3", false),
    ("--form phases --steps 4 --states 2", false),
    ("--form phases --steps 4 --states 3", true),
    ("--form automaton --look before --steps 3 --states 4", false),
    ("--form automaton --look before --steps 4 --states 3", false),
    ("--form automaton --look before --steps 4 --states 4", true),
    ("--form automaton --look after --steps 4 --states 2", false),
    ("--form automaton --look after --steps 4 --states 3", true),
];

const FOUR_BLOCKS: [(&str, bool); 6] = [
    ("--form sequence --steps 5", false),
    ("--form sequence --steps 6", true),
    ("--form phases --steps 5 --states 3", false),
    ("--form phases --steps 6 --states 2", false),
    ("--form phases --steps 6 --states 3", true),
    ("--form automaton --look before --steps 5 --states 4", false),
];

const ENCODINGS: [&str; 4] = [
    "--quantify auxiliary",
    "--quantify direct",
    "--quantify auxiliary --no-invariants",
    "--quantify direct --no-invariants",
];

fn check_rows(blocks: usize, rows: &[(&str, bool)], variants: &[&str]) {
    let desk = Desk::new();
    desk.run(&format!("generate blocks {blocks} --out b")).expect(0);
    for (row, is_true) in rows {
        for variant in variants {
            let code = desk
                .run(&format!("solve b/domain.pddl b/blocks-{blocks}.pddl {row} {variant}"))
                .code;
            assert_eq!(code, if *is_true { 0 } else { 12 }, "{row} {variant}");
        }
    }
}

#[test]
fn three_blocks_under_every_encoding() {
    check_rows(3, &THREE_BLOCKS, &ENCODINGS);
}

#[test]
fn four_blocks_under_every_encoding() {
    check_rows(4, &FOUR_BLOCKS, &ENCODINGS);
}

#[test]
fn the_rows_that_the_paper_left_open_are_false() {
    let rows =
        [3, 4].map(|states| format!("--form automaton --look before --steps 6 --states {states}"));
    check_rows(4, &rows.each_ref().map(|row| (row.as_str(), false)), &[""]);
}

#[test]
fn three_blocks_by_the_papers_prover() {
    check_rows(3, &THREE_BLOCKS[..8], &["--solver dpll"]);
}

#[test]
fn n_rooms_take_one_step_less() {
    let desk = Desk::new();
    for rooms in [2, 13, 24] {
        desk.run(&format!("generate rooms {rooms} --out r")).expect(0);
        let solve = |options: &str| {
            desk.run(&format!("solve r/domain.pddl r/rooms-{rooms}.pddl {options}"))
        };
        solve("").expect(0).says(&format!("runs exactly {} step", rooms - 1));
        for encoding in ENCODINGS {
            solve(&format!("--form sequence --steps {} {encoding}", rooms - 1)).expect(0);
            solve(&format!("--form sequence --steps {} {encoding}", rooms - 2)).expect(12);
        }
    }
}

#[test]
fn example_4_3_has_an_automaton_and_nothing_simpler() {
    let desk = Desk::new();
    desk.run("solve @two-cities --form automaton").expect(0);
    for form in ["phases", "sequence"] {
        desk.run(&format!("solve @two-cities --form {form}")).expect(12).says("at any size");
    }
}

#[test]
fn a_rule_that_strikes_before_the_plan_can_act_leaves_no_plan() {
    let desk = Desk::new();
    desk.write(
        "hot.pddl",
        &desk.read("rules/problem.pddl").replace("(unknown (warm))", "(unknown (hot))"),
    );
    desk.run("solve rules/domain.pddl hot.pddl").expect(11);
    desk.run("solve rules/domain.pddl hot.pddl --max-steps 5").expect(12);
}

#[test]
fn depqbf_agrees_on_exported_formulas_and_can_solve() {
    if !is_installed("depqbf") {
        return;
    }
    let desk = Desk::new();
    for task in ["conformant", "rules", "two-cities", "nondeterministic", "rooms", "blocks"] {
        for size in [
            "sequence --steps 0",
            "sequence --steps 3",
            "sequence --steps 5 --quantify direct",
            "automaton --steps 3 --states 3",
        ] {
            let options = format!("{task}/*.pddl --form {size}");
            let code = match desk.shell(&format!("condplan solve {options}")).code {
                0 => 10,
                12 => 20,
                other => panic!("{options} exits with {other}"),
            };
            desk.shell(&format!("condplan encode {options} > f && depqbf f")).expect(code);
            desk.run("qbf f").expect(code);
        }
    }
    // Without --qdo it prints no values, and they have to be asked for one after another.
    for command in ["depqbf --qdo", "depqbf"] {
        desk.run(&format!("solve @conformant --solver-command '{command}'"))
            .expect(0)
            .says("runs exactly 5 steps");
    }
}
