//! A lone state formula, and where it holds.

use std::fmt;
use std::io::Write;
use std::str::FromStr;

use super::print::print;
use super::translate::Outcome;
use super::{Options, Properties, TermId, Terms, Value, Witnesses};
use crate::base::{Bits, Budget, Buffer, Error, Meter, Phase, Result};
use crate::language::syntax::property::Directives;
use crate::language::system::System;
use crate::model::{Model, StateId};

/// What stands for a formula's text in messages.
const SOURCE: &str = "formula";

/// A state formula. Equal subformulas are evaluated once, and nesting needs no stack.
///
/// `Display` gives its text on one line, without comments.
pub struct Formula {
    /// Exactly one.
    properties: Properties,
    line: String,
    labels: Buffer<String>,
}

impl Formula {
    /// Parses a formula. A syntax error names the column.
    pub fn parse(text: &str, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        let properties = Properties::read(SOURCE, text.as_bytes(), true, meter)?;
        let file = &properties.file;
        if let Some(&second) = properties.entries.get(1) {
            let at = file.tables.entries[second as usize].text.start;
            let cause = "expected an operator or the end: a formula is one property";
            return Err(file.source().error(at, cause));
        }
        let translation = properties.translate_alone(meter)?;
        let root = match translation.results[properties.entries[0] as usize].outcome {
            Outcome::Truth(truth) => truth.must,
            _ => Terms::FALSE,
        };
        Self::new(properties, translation.terms.labels(&[root], meter)?, meter)
    }

    fn new(properties: Properties, labels: Buffer<String>, meter: &Meter) -> Result<Self> {
        Ok(Self {
            line: properties.file.line(properties.file.whole(), meter)?,
            properties,
            labels,
        })
    }

    /// The formula of a term. `fallbacks` are the names and expressions of labels that a model may
    /// lack.
    pub(crate) fn of_term(
        terms: &Terms,
        root: TermId,
        directives: Directives,
        fallbacks: &[&(String, String)],
        meter: &Meter,
    ) -> Result<Self> {
        let mut text = meter.buffer();
        for (name, expression) in fallbacks {
            let name = serde_json::Value::from(name.as_str());
            let expression = expression.trim_end().trim_end_matches(';');
            let end = if expression.contains("//") { "\n" } else { "" };
            text.extend_from_slice(format!("label {name}? = {expression}{end}; ").as_bytes())?;
        }
        print(terms, root, directives, &mut text, meter)?;
        let properties = Properties::read(SOURCE, &text[..], true, meter)?;
        Self::new(properties, terms.labels(&[root], meter)?, meter)
    }

    /// The labels that the formula mentions. One that it has both with and without `?` comes twice.
    pub fn propositions(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().map(String::as_str)
    }

    /// Writes what `Display` gives, within a budget.
    pub fn write(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let meter = budget.start(Phase::Writing);
        for piece in self.line.as_bytes().chunks(1 << 13) {
            meter.tick(piece.len())?;
            out.write_all(piece)?;
        }
        Ok(out.flush()?)
    }

    /// The states are numbered as when the system is explored.
    pub(crate) fn evaluate(
        &self,
        system: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Evaluation> {
        let mut options = Options {
            only: Vec::new(),
            witnesses: Witnesses::None,
            list_states: true,
            ..options.clone()
        };
        if self.properties.open_constants().next().is_none() {
            options.constants.clear();
        }
        let mut report = self.properties.evaluate_within(system, &options, meter)?;
        let answer = &mut report.answers[0];
        let (Some(states), Some(model)) = (answer.states.take(), report.model) else {
            let cause = match (&answer.value, answer.reason()) {
                (_, Some(reason)) => &format!("is not decided: {reason}"),
                (Value::Truth(_), _) => "is not decided in all states: that needs numbers",
                _ => "asks for a value, not for states: evaluate it as a property",
            };
            return Err(Error::Unsupported(format!("the formula {cause}")));
        };
        let satisfies = |state: &StateId| states.contains(state.index());
        Ok(Evaluation {
            in_all: model.initial_states().iter().all(satisfies),
            in_some: model.initial_states().iter().any(satisfies),
            some_is_enough: self.properties.file.tables.directives.some_initial,
            states,
        })
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &Budget::unlimited())
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({self})")
    }
}

/// Where a formula holds.
#[derive(Debug)]
pub struct Evaluation {
    states: Bits,
    in_all: bool,
    in_some: bool,
    some_is_enough: bool,
}

/// Finds the states that satisfy a formula, reachable or not.
///
/// A label or an action that the model does not declare is an error, unless the formula marks it
/// with `?`. So is a probability in a game, and a formula whose truth needs numbers.
/// [`Properties`](super::Properties) also gives witnesses, and answers `P=?`.
pub fn evaluate(
    model: &Model,
    formula: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Evaluation> {
    let meter = &budget.start(Phase::Evaluating);
    formula.evaluate(&model.clone().into(), options, meter)
}

impl Evaluation {
    /// Whether the formula is true of the model: in all initial states, or in some if the formula
    /// begins with `initial some;`.
    pub fn holds(&self) -> bool {
        self.in_all || (self.some_is_enough && self.in_some)
    }

    /// Whether all initial states satisfy the formula.
    pub fn holds_in_all(&self) -> bool {
        self.in_all
    }

    /// Whether some initial state satisfies the formula.
    pub fn holds_in_some(&self) -> bool {
        self.in_some
    }

    /// How many states satisfy the formula.
    pub fn count(&self) -> usize {
        let words = self.states.words().iter();
        words.map(|word| word.count_ones() as usize).sum()
    }

    /// Whether this state satisfies the formula.
    pub fn contains(&self, state: StateId) -> bool {
        self.states.contains(state.index())
    }

    /// The states that satisfy the formula, ascending.
    pub fn states(&self) -> impl Iterator<Item = StateId> + '_ {
        self.states.iter().map(|state| StateId(state as u32))
    }
}
