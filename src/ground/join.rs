//! Enumerates the bindings under which some atoms are all in a database.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::limits::{Abort, Meter};
use crate::input::Span;
use crate::pddl::{Atom, ObjectId, PredicateId, Symbols, Term, Variable};
use crate::task::{TupleId, Tuples};

/// A value for each variable slot that is bound.
pub(super) type Binding = [Option<ObjectId>];
pub(super) type Arguments = SmallVec<[ObjectId; 8]>;

pub(super) fn value(term: Term, binding: &Binding) -> Option<ObjectId> {
    match term {
        Term::Object(object) => Some(object),
        Term::Variable(variable) => binding[variable.slot],
    }
}

/// The values of terms whose variables are all bound.
pub(super) fn arguments(terms: &[Term], binding: &Binding) -> Arguments {
    terms.iter().map(|&term| value(term, binding).expect("variables in scope are bound")).collect()
}

/// All ground atoms met so far, with an index over those that may be true.
pub(super) struct Database<'a> {
    symbols: &'a Symbols,
    pub atoms: Tuples,
    present: fixedbitset::FixedBitSet,
    by_predicate: Vec<Vec<TupleId>>,
    by_argument: FxHashMap<(PredicateId, usize, ObjectId), Vec<TupleId>>,
}

/// The atoms to match, and the variables to bind; those that no atom binds take every value.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub atoms: &'a [&'a Atom],
    pub variables: &'a [Variable],
    /// The atoms have further variables. Their values are of no interest, so an atom that cannot
    /// help to bind one of `variables` is taken to match.
    pub has_witnesses: bool,
    pub span: Span,
}

impl<'a> Query<'a> {
    /// The atoms that are bound, or that a chain of unbound variables links to one of `variables`.
    fn useful_atoms(&self, binding: &Binding) -> SmallVec<[&'a Atom; 8]> {
        let unbound = |atom: &'a Atom| {
            atom.terms.iter().copied().filter(|&term| value(term, binding).is_none())
        };
        let mut linked: SmallVec<[Term; 8]> =
            self.variables.iter().copied().map(Term::Variable).collect();
        let (mut useful, mut others): (SmallVec<_>, SmallVec<[&Atom; 8]>) =
            self.atoms.iter().copied().partition(|atom| unbound(atom).next().is_none());
        while let Some(position) =
            others.iter().position(|atom| unbound(atom).any(|term| linked.contains(&term)))
        {
            let atom = others.remove(position);
            linked.extend(unbound(atom));
            useful.push(atom);
        }
        useful
    }
}

type Found<'a> = dyn FnMut(&Binding) -> Result<(), Abort> + 'a;

impl<'a> Database<'a> {
    pub fn new(symbols: &'a Symbols) -> Self {
        Self {
            symbols,
            atoms: Tuples::default(),
            present: fixedbitset::FixedBitSet::new(),
            by_predicate: vec![Vec::new(); symbols.predicate_names().len()],
            by_argument: FxHashMap::default(),
        }
    }

    pub fn contains(&self, atom: TupleId) -> bool {
        self.present.contains(atom.index())
    }

    /// Marks an atom as one that may be true, and tells whether that is new.
    pub fn insert(&mut self, atom: TupleId) -> bool {
        if self.contains(atom) {
            return false;
        }
        if self.present.len() <= atom.index() {
            self.present.grow(2 * self.atoms.len());
        }
        self.present.insert(atom.index());
        let (predicate, objects) = self.atoms.get(atom);
        self.by_predicate[predicate].push(atom);
        if objects.len() > 1 {
            for (position, &object) in objects.iter().enumerate() {
                let key = (PredicateId::new(predicate), position, object);
                self.by_argument.entry(key).or_default().push(atom);
            }
        }
        true
    }

    pub fn join(
        &self,
        query: Query<'_>,
        binding: &mut Binding,
        meter: &Meter<'_>,
        found: &mut Found<'_>,
    ) -> Result<(), Abort> {
        let mut best: Option<(&Atom, &[TupleId])> = None;
        let mut unmatched: SmallVec<[&Atom; 8]> = SmallVec::new();
        let useful = query.has_witnesses.then(|| query.useful_atoms(binding));
        for &atom in useful.as_deref().unwrap_or(query.atoms) {
            let objects: Option<Arguments> =
                atom.terms.iter().map(|&term| value(term, binding)).collect();
            if let Some(objects) = objects {
                if !self
                    .atoms
                    .find(atom.predicate.index(), &objects)
                    .is_some_and(|id| self.contains(id))
                {
                    return Ok(());
                }
                continue;
            }
            let candidates = self.candidates(atom, binding);
            if best.is_none_or(|(_, fewest)| candidates.len() < fewest.len()) {
                unmatched.extend(best.replace((atom, candidates)).map(|(displaced, _)| displaced));
            } else {
                unmatched.push(atom);
            }
        }
        let Some((atom, candidates)) = best else {
            return self.product(query, binding, meter, found);
        };
        let rest = Query { atoms: &unmatched, ..query };
        candidates
            .iter()
            .try_for_each(|&candidate| self.join_from(atom, candidate, rest, binding, meter, found))
    }

    /// The part of a join in which `atom` is the ground atom `tuple`.
    pub fn join_from(
        &self,
        atom: &Atom,
        tuple: TupleId,
        rest: Query<'_>,
        binding: &mut Binding,
        meter: &Meter<'_>,
        found: &mut Found<'_>,
    ) -> Result<(), Abort> {
        meter.count_binding(rest.span)?;
        let mut newly_bound: SmallVec<[usize; 8]> = SmallVec::new();
        let matches =
            atom.terms.iter().zip(self.atoms.get(tuple).1).all(|(&term, &object)| match term {
                Term::Variable(Variable { slot, range }) if binding[slot].is_none() => {
                    binding[slot] = Some(object);
                    newly_bound.push(slot);
                    self.symbols.range(range).contains(object)
                }
                _ => value(term, binding) == Some(object),
            });
        let result = if matches { self.join(rest, binding, meter, found) } else { Ok(()) };
        for slot in newly_bound {
            binding[slot] = None;
        }
        result
    }

    /// The shortest index list that holds every match of the atom.
    fn candidates(&self, atom: &Atom, binding: &Binding) -> &[TupleId] {
        let lists = atom.terms.iter().enumerate().filter_map(|(position, &term)| {
            let key = (atom.predicate, position, value(term, binding)?);
            Some(self.by_argument.get(&key).map_or(&[][..], Vec::as_slice))
        });
        lists.min_by_key(|list| list.len()).unwrap_or(&self.by_predicate[atom.predicate])
    }

    fn product(
        &self,
        query: Query<'_>,
        binding: &mut Binding,
        meter: &Meter<'_>,
        found: &mut Found<'_>,
    ) -> Result<(), Abort> {
        let mut free = query.variables.iter().filter(|variable| binding[variable.slot].is_none());
        let objects = |variable: &Variable| &self.symbols.range(variable.range).objects;
        let size = free
            .clone()
            .fold(1, |size: u64, variable| size.saturating_mul(objects(variable).len() as u64));
        let Some(variable) = free.next() else { return found(binding) };
        if size == 0 {
            return Ok(());
        }
        meter.expect_bindings(size, query.span)?;
        for &object in objects(variable) {
            meter.count_binding(query.span)?;
            binding[variable.slot] = Some(object);
            self.product(query, binding, meter, found)?;
        }
        binding[variable.slot] = None;
        Ok(())
    }
}
