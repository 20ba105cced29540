//! Evaluating a formula on a model.

use super::{Formula, Options, Value, Witnesses};
use crate::base::{Bits, Budget, Error, Meter, Phase, Result};
use crate::language::system::System;
use crate::model::{Model, StateId};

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

impl Formula {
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
