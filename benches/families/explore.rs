//! Building a model from an initial state and a step function.

use std::collections::HashMap;
use std::hash::Hash;

use foldhash::fast::FixedState;
use qualsim::{ActionId, Builder, Kind, Model, StateId};

/// An action's name: a word such as `"tick"`, or a word and a number such as `("grant", 3)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Action(&'static str, Option<usize>);

/// The action of a step that a component takes alone.
pub const LOCAL: &str = "";

impl From<&'static str> for Action {
    fn from(word: &'static str) -> Self {
        Self(word, None)
    }
}

impl From<(&'static str, usize)> for Action {
    fn from((word, number): (&'static str, usize)) -> Self {
        Self(word, Some(number))
    }
}

/// Takes the choices and propositions of the state being expanded.
pub struct Moves<S> {
    builder: Builder,
    kind: Kind,
    states: Vec<S>,
    ids: HashMap<S, StateId, FixedState>,
    actions: HashMap<Action, ActionId, FixedState>,
    source: StateId,
    successors: Vec<StateId>,
    weights: Vec<f64>,
}

impl<S: Clone + Eq + Hash> Moves<S> {
    /// A choice with one successor.
    pub fn step(&mut self, action: impl Into<Action>, target: S) {
        let (action, target) = (self.declare(action), self.id(target));
        (self.builder.add_choice(self.source, action, &[target])).unwrap();
    }

    /// A choice whose successor is picked by Player 2, or uniformly at random.
    pub fn branch(&mut self, action: impl Into<Action>, targets: impl IntoIterator<Item = S>) {
        self.toss(action, targets.into_iter().map(|target| (target, 1.0)));
    }

    /// The same, with probabilities in proportion to weights.
    pub fn toss(&mut self, action: impl Into<Action>, targets: impl IntoIterator<Item = (S, f64)>) {
        let action = self.declare(action);
        self.successors.clear();
        self.weights.clear();
        for (target, weight) in targets {
            let id = self.id(target);
            self.successors.push(id);
            self.weights.push(weight);
        }
        let (builder, total) = (&mut self.builder, self.weights.iter().sum::<f64>());
        self.weights.iter_mut().for_each(|weight| *weight /= total);
        match self.kind {
            Kind::Mdp => {
                builder.add_distribution(self.source, action, &self.successors, &self.weights)
            }
            Kind::Game => builder.add_choice(self.source, action, &self.successors),
        }
        .unwrap();
    }

    /// Puts an action in the alphabet, so that it is blocked wherever it is not offered.
    pub fn declare(&mut self, action: impl Into<Action>) -> ActionId {
        let action = action.into();
        *self.actions.entry(action).or_insert_with(|| {
            let number = action.1.map(|n| n.to_string()).unwrap_or_default();
            let name = format!("{}{number}", action.0);
            self.builder.action(&name).unwrap()
        })
    }

    /// Declares a proposition, and gives it to this state if `holds`.
    pub fn label(&mut self, name: &str, holds: bool) {
        let proposition = self.builder.proposition(name).unwrap();
        if holds {
            self.builder.label(self.source, proposition).unwrap();
        }
    }

    fn id(&mut self, state: S) -> StateId {
        *self.ids.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.builder.add_state().unwrap()
        })
    }
}

/// The states that `expand` reaches from `initial`, numbered breadth first.
pub fn explore<S: Clone + Eq + Hash>(
    kind: Kind,
    initial: S,
    expand: impl Fn(S, &mut Moves<S>),
) -> Model {
    let mut moves = Moves {
        builder: Builder::new(kind).unwrap(),
        kind,
        states: Vec::new(),
        ids: HashMap::default(),
        actions: HashMap::default(),
        source: StateId(0),
        successors: Vec::new(),
        weights: Vec::new(),
    };
    let initial = moves.id(initial);
    moves.builder.add_initial_state(initial).unwrap();
    while let Some(state) = moves.states.get(moves.source.index()) {
        expand(state.clone(), &mut moves);
        moves.source.0 += 1;
    }
    moves.builder.finish().unwrap()
}

/// `values` with one entry replaced.
pub fn with<T, const N: usize>(mut values: [T; N], index: usize, value: T) -> [T; N] {
    values[index] = value;
    values
}
