//! The planning competitions' format: one action a line.

use super::{Automaton, Call, Guarantee, Plan};
use crate::input::{InputError, Source};

pub(super) fn parse(source: &Source) -> Result<Plan, InputError> {
    let mut steps = Vec::new();
    let mut start = 0;
    for line in source.text().split_inclusive('\n') {
        let content = line.split(';').next().unwrap_or_default().trim();
        if !content.is_empty() {
            let action: Call = without_timing(content).parse().map_err(|cause| {
                source.error(start..start + line.len(), format!("not a plan file: {cause}"))
            })?;
            steps.push(vec![action]);
        }
        start += line.len();
    }
    Ok(Plan { guarantee: Guarantee::Strong, automaton: Automaton::chain(steps) })
}

/// Older planners write `3: (move a b) [1]`.
fn without_timing(line: &str) -> &str {
    let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
    let line =
        line.split_once(':').filter(|(time, _)| is_number(time)).map_or(line, |(_, rest)| rest);
    let timed = line.strip_suffix(']').and_then(|line| line.rsplit_once('['));
    timed.filter(|(_, duration)| is_number(duration)).map_or(line, |(rest, _)| rest)
}

pub(super) fn write(plan: &Plan, cost: Option<f64>) -> Option<String> {
    if plan.automaton.guarded {
        return None;
    }
    let chain = plan.automaton.as_chain()?;
    let mut lines: Vec<String> =
        chain.iter().flat_map(|node| &node.actions).map(Call::to_string).collect();
    lines.push(match cost {
        Some(cost) => format!("; cost = {cost} (general cost)\n"),
        None => format!("; cost = {} (unit cost)\n", lines.len()),
    });
    Some(lines.join("\n"))
}
