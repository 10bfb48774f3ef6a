//! The PDDL reader: text to a lifted [`Model`] whose items keep their source spans.

mod brackets;
mod lower;
mod model;
mod symbols;
mod syntax;

#[cfg(test)]
mod tests;

pub(crate) use brackets::tokens;
pub(crate) use model::*;
pub(crate) use symbols::{FunctionId, ObjectId, PredicateId, RangeId, Symbols};

use crate::input::{InputError, Report};

/// Reads a domain and at most one problem from the report's sources, in any order.
pub(crate) fn read(report: &mut Report<'_>) -> Result<Model, InputError> {
    let mut files = Vec::new();
    for (index, source) in report.sources().iter().enumerate() {
        if brackets::check(index, source.text(), report) {
            files.extend(syntax::parse(index, source.text(), report));
        }
    }
    report.check()?;
    let model = lower::lower(files, report);
    report.check()?;
    Ok(model)
}
