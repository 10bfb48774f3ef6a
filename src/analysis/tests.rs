use super::*;
use crate::Budget;
use crate::generate::{BLOCKS_DOMAIN, blocks};
use crate::task::{Literal, Task};
use crate::testing::{Profile, Toy, load, seeds};

#[test]
fn invariants_hold_in_every_reachable_state() {
    let (mut groups, mut exclusions) = (0, 0);
    for seed in seeds(6000) {
        let toy =
            Toy::random(seed, Profile { facts: 5, actions: 3, observability: None, timed: true });
        let task = toy.load();
        let invariants = Invariants::of(&task, &Budget::unlimited()).unwrap();
        for state in toy.reachable_states() {
            let count = |literals: &[Literal]| {
                literals.iter().filter(|&&literal| toy.has(&task, literal, state)).count()
            };
            let positive = |group: &Vec<_>| {
                group.iter().map(|&fact| Literal::new(fact, true)).collect::<Vec<_>>()
            };
            let hold = count(&invariants.constant) == invariants.constant.len()
                && invariants.at_most_one.iter().all(|group| count(group) <= 1)
                && invariants.exactly_one.iter().all(|group| count(&positive(group)) == 1);
            assert!(hold, "seed {seed}, state {state:b}: {invariants:?}\n{toy}");
        }
        groups += invariants.exactly_one.len();
        exclusions += invariants.at_most_one.len();
    }
    assert!(groups > 30 && exclusions > 1000, "{groups} groups, {exclusions} exclusions");
}

fn exactly_one_groups(task: &Task) -> Vec<String> {
    let names = |group: &Vec<_>| {
        let mut names: Vec<String> = group.iter().map(|&fact| task.names.fact(fact)).collect();
        names.sort();
        names.join(" ")
    };
    Invariants::of(task, &Budget::unlimited()).unwrap().exactly_one.iter().map(names).collect()
}

#[test]
fn the_blocks_world_has_its_groups_from_any_start() {
    let one_state = "(define (problem p) (:objects a b c - block)
        (:init (ontable a) (ontable b) (ontable c) (clear a) (clear b) (clear c)) (:goal (on a b)))";
    for problem in [&blocks(3), one_state] {
        let groups = exactly_one_groups(&load(&format!("{BLOCKS_DOMAIN}{problem}")));
        assert_eq!(groups.len(), 6, "{groups:?}");
        assert!(groups.contains(&"(on a b) (on a c) (ontable a)".to_owned()), "{groups:?}");
        assert!(groups.contains(&"(clear a) (on b a) (on c a)".to_owned()), "{groups:?}");
    }
}

#[test]
fn conditional_moves_keep_a_position_unique() {
    let task = load(concat!(
        include_str!("../../domains/conformant/domain.pddl"),
        include_str!("../../domains/conformant/problem.pddl")
    ));
    assert_eq!(exactly_one_groups(&task), ["(head-at s1) (head-at s2) (head-at s3) (head-at s4)"]);
}

#[test]
fn reachability_bounds_the_steps_to_the_goal() {
    let task = load(&(crate::generate::ROOMS_DOMAIN.to_owned() + &crate::generate::rooms(9)));
    assert_eq!(Reachability::of(&task, &Budget::unlimited()).unwrap().steps_to_goal(), Some(8));
}
