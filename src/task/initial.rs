//! The initial states, as a formula.

use fastrand::Rng;
use petgraph::unionfind::UnionFind;

use super::{Condition, FactId, Literal, State, Value};
use crate::budget::{Budget, Stop};
use crate::index::OrderedMap;
use crate::logic::{Bit, Circuit, Sat};

#[derive(Clone, Debug)]
pub(crate) enum Constraint {
    Holds(Condition),
    ExactlyOne(Vec<Condition>),
}

impl Constraint {
    pub fn parts(&self) -> &[Condition] {
        match self {
            Self::Holds(condition) => std::slice::from_ref(condition),
            Self::ExactlyOne(parts) => parts,
        }
    }

    pub fn facts(&self) -> Vec<FactId> {
        self.parts().iter().flat_map(Condition::facts).collect()
    }

    /// The alternatives of a `oneof`, if each is a literal.
    pub fn as_one_of_literals(&self) -> Option<Vec<Literal>> {
        match self {
            Self::Holds(_) => None,
            Self::ExactlyOne(parts) => parts.iter().map(Condition::as_literal).collect(),
        }
    }

    pub fn rewritten(self, rewrite: &impl Fn(Literal) -> Value) -> Self {
        match self {
            Self::Holds(condition) => Self::Holds(condition.rewritten(rewrite)),
            Self::ExactlyOne(parts) => {
                let parts = parts.into_iter().map(|part| part.rewritten(rewrite));
                Self::ExactlyOne(parts.filter(|part| !part.is_false()).collect())
            }
        }
    }

    pub fn bit(&self, facts: &[Bit], circuit: &mut Circuit) -> Bit {
        let parts: Vec<Bit> = self.parts().iter().map(|part| part.bit(facts, circuit)).collect();
        circuit.exactly_one(&parts)
    }
}

/// At least one state satisfies the constraints; the reader has made sure of that.
#[derive(Clone, Debug)]
pub(crate) struct InitialStates {
    /// The basic facts, with the uncertain ones left open.
    pub known: State,
    pub uncertain: Vec<FactId>,
    pub constraints: Vec<Constraint>,
    /// What `(:hidden …)` says of the uncertain facts.
    pub hidden: Vec<Literal>,
}

/// Uncertain facts that no constraint links to any others.
#[derive(Debug, Default)]
pub(crate) struct Group<'a> {
    pub facts: Vec<FactId>,
    pub constraints: Vec<&'a Constraint>,
}

impl InitialStates {
    /// A bit for each of the task's `count` facts: an input if it is uncertain, else a constant.
    pub fn bits(&self, count: usize, circuit: &mut Circuit) -> Vec<Bit> {
        let mut bits = self.constant_bits(count);
        self.uncertain.iter().for_each(|&fact| bits[fact] = circuit.input());
        bits
    }

    /// A constant for each of the task's `count` facts; false for the uncertain ones.
    pub fn constant_bits(&self, count: usize) -> Vec<Bit> {
        (0..count).map(|fact| self.known.is_true(FactId::new(fact)).into()).collect()
    }

    /// Whether `facts` is an initial state.
    pub fn bit(&self, facts: &[Bit], circuit: &mut Circuit) -> Bit {
        all_hold(&self.constraints, facts, circuit)
    }

    /// Every initial state without its derived facts, or `None` if there are more than `most`.
    pub fn enumerate(&self, most: usize, budget: &Budget) -> Result<Option<Vec<State>>, Stop> {
        let denied: Vec<Literal> =
            self.uncertain.iter().map(|&fact| Literal::new(fact, false)).collect();
        let asserted = |fact: FactId| Some(Literal::new(fact, true));
        Group::product(&self.groups(), self.known.changed(&denied), asserted, most, budget)
    }

    /// Some initial states, drawn at random but not uniformly.
    pub fn sample(&self, count: usize, rng: &mut Rng, budget: &Budget) -> Result<Vec<State>, Stop> {
        let mut states = vec![self.known.clone(); count];
        for group in self.groups() {
            let (mut sat, circuit, inputs) = group.solver(budget);
            let mut choices: Vec<usize> = Vec::new();
            for state in &mut states {
                // Each fact takes its turn at being true, which covers a `oneof` evenly.
                if choices.is_empty() {
                    choices.extend(0..inputs.len().max(2));
                    rng.shuffle(&mut choices);
                }
                let chosen = choices.pop().and_then(|choice| inputs.get(choice)).copied();
                inputs.iter().for_each(|input| sat.prefer(input.equals(rng.bool())));
                if !sat.solve(&circuit, chosen.as_slice())? {
                    sat.solve(&circuit, &[])?;
                }
                group
                    .facts
                    .iter()
                    .zip(sat.values(&inputs))
                    .for_each(|(&fact, value)| state.set(Literal::new(fact, value)));
            }
        }
        Ok(states)
    }

    /// The initial state in a solver's model, given the bit of each fact.
    pub fn state_in_model(&self, facts: &[Bit], sat: &mut Sat) -> State {
        let value = |&fact: &FactId| Literal::new(fact, sat.value(facts[fact]).unwrap_or(false));
        self.known.changed(&self.uncertain.iter().map(value).collect::<Vec<_>>())
    }

