//! Evaluating a formula on a model.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::reading::Reading;
use super::vocabulary::Vocabulary;
use super::{Formula, Options, Properties, Value, Witnesses};
use crate::base::{Bits, Budget, Error, Meter, Phase, Result};
use crate::model::{Model, StateId};
use crate::system::System;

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
/// [`Properties`] also gives witnesses, and answers `P=?`.
pub fn evaluate(
    model: &Model,
    formula: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Evaluation> {
    let meter = &budget.start(Phase::Evaluating);
    let system = System::from(model.clone());
    let states = match &formula.general {
        Some((properties, _)) => general_states(properties, &system, options, meter)?,
        None => plain_states(formula, model, &system, options, meter)?,
    };
    let initial = || (model.initial_states().iter()).map(|state| states.contains(state.index()));
    Ok(Evaluation {
        in_all: initial().all(|holds| holds),
        in_some: initial().any(|holds| holds),
        some_is_enough: formula.directives.some_initial,
        states,
    })
}

fn plain_states(
    formula: &Formula,
    model: &Model,
    system: &System,
    options: &Options,
    meter: &Meter,
) -> Result<Bits> {
    let vocabulary = Vocabulary::of(system);
    let reading = Reading::new(vocabulary.kind(), formula.directives.deadlock, options)?;
    match vocabulary.check(
        &formula.terms,
        &formula.uses,
        formula.has_coalition,
        reading,
        meter,
    ) {
        // An unknown name may be a Boolean variable, or an action that is spelt another way.
        Err(Error::Invalid(cause)) if !formula.has_coalition || !vocabulary.players().1 => {
            let (properties, _) =
                Properties::read("formula", formula.to_string().as_bytes(), true, meter)?;
            return general_states(&properties, system, options, meter).map_err(
                |error| match error {
                    Error::Invalid(_) => Error::Invalid(cause),
                    other => other,
                },
            );
        }
        checked => checked?,
    }
    let space = ModelSpace::new(model, meter);
    let mut evaluator = Evaluator::new(&space, &formula.terms, reading)?;
    let states = match options.initial_only {
        true => decide_initial_states(&mut evaluator, formula.root)?,
        false => evaluator.solve(formula.root)?,
    };
    states.copy(meter)
}

fn general_states(
    properties: &Properties,
    system: &System,
    options: &Options,
    meter: &Meter,
) -> Result<Bits> {
    let options = Options {
        only: Vec::new(),
        witnesses: Witnesses::None,
        list_states: true,
        ..options.clone()
    };
    let mut report = properties.evaluate_within(system, &options, meter)?;
    let answer = &mut report.answers[0];
    answer.states.take().ok_or_else(|| {
        Error::Unsupported(match (&answer.value, answer.reason()) {
            (_, Some(reason)) => format!("the formula is not decided: {reason}"),
            (Value::Truth(_), _) => {
                "the formula is not decided in all states: that needs numbers".into()
            }
            _ => "the formula asks for a value, not for states: evaluate it as a property".into(),
        })
    })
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
