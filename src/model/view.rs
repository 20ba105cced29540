//! Reading a model back, state by state and choice by choice.

use super::{ActionId, ChoiceId, Kind, Model, PlayerId, PropositionId, StateId, valuation};

/// A state of a model.
#[derive(Debug, Clone, Copy)]
pub struct State<'a> {
    model: &'a Model,
    id: StateId,
}

/// A choice of a model.
#[derive(Debug, Clone, Copy)]
pub struct Choice<'a> {
    model: &'a Model,
    id: ChoiceId,
}

impl Model {
    /// The state with this index.
    pub fn state(&self, id: StateId) -> Option<State<'_>> {
        (id.index() < self.state_count()).then_some(State { model: self, id })
    }

    /// All states, in order.
    pub fn states(&self) -> impl ExactSizeIterator<Item = State<'_>> {
        self.graph.states().map(|id| State { model: self, id })
    }

    /// The choice with this index.
    pub fn choice(&self, id: ChoiceId) -> Option<Choice<'_>> {
        (id.index() < self.choice_count()).then_some(Choice { model: self, id })
    }

    /// A state's name; empty if it has none.
    pub(crate) fn state_name(&self, state: StateId) -> String {
        self.state(state).and_then(State::name).unwrap_or_default()
    }

    /// The names in the first state's [`valuation`].
    pub(crate) fn variables(&self) -> Vec<String> {
        let name = self.state_name(StateId(0));
        Vec::from_iter(valuation(&name).flatten().map(|part| part.0.into()))
    }
}

impl<'a> State<'a> {
    /// The state's index.
    pub fn id(self) -> StateId {
        self.id
    }

    /// The name that the state was given, or its valuation.
    pub fn name(self) -> Option<String> {
        self.model.state_names.as_ref()?.name(self.id)
    }

    /// In a stochastic game, the player who picks the choice here.
    pub fn owner(self) -> Option<PlayerId> {
        (self.model.has_owners()).then(|| self.model.owner(self.id))
    }

    /// Whether the proposition holds here.
    pub fn has(self, proposition: PropositionId) -> bool {
        let holders = self.model.holders.get(proposition.index());
        holders.is_some_and(|states| states.contains(self.id.index()))
    }

    /// The propositions that hold here.
    pub fn propositions(self) -> impl Iterator<Item = PropositionId> + 'a {
        let all = (0..self.model.proposition_count() as u32).map(PropositionId);
        all.filter(move |&proposition| self.has(proposition))
    }

    /// The state's choices, in the order they were added.
    pub fn choices(self) -> impl ExactSizeIterator<Item = Choice<'a>> {
        let model = self.model;
        let choices = model.graph.choices(self.id);
        choices.map(move |id| Choice { model, id })
    }
}

impl<'a> Choice<'a> {
    /// The choice's index.
    pub fn id(self) -> ChoiceId {
        self.id
    }

    /// The choice's action.
    pub fn action(self) -> ActionId {
        self.model.graph.action(self.id)
    }

    /// The name of the choice's action; `""` if it is unnamed.
    pub fn action_name(self) -> &'a str {
        self.model.action_name(self.action()).unwrap_or_default()
    }

    /// The successors: at least one, and none twice.
    pub fn successors(self) -> &'a [StateId] {
        self.model.graph.successors(self.id)
    }

    /// The stored probabilities, one per successor and all above 0.
    pub fn probabilities(self) -> Option<&'a [f64]> {
        let all = self.model.probabilities.as_ref()?;
        Some(&all[self.model.graph.targets.range(self.id.index())])
    }

    /// The probability of the successor at `position`, uniform if none is stored.
    /// `None` in a game, or if there is no such successor.
    pub fn probability(self, position: usize) -> Option<f64> {
        let count = self.successors().len();
        (self.model.kind == Kind::Mdp && position < count).then(|| match self.probabilities() {
            Some(stored) => stored[position],
            None => 1.0 / count as f64,
        })
    }
}