    pub fn groups(&self) -> Vec<Group<'_>> {
        let size = self.uncertain.iter().max().map_or(0, |fact| fact.index() + 1);
        let mut linked: UnionFind<usize> = UnionFind::new(size);
        let mentioned: Vec<Vec<FactId>> = self.constraints.iter().map(Constraint::facts).collect();
        for pair in mentioned.iter().flat_map(|facts| facts.windows(2)) {
            linked.union(pair[0].index(), pair[1].index());
        }
        let mut groups: OrderedMap<usize, Group<'_>> = OrderedMap::default();
        for &fact in &self.uncertain {
            groups.entry(linked.find_mut(fact.index())).or_default().facts.push(fact);
        }
        for (constraint, facts) in self.constraints.iter().zip(&mentioned) {
            if let Some(fact) = facts.first() {
                groups[&linked.find_mut(fact.index())].constraints.push(constraint);
            }
        }
        groups.into_values().collect()
    }
}

fn all_hold<'a>(
    constraints: impl IntoIterator<Item = &'a Constraint>,
    facts: &[Bit],
    circuit: &mut Circuit,
) -> Bit {
    let bits: Vec<Bit> = constraints.into_iter().map(|one| one.bit(facts, circuit)).collect();
    circuit.and(bits)
}

impl Group<'_> {
    /// `base` with each combination of the groups' models, or `None` if there are more than `most`.
    /// `asserted` gives the literal that stands for a true fact, or `None` to ignore the fact.
    pub fn product(
        groups: &[Self],
        base: State,
        asserted: impl Fn(FactId) -> Option<Literal>,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<State>>, Stop> {
        let counts = |fact: FactId| asserted(fact).is_some();
        let mut states = vec![base];
        for group in groups.iter().filter(|group| group.facts.iter().any(|&fact| counts(fact))) {
            let Some(models) = group.models(counts, most / states.len(), budget)? else {
                return Ok(None);
            };
            states = models
                .into_iter()
                .map(|model| model.into_iter().filter_map(&asserted).collect::<Vec<Literal>>())
                .flat_map(|model| states.iter().map(move |state| state.changed(&model)))
                .collect();
        }
        Ok(Some(states))
    }

    /// A circuit, its input for each fact, and the gate that says that the constraints hold.
    pub fn formula(&self) -> (Circuit, Vec<Bit>, Bit) {
        let mut circuit = Circuit::default();
        let inputs = circuit.inputs(self.facts.len());
        let size = self.facts.iter().max().map_or(0, |fact| fact.index() + 1);
        let mut facts = vec![Bit::FALSE; size];
        self.facts.iter().zip(&inputs).for_each(|(&fact, &input)| facts[fact] = input);
        let formula = all_hold(self.constraints.iter().copied(), &facts, &mut circuit);
        (circuit, inputs, formula)
    }

    /// A solver whose models are the group's values, its circuit, and an input for each fact.
    pub fn solver(&self, budget: &Budget) -> (Sat, Circuit, Vec<Bit>) {
        let (circuit, inputs, formula) = self.formula();
        let mut sat = Sat::new(budget);
        sat.assert(&circuit, formula);
        (sat, circuit, inputs)
    }

    /// The distinct sets of true facts among `shown`, or `None` if there are more than `most`.
    pub fn models(
        &self,
        shown: impl Fn(FactId) -> bool,
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Vec<FactId>>>, Stop> {
        if let Some(facts) = self.as_one_of_facts() {
            let mut models: Vec<Vec<FactId>> =
                facts.iter().filter(|&&fact| shown(fact)).map(|&fact| vec![fact]).collect();
            models.extend((models.len() < facts.len()).then(Vec::new));
            return Ok(Some(models).filter(|models| models.len() <= most));
        }
        if let ([fact], []) = (&self.facts[..], &self.constraints[..]) {
            let models =
                if shown(*fact) { vec![Vec::new(), vec![*fact]] } else { vec![Vec::new()] };
            return Ok(Some(models).filter(|models| models.len() <= most));
        }
        let (mut sat, circuit, inputs) = self.solver(budget);
        let (facts, inputs): (Vec<FactId>, Vec<Bit>) =
            self.facts.iter().zip(inputs).filter(|(fact, _)| shown(**fact)).unzip();
        let mut models = Vec::new();
        while sat.solve(&circuit, &[])? {
            if models.len() == most {
                return Ok(None);
            }
            let values = sat.values(&inputs);
            models.push(
                facts
                    .iter()
                    .zip(&values)
                    .filter(|(_, value)| **value)
                    .map(|(fact, _)| *fact)
                    .collect(),
            );
            sat.clause(
                &circuit,
                inputs.iter().zip(&values).map(|(input, value)| input.equals(!value)),
            );
        }
        Ok(Some(models))
    }

    /// The group's facts, if all that is known is that exactly one of them is true.
    pub fn as_one_of_facts(&self) -> Option<&[FactId]> {
        let [constraint] = self.constraints[..] else { return None };
        let literals = constraint.as_one_of_literals()?;
        let plain =
            literals.len() == self.facts.len() && literals.iter().all(|literal| literal.value());
        plain.then_some(&self.facts)
    }
}
