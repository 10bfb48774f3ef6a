//! Tidies a path before it becomes part of a plan.

use super::space::{Path, Referee, Situation, Space, best_branch};
use crate::budget::Stop;

/// Leaves out each move in turn, with all later ones that then no longer apply, and keeps the result
/// if it still reaches a target. Stops trying after `effort` moves in all.
pub(super) fn shorten<S: Space>(
    space: &mut S,
    referee: &mut impl Referee<S>,
    start: Situation,
    mut path: Path,
    mut effort: usize,
) -> Result<Path, Stop> {
    let before = |path: &Path, index: usize| situation_before(start, path, index);

    let mut left_out = 0;
    while left_out + 1 < path.len() && effort > 0 {
        let mut at = before(&path, left_out);
        let mut detour = Path::new();
        let mut rest = None;
        for index in left_out + 1..path.len() {
            effort = effort.saturating_sub(1);
            let (step, original) = path[index];
            let branches = referee.safe_branches(space, at, step)?;
            let wanted = if branches.len() > 1 {
                space.news(before(&path, index), original)
            } else {
                Vec::new()
            };
            if let Some(next) =
                best_branch(space, at, &branches, &wanted).filter(|&next| next != at)
            {
                detour.push((step, next));
                at = next;
                if referee.is_target(space, at)? {
                    rest = Some(path.len());
                    break;
                }
            }
            if at == original {
                rest = Some(index + 1);
                break;
            }
        }
        match rest {
            Some(rest) => drop(path.splice(left_out..rest, detour)),
            None => left_out += 1,
        }
    }
    Ok(without_loops(start, path))
}

/// Moves each branching move as late as it can go without changing where the path leads. All that
/// comes before it is then shared by its branches.
pub(super) fn postpone_branching<S: Space>(space: &mut S, referee: &mut impl Referee<S>, start: Situation, mut path: Path) -> Result<Path, Stop> {
    for first in (0..path.len()).rev() {
        let (step, outcome) = path[first];
        let mut at = situation_before(start, &path, first);
        if space.branches(at, step)?.len() < 2 {
            continue;
        }
        let mut earlier = Path::new();
        let mut original = outcome;
        for index in first + 1..path.len() {
            let (other, end) = path[index];
            let branches = referee.safe_branches(space, at, other)?;
            let Some(next) = best_branch(space, at, &branches, &space.news(original, end)) else { break };
            if !referee.safe_branches(space, next, step)?.contains(&end) {
                break;
            }
            earlier.push((other, next));
            (at, original) = (next, end);
            if branches.len() == 1 {
                let from = index - earlier.len();
                path.splice(from..=index, earlier.drain(..).chain([(step, end)]));
            }
        }
    }
    Ok(without_loops(start, path))
}

pub(super) fn situation_before(start: Situation, path: &Path, index: usize) -> Situation {
    index.checked_sub(1).map_or(start, |previous| path[previous].1)
}

fn without_loops(start: Situation, path: Path) -> Path {
    let mut visited = crate::index::OrderedSet::from_iter([start]);
    let mut straight = Path::new();
    for (step, situation) in path {
        match visited.insert_full(situation) {
            (_, true) => straight.push((step, situation)),
            (earlier, false) => {
                visited.truncate(earlier + 1);
                straight.truncate(earlier);
            }
        }
    }
    straight
}
