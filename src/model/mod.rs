//! Models: storage, building and composition.

mod actions;
mod arrays;
mod builder;
mod compose;
mod edit;
pub(crate) mod graph;
mod names;
mod odometer;
mod origin;
mod owners;
mod packing;
mod paper_form;
mod players;
mod product;
mod quotient;
mod races;
#[cfg_attr(
    not(feature = "formats"),
    expect(dead_code, reason = "most are for files")
)]
pub(crate) mod refusal;
mod state_set;
mod successors;
mod view;

use std::fmt;
use std::sync::Arc;

use crate::base::{Buffer, NONE, typed_index};

pub(crate) use actions::*;
pub use arrays::{Arrays, Index};
pub use builder::Builder;
pub use compose::compose;
pub(crate) use compose::{compose_within, multiply};
pub(crate) use graph::Graph;
pub(crate) use names::{Names, StateNames, TextNames, integer_value, valuation};
pub(crate) use odometer::{Odometer, in_a_row};
pub(crate) use origin::*;
pub(crate) use packing::Tuples;
pub(crate) use players::Players;
pub(crate) use product::{Alphabet, Factor, MAX_COMBINATIONS, Mover, Product};
pub(crate) use quotient::*;
pub use quotient::{alternating_abstraction, quotient, simulation_abstraction};
pub(crate) use races::{INSTANT, Races};
pub(crate) use state_set::StateSet;
pub(crate) use successors::{SUM_TOLERANCE, sum};
pub use view::{Choice, State};

typed_index! {
    /// A state of one model, counted from 0.
    pub StateId
}
typed_index! {
    /// A choice of one model. Choices are counted from 0, state by state.
    pub ChoiceId
}
typed_index! {
    /// An action of one model. 0 is the unnamed action.
    pub ActionId
}
typed_index! {
    /// A proposition of one model, counted from 0.
    pub PropositionId
}
typed_index! {
    /// A player of one game, counted from 0 in the order of their declarations.
    pub PlayerId
}

impl PlayerId {
    /// As in PRISM-games, it owns the deadlocks, and the states that no player claims.
    pub(crate) const FIRST: Self = Self(0);
    /// Its choices go to the owner of their state.
    pub(crate) const NOBODY: Self = Self(NONE);
}

impl ActionId {
    /// The action of choices that have none. It never synchronises, and its name is `""`.
    pub const UNNAMED: Self = Self(0);
}

/// In the paper's form of an MDP or turn-based game, the proposition of Player-1 states.
pub const TURN_PROPOSITION: &str = "turn";
/// In the paper's form, the action of the one choice of a probabilistic or Player-2 state.
pub const CHANCE_ACTION: &str = "__chance__";

/// Who picks the successor once a choice is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Chance. DTMCs and transition systems are MDPs too, and a stochastic game is one
    /// [with owners](Model::has_owners).
    Mdp,
    /// Player 2.
    Game,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mdp => "mdp",
            Self::Game => "game",
        })
    }
}

/// An immutable MDP or game. Clones share their storage, also across threads.
#[derive(Clone)]
pub struct Model {
    kind: Kind,
    graph: Arc<Graph>,
    /// One per transition. Absent in a game, and where no choice was given any.
    probabilities: Option<Arc<Buffer<f64>>>,
    /// One per choice, in a stochastic game.
    owners: Option<Arc<Buffer<PlayerId>>>,
    /// Ascending and not empty.
    initial: Arc<Buffer<StateId>>,
    actions: Arc<Names>,
    propositions: Arc<Names>,
    /// Per proposition, the states that have it.
    holders: Arc<Buffer<StateSet>>,
    state_names: Option<Arc<dyn StateNames>>,
    /// Absent in discrete time, and where the choices are no longer those of a source with rates.
    races: Option<Arc<Races>>,
    pub(crate) origin: Origin,
}

impl Model {
    /// Whether this is an MDP or a game.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of states, reachable or not.
    pub fn state_count(&self) -> usize {
        self.graph.state_count()
    }

    /// The number of choices of all states.
    pub fn choice_count(&self) -> usize {
        self.graph.choice_count()
    }

    /// The number of successors of all choices.
    pub fn transition_count(&self) -> usize {
        self.graph.transition_count()
    }

    /// The initial states, ascending. There is at least one.
    pub fn initial_states(&self) -> &[StateId] {
        &self.initial
    }

    /// The number of action indices: the alphabet, and the unnamed action at 0.
    pub fn action_count(&self) -> usize {
        self.actions.len()
    }

    /// An action's name, `""` for the unnamed one; `None` if there is no such action.
    pub fn action_name(&self, action: ActionId) -> Option<&str> {
        self.actions.get(action.0)
    }

    /// The action with this name.
    pub fn find_action(&self, name: &str) -> Option<ActionId> {
        self.actions.find(name).map(ActionId)
    }

    /// The names of the declared actions, from index 1.
    pub fn alphabet(&self) -> impl Iterator<Item = &str> {
        self.actions.iter().skip(1)
    }

    /// The number of declared propositions.
    pub fn proposition_count(&self) -> usize {
        self.propositions.len()
    }

    /// A proposition's name; `None` if there is no such proposition.
    pub fn proposition_name(&self, proposition: PropositionId) -> Option<&str> {
        self.propositions.get(proposition.0)
    }

    /// The proposition with this name.
    pub fn find_proposition(&self, name: &str) -> Option<PropositionId> {
        self.propositions.find(name).map(PropositionId)
    }

    /// The names of the declared propositions, in the order of their indices.
    pub fn propositions(&self) -> impl Iterator<Item = &str> {
        self.propositions.iter()
    }

    /// Whether probabilities are stored. An MDP without them stands for uniform ones.
    pub fn has_probabilities(&self) -> bool {
        self.probabilities.is_some()
    }

    /// The same model, with Player 2 in the place of chance. A stochastic game stays as it is.
    #[must_use]
    pub fn as_game(&self) -> Self {
        if self.has_owners() {
            return self.clone();
        }
        Self {
            kind: Kind::Game,
            probabilities: None,
            ..self.clone()
        }
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// One per transition.
    pub(crate) fn probabilities(&self) -> Option<&[f64]> {
        self.probabilities.as_deref().map(|stored| &**stored)
    }

    /// Each proposition's name, and the states that have it.
    pub(crate) fn labels(&self) -> impl Iterator<Item = (&str, &StateSet)> {
        self.propositions().zip(self.holders.iter())
    }

    pub(crate) fn holders(&self, proposition: PropositionId) -> &StateSet {
        &self.holders[proposition.index()]
    }

    /// Lets a reader that keeps valuations in its own way name the states on demand.
    pub(crate) fn with_state_names(mut self, names: Arc<dyn StateNames>) -> Self {
        self.state_names = Some(names);
        self
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("kind", &self.kind)
            .field("states", &self.state_count())
            .field("choices", &self.choice_count())
            .field("transitions", &self.transition_count())
            .finish_non_exhaustive()
    }
}
