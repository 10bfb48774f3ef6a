//! The parse tree that `grammar/pddl.pest` yields, and the causes of malformed forms.

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use super::brackets::tokens;
use crate::input::{Report, Span, canonical_name, nearest_name};

#[derive(pest_derive::Parser)]
#[grammar = "grammar/pddl.pest"]
struct Grammar;

/// A node of the parse tree.
#[derive(Clone)]
pub(super) struct Form<'a> {
    source: usize,
    pair: Pair<'a, Rule>,
}

impl<'a> Form<'a> {
    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    pub fn text(&self) -> &'a str {
        self.pair.as_str()
    }

    pub fn name(&self) -> String {
        canonical_name(self.text())
    }

    pub fn span(&self) -> Span {
        let span = self.pair.as_span();
        Span::new(self.source, span.start()..span.end())
    }

    pub fn parts(&self) -> impl Iterator<Item = Form<'a>> + use<'a> {
        let source = self.source;
        self.pair.clone().into_inner().map(move |pair| Form { source, pair })
    }

    /// The parts of a section after its keyword.
    pub fn body(&self) -> impl Iterator<Item = Form<'a>> + use<'a> {
        self.parts().skip(1)
    }

    /// A part that the grammar guarantees.
    pub fn part(&self, index: usize) -> Form<'a> {
        self.parts().nth(index).expect("the grammar requires this part")
    }
}

pub(super) fn parse<'a>(source: usize, text: &'a str, report: &mut Report<'_>) -> Option<Form<'a>> {
    match Grammar::parse(Rule::file, text) {
        Ok(mut pairs) => pairs.next().map(|pair| Form { source, pair }),
        Err(error) => {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            report.error(Span::new(source, at..at), "this text cannot be read as PDDL");
            None
        }
    }
}

/// Where a malformed form stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    File,
    Section,
    Field,
    Declaration,
    Condition,
    Effect,
    Init,
}

impl Place {
    fn expects(self) -> &'static str {
        match self {
            Self::File => "`(define (domain NAME) …)` or `(define (problem NAME) …)`",
            Self::Section => "a section, such as `(:action …)` or `(:init …)`",
            Self::Field => "`:parameters`, `:precondition`, `:effect` or `:observe`",
            Self::Declaration => "a declaration, such as `(at ?x - place)`",
            Self::Condition => "a condition, such as `(at ?x)` or `(and …)`",
            Self::Effect => "an effect, such as `(at ?x)`, `(not …)`, `(when …)` or `(oneof …)`",
            Self::Init => "a fact, `(unknown …)`, `(oneof …)` or `(or …)`",
        }
    }

    /// The words that may open a form here, each with the shape that the form must have.
    fn shapes(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::File | Self::Declaration => &[],
            Self::Section => &[
                (":action", "(:action NAME :parameters (…) :precondition … :effect …)"),
                (":rule", "(:rule NAME :parameters (…) :precondition … :effect …)"),
                (":derived", "(:derived (PREDICATE ?x - TYPE …) CONDITION)"),
                (":requirements", "(:requirements :KEYWORD …)"),
                (":types", "(:types NAME … - PARENT …)"),
                (":constants", "(:constants NAME … - TYPE …)"),
                (":objects", "(:objects NAME … - TYPE …)"),
                (":predicates", "(:predicates (NAME ?x - TYPE …) …)"),
                (":functions", "(:functions (NAME ?x - TYPE …) …)"),
                (":observable", "(:observable FACT-OR-PREDICATE …)"),
                (":domain", "(:domain NAME)"),
                (":init", "(:init FACT …)"),
                (":goal", "(:goal CONDITION), with `and` around several conditions"),
                (":metric", "(:metric minimize (total-cost))"),
            ],
            Self::Field => &[
                (":parameters", ":parameters (?x - TYPE …)"),
                (":precondition", ":precondition CONDITION"),
                (":effect", ":effect EFFECT"),
                (":observe", ":observe FACT"),
            ],
            Self::Condition | Self::Init => &[
                ("and", "(and CONDITION …), each in parentheses"),
                ("or", "(or CONDITION …), each in parentheses"),
                ("oneof", "(oneof CONDITION …), each in parentheses"),
                ("not", "(not CONDITION)"),
                ("=", "(= TERM TERM)"),
                ("imply", "(imply CONDITION CONDITION)"),
                ("exists", "(exists (?x - TYPE …) CONDITION)"),
                ("forall", "(forall (?x - TYPE …) CONDITION)"),
                ("unknown", "(unknown FACT), directly in `:init`"),
            ],
            Self::Effect => &[
                ("and", "(and EFFECT …), each in parentheses"),
                ("oneof", "(oneof EFFECT …), each in parentheses"),
                ("not", "(not FACT)"),
                ("when", "(when CONDITION EFFECT)"),
                ("nondet", "(nondet EFFECT)"),
                ("forall", "(forall (?x - TYPE …) EFFECT)"),
            ],
        }
    }
}

/// The feature of other PDDL dialects that a form with this first word belongs to.
fn foreign_feature(head: &str, second: &str) -> Option<&'static str> {
    let timed = ["start", "end", "all"].contains(&second) || second.parse::<f64>().is_ok();
    Some(match head {
        ":durative-action" | ":duration" => "durative actions",
        "at" | "over" if timed => "timed literals and durative actions",
        ":process" | ":event" => "processes and events",
        "probabilistic" | ":goal-reward" => "probabilistic effects and rewards",
        "=" if second.starts_with('?') => return None,
        "<" | "<=" | ">" | ">=" | "=" | "increase" | "decrease" | "assign" | "scale-up"
        | "scale-down" => "numeric fluents",
        ":constraints" | "preference" => "constraints and preferences",
        ":task" | ":method" | ":htn" => "hierarchical tasks",
        ":axiom" | ":vars" | ":extends" | ":timeless" => "these PDDL 1.2 extensions",
        ":sensor" | "invariant" => "sensor models; use `:observe` and `oneof`",
        _ => return None,
    })
}

/// The first two words of a form.
fn opening_words(form: &Form<'_>) -> [String; 2] {
    let mut words = tokens(form.text()).skip_while(|token| token.is("("));
    std::array::from_fn(|_| {
        words.next().map(|token| canonical_name(token.text)).unwrap_or_default()
    })
}

/// Whether what the grammar took as an atom starts with a word of the language, as `(oneof)` does.
pub(super) fn is_keyword(atom: &Form<'_>) -> bool {
    let [head, second] = opening_words(atom);
    let mut shapes = [Place::Condition, Place::Effect].into_iter().flat_map(Place::shapes);
    foreign_feature(&head, &second).is_some() || shapes.any(|(word, _)| *word == head)
}

/// Explains why the grammar took `form` as malformed.
pub(super) fn report_malformed(form: &Form<'_>, place: Place, report: &mut Report<'_>) {
    let [head, second] = opening_words(form);
    let shapes = place.shapes();
    let expected = place.expects();
    if let Some(feature) = foreign_feature(&head, &second) {
        report.unsupported(form.span(), format!("`{head}`: condplan does not support {feature}"));
    } else if let Some((_, shape)) = shapes.iter().find(|(word, _)| *word == head) {
        report.error(form.span(), format!("malformed `{head}`: write {shape}"));
    } else if head.starts_with(':') && matches!(place, Place::Section | Place::Field) {
        let hint = nearest_name(&head, shapes.iter().map(|(word, _)| *word));
        report.error(form.span(), format!("unknown keyword `{head}`{hint}"));
    } else {
        report.error(form.span(), format!("expected {expected}"));
    }
}
