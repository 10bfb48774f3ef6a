//! Solves the trash-can task, and executes the plan in a world where the object is in room 2.
//!
//! Run it with `cargo run --example find_the_object`.

use std::time::Duration;

use condplan::{Budget, Executor, Instruction, Outcome, SolveOptions, Source, Task, TaskOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sources = [
        Source::new("domain.pddl", include_str!("../domains/trash-can/domain.pddl")),
        Source::new("problem.pddl", include_str!("../domains/trash-can/problem.pddl")),
    ];
    // Another thread could stop the work with `budget.clone().cancel()`.
    let budget = Budget::unlimited().with_time_limit(Duration::from_secs(10));
    let task = Task::load(&sources, TaskOptions::default(), &budget)?;

    let outcome =
        condplan::solve_with_progress(&task, &SolveOptions::default(), &budget, &|progress| {
            eprintln!("{}: {}", progress.engine, progress.status);
        })?;
    let Outcome::Solved { plan, .. } = outcome else {
        return Err(format!("no plan: {outcome:?}").into());
    };
    println!("{plan}\n");

    let mut executor = Executor::new(&plan, None)?;
    loop {
        match executor.advance()? {
            Instruction::Act(actions) => println!("doing {}", actions.join(" ")),
            Instruction::Sense(facts) => {
                for fact in facts {
                    executor.answer(&fact, fact == "(object-in room2)")?;
                }
            }
            Instruction::Done => return Ok(()),
        }
    }
}
