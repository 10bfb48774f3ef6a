use super::*;
use crate::testing::{Profile, Toy, assert_mixed, seeds};

fn run(task: &Task, options: &SolveOptions) -> Outcome {
    solve(task, options, &Budget::unlimited(), &|_| {}).unwrap()
}

fn bounded(steps: usize) -> SolveOptions {
    let at_most = |most| Extent { exactly: None, at_most: Some(most) };
    let qbf = QbfOptions { steps: at_most(steps), states: at_most(3), ..QbfOptions::default() };
    SolveOptions { engine: Engine::Qbf, qbf, ..SolveOptions::default() }
}

#[test]
fn tidied_plans_are_valid_and_no_solvable_task_is_refuted() {
    let (mut answers, mut refuted) = (Vec::new(), 0);
    for seed in seeds(400) {
        let toy =
            Toy::random(seed, Profile { facts: 4, actions: 4, observability: None, timed: true });
        let task = toy.load();
        let job = crate::engine::Job {
            task: &task,
            guarantee: crate::Guarantee::Strong,
            seed,
            budget: Budget::unlimited(),
            report: &|_| {},
        };
        let is_refuted =
            matches!(refutation::refute(&job, None, true).unwrap(), Answer::Unsolvable(_));
        let outcome = run(&task, &bounded(4));
        if let Outcome::Solved { plan, .. } = &outcome {
            assert!(
                toy.judge(&Toy::numbered(plan)).is_some() && !is_refuted,
                "seed {seed}\n{toy}\n{plan}"
            );
        }
        refuted += usize::from(is_refuted);
        answers.push(matches!(outcome, Outcome::Solved { .. }));
    }
    assert_mixed(&answers);
    assert!(refuted > answers.len() / 4, "only {refuted} tasks were refuted");
}

#[test]
fn a_plan_has_no_action_that_it_can_do_without() {
    let task = crate::testing::load(
        &(crate::generate::BLOCKS_DOMAIN.to_owned() + &crate::generate::blocks(3)),
    );
    let Outcome::Solved { plan, .. } = run(&task, &bounded(4)) else { panic!() };
    for (index, node) in plan.automaton.nodes.iter().enumerate() {
        for action in 0..node.actions.len() {
            let mut smaller = plan.clone();
            smaller.automaton.nodes[index].actions.remove(action);
            assert!(
                matches!(
                    verify(&task, &smaller, &Budget::unlimited()).unwrap(),
                    Verdict::Invalid(_)
                ),
                "{smaller}"
            );
        }
    }
}
