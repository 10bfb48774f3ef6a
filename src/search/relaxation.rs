//! The FF heuristic, on any set of rules over propositions that only ever become true.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::space::Move;
use crate::index::index_type;
use crate::task::{Condition, Literal};

index_type!(
    /// A proposition. What the first ones mean is up to the user, and literals suit.
    Prop
);
index_type!(RuleId);

const UNREACHED: u32 = u32::MAX;
/// Additive costs can grow exponentially. Capped, they still order what is near.
const MAX_COST: u32 = 1 << 24;

impl From<Literal> for Prop {
    fn from(literal: Literal) -> Self {
        Self::new(literal.index())
    }
}

struct Rule {
    /// Ranges of `Relaxation::lists`.
    needs: Range<u32>,
    gives: Range<u32>,
    step: Option<Move>,
}

#[derive(Clone, Copy)]
struct Progress {
    missing: u32,
    /// The rule's own cost, and that of the needs met so far.
    cost: u32,
}

pub(super) struct RelaxedPlan {
    pub cost: u32,
    /// Earliest first.
    pub moves: Vec<Move>,
    /// All that it relies on.
    pub props: Vec<Prop>,
}

#[derive(Default)]
pub(super) struct Relaxation {
    rules: Vec<Rule>,
    lists: Vec<Prop>,
    added_needs: FxHashMap<RuleId, Vec<Prop>>,
    /// By proposition: the rules that need it.
    users: Vec<Vec<RuleId>>,
    unconditional: Vec<RuleId>,
    fresh: Vec<Progress>,
    // What the last exploration found.
    progress: Vec<Progress>,
    costs: Vec<u32>,
    supporters: Vec<RuleId>,
    heap: BinaryHeap<Reverse<(u32, Prop)>>,
    work: usize,
}

impl Relaxation {
    pub fn new(props: usize) -> Self {
        Self { users: vec![Vec::new(); props], ..Self::default() }
    }

    pub fn prop(&mut self) -> Prop {
        self.users.push(Vec::new());
        Prop::new(self.users.len() - 1)
    }

    pub fn rule(
        &mut self,
        needs: &[Prop],
        gives: &[Prop],
        cost: u32,
        step: Option<Move>,
    ) -> RuleId {
        let id = RuleId::new(self.rules.len());
        let mut list = |props: &[Prop]| {
            self.lists.extend(props);
            (self.lists.len() - props.len()) as u32..self.lists.len() as u32
        };
        self.rules.push(Rule { needs: list(needs), gives: list(gives), step });
        self.fresh.push(Progress { missing: needs.len() as u32, cost });
        needs.iter().for_each(|&prop| self.users[prop].push(id));
        self.unconditional.extend(needs.is_empty().then_some(id));
        id
    }

    /// Gives a rule one more need.
    pub fn require(&mut self, rule: RuleId, prop: Prop) {
        self.added_needs.entry(rule).or_default().push(prop);
        self.users[prop].push(rule);
        self.fresh[rule].missing += 1;
    }

    /// Adds to `needs` what stands for the condition. A literal that maps to nothing is free.
    pub fn add_needs(
        &mut self,
        condition: &Condition,
        prop_of: &impl Fn(Literal) -> Option<Prop>,
        needs: &mut Vec<Prop>,
    ) {
        needs.extend(condition.literals.iter().filter_map(|&literal| prop_of(literal)));
        for alternatives in &condition.disjunctions {
            let any = self.prop();
            needs.push(any);
            alternatives.iter().for_each(|alternative| self.imply(alternative, prop_of, any));
        }
    }

    /// Adds that the condition gives the proposition at no cost.
    pub fn imply(
        &mut self,
        condition: &Condition,
        prop_of: &impl Fn(Literal) -> Option<Prop>,
        prop: Prop,
    ) {
        let mut needs = Vec::new();
        self.add_needs(condition, prop_of, &mut needs);
        self.rule(&needs, &[prop], 0, None);
    }

    /// The number of rules that need the proposition.
    pub fn demand(&self, prop: Prop) -> usize {
        self.users[prop].len()
    }

