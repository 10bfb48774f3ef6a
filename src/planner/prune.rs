//! Takes out of a plan with a horizon what it can do without.

use crate::budget::{Budget, Stop};
use crate::logic::{Bit, Sat};
use crate::plan::{Controller, Plan};
use crate::task::Task;
use crate::verify::{Executions, Program};

/// An action stays if showing it needless takes more conflicts than this.
const CONFLICTS_EACH: u64 = 1_000;
/// After so many actions have stayed for that reason, the others are not tried.
const MAX_UNDECIDED: usize = 3;

/// Drops actions that never fire, edges that are never taken, and then needless actions.
pub(super) fn without_needless_parts(
    controller: Controller,
    task: &Task,
    budget: &Budget,
) -> Result<Controller, Stop> {
    let controller = without_unused_parts(controller, task, budget)?.minimised();
    let size = controller.nodes.iter().map(|node| node.actions.len()).sum::<usize>();
    let controller = without_needless_actions(controller, task, budget)?;
    if controller.nodes.iter().map(|node| node.actions.len()).sum::<usize>() == size {
        return Ok(controller);
    }
    without_unused_parts(controller, task, budget)
}

/// `None` for a plan that does not fit the task at all, which the verifier will report.
fn executions(
    controller: &Controller,
    switchable: bool,
    task: &Task,
    budget: &Budget,
) -> Result<Option<(Executions, Sat)>, Stop> {
    let plan = Plan::named(controller, task);
    let (Ok(program), Some(steps)) = (Program::new(task, &plan), controller.horizon) else {
        return Ok(None);
    };
    let executions = Executions::new(&program, steps, switchable, budget)?;
    let mut sat = Sat::new(budget);
    sat.assert(&executions.circuit, executions.is_initial);
    Ok(Some((executions, sat)))
}

fn without_unused_parts(
    mut controller: Controller,
    task: &Task,
    budget: &Budget,
) -> Result<Controller, Stop> {
    let Some((Executions { mut circuit, uses, crossings, .. }, mut sat)) =
        executions(&controller, false, task, budget)?
    else {
        return Ok(controller);
    };
    let [uses, crossings] = [uses, crossings].map(|nodes| -> Vec<Vec<Bit>> {
        nodes
            .into_iter()
            .map(|parts| parts.into_iter().map(|times| circuit.or(times)).collect())
            .collect()
    });
    let mut unseen: Vec<Bit> = uses.iter().chain(&crossings).flatten().copied().collect();
    loop {
        unseen.iter().for_each(|&bit| sat.prefer(bit));
        sat.constrain(&circuit, unseen.iter().copied());
        if !sat.solve(&circuit, &[])? {
            break;
        }
        let model = sat.model(&circuit);
        unseen.retain(|bit| bit.lanes(&model) == 0);
    }
    unseen.sort_unstable();
    for ((node, uses), crossings) in controller.nodes.iter_mut().zip(uses).zip(crossings) {
        let is_seen = |bit: Bit| unseen.binary_search(&bit).is_err();
        retain_by(&mut node.actions, uses.into_iter().map(is_seen));
        retain_by(&mut node.edges, crossings.into_iter().map(is_seen));
        // In a valid plan some edge matches, so the last one need not test anything.
        node.edges.last_mut().into_iter().for_each(|edge| edge.tests.clear());
    }
    Ok(controller)
}

fn without_needless_actions(
    mut controller: Controller,
    task: &Task,
    budget: &Budget,
) -> Result<Controller, Stop> {
    let Some((Executions { circuit, fails, mut switches, .. }, mut sat)) =
        executions(&controller, true, task, budget)?
    else {
        return Ok(controller);
    };
    sat.assert(&circuit, fails);
    let mut settings: Vec<Bit> = switches.concat();
    let mut undecided = 0;
    while let Some(switch) = settings.pop().filter(|_| undecided < MAX_UNDECIDED) {
        let still_fails = sat.solve_within(
            &circuit,
            &[&settings[..], &[!switch]].concat(),
            Some(CONFLICTS_EACH),
        )?;
        undecided += usize::from(still_fails.is_none());
        let keep = still_fails != Some(false);
        sat.assert(&circuit, switch.equals(keep));
        if !keep {
            switches
                .iter_mut()
                .flatten()
                .filter(|other| **other == switch)
                .for_each(|other| *other = Bit::FALSE);
        }
    }
    for (node, switches) in controller.nodes.iter_mut().zip(switches) {
        retain_by(&mut node.actions, switches.into_iter().map(|switch| switch != Bit::FALSE));
    }
    Ok(controller)
}

fn retain_by<T>(items: &mut Vec<T>, mut keep: impl Iterator<Item = bool>) {
    items.retain(|_| keep.next().unwrap_or(true));
}
