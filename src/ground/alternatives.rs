//! The meaning of a `oneof` in `:init`.
//!
//! Where it lists conjunctions, each denies the facts that only the others assert, as in the 2008
//! competition. An alternative that is listed twice is still one.

use super::instantiate::Instantiator;
use super::limits::Abort;
use crate::index::{OrderedMap, OrderedSet};
use crate::input::Span;
use crate::pddl::{Formula, FormulaKind};
use crate::task::{Condition, Constraint, FactId, Literal};

/// Up to this many denials are written out, which keeps the `oneof` in one piece.
const FEW_DENIALS: usize = 100_000;

/// For each asserted fact, the positions of the alternatives that assert it.
type Asserters = OrderedMap<FactId, Vec<usize>>;

pub(super) fn constraints(
    parts: &[Formula],
    span: Span,
    instantiator: &mut Instantiator<'_>,
) -> Result<Vec<Constraint>, Abort> {
    let lists_worlds = parts.iter().any(|part| matches!(part.kind, FormulaKind::And(_)));
    let mut alternatives: OrderedSet<Condition> = OrderedSet::default();
    let mut asserters = Asserters::default();
    for part in parts {
        let (position, is_new) =
            alternatives.insert_full(instantiator.condition(part, true, &mut [])?);
        if lists_worlds && is_new {
            for conjunct in part.conjuncts() {
                if let FormulaKind::Atom(atom) = &conjunct.kind {
                    asserters.entry(instantiator.fact(atom, &[])).or_default().push(position);
                }
            }
        }
    }
    let mut alternatives = Vec::from_iter(alternatives);
    if alternatives.len() * asserters.len() > FEW_DENIALS
        && let Some(constraints) = by_marks(&alternatives, &asserters)
    {
        return Ok(constraints);
    }
    for (position, alternative) in alternatives.iter_mut().enumerate() {
        for (&fact, positions) in &asserters {
            if positions.binary_search(&position).is_err() {
                instantiator.meter.count_literal(span)?;
                alternative.literals.push(Literal::new(fact, false));
            }
        }
    }
    Ok(vec![Constraint::ExactlyOne(alternatives.into_iter().map(Condition::normalised).collect())])
}

/// The same in linear size, if each alternative is marked by a fact that no other asserts.
fn by_marks(alternatives: &[Condition], asserters: &Asserters) -> Option<Vec<Constraint>> {
    let mut marks: Vec<Option<Literal>> = vec![None; alternatives.len()];
    for (&fact, positions) in asserters {
        if let [only] = positions[..] {
            marks[only] = Some(Literal::new(fact, true));
        }
    }
    let marks: Vec<Literal> = marks.into_iter().collect::<Option<_>>()?;
    let implies = |premise: Literal, conclusion: Condition| {
        Constraint::Holds(Condition::any([(!premise).into(), conclusion]))
    };
    let mut constraints =
        vec![Constraint::ExactlyOne(marks.iter().map(|&mark| mark.into()).collect())];
    for (&mark, alternative) in marks.iter().zip(alternatives) {
        constraints.push(implies(mark, alternative.clone()));
    }
    for (&fact, positions) in asserters {
        let some_mark = Condition::any(positions.iter().map(|&position| marks[position].into()));
        constraints.push(implies(Literal::new(fact, true), some_mark));
    }
    Some(constraints)
}
