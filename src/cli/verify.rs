//! `condplan verify`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Limits, Meaning, TaskFiles, read};
use super::exit::{Code, CommandResult};
use super::output::{print, show_progress};
use super::supervisor::claim_ending;
use crate::plan::Plan;
use crate::verify::{Verdict, sequence_cost, verify};

const EXAMPLES: &str = "\
Examples:
  condplan verify domain.pddl problem.pddl plan.json
  condplan verify domain.pddl problem.pddl sas_plan";

/// A task's files, and then a plan's.
#[derive(Args)]
#[command(allow_missing_positional = true)]
pub(super) struct TaskAndPlan {
    /// The domain, or a file that holds the problem too
    domain: PathBuf,
    /// The problem
    problem: Option<PathBuf>,
    /// A plan file, or one action a line; - is standard input
    plan: PathBuf,
}

impl TaskAndPlan {
    pub fn split(self) -> (TaskFiles, PathBuf) {
        (TaskFiles::new(self.domain, self.problem), self.plan)
    }
}

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    files: TaskAndPlan,
    #[command(flatten)]
    meaning: Meaning,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(arguments: Arguments) -> CommandResult {
    let budget = arguments.limits.start();
    let (files, plan) = arguments.files.split();
    let task = files.load(arguments.meaning, &budget)?;
    let plan = Plan::parse(&read(&plan)?)?;
    show_progress("verifying the plan");
    let verdict = verify(&task, &plan, &budget)?;
    claim_ending();
    match verdict {
        Verdict::Valid(guarantee) => {
            let cost = sequence_cost(&task, &plan).map(|cost| format!(", cost {cost}"));
            print(Code::Success, format!("valid: {guarantee}{}", cost.unwrap_or_default()))
        }
        Verdict::Invalid(counterexample) => {
            print(Code::Invalid, format!("invalid: {counterexample}"))
        }
    }
}