    /// The work done since the last call, in the budget's units.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work) / 2
    }

    /// A plan from the given propositions to all the goals, by cheapest additive supporters.
    pub fn plan(
        &mut self,
        given: impl Iterator<Item = Prop>,
        goals: &[Prop],
    ) -> Option<RelaxedPlan> {
        self.explore(given, goals).then(|| self.extract(goals))
    }

    fn explore(&mut self, given: impl Iterator<Item = Prop>, goals: &[Prop]) -> bool {
        self.progress.clone_from(&self.fresh);
        self.costs.clear();
        self.costs.resize(self.users.len(), UNREACHED);
        self.supporters.resize(self.users.len(), RuleId::default());
        self.heap.clear();
        self.work += self.rules.len() / 8 + self.users.len();
        let given: Vec<Prop> = given.collect();
        // Cost 0 marks what is given; whatever a rule gives costs at least 1.
        given.iter().for_each(|&prop| self.costs[prop] = 0);
        for index in 0..self.unconditional.len() {
            let rule = self.unconditional[index];
            if self.fresh[rule].missing == 0 {
                self.fire(rule);
            }
        }
        given.into_iter().for_each(|prop| self.settle(prop, 0));
        let mut goals = goals.iter().peekable();
        loop {
            let frontier = self.heap.peek().map_or(UNREACHED - 1, |Reverse((cost, _))| *cost);
            while goals.next_if(|&&goal| self.costs[goal] <= frontier).is_some() {}
            if goals.peek().is_none() {
                return true;
            }
            let Some(Reverse((cost, prop))) = self.heap.pop() else { return false };
            if cost == self.costs[prop] {
                self.settle(prop, cost);
            }
        }
    }

    fn settle(&mut self, prop: Prop, cost: u32) {
        let users = std::mem::take(&mut self.users[prop]);
        self.work += users.len() + 8;
        for &rule in &users {
            let progress = &mut self.progress[rule];
            progress.cost = progress.cost.saturating_add(cost);
            progress.missing -= 1;
            if progress.missing == 0 {
                self.fire(rule);
            }
        }
        self.users[prop] = users;
    }

    fn fire(&mut self, rule: RuleId) {
        let cost = self.progress[rule].cost.clamp(1, MAX_COST);
        let gives = &self.rules[rule].gives;
        for &prop in &self.lists[gives.start as usize..gives.end as usize] {
            if cost < self.costs[prop] {
                self.costs[prop] = cost;
                self.supporters[prop] = rule;
                self.heap.push(Reverse((cost, prop)));
            }
        }
    }

    fn needs(&self, rule: RuleId) -> impl Iterator<Item = Prop> + Clone {
        let needs = &self.rules[rule].needs;
        self.lists[needs.start as usize..needs.end as usize]
            .iter()
            .chain(self.added_needs.get(&rule).into_iter().flatten())
            .copied()
    }

    fn extract(&self, goals: &[Prop]) -> RelaxedPlan {
        let mut marked = FixedBitSet::with_capacity(self.users.len());
        let mut rules = Vec::new();
        let mut open = goals.to_vec();
        while let Some(prop) = open.pop() {
            if !marked.put(prop.index()) && self.costs[prop] > 0 {
                rules.push(self.supporters[prop]);
                open.extend(self.needs(self.supporters[prop]));
            }
        }
        rules.sort_unstable_by_key(|&rule| (self.progress[rule].cost, rule));
        rules.dedup();
        RelaxedPlan {
            cost: rules.iter().map(|&rule| self.fresh[rule].cost).sum(),
            moves: rules.iter().filter_map(|&rule| self.rules[rule].step).collect(),
            props: marked.ones().map(Prop::new).collect(),
        }
    }

    /// After a failure: unreached propositions, a goal among them, such that every rule that gives
    /// one also needs one. The goals are out of reach from any start that has none of these.
    pub fn barrier(&mut self, goals: &[Prop]) -> Vec<Prop> {
        let is_unreached = |prop: &Prop| self.costs[*prop] == UNREACHED;
        let mut achievers: Vec<Vec<RuleId>> = vec![Vec::new(); self.users.len()];
        for (index, rule) in self.rules.iter().enumerate() {
            let gives = self.lists[rule.gives.start as usize..rule.gives.end as usize].iter();
            gives
                .filter(|prop| is_unreached(prop))
                .for_each(|&prop| achievers[prop].push(RuleId::new(index)));
        }
        let mut barrier = FixedBitSet::with_capacity(self.users.len());
        let mut open: Vec<Prop> = goals.iter().copied().find(is_unreached).into_iter().collect();
        barrier.extend(open.iter().map(|prop| prop.index()));
        while let Some(prop) = open.pop() {
            for &rule in &achievers[prop] {
                let unmet = self.needs(rule).filter(is_unreached);
                if !unmet.clone().any(|need| barrier.contains(need.index())) {
                    // What many rules need stops many at once, which keeps the barrier general.
                    let need = unmet.max_by_key(|&need| {
                        (
                            achievers[need].is_empty() && self.users[need].len() == 1,
                            self.users[need].len(),
                        )
                    });
                    let need = need.expect("a rule whose needs are met has fired");
                    barrier.insert(need.index());
                    open.push(need);
                }
            }
        }
        self.work += self.lists.len();
        barrier.ones().map(Prop::new).collect()
    }
}
