//! Evaluating a formula on a model.

use super::evaluator::{Evaluator, Reading};
use super::explicit::{ModelSpace, decide_initial_states};
use super::{Formula, names};
use crate::base::{Bits, Budget, Phase, Result};
use crate::model::{Kind, Model, StateId};
use crate::question::Deadlock;

/// Options for [`evaluate`]. Start from [`Options::default`] and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Reads the model as this kind. By default it is read as its own.
    pub kind: Option<Kind>,
    /// What deadlocks do, unless the formula says so. By default [`Deadlock::Loop`].
    pub deadlock: Option<Deadlock>,
    /// Decides the formula for the initial states only, and reports no other state as satisfying
    /// it. On a deep formula and a large model that is much faster.
    pub initial_only: bool,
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
/// with `?`. So is a probability in a game.
pub fn evaluate(
    model: &Model,
    formula: &Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Evaluation> {
    let meter = budget.start(Phase::Evaluating);
    let reading = Reading {
        kind: options.kind.unwrap_or(model.kind()),
        loops: formula.directives.deadlock.or(options.deadlock) != Some(Deadlock::Stop),
        fair: false,
    };
    names::check(&formula.terms, formula.used(), model, reading, &meter)?;
    let space = ModelSpace::new(model, &meter);
    let mut evaluator = Evaluator::new(&space, &formula.terms, reading)?;
    let states = if options.initial_only {
        decide_initial_states(&mut evaluator, formula.root)?
    } else {
        let mut root = Bits::new(meter.account());
        root.insert(formula.root.index())?;
        evaluator.find(&root)?;
        evaluator.states(formula.root).clone()
    };
    let states = states.copy(&meter)?;
    let initial = || (model.initial_states().iter()).map(|state| states.contains(state.index()));
    Ok(Evaluation {
        in_all: initial().all(|holds| holds),
        in_some: initial().any(|holds| holds),
        some_is_enough: formula.directives.some_initial,
        states,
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
