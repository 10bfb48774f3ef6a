//! Which engines work on a task, and how they share the processor.

use super::portfolio::Entrant;
use super::{Engine, SolveOptions, bounded, refutation};
use crate::engine::{Answer, Failure, Job};
use crate::plan::Guarantee;
use crate::search;
use crate::task::{Observability, Task};

/// The share of the engine that suits the task best, and of one that only might.
const LEAD: u64 = 16;
const RESERVE: u64 = 1;
/// A reserve starts when the lead has had about this many milliseconds times its share.
const RESERVE_DELAY: u64 = 30;

type Method = fn(&Job<'_>) -> Result<Answer, Failure>;

pub(super) fn entrants<'a>(
    task: &Task,
    options: &'a SolveOptions,
    shared: &'a bounded::Shared,
) -> Result<Vec<Entrant<'a>>, String> {
    let qbf = |leads: bool| qbf_entrants(task, options, shared, leads);
    let search = |leads: bool| search_entrants(task, options.guarantee, leads);
    Ok(match options.engine {
        Engine::Search if task.has_rules() => {
            return Err(
                "the search engine does not take tasks with rules; use --engine qbf".to_owned()
            );
        }
        Engine::Search => search(true),
        _ if options.engine == Engine::Qbf || task.has_rules() => qbf(true),
        _ if knows_its_state(task) => search(true),
        // Guarded plans can do what strict ones cannot, and only the QBF engine finds them.
        _ if task.guarded => qbf(true).into_iter().chain(search(false)).collect(),
        _ => search(true).into_iter().chain(qbf(false)).collect(),
    })
}

/// Whether a plan knows the whole state from the start on, so that guards gain it nothing.
fn knows_its_state(task: &Task) -> bool {
    task.observability == Observability::Full && task.initial.uncertain.is_empty()
}

fn qbf_entrants<'a>(
    task: &Task,
    options: &'a SolveOptions,
    shared: &'a bounded::Shared,
    leads: bool,
) -> Vec<Entrant<'a>> {
    let qbf = &options.qbf;
    let mut entrants = Vec::new();
    // As a reserve, only the cheapest form is worth its memory.
    for (position, form) in
        qbf.forms(task).into_iter().enumerate().take(if leads { usize::MAX } else { 1 })
    {
        let (weight, delay) = match position {
            _ if !leads => (RESERVE, RESERVE_DELAY),
            0 => (LEAD, 0),
            _ => (LEAD / 4, position as u64),
        };
        entrants.push(Entrant::new(format!("qbf {form}"), weight, delay, move |job| {
            bounded::search(job, form, qbf, shared)
        }));
    }
    if leads && qbf.steps.most().is_none() {
        let is_alone = options.engine == Engine::Qbf;
        entrants.push(Entrant::new("refutation", 2 * RESERVE, 1, move |job| {
            refutation::refute(job, qbf.form, is_alone)
        }));
    }
    entrants
}

fn search_entrants<'a>(task: &Task, guarantee: Guarantee, leads: bool) -> Vec<Entrant<'a>> {
    let may_loop = guarantee == Guarantee::StrongCyclic && !task.is_deterministic();
    let by_beliefs: &[(&str, Method)] = match may_loop {
        true => &[
            ("contingent", search::contingent_with_loops),
            ("contingent", search::contingent),
            ("contingent", search::contingent_exactly),
        ],
        false => &[("contingent", search::contingent)],
    };
    let by_states: (&str, Method) =
        (if task.is_deterministic() { "classical" } else { "FOND" }, search::fully_observable);
    let methods: Vec<(&str, Method)> = match task.observability {
        _ if task.is_classical() || knows_its_state(task) => vec![by_states],
        // Looking at a fact only when it is needed can spare a branch for each initial state.
        Observability::Full => vec![by_beliefs[0], by_states],
        Observability::Partial => by_beliefs.to_vec(),
        Observability::None => vec![("conformant", search::conformant)],
    };
    let proves = !task.guarded || task.observability == Observability::Full || task.is_classical();
    let entrant = |(position, (name, method)): (usize, (&str, Method))| {
        let (weight, delay) = match position {
            0 if leads => (LEAD, 0),
            1 if leads => (LEAD / 4, RESERVE_DELAY / 4),
            _ => (RESERVE, RESERVE_DELAY),
        };
        Entrant::new(format!("search {name}"), weight, delay, move |job| {
            Ok(match method(job)? {
                Answer::Unsolvable(reason) if !proves => Answer::GaveUp(format!(
                    "there is no strict plan, and only the QBF engine finds guarded ones: {reason}"
                )),
                answer => answer,
            })
        })
    };
    methods.into_iter().enumerate().map(entrant).collect()
}
