//! The initial states and the goal.

use super::{Lowering, Sections};
use crate::pddl::syntax::{Form, Place, Rule, report_malformed};
use crate::pddl::{Formula, FormulaKind, Init, Problem};

impl Lowering<'_, '_> {
    pub(super) fn problem(&mut self, header: &Form<'_>, sections: &Sections<'_>) {
        for name in sections.items(Rule::domain_name) {
            let (named, actual) = (name.name(), &self.model.domain_name);
            if named != *actual {
                let message =
                    format!("the problem names the domain `{named}`, but this is `{actual}`");
                self.report.warn(name.span(), message);
            }
        }
        for metric in sections.of(Rule::metric) {
            if !metric.part(2).name().contains("total-cost") {
                self.report.warn(metric.span(), "this metric is ignored");
            }
        }
        sections.items(Rule::init).for_each(|item| self.declare_stated_predicates(&item));
        let (mut init, mut hidden) = (Init::default(), Init::default());
        sections.items(Rule::init).for_each(|item| self.init_item(&item, &mut init));
        // CLG's files may list several worlds; the first is the default.
        for item in sections.of(Rule::hidden).iter().take(1).flat_map(Form::body) {
            self.init_item(&item, &mut hidden);
        }
        init.hidden = hidden.literals;

        let goal = sections.items(Rule::goal).next().map(|goal| self.condition(&goal));
        let goal_slots = self.close_scope(Vec::new()).slots;
        if goal.is_none() && sections.of(Rule::malformed).is_empty() {
            self.report.error(header.span(), "the problem has no `:goal`");
        }
        let goal = goal.unwrap_or(Formula::truth(header.span()));
        self.model.problem = Some(Problem { name: header.part(1).name(), init, goal, goal_slots });
    }

    fn init_item(&mut self, item: &Form<'_>, init: &mut Init) {
        match item.rule() {
            Rule::init_items => item.parts().for_each(|part| self.init_item(&part, init)),
            Rule::unknown => init.unknown.extend(self.basic_atom(&item.part(0))),
            Rule::assignment if item.part(0).part(0).name() == "total-cost" => {}
            Rule::assignment => {
                let value = item.part(1).text().parse().ok();
                init.function_values.extend(self.function_term(&item.part(0)).zip(value));
            }
            Rule::malformed => report_malformed(item, Place::Init, self.report),
            _ => self.init_formula(item, init),
        }
    }

    fn init_formula(&mut self, item: &Form<'_>, init: &mut Init) {
        if let Some(quantifier) = first_quantifier(item) {
            let message = "condplan does not support quantifiers in `:init`";
            return self.report.unsupported(quantifier.span(), message);
        }
        let formula = self.condition(item);
        formula.visit_atoms(true, &mut |atom, _| self.forbid_derived(atom));
        match formula.kind {
            FormulaKind::Atom(atom) => init.literals.push((atom, true)),
            FormulaKind::Not(ref part) if let FormulaKind::Atom(atom) = &part.kind => {
                init.literals.push((atom.clone(), false));
            }
            _ => init.constraints.push(formula),
        }
    }
}

fn first_quantifier<'a>(form: &Form<'a>) -> Option<Form<'a>> {
    match form.rule() {
        Rule::existential | Rule::universal => Some(form.clone()),
        Rule::atom => None,
        _ => form.parts().find_map(|part| first_quantifier(&part)),
    }
}
